//! HiGHS as a [`Solver`], with warm starts and lazy cuts.

use super::binding::{AT_LOWER, BASIC, Highs};
use super::once::{self, Answer, PRIMAL_TOLERANCE};
use crate::cuts::{Basis, SolverKind};
use crate::lp::{CutPrice, Halt, Lp, Prices, Problem, Row, Solver, Status};
use crate::vectors::Vectors;

/// Slack cuts that may stay in the LP, besides one per pool, since deleting rows is slow.
const SPARE_CUTS: usize = 24;

pub(crate) struct WarmHighs {
    highs: Highs,
    vectors: Vectors,
    /// What HiGHS holds, to check its answers against.
    problem: Problem,
    /// The link and the cut of each row after the program's own.
    cuts: Vec<(usize, usize)>,
    answer: Answer,
}

impl WarmHighs {
    pub fn new(vectors: Vectors) -> Self {
        let mut highs = Highs::new();
        highs.set(c"presolve", c"off");
        highs.set_number(c"primal_feasibility_tolerance", PRIMAL_TOLERANCE);
        Self {
            highs,
            vectors,
            problem: Problem::default(),
            cuts: Vec::new(),
            answer: Answer::default(),
        }
    }

    /// Solves with limits that may be broken by `tolerance`.
    pub fn solve_within(&mut self, lp: &Lp, tolerance: f64, prices: &mut Prices) -> Status {
        self.drop_slack_cuts(lp);
        self.take_instance(lp);
        while !lp.halt.is_due() {
            let violated = match self.run(tolerance, lp.halt) {
                Status::Optimal => self.violated_cuts(lp),
                // Only a cut that is not in the LP yet can bound it.
                Status::Unbounded => match self.absent_cuts(lp) {
                    absent if absent.is_empty() => return Status::Unbounded,
                    absent => absent,
                },
                status => return status,
            };
            if violated.is_empty() {
                self.read_prices(prices);
                return Status::Optimal;
            }
            let first = self.problem.rows.len();
            violated.into_iter().for_each(|cut| self.hold(lp, cut));
            self.highs.add_rows(&self.problem.rows[first..]);
        }
        Status::Failed
    }

    /// Runs from the last basis, and from nothing if that gives no checked answer.
    fn run(&mut self, tolerance: f64, halt: &Halt) -> Status {
        self.highs.limit_pivots();
        let status = self.highs.run(halt);
        if let Some(answer) = once::checked(&self.highs, &self.problem, status, tolerance) {
            self.answer = answer;
            return Status::Optimal;
        }
        self.highs.load(&self.problem, false);
        match once::relaxed(&self.problem, tolerance, halt) {
            Ok((answer, basis)) => {
                self.answer = answer;
                self.highs.set_basis(&basis);
                Status::Optimal
            }
            Err(status) => status,
        }
    }

    fn first_cut(&self) -> usize {
        self.problem.rows.len() - self.cuts.len()
    }

    /// Adds a cut to our copy of the problem.
    fn hold(&mut self, lp: &Lp, (link, cut): (usize, usize)) {
        let tie = &lp.program.links[link];
        let slopes = tie
            .decided
            .iter()
            .map(|&(state, column)| (column, -lp.pool(link).slope(cut, state)));
        let entries = slopes
            .filter(|entry| entry.1 != 0.0)
            .chain([(tie.column, 1.0)])
            .collect();
        self.problem.rows.push(Row {
            lower: lp.intercept(link, cut),
            upper: f64::INFINITY,
            entries,
        });
        self.cuts.push((link, cut));
    }

    fn take_instance(&mut self, lp: &Lp) {
        let (program, instance) = (lp.program, lp.instance);
        let own = program
            .problem
            .rows
            .iter()
            .zip(&instance.shifts)
            .map(|(row, shift)| (row.lower - shift, row.upper - shift));
        let cuts = self
            .cuts
            .iter()
            .map(|&(link, cut)| (lp.intercept(link, cut), f64::INFINITY));
        for (place, (row, limits)) in self
            .problem
            .rows
            .iter_mut()
            .zip(own.chain(cuts))
            .enumerate()
        {
            if (row.lower, row.upper) != limits {
                (row.lower, row.upper) = limits;
                self.highs.set_row_limits(place, row.lower, row.upper);
            }
        }
        for (&column, &cost) in program.varying_costs.iter().zip(&instance.costs) {
            if std::mem::replace(&mut self.problem.columns[column].cost, cost) != cost {
                self.highs.set_cost(column, cost);
            }
        }
        for (&(row, place), &value) in program.varying_entries.iter().zip(&instance.entries) {
            let entry = &mut self.problem.rows[row].entries[place];
            if std::mem::replace(&mut entry.1, value) != value {
                self.highs.set_entry(row, entry.0, value);
            }
        }
    }

