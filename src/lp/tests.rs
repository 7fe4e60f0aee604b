//! Seeded property tests: the kernel, and warm HiGHS with lazy cuts, against HiGHS on the whole LP.

use rand::{Rng, RngExt};

use super::highs::{self, WarmHighs};
use super::kernel::Kernel;
use super::*;
use crate::cuts::Pool;
use crate::stochastic::stream;
use crate::vectors::Vectors;

const INFINITY: f64 = f64::INFINITY;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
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

struct Case {
    kind: Kind,
    program: Program,
    pools: Vec<Pool>,
    row_units: Vec<f64>,
    halt: Halt,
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
    fn new(rng: &mut impl Rng, kind: Kind) -> Self {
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
            pools.push(pool);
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
    fn constant(mut self) -> Self {
        self.program.varying_costs.clear();
        self.program.varying_entries.clear();
        self
    }

    fn instance(&self, rng: &mut impl Rng) -> Instance {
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

    fn lp<'a>(&'a self, instance: &'a Instance) -> Lp<'a> {
        Lp {
            program: &self.program,
            instance,
            pools: &self.pools,
            linked: &[0, 1],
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
    fn check(&self, instance: &Instance, solver: &mut dyn Solver, label: &str) -> Status {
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

/// Solves `cases` programs six times each, and counts the optimal, infeasible and unbounded LPs.
fn compare(kind: Kind, cases: usize, solver: &mut dyn Solver) -> [usize; 3] {
    let mut counts = [0; 3];
    for seed in 0..cases {
        let rng = &mut stream(7, "lp", &[kind as usize, seed]);
        let case = Case::new(rng, kind);
        let mut basis = None;
        for round in 0..6 {
            let instance = case.instance(rng);
            if round % 3 == 0 {
                solver.start(&case.lp(&instance), basis.as_ref());
            }
            let status = case.check(
                &instance,
                solver,
                &format!("{kind:?} {seed}, round {round}"),
            );
            counts[status as usize] += 1;
            if status == Status::Optimal {
                basis = Some(solver.basis());
            }
        }
    }
    counts
}

fn compare_kernel(kind: Kind) -> [usize; 3] {
    compare(kind, 400, &mut Kernel::new(Vectors::available()[0].1))
}

/// Sums that overflow are what a ruined tableau comes to. The next solve is checked against HiGHS.
#[test]
fn the_kernel_recovers_from_numbers_that_overflow() {
    let mut kernel = Kernels::new(Vectors::available()[0].1);
    for seed in 0..300 {
        let rng = &mut stream(7, "overflow", &[seed]);
        let case = Case::new(rng, Kind::Plain);
        let (sound, mut prices) = (case.instance(rng), Prices::default());
        let mut ruined = sound.clone();
        ruined.shifts[0] = [1e30, -1e300, f64::MAX, INFINITY, f64::NAN][seed % 5];
        kernel.start(&case.lp(&sound), None);
        kernel.solve(&case.lp(&sound), &mut prices);
        let status = kernel.solve(&case.lp(&ruined), &mut prices);
        assert!(
            status != Status::Optimal || prices.objective.is_finite(),
            "seed {seed}"
        );
        kernel.start(&case.lp(&sound), None);
        case.check(&sound, &mut kernel, &format!("after overflow {seed}"));
    }
}

#[test]
fn the_kernel_agrees_with_highs_on_ranged_lps() {
    assert!(compare_kernel(Kind::Plain)[0] > 1000);
}

#[test]
fn the_kernel_agrees_with_highs_on_degenerate_lps() {
    assert!(compare_kernel(Kind::Degenerate)[0] > 800);
}

#[test]
fn the_kernel_agrees_with_highs_on_badly_scaled_lps() {
    assert!(compare_kernel(Kind::BadlyScaled)[0] > 1000);
}

#[test]
fn the_kernel_agrees_with_highs_on_free_and_unbounded_lps() {
    let [optimal, _, unbounded] = compare_kernel(Kind::Free);
    assert!(
        optimal > 400 && unbounded > 400,
        "{optimal} and {unbounded}"
    );
}

#[test]
fn the_kernel_agrees_with_highs_on_infeasible_lps() {
    let [optimal, infeasible, _] = compare_kernel(Kind::Wild);
    assert!(
        optimal > 400 && infeasible > 400,
        "{optimal} and {infeasible}"
    );
}

/// Each is solved six times, and started twice: cold, and from a basis.
#[test]
fn the_dense_kernel_agrees_with_highs_and_seldom_gives_up_on_an_optimum() {
    use Kind::*;
    let mut kernels = Kernels::new(Vectors::available()[0].1);
    for kind in [Plain, Degenerate, BadlyScaled, Free, Wild] {
        let (mut solved, mut given_up) = (0, 0);
        for seed in 0..400 {
            let rng = &mut stream(7, "dense", &[kind as usize, seed]);
            let (case, mut basis) = (Case::new(rng, kind).constant(), None);
            for round in 0..6 {
                let instance = case.instance(rng);
                if round % 3 == 0 {
                    kernels.start(&case.lp(&instance), basis.as_ref());
                }
                if round > 0 && !kernels.is_dense {
                    continue;
                }
                let (was_dense, label) = (kernels.is_dense, format!("{kind:?} {seed}, {round}"));
                if case.check(&instance, &mut kernels, &label) == Status::Optimal {
                    basis = Some(kernels.basis());
                    solved += usize::from(kernels.is_dense);
                    given_up += usize::from(was_dense && !kernels.is_dense);
                }
            }
        }
        eprintln!("{kind:?}: {solved} solved, {given_up} given up");
        assert!(
            solved > 150 && given_up <= solved / 100,
            "{kind:?}: {solved}, {given_up}"
        );
    }
}

/// The cuts are tangents to x², on top of a billion that is in their intercepts, or that a second
/// state cancels. Either way single precision sees them all as one. By hand, the value at x is x².
#[test]
fn the_highest_of_many_cuts_that_all_but_meet_is_found() {
    let vectors = Vectors::available()[0].1;
    for cancelling in [0.0, -1.0] {
        let mut problem = Problem::default();
        let x = problem.add_column(Column::within(0.0, 4.0));
        let billion = problem.add_column(Column::within(1e9, 1e9));
        let column = problem.add_column(Column::NONNEGATIVE.costing(1.0));
        problem.add_row(0.0, Affine::column(x), 0.0);
        let mut pool = Pool::new(2).screened(vec![0, 1]);
        for touch in (0..1024).map(|place| f64::from(place * 37 % 1024) / 256.0) {
            pool.push(1e9 - touch * touch, &[2.0 * touch, cancelling]);
        }
        let decided = vec![(0, x), (1, billion)];
        let case = Case {
            kind: Kind::Plain,
            program: Program {
                problem,
                links: vec![Link { column, decided }],
                money: column..column + 1,
                ..Program::default()
            },
            pools: vec![pool],
            row_units: Vec::new(),
            halt: Halt::default(),
        };
        let solvers: [&mut dyn Solver; 2] = [&mut Kernel::new(vectors), &mut Kernels::new(vectors)];
        for solver in solvers {
            solver.start(&case.lp(&Instance::default()), None);
            for x in [3.0, 0.5, 2.25, 1.0] {
                let (mut instance, mut prices) = (Instance::default(), Prices::default());
                instance.shifts.push(-x);
                assert_eq!(
                    solver.solve(&case.lp(&instance), &mut prices),
                    Status::Optimal
                );
                let value = prices.objective - 1e9 * (1.0 + cancelling);
                assert!((value - x * x).abs() < 0.01, "{value} at {x}, {cancelling}");
            }
        }
    }
}

#[test]
fn lazy_cuts_and_warm_starts_do_not_change_what_highs_finds() {
    let mut solver = WarmHighs::new(Vectors::available()[0].1);
    for kind in [
        Kind::Plain,
        Kind::Degenerate,
        Kind::BadlyScaled,
        Kind::Free,
        Kind::Wild,
    ] {
        assert!(compare(kind, 50, &mut solver)[0] > 30);
    }
}

#[test]
fn every_instruction_set_gives_the_same_bits() {
    let objectives = |vectors| {
        let (mut kernel, mut prices, mut bits) =
            (Kernels::new(vectors), Prices::default(), Vec::new());
        for seed in 0..600 {
            let rng = &mut stream(8, "lp", &[seed]);
            let case = match seed % 2 {
                0 => Case::new(rng, Kind::Plain),
                _ => Case::new(rng, Kind::Degenerate).constant(),
            };
            let instance = case.instance(rng);
            kernel.start(&case.lp(&instance), None);
            kernel.solve(&case.lp(&instance), &mut prices);
            bits.extend(
                prices
                    .rows
                    .iter()
                    .chain([&prices.objective])
                    .map(|number| number.to_bits()),
            );
        }
        bits
    };
    let sets = Vectors::available();
    for &(name, vectors) in &sets[1..] {
        assert!(objectives(vectors) == objectives(sets[0].1), "{name}");
    }
}

#[test]
fn a_saved_mps_file_has_every_limit_and_marker() {
    let mut problem = Problem {
        offset: 2.0,
        ..Problem::default()
    };
    let x = problem.add_column(Column {
        integer: true,
        ..Column::within(-INFINITY, 4.0).costing(3.0)
    });
    problem.add_row(1.0, Affine::sum([(x, 0.5)]), 6.0);
    let mut text = Vec::new();
    problem.write_mps(&mut text, &["big x"], &["cap"]).unwrap();
    let expected = "NAME stage\nROWS\n N cost\n G r0_cap\nCOLUMNS\n marker 'MARKER' 'INTORG'\n \
        c0_big_x cost 3e0\n c0_big_x r0_cap 5e-1\n marker 'MARKER' 'INTEND'\nRHS\n rhs cost -2e0\n \
        rhs r0_cap 1e0\nRANGES\n range r0_cap 5e0\nBOUNDS\n MI bound c0_big_x\n UP bound c0_big_x 4e0\nENDATA\n";
    assert_eq!(String::from_utf8(text).unwrap(), expected);
}
