//! Random LPs with pools of cuts, and the check of a solver's answer against HiGHS on the whole LP.

use rand::{Rng, RngExt};

use crate::cuts::{Pool, PoolRef, SharedPool};
use crate::lp::*;

pub(super) const INFINITY: f64 = f64::INFINITY;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Plain,
    /// Few distinct numbers, repeated rows, and limits that meet at a vertex.
    Degenerate,
    /// Rows and columns in units up to a million apart.
    BadlyScaled,
    /// Many free and one-sided columns, so many LPs are unbounded.
    Free,
    /// Limits drawn with no feasible point in mind, so many LPs are infeasible.
    Wild,
}

pub(super) struct Case {
    pub kind: Kind,
    pub program: Program,
    pub pools: Vec<PoolRef<'static>>,
    pub row_units: Vec<f64>,
    pub halt: Halt,
}

pub(super) fn lent_for_ever(pool: Pool) -> PoolRef<'static> {
    Box::leak(Box::new(SharedPool::new(pool))).read()
}

fn number(rng: &mut impl Rng, kind: Kind, size: f64) -> f64 {
    if kind == Kind::Degenerate {
        f64::from(rng.random_range(-2..=2))
    } else {
        rng.random_range(-size..size)
    }
}

/// Limits around `value`: fixed, ranged, one-sided or free.
fn limits(rng: &mut impl Rng, kind: Kind, value: f64, open_share: f64) -> (f64, f64) {
    let (below, above) = (number(rng, kind, 5.0).abs(), number(rng, kind, 5.0).abs());
    if rng.random_bool(0.12) {
        return (value, value);
    }
    let mut side = |room: f64| {
        if rng.random_bool(open_share) {
            INFINITY
        } else {
            room
        }
    };
    (value - side(below), value + side(above))
}

impl Case {
    pub fn new(rng: &mut impl Rng, kind: Kind) -> Self {
        let (shared, rows) = (rng.random_range(1..14), rng.random_range(1..14));
        let columns = shared + rng.random_range(0..3 * rows);
        let mut unit = || {
            if kind == Kind::BadlyScaled {
                10_f64.powi(rng.random_range(-3..=3))
            } else {
                1.0
            }
        };
        let (units, row_units): (Vec<_>, Vec<_>) = (
            (0..columns).map(|_| unit()).collect(),
            (0..rows).map(|_| unit()).collect(),
        );
        let point: Vec<f64> = (0..columns).map(|_| number(rng, kind, 5.0)).collect();

        let mut problem = Problem::default();
        for (&value, unit) in point.iter().zip(&units) {
            let (lower, upper) = limits(
                rng,
                kind,
                value,
                if kind == Kind::Free { 0.3 } else { 0.04 },
            );
            problem.add_column(
                Column::within(lower * unit, upper * unit).costing(number(rng, kind, 10.0) / unit),
            );
        }
        let homes: Vec<usize> = (0..columns).map(|_| rng.random_range(0..rows)).collect();
        for (row, unit) in row_units.iter().enumerate() {
            let held: Vec<_> = (0..columns)
                .filter(|&c| {
                    if c < shared {
                        rng.random_bool(0.45)
                    } else {
                        homes[c] == row
                    }
                })
                .collect();
            let entries: Vec<_> = held
                .into_iter()
                .map(|column| (column, number(rng, kind, 4.0)))
                .collect();
            let mut sum: f64 = entries
                .iter()
                .map(|&(column, entry)| entry * point[column])
                .sum();
            sum += if kind == Kind::Wild {
                number(rng, kind, 15.0)
            } else {
                0.0
            };
            let (lower, upper) = limits(rng, kind, sum, 0.3);
            let scaled: Vec<_> = entries
                .iter()
                .map(|&(column, entry)| (column, entry * unit / units[column]))
                .collect();
            problem.add_row(lower * unit, Affine::sum(scaled), upper * unit);
            if kind == Kind::Degenerate && row > 0 && rng.random_bool(0.2) {
                problem.rows[row] = problem.rows[row - 1].clone();
            }
        }

        let varying_costs = (0..shared).filter(|_| rng.random_bool(0.1)).collect();
        let varying_entries = (0..rows)
            .filter(|&row| !problem.rows[row].entries.is_empty() && rng.random_bool(0.05))
            .map(|row| (row, 0))
            .collect();
        let mut program = Program {
            problem,
            varying_costs,
            varying_entries,
            money: columns..columns,
            ..Program::default()
        };
        let mut pools = Vec::new();
        for _ in 0..rng.random_range(0..3) {
            let floor = if rng.random_bool(0.7) {
                -50.0
            } else {
                -INFINITY
            };
            let column = program
                .problem
                .add_column(Column::within(floor, INFINITY).costing(0.9));
            let decided: Vec<_> = (0..shared.min(4)).map(|state| (state, state)).collect();
            let mut pool = Pool::new(decided.len()).screened((0..decided.len()).collect());
            let most = if rng.random_bool(0.1) { 400 } else { 50 };
            for _ in 0..rng.random_range(0..most) {
                let slopes: Vec<f64> = decided.iter().map(|_| number(rng, kind, 6.0)).collect();
                let intercept = -0.5 * slopes.iter().map(|slope| slope * slope).sum::<f64>();
                pool.push(
                    intercept,
                    &slopes
                        .iter()
                        .zip(&units)
                        .map(|(slope, unit)| slope / unit)
                        .collect::<Vec<_>>(),
                );
            }
            pools.push(lent_for_ever(pool));
            program.links.push(Link { column, decided });
            program.money.end += 1;
        }
        Self {
            kind,
            program,
            pools,
            row_units,
            halt: Halt::default(),
        }
    }

