//! Solves whose openings were foreseen, against HiGHS with every cut as a row.

use std::path::Path;

use rand::RngExt;

use super::draws::Draws;
use super::forward::bundles;
use super::worker::Verdict;
use super::{IntegerCuts, Policy, Settings};
use crate::plugins;
use crate::stochastic::stream;

/// With four random inflows, enough for the openings to be foreseen.
const CUTS: usize = 8_200;

/// The cuts are tangents to a bowl at random states. One worker meets two states in a row, so
/// nothing foreseen for the first may serve the second.
#[test]
fn a_pool_that_is_read_once_for_all_openings_hides_no_cut() {
    let mut case = plugins::open(Path::new("example:hydrothermal")).unwrap();
    case.set("horizon.stages", 3, "test");
    case.set("inflows.model", "par", "test");
    let model = plugins::load(&mut case).unwrap().model;
    let mut policy = Policy::new(&model, &Settings::default()).unwrap();
    let (engine, mut rng) = (&mut policy.engine, stream(1, "cuts", &[]));
    for pool in (1..model.nodes.len()).map(|node| *engine.plans[node - 1].pools.last().unwrap()) {
        let pool = &mut engine.pools[pool];
        for _ in 0..CUTS {
            let touch = (0..pool.states()).map(|_| rng.random_range(-6e4..2e4));
            let slopes: Vec<f64> = touch.map(|offset: f64| offset / 200.0).collect();
            let depth = 100.0 * slopes.iter().map(|slope| slope * slope).sum::<f64>();
            pool.push(1e9 - depth, &slopes);
        }
    }

    let (openings, mut compared) = ([0, 1, 2], 0);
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
            let undecided = solves.worker.numbers.instance.undecided.last().unwrap();
            assert_eq!(undecided.foreseen.len(), openings.len());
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
