//! Dense rows of a matrix.

use pulp::Simd;

use super::{Lane, parts, parts_mut};

/// `total += weight * lanes`.
#[inline(always)]
pub(crate) fn add_scaled<S: Simd>(simd: S, total: &mut [Lane], weight: f64, lanes: &[Lane]) {
    let weight = simd.splat_f64s(weight);
    for (total, &part) in parts_mut::<S>(total).iter_mut().zip(parts::<S>(lanes)) {
        *total = simd.add_f64s(*total, simd.mul_f64s(weight, part));
    }
}

/// `lanes *= factor`, after numbers no larger than `dust` become zero.
#[inline(always)]
pub(crate) fn scale<S: Simd>(simd: S, lanes: &mut [Lane], factor: f64, dust: f64) {
    for part in parts_mut::<S>(lanes) {
        let counts = simd.greater_than_f64s(simd.abs_f64s(*part), simd.splat_f64s(dust));
        let scaled = simd.mul_f64s(*part, simd.splat_f64s(factor));
        *part = simd.select_f64s(counts, scaled, simd.splat_f64s(0.0));
    }
}

/// `total = kept * total - weight * lanes`, number by number.
#[inline(always)]
pub(crate) fn eliminate<S: Simd>(
    simd: S,
    total: &mut [Lane],
    kept: &[Lane],
    weight: f64,
    lanes: &[Lane],
) {
    let (weight, terms) = (
        simd.splat_f64s(weight),
        parts::<S>(kept).iter().zip(parts::<S>(lanes)),
    );
    for (total, (&kept, &part)) in parts_mut::<S>(total).iter_mut().zip(terms) {
        *total = simd.sub_f64s(simd.mul_f64s(kept, *total), simd.mul_f64s(weight, part));
    }
}

/// The sum of all the numbers, in an order that suits vectors.
#[inline(always)]
pub(crate) fn sum(lanes: &[Lane]) -> f64 {
    let mut total = lanes[0].0;
    for lane in &lanes[1..] {
        total = std::array::from_fn(|place| total[place] + lane.0[place]);
    }
    let [a, b, c, d]: [f64; 4] = std::array::from_fn(|place| total[place] + total[place + 4]);
    (a + c) + (b + d)
}

/// `total = Σ weight * row`, over the `rows` of a matrix that start `stride` lanes apart.
#[inline(always)]
pub(crate) fn combine<S: Simd>(
    simd: S,
    total: &mut [Lane],
    matrix: &[Lane],
    stride: usize,
    rows: &[(usize, f64)],
) {
    total.fill(Lane::default());
    for &(row, weight) in rows {
        add_scaled(simd, total, weight, &matrix[row * stride..]);
    }
}
