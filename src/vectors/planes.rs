//! Evaluating many affine functions at one point.

use std::slice::{from_mut, from_ref};

use pulp::{Simd, WithSimd};

use super::slopes::BLOCK;
use super::{Greatest, Lane, Slopes, Vectors, add_scaled, parts};

/// Affine functions, and the coordinates to evaluate them at.
#[derive(Clone, Copy)]
pub(crate) struct Planes<'a> {
    pub intercepts: &'a [Lane],
    pub slopes: &'a Slopes,
    /// Coordinates, each with its value.
    pub point: &'a [(usize, f64)],
}

impl Vectors {
    /// The first of the highest planes, and its value.
    #[inline]
    pub fn highest(self, planes: Planes) -> (usize, f64) {
        self.0.dispatch(Scan {
            planes,
            heights: None,
        })
    }

    /// Does what [`highest`](Self::highest) does, and fills `heights` with every plane's value.
    pub fn heights(self, planes: Planes, heights: &mut Vec<Lane>) -> (usize, f64) {
        heights.resize(planes.intercepts.len(), Lane::default());
        self.0.dispatch(Scan {
            planes,
            heights: Some(heights),
        })
    }
}

/// The values of `N` lanes of planes, from `first` on.
#[inline(always)]
fn evaluate<S: Simd, const N: usize>(simd: S, planes: Planes, first: usize) -> [Lane; N] {
    let mut sums = [Lane::default(); N];
    sums.copy_from_slice(&planes.intercepts[first..][..N]);
    let sheets = planes.slopes.sheets::<N>(first);
    for &(coordinate, value) in planes.point {
        for (sum, sheet) in sums.iter_mut().zip(sheets) {
            add_scaled(simd, from_mut(sum), value, from_ref(&sheet[coordinate]));
        }
    }
    sums
}

struct Scan<'a> {
    planes: Planes<'a>,
    heights: Option<&'a mut [Lane]>,
}

impl Scan<'_> {
    /// Evaluates `N` lanes from `first` on.
    #[inline(always)]
    fn block<S: Simd, const N: usize>(&mut self, simd: S, first: usize, highest: &mut Greatest<S>) {
        let block = evaluate::<S, N>(simd, self.planes, first);
        if let Some(heights) = &mut self.heights {
            heights[first..][..N].copy_from_slice(&block);
        }
        for &heights in parts::<S>(&block) {
            highest.see(simd, heights);
        }
    }
}

impl WithSimd for Scan<'_> {
    type Output = (usize, f64);

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) -> (usize, f64) {
        let (lanes, mut highest) = (self.planes.intercepts.len(), Greatest::new(simd));
        for block in 0..lanes / BLOCK {
            self.block::<S, BLOCK>(simd, block * BLOCK, &mut highest);
        }
        for lane in lanes - lanes % BLOCK..lanes {
            self.block::<S, 1>(simd, lane, &mut highest);
        }
        highest.finish(simd)
    }
}
