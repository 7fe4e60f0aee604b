//! Solves that skip most of a sorted screen, against HiGHS with every cut as a row.

use std::path::Path;

use rand::RngExt;

use super::draws::Draws;
use super::walk::bundles;
use super::worker::Verdict;
use super::{IntegerCuts, Policy, Settings};
use crate::plugins;
use crate::stochastic::stream;

const CUTS: usize = 3_000;

/// The cuts are tangents to minus the logarithms of the new inflows, so each opening needs a cut of
/// its own. One worker meets two states in a row, and nothing of the first may serve the second.
#[test]
fn the_groups_that_one_opening_skips_hide_no_cut_of_the_next() {
    let mut case = plugins::open(Path::new("example:hydrothermal")).unwrap();
    case.set("horizon.stages", 3, "test");
    case.set("inflows.model", "par", "test");
    let model = plugins::load(&mut case).unwrap().model;
    let policy = Policy::new(&model, &Settings::default()).unwrap();
    let (engine, mut rng) = (&policy.engine, stream(1, "cuts", &[]));
    let plan = &engine.plans[1];
    let mut pool = engine.pools[*plan.pools.last().unwrap()].write();
    for _ in 0..CUTS {
        let (mut intercept, mut slopes) = (1e9, vec![-50.0; pool.states()]);
        for &(state, _) in &plan.compiled.rules.last().unwrap().random {
            let touch = 10_f64.powf(rng.random_range(3.0..5.0));
            slopes[state] = -1e8 / touch;
            intercept += 1e8 * (1.0 - (touch / 1e4).ln());
        }
        pool.push(intercept, &slopes);
    }
    pool.tidy();
    drop(pool);

    let (openings, mut compared) = ([0, 1, 2, 3, 4], 0);
    let draws = Draws {
        purpose: "test",
        round: 0,
    };
    let walked = engine.walk(draws, &bundles(0..2, 2), |solves, arrival, at| {
        if arrival.depth == 1 {
            let moved = at
                .incoming
                .iter()
                .map(|value| value / (1 + arrival.path) as f64);
            let incoming: Vec<f64> = moved.collect();
            let supports = solves.supports(&incoming, &openings, IntegerCuts::Benders)?;
            for (support, opening) in supports.each.iter().zip(openings) {
                let at = solves.situation(&incoming, opening);
                let whole = solves.solve_whole(at, &solves.whole(at))?.unwrap().bound;
                let is_close = |value: f64| (value - whole).abs() < 1e-8 * whole.abs();
                assert!(
                    matches!(support.verdict, Verdict::Solved(value) if is_close(value)),
                    "{:?} is not {whole}",
                    support.verdict
                );
                compared += 1;
            }
        }
        Ok(solves.decide(at)?.ok().map(|decided| decided.0))
    });
    assert!(walked.is_ok());
    assert_eq!(compared, 2 * openings.len());
}
