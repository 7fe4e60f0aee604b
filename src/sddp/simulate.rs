//! Simulating a policy, with the scenarios streamed to the caller in order.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::ops::Range;
use std::sync::Mutex;

use bincode::{Decode, Encode};

use super::draws::Draws;
use super::engine::{Abort, Engine, Work};
use super::outcomes::in_order;
use super::ranks::{Chosen, Drawn};
use super::visit::{DeadEnd, Decision, Situation};
use super::walk::{BUNDLE, bundles};
use super::worker::Solves;
use super::{Estimate, Policy};
use crate::limits;
use crate::model::subproblem::evaluate;
use crate::model::{Node, NodeId, StateId};
use crate::parallel::lock;
use crate::stochastic::Running;
use crate::{Error, ErrorKind, Result};

/// One simulated path, with every future of each node followed.
#[derive(Clone, Debug, Encode, Decode)]
#[non_exhaustive]
pub struct Scenario {
    /// Counted from 0.
    pub index: usize,
    /// The sum of the visits' objectives, each discounted, and of any terminal value.
    pub objective: f64,
    /// What a saved policy makes of the states that are left, discounted, if the case names one.
    pub terminal_value: Option<f64>,
    /// In the order of their stages.
    pub visits: Vec<Visit>,
}

/// What happened at one node of a [`Scenario`].
#[derive(Clone, Debug, Encode, Decode)]
#[non_exhaustive]
pub struct Visit {
    /// The node.
    pub node: NodeId,
    /// Its place on the path, counted from 1.
    pub stage: usize,
    /// The factor that brings its objective to the present.
    pub discount: f64,
    /// The stage's own objective, without its futures.
    pub objective: f64,
    /// One for each of the node's [`reports`](crate::Node::reports). With integers, prices are
    /// those of the relaxation.
    pub values: Vec<f64>,
}

/// A step of a path that the caller chooses.
#[derive(Clone, Debug, Encode, Decode)]
pub struct Step {
    node: NodeId,
    /// After the constant 1.
    random: Vec<f64>,
}

impl Step {
    /// A visit to `node` with these random values, which need not be among its openings.
    pub fn new(node: NodeId, mut random: Vec<f64>) -> Self {
        random.insert(0, 1.0);
        Self { node, random }
    }
}

/// What each first node with nothing random decides and reports, which all scenarios share.
pub(super) type FirstVisits = Mutex<HashMap<NodeId, (Decision, Vec<f64>)>>;

impl Policy<'_> {
    /// Simulates paths drawn from the model's own openings, and hands each to `each`.
    ///
    /// If it is interrupted, the estimate covers fewer scenarios than were asked for.
    pub fn simulate(
        &self,
        scenarios: usize,
        each: impl FnMut(&Scenario) -> Result<()>,
    ) -> Result<Estimate> {
        let (engine, task) = (&self.engine, Drawn::default());
        self.stream(scenarios, each, |bundles| engine.share(&task, bundles))
    }

    /// Simulates the paths that `path` gives for each index. Each is a chain from a first node.
    pub fn simulate_on(
        &self,
        scenarios: usize,
        path: impl Fn(usize) -> Vec<Step> + Sync,
        each: impl FnMut(&Scenario) -> Result<()>,
    ) -> Result<Estimate> {
        let (engine, task) = (&self.engine, Chosen::default());
        let ended = |index| engine.ended(path(index));
        self.stream(scenarios, each, |bundles| {
            let steps = |paths: &Range<usize>| paths.clone().map(&ended).collect();
            let bundles = in_order(bundles, |paths| Ok((paths.clone(), steps(paths))))?;
            engine.share(&task, &bundles)
        })
    }

    /// Solves the next batch of bundles while the caller reads the last one.
    fn stream(
        &self,
        scenarios: usize,
        mut each: impl FnMut(&Scenario) -> Result<()>,
        solve: impl Fn(&[Range<usize>]) -> Work<Vec<Vec<Scenario>>> + Sync,
    ) -> Result<Estimate> {
        limits::SCENARIOS.check(scenarios)?;
        let batch = 2 * BUNDLE * (self.threads.current_num_threads() + self.engine.other_threads());
        let (mut moments, mut ready, mut first) =
            (Running::default(), Vec::<Vec<Scenario>>::new(), 0);
        while first < scenarios || !ready.is_empty() {
            let paths = first..scenarios.min(first.saturating_add(batch));
            first = paths.end;
            let mut next = Ok(Vec::new());
            self.threads.in_place_scope(|scope| {
                scope.spawn(|_| next = solve(&bundles(paths, BUNDLE)));
                ready.iter().flatten().try_for_each(|scenario| {
                    moments.add(scenario.objective);
                    each(scenario)
                })
            })?;
            ready = match next {
                Ok(next) => next,
                Err(Abort::Halted) => break,
                Err(Abort::Failed(error)) => return Err(error),
            };
        }
        Ok(Estimate::after(moments))
    }
}

