//! The leader's side of a task: handing out the shares, and gathering their results.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use serde::Serialize;

use super::link::{Link, wait_for};
use super::messages::{Answer, Order, decode, encode};
use super::news::Told;
use super::tasks::{Backward, Task};
use crate::sddp::engine::{Abort, Engine, Work};
use crate::sddp::outcomes::in_order;
use crate::{Error, ErrorKind};

/// The longest that followers go unheard while a pass has nothing to share.
const SILENCE: Duration = Duration::from_secs(1);

/// What one kind of work has cost.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Traffic {
    /// How often it was handed out.
    pub exchanges: u64,
    /// Sent and received, between rank 0 and all others.
    pub bytes: u64,
    /// From handing it out to having all its results.
    pub seconds: f64,
    /// The part of that time in which rank 0 was solving its own share.
    pub solving_seconds: f64,
}

/// The followers, as the leader knows them.
pub(super) struct Crew {
    pub link: Box<dyn Link>,
    /// Counts the cases that they were told to load.
    pub case: usize,
    /// By rank, the leader included.
    pub threads: Vec<usize>,
    pub traffic: BTreeMap<&'static str, Traffic>,
    /// Whether they were ever given anything to solve.
    pub has_worked: bool,
    /// The ranks that have yet to answer, in order.
    awaited: Range<usize>,
    told: Told,
    last_heard: Instant,
}

impl Crew {
    pub fn new(link: Box<dyn Link>) -> Self {
        Self {
            link,
            case: 0,
            threads: Vec::new(),
            traffic: BTreeMap::new(),
            has_worked: false,
            awaited: 0..0,
            told: Told::default(),
            last_heard: Instant::now(),
        }
    }

    pub fn load(&mut self, case: &str) {
        self.tell_all(&Order::Load(case.into()));
        (self.case, self.told) = (self.case + 1, Told::default());
        self.threads.clear();
        self.traffic.clear();
    }

    pub fn tell_all(&mut self, order: &Order) {
        self.drop_answers();
        let order = encode(order);
        (1..self.link.ranks()).for_each(|rank| self.link.send(rank, &order));
    }

    /// Those of a cancelled task. The leader saves and reports first, in case a rank has died.
    fn drop_answers(&mut self) {
        for rank in &mut self.awaited {
            self.link.receive(rank);
        }
    }

    /// Learns whether a follower was asked to stop, by a task with no items.
    pub fn call_roll(&mut self, engine: &Engine) -> Work<()> {
        if self.last_heard.elapsed() > SILENCE {
            self.share(engine, &Backward { laps: 1 }, &[])?;
        }
        Ok(())
    }

    pub fn share<T: Task>(
        &mut self,
        engine: &Engine,
        task: &T,
        items: &[T::Item],
    ) -> Work<Vec<T::Done>> {
        engine.check_halt()?;
        self.drop_answers();
        self.has_worked |= !items.is_empty();
        let results = self.exchange(engine, task, &shares(items, &self.threads));
        for rank in self.awaited.clone() {
            self.link.send(rank, &encode(Order::Cancel));
        }
        self.last_heard = Instant::now();
        results
    }

    fn exchange<T: Task>(
        &mut self,
        engine: &Engine,
        task: &T,
        shares: &[&[T::Item]],
    ) -> Work<Vec<T::Done>> {
        let start = Instant::now();
        let orders = in_order(&shares[1..], |&items| {
            let (share, task) = (encode((task, items)), T::NAME.into());
            Ok(encode(Order::Work { task, share }))
        })?;
        for (rank, order) in (1..).zip(&orders) {
            self.link.send(rank, order);
        }
        self.awaited = 1..shares.len();
        let (news, telling) = timed(|| self.told.update(engine, &mut *self.link));
        self.note("cuts", news * orders.len(), telling, 0.0);

        let (own, solving) = timed(|| task.run(engine, shares[0]));
        let (mut results, mut answers) = (own?, Vec::new());
        for share in &shares[1..] {
            match self.next_answer(engine)? {
                Answer::Done { results, counts } => {
                    let total = &mut engine.worker().counts[0];
                    *total = (total.0 + counts.0, total.1 + counts.1);
                    answers.push(results);
                }
                Answer::Halted => {
                    engine.halt.interrupt.store(true, Ordering::SeqCst);
                    return Err(Abort::Halted);
                }
                Answer::Failed(failure) => {
                    // Failing here too saves the problem, which only this rank may do.
                    if failure.kind == ErrorKind::Unsolved {
                        task.run(engine, share)?;
                    }
                    return Err(Error::new(failure.kind, failure.text).into());
                }
            }
        }
        let others = in_order(&answers, |answer| Ok(decode::<Vec<T::Done>>(answer)))?;
        results.extend(others.into_iter().flatten());
        let bytes = orders.iter().chain(&answers).map(Vec::len).sum();
        let seconds = start.elapsed().as_secs_f64() - telling;
        self.note(T::NAME, bytes, seconds, solving);
        Ok(results)
    }

    fn next_answer(&mut self, engine: &Engine) -> Work<Answer> {
        let answer = wait_for(|| match engine.check_halt() {
            Ok(()) => self.link.try_receive(self.awaited.start).map(Ok),
            Err(halted) => Some(Err(halted)),
        })?;
        self.awaited.start += 1;
        Ok(decode(&answer))
    }

    fn note(&mut self, name: &'static str, bytes: usize, seconds: f64, solving: f64) {
        let traffic = self.traffic.entry(name).or_default();
        traffic.exchanges += 1;
        traffic.bytes += bytes as u64;
        traffic.seconds += seconds;
        traffic.solving_seconds += solving;
    }
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}

/// A run of the items for each rank, in proportion to its threads.
fn shares<'i, I>(items: &'i [I], threads: &[usize]) -> Vec<&'i [I]> {
    let total: usize = threads.iter().sum();
    let (mut passed, mut first) = (0, 0);
    let share = |own: &usize| {
        passed += own;
        let end = (items.len() * passed + total / 2) / total;
        &items[std::mem::replace(&mut first, end)..end]
    };
    threads.iter().map(share).collect()
}

#[cfg(test)]
mod tests {
    /// By hand: of 10 items, 1, 1 + 3 and 1 + 3 + 4 threads out of 8 reach 1.25, 5 and 10.
    #[test]
    fn shares_follow_the_threads_and_cover_every_item_once() {
        let items: Vec<usize> = (0..10).collect();
        let shares = super::shares(&items, &[1, 3, 4]);
        assert_eq!(shares, [&items[..1], &items[1..5], &items[5..]]);
        assert_eq!(super::shares(&[7, 8], &[1, 1, 1]), [&[7][..], &[], &[8]]);
    }
}
