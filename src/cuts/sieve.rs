//! Scanning a screen at one point after another, and skipping the groups that stay too low.
//!
//! Each group has a *top*, which none of its ceilings is above. A move of the point raises it by
//! the most that any of the group's cuts could rise. Only a group whose top reaches the level is
//! evaluated, which brings the top down again. So a scan sees just what a scan of all would.

use bytemuck::cast_slice_mut;

use super::pool::Intercepts;
use super::screen::{Bound, NO_CEILINGS, Screen};
use crate::vectors::{COARSE_WIDTH, Coarse, Raise, Sift, Vectors};

/// The share of a level by which the base must miss it to be moved.
const FAR: f64 = 0.01;

#[derive(Default)]
pub(crate) struct Sieve {
    /// What is taken off every intercept and level, and the ceilings of those intercepts if it is
    /// not zero.
    base: f64,
    rebased: Vec<Coarse>,
    /// By group. There are none before the first scan.
    tops: Vec<Coarse>,
    /// By state of the screen: the point that the tops are for, and the next one.
    last: Vec<f32>,
    next: Vec<f32>,

    point: Vec<(usize, f32)>,
    weights: Vec<(usize, f32)>,
    groups: Vec<usize>,
}

impl Sieve {
    /// Must come before a scan of other cuts, or with other intercepts.
    pub fn reset(&mut self) {
        self.base = 0.0;
        self.tops.clear();
    }

    /// Measures heights from `level` on, so that those near it keep more digits. It does nothing if
    /// they would gain few.
    pub fn rebase(&mut self, screen: &Screen, intercepts: &Intercepts, level: f64) -> Option<()> {
        ((level - self.base).abs() > FAR * level.abs()).then(|| {
            self.base = level;
            self.tops.clear();
            screen.seat_ceilings(&intercepts.exact, level, &mut self.rebased);
        })
    }

    /// Turns to `point`, and gives the value that the ceiling there of any cut above `level`
    /// reaches. There is none if the numbers do not fit single precision.
    pub fn locate(&mut self, screen: &Screen, point: &[(usize, f64)], level: f64) -> Option<f32> {
        screen.locate(point, level - self.base, &mut self.point)
    }

    /// Shows `see` every cut whose ceiling reaches `level` at the point that was located, with that
    /// ceiling. `see` gives the level from then on.
    pub fn sift(
        &mut self,
        vectors: Vectors,
        screen: &Screen,
        intercepts: &Intercepts,
        level: f32,
        mut see: impl FnMut(usize, f32) -> f32,
    ) {
        let count = intercepts.ceilings.len();
        self.next.clear();
        self.next.resize(screen.width(), 0.0);
        for &(place, value) in &self.point {
            self.next[place] += value;
        }
        self.groups.clear();
        if self.tops.is_empty() {
            (self.tops).resize(count.div_ceil(COARSE_WIDTH), NO_CEILINGS);
            self.groups.extend(0..count);
        } else {
            self.raise_tops(vectors, screen, level);
        }
        std::mem::swap(&mut self.last, &mut self.next);
        vectors.run(Sift {
            intercepts: if self.base == 0.0 {
                &intercepts.ceilings
            } else {
                &self.rebased
            },
            terms: screen.terms(&self.point),
            groups: &self.groups,
            tops: cast_slice_mut(&mut self.tops),
            level,
            see: |seat, ceiling| see(screen.cut_in(seat), ceiling),
        });
    }

    /// Moves the tops to the next point, and lists the groups that may reach `level` there.
    ///
    /// A top and a ceiling are summed in different ways, so their rounding errors differ. Those are
    /// below the margin's share of the ceiling and of twice its terms, and get twice that room.
    fn raise_tops(&mut self, vectors: Vectors, screen: &Screen, level: f32) {
        let margin = screen.margin() as f32;
        self.weights.clear();
        for (place, (&next, &last)) in self.next.iter().zip(&self.last).enumerate() {
            if next != last {
                let way = if next > last { Bound::Up } else { Bound::Down };
                self.weights.push((way.along(place), (next - last).abs()));
            }
        }
        let room =
            |&(place, value): &(usize, f32)| (Bound::Size.along(place), 4.0 * margin * value.abs());
        self.weights.extend(self.point.iter().map(room));
        vectors.run(Raise {
            values: &mut self.tops,
            terms: screen.bounds(&self.weights),
            margin,
            level: level - 2.0 * margin * level.abs() - f32::MIN_POSITIVE,
            reached: &mut self.groups,
        });
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, RngExt};

