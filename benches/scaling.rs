//! Projects an iteration's speed on many cores from the time of each of its tasks.
//!
//! `cargo bench --bench scaling -- CASE STAGES ITERATIONS PATHS...` trains for some iterations, and
//! goes on from there for each number of paths and of cores. The work is cut as for that many
//! threads, and its tasks take turns. Memory bandwidth and the cost of waking threads are left out.

use std::ops::ControlFlow;
use std::path::Path;
use std::sync::{Condvar, Mutex, MutexGuard};
use std::time::Instant;

use montante::{Existing, Policy, Result, Settings, Stopping, plugins};
use tracing::{Subscriber, span::Id};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::registry::{LookupSpan, Registry};

const CORES: [usize; 4] = [2, 8, 32, 64];
/// Iterations are timed until they have followed this many paths.
const TIMED_PATHS: usize = 48;

struct Timing {
    /// The seconds of each task, by step. All the tasks of a step end before the next step begins.
    steps: Vec<Vec<f64>>,
    /// The seconds that passed within steps.
    stepping: f64,
    is_task_running: bool,
}

static TIMING: Mutex<Timing> = Mutex::new(Timing {
    steps: Vec::new(),
    stepping: 0.0,
    is_task_running: false,
});
static TURN: Condvar = Condvar::new();

fn timing() -> MutexGuard<'static, Timing> {
    TIMING.lock().unwrap()
}

/// Times the engine's spans.
struct Stopwatch;

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Stopwatch {
    fn on_enter(&self, id: &Id, context: Context<S>) {
        let span = context.span(id).unwrap();
        if span.name() == "task" {
            let turn = TURN.wait_while(timing(), |timing| timing.is_task_running);
            turn.unwrap().is_task_running = true;
        } else {
            timing().steps.push(Vec::new());
        }
        span.extensions_mut().insert(Instant::now());
    }

    fn on_exit(&self, id: &Id, context: Context<S>) {
        let span = context.span(id).unwrap();
        let start = *span.extensions().get::<Instant>().unwrap();
        let (seconds, mut timing) = (start.elapsed().as_secs_f64(), timing());
        if span.name() == "task" {
            (timing.steps.last_mut().into_iter()).for_each(|step| step.push(seconds));
            timing.is_task_running = false;
            TURN.notify_one();
        } else {
            timing.stepping += seconds;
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
        critical_path: serial + steps.iter().map(longest).sum::<f64>(),
        whole: serial + steps.iter().map(|tasks| finish(tasks, cores)).sum::<f64>(),
    }
}

fn main() -> Result<()> {
    let words: Vec<String> = std::env::args().filter(|word| word != "--bench").collect();
    let sizes: Option<Vec<u32>> = words.iter().skip(2).map(|word| word.parse().ok()).collect();
    let Some([stages, iterations, all_paths @ ..]) = sizes.as_deref() else {
        println!("To project the gain from many cores, give CASE STAGES ITERATIONS PATHS...");
        return Ok(());
    };
    let mut case = plugins::open(words[1].as_ref())?;
    case.set("horizon.stages", *stages, "STAGES");
    let model = plugins::load(&mut case)?.model;
    let mut settings = case.plan(&model)?.settings;
    let folder = tempfile::tempdir().unwrap();
    // Gives the seconds since the end of the iteration `untimed`.
    let train = |settings: &Settings, folder: &Path, untimed, timed| -> Result<f64> {
        let (mut stopping, mut start) = (Stopping::default(), 0.0);
        stopping.iterations = Some(untimed + timed);
        let mut policy = Policy::checkpointed(&model, settings, folder, Existing::Resume)?;
        let training = policy.train(&stopping, |iteration| {
            if iteration.number == untimed {
                let mut timing = timing();
                (timing.steps, timing.stepping, start) = (Vec::new(), 0.0, iteration.seconds);
            }
            ControlFlow::Continue(())
        })?;
        Ok(training.last.map_or(0.0, |last| last.seconds - start))
    };
    train(&settings, folder.path(), *iterations as usize, 0)?;

    tracing::subscriber::set_global_default(Registry::default().with(Stopwatch)).unwrap();
    println!("| Paths | Serial | Critical path | Gain on {CORES:?} cores |");
    for &paths in all_paths {
        let mut on = |cores| -> Result<Projection> {
            let copy = tempfile::tempdir().unwrap();
            std::fs::copy(folder.path().join("cuts.log"), copy.path().join("cuts.log")).unwrap();
            (settings.threads, settings.forward_passes) = (Some(cores), Some(paths as usize));
            // The first iteration of a process also sets up each thread's solver.
            let (untimed, timed) = (
                *iterations as usize + 1,
                TIMED_PATHS.div_ceil(paths as usize),
            );
            Ok(project(
                train(&settings, copy.path(), untimed, timed)?,
                cores,
            ))
        };
        let one = on(1)?;
        let many = CORES.map(on).into_iter().collect::<Result<Vec<_>>>()?;
        let shares = [one.serial, many[CORES.len() - 1].critical_path];
        let shares = shares.map(|part| format!("{:.1}%", 100.0 * part / one.whole));
        let gains = many
            .iter()
            .map(|many| format!("{:.1}", one.whole / many.whole));
        let cells: Vec<String> = shares.into_iter().chain(gains).collect();
        println!("| {paths} | {} |", cells.join(" | "));
    }
    Ok(())
}
