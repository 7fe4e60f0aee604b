//! Evaluating many affine functions at one point, in single precision.

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

use super::Vectors;

/// Planes in a [`Coarse`] block.
pub(crate) const COARSE_WIDTH: usize = 64;

/// One coefficient of a block of planes, which are summed together in registers.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Coarse(pub [f32; COARSE_WIDTH]);

/// Blocks of planes, and the coordinates to evaluate them at.
pub(crate) struct CoarsePlanes<'a> {
    pub intercepts: &'a [Coarse],
    /// Each block's coefficients, one block after another.
    pub slopes: &'a [Coarse],
    /// The coefficients of a block.
    pub width: usize,
    /// Places among a block's coefficients, each with its value.
    pub point: &'a [(usize, f32)],
    /// A scan that starts where the last one ended finds those planes in the cache.
    pub backwards: bool,
}

impl Vectors {
    /// Shows `see` every plane that reaches `level`, with its value. `see` gives the level from
    /// then on.
    pub fn sift(self, planes: CoarsePlanes, level: f32, see: impl FnMut(usize, f32) -> f32) {
        self.run(Sift { planes, level, see });
    }

    /// Fills each of `heights` with every plane's value at its own point. The same planes are read
    /// once for all the points.
    pub fn coarse_heights(self, each: &[CoarsePlanes], heights: &mut [Vec<Coarse>]) {
        for (planes, heights) in each.iter().zip(&mut *heights) {
            heights.resize(planes.intercepts.len(), Coarse::zeroed());
        }
        self.run(Heights(each, heights));
    }
}

impl CoarsePlanes<'_> {
    /// The block whose `turn` it is, and its planes' values.
    #[inline(always)]
    fn evaluate<S: Simd>(&self, simd: S, turn: usize) -> (usize, Coarse) {
        let block = match self.backwards {
            true => self.intercepts.len() - 1 - turn,
            false => turn,
        };
        let slopes = &self.slopes[block * self.width..][..self.width];
        let mut heights = self.intercepts[block];
        let sums: &mut [S::f32s] = cast_slice_mut(&mut heights.0);
        for &(coordinate, value) in self.point {
            let value = simd.splat_f32s(value);
            for (sum, &slope) in sums.iter_mut().zip(cast_slice(&slopes[coordinate].0)) {
                *sum = simd.add_f32s(*sum, simd.mul_f32s(value, slope));
            }
        }
        (block, heights)
    }
}

struct Heights<'a>(&'a [CoarsePlanes<'a>], &'a mut [Vec<Coarse>]);

impl WithSimd for Heights<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(each, heights) = self;
        for turn in 0..each.first().map_or(0, |planes| planes.intercepts.len()) {
            for (planes, heights) in each.iter().zip(&mut *heights) {
                let (block, values) = planes.evaluate(simd, turn);
                heights[block] = values;
            }
        }
    }
}

struct Sift<'a, F> {
    planes: CoarsePlanes<'a>,
    level: f32,
    see: F,
}

impl<F: FnMut(usize, f32) -> f32> WithSimd for Sift<'_, F> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        for turn in 0..self.planes.intercepts.len() {
            let (block, heights) = self.planes.evaluate(simd, turn);
            let sums: &[S::f32s] = cast_slice(&heights.0);
            let mut highest = sums[0];
            for &sum in &sums[1..] {
                highest = simd.max_f32s(highest, sum);
            }
            if simd.reduce_max_f32s(highest) >= self.level {
                let mut reached = 0_u64;
                for (place, &height) in heights.0.iter().enumerate() {
                    reached |= u64::from(height >= self.level) << place;
                }
                while reached != 0 {
                    let place = reached.trailing_zeros() as usize;
                    self.level = (self.see)(block * COARSE_WIDTH + place, heights.0[place]);
                    reached &= reached - 1;
                }
            }
        }
    }
}
