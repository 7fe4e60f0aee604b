//! Dealing timed tasks out to cores, as the threads would steal them from each other.

use std::collections::VecDeque;
use std::slice::Iter;

/// Its parts run in turn.
#[derive(Default)]
pub struct Task {
    pub parts: Vec<Part>,
}

pub enum Part {
    /// In seconds.
    Work(f64),
    /// These may run side by side.
    Fork(Vec<Task>),
}

impl Task {
    fn seconds(&self, of_fork: impl Fn(Iter<Task>) -> f64) -> f64 {
        let seconds = |part: &Part| match part {
            Part::Work(seconds) => *seconds,
            Part::Fork(tasks) => of_fork(tasks.iter()),
        };
        self.parts.iter().map(seconds).sum()
    }

    /// The seconds of all the cores together.
    pub fn work(&self) -> f64 {
        self.seconds(|tasks| tasks.map(Self::work).sum())
    }

    /// Those beside which nothing could run.
    pub fn serial(&self) -> f64 {
        self.seconds(|tasks| match tasks.as_slice() {
            [only] => only.serial(),
            _ => 0.0,
        })
    }

    /// Those on any number of cores.
    pub fn critical_path(&self) -> f64 {
        self.seconds(|tasks| tasks.map(Self::critical_path).fold(0.0, f64::max))
    }

    pub fn seconds_on(&self, cores: usize) -> f64 {
        let mut cores: Vec<Core> = (0..cores).map(|_| Core::default()).collect();
        let mut forks = Forks::default();
        forks.open(std::slice::from_ref(self));
        let mut now = 0.0;
        while forks.unfinished[0] > 0 {
            let mut has_acted = false;
            for core in &mut cores {
                while core.act(now, &mut forks) {
                    has_acted = true;
                }
            }
            if !has_acted {
                let ends = cores.iter().map(|core| core.busy_until);
                now = ends.filter(|&end| end > now).fold(f64::MAX, f64::min);
            }
        }
        now
    }
}

#[derive(Default)]
struct Forks<'t> {
    /// The tasks that no core has taken, each with its fork, from the oldest.
    ready: VecDeque<(usize, &'t Task)>,
    /// By fork.
    unfinished: Vec<usize>,
}

impl<'t> Forks<'t> {
    fn open(&mut self, tasks: &'t [Task]) -> usize {
        let fork = self.unfinished.len();
        self.unfinished.push(tasks.len());
        self.ready.extend(tasks.iter().map(|task| (fork, task)));
        fork
    }

    /// A task of the `awaited` fork, or else the oldest.
    fn take(&mut self, awaited: Option<usize>) -> Option<Running<'t>> {
        let own = self.ready.iter().position(|task| Some(task.0) == awaited);
        let (fork, task) = self.ready.remove(own.unwrap_or(0))?;
        Some(Running {
            fork,
            parts: task.parts.iter(),
            awaited: None,
        })
    }
}

struct Running<'t> {
    fork: usize,
    parts: Iter<'t, Part>,
    awaited: Option<usize>,
}

/// While it waits at a fork it takes other tasks, and cannot go on until they are done too.
#[derive(Default)]
struct Core<'t> {
    stack: Vec<Running<'t>>,
    busy_until: f64,
}

impl<'t> Core<'t> {
    /// Does the next thing, and tells whether there was one.
    fn act(&mut self, now: f64, forks: &mut Forks<'t>) -> bool {
        if self.busy_until > now {
            return false;
        }
        let may_go_on =
            |task: &Running| task.awaited.is_none_or(|fork| forks.unfinished[fork] == 0);
        match self.stack.last_mut() {
            Some(task) if may_go_on(task) => match task.parts.next() {
                Some(Part::Work(seconds)) => self.busy_until = now + seconds,
                Some(Part::Fork(tasks)) => task.awaited = Some(forks.open(tasks)),
                None => {
                    forks.unfinished[task.fork] -= 1;
                    self.stack.pop();
                }
            },
            waiting => match forks.take(waiting.and_then(|task| task.awaited)) {
                Some(task) => self.stack.push(task),
                None => return false,
            },
        }
        true
    }
}
