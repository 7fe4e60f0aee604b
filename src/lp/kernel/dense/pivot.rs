//! The loop of pivots, with its long-step ratio test and its lazy cuts.

use pulp::Simd;

use super::{ByLine, BySlot, Dense, LINES, Numbers, SLOTS, SPARE, pick};
use crate::lp::Lp;
use crate::lp::kernel::certify::larger;
use crate::lp::kernel::form::tolerance;
use crate::lp::kernel::pivot::DUST;
use crate::vectors::{Keys, add_scaled, eliminate, scale};

const MOST_PIVOTS: usize = 300;
/// How far a price may pass a slope, so that a larger pivot can be picked.
const OVERSHOOT: f64 = 1e-10;

/// A vector for each line, since setting one number of a vector would stall its next use.
static UNITS: [ByLine; LINES] = {
    let (mut units, mut line) = ([ByLine::ZERO; LINES], 0);
    while line < LINES {
        units[line] = Numbers::unit(line);
        line += 1;
    }
    units
};
const ONLY_SPARE: BySlot = Numbers::unit(SPARE);

impl Dense {
    /// Takes the instance's shifts and intercepts, and sets the tolerance by their size.
    #[inline(always)]
    pub(super) fn take_shifts(&mut self, simd: impl Simd, lp: &Lp) {
        let mut size = 0.0;
        for (row, shift) in lp.instance.shifts.iter().enumerate() {
            let shift = shift * self.form.row_scale[row];
            size = larger(shift.abs(), size);
            self.set_shift(simd, row, shift);
        }
        self.tolerance = tolerance(size);
        if !lp.instance.undecided.is_empty() {
            self.search.take_instance(self.vectors, lp);
            for row in self.form.rows..LINES {
                if self.line(self.form.columns + row).is_none() {
                    self.set_shift(simd, row, self.cuts[row].shift(lp));
                }
            }
        }
    }

    #[inline(always)]
    fn set_shift(&mut self, simd: impl Simd, row: usize, shift: f64) {
        let (change, variable) = (shift - self.shift[row], self.form.columns + row);
        if change == 0.0 {
            return;
        }
        self.shift[row] = shift;
        match self.line(variable) {
            Some(line) => self.basic.value[line] += change,
            None => self.follow(simd, self.place[variable], -change),
        }
    }

    /// Moves the basic variables as a `step` of the one in `slot` makes them.
    #[inline(always)]
    fn follow(&mut self, simd: impl Simd, slot: usize, step: f64) {
        add_scaled(simd, &mut self.basic.value.0, step, &self.tableau[slot].0);
    }

    /// Pivots from feasible prices to an optimum.
    #[inline(always)]
    pub(super) fn iterate(&mut self, simd: impl Simd, lp: &Lp) -> Option<()> {
        for _ in 0..MOST_PIVOTS {
            let basic = &self.basic;
            let room = Keys::of_room(simd, [&basic.value.0, &basic.low.0, &basic.high.0]);
            let line = match room.least_below(simd, -self.tolerance) {
                Some(line) => line,
                None if self.find_violated_cut(lp) => self.admit(lp)?,
                None => return Some(()),
            };
            self.proof = None;
            self.pivot(simd, line)?;
        }
        None
    }

    /// The derivative of a line's variable by the one in each slot.
    #[inline(always)]
    pub(super) fn rates(&self, line: usize) -> BySlot {
        let mut rates = Numbers::ZERO;
        for (rate, column) in rates.iter_mut().zip(&self.tableau) {
            *rate = column[line];
        }
        rates
    }

    /// Brings the variable of `line` onto its curve.
    #[inline(always)]
    fn pivot(&mut self, simd: impl Simd, line: usize) -> Option<()> {
        let (value, rates) = (self.basic.value[line], self.rates(line));
        let rises = value > self.basic.high[line];
        self.resting.variable[SPARE] = self.basic.variable[line];
        self.resting.price[SPARE] = self.basic.price[line];
        self.rest(simd, SPARE, self.basic.knot[line] + usize::from(rises));
        let excess = value - self.resting.value[SPARE];
        let (slot, segment) = self.ratio_test(simd, &rates, excess)?;
        if slot != SPARE {
            let step = (self.resting.value[SPARE] - self.basic.value[line]) / rates[slot];
            self.follow(simd, slot, step);
            self.resting.value[slot] += step;
            self.basic.value[line] = self.resting.value[SPARE];
            self.exchange(simd, line, slot, &rates);
            self.resting.price[slot] = self.resting.price[SPARE];
            self.rest(simd, slot, self.resting.knot[SPARE]);
        }
        self.put_on_segment(line, segment);
        Some(())
    }

