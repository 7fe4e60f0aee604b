//! Getting ready to pivot: a basis, an instance's numbers, a fresh tableau and feasible prices.

use std::sync::Arc;

use pulp::{Simd, WithSimd};

use super::certify::larger;
use super::form::tolerance;
use super::pivot::gather;
use super::{Form, Kernel, Lp, NONE, Status};
use crate::cuts::Basis;
use crate::lp::{Instance, Undecided};
use crate::vectors::{add_scaled, numbers_mut};

/// The smallest pivot that rebuilding the tableau accepts.
const LEAST_PIVOT: f64 = 1e-10;

impl Kernel {
    /// Starts from the basis of all rows.
    pub(super) fn start_cold(&mut self, form: &Arc<Form>) {
        if !Arc::ptr_eq(&self.form, form) {
            self.form = Arc::clone(form);
            self.numbers.copy_from(&form.numbers);
        }
        let variables = form.columns + form.rows;
        self.resize(0);
        self.resize(variables);
        for (variable, knot) in self.variables.knot.iter_mut().enumerate() {
            *knot = form.starting_knot(variable, None);
        }
        self.variables.slot[..form.columns].fill(0);
        self.scratch.lines.resize(form.columns + 2, (0, 0.0));
        self.scratch.product.grow(form.columns.max(form.rows), 0.0);
        for numbers in [&mut self.rates, &mut self.reach.step, &mut self.reach.limit] {
            numbers.grow(form.columns + 1, 0.0);
        }
        self.free_cuts.clear();
        self.search.start(form.links.len());
        self.stale = true;
    }

    /// Moves from a cold start to `basis`, if it fits. Until the tableau is rebuilt, a slot tells
    /// only whether its variable is basic.
    pub(super) fn adopt(&mut self, lp: &Lp, basis: &Basis) {
        if !self.form.admits(basis) {
            return;
        }
        for (variable, &status) in basis.statuses.iter().enumerate() {
            self.variables.knot[variable] = self.form.starting_knot(variable, Some(basis));
            self.variables.slot[variable] = if status % 2 == 1 { NONE } else { 0 };
        }
        for (link, cut) in lp.known_cuts(&basis.cuts) {
            self.search.found.set(lp, &self.form, link, cut);
            let variable = self.admit(lp);
            self.variables.slot[variable] = 0;
        }
    }

    /// Takes the instance's costs and entries, and tells whether any cost changed.
    pub(super) fn take_numbers(&mut self, lp: &Lp) -> bool {
        let Self { form, numbers, .. } = self;
        for (varying, &entry) in form.varying_entries.iter().zip(&lp.instance.entries) {
            self.stale |= numbers.set_entry(varying, entry);
        }
        let mut repriced = false;
        for (&column, cost) in form.varying_costs.iter().zip(&lp.instance.costs) {
            let slope = cost * form.column_scale[column] * form.cost_scale;
            repriced |= std::mem::replace(&mut numbers.costs[column], slope) != slope;
            for knot in &mut numbers.knots[form.knots_of(column)] {
                knot.slope = if knot.slope.is_finite() {
                    slope
                } else {
                    knot.slope
                };
            }
        }
        repriced
    }

    /// Takes the instance's shifts and intercepts, and sets the tolerance by their size.
    pub(super) fn take_shifts(&mut self, lp: &Lp) {
        let form = &self.form;
        let mut size = 0.0;
        let sums = self.variables.value.at[form.columns..]
            .iter_mut()
            .zip(&mut self.shift);
        for ((sum, shift), (new, scale)) in sums.zip(lp.instance.shifts.iter().zip(&form.row_scale))
        {
            let new = new * scale;
            *sum += new - std::mem::replace(shift, new);
            size = larger(new.abs(), size);
        }
        self.tolerance = tolerance(size);
        if !lp.instance.undecided.is_empty() {
            self.take_intercepts(lp);
        }
    }

    fn take_intercepts(&mut self, lp: &Lp) {
        self.search.take_instance(self.vectors, lp);
        for (variable, cut) in (self.first_cut()..self.variables.count()).zip(&self.cuts) {
            if !self.variables.is_basic(variable) {
                let new = cut.shift(lp);
                let old = std::mem::replace(&mut self.shift[variable - self.form.columns], new);
                self.variables.value.at[variable] += new - old;
            }
        }
    }

    pub(super) fn refactor(&mut self) {
        self.vectors.run(Rebuild(self));
        // A row that is basic needs a segment, also after a ratio test that found no pivot.
        for variable in 0..self.first_cut() {
            let last = self.numbers.knots[self.variables.knot[variable]].slope == f64::INFINITY;
            self.variables.knot[variable] -= usize::from(last && self.variables.is_basic(variable));
        }
        self.stale = false;
    }

    /// Prices the basis, and rests every other variable on the knot that suits its price.
    pub(super) fn find_feasible_prices(&mut self, lp: &Lp) -> Result<(), Status> {
        self.certified = None;
        if self.rest_on_suitable_knots() {
            return Ok(());
        }
        match self.solve_for_directions(lp) {
            Status::Optimal if self.rest_on_suitable_knots() => Ok(()),
            Status::Optimal => Err(Status::Unbounded),
            _ => Err(Status::Failed),
        }
    }

