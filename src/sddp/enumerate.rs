//! Deciding at every outcome: of the root for the bound, and of a small tree for its exact value.

use bincode::{Decode, Encode};

use super::engine::{Engine, Trial, Trials, Work};
use super::harvest::Harvest;
use super::ranks::{Deciding, Enumeration};
use super::visit::{DeadEnd, Decision};
use crate::cuts::Basis;
use crate::model::NodeId;

/// The decisions at every outcome of a trial.
#[derive(Encode, Decode)]
pub(super) struct Fan {
    outcomes: Vec<Branching>,
    /// For each member of the family, the probability of each outcome.
    probabilities: Vec<Vec<f64>>,
    bases: Vec<(NodeId, Basis)>,
}

impl Fan {
    pub fn only_decision(&mut self) -> Option<&mut Decision> {
        let [only] = &mut self.outcomes[..] else {
            return None;
        };
        only.decision.as_mut().ok()
    }
}

/// The root's fan, which holds while the first nodes have as many cuts.
pub(super) struct RootFan {
    fan: Fan,
    cuts: usize,
}

#[derive(Encode, Decode)]
struct Branching {
    child: usize,
    opening: usize,
    decision: Result<Decision, DeadEnd>,
    /// For each future, its trial's place in the next level.
    next: Vec<usize>,
}

/// The trials at one depth of the tree. A trial has no fan if the backward pass solves it anyway.
pub(super) struct Level {
    pub trials: Vec<Trial>,
    fans: Vec<Option<Fan>>,
}

