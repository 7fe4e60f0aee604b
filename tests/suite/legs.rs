//! Iterations that work on several legs of the horizon at once.

use std::ops::ControlFlow;
use std::time::Duration;

use montante::*;

use crate::random_graphs::{self, Flavour};
use crate::support::{Sandbox, assert_close, number, words};

fn settings(forward_passes: usize, legs: Option<usize>) -> Settings {
    let mut settings = Settings::default();
    (settings.forward_passes, settings.legs) = (Some(forward_passes), legs);
    settings
}

fn train(policy: &mut Policy, iterations: usize) {
    let mut stopping = Stopping::default();
    stopping.iterations = Some(iterations);
    (policy.train(&stopping, |_| ControlFlow::Continue(()))).unwrap();
}

/// A debt grows by one in each of `stages`, and is paid at the last. Every stage also costs 1.
fn debt(stages: usize, discount: f64) -> Model {
    let mut builder = ModelBuilder::new(Sense::Minimize);
    let node = |place: usize| {
        let stage = Stage::new();
        let debt = stage.state("debt", 0.0..=1000.0);
        stage.equal("grows", debt.after, debt.before + 1.0);
        stage.variable("fee", 1.0..=1.0).cost(1.0);
        debt.after.cost(f64::from(place + 1 == stages));
        let stage = builder.stage(stage).unwrap();
        (builder.node(place.to_string(), stage, Openings::none())).unwrap()
    };
    let nodes: Vec<NodeId> = (0..stages).map(node).collect();
    for pair in nodes.windows(2) {
        (builder.future(pair[0], Future::to(pair[1]).discount(discount))).unwrap();
    }
    builder.initial("debt", 0.0);
    builder.build(Future::to(nodes[0])).unwrap()
}

/// Those whose paths are all as long, which include some with two futures at a node.
#[test]
fn random_graphs_in_legs_meet_the_extensive_form() {
    for flavour in [
        Flavour::Plain,
        Flavour::NoRecourse,
        Flavour::NoFloor,
        Flavour::Binary,
    ] {
        let mut compared = 0;
        for seed in 0..if flavour == Flavour::Binary { 10 } else { 100 } {
            let model = random_graphs::model(flavour, seed);
            let mut settings = settings(1 + seed % 3, Some(2 + seed % 2 * 2));
            settings.threads = Some(1 + seed % 2);
            if Policy::new(&model, &settings).is_err() {
                continue;
            }
            let optimum = exact(&model, None);
            let target = *optimum.as_ref().unwrap_or(&f64::NAN);
            match (random_graphs::train(&model, &settings, target), optimum) {
                (Ok(last), Ok(optimum)) => assert_close(last.bound, optimum, 1e-6),
                (Err(error), Err(expected)) => assert_eq!(error.kind(), expected.kind()),
                other => panic!("{flavour:?} {seed}: {other:?}"),
            }
            compared += 1;
        }
        assert!(
            compared >= if flavour == Flavour::Binary { 5 } else { 50 },
            "{compared}"
        );
    }
}

/// By hand: the fees come to 2 - 2^-9, and the debt of 10 is discounted nine times. An iteration
/// solves each of the ten stages forward, nine backward, and the first for the bound.
#[test]
fn a_path_keeps_its_state_cost_and_discount_from_leg_to_leg_as_the_settings_change() {
    let (model, folder) = (debt(10, 0.5), tempfile::tempdir().unwrap());
    let runs = [(1, 3), (1, 4), (2, 4), (2, 100), (1, 1), (1, 2)];
    for (run, (paths, legs)) in runs.into_iter().enumerate() {
        let own = settings(paths, Some(legs));
        let mut policy =
            Policy::checkpointed(&model, &own, folder.path(), Existing::Resume).unwrap();
        train(&mut policy, 12 * (run + 1));
        for pair in policy.history()[12 * run..].windows(2) {
            let forward = pair[1].forward.unwrap();
            assert_eq!(
                (forward.scenarios, forward.mean),
                (paths, 2.0 + 9.0 / 512.0)
            );
            assert_close(pair[1].bound, 2.0 + 9.0 / 512.0, 1e-12);
            assert_eq!(
                pair[1].lp_solves - pair[0].lp_solves,
                10 * paths as u64 + 10
            );
        }
    }
}

fn hydrothermal(stages: u32) -> Model {
    let mut case = plugins::open("example:hydrothermal".as_ref()).unwrap();
    case.set("horizon.stages", stages, "test");
    case.set_openings(5);
    plugins::load(&mut case).unwrap().model
}

