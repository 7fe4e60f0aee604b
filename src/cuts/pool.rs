//! The cuts of one cost-to-go, laid out for a vectorised scan.

use rayon::prelude::*;

use super::screen::{NO_CEILINGS, Screen};
use crate::parallel;
use crate::vectors::{
    COARSE_WIDTH, Coarse, Lane, Planes, Slopes, Vectors, WIDTH, numbers, numbers_mut,
};

/// A smaller pool is scanned as it is.
const SCREENED: usize = 192;
/// A screen is sorted again once it has grown by one part in so many.
const UNSORTED: usize = 8;

/// Cuts `intercept + slopes · state`. The unused end of the last lane holds cuts at minus
/// infinity, which no scan picks. Aligned so that it shares no cache line with its lock.
#[derive(Clone, Debug, Default)]
#[repr(align(64))]
pub(crate) struct Pool {
    len: usize,
    /// How often cuts were taken away.
    removals: usize,
    intercepts: Intercepts,
    slopes: Slopes,
    screen: Screen,
}

/// A pool's intercepts, perhaps with some states' terms in them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Intercepts {
    pub exact: Vec<Lane>,
    /// Their ceilings by seat, if the pool is to be scanned through its [`Screen`].
    pub ceilings: Vec<Coarse>,
}

impl Intercepts {
    fn set_last(&mut self, cut: usize, intercept: f64) {
        if cut.is_multiple_of(WIDTH) {
            self.exact.push(Lane([f64::NEG_INFINITY; WIDTH]));
        }
        numbers_mut(&mut self.exact)[cut] = intercept;
    }

    /// Seats `cuts`, the first that `screen` lacks, each given by its slope along each state.
    fn seat(&mut self, screen: &mut Screen, cuts: impl Iterator<Item = impl Fn(usize) -> f64>) {
        // In a loop of its own, the waits for these scattered numbers overlap.
        let mut gathered = Vec::new();
        cuts.for_each(|slope| gathered.extend(screen.gather(slope)));
        for slopes in gathered.chunks(screen.width()) {
            let cut = screen.len();
            self.ceilings.resize(cut / COARSE_WIDTH + 1, NO_CEILINGS);
            self.ceilings[cut / COARSE_WIDTH].0[cut % COARSE_WIDTH] =
                screen.ceiling(numbers(&self.exact)[cut]);
            screen.push(slopes);
        }
    }
}

/// Puts the slopes of `cuts` after those of the first `len`, with a task for each block.
fn append(slopes: &mut Slopes, len: usize, cuts: &[(f64, &[f64])]) {
    let (states, room) = (
        slopes.coordinates,
        len.next_multiple_of(Slopes::PLANES) - len,
    );
    let (first, rest) = cuts.split_at(room.min(cuts.len()));
    let fill_last_block = || {
        (len..)
            .zip(first)
            .for_each(|(cut, plane)| slopes.set_last(cut, plane.1));
    };
    let block = |cuts: &[(f64, &[f64])]| Slopes::of_block(states, cuts.iter().map(|cut| cut.1));
    let new_blocks = || parallel::each(rest.par_chunks(Slopes::PLANES), block);
    let ((), blocks) = parallel::both(fill_last_block, new_blocks);
    slopes.append(len + room, blocks);
}

impl Pool {
    pub fn new(states: usize) -> Self {
        let mut pool = Self::default();
        pool.slopes.coordinates = states;
        pool
    }

    /// Has an empty pool keep a screen once it is large, for scans along these `states`.
    pub fn screened(self, states: Vec<usize>) -> Self {
        let screen = Screen::new(states);
        Self { screen, ..self }
    }

    /// Empties a pool with no screen for cuts over `states` states, keeping its memory.
    pub fn reset(&mut self, states: usize) {
        (self.len, self.removals) = (0, self.removals + 1);
        self.intercepts.exact.clear();
        self.slopes.coordinates = states;
    }

    /// Changes whenever the cuts do.
    pub fn version(&self) -> [usize; 2] {
        [self.len, self.removals]
    }

