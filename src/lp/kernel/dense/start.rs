//! Getting ready to pivot: the matrix, a basis and feasible prices.

use std::sync::Arc;

use pulp::{Simd, WithSimd};

use super::{Dense, LINES, Numbers, SLOTS, Side};
use crate::cuts::Basis;
use crate::lp::Lp;

/// The smallest pivot that building the tableau accepts.
const LEAST_PIVOT: f64 = 1e-8;
/// How far a price may be from the slopes of its knot.
const PRICE_SLACK: f64 = 1e-10;

impl Dense {
    /// Whether it found feasible prices, at `basis` or else at the basis of all rows.
    pub fn start(&mut self, lp: &Lp, basis: Option<&Basis>) -> bool {
        self.vectors.run(Start(self, lp, basis)).is_some()
    }

    /// Makes every row basic, with all values at zero.
    #[inline(always)]
    fn start_cold(&mut self, lp: &Lp) {
        let form = lp.program.form();
        if !Arc::ptr_eq(&self.form, form) {
            self.form = Arc::clone(form);
        }
        (self.by_row, self.by_column) = ([Numbers::ZERO; _], [Numbers::ZERO; _]);
        for (row, entries) in form.numbers.by_row.lines().enumerate() {
            for &(column, entry) in entries {
                (self.by_row[row][column], self.by_column[column][row]) = (entry, entry);
            }
        }
        (self.tableau, self.shift, self.proof) = (self.by_column, Numbers::ZERO, None);
        (self.basic, self.resting) = (Side::EMPTY, Side::EMPTY);
        for column in 0..form.columns {
            (self.resting.variable[column], self.place[column]) = (column, column);
        }
        for (line, row) in (form.columns..).take(LINES).enumerate() {
            (self.basic.variable[line], self.place[row]) = (row, SLOTS + line);
        }
        self.search.start(form.links.len());
    }

    /// Swaps each row that binds in `basis` with one of its basic columns.
    #[inline(always)]
    fn adopt(&mut self, simd: impl Simd, lp: &Lp, basis: &Basis) -> Option<()> {
        let is_basic = |variable: usize| basis.statuses[variable] % 2 == 1;
        let (columns, mut binds) = (self.form.columns, [false; LINES]);
        for (row, binds) in binds[..self.form.rows].iter_mut().enumerate() {
            *binds = !is_basic(columns + row);
        }
        for (link, cut) in lp.known_cuts(&basis.cuts) {
            self.search.found.set(lp, &self.form, link, cut);
            binds[self.admit(lp)?] = true;
        }
        for line in (0..LINES).filter(|&line| binds[line]) {
            let (rates, mut best) = (self.rates(line), (None, LEAST_PIVOT));
            for (slot, &variable) in self.resting.variable[..columns].iter().enumerate() {
                if variable < columns && is_basic(variable) && rates[slot].abs() > best.1 {
                    best = (Some(slot), rates[slot].abs());
                }
            }
            self.exchange(simd, line, best.0?, &rates);
        }
        Some(())
    }

    /// Prices the basis, and rests every other variable on the knot that suits its price.
    #[inline(always)]
    fn settle(&mut self, simd: impl Simd, basis: Option<&Basis>) -> Option<()> {
        for line in 0..LINES {
            let knot = self.form.starting_knot(self.basic.variable[line], basis);
            self.put_on_segment(line, knot);
        }
        for slot in 0..self.form.columns {
            let rates = self.tableau[slot].iter().zip(&*self.basic.price);
            let price = -rates.map(|(rate, slope)| rate * slope).sum::<f64>();
            let knot = self.form.starting_knot(self.resting.variable[slot], basis);
            let knot = (self.form.numbers).suitable_knot(knot, price, PRICE_SLACK)?;
            self.resting.price[slot] = price;
            self.rest(simd, slot, knot);
        }
        Some(())
    }
}

struct Start<'a, 'l>(&'a mut Dense, &'a Lp<'l>, Option<&'a Basis>);

impl WithSimd for Start<'_, '_> {
    type Output = Option<()>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Option<()> {
        let Self(dense, lp, basis) = self;
        dense.start_cold(lp);
        let basis = basis.filter(|basis| dense.form.admits(basis));
        if let Some(basis) = basis {
            dense.adopt(simd, lp, basis)?;
        }
        dense.settle(simd, basis)
    }
}
