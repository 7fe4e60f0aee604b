//! Checking an answer from the matrix itself, with no use of the tableau.

use std::hint::select_unpredictable;

use super::{Form, Kernel, NONE, Prices, Variables, entries};

/// An error in a price that is no more than rounding.
pub(super) const ROUNDING: f64 = 1e-13;

/// What feasible prices prove, whatever the shifts.
#[derive(Clone, Copy)]
pub(super) struct Proof {
    /// The dual objective without the shifts.
    constant: f64,
    /// The most that the prices' errors could have added to it, for moves as large as any row.
    doubt: f64,
}

impl Proof {
    pub fn new(constant: f64, doubt: f64) -> Self {
        Self { constant, doubt }
    }

    /// Fills in the objective and the rows' prices, given the sum of prices times shifts. False if
    /// the doubt is too large.
    #[inline(always)]
    pub fn report(self, form: &Form, shifted: f64, rows: &[f64], prices: &mut Prices) -> bool {
        let (objective, to_user) = (self.constant + shifted, form.cost_scale.recip());
        prices.rows.resize(form.rows, 0.0);
        for ((own, price), scale) in prices.rows.iter_mut().zip(rows).zip(&form.row_scale) {
            *own = price * scale * to_user;
        }
        prices.objective = (objective - self.doubt) * to_user;
        // An objective of zero is common, and must not be refused for rounding error alone.
        objective.is_finite() && self.doubt <= 1e-8 * (1.0 + objective.abs())
    }
}

impl Kernel {
    /// Fills `prices`, if they are feasible.
    pub(super) fn read_prices(&mut self, prices: &mut Prices) -> bool {
        self.certified = self.certified.or_else(|| self.prove());
        let Some(proof) = self.certified else {
            return false;
        };
        let (form, rows) = (&*self.form, &self.prices[self.form.columns..]);
        let terms = rows[..form.rows].iter().zip(&self.shift);
        let mut shifted: f64 = terms.map(|(price, shift)| price * shift).sum();
        prices.cuts.clear();
        for (variable, cut) in self.binding_cuts() {
            shifted += self.prices[variable] * self.shift[variable - form.columns];
            prices.cuts.push(cut.price(form, self.prices[variable]));
        }
        proof.report(form, shifted, rows, prices)
    }

    /// Whether every row, summed afresh, is where the pivots took it to be.
    pub(super) fn point_is_feasible(&mut self) -> bool {
        if !self.sums_are_fresh {
            self.sum_rows();
        }
        let Variables { value, home, .. } = &self.variables;
        self.vectors.are_in_place(value, home, self.tolerance) || self.errors_suit_the_sums()
    }

    /// Whether each row that is off its place has terms large enough to explain it.
    #[cold]
    fn errors_suit_the_sums(&self) -> bool {
        let Variables { value, .. } = &self.variables;
        (self.form.columns..self.variables.count()).all(|row| {
            let outside = larger(
                value.at[row] - value.high[row],
                value.low[row] - value.at[row],
            );
            let off = if self.variables.is_basic(row) {
                outside
            } else {
                self.miss(row).abs()
            };
            off <= self.tolerance || off <= 2.0 * self.tolerance + 1e-11 * self.size_of_sum(row)
        })
    }

    fn size_of_sum(&self, row: usize) -> f64 {
        let terms = entries(&self.form, &self.numbers, &self.cuts, row).iter();
        let terms = terms.map(|&(column, entry)| (entry * self.variables.value.at[column]).abs());
        self.shift[row - self.form.columns].abs() + terms.sum::<f64>()
    }

