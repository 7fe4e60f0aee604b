//! One seed gives one policy, whatever happens to the process. Runs are compared with each other.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use montante::stochastic::stream;
use rand::RngExt;
use serde_json::Value;

use crate::support::{Sandbox, ended_with, words};

const CASE: &str = "example:hydrothermal --set horizon.stages=12 --forward-passes 3";

fn args(line: &str) -> Vec<String> {
    format!("{line} {CASE}")
        .split(' ')
        .map(String::from)
        .collect()
}

fn straight_hash(iterations: u64) -> Value {
    Sandbox::new().json(&args(&format!("train --iterations {iterations}")))["policy_hash"].take()
}

/// An endless run that has finished an iteration, with its log still open.
fn running(sandbox: &Sandbox, command: &str) -> (Child, impl Read + use<>) {
    let mut command = sandbox.command(&args(&format!(
        "{command} --resume --iterations 1000000 --json"
    )));
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap());
    assert!(
        log.by_ref()
            .lines()
            .any(|line| line.unwrap().starts_with("iteration"))
    );
    (child, log)
}

#[test]
fn policy_and_results_are_the_same_on_any_number_of_threads() {
    let run = |flags: &str| {
        let sandbox = Sandbox::new();
        let mut outcome = sandbox.json(&args(&format!(
            "run --iterations 20 --scenarios 600 --out . {flags}"
        )));
        (
            outcome["policy_hash"].take(),
            outcome["simulation"].take(),
            sandbox.read("summary.csv"),
        )
    };
    let one = run("--threads 1");
    assert!(one == run("--threads 2") && one == run("--threads 7"));
    assert_ne!(one.0, run("--seed 2").0);
}

/// Enough iterations that the pools are large, and are scanned through shortlists.
#[test]
fn every_instruction_set_trains_the_same_policy() {
    let train = |vectors: &str| {
        let sandbox = Sandbox::new();
        let mut command = sandbox.command(&args("train --iterations 100 --json"));
        let output = command.env("MONTANTE_VECTORS", vectors).output().unwrap();
        let outcome: Option<Value> = serde_json::from_slice(&output.stdout).ok();
        outcome.map(|mut outcome| outcome["policy_hash"].take())
    };
    let widest = Some(straight_hash(100));
    assert_eq!(train("plain"), widest);
    // A set that this processor lacks is refused.
    for vectors in ["avx512", "avx2", "neon"] {
        assert!(
            train(vectors).is_none_or(|hash| Some(hash) == widest),
            "{vectors}"
        );
    }
    assert_eq!(train("mmx"), None);
}

#[test]
fn highs_too_gives_one_policy_on_any_threads_and_after_a_resume() {
    let train = |sandbox: &Sandbox, flags: &str| {
        sandbox.json(&args(&format!("train --solver highs {flags}")))["policy_hash"].take()
    };
    let sandbox = Sandbox::new();
    train(&sandbox, "--iterations 3 --threads 2");
    assert_eq!(
        train(&sandbox, "--iterations 6 --threads 7 --resume"),
        train(&Sandbox::new(), "--iterations 6 --threads 1")
    );
}

#[test]
fn a_resumed_run_equals_a_straight_one_and_saved_cuts_are_kept() {
    let sandbox = Sandbox::new();
    sandbox.json(&args("train --iterations 7 --threads 1"));
    assert!(
        sandbox
            .fails(&args("train --iterations 9"), 2)
            .contains("--resume")
    );
    sandbox.fails(&args("train --resume --set horizon.discount_factor=0.9"), 2);
    let resumed = sandbox.json(&args(
        "run --iterations 20 --resume --threads 2 --scenarios 50",
    ));
    assert_eq!(resumed["iterations"], 20);
    assert_eq!(resumed["policy_hash"], straight_hash(20));
    assert_eq!(
        sandbox.json(&args("simulate --scenarios 50"))["simulation"],
        resumed["simulation"]
    );
}

#[test]
fn kills_at_random_moments_change_nothing() {
    let (sandbox, mut random) = (Sandbox::new(), stream(1, "kills", &[]));
    for round in 0..12 {
        // Even rounds die in training, and odd ones while starting or reading the checkpoint.
        let mut child = match round % 2 {
            0 => running(&sandbox, "train").0,
            _ => sandbox
                .command(&args("train --resume --iterations 1000000"))
                .stderr(Stdio::null())
                .spawn()
                .unwrap(),
        };
        let longest = if round % 2 == 0 { 300_000 } else { 20_000 };
        std::thread::sleep(Duration::from_micros(random.random_range(0..longest)));
        child.kill().unwrap();
        child.wait().unwrap();
    }
    let saved = sandbox.json(&args("train --resume --iterations 0"))["iterations"]
        .as_u64()
        .unwrap();
    assert!(saved > 0);
    let resumed = sandbox.json(&args(&format!("train --resume --iterations {}", saved + 5)));
    assert_eq!(resumed["policy_hash"], straight_hash(saved + 5));
}

#[cfg(unix)]
#[test]
fn an_interrupted_run_saves_all_that_it_reports() {
    let sandbox = Sandbox::new();
    for signal in ["INT", "TERM"] {
        let (child, _log) = running(&sandbox, "run");
        let kill = format!("kill -s {signal} {}", child.id());
        assert!(
            Command::new("sh")
                .args(["-c", &kill])
                .status()
                .unwrap()
                .success()
        );
        let output = ended_with(child.wait_with_output().unwrap(), 130);
        let outcome: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(outcome["status"], "interrupted");
        let saved = sandbox.json(&args("simulate --scenarios 2"));
        assert_eq!(saved["policy_hash"], outcome["policy_hash"]);
        assert_eq!(
            saved["policy_hash"],
            straight_hash(outcome["iterations"].as_u64().unwrap())
        );
    }
}

/// With so many passes a bundle has several paths, and a thread follows several bundles at once.
/// With so many states, the last iterations read each pool for several trial states at once.
#[test]
fn bundles_of_paths_that_share_a_thread_change_no_bit() {
    let hash_after = |runs: &[(usize, usize)]| {
        let (sandbox, mut hash) = (Sandbox::new(), Value::Null);
        let case = "example:hydrothermal --set horizon.stages=16 --set inflows.model=par_a";
        for (iterations, threads) in runs {
            let sizes = format!("--openings 3 --forward-passes 131 --iterations {iterations}");
            let line = format!("train {case} {sizes} --threads {threads} --resume");
            hash = sandbox.json(&words(&line))["policy_hash"].take();
        }
        hash
    };
    let straight = hash_after(&[(10, 1)]);
    assert_eq!(hash_after(&[(10, 40)]), straight);
    assert_eq!(hash_after(&[(8, 3), (10, 2)]), straight);
}