    /// Changes whenever the cuts do, or their seats.
    pub fn edition(&self) -> [usize; 3] {
        [self.len, self.removals, self.screen.sorted]
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn push(&mut self, intercept: f64, slopes: &[f64]) {
        self.slopes.set_last(self.len, slopes);
        self.intercepts.set_last(self.len, intercept);
        self.len += 1;
        self.fill_screen();
    }

    /// Pushes cuts. The threads share the copying of many, which is mostly a wait for fresh memory.
    pub fn extend(&mut self, cuts: &[(f64, &[f64])]) {
        if cuts.len() < Slopes::PLANES / 4 {
            return cuts.iter().for_each(|cut| self.push(cut.0, cut.1));
        }
        let (len, is_screened) = (self.len, self.screen.len() > 0);
        let Self {
            intercepts,
            slopes,
            screen,
            ..
        } = self;
        let all_but_slopes = || {
            for (cut, plane) in (len..).zip(cuts) {
                intercepts.set_last(cut, plane.0);
            }
            if is_screened {
                intercepts.seat(screen, cuts.iter().map(|cut| |state| cut.1[state]));
            }
        };
        parallel::both(all_but_slopes, || append(slopes, len, cuts));
        self.len += cuts.len();
        self.fill_screen();
    }

    /// Copies to the screen the cuts that it lacks, if the pool is large enough for one.
    fn fill_screen(&mut self) {
        if self.len >= SCREENED && self.screen.width() > 0 {
            let lacking = (self.screen.len()..self.len).map(|cut| self.slopes.of(cut));
            self.intercepts.seat(&mut self.screen, lacking);
        }
    }

    /// Whether [`tidy`](Self::tidy) is worth its time.
    pub fn is_untidy(&self) -> bool {
        self.screen.len() > self.screen.sorted + self.screen.sorted / UNSORTED
    }

    /// Sorts the screen, which makes scans faster and changes none of their results.
    pub fn tidy(&mut self) {
        self.screen.sort();
        let Intercepts { exact, ceilings } = &mut self.intercepts;
        self.screen.seat_ceilings(exact, 0.0, ceilings);
    }

    /// Forgets the newest `count` cuts. The pool is then as if it had never had them.
    pub fn pop(&mut self, count: usize) {
        (self.len, self.removals) = (self.len - count, self.removals + 1);
        self.intercepts.exact.truncate(self.len.div_ceil(WIDTH));
        numbers_mut(&mut self.intercepts.exact)[self.len..].fill(f64::NEG_INFINITY);
        self.intercepts.ceilings.clear();
        self.screen.clear();
        self.fill_screen();
    }

    pub fn screen(&self) -> &Screen {
        &self.screen
    }

    /// The intercepts with no state in them.
    pub fn own(&self) -> &Intercepts {
        &self.intercepts
    }

    /// Fills each of `settled` with the intercepts that hold the states of its point.
    pub fn settle(&self, vectors: Vectors, points: &[&[(usize, f64)]], settled: &mut [Intercepts]) {
        if let ([point], [only]) = (points, &mut *settled) {
            vectors.heights(self.planes(self.intercepts(), point), &mut only.exact);
        } else {
            let mut heights = Vec::with_capacity(points.len());
            for Intercepts { exact, .. } in &mut *settled {
                exact.resize(self.intercepts().len(), Lane::default());
                heights.push(&mut exact[..]);
            }
            vectors.heights_at_each(self.intercepts(), &self.slopes, points, &mut heights);
        }
        for Intercepts { exact, ceilings } in settled {
            self.screen.seat_ceilings(exact, 0.0, ceilings);
        }
    }

    pub fn intercepts(&self) -> &[Lane] {
        &self.intercepts.exact
    }

    pub fn intercept(&self, cut: usize) -> f64 {
        numbers(self.intercepts())[cut]
    }

    #[inline]
    pub fn slope(&self, cut: usize, state: usize) -> f64 {
        self.slopes.of(cut)(state)
    }

    /// Gives the cut's slope along each state.
    #[inline]
    pub fn slopes_of(&self, cut: usize) -> impl Fn(usize) -> f64 + Copy {
        self.slopes.of(cut)
    }

    pub fn states(&self) -> usize {
        self.slopes.coordinates
    }

    /// The cuts along the states of `point`, on top of `intercepts` that hold all other states.
    pub fn planes<'a>(&'a self, intercepts: &'a [Lane], point: &'a [(usize, f64)]) -> Planes<'a> {
        Planes {
            intercepts,
            slopes: &self.slopes,
            point,
        }
    }

    /// The highest cut's value at `state`.
    pub fn value(&self, vectors: Vectors, state: &[f64]) -> f64 {
        let point: Vec<_> = state.iter().copied().enumerate().collect();
        vectors.highest(self.planes(self.intercepts(), &point)).1
    }

    /// The intercepts, then the slopes of each state.
    pub fn columns(&self) -> impl Iterator<Item = Vec<f64>> {
        let slopes = |state| (0..self.len).map(|cut| self.slope(cut, state)).collect();
        std::iter::once(numbers(self.intercepts())[..self.len].to_vec())
            .chain((0..self.states()).map(slopes))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Tangents to x² + y² at whole x and y = 1: by hand, 17 at (4, 1) and 21 at (4.5, 1).
    #[test]
    fn the_value_is_the_highest_cut_on_every_instruction_set() {
        let mut pool = Pool::new(2);
        for x in (0..43).map(f64::from) {
            pool.push(-x * x - 1.0, &[2.0 * x, 2.0]);
        }
        pool.push(1e9, &[0.0, 0.0]);
        pool.pop(1);
        for (name, vectors) in Vectors::available() {
            assert_eq!(pool.value(vectors, &[4.0, 1.0]), 17.0, "{name}");
            assert_eq!(pool.value(vectors, &[4.5, 1.0]), 21.0, "{name}");
            assert_eq!(pool.value(vectors, &[42.0, 1.0]), 1765.0, "{name}");
            assert_eq!(pool.value(vectors, &[0.0, -1.0]), -3.0, "{name}");
            assert_eq!(
                Pool::new(1).value(vectors, &[1.0]),
                f64::NEG_INFINITY,
                "{name}"
            );
        }
    }

    /// Cut `c` has the intercept `c`, and the slopes `2 c` and `3 c`.
    #[test]
    fn cuts_that_come_together_keep_their_order_whatever_was_there() {
        let slopes: Vec<_> = (0..300)
            .map(f64::from)
            .map(|c| [2.0 * c, 3.0 * c])
            .collect();
        let cuts: Vec<_> = (slopes.iter().map(|own| (own[0] / 2.0, &own[..]))).collect();
        for (first, dropped) in [(0, 0), (5, 0), (32, 0), (64, 70), (7, 200), (290, 3)] {
            let mut pool = Pool::new(2).screened(vec![0, 1]);
            pool.extend(&cuts[..first]);
            (0..dropped).for_each(|_| pool.push(1e9, &[1e9, 1e9]));
            pool.pop(dropped);
            pool.extend(&cuts[first..299]);
            pool.push(cuts[299].0, cuts[299].1);
            let column = |factor: f64| (0..300).map(|c| factor * f64::from(c)).collect::<Vec<_>>();
            assert!(pool.columns().eq([1.0, 2.0, 3.0].map(column)), "{first}");
            assert_eq!(pool.screen().len(), 300);
        }
    }

    /// With whole numbers every sum is exact, so cut `c` at the point `p` is, by hand,
    /// `c + (c + 1) p - 2 c p`.
    #[test]
    fn any_number_of_points_settle_at_once_on_every_instruction_set() {
        let mut pool = Pool::new(3);
        for cut in (0..75).map(f64::from) {
            pool.push(cut, &[cut + 1.0, 1e9, cut]);
        }
        let point = |p: f64| [(0, p), (2, -2.0 * p)];
        let points: Vec<_> = (1..10).map(f64::from).map(point).collect();
        let points: Vec<&[_]> = points.iter().map(|point| &point[..]).collect();
        for (name, vectors) in Vectors::available() {
            for count in 0..=points.len() {
                let mut settled = vec![Intercepts::default(); count];
                pool.settle(vectors, &points[..count], &mut settled);
                for (p, own) in (1..).map(f64::from).zip(&settled) {
                    let height = |c: f64| c + (c + 1.0) * p - 2.0 * c * p;
                    let mut expected: Vec<_> = (0..75).map(f64::from).map(height).collect();
                    expected.resize(80, f64::NEG_INFINITY);
                    assert_eq!(numbers(&own.exact), expected, "{name}, {count} points");
                }
            }
        }
    }
}
