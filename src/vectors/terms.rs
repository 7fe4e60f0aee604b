//! Evaluating many affine functions at several points, in one pass over their slopes.

use std::slice::{from_mut, from_ref};

use pulp::{Simd, WithSimd};

use super::slopes::BLOCK;
use super::{Lane, Slopes, Vectors, add_scaled};

/// Points whose sums share each load of a slope.
const TOGETHER: usize = 4;

impl Vectors {
    /// Fills each of `heights` with the planes' values at its own point, with the same bits as
    /// [`heights`](Self::heights). All the points have the same coordinates.
    pub fn heights_at_each(
        self,
        intercepts: &[Lane],
        slopes: &Slopes,
        points: &[&[(usize, f64)]],
        heights: &mut [&mut [Lane]],
    ) {
        if points.is_empty() {
            return;
        }
        let group = |points: &[&[(usize, f64)]]| {
            let term = |(place, &(coordinate, _)): (usize, &(usize, f64))| {
                let value = |point| {
                    points
                        .get(point)
                        .map_or(0.0, |point: &&[(_, f64)]| point[place].1)
                };
                (coordinate, std::array::from_fn(value))
            };
            points[0].iter().enumerate().map(term).collect()
        };
        self.run(Terms {
            intercepts,
            slopes,
            groups: points.chunks(TOGETHER).map(group).collect(),
            heights,
        });
    }
}

struct Terms<'a, 'h> {
    intercepts: &'a [Lane],
    slopes: &'a Slopes,
    /// For each group of points: each coordinate, with its values.
    groups: Vec<Vec<(usize, [f64; TOGETHER])>>,
    heights: &'a mut [&'h mut [Lane]],
}

impl Terms<'_, '_> {
    /// Does `N` lanes from `first` on, for every point. Meanwhile it has the next lanes' slopes
    /// fetched, a share with each group, so that no sum waits for the memory.
    #[inline(always)]
    fn tile<S: Simd, const N: usize>(&mut self, simd: S, first: usize) {
        let sheets = self.slopes.sheets::<N>(first);
        let mut ahead = self.slopes.ahead(first + N, N).iter();
        let pace = N.div_ceil(self.groups.len());
        let intercepts: [Lane; N] = std::array::from_fn(|lane| self.intercepts[first + lane]);
        for (terms, heights) in self.groups.iter().zip(self.heights.chunks_mut(TOGETHER)) {
            let mut sums = [intercepts; TOGETHER];
            for &(coordinate, values) in terms {
                ahead.by_ref().take(pace).for_each(prefetch);
                let slopes = sheets.map(|sheet| sheet[coordinate]);
                for (sums, value) in sums.iter_mut().zip(values) {
                    for (sum, slopes) in sums.iter_mut().zip(&slopes) {
                        add_scaled(simd, from_mut(sum), value, from_ref(slopes));
                    }
                }
            }
            for (heights, sums) in heights.iter_mut().zip(sums) {
                heights[first..][..N].copy_from_slice(&sums);
            }
        }
    }
}

impl WithSimd for Terms<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        // Narrower instruction sets lack the registers for a whole block's sums.
        let is_wide = size_of::<S::f64s>() == size_of::<Lane>();
        let lanes = self.intercepts.len();
        let blocks = if is_wide { lanes / BLOCK } else { 0 };
        for block in 0..blocks {
            self.tile::<S, BLOCK>(simd, block * BLOCK);
        }
        for lane in blocks * BLOCK..lanes {
            self.tile::<S, 1>(simd, lane);
        }
    }
}

/// Asks for a lane to be brought into the second cache.
#[inline(always)]
#[allow(unsafe_code, unused_variables)]
fn prefetch(lane: &Lane) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: Every x86-64 processor has this instruction, which changes nothing and cannot fault.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(std::ptr::from_ref(lane).cast());
    }
}
