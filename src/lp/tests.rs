//! Seeded property tests: the kernel, and warm HiGHS with lazy cuts, against HiGHS on the whole LP.

mod cases;

use self::cases::*;
use super::highs::WarmHighs;
use super::kernel::Kernel;
use super::*;
use crate::cuts::Pool;
use crate::stochastic::stream;
use crate::vectors::Vectors;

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
            pools: vec![cases::lent_for_ever(pool)],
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
