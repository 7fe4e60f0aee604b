//! Ranks as threads of one process, which needs no MPI. Runs are compared with a lone one.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use montante::unsupported::ranks::{Leader, Link, Loaded, Role};
use montante::*;

use crate::random_graphs::{Flavour, model};
use crate::recycling;
use crate::support::{Sandbox, words};

struct Channels {
    rank: usize,
    to: Vec<Sender<Vec<u8>>>,
    from: Vec<Receiver<Vec<u8>>>,
}

impl Link for Channels {
    fn rank(&self) -> usize {
        self.rank
    }

    fn ranks(&self) -> usize {
        self.to.len()
    }

    fn machine(&self) -> String {
        "here".into()
    }

    fn send(&mut self, to: usize, message: &[u8]) {
        self.to[to].send(message.into()).unwrap();
    }

    fn try_receive(&mut self, from: usize) -> Option<Vec<u8>> {
        let message = self.from[from].try_recv();
        assert_ne!(message, Err(std::sync::mpsc::TryRecvError::Disconnected));
        message.ok()
    }

    fn broadcast(&mut self, message: &mut Vec<u8>) {
        match self.rank {
            0 => (1..self.ranks()).for_each(|rank| self.send(rank, message)),
            _ => *message = self.from[0].recv().unwrap(),
        }
    }
}

/// Runs `lead` with followers that `load` by their rank, and hands it their interrupt flags.
fn job<T>(
    ranks: usize,
    load: impl Fn(usize, &str) -> Result<Loaded> + Sync,
    lead: impl FnOnce(&Leader, &Mutex<Vec<Arc<AtomicBool>>>) -> T,
) -> T {
    let blank = |rank| Channels {
        rank,
        to: Vec::new(),
        from: Vec::new(),
    };
    let mut links: Vec<Channels> = (0..ranks).map(blank).collect();
    for pair in 0..ranks * ranks {
        let (sender, receiver) = channel();
        links[pair / ranks].to.push(sender);
        links[pair % ranks].from.push(receiver);
    }
    let (load, flags) = (&load, &Mutex::default());
    thread::scope(|scope| {
        for link in links.split_off(1) {
            scope.spawn(move || {
                let rank = link.rank;
                let Role::Follower(follower) = Role::of(link, "test") else {
                    panic!("rank {rank} leads");
                };
                Vec::push(&mut flags.lock().unwrap(), follower.interrupt_flag());
                assert_eq!(follower.serve(|case| load(rank, case)), 7);
            });
        }
        let Role::Leader(leader) = Role::of(links.remove(0), "test") else {
            panic!("rank 0 follows");
        };
        let result = lead(&leader, flags);
        leader.dismiss(7);
        result
    })
}

fn settings(forward_passes: Option<usize>, threads: usize) -> Settings {
    let mut settings = Settings::default();
    (settings.forward_passes, settings.threads) = (forward_passes, Some(threads));
    settings
}

fn shared<'m>(leader: &Leader, case: &str, model: &'m Model, own: &Settings) -> Result<Policy<'m>> {
    let (team, mut policy) = (leader.announce(case)?, Policy::new(model, own)?);
    policy.share(team, Vec::new()).map(|()| policy)
}

fn train(policy: &mut Policy, iterations: usize) -> Result<Training> {
    let mut stopping = Stopping::default();
    stopping.iterations = Some(iterations);
    policy.train(&stopping, |_| ControlFlow::Continue(()))
}

/// All that training and simulation give, errors included, but for the times.
fn outcome(mut policy: Policy) -> String {
    let trained = train(&mut policy, 4).map(|training| training.status);
    let mut history = policy.history().to_vec();
    history.iter_mut().for_each(|past| past.seconds = 0.0);
    let mut scenarios = Vec::new();
    let simulated = policy.simulate(20, |scenario| {
        scenarios.push(scenario.clone());
        Ok(())
    });
    let ends = (
        trained.map_err(text),
        simulated.map(|_| scenarios).map_err(text),
    );
    format!("{} {history:?} {ends:?}", policy.hash())
}

fn text(error: Error) -> String {
    format!("{:?}: {error}", error.kind())
}

