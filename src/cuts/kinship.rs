//! An order of a pool's cuts in which those of a group have like slopes.

use nalgebra::{DMatrix, DVector};

use crate::vectors::COARSE_WIDTH;

/// The cuts that show which way a set of them spreads.
const SAMPLE: usize = 24;

/// Orders `count` cuts, given each one's slope along each of `states` states.
pub(super) fn order(count: usize, states: usize, slope: impl Fn(usize, usize) -> f32) -> Vec<u32> {
    // Roots keep the few steepest cuts from deciding every split.
    let root = |slope: f32| slope.abs().sqrt().copysign(slope);
    let points = DMatrix::from_fn(states, count, |state, cut| root(slope(cut, state)));
    let mut keyed: Vec<(f32, u32)> = (0..count as u32).map(|cut| (0.0, cut)).collect();
    split(&points, &mut keyed);
    keyed.into_iter().map(|(_, cut)| cut).collect()
}

/// Halves the cuts across their widest spread, and then each half, down to single groups.
fn split(points: &DMatrix<f32>, cuts: &mut [(f32, u32)]) {
    if cuts.len() <= COARSE_WIDTH {
        return;
    }
    let sample = cuts.iter().step_by(cuts.len().div_ceil(SAMPLE));
    let sample: Vec<usize> = sample.map(|cut| cut.1 as usize).collect();
    let spread = widest_spread(points.select_columns(&sample));
    for (key, cut) in cuts.iter_mut() {
        *key = points.column(*cut as usize).dot(&spread);
    }
    let half = cuts.len().div_ceil(2 * COARSE_WIDTH) * COARSE_WIDTH;
    cuts.select_nth_unstable_by(half, |a, b| a.0.total_cmp(&b.0));
    let (low, high) = cuts.split_at_mut(half);
    split(points, low);
    split(points, high);
}

/// Roughly the first principal component, by the power method.
fn widest_spread(mut points: DMatrix<f32>) -> DVector<f32> {
    let mean = points.column_mean();
    points
        .column_iter_mut()
        .for_each(|mut point| point -= &mean);
    let furthest = points.map(f32::abs).row_sum_tr().imax();
    let mut spread = points.column(furthest).into_owned();
    for _ in 0..2 {
        spread = &points * points.tr_mul(&(&spread / (1e-30 + spread.amax())));
    }
    &spread / (1e-30 + spread.amax())
}