fn blank(paths: Range<usize>) -> Vec<Scenario> {
    paths
        .map(|index| Scenario {
            index,
            objective: 0.0,
            terminal_value: None,
            visits: Vec::new(),
        })
        .collect()
}

/// Where a chosen path stands: the states that its last node handed on, and their weight.
struct Position {
    states: HashMap<StateId, f64>,
    weight: f64,
}

impl Position {
    /// The states that `node` reads, if all were handed on.
    fn incoming(&self, node: &Node) -> Option<Vec<f64>> {
        let states = node.stage.incoming.iter();
        states
            .map(|state| self.states.get(state).copied())
            .collect()
    }
}

impl Engine<'_> {
    /// A chosen path, with the terminal value that follows its last node.
    fn ended(&self, mut steps: Vec<Step>) -> Vec<Step> {
        let last = steps.last().map(|step| self.model.node(step.node));
        let ending = last.and_then(|last| {
            self.model
                .children(last)
                .find(|&child| self.model.is_ending(child))
        });
        steps.extend(ending.map(|node| Step::new(node, Vec::new())));
        steps
    }

    /// Follows a bundle of paths that are drawn from the openings.
    pub(super) fn simulate_bundle(
        &self,
        first: &FirstVisits,
        paths: &Range<usize>,
    ) -> Work<Vec<Scenario>> {
        let mut bundle = blank(paths.clone());
        let draws = Draws {
            purpose: "simulation",
            round: 0,
        };
        self.walk(draws, std::slice::from_ref(paths), |solves, arrival, at| {
            let scenario = &mut bundle[arrival.path - paths.start];
            let decision = solves.record(at, first, arrival.depth, arrival.weight, scenario)?;
            Ok(Some(decision))
        })?;
        Ok(bundle)
    }

    /// Follows a bundle of chosen paths, stage by stage.
    pub(super) fn follow(
        &self,
        first: &FirstVisits,
        indices: Range<usize>,
        paths: &[Vec<Step>],
    ) -> Work<Vec<Scenario>> {
        let model = self.model;
        let initial = model
            .cost_to_go(model.root.cost_to_go)
            .states
            .iter()
            .copied()
            .zip(model.initial.iter().copied());
        let start = |_| Position {
            states: initial.clone().collect(),
            weight: model.root.discount,
        };
        let (mut positions, mut bundle): (Vec<_>, _) =
            (paths.iter().map(start).collect(), blank(indices));
        let mut worker = self.worker();
        for depth in 0..paths.iter().map(Vec::len).max().unwrap_or(0) {
            self.check_halt()?;
            let mut order: Vec<usize> = (0..paths.len())
                .filter(|&path| depth < paths[path].len())
                .collect();
            order.sort_by_key(|&path| paths[path][depth].node);
            for group in order.chunk_by(|&a, &b| paths[a][depth].node == paths[b][depth].node) {
                let id = paths[group[0]][depth].node;
                let basis = self.basis(id);
                let mut solves = worker.at(self, id, basis.as_ref());
                let incoming = |&path: &usize| positions[path].incoming(model.node(id));
                solves.foresee(group.iter().filter_map(incoming));
                for &path in group {
                    solves.step(
                        &paths[path][depth..],
                        first,
                        depth,
                        &mut positions[path],
                        &mut bundle[path],
                    )?;
                }
            }
        }
        Ok(bundle)
    }
}