#[test]
fn random_graphs_give_the_bits_and_the_errors_of_a_lone_process() {
    use Flavour::{Binary, NoFloor, NoRecourse, Plain};
    let case = |index: usize, threads| {
        let flavour = [Plain, NoRecourse, NoFloor, NoRecourse, Binary][index % 5];
        let mut settings = settings((index % 2 == 1).then_some(20), threads);
        settings.certify = index % 3 == 1;
        if index.is_multiple_of(7) {
            settings.solver = SolverChoice::Highs;
        }
        let (model, mut in_legs) = (model(flavour, index), settings.clone());
        (in_legs.forward_passes, in_legs.legs) = (Some(1 + index % 4), Some(2 + index % 2));
        let takes_legs = index >= 30 && Policy::new(&model, &in_legs).is_ok();
        (model, if takes_legs { in_legs } else { settings })
    };
    let load = |rank, index: &str| {
        let (model, settings) = case(index.parse().unwrap(), rank);
        Ok(Loaded::new(model, settings, Vec::new()))
    };
    let (mut kinds, mut failures) = (BTreeSet::new(), 0);
    job(3, load, |leader, _| {
        for index in 0..60 {
            let (model, settings) = case(index, 1);
            let alone = outcome(Policy::new(&model, &settings).unwrap());
            let policy = shared(leader, &index.to_string(), &model, &settings);
            assert_eq!(outcome(policy.unwrap()), alone, "case {index}");
            kinds.extend(leader.traffic().into_keys());
            failures += usize::from(alone.contains("Infeasible"));
        }
    });
    let all = "backward backward_outcomes cuts enumeration forward forward_outcomes simulation";
    assert_eq!(Vec::from_iter(kinds), words(all));
    assert!(failures > 0);
}

/// The number of passes sets how many openings are solved in a row, and so the last bits.
#[test]
fn passes_that_grow_give_the_bits_of_a_lone_process_that_is_told_their_number() {
    let load = |passes| {
        let mut case = plugins::open("example:hydrothermal".as_ref()).unwrap();
        case.set("horizon.stages", 4, "test");
        // Too few for prices to be recycled.
        case.set_openings(14);
        let mut settings = settings(passes, 1);
        (settings.solver, settings.sampling) = (SolverChoice::Highs, Sampling::MonteCarlo);
        (plugins::load(&mut case).unwrap().model, settings)
    };
    let (sandbox, (model, growing)) = (Sandbox::new(), load(None));
    let told = [(1, 4), (2, 8), (4, 16), (8, 18)].map(|(passes, iterations)| {
        let (settings, folder) = (load(Some(passes)).1, sandbox.path("cuts"));
        let mut policy =
            Policy::checkpointed(&model, &settings, &folder, Existing::Resume).unwrap();
        train(&mut policy, iterations).unwrap();
        policy.hash()
    });
    let follow = |_, _: &str| Ok(Loaded::new(load(None).0, growing.clone(), Vec::new()));
    job(2, follow, |leader, _| {
        let mut policy = shared(leader, "", &model, &growing).unwrap();
        let mut stopping = Stopping::default();
        stopping.time_limit = Some(Duration::from_secs(3600));
        let until_18 = |iteration: &Iteration| match iteration.number {
            18 => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        };
        policy.train(&stopping, until_18).unwrap();
        assert_eq!(policy.hash(), told[3]);
    });
}

/// The number of legs sets how many openings are solved in a row too. Ranks take the legs stage by
/// stage together, and a lone process each at its own pace.
#[test]
fn legs_are_shared_among_the_ranks_and_give_the_bits_of_a_lone_process() {
    let load = |threads, legs: &str| {
        let mut case = plugins::open("example:hydrothermal".as_ref()).unwrap();
        case.set("horizon.stages", 16, "test");
        case.set_openings(12);
        let mut settings = settings(Some(3), threads);
        (settings.solver, settings.legs) = (SolverChoice::Highs, legs.parse().ok());
        (plugins::load(&mut case).unwrap().model, settings)
    };
    let follow = |rank, legs: &str| {
        let (model, settings) = load(rank, legs);
        Ok(Loaded::new(model, settings, Vec::new()))
    };
    job(3, follow, |leader, _| {
        for legs in ["5", "16"] {
            let (model, settings) = load(3, legs);
            let lone = outcome(Policy::new(&model, &settings).unwrap());
            let policy = shared(leader, legs, &model, &settings).unwrap();
            assert_eq!(outcome(policy), lone, "{legs} legs");
        }
    });
}

