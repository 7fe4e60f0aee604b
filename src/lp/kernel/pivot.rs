//! The dual simplex's loop, and the linear algebra of one pivot.

use pulp::{Simd, WithSimd};

use super::form::dot;
use super::{Kernel, Lp, NONE, Status, entries};
use crate::vectors;

/// A rate that is only rounding error.
pub(super) const DUST: f64 = 1e-14;

/// An excess that only a ruined tableau gives, as after a tiny pivot. Errors then feed on themselves.
const RUNAWAY: f64 = 1e24;

/// A basic variable that is off its segment.
#[derive(Clone, Copy)]
pub(super) struct Leaving {
    pub variable: usize,
    /// Whether it is above the segment, not below.
    pub rises: bool,
    pub excess: f64,
}

/// Keeps the `(place, value)` pairs larger than `least`, with no branch to mispredict, and gives
/// their number.
#[inline(always)]
pub(super) fn gather(
    values: impl Iterator<Item = f64>,
    least: f64,
    room: &mut [(usize, f64)],
) -> usize {
    let mut count = 0;
    for (place, value) in values.enumerate() {
        room[count] = (place, value);
        count += usize::from(value.abs() > least);
    }
    count
}

/// The dual simplex, from feasible prices. It is compiled whole for each instruction set.
pub(super) struct Pivots<'a>(pub &'a mut Kernel, pub &'a Lp<'a>);

impl WithSimd for Pivots<'_> {
    type Output = Status;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Status {
        let Self(kernel, lp) = self;
        for _ in 0..1000 + 50 * kernel.first_cut() {
            let off = kernel.most_urgent(simd);
            let Some(leaving) = off.or_else(|| kernel.admit_violated_cut(lp)) else {
                return Status::Optimal;
            };
            if !(..RUNAWAY).contains(&leaving.excess) {
                break;
            }
            (kernel.certified, kernel.sums_are_fresh) = (None, false);
            kernel.find_rates(simd, leaving.variable);
            let Some(slot) = kernel.ratio_test(simd, leaving) else {
                return Status::Infeasible;
            };
            kernel.follow_walks(slot);
            if slot != kernel.variables.spare() {
                kernel.pivot(simd, leaving.variable, slot);
            }
        }
        Status::Failed
    }
}

impl Kernel {
    #[inline(always)]
    fn most_urgent(&self, simd: impl Simd) -> Option<Leaving> {
        let (value, urgency) = (&self.variables.value, &self.variables.urgency);
        let variable = vectors::furthest_outside(simd, value, self.tolerance, urgency)?;
        let (above, below) = (
            value.at[variable] - value.high[variable],
            value.low[variable] - value.at[variable],
        );
        let rises = above > 0.0;
        Some(Leaving {
            variable,
            rises,
            excess: if rises { above } else { below },
        })
    }

    /// Finds the derivative of the basic variable `leaving` by the variable in each slot. Its own,
    /// in the spare slot, is -1, so the rates times the variables' moves sum to zero.
    #[inline(always)]
    pub(super) fn find_rates(&mut self, simd: impl Simd, leaving: usize) {
        let (variables, spare) = (&self.variables, self.variables.spare());
        if leaving < self.form.columns {
            let line = self.tableau.line(variables.line[leaving]);
            self.rates.0.copy_from_slice(line);
        } else {
            let entries = entries(&self.form, &self.numbers, &self.cuts, leaving);
            let (lines, mut count) = (&mut self.scratch.lines[..], 0);
            for &(column, entry) in entries {
                lines[count] = (variables.line[column], entry);
                count += usize::from(variables.line[column] != NONE);
            }
            self.tableau
                .combine(simd, &lines[..count], &mut self.rates.0);
            for &(column, entry) in entries {
                self.rates[variables.slot[column].min(spare)] += entry;
            }
        }
        self.rates[spare] = -1.0;
    }

    /// Moves the variables that the ratio test walked to another knot, but for the entering one.
    #[inline(always)]
    fn follow_walks(&mut self, entering: usize) {
        let mut walked = std::mem::take(&mut self.scratch.walked);
        for slot in walked.drain(..).filter(|&slot| slot != entering) {
            let variable = self.variables.resting[slot];
            self.move_slot(slot, self.miss(variable));
            self.snap(variable);
        }
        self.scratch.walked = walked;
    }

    /// How far a variable must move to be on its knot.
    #[inline(always)]
    pub(super) fn miss(&self, variable: usize) -> f64 {
        self.variables.home[variable] - self.variables.value.at[variable]
    }

    /// Notes that a variable has reached its knot. Nothing else moves a cut's sum.
    #[inline(always)]
    fn snap(&mut self, variable: usize) {
        self.variables.value.at[variable] = self.variables.home[variable];
    }

