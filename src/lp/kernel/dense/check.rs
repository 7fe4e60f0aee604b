//! Checking an answer from the matrix itself, with no use of the tableau.

use pulp::Simd;

use super::{BySlot, Dense, LINES, SLOTS, SPARE};
use crate::lp::Prices;
use crate::lp::kernel::certify::{Proof, ROUNDING, larger};
use crate::vectors::{add_scaled, sum};

impl Dense {
    /// Whether every row, summed afresh, is where the pivots took it to be.
    #[inline(always)]
    pub(super) fn point_is_feasible(&self, simd: impl Simd) -> bool {
        let (columns, mut misses) = (self.form.columns, self.shift);
        for (column, entries) in self.by_column[..columns].iter().enumerate() {
            add_scaled(simd, &mut misses.0, self.value(column), &entries.0);
        }
        let miss = |row: usize| (misses[row] - self.value(columns + row)).abs();
        let mut all_fit = true;
        for row in 0..LINES {
            all_fit &= miss(row) <= self.tolerance;
        }
        all_fit || (0..LINES).all(|row| miss(row) <= self.allowance(row))
    }

    /// The error that a row's terms are large enough to explain. A slack cut may have any.
    #[cold]
    fn allowance(&self, row: usize) -> f64 {
        let columns = self.form.columns;
        if row >= self.form.rows && self.line(columns + row).is_some() {
            return f64::INFINITY;
        }
        let term = |column| (self.by_row[row][column] * self.value(column)).abs();
        self.tolerance + 1e-11 * (self.shift[row].abs() + (0..columns).map(term).sum::<f64>())
    }

    /// Fills `prices`, if they are feasible.
    #[inline(always)]
    pub(super) fn read_prices(&mut self, simd: impl Simd, prices: &mut Prices) -> Option<()> {
        if self.proof.is_none() {
            self.proof = self.prove(simd);
        }
        let (form, mut shifted) = (&*self.form, self.shift);
        for (shift, price) in shifted.iter_mut().zip(&*self.row_prices) {
            *shift *= price;
        }
        prices.cuts.clear();
        let cuts = self.binding_cuts();
        (prices.cuts).extend(cuts.map(|row| self.cuts[row].price(form, self.row_prices[row])));
        (self.proof?)
            .report(form, sum(&shifted.0), &self.row_prices, prices)
            .then_some(())
    }

    /// Sums over the variables the least `cost - price * value`, if the basis attains each.
    #[inline(always)]
    fn prove(&mut self, simd: impl Simd) -> Option<Proof> {
        // By column: its price, and by how much that exceeds the one that the matrix gives it.
        let (columns, mut prices, mut values) = (self.form.columns, BySlot::ZERO, BySlot::ZERO);
        for column in 0..columns {
            (prices[column], values[column]) = (self.price(column), self.value(column));
        }
        let mut drifts = BySlot::ZERO;
        for row in 0..LINES {
            let price = self.price(columns + row);
            add_scaled(simd, &mut drifts.0, price, &self.by_row[row].0);
            self.row_prices[row] = price;
        }
        add_scaled(simd, &mut drifts.0, 1.0, &prices.0);

        let (resting, mut costs, mut errors) = (&self.resting, BySlot::ZERO, BySlot::ZERO);
        for slot in 0..SLOTS {
            let price = resting.price[slot];
            let outside = larger(resting.low[slot] - price, price - resting.high[slot]);
            let cost = resting.cost[slot] - price * resting.value[slot];
            errors[slot] = if slot == SPARE {
                0.0
            } else {
                larger(0.0, outside - ROUNDING)
            };
            costs[slot] = if slot == SPARE { 0.0 } else { cost };
        }
        for column in 0..SLOTS {
            let drift = drifts[column].abs() - 1e-15 * prices[column].abs();
            errors[column] += larger(0.0, drift - ROUNDING);
            costs[column] += drifts[column] * values[column];
        }
        let (error, constant) = (sum(&errors.0), sum(&costs.0) + sum(&self.basic.cost.0));
        if error == 0.0 {
            return Some(Proof::new(constant, 0.0));
        }
        let sizes = (0..columns + self.form.rows).map(|variable| self.value(variable).abs());
        (error <= 1e-9).then(|| Proof::new(constant, error * (1.0 + sizes.fold(0.0, larger))))
    }
}