/// A time limit ends the legs wherever each one stands, with some of their cuts in the pools.
#[test]
fn an_iteration_that_is_cut_short_leaves_no_trace_in_any_leg() {
    let (model, mut own) = (hydrothermal(60), settings(4, Some(10)));
    own.threads = Some(4);
    let (mut hurried, mut stopping) = (Policy::new(&model, &own).unwrap(), Stopping::default());
    train(&mut hurried, 2);
    for turn in 1..=30 {
        stopping.time_limit = Some(Duration::from_micros(20 * turn * turn));
        (hurried.train(&stopping, |_| ControlFlow::Continue(()))).unwrap();
    }
    let (mut straight, iterations) = (
        Policy::new(&model, &own).unwrap(),
        hurried.history().len() + 2,
    );
    train(&mut hurried, iterations);
    train(&mut straight, iterations);
    assert_eq!(hurried.hash(), straight.hash());
}

/// The bound's solves run beside the later legs, and a certificate adds cuts after them. An import
/// works the bound out afresh from the cuts.
#[test]
fn the_bound_counts_every_cut_of_its_iteration() {
    let case = "example:hydrothermal --set horizon.stages=12 --openings 5";
    for (legs, more) in [(3, ""), (3, " --certify"), (12, "")] {
        let sandbox = Sandbox::new();
        let run = |line: String| sandbox.json(&words(&line));
        let flags = format!("--iterations 6 --forward-passes 1 --set training.legs={legs}{more}");
        let trained = run(format!("train {case} --cuts own {flags}"));
        run("cuts export own cuts.json".into());
        let imported = run(format!("cuts import {case} cuts.json --cuts again"));
        assert_close(
            number(&trained, "/bound"),
            number(&imported, "/bound"),
            1e-9,
        );
    }
}

fn untimed(policy: &Policy) -> (String, Vec<Iteration>) {
    let mut history = policy.history().to_vec();
    history.iter_mut().for_each(|past| past.seconds = 0.0);
    (policy.hash(), history)
}

/// One thread takes an iteration at a time. On more they overlap, so some have run past the one at
/// which the observer breaks off.
#[test]
fn iterations_that_ran_ahead_of_a_stop_leave_no_trace() {
    let model = hydrothermal(30);
    for legs in [10, 30] {
        let folder = tempfile::tempdir().unwrap();
        let (mut own, mut stopping) = (settings(1, Some(legs)), Stopping::default());
        (own.threads, stopping.iterations) = (Some(1), Some(90));
        let mut straight = Policy::new(&model, &own).unwrap();
        train(&mut straight, 90);

        own.threads = Some(3);
        let mut broken =
            Policy::checkpointed(&model, &own, folder.path(), Existing::Resume).unwrap();
        for stop in [7, 8, 20, 33, 70, 90] {
            let until = |iteration: &Iteration| match iteration.number == stop {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            };
            broken.train(&stopping, until).unwrap();
            assert_eq!(broken.history().len(), stop);
        }
        assert!(broken.history().is_sorted_by_key(|past| past.seconds));
        assert_eq!(untimed(&broken), untimed(&straight));
        drop(broken);
        let mut resumed = Policy::load(&model, &own, folder.path()).unwrap();
        train(&mut resumed, 100);
        train(&mut straight, 100);
        assert_eq!(untimed(&resumed), untimed(&straight));
    }
}

/// By hand: ten solves forward, nine backward and one for the bound.
#[test]
fn a_simulation_adds_no_solves_to_the_next_iteration() {
    let model = debt(10, 0.5);
    let mut policy = Policy::new(&model, &settings(1, Some(2))).unwrap();
    train(&mut policy, 3);
    policy.simulate(5, |_| Ok(())).unwrap();
    train(&mut policy, 4);
    let history = policy.history();
    assert_eq!(history[3].lp_solves - history[2].lp_solves, 20);
}

/// Dead ends, and futures with no bound yet, make an iteration run alone among those that overlap.
#[test]
fn random_graphs_give_the_same_bits_whether_or_not_their_iterations_overlap() {
    let mut stopping = Stopping::default();
    stopping.iterations = Some(30);
    for flavour in [Flavour::Plain, Flavour::NoRecourse, Flavour::NoFloor] {
        let mut compared = 0;
        for seed in 0..150 {
            let model = random_graphs::model(flavour, seed);
            let on = |threads| {
                let mut own = settings(1 + seed % 2, Some(2 + seed % 3));
                own.threads = Some(threads);
                let mut policy = Policy::new(&model, &own).ok()?;
                let trained = policy.train(&stopping, |_| ControlFlow::Continue(()));
                Some((untimed(&policy), trained.err().map(|error| error.kind())))
            };
            let one = on(1);
            assert_eq!(on(3), one, "{flavour:?} {seed}");
            compared += usize::from(one.is_some());
        }
        assert!(compared >= 75, "{compared}");
    }
}