#[test]
fn prices_are_recycled_from_every_rank() {
    let (model, settings) = (recycling::model(0), recycling::settings(1));
    let mut lone = Policy::new(&model, &settings).unwrap();
    recycling::train(&mut lone, 20);
    let follow = |_, _: &str| {
        Ok(Loaded::new(
            recycling::model(0),
            settings.clone(),
            Vec::new(),
        ))
    };
    job(3, follow, |leader, _| {
        let mut policy = shared(leader, "", &model, &settings).unwrap();
        recycling::train(&mut policy, 20);
        assert_eq!(policy.hash(), lone.hash());
    });
}

/// Only rank 0 reads a warm start or imported cuts, and makes a terminal value's first cuts.
#[test]
fn older_policies_and_leaning_paths_reach_every_rank() {
    let sandbox = Sandbox::new();
    let long = "train example:hydrothermal --set horizon.stages=6 --openings 3 --forward-passes 4";
    sandbox.json(&words(&format!("{long} --iterations 2 --cuts long")));
    let folder = sandbox.path("long");
    let load = |threads| {
        let mut case = plugins::open("example:hydrothermal".as_ref()).unwrap();
        case.set("horizon.stages", 4, "test");
        case.set("risk.lambda", 0.5, "test");
        case.set("risk.alpha", 0.5, "test");
        case.set("terminal.cuts", folder.to_str().unwrap(), "test");
        case.set_openings(3);
        let mut settings = settings(Some(18), threads);
        (settings.sampling, settings.certify) = (Sampling::RiskAdjusted, true);
        settings.warm_start = Some(folder.clone());
        (plugins::load(&mut case).unwrap().model, settings)
    };
    let (model, own) = load(1);
    let (saved, file) = (sandbox.path("saved"), sandbox.path("cuts.csv"));
    let mut first = Policy::checkpointed(&model, &own, &saved, Existing::Refuse).unwrap();
    train(&mut first, 1).unwrap();
    SavedCuts::open(&saved).unwrap().export(&file).unwrap();
    let start = |is_imported| match is_imported {
        true => Policy::import(
            &model,
            &own,
            &file,
            &sandbox.path("in"),
            Existing::Overwrite,
        ),
        false => Policy::new(&model, &own),
    };
    let follow = |rank, _: &str| {
        let (model, settings) = load(rank);
        Ok(Loaded::new(model, settings, Vec::new()))
    };
    job(3, follow, |leader, _| {
        for is_imported in [false, true] {
            let alone = outcome(start(is_imported).unwrap());
            let mut policy = start(is_imported).unwrap();
            let team = leader.announce("short").unwrap();
            policy.share(team, Vec::new()).unwrap();
            assert!(outcome(policy) == alone && alone.contains("Ok(IterationLimit)"));
        }
    });
}

/// One stage that buys at most 10 to meet a random demand.
fn shop(price: f64) -> Model {
    let stage = Stage::new();
    let bought = stage.variable("bought", 0.0..=10.0).cost(price);
    stage.at_least("demand", bought, stage.random("demand"));
    let mut builder = ModelBuilder::new(Sense::Minimize);
    let stage = builder.stage(stage).unwrap();
    let openings = Openings::equally_likely([[1.0], [3.0]]).unwrap();
    let node = builder.node("shop", stage, openings).unwrap();
    builder.build(Future::to(node)).unwrap()
}

