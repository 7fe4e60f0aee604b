//! Projects an iteration's speed on many cores from the time of each of its tasks.
//!
//! `cargo bench --bench scaling -- CASE STAGES RUN...` trains each run, such as `16:100` for 16 paths
//! and 100 iterations, or `1:10:60` to fix 60 legs as well. It goes on from there for each number of
//! cores. The work is cut as for that many threads, and its tasks take turns. What this leaves
//! out is listed in `docs/performance.md`.

mod schedule;
mod stopwatch;

use std::ops::ControlFlow;
use std::path::Path;

use montante::{Existing, Model, Policy, Result, Settings, Stopping, plugins};
use schedule::Task;
use stopwatch::Stopwatch;
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::registry::Registry;

const CORES: [usize; 4] = [2, 8, 32, 64];
/// Iterations are timed until they have followed this many paths.
const TIMED_PATHS: usize = 64;

/// Trains up to `timed` iterations past `untimed`, and gives the work of those.
fn train(
    model: &Model,
    settings: &Settings,
    folder: &Path,
    untimed: usize,
    timed: usize,
) -> Result<Task> {
    let (mut stopping, mut work) = (Stopping::default(), Task::default());
    let mut policy = Policy::checkpointed(model, settings, folder, Existing::Resume)?;
    stopping.iterations = Some(untimed);
    policy.train(&stopping, |_| ControlFlow::Continue(()))?;
    if timed > 0 {
        Stopwatch::start();
    }
    stopping.iterations = Some(untimed + timed);
    policy.train(&stopping, |iteration| {
        if iteration.number == untimed + timed {
            work = Stopwatch::stop();
        }
        ControlFlow::Continue(())
    })?;
    Ok(work)
}

/// The serial share, the critical path, and the gains and busy cores, after so many `iterations`.
fn measure(model: &Model, mut settings: Settings, iterations: usize) -> Result<Vec<String>> {
    let folder = tempfile::tempdir().unwrap();
    train(model, &settings, folder.path(), iterations, 0)?;
    let timed = TIMED_PATHS.div_ceil(settings.forward_passes.unwrap_or(1));
    let mut on = |cores| {
        let copy = tempfile::tempdir().unwrap();
        let log = copy.path().join("cuts.log");
        std::fs::copy(folder.path().join("cuts.log"), &log).unwrap();
        std::fs::File::open(log).unwrap().sync_all().unwrap();
        settings.threads = Some(cores);
        // The first iteration of a process also sets up each thread's solver.
        train(model, &settings, copy.path(), iterations + 1, timed)
    };
    let one = on(1)?.work();
    let many = CORES.map(on).into_iter().collect::<Result<Vec<_>>>()?;
    let most = &many[CORES.len() - 1];
    let shares = [most.serial(), most.critical_path()];
    let shares = shares.map(|part| format!("{:.1}%", 100.0 * part / most.work()));
    let gains = many.iter().zip(CORES).map(|(many, cores)| {
        let seconds = many.seconds_on(cores);
        format!("{:.1} ({:.1})", one / seconds, many.work() / seconds)
    });
    Ok(shares.into_iter().chain(gains).collect())
}

/// The paths, the iterations and perhaps the legs.
fn parse(run: &str) -> Option<(usize, usize, Option<usize>)> {
    let numbers: Option<Vec<usize>> = run.split(':').map(|part| part.parse().ok()).collect();
    match numbers?[..] {
        [paths, iterations] => Some((paths, iterations, None)),
        [paths, iterations, legs] => Some((paths, iterations, Some(legs))),
        _ => None,
    }
}

fn main() -> Result<()> {
    let words: Vec<String> = std::env::args().filter(|word| word != "--bench").collect();
    let stages = words.get(2).and_then(|word| word.parse::<u32>().ok());
    let runs: Option<Vec<_>> = words.iter().skip(3).map(|word| parse(word)).collect();
    let (Some(stages), Some(runs)) = (stages, runs) else {
        println!(
            "To project the gain from many cores, give CASE STAGES PATHS:ITERATIONS[:LEGS]..."
        );
        return Ok(());
    };
    let mut case = plugins::open(words[1].as_ref())?;
    case.set("horizon.stages", stages, "STAGES");
    let model = plugins::load(&mut case)?.model;
    let mut settings = case.plan(&model)?.settings;
    tracing::subscriber::set_global_default(Registry::default().with(Stopwatch)).unwrap();
    println!("| Run | Serial | Critical path | Gain (and busy cores) on {CORES:?} cores |");
    for (name, (paths, iterations, legs)) in words[3..].iter().zip(runs) {
        (settings.forward_passes, settings.legs) = (Some(paths), legs);
        let cells = measure(&model, settings.clone(), iterations)?;
        println!("| {name} | {} |", cells.join(" | "));
    }
    Ok(())
}
