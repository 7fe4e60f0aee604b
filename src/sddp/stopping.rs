//! When training stops.

use std::time::Duration;

use serde::Serialize;

use super::certify::obstacle;
use super::engine::Engine;
use super::history::{Iteration, distance};
use super::legs::Legs;
use crate::{Error, Result};

/// Why training stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// A rule on the bound was met.
    Converged,
    /// The iterations ran out.
    IterationLimit,
    /// The time ran out.
    TimeLimit,
    /// The caller asked to stop.
    Interrupted,
}

/// The bound has stalled once it has moved, and then moves less than `tolerance` in `iterations`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stall {
    /// The default is 100.
    pub iterations: usize,
    /// A share of the bound. The default is 0.0001.
    pub tolerance: f64,
    /// The share that is enough after [`LONG_RUN`](Self::LONG_RUN) solves, where the last digits
    /// would cost many times what the first ones did. The default is 0.001.
    pub long_run_tolerance: f64,
}

impl Stall {
    /// The number of solves from which a run is long.
    pub const LONG_RUN: u64 = 10_000_000;
}

impl Default for Stall {
    fn default() -> Self {
        Self {
            iterations: 100,
            tolerance: 1e-4,
            long_run_tolerance: 1e-3,
        }
    }
}

/// The rules that end training: the first one met does. With none set, those of
/// [`standard`](Self::standard) apply.
///
/// ```
/// let mut stopping = montante::Stopping::standard();
/// stopping.time_limit = Some(std::time::Duration::from_secs(600));
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Stopping {
    /// The total, resumed iterations included.
    pub iterations: Option<usize>,
    /// For this call. Iterations that it cuts short are dropped, but never the policy's first.
    pub time_limit: Option<Duration>,
    /// A stalled bound. A tree that is enumerated waits for its gap instead, if that can close.
    pub stall: Option<Stall>,
    /// The relative gap: an enumerated tree's exact one, or the certified one.
    pub gap: Option<f64>,
    /// The NEWAVE manual's rule: the bound lies in the 95% interval of the forward costs.
    /// It needs two forward passes or more, and is invalid under CVaR.
    pub confidence_interval: bool,
    /// The iterations that `stall` and `confidence_interval` wait for.
    pub min_iterations: usize,
}

impl Stopping {
    /// A gap of 1e-8 in an enumerated tree, or else the default [`Stall`], or 10,000 iterations.
    pub fn standard() -> Self {
        Self {
            iterations: Some(10_000),
            stall: Some(Stall::default()),
            gap: Some(1e-8),
            ..Self::default()
        }
    }

    /// The rules that apply to `engine`, or why they cannot.
    pub(super) fn for_engine(&self, engine: &Engine) -> Result<Self> {
        self.check(engine)?;
        let none = Self {
            min_iterations: self.min_iterations,
            ..Self::default()
        };
        let mut rules = if *self == none {
            Self {
                min_iterations: none.min_iterations,
                ..Self::standard()
            }
        } else {
            self.clone()
        };
        if engine.enumerates && engine.can_close_gap() && rules.stall.take().is_some() {
            rules.gap = rules.gap.or(Self::standard().gap);
        }
        Ok(rules)
    }

    /// Whether the number of forward passes is free: none is given, and nothing counts iterations.
    pub(super) fn lets_passes_grow(&self, engine: &Engine) -> bool {
        let counts = self.iterations.is_some() || self.stall.is_some() || engine.settings.certify;
        !counts && !engine.enumerates && engine.settings.forward_passes.is_none()
    }

    fn check(&self, engine: &Engine) -> Result<()> {
        let refuse = |cause: &str, remedy: &str| Err(Error::input(cause).remedy(remedy));
        let tolerances = [self.gap, self.stall.map(|stall| stall.tolerance)];
        if tolerances
            .into_iter()
            .flatten()
            .any(|tolerance| !(0.0..1.0).contains(&tolerance))
        {
            return refuse(
                "a stopping tolerance is not between 0 and 1",
                "give a share, such as 0.001",
            );
        }
        if self.stall.is_some_and(|stall| stall.iterations == 0) {
            return refuse("the bound cannot stall over 0 iterations", "give 1 or more");
        }
        if self.confidence_interval && !engine.model.is_risk_neutral() {
            return refuse(
                "the confidence-interval rule is invalid under CVaR, since the forward costs hold no risk premium",
                "stop on a stalled bound, on iterations or on time",
            );
        }
        if self.confidence_interval && engine.model.noise.is_some() {
            return refuse(
                "the confidence-interval rule is invalid when the forward paths leave the openings, since their costs need not approach the bound",
                "train on the openings, or stop on a stalled bound, on iterations or on time",
            );
        }
        if self.confidence_interval && engine.forward_passes() < 2 {
            return refuse(
                "the confidence-interval rule needs a sample of forward costs",
                "ask for 2 or more forward passes",
            );
        }
        if self.gap.is_none() || self.stall.is_some() || engine.enumerates {
            return Ok(());
        }
        if !engine.settings.certify {
            return refuse(
                "only an enumerated tree has an exact gap, and this one is sampled",
                "stop on a stalled bound, certify, or enumerate",
            );
        }
        let unproved = || {
            engine
                .is_estimate()
                .then(|| "its bound is only an estimate".into())
        };
        obstacle(engine).or_else(unproved).map_or(Ok(()), |cause| {
            refuse(
                &format!("training cannot stop on a certified gap: {cause}"),
                "stop on a stalled bound, on iterations or on time",
            )
        })
    }