    /// Takes the rows' prices from their slots or segments, and sets the columns' from those.
    pub(super) fn find_prices(&mut self) {
        let (form, variables, knots) = (&*self.form, &self.variables, &self.numbers.knots);
        let (columns, rows) = self.prices.split_at_mut(form.columns);
        let standing = variables.slot[form.columns..]
            .iter()
            .zip(&variables.knot[form.columns..]);
        let by_slot = &variables.price.at[..=form.columns];
        for (price, (&slot, &knot)) in rows.iter_mut().zip(standing) {
            let resting = by_slot[slot.min(form.columns)];
            *price = select_unpredictable(slot == NONE, knots[knot].slope, resting);
        }
        let product = &mut self.scratch.product;
        (self.vectors).multiply(&self.numbers.column_tiles, rows, &mut product.0);
        for (price, product) in columns.iter_mut().zip(&**product) {
            *price = -product;
        }
        let cuts = self.cuts.iter().zip(&rows[form.rows..]);
        let slots = &variables.slot[form.columns + form.rows..];
        for ((cut, price), _) in cuts.zip(slots).filter(|cut| *cut.1 != NONE) {
            for &(column, entry) in &cut.entries {
                columns[column] -= price * entry;
            }
        }
        let Variables { price, resting, .. } = &mut self.variables;
        for (price, &variable) in price.at.iter_mut().zip(&*resting) {
            *price = self.prices[variable];
        }
    }

    /// How far a price may be from the slopes that it must meet.
    pub(super) fn price_tolerance(&self) -> f64 {
        1e-9 + 1e-12 * largest(&self.prices[self.form.columns..self.first_cut()])
    }

    /// Sums over the variables the least `cost - price * value`, if the basis attains each.
    fn prove(&mut self) -> Option<Proof> {
        self.find_prices();
        let errors = self.price_errors()?;
        let (variables, rows) = (&self.variables, self.form.columns..self.first_cut());
        let columns = self
            .numbers
            .costs
            .iter()
            .zip(&self.prices)
            .zip(&*variables.value.at);
        let mut constant = columns.fold(0.0, |sum, ((cost, price), value)| {
            sum + (cost - price) * value
        });
        let standing = variables.slot[rows.clone()]
            .iter()
            .zip(&variables.knot[rows.clone()]);
        for ((&slot, &knot), price) in standing.zip(&self.prices[rows.clone()]) {
            let knot = &self.numbers.knots[knot];
            constant +=
                select_unpredictable(slot == NONE, knot.intercept, knot.cost - price * knot.at);
        }
        let doubt = if errors > 0.0 {
            errors * (1.0 + largest(&variables.value.at[rows]))
        } else {
            0.0
        };
        Some(Proof { constant, doubt })
    }

    /// The sum of the prices' errors beyond rounding, unless one is too large. A basic row's price
    /// is its slope, so it has none.
    fn price_errors(&mut self) -> Option<f64> {
        self.variables.price.free(self.form.columns);
        let (Variables { price, basic, .. }, costs) = (&self.variables, &self.numbers.costs);
        let of_basic = || {
            basic.iter().map(|&column| {
                (
                    self.prices[column],
                    (self.prices[column] - costs[column]).abs(),
                )
            })
        };
        let worst = of_basic().fold(self.vectors.excess(price), |worst, (_, error)| {
            larger(error, worst)
        });
        if worst <= ROUNDING {
            return Some(0.0);
        }
        let ends = price.low.iter().zip(&*price.high);
        let of_resting =
            (price.at.iter().zip(ends)).map(|(&at, (low, high))| (at, larger(low - at, at - high)));
        let (tolerance, mut sum, mut feasible) = (self.price_tolerance(), 0.0, true);
        of_basic().chain(of_resting).for_each(|(price, error)| {
            feasible &= error <= tolerance + 1e-10 * price.abs();
            sum += larger(error - ROUNDING - 1e-15 * price.abs(), 0.0);
        });
        feasible.then_some(sum)
    }
}

/// One instruction, unlike `f64::max`, which has to look for NaN.
#[inline(always)]
pub(super) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

fn largest(numbers: &[f64]) -> f64 {
    numbers
        .iter()
        .fold(0.0, |largest, number| larger(number.abs(), largest))
}