    /// Sets the prices at which every basic variable is at its segment's slope.
    fn price_basis(&mut self) {
        self.variables.price.at.fill(0.0);
        self.find_prices();
        // The second round removes the first one's rounding error.
        for _ in 0..2 {
            let misses = self.variables.basic.iter().map(|&column| {
                self.prices[column] - self.numbers.knots[self.variables.knot[column]].slope
            });
            let count = gather(misses, 0.0, &mut self.scratch.lines);
            let misses = &self.scratch.lines[..count];
            if misses.iter().all(|miss| miss.1.abs() < 1e-11) {
                return;
            }
            for &(line, miss) in misses {
                let prices = &mut self.variables.price.at.0;
                add_scaled(pulp::Scalar, prices, miss, self.tableau.line(line));
            }
            self.find_prices();
        }
    }

    /// False if some price would send its variable to infinity.
    fn rest_on_suitable_knots(&mut self) -> bool {
        self.price_basis();
        let tolerance = 0.5 * self.price_tolerance();
        let knots = &self.numbers.knots;
        for variable in 0..self.variables.count() {
            if self.variables.is_basic(variable) {
                if variable < self.first_cut() {
                    (self.variables).put_on_segment(variable, knots, self.variables.knot[variable]);
                } else {
                    self.variables.home[variable] = f64::NAN;
                    self.variables.value.free(variable);
                }
                continue;
            }
            let (knot, price) = (self.variables.knot[variable], self.prices[variable]);
            let slack = tolerance + 0.5e-10 * price.abs();
            let Some(knot) = self.numbers.suitable_knot(knot, price, slack) else {
                return false;
            };
            let slot = self.variables.slot[variable];
            self.variables
                .put_on_knot(variable, slot, &self.form, knots, knot);
        }
        for column in 0..self.form.columns {
            self.variables.value.at[column] = if self.variables.is_basic(column) {
                0.0
            } else {
                knots[self.variables.knot[column]].at
            };
        }
        self.sum_rows();
        true
    }

    /// Solves the LP over directions of length at most 1 in which the variables can go for ever.
    /// Its optimal basis has feasible prices for the real LP, if any basis has.
    fn solve_for_directions(&mut self, lp: &Lp) -> Status {
        let through_origin = |link| {
            let mut origin = Undecided {
                has_steady: true,
                ..Undecided::default()
            };
            origin.steady.exact = lp.pool(link).intercepts().to_vec();
            numbers_mut(&mut origin.steady.exact)[..lp.pool(link).len()].fill(0.0);
            origin
        };
        let instance = Instance {
            shifts: vec![0.0; self.form.rows],
            undecided: (0..self.form.links.len()).map(through_origin).collect(),
            ..Instance::default()
        };
        let homogeneous = Lp {
            instance: &instance,
            ..*lp
        };
        for knot in &mut self.numbers.knots {
            knot.at = if knot.at.is_infinite() {
                knot.at.signum()
            } else {
                0.0
            };
        }
        self.shift.fill(0.0);
        self.rest_on_suitable_knots();
        self.take_shifts(&homogeneous);
        let status = self.iterate(&homogeneous);
        self.take_intercepts(lp);
        for (knot, real) in self.numbers.knots.iter_mut().zip(&self.form.numbers.knots) {
            knot.at = real.at;
        }
        status
    }
}

/// Rebuilds the tableau row by row. A row that finds no pivot stops binding.
struct Rebuild<'a>(&'a mut Kernel);

impl WithSimd for Rebuild<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(kernel) = self;
        let (variables, first_row) = (&mut kernel.variables, kernel.form.columns);
        let mut columns = std::mem::take(&mut kernel.scratch.columns);
        let mut rows = std::mem::take(&mut kernel.scratch.rows);
        columns.clear();
        columns.extend((0..first_row).filter(|&column| variables.is_basic(column)));
        rows.clear();
        rows.extend((first_row..variables.count()).filter(|&row| !variables.is_basic(row)));
        variables.rest_columns(first_row);
        kernel.tableau.clear(first_row + 1);
        for &row in &rows {
            kernel.find_rates(simd, row);
            // Until it enters, a column is in the slot of its own number.
            let rates = columns.iter().map(|&column| kernel.rates[column].abs());
            let largest =
                |best: (usize, f64), next: (usize, f64)| if next.1 > best.1 { next } else { best };
            match rates.enumerate().fold((NONE, LEAST_PIVOT), largest) {
                (NONE, _) => kernel.release_if_cut(row),
                (place, _) => {
                    let slot = columns.swap_remove(place);
                    let count = kernel.find_lines(slot);
                    kernel.exchange(simd, row, slot, count);
                }
            }
        }
        (kernel.scratch.columns, kernel.scratch.rows) = (columns, rows);
    }
}