/// Of 24 scenarios, rank 2 has the last 8. By hand, demands 0 to 23 over 4 cost 2 · 11.5 / 4.
#[test]
fn a_followers_error_reaches_the_leader_and_the_next_task_works() {
    let load = |_, _: &str| Ok(Loaded::new(shop(2.0), settings(None, 1), Vec::new()));
    job(3, load, |leader, _| {
        let model = shop(2.0);
        let policy = shared(leader, "", &model, &settings(None, 1)).unwrap();
        let mut first = None;
        let note = |scenario: &Scenario| {
            first = Some(scenario.visits[0].node);
            Ok(())
        };
        policy.simulate(1, note).unwrap();
        let simulate = |divisor: f64| {
            let path = |index| vec![Step::new(first.unwrap(), vec![index as f64 / divisor])];
            policy.simulate_on(24, path, |_| Ok(()))
        };
        for (divisor, scenario) in [(2.0, 22), (1.0, 12), (0.5, 7)] {
            let error = text(simulate(divisor).unwrap_err());
            let start =
                format!("Infeasible: in scenario {scenario}, no decision satisfies row demand");
            assert!(error.starts_with(&start), "{error}");
        }
        assert_eq!(simulate(4.0).unwrap().mean, 5.75);
    });
}

#[test]
fn a_follower_with_other_inputs_is_refused_by_its_rank() {
    let load = |rank, case: &str| {
        let differs = |how| rank == 2 && case == how;
        if differs("file") {
            return Err(Error::input("there is no such file"));
        }
        let model = shop(if differs("data") { 3.0 } else { 2.0 });
        let keys = differs("key").then(|| ("a.b".into(), "1".into()));
        let settings = settings(differs("passes").then_some(2), 1);
        Ok(Loaded::new(model, settings, Vec::from_iter(keys)))
    };
    job(3, load, |leader, _| {
        for (case, cause) in [
            ("file", "rank 2: there is no such file"),
            ("data", "rank 2 has read different inputs: its data give"),
            ("key", "a.b is 1 there, and not given on rank 0"),
            ("passes", "it has other settings"),
        ] {
            let refusal = shared(leader, case, &shop(2.0), &settings(None, 1)).err();
            assert!(text(refusal.unwrap()).contains(cause), "{case}");
        }
    });
}

/// With one forward pass nothing is shared, and the leader must still hear of it.
#[test]
fn a_followers_interrupt_stops_training_and_the_policy_goes_on_unharmed() {
    for passes in [1, 20] {
        let own = settings(Some(passes), 1);
        let load = |_, _: &str| {
            Ok(Loaded::new(
                model(Flavour::Plain, 1),
                own.clone(),
                Vec::new(),
            ))
        };
        job(2, load, |leader, flags| {
            let model = model(Flavour::Plain, 1);
            let mut policy = shared(leader, "", &model, &own).unwrap();
            let flag = Arc::clone(&flags.lock().unwrap()[0]);
            let mut endless = Stopping::default();
            endless.iterations = Some(usize::MAX);
            let training = policy.train(&endless, |_| {
                flag.store(true, Ordering::SeqCst);
                thread::sleep(std::time::Duration::from_millis(50));
                ControlFlow::Continue(())
            });
            assert_eq!(training.unwrap().status, Status::Interrupted);

            flag.store(false, Ordering::SeqCst);
            policy.interrupt_flag().store(false, Ordering::SeqCst);
            let mut alone = Policy::new(&model, &own).unwrap();
            let iterations = policy.history().len() + 3;
            train(&mut policy, iterations).unwrap();
            train(&mut alone, iterations).unwrap();
            assert_eq!(policy.hash(), alone.hash());
        });
    }
}

#[cfg(not(feature = "mpi"))]
#[test]
fn a_build_without_mpi_refuses_to_be_one_of_several_copies() {
    use crate::support::{Sandbox, ended_with};
    let sandbox = Sandbox::new();
    let train = |variables: &[(&str, &str)], code| {
        let line = "train example:hydrothermal --set horizon.stages=2 --iterations 1 --overwrite";
        let output = (sandbox
            .command(&words(line))
            .envs(variables.iter().copied()))
        .output();
        String::from_utf8(ended_with(output.unwrap(), code).stderr).unwrap()
    };
    for launcher in ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"] {
        assert!(train(&[(launcher, "4")], 2).contains("--features mpi"));
    }
    assert!(train(&[("MONTANTE_MPI", "no")], 2).contains("set it to off"));
    assert!(!sandbox.path("cuts").exists());
    train(&[("SLURM_STEP_NUM_TASKS", "1")], 0);
    train(&[("SLURM_STEP_NUM_TASKS", "4"), ("MONTANTE_MPI", "off")], 0);
}
