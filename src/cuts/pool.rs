//! The cuts of one cost-to-go, laid out for a vectorised scan.

use super::screen::Screen;
use crate::vectors::{
    COARSE_WIDTH, Coarse, Lane, Planes, Slopes, Vectors, WIDTH, numbers, numbers_mut,
};

/// A smaller pool is scanned as it is.
const SCREENED: usize = 192;
const NO_CEILINGS: Coarse = Coarse([f32::NEG_INFINITY; COARSE_WIDTH]);

/// Cuts `intercept + slopes · state`. The unused end of the last lane holds cuts at minus
/// infinity, which no scan picks.
#[derive(Clone, Debug, Default)]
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
    /// Their ceilings, if the pool is to be scanned through its [`Screen`].
    pub ceilings: Vec<Coarse>,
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

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn push(&mut self, intercept: f64, slopes: &[f64]) {
        if self.len.is_multiple_of(WIDTH) {
            (self.intercepts.exact).push(Lane([f64::NEG_INFINITY; WIDTH]));
        }
        numbers_mut(&mut self.intercepts.exact)[self.len] = intercept;
        self.slopes.set_last(self.len, slopes);
        self.len += 1;
        if self.len >= SCREENED && self.screen.is_on() {
            let first = if self.len == SCREENED {
                0
            } else {
                self.len - 1
            };
            (first..self.len).for_each(|cut| self.copy_to_screen(cut));
        }
    }

    fn copy_to_screen(&mut self, cut: usize) {
        let ceiling = self.screen.ceiling(self.intercept(cut));
        let ceilings = &mut self.intercepts.ceilings;
        ceilings.resize(self.len.div_ceil(COARSE_WIDTH), NO_CEILINGS);
        ceilings[cut / COARSE_WIDTH].0[cut % COARSE_WIDTH] = ceiling;
        self.screen.set(cut, self.slopes.of(cut));
    }

    /// Forgets the newest `count` cuts. The pool is then as if it had never had them.
    pub fn pop(&mut self, count: usize) {
        (self.len, self.removals) = (self.len - count, self.removals + 1);
        self.intercepts.exact.truncate(self.len.div_ceil(WIDTH));
        numbers_mut(&mut self.intercepts.exact)[self.len..].fill(f64::NEG_INFINITY);
        self.intercepts.ceilings.clear();
        self.screen.clear();
        if self.len >= SCREENED && self.screen.is_on() {
            (0..self.len).for_each(|cut| self.copy_to_screen(cut));
        }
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
            ceilings.clear();
            ceilings.resize(self.intercepts.ceilings.len(), NO_CEILINGS);
            let ceilings: &mut [f32] = bytemuck::cast_slice_mut(ceilings);
            for (ceiling, &intercept) in ceilings.iter_mut().zip(numbers(exact)) {
                *ceiling = self.screen.ceiling(intercept);
            }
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
