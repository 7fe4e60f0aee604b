//! The certified bound: a value that the optimum cannot exceed, under any risk measure.
//!
//! An enumerated tree has one in its policy's exact value. Elsewhere it comes from an inner
//! approximation of each cost-to-go, which needs no constant that has not been proved.

mod appraise;
mod blend;
mod hull;
mod inner;
mod rays;

use std::path::Path;

use self::inner::Inner;
use super::engine::{Abort, Engine, Work};
use super::harvest::Harvest;
use super::history::distance;
use super::{Iteration, Policy};
use crate::Result;
use crate::cuts::{Check, CheckLog, Cut, PoolKind};
use crate::model::CostToGoId;

/// With more states than this, the gap closes too slowly to be of much use.
const MANY_STATES: usize = 8;
/// With more than this, no hull is built.
const MOST_STATES: usize = 50;
/// How many of a saved policy's newest cuts lend their states to a first sweep.
const SAVED_STATES: usize = 20_000;
/// How many paths then follow the gap, since the policy also goes where it made no cut.
const LATE_PATHS: usize = 100;

pub(super) struct Certifier {
    /// Absent unless a certificate is wanted, and hulls can give one.
    inner: Option<Inner>,
    /// The iterations that have grown the hulls.
    rounds: usize,
    /// The last of them. Training may have gone on without a certificate.
    grown_at: usize,
    /// The last iteration that got a final sweep.
    swept_at: usize,
    /// The least bound so far, as a cost.
    best: f64,
    log: Option<CheckLog>,
}

impl Certifier {
    pub fn new(engine: &Engine) -> Self {
        let is_wanted = engine.settings.certify && obstacle(engine).is_none();
        Self {
            inner: is_wanted.then(|| Inner::new(engine)),
            rounds: 0,
            grown_at: 0,
            swept_at: 0,
            best: f64::INFINITY,
            log: None,
        }
    }

    /// Notes where a saved cut was made, in case the checkpoint has no vertices, or old ones.
    pub fn remember(&mut self, engine: &Engine, cut: &Cut) {
        if let (Some(inner), PoolKind::Value { cost_to_go }) =
            (&mut self.inner, engine.layout.pools[cut.pool])
        {
            if inner.waiting.len() >= SAVED_STATES {
                inner.waiting.drain(..SAVED_STATES / 4);
            }
            let trial = |state: &[f64]| engine.trial(CostToGoId(cost_to_go), state.into());
            inner.waiting.extend(cut.state().map(trial));
        }
    }

    /// Reads what was saved beside the cuts of `history`, and saves there from now on if `writes`.
    pub fn attach(
        &mut self,
        engine: &Engine,
        folder: &Path,
        history: &mut [Iteration],
        writes: bool,
    ) -> Result<()> {
        let mut bounds = vec![f64::INFINITY; history.len()];
        let log = CheckLog::read(folder, engine.model.fingerprint(), history.len(), |check| {
            bounds[check.iteration - 1] = check.bound;
            if let Some(inner) = self.inner.as_mut().filter(|_| check.is_round) {
                if check.iteration == bounds.len() {
                    inner.waiting.clear();
                }
                inner.replay(check);
                (self.rounds, self.grown_at) = (self.rounds + 1, check.iteration);
            } else if !engine.enumerates {
                self.swept_at = check.iteration;
            }
        })?;
        self.log = writes.then_some(log);
        for (iteration, bound) in history.iter_mut().zip(bounds) {
            self.best = self.best.min(bound);
            self.annotate(engine, iteration);
        }
        Ok(())
    }

    /// Does an iteration's share of the work, after its passes.
    pub fn round(&mut self, engine: &mut Engine, harvest: &mut Harvest) -> Work<()> {
        let Some(inner) = self.inner.as_mut().filter(|_| !engine.enumerates) else {
            return Ok(());
        };
        inner.prove_rays(engine)?;
        // Sweeps grow rarer, so that they take a fixed share of the time.
        if self.rounds == 0 || self.rounds.is_power_of_two() {
            inner.sweep(engine)?;
        }
        inner.narrow(engine, self.rounds, Some(harvest))?;
        self.best = self.best.min(inner.bound(engine)?);
        inner.changes.is_round = true;
        self.rounds += 1;
        Ok(())
    }

    /// Gives a finished iteration its certified bound, and saves what led to it.
    pub fn record(&mut self, engine: &Engine, iteration: &mut Iteration) -> Result<()> {
        self.annotate(engine, iteration);
        let (Some(inner), true) = (&mut self.inner, engine.settings.certify) else {
            return Ok(());
        };
        let check = Check {
            iteration: iteration.number,
            bound: self.best,
            ..std::mem::take(&mut inner.changes)
        };
        if check.is_round {
            self.grown_at = iteration.number;
        }
        self.log.iter_mut().try_for_each(|log| log.append(&check))
    }

