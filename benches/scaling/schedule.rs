//! Dealing timed tasks out to cores, as the threads would steal them from each other.

use std::collections::VecDeque;
use std::slice::Iter;

/// Its parts run in turn.
#[derive(Default)]
pub struct Task {
    pub parts: Vec<Part>,
    /// Its place in a fork that is a grid. Those of other forks are all in the first row.
    pub row: u64,
    pub column: u64,
}

pub enum Part {
    /// In seconds.
    Work(f64),
    /// These may run side by side, unless one follows another. They are in the order of their ends.
    Fork(Vec<Task>),
}

impl Task {
    fn follows(&self, other: &Self) -> bool {
        self.row == other.row + 1 && self.column.abs_diff(other.column) <= 1
    }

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
        self.seconds(|tasks| {
            let mut ends: Vec<(&Self, f64)> = Vec::new();
            for task in tasks {
                let before = ends.iter().filter(|end| task.follows(end.0));
                let start = before.map(|end| end.1).fold(0.0, f64::max);
                ends.push((task, start + task.critical_path()));
            }
            ends.iter().map(|end| end.1).fold(0.0, f64::max)
        })
    }

    pub fn seconds_on(&self, cores: usize) -> f64 {
        let mut cores: Vec<Core> = (0..cores).map(|_| Core::default()).collect();
        let mut forks = Forks::default();
        forks.open(std::slice::from_ref(self));
        let mut now = 0.0;
        while !forks.unfinished[0].is_empty() {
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
    unfinished: Vec<Vec<&'t Task>>,
}

impl<'t> Forks<'t> {
    fn open(&mut self, tasks: &'t [Task]) -> usize {
        let fork = self.unfinished.len();
        self.unfinished.push(tasks.iter().collect());
        let first = tasks.iter().filter(|task| task.row == 0);
        self.ready.extend(first.map(|task| (fork, task)));
        fork
    }

    fn finish(&mut self, fork: usize, task: &Task) {
        let left = &mut self.unfinished[fork];
        left.retain(|other| !std::ptr::eq(*other, task));
        let is_free = |next: &Task| !left.iter().any(|other| next.follows(other));
        let freed = left
            .iter()
            .filter(|next| next.follows(task) && is_free(next));
        self.ready.extend(freed.map(|next| (fork, *next)));
    }

    /// A task of the `awaited` fork, or else the oldest.
    fn take(&mut self, awaited: Option<usize>) -> Option<Running<'t>> {
        let own = self.ready.iter().position(|task| Some(task.0) == awaited);
        let (fork, task) = self.ready.remove(own.unwrap_or(0))?;
        Some(Running {
            fork,
            task,
            parts: task.parts.iter(),
            awaited: None,
        })
    }
}

struct Running<'t> {
    fork: usize,
    task: &'t Task,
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
        let may_go_on = |task: &Running| {
            task.awaited
                .is_none_or(|fork| forks.unfinished[fork].is_empty())
        };
        match self.stack.last_mut() {
            Some(task) if may_go_on(task) => match task.parts.next() {
                Some(Part::Work(seconds)) => self.busy_until = now + seconds,
                Some(Part::Fork(tasks)) => task.awaited = Some(forks.open(tasks)),
                None => {
                    forks.finish(task.fork, task.task);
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
