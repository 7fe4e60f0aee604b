//! The training loop.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::time::Instant;

use super::engine::{Abort, Engine, Work};
use super::enumerate::Fan;
use super::extras::Extras;
use super::harvest::{Finished, Harvest};
use super::{Iteration, Policy, Status, Stopping};
use crate::cuts::{Incumbent, Record};
use crate::{Error, ErrorKind, Result, parallel};

/// How a call to [`Policy::train`] ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Training {
    /// The kind of rule that stopped it.
    pub status: Status,
    /// That rule, in words.
    pub reason: String,
    /// The policy's last iteration, if it has any.
    pub last: Option<Iteration>,
    /// The time that this call took.
    pub seconds: f64,
    /// Whether the bound is only an estimate. See [`Policy::is_estimate`].
    pub is_estimate: bool,
}

impl Policy<'_> {
    /// Refuses the rules that [`train`](Self::train) would, and changes nothing.
    pub(crate) fn check_stopping(&self, stopping: &Stopping) -> Result<()> {
        stopping.for_engine(&self.engine).map(drop)
    }

    /// Adds cuts until a rule is met. `observer` sees each iteration, and may break off. Those that
    /// overlap come to it together, and any past the one at which it breaks off are undone.
    ///
    /// Every finished iteration is in the checkpoint when this returns, even with an error.
    pub fn train(
        &mut self,
        stopping: &Stopping,
        mut observer: impl FnMut(&Iteration) -> ControlFlow<()>,
    ) -> Result<Training> {
        let Self {
            engine,
            threads,
            history,
            last,
            store,
            extras,
            ..
        } = self;
        let (start, seconds_before) = (Instant::now(), last.seconds);
        let stopping = stopping.for_engine(engine)?;
        let grows = stopping.lets_passes_grow(engine);
        let deadline = stopping
            .time_limit
            .and_then(|limit| start.checked_add(limit));
        extras.warm_start.deadline = deadline;
        let checkpoint = store
            .as_mut()
            .map(|store| store.writer(|| engine.layout.header(engine.model)))
            .transpose()?;
        let interrupted = || (Status::Interrupted, "training was interrupted".to_string());
        // A simulation's solves are not the next iteration's.
        engine.take_counts(0);
        let (mut root, mut ahead) = (None, VecDeque::new());

        let ending = loop {
            if let Some(ending) = stopping
                .allowing_for(engine.legs_in(last.number))
                .met(history, last.exhausted)
            {
                break Ok(ending);
            }
            let Some(finished) = ahead.pop_front() else {
                engine.halt.deadline = deadline.filter(|_| !history.is_empty());
                engine.grown_passes = grows.then(|| grown_passes(last.number));
                let most = stopping.iterations_left(history);
                let iterate = || engine.iterate(history, last, most, &mut root, extras);
                ahead = match threads.install(|| parallel::alone(iterate)) {
                    Ok(finished) => finished.into(),
                    Err(Abort::Failed(error)) => break Err(error),
                    Err(Abort::Halted) if engine.halt.is_interrupted() => break Ok(interrupted()),
                    Err(Abort::Halted) => {
                        break Ok((Status::TimeLimit, "the time limit was reached".into()));
                    }
                };
                continue;
            };
            let seconds = seconds_before + (finished.ended - start).as_secs_f64();
            let mut frame = engine.commit(last, finished);
            frame.record.seconds = seconds;
            last.clone_from(&frame.record);
            let mut iteration = Iteration::new(last, engine.model.sense);
            let certified = extras.certifier.record(engine, &mut iteration);
            history.push(iteration);
            let saved = checkpoint
                .as_ref()
                .is_none_or(|checkpoint| checkpoint.append(frame));
            if let Err(error) = certified {
                break Err(error);
            }
            if !saved || observer(&history[history.len() - 1]).is_break() {
                break Ok(interrupted());
            }
        };

        engine.undo(ahead.into_iter().map(|unwanted| unwanted.harvest));
        threads.install(|| parallel::alone(|| engine.tidy_pools()));
        (engine.halt.deadline, engine.grown_passes, engine.legs) = (None, None, 1);
        checkpoint
            .map(|checkpoint| checkpoint.finish())
            .transpose()?;
        let (status, reason) = ending?;
        let (last, is_estimate) = (history.last().cloned(), engine.is_estimate());
        Ok(Training {
            status,
            reason,
            last,
            seconds: start.elapsed().as_secs_f64(),
            is_estimate,
        })
    }
}