    fn annotate(&mut self, engine: &Engine, iteration: &mut Iteration) {
        let sense = engine.model.sense;
        if let Some(value) = iteration.policy_value.filter(|_| engine.settings.certify) {
            self.best = self.best.min(sense.apply(value));
        }
        if self.best.is_finite() {
            // Rounding error must not put the two bounds in the wrong order.
            let lower = sense.apply(iteration.bound);
            let have_met = distance(lower, self.best) < 1e-7;
            let upper = if have_met {
                self.best.max(lower)
            } else {
                self.best
            };
            iteration.certified_bound = Some(sense.apply(upper));
            iteration.certified_gap =
                (!engine.is_estimate() && upper >= lower).then(|| distance(lower, upper));
        }
    }

    /// What a user who asked for a certificate should know about it.
    pub fn warning(&self, engine: &Engine, last: Option<&Iteration>) -> Option<String> {
        if !engine.settings.certify || engine.enumerates && last.is_none() {
            return None;
        }
        if let Some(cause) = obstacle(engine).filter(|_| self.best.is_infinite()) {
            return Some(format!("there is no certified bound: {cause}"));
        }
        let states = most_states(engine);
        if states > MANY_STATES && !engine.enumerates {
            return Some(format!(
                "with {states} states, the state space is too large for the certified bound to be of \
                 much use: expect a wide gap, or none, however good the policy is"
            ));
        }
        let was_sought = engine.enumerates || self.grown_at.max(self.swept_at) == last?.number;
        match (last?.certified_bound, last?.certified_gap) {
            (None, _) if was_sought => Some(
                "there is no certified bound yet: the policy reaches states outside those that have \
                 been valued, or infeasible ones; train for longer"
                    .into(),
            ),
            (Some(_), None) if !engine.is_estimate() => Some(
                "the bound has passed the certified bound, so it is wrong: check training.bound".into(),
            ),
            _ => None,
        }
    }
}

fn most_states(engine: &Engine) -> usize {
    let counts = engine
        .model
        .costs_to_go
        .iter()
        .map(|future| future.states.len());
    counts.max().unwrap_or(0)
}

/// Why hulls can certify nothing in this model.
pub(super) fn obstacle(engine: &Engine) -> Option<String> {
    let (model, states) = (engine.model, most_states(engine));
    let mut later = model.nodes.iter().flat_map(|node| model.children(node));
    if model.is_cyclic() {
        Some("a graph with a cycle has no last stage to start it from".into())
    } else if !model.is_linear() {
        Some("the model is not convex in its states, and its tree is not enumerated".into())
    } else if let Some(node) = later.find(|node| engine.plans[node.0].compiled.has_integers) {
        Some(format!(
            "the integers of node {} make the cost-to-go non-convex, and the tree is not enumerated",
            model.node(node).name
        ))
    } else {
        (states > MOST_STATES).then(|| {
            format!("with {states} states, the state space is too large for one to be of use")
        })
    }
}

impl Policy<'_> {
    /// Tightens the last iteration's [certified bound](Iteration::certified_bound), by valuing all
    /// its states once more under the final cuts. It needs [`Settings::certify`](crate::Settings).
    pub fn certify(&mut self) -> Result<()> {
        let (engine, certifier) = (&mut self.engine, &mut self.extras.certifier);
        let last = self.history.last_mut();
        let last = last.filter(|last| !(engine.enumerates && last.certified_bound.is_some()));
        let last = last.filter(|last| last.number > certifier.swept_at);
        // On a copy, so that training can go on as if it had never stopped.
        let (Some(last), Some(mut inner)) = (last, certifier.inner.clone()) else {
            return Ok(());
        };
        let started = std::time::Instant::now();
        let bound = self.threads.install(|| {
            inner.prove_rays(engine)?;
            inner.sweep(engine)?;
            if certifier.grown_at < last.number {
                for round in 0..LATE_PATHS.div_ceil(engine.forward_passes()) {
                    inner.narrow(engine, round, None)?;
                }
            }
            inner.bound(engine)
        });
        engine.take_counts(0);
        match bound {
            Ok(bound) => certifier.best = certifier.best.min(bound),
            Err(Abort::Halted) => return Ok(()),
            Err(Abort::Failed(error)) => return Err(error),
        }
        certifier.swept_at = last.number;
        last.seconds += started.elapsed().as_secs_f64();
        certifier.record(engine, last)
    }
}