    /// These rules, waiting at least until a change in the policy could have shown in the bound.
    pub(super) fn allowing_for(&self, legs: Legs) -> Self {
        let stall = self.stall.map(|stall| Stall {
            iterations: stall.iterations.max(legs.shortest_stall()),
            ..stall
        });
        Self {
            stall,
            min_iterations: self.min_iterations.max(legs.round_trip()),
            ..*self
        }
    }

    pub(super) fn iterations_left(&self, history: &[Iteration]) -> usize {
        (self.iterations.unwrap_or(usize::MAX)).saturating_sub(history.len())
    }

    /// The rule that `history` meets, in words. `exhausted` means that no cut is left to add.
    pub(super) fn met(&self, history: &[Iteration], exhausted: bool) -> Option<(Status, String)> {
        let waited = history.len() >= self.min_iterations;
        let converged = (self.gap.and_then(|gap| closed(history, gap)))
            .or_else(|| certified(history.last()?, self.gap?))
            .or_else(|| {
                (exhausted && (self.gap.is_some() || self.stall.is_some()))
                    .then(|| "no cut is left to add".into())
            })
            .or_else(|| {
                self.stall
                    .filter(|_| waited)
                    .and_then(|stall| stalled(history, stall))
            })
            .or_else(|| {
                history
                    .last()
                    .filter(|_| waited && self.confidence_interval)
                    .and_then(within_interval)
            });
        let limit = self.iterations.filter(|&limit| history.len() >= limit);
        (converged.map(|reason| (Status::Converged, reason))).or_else(|| {
            limit.map(|limit| {
                let plural = if limit == 1 { "" } else { "s" };
                let reason = format!("the limit of {limit} iteration{plural} was reached");
                (Status::IterationLimit, reason)
            })
        })
    }
}

/// The policy's value was found before the last cuts, so it is compared with that policy's bound.
fn closed(history: &[Iteration], gap: f64) -> Option<String> {
    let [before, last] = history.last_chunk()?;
    (distance(before.bound, last.policy_value?) <= gap)
        .then(|| format!("the exact gap is within {gap:e}"))
}

fn certified(last: &Iteration, gap: f64) -> Option<String> {
    let percent = (gap * 100.0) as f32;
    (last.certified_gap? <= gap).then(|| format!("the certified gap is within {percent}%"))
}

fn stalled(history: &[Iteration], stall: Stall) -> Option<String> {
    let (iterations, is_long) = (
        stall.iterations,
        history.last()?.lp_solves >= Stall::LONG_RUN,
    );
    let tolerance = if is_long {
        stall.long_run_tolerance.max(stall.tolerance)
    } else {
        stall.tolerance
    };
    let window = &history[history.len().checked_sub(iterations.saturating_add(1))?..];
    let (first, old, new) = (history[0].bound, window[0].bound, window[iterations].bound);
    let has_moved = distance(first, new) > 1e-9;
    // Infeasible paths mean that the feasible states are still being learnt.
    let feasible = window.iter().all(|iteration| iteration.is_feasible);
    (has_moved && feasible && distance(old, new) <= tolerance).then(|| {
        format!(
            "the bound moved less than {}% in {iterations} iterations",
            (tolerance * 100.0) as f32
        )
    })
}

fn within_interval(last: &Iteration) -> Option<String> {
    let [low, high] = last.forward?.ci95;
    let bound = last.bound;
    let inside = (low..=high).contains(&bound) || distance(bound, low) < 1e-9;
    inside.then(|| "the bound lies in the 95% interval of the forward costs".into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Sense;
    use crate::cuts::Record;

    fn history(bounds: &[f64]) -> Vec<Iteration> {
        let record = |&bound| Record {
            bound,
            forward: Some((4, 100.0, 10.0)),
            ..Record::default()
        };
        bounds
            .iter()
            .map(|bound| Iteration::new(&record(bound), Sense::Minimize))
            .collect()
    }

    #[test]
    fn a_bound_that_has_not_moved_has_not_stalled() {
        let rules = Stopping {
            stall: Some(Stall {
                iterations: 2,
                tolerance: 0.01,
                long_run_tolerance: 0.02,
            }),
            ..Stopping::default()
        };
        assert!(rules.met(&history(&[5.0; 9]), false).is_none());
        assert!(
            rules
                .met(&history(&[5.0, 5.0, 50.0, 50.1]), false)
                .is_none()
        );
        assert!(
            rules
                .met(&history(&[5.0, 50.0, 50.1, 50.6]), false)
                .is_none()
        );
        assert!(
            rules
                .met(&history(&[5.0, 50.0, 50.1, 50.4]), false)
                .is_some()
        );

        let mut long = history(&[5.0, 50.0, 50.1, 50.6]);
        long[3].lp_solves = Stall::LONG_RUN;
        assert!(rules.met(&long, false).is_some());
    }

    /// By hand: 100 ± 1.96 · 10 / 2 runs from 90.2 to 109.8.
    #[test]
    fn the_manuals_rule_waits_for_the_bound_to_enter_the_interval() {
        let mut rules = Stopping {
            confidence_interval: true,
            ..Stopping::default()
        };
        assert!(rules.met(&history(&[90.1]), false).is_none());
        assert_eq!(
            rules.met(&history(&[90.3]), false).unwrap().0,
            Status::Converged
        );
        rules.min_iterations = 2;
        assert!(rules.met(&history(&[90.3]), false).is_none());
    }
}
