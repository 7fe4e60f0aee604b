//! Cuts from recycled prices, against the extensive form that HiGHS solves.

use std::ops::ControlFlow;
use std::time::Duration;

use montante::stochastic::stream;
use montante::*;
use rand::{Rng, RngExt};

use crate::support::{Sandbox, assert_close};

const OPENINGS: usize = 15;

/// Two stores meet a demand that follows a rule. What they keep is a random share of their stock.
fn stage(rng: &mut impl Rng, sign: f64, may_fail: bool) -> Stage {
    let stage = Stage::new();
    let (need, kept) = (stage.random("need"), stage.random("kept"));
    let demand = stage.known(0.4 * stage.incoming("demand") + need);
    stage.rule("demand", demand);
    stage.cost(sign * 0.3 * kept * stage.incoming("demand"));
    let most_lost = if may_fail { 0.0 } else { f64::INFINITY };
    let mut supply = Expr::from(stage.variable("lost", 0.0..=most_lost).cost(sign * 30.0));
    for store in ["a", "b"] {
        let stock = stage.state(store, 0.0..=20.0);
        stock.after.cost(sign * rng.random_range(0.0..1.0));
        supply += kept * stock.before - stock.after;
        for _ in 0..2 {
            let price = rng.random_range(1.0..12.0);
            supply += stage.variable("buy", 0.0..=2.5).cost(sign * price);
        }
    }
    stage.at_least("demand", supply, demand);
    stage
}

/// By its seed, it maximises, has infeasible states, is averse to risk, or forks in the middle.
pub fn model(seed: u64) -> Model {
    let rng = &mut stream(seed, "recycling", &[]);
    let [maximises, may_fail, is_averse, forks] = [1, 2, 4, 8].map(|bit| seed & bit != 0);
    let (sense, sign) = match maximises {
        true => (Sense::Maximize, -1.0),
        false => (Sense::Minimize, 1.0),
    };
    let risk = Risk::cvar(if is_averse { 0.5 } else { 0.0 }, 0.3).unwrap();
    let mut builder = ModelBuilder::new(sense);
    for (state, value) in [("a", 6.0), ("b", 4.0), ("demand", 5.0)] {
        builder.initial(state, value);
    }
    let mut future = None;
    for (depth, count) in [(3, 1), (2, 1 + usize::from(forks)), (1, 1)] {
        let mut nodes = Vec::new();
        for place in 0..count {
            let stage = builder.stage(stage(rng, sign, may_fail)).unwrap();
            let opening = |_| [rng.random_range(1.0..8.0), rng.random_range(0.8..1.0)];
            let openings = Openings::equally_likely((0..OPENINGS).map(opening)).unwrap();
            let node = builder.node(format!("{depth}.{place}"), stage, openings);
            let node = node.unwrap();
            if let Some(future) = future.clone() {
                builder.future(node, future).unwrap();
            }
            nodes.push((node, 1.0 / count as f64));
        }
        future = Some(Future::among(nodes).risk(risk));
    }
    builder.build(future.unwrap()).unwrap()
}

pub fn settings(threads: usize) -> Settings {
    let mut settings = Settings::default();
    (settings.sampling, settings.threads) = (Sampling::RiskAdjusted, Some(threads));
    settings
}

/// Under a time limit alone, which lets the passes grow.
pub fn train(policy: &mut Policy, iterations: usize) {
    let mut stopping = Stopping::default();
    stopping.time_limit = Some(Duration::from_secs(3600));
    let until = |iteration: &Iteration| match iteration.number < iterations {
        true => ControlFlow::Continue(()),
        false => ControlFlow::Break(()),
    };
    policy.train(&stopping, until).unwrap();
}

#[test]
fn recycled_cuts_never_pass_the_optimum_and_reach_it() {
    for seed in 0..16 {
        let model = model(seed);
        let optimum = exact(&model, None).unwrap();
        let mut settings = settings(2);
        if seed % 3 == 2 {
            settings.cut_style = CutStyle::Multi;
        }
        let mut policy = Policy::new(&model, &settings).unwrap();
        train(&mut policy, 120);
        for iteration in policy.history() {
            let beyond = (iteration.bound - optimum) / optimum;
            assert!(beyond < 1e-8, "seed {seed}: {beyond}");
        }
        assert_close(policy.history()[119].bound, optimum, 1e-6);
    }
}

/// By hand: six paths of three solves, one state solved in 15 openings at each of two stages, and
/// 15 solves for the bound. Those states alone would give two cuts.
#[test]
fn one_path_in_six_is_solved_and_the_others_give_cuts_too() {
    let model = model(0);
    let mut policy = Policy::new(&model, &settings(1)).unwrap();
    train(&mut policy, 40);
    let first = &policy.history()[0];
    assert_eq!(first.lp_solves, 6 * 3 + 2 * 15 + 15);
    assert!(first.cuts > 2, "{}", first.cuts);
    let paths = [7, 8, 16, 39].map(|place| policy.history()[place].forward.unwrap().scenarios);
    assert_eq!(paths, [6, 12, 24, 48]);
}

#[test]
fn recycling_gives_one_policy_on_any_threads_and_after_a_resume() {
    let model = model(14);
    let hash_after = |legs: &[(usize, usize)]| {
        let (sandbox, mut hash) = (Sandbox::new(), String::new());
        for &(iterations, threads) in legs {
            let (settings, folder) = (settings(threads), sandbox.path("cuts"));
            let policy = Policy::checkpointed(&model, &settings, &folder, Existing::Resume);
            let mut policy = policy.unwrap();
            train(&mut policy, iterations);
            hash = policy.hash();
        }
        hash
    };
    assert_eq!(hash_after(&[(9, 7), (35, 2)]), hash_after(&[(35, 1)]));
}