    use super::*;
    use crate::cuts::Pool;
    use crate::stochastic::stream;

    const STATES: usize = 24;

    fn pool() -> Pool {
        Pool::new(STATES).screened((0..STATES).collect())
    }

    fn placed(point: &[f64]) -> Vec<(usize, f64)> {
        point.iter().copied().enumerate().collect()
    }

    fn dot(slopes: &[f64], point: &[f64]) -> f64 {
        slopes.iter().zip(point).map(|(a, b)| a * b).sum()
    }

    fn seen(sieve: &mut Sieve, vectors: Vectors, pool: &Pool, at: (&[f64], f64)) -> Vec<usize> {
        let level = sieve.locate(pool.screen(), &placed(at.0), at.1).unwrap();
        let mut cuts = Vec::new();
        sieve.sift(vectors, pool.screen(), pool.own(), level, |cut, _| {
            cuts.push(cut);
            level
        });
        cuts.sort_unstable();
        cuts
    }

    /// Of any size within `spread` powers of ten, and of either sign, or zero.
    fn numbers(rng: &mut impl Rng, spread: f64) -> Vec<f64> {
        let number = |_| {
            let size = 10_f64.powf(rng.random_range(12.0 - spread..=12.0) - spread / 2.0);
            size * [-1.0, 1.0, 1.0, 0.0][rng.random_range(0..4)]
        };
        (0..STATES).map(number).collect()
    }

    /// The heights to compare with are sums in double precision. The cuts all but meet at the
    /// point, where terms of every size and sign cancel. The sieve comes there from far and near.
    #[test]
    fn no_cut_above_the_level_slips_through_on_any_instruction_set() {
        for seed in 0..200 {
            let rng = &mut stream(seed, "screen", &[]);
            let spread = rng.random_range(0.0..25.0);
            let (point, far) = (numbers(rng, spread), numbers(rng, spread));
            let near: Vec<f64> = point.iter().map(|value| value * (1.0 + 2e-7)).collect();
            let (mut pool, mut above) = (pool(), Vec::new());
            for cut in 0..300 {
                let slopes = numbers(rng, spread);
                let intercept = (cut % 7) as f64 * 1e-9 - 3e-9 - dot(&slopes, &point);
                above.extend((intercept + dot(&slopes, &point) > 0.0).then_some(cut));
                pool.push(intercept, &slopes);
            }
            pool.tidy();
            for (name, vectors) in Vectors::available() {
                let sieve = &mut Sieve::default();
                for before in [&point, &far, &near] {
                    seen(sieve, vectors, &pool, (before, 1e30));
                    let cuts = seen(sieve, vectors, &pool, (&point, 0.0));
                    let is_seen = |cut| cuts.binary_search(cut).is_ok();
                    assert!(above.iter().all(is_seen), "{name}, seed {seed}");
                }
            }
        }
    }

    /// The cuts are tangents to the squared length, and the level is the highest of them, as after
    /// a solve. Results would depend on when a screen was sorted if the two scans differed.
    #[test]
    fn a_walk_over_a_sorted_screen_sees_what_whole_scans_do_and_skips_most_groups() {
        let (rng, vectors) = (&mut stream(1, "walk", &[]), Vectors::available()[0].1);
        let mut plain = pool();
        for _ in 0..5_000 {
            let size: f64 = rng.random_range(-100.0..100.0);
            let touch = [0; STATES].map(|_| size + rng.random_range(-5.0..5.0));
            plain.push(-dot(&touch, &touch), &touch.map(|at| 2.0 * at));
        }
        let mut sorted = plain.clone();
        sorted.tidy();
        let (mut sieve, mut point, mut evaluated) = (Sieve::default(), [0.0; STATES], 0);
        for step in 0..200 {
            let stride = [1e-5, 0.0, 2.0][step % 3];
            point = point.map(|at| at + stride * rng.random_range(-1.0..1.0));
            let at = (&point[..], plain.value(vectors, &point));
            let whole = seen(&mut Sieve::default(), vectors, &plain, at);
            assert!(!whole.is_empty());
            assert_eq!(seen(&mut sieve, vectors, &sorted, at), whole, "step {step}");
            evaluated += sieve.groups.len() * COARSE_WIDTH;
        }
        assert!(evaluated < 200 * plain.len() / 4, "{evaluated}");
    }
}
