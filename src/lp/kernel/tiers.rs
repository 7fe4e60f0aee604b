//! The dense kernel wherever it serves, and the general one behind it.

use super::Kernel;
use super::dense::Dense;
use crate::cuts::Basis;
use crate::lp::{Lp, Prices, Solver, Status};
use crate::vectors::Vectors;

pub(crate) struct Kernels {
    dense: Box<Dense>,
    general: Kernel,
    /// Once the dense one gives up, the general one goes on until the next start.
    pub is_dense: bool,
}

impl Kernels {
    pub fn new(vectors: Vectors) -> Self {
        Self {
            dense: Dense::new(vectors),
            general: Kernel::new(vectors),
            is_dense: false,
        }
    }
}

impl Solver for Kernels {
    fn start(&mut self, lp: &Lp, basis: Option<&Basis>) {
        self.is_dense = Dense::suits(lp.program.form()) && self.dense.start(lp, basis);
        if !self.is_dense {
            self.general.start(lp, basis);
        }
    }

    #[inline]
    fn solve(&mut self, lp: &Lp, prices: &mut Prices) -> Status {
        if self.is_dense {
            if self.dense.solve(lp, prices) {
                return Status::Optimal;
            }
            self.is_dense = false;
            self.general.start(lp, Some(&self.dense.basis()));
        }
        self.general.solve(lp, prices)
    }

    fn values(&self, lp: &Lp, values: &mut Vec<f64>) {
        if !self.is_dense {
            return self.general.values(lp, values);
        }
        values.resize(lp.program.problem.columns.len(), 0.0);
        self.dense.values(values);
    }

    fn basis(&self) -> Basis {
        match self.is_dense {
            true => self.dense.basis(),
            false => self.general.basis(),
        }
    }
}