    /// With only its shifts left to change, as the dense kernel needs.
    pub fn constant(mut self) -> Self {
        self.program.varying_costs.clear();
        self.program.varying_entries.clear();
        self
    }

    pub fn instance(&self, rng: &mut impl Rng) -> Instance {
        let (kind, problem) = (self.kind, &self.program.problem);
        let mut some = |size| {
            if rng.random_bool(0.3) {
                number(rng, kind, size)
            } else {
                0.0
            }
        };
        Instance {
            shifts: self.row_units.iter().map(|unit| unit * some(2.0)).collect(),
            costs: self
                .program
                .varying_costs
                .iter()
                .map(|&c| problem.columns[c].cost * (1.0 + some(3.0)))
                .collect(),
            entries: self
                .program
                .varying_entries
                .iter()
                .map(|&(r, e)| problem.rows[r].entries[e].1 * (1.0 + some(1.0)))
                .collect(),
            undecided: Vec::new(),
        }
    }

    pub fn lp<'a>(&'a self, instance: &'a Instance) -> Lp<'a> {
        Lp {
            program: &self.program,
            instance,
            pools: &self.pools,
            halt: &self.halt,
        }
    }

    /// The LP with every cut as a row, and the place of each pool's first.
    fn whole(&self, instance: &Instance) -> (Problem, Vec<usize>) {
        let mut problem = self.program.problem.clone();
        for (row, shift) in problem.rows.iter_mut().zip(&instance.shifts) {
            (row.lower, row.upper) = (row.lower - shift, row.upper - shift);
        }
        for (&column, &cost) in self.program.varying_costs.iter().zip(&instance.costs) {
            problem.columns[column].cost = cost;
        }
        for (&(row, entry), &value) in self.program.varying_entries.iter().zip(&instance.entries) {
            problem.rows[row].entries[entry].1 = value;
        }
        let mut firsts = Vec::new();
        for (link, pool) in self.program.links.iter().zip(&self.pools) {
            firsts.push(problem.rows.len());
            for cut in 0..pool.len() {
                let slopes = link
                    .decided
                    .iter()
                    .map(|&(state, column)| (column, -pool.slope(cut, state)));
                problem.add_row(
                    pool.intercept(cut),
                    Affine::sum(slopes.chain([(link.column, 1.0)]).collect::<Vec<_>>()),
                    INFINITY,
                );
            }
        }
        (problem, firsts)
    }

    /// Checks a solver's point and prices against the whole LP, and its value against HiGHS's.
    pub fn check(&self, instance: &Instance, solver: &mut dyn Solver, label: &str) -> Status {
        let (lp, mut prices, mut values) = (self.lp(instance), Prices::default(), Vec::new());
        let status = solver.solve(&lp, &mut prices);
        let (mut whole, firsts) = self.whole(instance);
        let expected = highs::solve(&whole, &Halt::default());
        match status {
            Status::Optimal => {
                solver.values(&lp, &mut values);
                let mut duals: Vec<f64> = prices.rows.iter().map(|price| -price).collect();
                duals.resize(whole.rows.len(), 0.0);
                prices
                    .cuts
                    .iter()
                    .for_each(|cut| duals[firsts[cut.link] + cut.cut] += cut.price);
                let proved = certificate::certify(&whole, &values, &duals, 1e-6);
                let expected = expected
                    .unwrap_or_else(|status| panic!("{label}: HiGHS says {status:?}"))
                    .bound;
                for value in [
                    prices.objective,
                    proved.unwrap_or_else(|| panic!("{label}: no proof")),
                ] {
                    assert!(
                        (value - expected).abs() <= 1e-7 * (1.0 + expected.abs()),
                        "{label}: {value} for {expected}"
                    );
                }
            }
            Status::Infeasible => {
                whole
                    .columns
                    .iter_mut()
                    .for_each(|column| column.cost = 0.0);
                assert!(
                    highs::solve(&whole, &Halt::default()).is_err(),
                    "{label}: it is feasible"
                );
            }
            Status::Unbounded => assert!(expected.is_err(), "{label}: it has an optimum"),
            Status::Failed => panic!("{label}: failed"),
        }
        status
    }
}