    /// Lists the lines that depend on the variable in `slot`, and gives their number.
    #[inline(always)]
    pub(super) fn find_lines(&mut self, slot: usize) -> usize {
        let rates = self.tableau.rates_by(slot, self.variables.basic.len());
        gather(rates, 10.0 * DUST, &mut self.scratch.lines)
    }

    /// Moves a resting variable and all that follows it. Gives what `find_lines` does.
    #[inline(always)]
    fn move_slot(&mut self, slot: usize, step: f64) -> usize {
        let count = self.find_lines(slot);
        let (values, sums) = self.variables.value.at.split_at_mut(self.form.columns);
        let (matrix, basic) = (&self.numbers.by_column, &self.variables.basic[..]);
        for &(line, rate) in &self.scratch.lines[..count] {
            values[basic[line]] += rate * step;
            matrix.add(basic[line], rate * step, sums);
        }
        let moved = self.variables.resting[slot];
        if let Some(value) = values.get_mut(moved) {
            *value += step;
            matrix.add(moved, step, sums);
        }
        count
    }

    /// Brings `leaving` to its knot by moving the variable in `slot`, and swaps their roles.
    #[inline(always)]
    fn pivot(&mut self, simd: impl Simd, leaving: usize, slot: usize) {
        if leaving >= self.first_cut() {
            self.sum_cut(leaving);
        }
        let miss = self.miss(leaving);
        let count = self.move_slot(slot, miss / self.rates[slot]);
        self.snap(leaving);
        self.variables.take_from_spare(slot);
        self.exchange(simd, leaving, slot, count);
    }

    /// Swaps `leaving` with the variable in `slot`, after its rates and `count` lines were found.
    #[inline(always)]
    pub(super) fn exchange(&mut self, simd: impl Simd, leaving: usize, slot: usize, count: usize) {
        let (variables, columns) = (&mut self.variables, self.form.columns);
        // These become the entering variable's rates.
        let factor = -self.rates[slot].recip();
        (self.rates[slot], self.rates[columns]) = (-1.0, 0.0);
        vectors::scale(simd, &mut self.rates.0, factor, DUST);
        self.tableau
            .substitute(simd, &self.scratch.lines[..count], slot, &self.rates.0);

        let entering = std::mem::replace(&mut variables.resting[slot], leaving);
        (variables.slot[leaving], variables.slot[entering]) = (slot, NONE);
        let freed = (variables.line.get_mut(leaving)).map(|line| std::mem::replace(line, NONE));
        if entering < columns {
            let line = freed.unwrap_or_else(|| {
                variables.basic.push(entering);
                variables.basic.len() - 1
            });
            (variables.basic[line], variables.line[entering]) = (entering, line);
            self.tableau.set(line, &self.rates.0);
        } else if let Some(line) = freed {
            self.tableau.swap_remove(line);
            variables.basic.swap_remove(line);
            if let Some(&moved) = variables.basic.get(line) {
                variables.line[moved] = line;
            }
        }
        self.release_if_cut(entering);
    }

    /// Moves the basic columns so that every binding row is on its knot. This follows new shifts,
    /// and removes the error of earlier pivots.
    pub(super) fn restore_binding_rows(&mut self) {
        let (variables, rows) = (&mut self.variables, self.form.columns..);
        let sums = variables.home[rows.clone()]
            .iter()
            .zip(&variables.value.at[rows.clone()]);
        let (misses, mut count, least) = (&mut self.scratch.lines[..], 0, 0.1 * self.tolerance);
        for (&slot, (home, sum)) in variables.slot[rows].iter().zip(sums) {
            misses[count] = (slot, home - sum);
            count += usize::from((home - sum).abs() > least);
        }
        let (misses, values) = (&misses[..count], &mut *variables.value.at);
        for (line, &column) in self.tableau.lines().zip(&variables.basic) {
            values[column] += dot(misses, line);
        }
        self.sum_rows();
    }

    /// Sums every row and binding cut from the matrix itself.
    pub(super) fn sum_rows(&mut self) {
        let (values, sums) = self.variables.value.at.split_at_mut(self.form.columns);
        let product = &mut self.scratch.product;
        (self.vectors).multiply(&self.numbers.row_tiles, values, &mut product.0);
        let rows = product[..self.form.rows].iter().zip(&self.shift);
        for (sum, (product, shift)) in sums.iter_mut().zip(rows) {
            *sum = shift + product;
        }
        let (rows, slots) = (self.form.rows, &self.variables.slot[values.len()..]);
        for (row, cut) in (rows..slots.len()).zip(&self.cuts) {
            if slots[row] != NONE {
                sums[row] = self.shift[row] + dot(&cut.entries, values);
            }
        }
        self.sums_are_fresh = true;
    }
}