/// The paths of `iteration`, counted from 0. While cuts are poor, few paths waste the least. Later
/// a wide pass gains more for each solve, since all of a stage's new cuts serve each state of the
/// stage before.
fn grown_passes(iteration: usize) -> usize {
    const MOST: usize = 16;
    1 << (iteration / 2).clamp(1, MOST).ilog2()
}

impl Engine<'_> {
    /// Runs the iteration after `last`, or at `most` so many if they can overlap. If none
    /// finishes, the policy is as it was.
    ///
    /// `root` carries the first nodes' decisions from one iteration's bound to the next one's
    /// enumeration, which would otherwise repeat them.
    fn iterate(
        &mut self,
        history: &[Iteration],
        last: &Record,
        most: usize,
        root: &mut Option<Fan>,
        extras: &mut Extras,
    ) -> Work<Vec<Finished>> {
        self.legs = self.legs_in(last.number).count;
        let turns = self.turns_after(history, most);
        if turns > 1 {
            let finished = self.overlap(last, turns);
            if !finished.is_empty() {
                return Ok(finished);
            }
        }
        let mut harvest = Harvest::default();
        let result = self.passes(last, root, extras, &mut harvest);
        let counts = self.take_counts(0);
        match result {
            Ok(record) => Ok(vec![Finished {
                record,
                harvest,
                counts,
                ended: Instant::now(),
            }]),
            Err(abort) => {
                self.undo([harvest]);
                Err(abort)
            }
        }
    }

    fn passes(
        &mut self,
        last: &Record,
        root: &mut Option<Fan>,
        extras: &mut Extras,
        harvest: &mut Harvest,
    ) -> Work<Record> {
        if last.number == 0 {
            extras.begin(self, harvest)?;
        }
        // Once a tree is solved, any further iterations that a limit asks for follow one path.
        let (record, solved) = if self.enumerates && !last.exhausted {
            let root = root
                .take()
                .map_or_else(|| Ok(self.open_root(None, harvest)?.0), Work::Ok)?;
            (self.enumerated_passes(last, root, harvest)?, None)
        } else {
            let found = self.sampled_passes(last.number, harvest)?;
            (found.record(last), found.root)
        };
        extras.certifier.round(self, harvest)?;
        self.tidy_pools();
        self.keep_bases(harvest);
        let (fan, bound) = self.open_root(solved, harvest)?;
        *root = Some(fan);
        Ok(Record { bound, ..record })
    }

    /// Nested Benders decomposition.
    fn enumerated_passes(
        &mut self,
        last: &Record,
        mut root: Fan,
        harvest: &mut Harvest,
    ) -> Work<Record> {
        let (followed, is_blend) = self.steady(&mut root, last);
        let levels = self.enumerate(root, harvest)?;
        let mut values = Vec::new();
        for (depth, level) in levels.iter().enumerate().rev() {
            let found = if depth == 0 {
                vec![None]
            } else {
                let lessons = self.cut_at(&level.trials, harvest, 0)?;
                lessons.into_iter().map(|lesson| lesson.values).collect()
            };
            values = self.value_level(level, found, &values);
        }
        let (root, member) = (
            self.model.root,
            self.memberships[self.model.root.cost_to_go.0].1,
        );
        let value = values[0]
            .as_ref()
            .map(|values| root.discount * values[member]);
        let exhausted = harvest.cuts.is_empty() && !is_blend;
        if exhausted && value.is_none() {
            let cause = "the policy leads to an infeasible node, by too little for a cut to remove";
            return Err(Error::new(ErrorKind::Unsolved, cause)
                .remedy("rescale the rows, or add a slack with a penalty")
                .into());
        }
        let followed = followed
            .zip(value)
            .map(|(followed, value)| Incumbent { value, ..followed });
        Ok(Record {
            policy_value: value.filter(|_| !is_blend),
            exhausted,
            incumbent: followed
                .into_iter()
                .chain(last.incumbent.clone())
                .min_by(|a, b| a.value.total_cmp(&b.value)),
            ..Record::default()
        })
    }
}
