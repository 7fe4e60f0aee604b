//! Timing the engine's tasks and forks from their spans.

use std::cell::{Cell, RefCell};
use std::fmt::Debug;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Condvar, Mutex};

use rustix::time::{ClockId, clock_gettime};
use tracing::Subscriber;
use tracing::field::{Field, Visit};
use tracing::span::{Attributes, Id};
use tracing_subscriber::layer::{Context, Layer};
use tracing_subscriber::registry::LookupSpan;

use crate::schedule::{Part, Task};

static IS_ON: AtomicBool = AtomicBool::new(false);
/// The iterations so far, one after another.
static ITERATIONS: Mutex<Vec<Part>> = Mutex::new(Vec::new());
/// One task runs at a time. So each thread gets its share of them, as if it had a core.
static IS_TURN_TAKEN: Mutex<bool> = Mutex::new(false);
static TURN: Condvar = Condvar::new();

thread_local! {
    /// The tasks that this thread is in, each waiting at a fork but perhaps the last.
    static TASKS: RefCell<Vec<Task>> = const { RefCell::new(Vec::new()) };
    static SINCE: Cell<f64> = const { Cell::new(0.0) };
}

/// The seconds that this thread has run since the last call. A wait for a core does not count.
fn seconds_run() -> f64 {
    let now = clock_gettime(ClockId::ThreadCPUTime);
    let now = now.tv_sec as f64 + 1e-9 * now.tv_nsec as f64;
    now - SINCE.replace(now)
}

fn note(part: Part) {
    TASKS.with_borrow_mut(|tasks| tasks.last_mut().unwrap().parts.push(part));
}

fn resume() {
    let turn = TURN.wait_while(IS_TURN_TAKEN.lock().unwrap(), |is_taken| *is_taken);
    *turn.unwrap() = true;
    seconds_run();
}

fn pause() {
    note(Part::Work(seconds_run()));
    *IS_TURN_TAKEN.lock().unwrap() = false;
    TURN.notify_one();
}

pub struct Stopwatch;

impl Stopwatch {
    /// To be called between iterations, by the thread of the training loop, as is `stop`.
    pub fn start() {
        IS_ON.store(true, SeqCst);
        seconds_run();
    }

    pub fn stop() -> Task {
        IS_ON.store(false, SeqCst);
        let mut parts = std::mem::take(&mut *ITERATIONS.lock().unwrap());
        parts.push(Part::Work(seconds_run()));
        Task {
            parts,
            ..Task::default()
        }
    }
}

impl Visit for Task {
    fn record_u64(&mut self, field: &Field, value: u64) {
        match field.name() {
            "row" => self.row = value,
            _ => self.column = value,
        }
    }

    fn record_debug(&mut self, _: &Field, _: &dyn Debug) {}
}

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Stopwatch {
    fn on_new_span(&self, attributes: &Attributes, id: &Id, context: Context<S>) {
        let mut task = Task::default();
        attributes.record(&mut task);
        context.span(id).unwrap().extensions_mut().insert(task);
    }

    fn on_enter(&self, id: &Id, context: Context<S>) {
        if !IS_ON.load(SeqCst) {
            return;
        }
        let span = context.span(id).unwrap();
        if span.name() == "fork" {
            pause();
            span.extensions_mut().insert(Vec::<Task>::new());
        } else {
            let task = span.extensions_mut().remove().unwrap();
            TASKS.with_borrow_mut(|tasks| tasks.push(task));
            resume();
        }
    }

    fn on_exit(&self, id: &Id, context: Context<S>) {
        if !IS_ON.load(SeqCst) {
            return;
        }
        let span = context.span(id).unwrap();
        if span.name() == "fork" {
            note(Part::Fork(span.extensions_mut().remove().unwrap()));
            return resume();
        }
        pause();
        let task = TASKS.with_borrow_mut(Vec::pop).unwrap();
        match span.parent() {
            Some(fork) => (fork.extensions_mut().get_mut::<Vec<Task>>().unwrap()).push(task),
            None => ITERATIONS.lock().unwrap().extend(task.parts),
        }
    }
}