/// Every iteration of one run is resumed from the last, on other threads. That takes in those that
/// add a leg by default, and a whole round trip of paths that return.
#[test]
fn legs_give_the_same_bits_on_any_threads_and_after_any_resume() {
    let model = hydrothermal(40);
    for (mut own, iterations) in [
        (settings(1, None), 50),
        (settings(3, Some(20)), 8),
        (settings(2, Some(40)), 90),
    ] {
        own.threads = Some(1);
        let mut straight = Policy::new(&model, &own).unwrap();
        train(&mut straight, iterations);
        let folder = tempfile::tempdir().unwrap();
        for iteration in 1..=iterations {
            own.threads = Some(1 + iteration % 5);
            let resumed = Policy::checkpointed(&model, &own, folder.path(), Existing::Resume);
            train(&mut resumed.unwrap(), iteration);
        }
        let resumed = Policy::load(&model, &own, folder.path()).unwrap();
        assert_eq!(untimed(&resumed), untimed(&straight));
    }
}

#[test]
fn by_default_the_second_leg_comes_after_32_iterations_and_only_to_few_paths() {
    let same_as_one_leg = |flags: &str| {
        let hash = |more: &str| {
            let case = "example:hydrothermal --set horizon.stages=24 --openings 5";
            let line = format!("train {case} {flags}{more}");
            Sandbox::new().json(&words(&line))["policy_hash"].take()
        };
        hash("") == hash(" --set training.legs=1")
    };
    assert!(same_as_one_leg("--forward-passes 1 --iterations 32"));
    assert!(!same_as_one_leg("--forward-passes 1 --iterations 47"));
    assert!(same_as_one_leg("--forward-passes 193 --iterations 34"));
    assert!(!same_as_one_leg("--forward-passes 192 --iterations 34"));
}

/// By hand: a path enters the ninth leg in its ninth iteration, and its cuts need eight more.
/// Twelve legs take 23, and a stall three times that if the paths return, which 33 passes do not.
#[test]
fn no_rule_on_the_bound_is_met_until_news_could_have_crossed_every_leg_and_come_back() {
    let train = |legs: usize, passes: usize, rule: &str| {
        let case = "example:hydrothermal --set horizon.stages=12";
        Sandbox::new().json(&words(&format!(
            "train {case} --forward-passes {passes} --set training.legs={legs} {rule}"
        )))
    };
    for (legs, passes, window) in [(9, 4, 17), (12, 32, 69), (12, 33, 23)] {
        let rule = "--set stopping.stall_iterations=2 --set stopping.stall_tolerance=0.5";
        assert_eq!(
            train(legs, passes, rule)["reason"],
            format!("the bound moved less than 50% in {window} iterations")
        );
    }
    let inside = train(9, 4, "--set stopping.confidence_interval=true");
    assert!(inside["status"] == "converged" && inside["iterations"].as_u64() >= Some(17));
}

#[test]
fn more_legs_than_stages_bring_a_warning() {
    let model = debt(4, 1.0);
    let warnings = |legs| {
        Policy::new(&model, &settings(1, Some(legs)))
            .unwrap()
            .warnings()
    };
    assert!(warnings(4).is_empty());
    assert!(warnings(5)[0].ends_with("the number of legs is 4, not 5"));
}

#[test]
fn a_consumers_studies_run_with_legs_whether_or_not_they_are_sampled() {
    let case = "example:consumer --set scenarios.method=sddp --set horizon.step=year \
                --set wind.last_start=2027-01 --iterations 10 --scenarios 20 --openings 2";
    for sampled in ["--set training.sampling=monte_carlo", "--forward-passes 2"] {
        let line = format!("run {case} {sampled} --set training.legs=2");
        assert_eq!(Sandbox::new().json(&words(&line))["iterations"], 10);
    }
}

#[test]
fn legs_are_refused_where_they_could_do_nothing() {
    let refusal =
        |model: &Model, own: &Settings| Policy::new(model, own).err().unwrap().to_string();
    let mut own = settings(1, Some(0));
    assert!(refusal(&debt(4, 1.0), &own).contains("the number of legs is 0"));
    (own.forward_passes, own.legs) = (None, Some(2));
    assert!(refusal(&debt(4, 1.0), &own).contains("an enumerated tree has no legs"));

    let stage = Stage::new();
    stage.variable("fee", 1.0..=2.0).cost(1.0);
    let mut builder = ModelBuilder::new(Sense::Minimize);
    let stage = builder.stage(stage).unwrap();
    let node = builder.node("ever", stage, Openings::none()).unwrap();
    builder
        .future(node, Future::to(node).discount(0.9))
        .unwrap();
    let cycle = builder.build(Future::to(node)).unwrap();
    assert!(refusal(&cycle, &own).contains("its paths differ in length"));
}
