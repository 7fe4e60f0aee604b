//! Projects an iteration's speed on many cores from the time of each of its tasks.
//!
//! `cargo bench --bench scaling -- CASE STAGES RUN...` trains each run, such as `16:100` for 16 paths
//! and 100 iterations, or `1:10:60` to fix 60 legs as well. It goes on from there for each number of
//! cores. The work is cut as for that many threads, and its tasks take turns. Memory bandwidth and
//! the cost of waking threads are left out.

use std::ops::ControlFlow;
use std::path::Path;
use std::sync::{Condvar, Mutex, MutexGuard};
use std::time::Instant;

use montante::{Existing, Model, Policy, Result, Settings, Stopping, plugins};
use rustix::time::{ClockId, clock_gettime};
use tracing::{Subscriber, span::Id};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::registry::{LookupSpan, Registry};

const CORES: [usize; 4] = [2, 8, 32, 64];
/// Iterations are timed until they have followed this many paths.
const TIMED_PATHS: usize = 48;

struct Timing {
    is_on: bool,
    /// The seconds of each task, by step. All the tasks of a step end before the next step begins.
    steps: Vec<Vec<f64>>,
    /// The seconds that passed within steps.
    stepping: f64,
    is_task_running: bool,
}

static TIMING: Mutex<Timing> = Mutex::new(Timing {
    is_on: false,
    steps: Vec::new(),
    stepping: 0.0,
    is_task_running: false,
});
static TURN: Condvar = Condvar::new();

fn timing() -> MutexGuard<'static, Timing> {
    TIMING.lock().unwrap()
}

#[derive(Clone, Copy)]
struct Clocks {
    wall: Instant,
    /// The seconds that this thread has run. A task is not charged for waiting on a crowded core.
    busy: f64,
}

impl Clocks {
    fn now() -> Self {
        let busy = clock_gettime(ClockId::ThreadCPUTime);
        Self {
            wall: Instant::now(),
            busy: busy.tv_sec as f64 + 1e-9 * busy.tv_nsec as f64,
        }
    }
}

/// Times the engine's spans.
struct Stopwatch;

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Stopwatch {
    fn on_enter(&self, id: &Id, context: Context<S>) {
        let span = context.span(id).unwrap();
        if !timing().is_on {
            return;
        }
        if span.name() == "task" {
            let turn = TURN.wait_while(timing(), |timing| timing.is_task_running);
            turn.unwrap().is_task_running = true;
        } else {
            timing().steps.push(Vec::new());
        }
        span.extensions_mut().insert(Clocks::now());
    }

    fn on_exit(&self, id: &Id, context: Context<S>) {
        let span = context.span(id).unwrap();
        let Some(&start) = span.extensions().get::<Clocks>() else {
            return;
        };
        let (end, mut timing) = (Clocks::now(), timing());
        if span.name() == "task" {
            (timing.steps.last_mut().into_iter()).for_each(|step| step.push(end.busy - start.busy));
            timing.is_task_running = false;
            TURN.notify_one();
        } else {
            timing.stepping += (end.wall - start.wall).as_secs_f64();
        }
    }
}

/// When the last of the tasks ends, if each goes to the first core that is free.
fn finish(tasks: &[f64], cores: usize) -> f64 {
    let mut free = vec![0.0_f64; cores];
    for task in tasks {
        free.sort_by(f64::total_cmp);
        free[0] += task;
    }
    free.into_iter().fold(0.0, f64::max)
}

/// The seconds of the timed iterations.
struct Projection {
    serial: f64,
    /// Those of all the cores together.
    work: f64,
    critical_path: f64,
    whole: f64,
}

fn project(seconds: f64, cores: usize) -> Projection {
    let Timing {
        steps, stepping, ..
    } = &*timing();
    let serial = seconds - stepping;
    let longest = |tasks: &Vec<f64>| tasks.iter().copied().fold(0.0, f64::max);
    Projection {
        serial,
        work: serial + steps.iter().flatten().sum::<f64>(),
        critical_path: serial + steps.iter().map(longest).sum::<f64>(),
        whole: serial + steps.iter().map(|tasks| finish(tasks, cores)).sum::<f64>(),
    }
}

/// Trains up to `timed` iterations past `untimed`, and gives the seconds that those took.
fn train(
    model: &Model,
    settings: &Settings,
    folder: &Path,
    untimed: usize,
    timed: usize,
) -> Result<f64> {
    let (mut stopping, mut start) = (Stopping::default(), 0.0);
    stopping.iterations = Some(untimed + timed);
    let mut policy = Policy::checkpointed(model, settings, folder, Existing::Resume)?;
    let training = policy.train(&stopping, |iteration| {
        if iteration.number == untimed {
            let mut timing = timing();
            (timing.steps, timing.stepping, start) = (Vec::new(), 0.0, iteration.seconds);
            timing.is_on = timed > 0;
        }
        ControlFlow::Continue(())
    })?;
    timing().is_on = false;
    Ok(training.last.map_or(0.0, |last| last.seconds - start))
}

/// The serial share, the critical path, and the gains and busy cores, after so many `iterations`.
fn measure(model: &Model, mut settings: Settings, iterations: usize) -> Result<Vec<String>> {
    let folder = tempfile::tempdir().unwrap();
    train(model, &settings, folder.path(), iterations, 0)?;
    let timed = TIMED_PATHS.div_ceil(settings.forward_passes.unwrap_or(1));
    let mut on = |cores| -> Result<Projection> {
        let copy = tempfile::tempdir().unwrap();
        let log = copy.path().join("cuts.log");
        std::fs::copy(folder.path().join("cuts.log"), &log).unwrap();
        std::fs::File::open(log).unwrap().sync_all().unwrap();
        settings.threads = Some(cores);
        // The first iteration of a process also sets up each thread's solver.
        let seconds = train(model, &settings, copy.path(), iterations + 1, timed)?;
        Ok(project(seconds, cores))
    };
    let one = on(1)?;
    let many = CORES.map(on).into_iter().collect::<Result<Vec<_>>>()?;
    let most = &many[CORES.len() - 1];
    let shares = [most.serial, most.critical_path];
    let shares = shares.map(|part| format!("{:.1}%", 100.0 * part / most.work));
    let gains = many.iter().map(|many| {
        format!(
            "{:.1} ({:.1})",
            one.whole / many.whole,
            many.work / many.whole
        )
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
