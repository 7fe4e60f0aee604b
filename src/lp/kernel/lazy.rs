//! Cuts, which are rows only while they bind.

use super::certify::larger;
use super::form::dot;
use super::scaling::power_of_two;
use super::{Form, Kernel, Leaving, Lp};
use crate::lp::CutPrice;

/// `scale * (column - Σ slope * state - intercept) >= 0`.
#[derive(Clone, Default)]
pub(super) struct CutRow {
    pub link: usize,
    pub cut: usize,
    pub scale: f64,
    pub entries: Vec<(usize, f64)>,
}

impl CutRow {
    /// Becomes a cut of a link's pool.
    #[inline]
    pub fn set(&mut self, lp: &Lp, form: &Form, link: usize, cut: usize) {
        let (tie, slope) = (&form.links[link], lp.pool(link).slopes_of(cut));
        let term = |&(state, column): &(usize, usize)| (column, -slope(state));
        let terms = std::iter::once((tie.column, 1.0)).chain(tie.decided.iter().map(term));
        self.entries.clear();
        let mut largest = 0.0;
        terms.for_each(|(column, entry)| {
            let entry = entry * form.column_scale[column];
            largest = larger(entry.abs(), largest);
            self.entries.push((column, entry));
        });
        (self.link, self.cut, self.scale) = (link, cut, power_of_two(largest).recip());
        (self.entries.iter_mut()).for_each(|entry| entry.1 *= self.scale);
    }

    /// The constant in its sum.
    #[inline]
    pub fn shift(&self, lp: &Lp) -> f64 {
        -lp.intercept(self.link, self.cut) * self.scale
    }

    /// Its sum at the columns' `value`.
    #[inline]
    pub fn sum(&self, lp: &Lp, value: impl Fn(usize) -> f64) -> f64 {
        let terms = self.entries.iter();
        self.shift(lp) + terms.fold(0.0, |sum, &(column, entry)| sum + entry * value(column))
    }

    /// Its row's price, in the program's terms.
    #[inline]
    pub fn price(&self, form: &Form, price: f64) -> CutPrice {
        CutPrice {
            link: self.link,
            cut: self.cut,
            price: -price * self.scale * form.cost_scale.recip(),
        }
    }
}

impl Kernel {
    /// The binding cuts, each with its variable.
    pub(super) fn binding_cuts(&self) -> impl Iterator<Item = (usize, &CutRow)> {
        (self.first_cut()..self.variables.count())
            .zip(&self.cuts)
            .filter(|(variable, _)| !self.variables.is_basic(*variable))
    }

    /// The pivots keep no cut's sum up to date.
    pub(super) fn sum_cut(&mut self, variable: usize) {
        let (cut, values) = (
            &self.cuts[variable - self.first_cut()],
            &mut self.variables.value.at,
        );
        values[variable] = self.shift[variable - self.form.columns] + dot(&cut.entries, values);
    }

    /// Makes a row of a violated cut, if there is one.
    pub(super) fn admit_violated_cut(&mut self, lp: &Lp) -> Option<Leaving> {
        let (variables, first_cut) = (&self.variables, self.first_cut());
        let binds = |link, cut| {
            let mut rows = (first_cut..variables.count()).zip(&self.cuts);
            rows.any(|(own, row)| (row.link, row.cut) == (link, cut) && !variables.is_basic(own))
        };
        let (value, tolerance) = (|column| variables.value.at[column], self.tolerance);
        let lps = (lp, &*self.form);
        (self.search.find(self.vectors, lps, value, binds, tolerance)).then_some(())?;
        let variable = self.admit(lp);
        Some(Leaving {
            variable,
            rises: false,
            excess: -self.variables.value.at[variable],
        })
    }

    /// Makes a basic row of the cut that was found, and gives its variable.
    pub(super) fn admit(&mut self, lp: &Lp) -> usize {
        let variable = self.free_cuts.pop().unwrap_or_else(|| self.add_variable());
        let form = &self.form;
        let row = &mut self.cuts[variable - form.columns - form.rows];
        std::mem::swap(row, &mut self.search.found);
        let shift = row.shift(lp);
        self.shift[variable - form.columns] = shift;
        self.variables.value.at[variable] = shift + dot(&row.entries, &self.variables.value.at);
        self.variables.urgency[variable] = 1.0;
        self.variables.put_on_segment(
            variable,
            &self.numbers.knots,
            form.first_knot[form.columns + form.rows],
        );
        variable
    }

    fn add_variable(&mut self) -> usize {
        let variable = self.variables.count();
        if variable - self.first_cut() == self.cuts.len() {
            self.cuts.push(CutRow::default());
        }
        self.resize(variable + 1);
        variable
    }

    /// Frees the variable of a cut that does not bind.
    #[inline]
    pub(super) fn release_if_cut(&mut self, variable: usize) {
        if variable >= self.first_cut() {
            self.variables.value.free(variable);
            self.free_cuts.push(variable);
        }
    }
}