    /// Moves the prices, and walks variables along their curves, until one takes up the last of the
    /// leaving variable's `excess`. Gives that one's slot and segment.
    #[inline(always)]
    fn ratio_test(
        &mut self,
        simd: impl Simd,
        rates: &BySlot,
        excess: f64,
    ) -> Option<(usize, usize)> {
        let (mut speeds, mut paces) = (BySlot::ZERO, BySlot::ZERO);
        add_scaled(simd, &mut speeds.0, -excess.signum(), &rates.0);
        add_scaled(simd, &mut speeds.0, excess.signum(), &ONLY_SPARE.0);
        let resting = &self.resting;
        let spans = [&resting.price.0, &resting.low.0, &resting.high.0];
        let mut keys = Keys::of_steps(simd, spans, (&speeds.0, &mut paces.0), OVERSHOOT);
        let (mut excess, mut step) = (excess.abs(), 0.0);
        loop {
            let slot = keys.least_below(simd, f64::INFINITY)?;
            let (falls, knots) = (usize::from(speeds[slot] < 0.0), &self.form.numbers.knots);
            let (segment, price) = (self.resting.knot[slot] - falls, self.resting.price[slot]);
            let reach = (knots[segment].slope - price) * paces[slot];
            step = larger(reach, step);
            let length = knots[segment + 1].at - knots[segment].at;
            excess -= length * speeds[slot].abs();
            if excess <= self.tolerance && length > 0.0 {
                add_scaled(simd, &mut self.resting.price.0, step, &speeds.0);
                return Some((slot, segment));
            }
            let knot = segment + 1 - falls;
            let reach = (knots[knot - falls].slope - price) * paces[slot];
            keys.set(simd, slot, reach + OVERSHOOT * paces[slot].abs());
            self.rest(simd, slot, knot);
        }
    }

    /// Moves the variable in `slot` to `knot`.
    #[inline(always)]
    pub(super) fn rest(&mut self, simd: impl Simd, slot: usize, knot: usize) {
        let (resting, knots) = (&mut self.resting, &self.form.numbers.knots);
        (resting.knot[slot], resting.cost[slot]) = (knot, knots[knot].cost);
        (resting.low[slot], resting.high[slot]) = (knots[knot - 1].slope, knots[knot].slope);
        if self.form.is_fixed(resting.variable[slot]) {
            resting.free(slot);
        }
        let step = knots[knot].at - std::mem::replace(&mut resting.value[slot], knots[knot].at);
        self.follow(simd, slot, step);
    }

    /// Prices the variable of `line` by the segment after `knot`, and watches it unless it is a cut.
    #[inline(always)]
    pub(super) fn put_on_segment(&mut self, line: usize, knot: usize) {
        let (basic, knots) = (&mut self.basic, &self.form.numbers.knots);
        (basic.knot[line], basic.cost[line]) = (knot, knots[knot].intercept);
        (basic.low[line], basic.high[line]) = (knots[knot].at, knots[knot + 1].at);
        basic.price[line] = knots[knot].slope;
        if basic.variable[line] >= self.form.columns + self.form.rows {
            basic.free(line);
        }
    }

    /// Swaps the variables of `line` and `slot`, with their values, given that line's `rates`.
    #[inline(always)]
    pub(super) fn exchange(&mut self, simd: impl Simd, line: usize, slot: usize, rates: &BySlot) {
        // The line's own place in each column is replaced, and the others are changed.
        let mut others = ByLine::all(1.0);
        add_scaled(simd, &mut others.0, -1.0, &UNITS[line].0);
        let mut column = self.tableau[slot];
        eliminate(simd, &mut column.0, &others.0, -1.0, &UNITS[line].0);
        scale(simd, &mut column.0, rates[slot].recip(), DUST);
        for (own, &rate) in self.tableau[..self.form.columns].iter_mut().zip(&**rates) {
            eliminate(simd, &mut own.0, &others.0, rate, &column.0);
        }
        self.tableau[slot] = column;

        let (basic, resting) = (&mut self.basic, &mut self.resting);
        std::mem::swap(&mut basic.variable[line], &mut resting.variable[slot]);
        std::mem::swap(&mut basic.value[line], &mut resting.value[slot]);
        self.place[basic.variable[line]] = SLOTS + line;
        self.place[resting.variable[slot]] = slot;
    }

    #[inline(always)]
    fn find_violated_cut(&mut self, lp: &Lp) -> bool {
        let (form, place) = (&*self.form, &self.place);
        let binds = |link, cut| {
            let mut rows = (form.rows..LINES).filter(|row| place[form.columns + row] < SLOTS);
            rows.any(|row| (self.cuts[row].link, self.cuts[row].cut) == (link, cut))
        };
        let value = |column: usize| pick(place[column], &self.basic.value, &self.resting.value);
        (self.search).find(self.vectors, (lp, form), value, binds, self.tolerance)
    }

    /// Puts the cut that was found in a row that is left over and basic, and gives its line.
    pub(super) fn admit(&mut self, lp: &Lp) -> Option<usize> {
        let first = self.form.columns;
        let is_free = |line: &usize| self.basic.low[*line] == f64::NEG_INFINITY;
        let free = |row: usize| Some((row, self.line(first + row).filter(is_free)?));
        let (row, line) = (self.form.rows..LINES).find_map(free)?;
        (self.by_column.iter_mut()).for_each(|column| column[row] = 0.0);
        std::mem::swap(&mut self.cuts[row], &mut self.search.found);
        (self.by_row[row], self.shift[row]) = (Numbers::ZERO, self.cuts[row].shift(lp));

        let (mut rates, mut sum) = (BySlot::ZERO, self.shift[row]);
        for &(column, entry) in &self.cuts[row].entries {
            self.by_row[row][column] += entry;
            self.by_column[column][row] += entry;
            sum += entry * self.value(column);
            match self.line(column) {
                Some(own) => (rates.iter_mut().zip(&self.tableau[..first]))
                    .for_each(|(rate, column)| *rate += entry * column[own]),
                None => rates[self.place[column]] += entry,
            }
        }
        for (column, &rate) in self.tableau[..first].iter_mut().zip(&*rates) {
            column[line] = rate;
        }
        (self.basic.value[line], self.basic.low[line]) = (sum, 0.0);
        Some(line)
    }
}
