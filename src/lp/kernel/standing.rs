//! Where a form's variables stand, as a basis and as values of the program's columns.

use super::form::Form;
use super::lazy::CutRow;
use crate::cuts::{Basis, SolverKind};

pub(super) struct Standing {
    /// The knot that it rests on, or that its segment starts at.
    pub knot: usize,
    pub is_basic: bool,
    pub value: f64,
}

impl Form {
    /// Fills `values` with those of the program's columns.
    pub(super) fn unmerge(&self, standing: impl Fn(usize) -> Standing, values: &mut [f64]) {
        for (own, (&column, scale)) in self.kept.iter().zip(&self.column_scale).enumerate() {
            values[column] = standing(own).value * scale;
        }
        for (row, curve) in (self.columns..).zip(&self.row_curves) {
            let own = standing(row);
            curve.split(
                own.knot - self.first_knot[row],
                own.is_basic,
                own.value,
                values,
            );
        }
    }

    pub(super) fn basis<'c>(
        &self,
        standing: impl Fn(usize) -> Standing,
        binding: impl Iterator<Item = &'c CutRow>,
    ) -> Basis {
        let status = |variable: usize| {
            let own = standing(variable);
            2 * (own.knot - self.first_knot[variable]) as u16 + u16::from(own.is_basic)
        };
        Basis {
            solver: SolverKind::Kernel,
            statuses: (0..self.columns + self.rows).map(status).collect(),
            cuts: (binding.map(|cut| (cut.link as u32, cut.cut as u32))).collect(),
        }
    }

    /// Whether a basis can be one of this form.
    pub(super) fn admits(&self, basis: &Basis) -> bool {
        let fits = |(variable, &status): (usize, &u16)| {
            usize::from(status / 2 + status % 2) < self.knots_of(variable).len()
        };
        basis.solver == SolverKind::Kernel
            && basis.statuses.len() == self.columns + self.rows
            && basis.statuses.iter().enumerate().all(fits)
    }

    /// A variable's knot in a basis that is admitted. With none, a row starts on its segment of
    /// least cost per unit.
    #[inline]
    pub(super) fn starting_knot(&self, variable: usize, basis: Option<&Basis>) -> usize {
        let mut knot = self.first_knot[variable.min(self.columns + self.rows)];
        if let Some(status) = basis.and_then(|basis| basis.statuses.get(variable)) {
            return knot + usize::from(status / 2);
        }
        let (knots, is_row) = (&self.numbers.knots, variable >= self.columns);
        while is_row && knots[knot].slope < 0.0 && knots[knot + 1].slope < -knots[knot].slope {
            knot += 1;
        }
        knot
    }
}
