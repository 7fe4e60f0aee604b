//! The same dual simplex for the smallest LPs, in arrays of a fixed size.
//!
//! At this size, skipping zeros costs more than multiplying them. So there are always [`LINES`]
//! rows, of which those that the program leaves over take cuts, and every basic variable has a line
//! of the tableau. Only shifts and intercepts may change. It gives up at any difficulty.

mod check;
mod pivot;
mod start;

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use pulp::{Simd, WithSimd};

use super::certify::Proof;
use super::form::Form;
use super::lazy::CutRow;
use super::search::Search;
use super::standing::Standing;
use crate::cuts::Basis;
use crate::lp::{Lp, Prices};
use crate::vectors::{Lane, Vectors, WIDTH, numbers, numbers_mut};

const LINES: usize = 16;
const SLOTS: usize = 32;
/// The slot that holds the variable that is leaving the basis.
const SPARE: usize = SLOTS - 1;

/// `N` lanes of numbers.
#[derive(Clone, Copy)]
struct Numbers<const N: usize>([Lane; N]);

type ByLine = Numbers<{ LINES / WIDTH }>;
type BySlot = Numbers<{ SLOTS / WIDTH }>;

impl<const N: usize> Numbers<N> {
    const ZERO: Self = Self::all(0.0);

    /// Zero but for a 1 at `place`.
    const fn unit(place: usize) -> Self {
        let mut unit = Self::ZERO;
        unit.0[place / WIDTH].0[place % WIDTH] = 1.0;
        unit
    }

    const fn all(number: f64) -> Self {
        Self([Lane([number; WIDTH]); N])
    }
}

impl<const N: usize> Deref for Numbers<N> {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        numbers(&self.0)
    }
}

impl<const N: usize> DerefMut for Numbers<N> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        numbers_mut(&mut self.0)
    }
}

/// The variables of the lines, or of the slots.
struct Side<const N: usize, const PLACES: usize> {
    value: Numbers<N>,
    price: Numbers<N>,
    /// The span of a basic variable's value, and of any other's price.
    low: Numbers<N>,
    high: Numbers<N>,
    /// A segment's line at zero, or the cost at a knot.
    cost: Numbers<N>,
    variable: [usize; PLACES],
    /// The knot that it rests on, or that its segment starts at.
    knot: [usize; PLACES],
}

impl<const N: usize, const PLACES: usize> Side<N, PLACES> {
    const EMPTY: Self = Self {
        value: Numbers::ZERO,
        price: Numbers::ZERO,
        low: Numbers::all(f64::NEG_INFINITY),
        high: Numbers::all(f64::INFINITY),
        cost: Numbers::ZERO,
        variable: [0; PLACES],
        knot: [0; PLACES],
    };

    #[inline(always)]
    fn free(&mut self, place: usize) {
        (self.low[place], self.high[place]) = (f64::NEG_INFINITY, f64::INFINITY);
    }
}

/// The variables are numbered as the [`Form`]'s.
pub(super) struct Dense {
    vectors: Vectors,
    form: Arc<Form>,
    /// The matrix with its cuts, in both ways, and the constant in each row's sum.
    by_row: [BySlot; LINES],
    by_column: [ByLine; SLOTS],
    shift: ByLine,
    /// By row, beyond the program's.
    cuts: [CutRow; LINES],
    search: Search,

    basic: Side<{ LINES / WIDTH }, LINES>,
    resting: Side<{ SLOTS / WIDTH }, SLOTS>,
    /// By variable: its slot, or [`SLOTS`] plus its line.
    place: [usize; SLOTS + LINES],
    /// By slot: each basic variable's derivative.
    tableau: [ByLine; SLOTS],
    tolerance: f64,
    /// Kept while the prices stay as they were checked.
    proof: Option<Proof>,
    /// By row, as they were checked.
    row_prices: ByLine,
}

impl Dense {
    pub fn new(vectors: Vectors) -> Box<Self> {
        Box::new(Self {
            vectors,
            form: Arc::default(),
            by_row: [Numbers::ZERO; LINES],
            by_column: [Numbers::ZERO; SLOTS],
            shift: Numbers::ZERO,
            cuts: Default::default(),
            search: Search::default(),
            basic: Side::EMPTY,
            resting: Side::EMPTY,
            place: [0; _],
            tableau: [Numbers::ZERO; SLOTS],
            tolerance: 0.0,
            proof: None,
            row_prices: Numbers::ZERO,
        })
    }

    /// Whether a form fits, with all the cuts that can bind on its free columns and one more.
    pub fn suits(form: &Form) -> bool {
        let free = form.links.iter().filter(|link| !form.is_fixed(link.column));
        let cuts: usize = free.map(|link| 1 + link.decided.len()).sum();
        let is_constant = form.varying_costs.is_empty() && form.varying_entries.is_empty();
        is_constant && form.columns < SLOTS && form.rows + cuts < LINES
    }

    /// Whether it found an optimum, and checked it. If not, its basis is only a hint.
    pub fn solve(&mut self, lp: &Lp, prices: &mut Prices) -> bool {
        self.vectors.run(Solve(self, lp, prices)).is_some()
    }

    pub fn values(&self, values: &mut [f64]) {
        self.form
            .unmerge(|variable| self.standing(variable), values);
    }

    pub fn basis(&self) -> Basis {
        let cuts = self.binding_cuts().map(|row| &self.cuts[row]);
        self.form.basis(|variable| self.standing(variable), cuts)
    }

    fn standing(&self, variable: usize) -> Standing {
        let line = self.line(variable);
        let slot = || self.resting.knot[self.place[variable]];
        Standing {
            knot: line.map_or_else(slot, |line| self.basic.knot[line]),
            is_basic: line.is_some(),
            value: self.value(variable),
        }
    }

    #[inline(always)]
    fn line(&self, variable: usize) -> Option<usize> {
        self.place[variable].checked_sub(SLOTS)
    }

    #[inline(always)]
    fn value(&self, variable: usize) -> f64 {
        pick(self.place[variable], &self.basic.value, &self.resting.value)
    }

    #[inline(always)]
    fn price(&self, variable: usize) -> f64 {
        pick(self.place[variable], &self.basic.price, &self.resting.price)
    }

    /// The rows of the cuts that bind.
    #[inline(always)]
    fn binding_cuts(&self) -> impl Iterator<Item = usize> {
        (self.form.rows..LINES).filter(|row| self.line(self.form.columns + row).is_none())
    }
}

/// The number of the variable at `place`, from one side or the other, with no branch to mispredict.
#[inline(always)]
fn pick(place: usize, basic: &ByLine, resting: &BySlot) -> f64 {
    let (basic, resting) = (&basic[place % LINES], &resting[place % SLOTS]);
    *std::hint::select_unpredictable(place < SLOTS, resting, basic)
}

/// A whole solve, compiled for each instruction set.
struct Solve<'a, 'l>(&'a mut Dense, &'a Lp<'l>, &'a mut Prices);

impl WithSimd for Solve<'_, '_> {
    type Output = Option<()>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Option<()> {
        let Self(dense, lp, prices) = self;
        dense.take_shifts(simd, lp);
        dense.iterate(simd, lp)?;
        dense.point_is_feasible(simd).then_some(())?;
        dense.read_prices(simd, prices)
    }
}
