//! A copy of a large pool in single precision, which is half the bytes to scan.
//!
//! Every number is rounded up by more than a sum of them can be rounded down. So each cut has a
//! *ceiling* that is never below it, and a scan of the ceilings misses no violated cut.

use bytemuck::cast_slice_mut;

use super::kinship;
use crate::vectors::{COARSE_WIDTH, Coarse, CoarseTerms, Groups, Lane, WIDTH};

/// Products of numbers between these neither overflow nor lose digits in single precision.
const SMALLEST: f64 = 1e-18;
const LARGEST: f64 = 1e17;
pub(super) const NO_CEILINGS: Coarse = Coarse([f32::NEG_INFINITY; COARSE_WIDTH]);

/// Each cut has a *seat*, and the seats form groups. Who sits where changes no result.
#[derive(Clone, Debug, Default)]
pub(crate) struct Screen {
    /// The pool's states that it covers, sorted. The others must be in the intercepts.
    states: Vec<usize>,
    /// By seat: its cut. By cut: its seat.
    cuts: Vec<u32>,
    seats: Vec<u32>,
    /// How many seats were given by kinship. Later cuts sit in the order of their arrival.
    pub(super) sorted: usize,
    /// By state.
    slopes: Groups,
    /// Each [`Bound`]. The groups are laid out here as the cuts are in `slopes`.
    bounds: Groups,
    /// By state, the largest size of a slope.
    steepest: Vec<f64>,
}

/// Minus infinity stays as it is.
#[inline]
fn ceiling(number: f64, margin: f64) -> f32 {
    (number * (1.0 + margin.copysign(number)) + SMALLEST) as f32
}

/// What the screen knows of each group, along each state.
#[derive(Clone, Copy)]
pub(super) enum Bound {
    /// The most that any of its cuts rises for a step up.
    Up,
    Down,
    /// The largest size of a slope.
    Size,
}

impl Bound {
    const COUNT: usize = 3;

    /// Its coordinate in [`Screen::bounds`], along the state at `place`.
    pub fn along(self, place: usize) -> usize {
        Self::COUNT * place + self as usize
    }
}

impl Screen {
    pub fn new(mut states: Vec<usize>) -> Self {
        states.sort_unstable();
        states.dedup();
        Self {
            slopes: Groups::new(states.len()),
            bounds: Groups::new(Bound::COUNT * states.len()),
            steepest: vec![0.0; states.len()],
            states,
            ..Self::default()
        }
    }

    /// The number of states that it covers.
    pub(super) fn width(&self) -> usize {
        self.states.len()
    }

    pub(super) fn len(&self) -> usize {
        self.cuts.len()
    }

    #[inline]
    pub(super) fn cut_in(&self, seat: usize) -> usize {
        self.cuts[seat] as usize
    }

    pub(super) fn clear(&mut self) {
        self.cuts.clear();
        self.seats.clear();
        self.slopes.clear();
        self.bounds.clear();
        self.steepest.fill(0.0);
        self.sorted = 0;
    }

    /// The share by which numbers are rounded up.
    pub(super) fn margin(&self) -> f64 {
        (self.states.len() + 4) as f64 * f64::from(f32::EPSILON)
    }

    #[inline]
    pub(super) fn ceiling(&self, number: f64) -> f32 {
        ceiling(number, self.margin())
    }

    /// Fills `ceilings` with those of the cuts' `intercepts` less `base`, by seat.
    pub(super) fn seat_ceilings(&self, intercepts: &[Lane], base: f64, ceilings: &mut Vec<Coarse>) {
        ceilings.clear();
        ceilings.resize(self.len().div_ceil(COARSE_WIDTH), NO_CEILINGS);
        let (ceilings, margin): (&mut [f32], _) = (cast_slice_mut(ceilings), self.margin());
        for (seats, lane) in self.seats.chunks(WIDTH).zip(intercepts) {
            let lane = lane.0.map(|intercept| ceiling(intercept - base, margin));
            for (&seat, ceiling) in seats.iter().zip(lane) {
                ceilings[seat as usize] = ceiling;
            }
        }
    }