    /// The highest cut of each pool, where the last answer violates it.
    fn violated_cuts(&self, lp: &Lp) -> Vec<(usize, usize)> {
        let values = &self.answer.values;
        let (mut violated, mut point) = (Vec::new(), Vec::new());
        for (link, tie) in lp.program.links.iter().enumerate() {
            let decided: Vec<f64> = tie.decided.iter().map(|state| values[state.1]).collect();
            lp.locate(link, &decided, &mut point);
            let (cut, highest) = self.vectors.highest(lp.planes(link, &point));
            if highest - values[tie.column] > PRIMAL_TOLERANCE + 1e-12 * highest.abs() {
                violated.push((link, cut));
            }
        }
        violated.retain(|cut| !self.cuts.contains(cut));
        violated
    }

    /// The newest cuts that are not in the LP: of each pool, one more than it has there.
    fn absent_cuts(&self, lp: &Lp) -> Vec<(usize, usize)> {
        let mut held = vec![Vec::new(); lp.program.links.len()];
        self.cuts
            .iter()
            .for_each(|&(link, cut)| held[link].push(cut));
        let absent = held.iter().enumerate().flat_map(|(link, held)| {
            let newest = (0..lp.pool(link).len())
                .rev()
                .filter(|cut| !held.contains(cut));
            newest.take(1 + held.len()).map(move |cut| (link, cut))
        });
        absent.collect()
    }

    fn drop_slack_cuts(&mut self, lp: &Lp) {
        let spare = SPARE_CUTS + lp.program.links.len();
        if self.cuts.len() <= spare {
            return;
        }
        let (first, statuses) = (self.first_cut(), self.highs.basis());
        let rows = statuses
            .iter()
            .skip(self.problem.columns.len())
            .enumerate()
            .skip(first);
        let slack: Vec<usize> = rows
            .filter(|row| *row.1 == BASIC)
            .map(|row| row.0)
            .collect();
        if slack.len() > spare {
            self.highs.delete_rows(&slack);
            for &row in slack.iter().rev() {
                self.problem.rows.remove(row);
                self.cuts.remove(row - first);
            }
        }
    }

    fn read_prices(&self, prices: &mut Prices) {
        let (rows, cuts) = self.answer.duals.split_at(self.first_cut());
        prices.objective = self.answer.bound;
        prices.rows.clear();
        prices.rows.extend(rows.iter().map(|dual| -dual));
        prices.cuts.clear();
        let priced = self.cuts.iter().zip(cuts).filter(|cut| *cut.1 != 0.0);
        prices
            .cuts
            .extend(priced.map(|(&(link, cut), &price)| CutPrice { link, cut, price }));
    }
}

impl Solver for WarmHighs {
    fn start(&mut self, lp: &Lp, basis: Option<&Basis>) {
        self.problem.clone_from(&lp.program.problem);
        self.cuts.clear();
        let basis = basis.filter(|basis| basis.solver == SolverKind::Highs);
        let cuts = basis.map_or(&[][..], |basis| &basis.cuts);
        lp.known_cuts(cuts).for_each(|cut| self.hold(lp, cut));
        self.highs.load(&self.problem, false);
        if let Some(basis) = basis.filter(|basis| basis.cuts.len() == self.cuts.len()) {
            self.highs
                .set_basis(&[&basis.statuses[..], &vec![AT_LOWER; self.cuts.len()]].concat());
        }
    }

    fn solve(&mut self, lp: &Lp, prices: &mut Prices) -> Status {
        self.solve_within(lp, PRIMAL_TOLERANCE, prices)
    }

    fn values(&self, _: &Lp, values: &mut Vec<f64>) {
        values.clone_from(&self.answer.values);
    }

    fn basis(&self) -> Basis {
        let mut statuses = self.highs.basis();
        let of_cuts = statuses.split_off(statuses.len().saturating_sub(self.cuts.len()));
        let binding = self.cuts.iter().zip(of_cuts).filter(|cut| cut.1 != BASIC);
        let cuts = binding
            .map(|(&(link, cut), _)| (link as u32, cut as u32))
            .collect();
        Basis {
            solver: SolverKind::Highs,
            statuses: statuses.into(),
            cuts,
        }
    }
}
