//! Rank 0: having the others load a case, and joining them to its policy.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use super::crew::{Crew, Traffic};
use super::inputs::Inputs;
use super::link::Link;
use super::meeting::{cores, usual_threads};
use super::messages::{Failure, Order, Ready, decode};
use crate::parallel::lock;
use crate::{Error, Policy, Result};

/// The exit status of followers whose leader was dropped without dismissing them.
const ABANDONED: u8 = 1;

/// Rank 0 of a job.
pub struct Leader {
    /// Gone once the followers are dismissed.
    crew: Arc<Mutex<Option<Crew>>>,
    ranks: usize,
    /// How many ranks run on this one's cores, or why the job is refused.
    neighbours: Result<usize>,
}

/// The followers, at work on one case until another is announced.
pub struct Team {
    pub(super) crew: Arc<Mutex<Option<Crew>>>,
    pub(super) case: usize,
    pub(super) other_threads: usize,
}

impl Leader {
    pub(super) fn new(link: Box<dyn Link>, neighbours: Result<usize>) -> Self {
        Self {
            ranks: link.ranks(),
            crew: Arc::new(Mutex::new(Some(Crew::new(link)))),
            neighbours,
        }
    }

    /// How many there are, this one included.
    pub fn ranks(&self) -> usize {
        self.ranks
    }

    /// Fails if the ranks differ in their builds or their commands.
    pub fn agreement(&self) -> Result<()> {
        self.neighbours.clone().map(drop)
    }

    /// This rank's part of the cores that it shares with other ranks.
    pub fn usual_threads(&self) -> usize {
        usual_threads(self.neighbours.clone().unwrap_or(1))
    }

    /// Has each follower start to load `case`, which its [`serve`](super::Follower::serve) is handed.
    pub fn announce(&self, case: &str) -> Result<Team> {
        self.agreement()?;
        let case = with(&self.crew, |crew| {
            crew.load(case);
            crew.case
        });
        Ok(Team {
            crew: Arc::clone(&self.crew),
            case: case.ok_or_else(|| Error::input("the other ranks have been dismissed"))?,
            other_threads: 0,
        })
    }

    /// Those of each rank, once the last case is shared.
    pub fn threads(&self) -> Vec<usize> {
        with(&self.crew, |crew| crew.threads.clone()).unwrap_or_default()
    }

    /// What the last case has cost so far, by kind of work. `cuts` is the telling of new ones.
    pub fn traffic(&self) -> BTreeMap<&'static str, Traffic> {
        with(&self.crew, |crew| crew.traffic.clone()).unwrap_or_default()
    }

    /// Whether the followers were ever given anything to solve.
    pub fn has_shared(&self) -> bool {
        with(&self.crew, |crew| crew.has_worked).unwrap_or_default()
    }

    /// Ends each follower's service with `status`, and drops the link.
    pub fn dismiss(&self, status: u8) {
        let mut crew = lock(&self.crew);
        // In a panic a task may be half handed out, so the link is left to end the job.
        if let Some(mut crew) = crew.take().filter(|_| !std::thread::panicking()) {
            crew.tell_all(&Order::Leave(status));
        }
    }
}

impl Drop for Leader {
    fn drop(&mut self) {
        self.dismiss(ABANDONED);
    }
}

fn with<T>(crew: &Mutex<Option<Crew>>, work: impl FnOnce(&mut Crew) -> T) -> Option<T> {
    let mut crew = lock(crew);
    crew.as_mut().map(work)
}

impl Policy<'_> {
    /// Shares the solves of training and simulation with `team` from now on. It fails unless each
    /// follower has loaded the same model, settings and `keys`, which stand for any other input.
    #[doc(hidden)]
    pub fn share(&mut self, mut team: Team, keys: Vec<(String, String)>) -> Result<()> {
        let own = Ready {
            inputs: Inputs::new(&self.engine, keys),
            threads: self.threads.current_num_threads(),
            cores: cores(),
        };
        let start = Order::Start(self.engine.layout.split.clone());
        let joined = with(&team.crew, |crew| {
            (crew.case == team.case).then(|| crew.start(&start, own))
        });
        let ranks = joined.flatten().ok_or_else(|| {
            Error::input("the other ranks have left this case").remedy("announce it again")
        })??;
        team.other_threads = ranks[1..].iter().map(|rank| rank.threads).sum();
        self.engine.team = Some(team);
        self.notices.extend(crowding(&ranks));
        Ok(())
    }
}

impl Crew {
    /// Gives every rank's readiness, if all have the inputs of the leader's `own`.
    fn start(&mut self, order: &Order, own: Ready) -> Result<Vec<Ready>> {
        self.tell_all(order);
        let answers: Vec<Result<Ready, Failure>> = (1..self.link.ranks())
            .map(|rank| decode(&self.link.receive(rank)))
            .collect();
        let mut ranks = vec![own];
        for (rank, answer) in (1..).zip(answers) {
            let ready = answer.map_err(|Failure { kind, text }| {
                Error::new(kind, format!("rank {rank}: {text}"))
            })?;
            if let Some(difference) = ranks[0].inputs.difference(&ready.inputs) {
                let cause = format!("rank {rank} has read different inputs: {difference}");
                return Err(Error::input(cause).remedy("give every machine the same files"));
            }
            ranks.push(ready);
        }
        self.threads = ranks.iter().map(|rank| rank.threads).collect();
        Ok(ranks)
    }
}

/// Unless told otherwise, a launcher may bind a rank to one core whatever its threads.
fn crowding(ranks: &[Ready]) -> Option<String> {
    let rank = ranks.iter().position(|rank| rank.threads > rank.cores)?;
    let Ready { threads, cores, .. } = ranks[rank];
    Some(format!(
        "rank {rank} has {threads} threads, but may run on only {cores} of its machine's cores; \
         give mpirun --bind-to none, or srun --cpus-per-task, or ask for fewer threads"
    ))
}
