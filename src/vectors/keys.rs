//! The least of a few numbers, and its place, in one reduction.

use pulp::Simd;

use super::{Lane, WIDTH, parts, parts_mut};

/// The last bits of a key, which hold its place.
const PLACE: u64 = 63;
/// A key of this size stands for infinity, whose last bits cannot be set.
const NEVER: f64 = 1e300;
/// The bits of 1. With a place in its last bits, it is a number that compares quickly.
const ONE: u64 = 1.0_f64.to_bits();
/// A speed that is only rounding error.
const STILL: f64 = 1e-11;

/// `N` lanes of numbers, each with its place in its last bits. They stay in registers. Minus
/// infinity becomes NaN, and may hide the least number, so an answer needs a check of its own.
pub(crate) struct Keys<const N: usize>([Lane; N]);

impl<const N: usize> Keys<N> {
    const PLACES: [Lane; N] = {
        assert!(N.is_power_of_two() && N * WIDTH <= PLACE as usize + 1);
        let (mut places, mut place) = ([Lane([0.0; WIDTH]); N], 0);
        while place < N * WIDTH {
            places[place / WIDTH].0[place % WIDTH] = f64::from_bits(ONE | place as u64);
            place += 1;
        }
        places
    };

    #[inline(always)]
    fn new<S: Simd>(simd: S, mut keys: [Lane; N]) -> Self {
        let mask = simd.splat_f64s(f64::from_bits(PLACE));
        let rest = simd.splat_f64s(f64::from_bits(!PLACE));
        for (key, &place) in parts_mut::<S>(&mut keys)
            .iter_mut()
            .zip(parts::<S>(&Self::PLACES))
        {
            let finite = simd.min_f64s(*key, simd.splat_f64s(NEVER));
            *key = simd.or_f64s(simd.and_f64s(finite, rest), simd.and_f64s(place, mask));
        }
        Self(keys)
    }

    /// How far each number is inside its span, which is negative if it is outside.
    #[inline(always)]
    pub fn of_room<S: Simd>(simd: S, [at, low, high]: [&[Lane; N]; 3]) -> Self {
        let (at, low, high) = (parts::<S>(at), parts::<S>(low), parts::<S>(high));
        let mut keys = [Lane::default(); N];
        for (part, key) in parts_mut::<S>(&mut keys).iter_mut().enumerate() {
            let below = simd.sub_f64s(at[part], low[part]);
            *key = simd.min_f64s(below, simd.sub_f64s(high[part], at[part]));
        }
        Self::new(simd, keys)
    }

    /// The step that takes each number `overshoot` beyond its span, at its speed. Fills `paces`
    /// with the reciprocals of the speeds.
    #[inline(always)]
    pub fn of_steps<S: Simd>(
        simd: S,
        [at, low, high]: [&[Lane; N]; 3],
        (speeds, paces): (&[Lane; N], &mut [Lane; N]),
        overshoot: f64,
    ) -> Self {
        let (at, low, high) = (parts::<S>(at), parts::<S>(low), parts::<S>(high));
        let (speeds, paces) = (parts::<S>(speeds), parts_mut::<S>(paces));
        let mut keys = [Lane::default(); N];
        for (part, key) in parts_mut::<S>(&mut keys).iter_mut().enumerate() {
            paces[part] = simd.div_f64s(simd.splat_f64s(1.0), speeds[part]);
            let room = simd.select_f64s(
                simd.greater_than_f64s(speeds[part], simd.splat_f64s(0.0)),
                simd.sub_f64s(high[part], at[part]),
                simd.sub_f64s(at[part], low[part]),
            );
            let room = simd.add_f64s(room, simd.splat_f64s(overshoot));
            *key = simd.select_f64s(
                simd.greater_than_f64s(simd.abs_f64s(speeds[part]), simd.splat_f64s(STILL)),
                simd.mul_f64s(room, simd.abs_f64s(paces[part])),
                simd.splat_f64s(NEVER),
            );
        }
        Self::new(simd, keys)
    }

    #[inline(always)]
    pub fn set<S: Simd>(&mut self, simd: S, place: usize, number: f64) {
        let finite = if number < NEVER { number } else { NEVER };
        let key = simd.splat_f64s(f64::from_bits(finite.to_bits() & !PLACE | place as u64));
        let place = simd.splat_f64s(f64::from_bits(ONE | place as u64));
        for (kept, &own) in parts_mut::<S>(&mut self.0)
            .iter_mut()
            .zip(parts::<S>(&Self::PLACES))
        {
            *kept = simd.select_f64s(simd.equal_f64s(own, place), key, *kept);
        }
    }

    /// The place of the least number, if that is below `limit`.
    #[inline(always)]
    pub fn least_below<S: Simd>(&self, simd: S, limit: f64) -> Option<usize> {
        let keys = parts::<S>(&self.0);
        let mut least = keys[0];
        for &key in &keys[1..] {
            least = simd.min_f64s(least, key);
        }
        let least = simd.reduce_min_f64s(least);
        (least < limit.min(NEVER / 2.0)).then_some(least.to_bits() as usize % (N * WIDTH))
    }
}
