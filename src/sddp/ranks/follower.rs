//! Any rank but 0: loading what the leader loads, and solving what it hands out.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crossbeam_channel::RecvTimeoutError;
use rayon::ThreadPool;

use super::inputs::Inputs;
use super::link::Link;
use super::meeting::{cores, usual_threads};
use super::messages::{Answer, Failure, Order, Ready, decode, encode};
use super::{news, tasks};
use crate::cuts::Split;
use crate::sddp::engine::{Abort, Engine};
use crate::sddp::policy::thread_pool;
use crate::{Model, Result, Settings};

/// How often a follower at work looks for a reason to stop.
const GLANCE: Duration = Duration::from_millis(20);

/// A rank that solves for rank 0. It prints and writes nothing.
pub struct Follower {
    link: Box<dyn Link>,
    interrupt: Arc<AtomicBool>,
    /// How many ranks run on its cores.
    neighbours: usize,
}

/// A case as a follower has read it.
pub struct Loaded {
    model: Model,
    settings: Settings,
    keys: Vec<(String, String)>,
}

impl Loaded {
    /// All must equal what the leader [shares](crate::Policy::share), but for the threads. Their
    /// default is this rank's part of the cores that it shares with other ranks.
    pub fn new(model: Model, settings: Settings, keys: Vec<(String, String)>) -> Self {
        Self {
            model,
            settings,
            keys,
        }
    }
}

impl Follower {
    pub(super) fn new(link: Box<dyn Link>) -> Self {
        Self {
            link,
            interrupt: Arc::default(),
            neighbours: 1,
        }
    }

    /// Setting this flag, from any thread or a signal handler, interrupts the leader's policy.
    pub fn interrupt_flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.interrupt)
    }

    /// Works until it is dismissed, and gives the leader's exit status. `load` reads each case that
    /// is [announced](super::Leader::announce). All errors go to the leader.
    pub fn serve(mut self, mut load: impl FnMut(&str) -> Result<Loaded>) -> u8 {
        let mut order = self.next_order();
        loop {
            order = match order {
                Order::Leave(status) => return status,
                Order::Load(case) => self.serve_case(&load(&case)),
                Order::Welcome(neighbours) => {
                    self.neighbours = neighbours;
                    self.next_order()
                }
                _ => unreachable!("work is ordered only after a case has started"),
            }
        }
    }

    /// A `Cancel` that crossed its answer is skipped.
    fn next_order(&mut self) -> Order {
        loop {
            match decode(&self.link.receive(0)) {
                Order::Cancel => {}
                order => return order,
            }
        }
    }

    /// Gives the first order that is not about this case.
    fn serve_case(&mut self, loaded: &Result<Loaded>) -> Order {
        let split = match self.next_order() {
            Order::Start(split) => split,
            other => return other,
        };
        let loaded = loaded.as_ref().map_err(Clone::clone);
        let started = loaded.and_then(|loaded| self.start(loaded, split));
        let ready = started.as_ref().map(|started| &started.2);
        self.link.send(0, &encode(ready.map_err(Failure::from)));
        let Ok((mut engine, threads, _)) = started else {
            return self.next_order();
        };
        loop {
            match self.next_order() {
                Order::Work { task, share } => {
                    news::hear(&mut engine, &mut *self.link);
                    threads.install(|| engine.tidy_pools());
                    let answer = self.work(&mut engine, &threads, &task, &share);
                    self.link.send(0, &encode(answer));
                }
                other => return other,
            }
        }
    }

    fn start<'m>(&self, case: &'m Loaded, split: Split) -> Result<(Engine<'m>, ThreadPool, Ready)> {
        let settings = Settings {
            failure_dir: None,
            ..case.settings.clone()
        };
        let usual = usual_threads(self.neighbours);
        let threads = thread_pool(settings.threads.or(Some(usual)))?;
        let engine = threads.install(|| Engine::new(&case.model, &settings, Some(split)))?;
        let ready = Ready {
            inputs: Inputs::new(&engine, case.keys.clone()),
            threads: threads.current_num_threads(),
            cores: cores(),
        };
        Ok((engine, threads, ready))
    }

    /// The pool solves, while this thread watches the link and the flag.
    fn work(&mut self, engine: &mut Engine, pool: &ThreadPool, task: &str, share: &[u8]) -> Answer {
        let halt = Arc::clone(&engine.halt.interrupt);
        halt.store(false, Ordering::SeqCst);
        let (mut results, shared) = (Err(Abort::Halted), &*engine);
        let (working, ended) = crossbeam_channel::bounded::<()>(0);
        pool.in_place_scope(|scope| {
            scope.spawn(|_| {
                results = tasks::perform(shared, task, share);
                drop(working);
            });
            while ended.recv_timeout(GLANCE) == Err(RecvTimeoutError::Timeout) {
                // Before the answer, the only order can be `Cancel`.
                if self.is_interrupted() || self.link.try_receive(0).is_some() {
                    halt.store(true, Ordering::SeqCst);
                }
            }
        });
        let counts = engine.take_counts(0);
        match results {
            _ if self.is_interrupted() => Answer::Halted,
            Ok(results) => Answer::Done { results, counts },
            Err(Abort::Halted) => Answer::Halted,
            Err(Abort::Failed(error)) => Answer::Failed(Failure::from(&error)),
        }
    }

    fn is_interrupted(&self) -> bool {
        self.interrupt.load(Ordering::SeqCst)
    }
}
