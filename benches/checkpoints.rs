//! Times the same iterations with a checkpoint and without one.
//!
//! `cargo bench --bench checkpoints -- CASE STAGES ITERATIONS ROUNDS` has two policies take turns
//! at some iterations each, since a machine's speed drifts. Every turn waits for the disk at its
//! end, which a whole run does only once.

use std::ops::ControlFlow;

use montante::{Existing, Policy, Result, Stopping, plugins};
use statrs::statistics::Statistics;

/// Turns, before both policies start again from nothing.
const TURNS: usize = 8;

fn seconds(policy: &mut Policy, iterations: usize) -> Result<f64> {
    let mut stopping = Stopping::default();
    stopping.iterations = Some(policy.history().len() + iterations);
    let training = policy.train(&stopping, |_| ControlFlow::Continue(()))?;
    Ok(training.seconds)
}

fn main() -> Result<()> {
    let words: Vec<String> = std::env::args().filter(|word| word != "--bench").collect();
    let sizes: Option<Vec<u32>> = words.iter().skip(2).map(|word| word.parse().ok()).collect();
    let Some(&[stages, iterations, rounds]) = sizes.as_deref() else {
        println!("To time checkpoints, give CASE STAGES ITERATIONS ROUNDS");
        return Ok(());
    };
    let mut case = plugins::open(words[1].as_ref())?;
    case.set("horizon.stages", stages, "STAGES");
    let model = plugins::load(&mut case)?.model;
    let settings = case.plan(&model)?.settings;
    let (mut totals, mut ratios) = ([0.0; 2], Vec::new());
    for round in 0..rounds as usize {
        let folder = tempfile::tempdir().unwrap();
        let mut policies = [
            Policy::checkpointed(&model, &settings, folder.path(), Existing::Resume)?,
            Policy::new(&model, &settings)?,
        ];
        for turn in round..round + TURNS {
            let mut times = [0.0; 2];
            for own in [turn % 2, 1 - turn % 2] {
                times[own] = seconds(&mut policies[own], iterations as usize)?;
                totals[own] += times[own];
            }
            ratios.push(times[0] / times[1]);
        }
        assert_eq!(policies[0].hash(), policies[1].hash());
    }
    let [with, without] = totals;
    let error = 100.0 * ratios.iter().std_dev() / (ratios.len() as f64).sqrt();
    let cost = 100.0 * (with / without - 1.0);
    println!("| With | Without | Cost, and its standard error |");
    println!("| {with:.1} s | {without:.1} s | {cost:.1}% ± {error:.1}% |");
    Ok(())
}
