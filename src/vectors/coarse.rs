//! Evaluating many affine functions at one point, in single precision.

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

use super::places_of;

/// Numbers in a [`Coarse`].
pub(crate) const COARSE_WIDTH: usize = 16;
/// Groups whose sums run side by side, so that none waits for its own last addition.
const TOGETHER: usize = 4;

/// A cache line that holds one coefficient of a *group* of planes.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Coarse(pub [f32; COARSE_WIDTH]);

/// The coefficients of each group. They are held in blocks that stay where they are once full, so
/// growing leaves no large holes in the heap.
#[derive(Clone, Debug, Default)]
pub(crate) struct Groups {
    /// The coefficients of a group.
    width: usize,
    blocks: Vec<Vec<Coarse>>,
}

impl Groups {
    /// The groups of a block.
    const BLOCK: usize = 16;

    pub fn new(width: usize) -> Self {
        let blocks = Vec::new();
        Self { width, blocks }
    }

    pub fn clear(&mut self) {
        self.blocks.clear();
    }

    /// Makes room for `group`, which is the last one or the next.
    pub fn reach(&mut self, group: usize) {
        self.blocks.resize_with(group / Self::BLOCK + 1, Vec::new);
        let length = (group % Self::BLOCK + 1) * self.width;
        self.blocks[group / Self::BLOCK].resize(length, Coarse::zeroed());
    }

    #[inline(always)]
    pub fn of(&self, group: usize) -> &[Coarse] {
        &self.blocks[group / Self::BLOCK][group % Self::BLOCK * self.width..][..self.width]
    }

    #[inline]
    pub fn of_mut(&mut self, group: usize) -> &mut [Coarse] {
        &mut self.blocks[group / Self::BLOCK][group % Self::BLOCK * self.width..][..self.width]
    }
}

/// The slopes of groups of planes, and the coordinates to evaluate them at.
#[derive(Clone, Copy)]
pub(crate) struct CoarseTerms<'a> {
    pub slopes: &'a Groups,
    /// Places among a group's coefficients, each with its value.
    pub point: &'a [(usize, f32)],
}

impl CoarseTerms<'_> {
    /// Adds the terms of each of `groups` to its own of `sums`.
    #[inline(always)]
    fn add<S: Simd>(&self, simd: S, groups: [usize; TOGETHER], sums: &mut [Coarse; TOGETHER]) {
        let mut slopes = [self.slopes.of(groups[0]); TOGETHER];
        for (slopes, group) in slopes.iter_mut().zip(groups) {
            *slopes = self.slopes.of(group);
        }
        for &(coordinate, value) in self.point {
            let value = simd.splat_f32s(value);
            for (sums, slopes) in sums.iter_mut().zip(slopes) {
                let sums: &mut [S::f32s] = cast_slice_mut(&mut sums.0);
                for (sum, &slope) in sums.iter_mut().zip(cast_slice(&slopes[coordinate].0)) {
                    *sum = simd.add_f32s(*sum, simd.mul_f32s(value, slope));
                }
            }
        }
    }
}

/// Adds `terms` to `values`, after rounding those up by the share `margin`. Lists the places of the
/// values that then reach `level`.
pub(crate) struct Raise<'a> {
    pub values: &'a mut [Coarse],
    pub terms: CoarseTerms<'a>,
    pub margin: f32,
    pub level: f32,
    pub reached: &'a mut Vec<usize>,
}

impl WithSimd for Raise<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (more, less) = (1.0 + self.margin, 1.0 - self.margin);
        let last = self.values.len().saturating_sub(1);
        for first in (0..self.values.len()).step_by(TOGETHER) {
            let groups = std::array::from_fn(|next| last.min(first + next));
            let mut sums = [Coarse::zeroed(); TOGETHER];
            for (sums, group) in sums.iter_mut().zip(groups) {
                for (sum, value) in sums.0.iter_mut().zip(self.values[group].0) {
                    *sum = value * if value > 0.0 { more } else { less };
                }
            }
            self.terms.add(simd, groups, &mut sums);
            for (group, sums) in (first..=last).zip(sums) {
                self.values[group] = sums;
                for place in places_of(&sums.0, |sum| sum >= self.level) {
                    self.reached.push(group * COARSE_WIDTH + place);
                }
            }
        }
    }
}

/// Evaluates some `groups` of planes, and notes the highest value of each in `tops`. Shows `see`
/// every plane that reaches `level`, with its value. `see` gives the level from then on.
pub(crate) struct Sift<'a, F> {
    pub intercepts: &'a [Coarse],
    pub terms: CoarseTerms<'a>,
    pub groups: &'a [usize],
    pub tops: &'a mut [f32],
    pub level: f32,
    pub see: F,
}

impl<F: FnMut(usize, f32) -> f32> WithSimd for Sift<'_, F> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        for some in self.groups.chunks(TOGETHER) {
            let groups = std::array::from_fn(|place| some[place.min(some.len() - 1)]);
            let mut sums = [Coarse::zeroed(); TOGETHER];
            for (sums, group) in sums.iter_mut().zip(groups) {
                *sums = self.intercepts[group];
            }
            self.terms.add(simd, groups, &mut sums);
            for (&group, heights) in some.iter().zip(&sums) {
                let parts: &[S::f32s] = cast_slice(&heights.0);
                let mut highest = parts[0];
                for &part in &parts[1..] {
                    highest = simd.max_f32s(highest, part);
                }
                self.tops[group] = simd.reduce_max_f32s(highest);
                if self.tops[group] >= self.level {
                    let level = self.level;
                    for place in places_of(&heights.0, |height| height >= level) {
                        self.level = (self.see)(group * COARSE_WIDTH + place, heights.0[place]);
                    }
                }
            }
        }
    }
}