    /// A cut's slopes along the states that it covers.
    pub(super) fn gather(&self, slope: impl Fn(usize) -> f64) -> impl Iterator<Item = f64> {
        self.states.iter().map(move |&state| slope(state))
    }

    /// Gives the next seat to the pool's next cut, from its [gathered](Self::gather) slopes.
    pub(super) fn push(&mut self, slopes: &[f64]) {
        let seat = self.len();
        self.cuts.push(seat as u32);
        self.seats.push(seat as u32);
        self.slopes.reach(seat / COARSE_WIDTH);
        self.bounds.reach(seat / COARSE_WIDTH / COARSE_WIDTH);
        for (place, &slope) in slopes.iter().enumerate() {
            self.set(seat, place, self.ceiling(slope));
            self.steepest[place] = self.steepest[place].max(slope.abs());
        }
    }

    /// Sets one slope. The earlier seats of its group must have theirs.
    #[inline]
    fn set(&mut self, seat: usize, place: usize, slope: f32) {
        let group = seat / COARSE_WIDTH;
        self.slopes.of_mut(group)[place].0[seat % COARSE_WIDTH] = slope;
        // One margin is for the sum of a top, and one for the sum that it started from.
        let [up, down] = [slope, -slope].map(|rise| ceiling(rise.into(), 2.0 * self.margin()));
        let bounds = self.bounds.of_mut(group / COARSE_WIDTH);
        for (bound, own) in [
            (Bound::Up, up),
            (Bound::Down, down),
            (Bound::Size, slope.abs()),
        ] {
            let most = &mut bounds[bound.along(place)].0[group % COARSE_WIDTH];
            let is_first = seat.is_multiple_of(COARSE_WIDTH);
            *most = if is_first { own } else { most.max(own) };
        }
    }

    /// Seats like cuts together, which keeps each group's bounds near those of all its cuts.
    pub(super) fn sort(&mut self) {
        let (cuts, slopes, width) = (self.cuts.clone(), self.slopes.clone(), self.width());
        let slope = |seat: usize, place: usize| {
            slopes.of(seat / COARSE_WIDTH)[place].0[seat % COARSE_WIDTH]
        };
        let order = kinship::order(cuts.len(), width, slope);
        for (seat, old) in order.into_iter().map(|old| old as usize).enumerate() {
            (self.cuts[seat], self.seats[cuts[old] as usize]) = (cuts[old], seat as u32);
            (0..width).for_each(|place| self.set(seat, place, slope(old, place)));
        }
        self.sorted = self.len();
    }

    /// Fills `coarse` with `point`, and gives the value that the ceiling there of any cut above
    /// `level` reaches. There is none if the numbers do not fit single precision.
    pub(super) fn locate(
        &self,
        point: &[(usize, f64)],
        mut level: f64,
        coarse: &mut Vec<(usize, f32)>,
    ) -> Option<f32> {
        coarse.clear();
        // A state at zero adds nothing to a cut, so its slopes need not be read.
        for &(state, value) in point.iter().filter(|state| state.1 != 0.0) {
            let place = self.states.binary_search(&state).ok()?;
            let steepest = self.steepest[place];
            if !(steepest < LARGEST && value.abs() < LARGEST) {
                return None;
            }
            if value.abs() < SMALLEST {
                level -= steepest * value.abs();
                coarse.push((place, 0.0));
                continue;
            }
            // Times a negative value, a slope that was rounded up gives too little.
            level += 2.0 * (self.margin() * steepest + SMALLEST) * value.min(0.0);
            coarse.push((place, value as f32));
        }
        (level.abs() < LARGEST * LARGEST).then(|| (level as f32).next_down())
    }

    /// The cuts' terms at a point that was located.
    pub(super) fn terms<'a>(&'a self, point: &'a [(usize, f32)]) -> CoarseTerms<'a> {
        CoarseTerms {
            slopes: &self.slopes,
            point,
        }
    }

    /// The groups' bounds, each times its number in `weights`.
    pub(super) fn bounds<'a>(&'a self, weights: &'a [(usize, f32)]) -> CoarseTerms<'a> {
        CoarseTerms {
            slopes: &self.bounds,
            point: weights,
        }
    }
}