impl Solves<'_> {
    /// Takes the first of the `steps` that are left of a chosen path.
    fn step(
        &mut self,
        steps: &[Step],
        first: &FirstVisits,
        depth: usize,
        position: &mut Position,
        scenario: &mut Scenario,
    ) -> Work<()> {
        let (node, model, random) = (self.node, self.engine.model, &steps[0].random);
        let refuse = |cause: &str, remedy| {
            Error::input(format!(
                "scenario {}, node {}: {cause}",
                scenario.index + 1,
                node.name
            ))
            .remedy(remedy)
        };
        if random.len() != node.openings.random(0).len()
            || !random.iter().all(|&value| limits::is_usable(value))
        {
            return Err(refuse(
                "its random values are missing, not finite or too large",
                "give a number for each",
            )
            .into());
        }
        let incoming = position.incoming(node).ok_or_else(|| {
            refuse(
                "it reads a state that the step before does not hand on",
                "follow the graph's edges",
            )
        })?;
        let decision = self.record(
            Situation {
                incoming: &incoming,
                random,
                opening: None,
            },
            first,
            depth,
            position.weight,
            scenario,
        )?;

        let leads_on = |future| {
            steps.get(1).is_some_and(|next| {
                model
                    .cost_to_go(future)
                    .children
                    .iter()
                    .any(|child| child.0 == next.node)
            })
        };
        let taken = node
            .futures
            .iter()
            .find(|future| leads_on(future.cost_to_go))
            .or(node.futures.first());
        position.weight *= taken.map_or(1.0, |future| future.discount);
        position.states.clear();
        for (future, values) in node.futures.iter().zip(decision.states) {
            position.states.extend(
                model
                    .cost_to_go(future.cost_to_go)
                    .states
                    .iter()
                    .copied()
                    .zip(values),
            );
        }
        Ok(())
    }

    /// Decides, and adds the visit to `scenario`.
    fn record(
        &mut self,
        at: Situation,
        first: &FirstVisits,
        depth: usize,
        weight: f64,
        scenario: &mut Scenario,
    ) -> Work<Decision> {
        let (decision, values) = if depth == 0 && self.node.subproblem().randoms.is_empty() {
            match lock(first).entry(self.id) {
                Entry::Occupied(known) => known.get().clone(),
                Entry::Vacant(place) => place.insert(self.observe(at, scenario.index)?).clone(),
            }
        } else {
            self.observe(at, scenario.index)?
        };
        let objective = self.engine.model.sense.apply(decision.cost);
        scenario.objective += weight * objective;
        if self.engine.model.is_ending(self.id) {
            *scenario.terminal_value.get_or_insert(0.0) += weight * objective;
            return Ok(decision);
        }
        scenario.visits.push(Visit {
            node: self.id,
            stage: depth + 1,
            discount: weight,
            objective,
            values,
        });
        Ok(decision)
    }

    /// Gives the decision, and the values of the node's reports.
    fn observe(&mut self, at: Situation, scenario: usize) -> Work<(Decision, Vec<f64>)> {
        let (decision, columns) = match self.decide(at)? {
            Ok(decided) => decided,
            Err(DeadEnd::Unbounded) => {
                return Err(self
                    .unbounded(at)
                    .remedy("train the policy for longer")
                    .into());
            }
            Err(DeadEnd::Infeasible) => {
                let (rows, _) = self.proof_of_infeasibility(at)?;
                let rows = if rows.is_empty() {
                    "its feasibility cuts".into()
                } else {
                    rows
                };
                let cause = format!(
                    "in scenario {}, no decision satisfies {rows} of {}",
                    scenario + 1,
                    self.place_and_state(at)
                );
                return Err(Error::new(ErrorKind::Infeasible, cause)
                    .remedy("train the policy for longer, or add a slack with a penalty")
                    .into());
            }
        };
        let sense = self.engine.model.sense;
        // A unit more on the right side is a unit less of shift.
        let price =
            |&(row, factor): &(usize, f64)| factor * sense.apply(-self.worker.prices.rows[row]);
        let values = (self.node.reports().iter()).map(|report| {
            evaluate(&report.terms, at.random, self.inputs(), &columns)
                + report.prices.iter().map(price).sum::<f64>()
        });
        Ok((decision, values.collect()))
    }
}
