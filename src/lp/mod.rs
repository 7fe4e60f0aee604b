//! One interface to a sequence of similar LPs, with our kernel and HiGHS behind it.

mod certificate;
mod halt;
pub(crate) mod highs;
mod kernel;
mod mps;
mod problem;
mod program;
#[cfg(test)]
mod tests;

pub(crate) use halt::Halt;
pub(crate) use kernel::{Form, Kernels};
pub(crate) use problem::{Affine, Column, Problem, Row};
pub(crate) use program::{Instance, Link, Lp, Program, Undecided};

use crate::cuts::Basis;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    /// The prices were checked, and so was the point.
    Optimal,
    Infeasible,
    /// No prices are feasible, so the LP is unbounded unless it is infeasible too.
    Unbounded,
    Failed,
}

/// What an optimal solve proves.
#[derive(Clone, Debug, Default)]
pub(crate) struct Prices {
    /// The dual objective, which is a lower bound whatever the primal error.
    pub objective: f64,
    /// The objective's derivative by each row's shift.
    pub rows: Vec<f64>,
    pub cuts: Vec<CutPrice>,
}

/// The objective's derivative by a binding cut's intercept.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CutPrice {
    pub link: usize,
    pub cut: usize,
    pub price: f64,
}

/// Solves instances of one [`Program`] in turn, each from where the last one ended. Cuts stay
/// outside the LP until they are violated.
pub(crate) trait Solver {
    /// Forgets all earlier solves, so that what follows depends on the arguments alone.
    fn start(&mut self, lp: &Lp, basis: Option<&Basis>);

    fn solve(&mut self, lp: &Lp, prices: &mut Prices) -> Status;

    /// The value of every column after an optimal solve.
    fn values(&self, lp: &Lp, values: &mut Vec<f64>);

    /// The basis after an optimal solve.
    fn basis(&self) -> Basis;
}