impl Engine<'_> {
    fn root_trial(&self) -> Trial {
        self.trial(self.model.root.cost_to_go, self.model.initial.clone())
    }

    pub fn fan_out(&self, trial: &Trial) -> Work<Fan> {
        let pieces = self.share_pieces(trial, Deciding)?;
        let members = &self.families[trial.family].members;
        let probabilities = members
            .iter()
            .map(|member| pieces.probabilities(self, &member.1))
            .collect();
        let outcomes = pieces.parts.into_iter().flat_map(|(piece, decisions)| {
            let branching = move |(&opening, decision)| Branching {
                child: piece.child,
                opening,
                decision,
                next: Vec::new(),
            };
            piece.openings.iter().zip(decisions).map(branching)
        });
        Ok(Fan {
            outcomes: outcomes.collect(),
            probabilities,
            bases: pieces.bases,
        })
    }

    /// Adds the trials that a fan's decisions lead to.
    pub fn branch(&self, trial: &Trial, fan: &mut Fan, next: &mut Trials) {
        for outcome in &mut fan.outcomes {
            let Ok(decision) = &mut outcome.decision else {
                continue;
            };
            let node = self
                .model
                .node(self.families[trial.family].children[outcome.child].node);
            let states = node
                .futures
                .iter()
                .zip(std::mem::take(&mut decision.states));
            outcome.next = states
                .map(|(future, state)| next.add(self.trial(future.cost_to_go, state)))
                .collect();
        }
    }

    fn cuts_of_first_nodes(&self) -> usize {
        let pools = (self.model.first_nodes()).flat_map(|node| &self.plans[node.0].pools);
        pools.map(|&pool| self.pools[pool].read().len()).sum()
    }

    /// Solves the first nodes in all their openings.
    pub fn solve_root(&self) -> Work<RootFan> {
        Ok(RootFan {
            fan: self.fan_out(&self.root_trial())?,
            cuts: self.cuts_of_first_nodes(),
        })
    }

    /// The model's bound, or else the first of the root's outcomes that stands in its way.
    fn bound_from<'f>(&self, fan: &'f Fan) -> Result<f64, (&'f Branching, &'f DeadEnd)> {
        let root = self.model.root;
        let probabilities = &fan.probabilities[self.memberships[root.cost_to_go.0].1];
        let bound = |(outcome, &probability): (&'f Branching, _)| match &outcome.decision {
            Ok(decision) => Ok(decision.bound),
            Err(_) if probability == 0.0 => Ok(0.0),
            Err(dead_end) => Err((outcome, dead_end)),
        };
        let bounds = fan.outcomes.iter().zip(probabilities).map(bound);
        let bounds = bounds.collect::<Result<Vec<_>, _>>()?;
        let risk = self.model.cost_to_go(root.cost_to_go).risk;
        Ok(root.discount * risk.of(&bounds, probabilities.clone()))
    }

    /// The bound when the root was `solved`, unless it came to a dead end.
    pub fn bound_at(&self, solved: &RootFan) -> Option<f64> {
        self.bound_from(&solved.fan).ok()
    }

    /// Gives the root's fan and the model's bound. A fan that was `solved` before serves if it holds.
    pub fn open_root(
        &mut self,
        mut solved: Option<RootFan>,
        harvest: &mut Harvest,
    ) -> Work<(Fan, f64)> {
        let trial = self.root_trial();
        loop {
            let holding = solved
                .take()
                .filter(|own| own.cuts == self.cuts_of_first_nodes());
            let fan = holding.map_or_else(|| self.solve_root(), Ok)?.fan;
            match self.bound_from(&fan) {
                Ok(bound) => return Ok((fan, bound)),
                Err((outcome, DeadEnd::Infeasible)) => {
                    let child = &self.families[trial.family].children[outcome.child];
                    let incoming = child.incoming(&trial.state);
                    return Err(self.conflict(child.node, outcome.opening, incoming)?.into());
                }
                Err((outcome, DeadEnd::Unbounded)) => {
                    self.find_bound(&trial, outcome.child, outcome.opening, harvest, 0)?;
                }
            }
        }
    }

    /// Follows the policy through the whole tree, from the root's fan.
    pub fn enumerate(&self, root: Fan, harvest: &mut Harvest) -> Work<Vec<Level>> {
        let mut levels = Vec::new();
        let mut level = Level {
            trials: vec![self.root_trial()],
            fans: vec![Some(root)],
        };
        while !level.trials.is_empty() {
            let mut next = Trials::default();
            for (trial, fan) in level.trials.iter_mut().zip(&mut level.fans) {
                let Some(fan) = fan else { continue };
                trial.hints = std::mem::take(&mut fan.bases);
                harvest.offer(trial.hints.iter().cloned());
                self.branch(trial, fan, &mut next);
            }
            let fans = self.share(&Enumeration, &next.list)?;
            levels.push(std::mem::replace(
                &mut level,
                Level {
                    trials: next.list,
                    fans,
                },
            ));
        }
        Ok(levels)
    }

    /// Whether the backward pass finds the trial's exact value, at least once its cuts stop helping.
    pub fn is_valued_backward(&self, trial: &Trial) -> bool {
        let family = &self.families[trial.family];
        family.is_last
            && !(family.has_integers && self.settings.integer_cuts == super::IntegerCuts::Benders)
    }

    /// The exact value of each member at each trial of `level`, from those `below` it and from
    /// the ones that the backward pass `found`.
    pub fn value_level(
        &self,
        level: &Level,
        found: Vec<Option<Vec<f64>>>,
        below: &[Option<Vec<f64>>],
    ) -> Vec<Option<Vec<f64>>> {
        let value = |trial: &Trial, fan: &Fan| {
            let family = &self.families[trial.family];
            let total = |outcome: &Branching| {
                let futures = self
                    .model
                    .node(family.children[outcome.child].node)
                    .futures
                    .iter()
                    .zip(&outcome.next);
                let futures = futures.map(|(future, &next)| {
                    Some(
                        future.discount
                            * below[next].as_ref()?[self.memberships[future.cost_to_go.0].1],
                    )
                });
                Some(outcome.decision.as_ref().ok()?.cost + futures.sum::<Option<f64>>()?)
            };
            let totals: Vec<f64> = fan.outcomes.iter().map(total).collect::<Option<_>>()?;
            let members = family.members.iter().zip(&fan.probabilities);
            Some(
                members
                    .map(|(member, weights)| {
                        self.model
                            .cost_to_go(member.0)
                            .risk
                            .of(&totals, weights.clone())
                    })
                    .collect(),
            )
        };
        let trials = level.trials.iter().zip(&level.fans).zip(found);
        trials
            .map(|((trial, fan), found)| fan.as_ref().map_or(found, |fan| value(trial, fan)))
            .collect()
    }
}
