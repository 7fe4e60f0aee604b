//! The vector routines, on the widest instructions that the processor has.
//!
//! Each routine multiplies and adds element by element, in a fixed order and without fusing, so
//! every instruction set gives the same bits.

mod coarse;
mod keys;
mod matrix;
mod planes;
mod simplex;
mod slopes;
mod terms;
mod tiles;

use std::ops::{Deref, DerefMut};

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
pub(crate) use coarse::{COARSE_WIDTH, Coarse, CoarseTerms, Groups, Raise, Sift};
pub(crate) use keys::Keys;
pub(crate) use matrix::{add_scaled, combine, eliminate, scale, sum};
pub(crate) use planes::Planes;
use pulp::{Arch, Simd, WithSimd};
pub(crate) use simplex::{Reach, Spans, furthest_outside};
pub(crate) use slopes::Slopes;
pub(crate) use tiles::Tiles;

use crate::{Error, Result};

/// Numbers in a [`Lane`].
pub(crate) const WIDTH: usize = 8;

/// A cache line of numbers: a whole number of vectors on every instruction set.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Lane(pub [f64; WIDTH]);

#[inline]
pub(crate) fn numbers(lanes: &[Lane]) -> &[f64] {
    cast_slice(lanes)
}

#[inline]
pub(crate) fn numbers_mut(lanes: &mut [Lane]) -> &mut [f64] {
    cast_slice_mut(lanes)
}

/// Numbers in whole lanes. The owner picks a filler for the end that changes no result.
#[derive(Clone, Debug, Default)]
pub(crate) struct Padded(pub Vec<Lane>);

impl Padded {
    /// Makes room for `length` numbers.
    pub fn grow(&mut self, length: usize, filler: f64) {
        self.0.resize(length.div_ceil(WIDTH), Lane([filler; WIDTH]));
    }
}

impl Deref for Padded {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        numbers(&self.0)
    }
}

impl DerefMut for Padded {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        numbers_mut(&mut self.0)
    }
}

/// An instruction set that this processor runs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Vectors(Arch);

impl Vectors {
    /// Every instruction set that runs here, the widest first.
    pub fn available() -> Vec<(&'static str, Self)> {
        let sets = [
            #[cfg(target_arch = "x86_64")]
            ("avx512", pulp::x86::V4::try_new().map(Arch::V4)),
            #[cfg(target_arch = "x86_64")]
            ("avx2", pulp::x86::V3::try_new().map(Arch::V3)),
            #[cfg(target_arch = "aarch64")]
            ("neon", pulp::aarch64::Neon::try_new().map(Arch::Neon)),
            ("plain", Some(Arch::Scalar)),
        ];
        sets.into_iter()
            .filter_map(|(name, arch)| Some((name, Self(arch?))))
            .collect()
    }

    /// Runs `work` as it was compiled for this instruction set.
    #[inline]
    pub fn run<W: WithSimd>(self, work: W) -> W::Output {
        self.0.dispatch(work)
    }

    /// The widest set, or the one that `MONTANTE_VECTORS` names.
    pub fn choose() -> Result<Self> {
        let sets = Self::available();
        let Ok(wanted) = std::env::var("MONTANTE_VECTORS") else {
            return Ok(sets[0].1);
        };
        sets.iter()
            .find(|set| set.0 == wanted)
            .map(|set| set.1)
            .ok_or_else(|| {
                let names: Vec<_> = sets.iter().map(|set| set.0).collect();
                Error::input(format!(
                    "MONTANTE_VECTORS is \"{wanted}\", which this processor does not run"
                ))
                .remedy(format!("unset it, or choose among {}", names.join(", ")))
            })
    }
}

#[inline(always)]
fn parts<S: Simd>(lanes: &[Lane]) -> &[S::f64s] {
    cast_slice(lanes)
}

#[inline(always)]
fn parts_mut<S: Simd>(lanes: &mut [Lane]) -> &mut [S::f64s] {
    cast_slice_mut(lanes)
}

/// The places of the numbers that pass a `test`, which is put to all of them at once.
#[inline(always)]
fn places_of<T: Copy, const N: usize>(
    numbers: &[T; N],
    test: impl Fn(T) -> bool,
) -> impl Iterator<Item = usize> {
    let mut passed = 0_u32;
    for (place, &number) in numbers.iter().enumerate() {
        passed |= u32::from(test(number)) << place;
    }
    std::iter::from_fn(move || {
        let place = (passed != 0).then(|| passed.trailing_zeros() as usize);
        passed &= passed.wrapping_sub(1);
        place
    })
}

/// The greatest of the numbers seen so far in each place of a vector, and where it stood.
struct Greatest<S: Simd> {
    values: S::f64s,
    places: S::f64s,
    /// The places of the next vector's numbers.
    next: S::f64s,
}

impl<S: Simd> Greatest<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        const PLACES: Lane = Lane([0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
        /// Added to a whole number, it leaves that in the low bits, where it is quick to read.
        const WHOLE: f64 = (1_u64 << 52) as f64;
        let next = simd.add_f64s(parts::<S>(&[PLACES])[0], simd.splat_f64s(WHOLE));
        Self {
            values: simd.splat_f64s(f64::NEG_INFINITY),
            places: next,
            next,
        }
    }

    #[inline(always)]
    fn see(&mut self, simd: S, values: S::f64s) {
        let greater = simd.greater_than_f64s(values, self.values);
        self.places = simd.select_f64s(greater, self.next, self.places);
        self.values = simd.max_f64s(values, self.values);
        let width = size_of::<S::f64s>() / size_of::<f64>();
        self.next = simd.add_f64s(self.next, simd.splat_f64s(width as f64));
    }

    /// The first place of the greatest number, and that number.
    #[inline(always)]
    fn finish(self, simd: S) -> (usize, f64) {
        let greatest = simd.reduce_max_f64s(self.values);
        let lesser = simd.less_than_f64s(self.values, simd.splat_f64s(greatest));
        let places = simd.select_f64s(lesser, simd.splat_f64s(f64::INFINITY), self.places);
        let place = simd.reduce_min_f64s(places).to_bits() as u32;
        // Adding zero hides which of -0 and 0 the instructions prefer.
        (place as usize, greatest + 0.0)
    }
}
