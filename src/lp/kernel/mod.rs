//! Our dual simplex, for small LPs that are solved over and over.
//!
//! Every variable, a column or a row's sum, has a convex piecewise-linear cost (see [`Form`]) and
//! a *price*. A basic variable lies on a segment, at that segment's slope. Any other rests on a
//! knot, at a price between the slopes on either side. A row that rests on a knot *binds*. Only
//! the basic columns have a line in the tableau, so slack rows cost almost nothing.
//!
//! This is the general [`Kernel`]. The smallest LPs go to a [`dense`] one first.

mod certify;
mod curve;
mod dense;
mod form;
mod highest;
mod lazy;
mod leeway;
mod pivot;
mod ratio;
mod restart;
mod scaling;
mod search;
mod shortlist;
mod standing;
mod tableau;
mod tiers;
mod variables;

use std::sync::Arc;

pub(crate) use form::Form;
pub(crate) use tiers::Kernels;

use self::certify::Proof;
use self::form::Numbers;
use self::lazy::CutRow;
use self::pivot::{Leaving, Pivots};
use self::search::Search;
use self::standing::Standing;
use self::tableau::Tableau;
use self::variables::{NONE, Variables};
use super::{Lp, Prices, Solver, Status};
use crate::cuts::Basis;
use crate::vectors::{Padded, Reach, Vectors};

pub(crate) struct Kernel {
    vectors: Vectors,
    form: Arc<Form>,
    numbers: Numbers,
    /// The cuts that are rows, or were. Their variables follow the rows'.
    cuts: Vec<CutRow>,
    free_cuts: Vec<usize>,
    search: Search,

    variables: Variables,
    /// By row: the constant in its sum.
    shift: Vec<f64>,

    tableau: Tableau,
    /// The tableau must be rebuilt before it is used.
    stale: bool,
    /// How far a variable may stray from its segment.
    tolerance: f64,
    /// Whether no pivot has come since the rows were summed from the matrix.
    sums_are_fresh: bool,
    /// By variable: its price, as last worked out from the matrix.
    prices: Vec<f64>,
    /// Kept while the prices stay as they were checked.
    certified: Option<Proof>,
    /// By slot: the leaving variable's derivative.
    rates: Padded,
    reach: Reach,
    scratch: Scratch,
}

/// Buffers, kept so that a solve allocates nothing.
#[derive(Default)]
struct Scratch {
    /// Room for a place and a number per slot, and one more.
    lines: Vec<(usize, f64)>,
    /// The slots whose variables the ratio test has put on another knot.
    walked: Vec<usize>,
    /// Room for a product with the matrix.
    product: Padded,
    columns: Vec<usize>,
    rows: Vec<usize>,
}

impl Kernel {
    pub fn new(vectors: Vectors) -> Self {
        Self {
            vectors,
            form: Arc::default(),
            numbers: Numbers::default(),
            cuts: Vec::new(),
            free_cuts: Vec::new(),
            search: Search::default(),
            variables: Variables::default(),
            shift: Vec::new(),
            tableau: Tableau::default(),
            stale: true,
            tolerance: 0.0,
            sums_are_fresh: false,
            prices: Vec::new(),
            certified: None,
            rates: Padded::default(),
            reach: Reach::default(),
            scratch: Scratch::default(),
        }
    }

    /// Pivots until the answer passes its check. Rounding error that fails it is met first with
    /// fresh sums and prices, and then with a fresh tableau.
    fn settle(&mut self, lp: &Lp, prices: &mut Prices) -> Status {
        const TRIES: usize = 8;
        /// Widens the tolerance to that of HiGHS, which would get the solve otherwise.
        const EDGE: f64 = 100.0;
        let mut repriced = self.take_numbers(lp);
        let mut seemed_infeasible = false;
        for tries in 1..=TRIES {
            repriced |= self.stale;
            if self.stale {
                self.refactor();
            }
            if std::mem::take(&mut repriced)
                && let Err(status) = self.find_feasible_prices(lp)
            {
                return status;
            }
            self.take_shifts(lp);
            // A state that a parent chose on the edge of what is feasible has that solve's error.
            if seemed_infeasible {
                self.tolerance *= EDGE;
            }
            match self.iterate(lp) {
                Status::Optimal if !self.point_is_feasible() => {}
                Status::Optimal if self.read_prices(prices) => return Status::Optimal,
                Status::Optimal => repriced = true,
                Status::Infeasible if seemed_infeasible => return Status::Infeasible,
                Status::Infeasible => (seemed_infeasible, self.stale) = (true, true),
                Status::Unbounded | Status::Failed => break,
            }
            self.stale |= tries % 3 == 0;
        }
        Status::Failed
    }

    fn iterate(&mut self, lp: &Lp) -> Status {
        self.restore_binding_rows();
        self.vectors.run(Pivots(self, lp))
    }

    fn resize(&mut self, variables: usize) {
        self.variables.resize(variables);
        self.prices.resize(variables, 0.0);
        self.shift
            .resize(variables.saturating_sub(self.form.columns), 0.0);
    }

    fn standing(&self, variable: usize) -> Standing {
        Standing {
            knot: self.variables.knot[variable],
            is_basic: self.variables.is_basic(variable),
            value: self.variables.value.at[variable],
        }
    }

    /// The first variable that is a cut.
    #[inline]
    fn first_cut(&self) -> usize {
        self.form.columns + self.form.rows
    }
}

/// The entries of the row or cut that is `variable`.
#[inline]
fn entries<'a>(
    form: &Form,
    numbers: &'a Numbers,
    cuts: &'a [CutRow],
    variable: usize,
) -> &'a [(usize, f64)] {
    let row = variable - form.columns;
    match row.checked_sub(form.rows) {
        None => numbers.by_row.line(row),
        Some(slot) => &cuts[slot].entries,
    }
}

impl Solver for Kernel {
    fn start(&mut self, lp: &Lp, basis: Option<&Basis>) {
        self.start_cold(lp.program.form());
        if let Some(basis) = basis {
            self.adopt(lp, basis);
        }
    }

    fn solve(&mut self, lp: &Lp, prices: &mut Prices) -> Status {
        let mut status = self.settle(lp, prices);
        if matches!(status, Status::Failed | Status::Unbounded) {
            self.start(lp, None);
            status = self.settle(lp, prices);
        }
        if status != Status::Optimal {
            self.start(lp, None);
        }
        status
    }

    fn values(&self, lp: &Lp, values: &mut Vec<f64>) {
        values.resize(lp.program.problem.columns.len(), 0.0);
        self.form
            .unmerge(|variable| self.standing(variable), values);
    }

    fn basis(&self) -> Basis {
        let cuts = self.binding_cuts().map(|(_, cut)| cut);
        self.form.basis(|variable| self.standing(variable), cuts)
    }
}
