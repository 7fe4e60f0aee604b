//! Following sampled paths through the graph under the current policy.

use std::ops::Range;

use rayon::prelude::*;
use tracing::trace_span;

use super::backward::{BATCH, Harvest, batches};
use super::draws::Draws;
use super::engine::{Engine, Height, Trial, Trials, Work};
use super::history::Estimate;
use super::outcomes::in_order;
use super::ranks::Forward;
use super::recycle;
use super::visit::{Decision, Situation};
use super::worker::Solves;
use crate::model::{CostToGoId, NodeId};
use crate::stochastic::Running;

/// The most paths in a bundle, each of which starts at a node from the basis of the one before.
pub(super) const BUNDLE: usize = 8;
/// A forward pass has shorter bundles if it needs them to give this many threads work.
const ENOUGH_BUNDLES: usize = 64;

/// Fewer trials than this are compared sooner than a thread wakes.
const WORTH_A_THREAD: usize = 128;

/// The costs of a bundle's paths, and their trials with their depths.
pub(super) type Sampled = (Vec<f64>, Vec<(usize, Trial)>);

/// A path's step into a node.
pub(super) struct Arrival {
    pub path: usize,
    pub depth: usize,
    /// The future that it came by, and that future's state.
    pub future: CostToGoId,
    pub state: Vec<f64>,
    pub height: Option<Height>,
    pub weight: f64,
    pub node: NodeId,
    pub opening: usize,
}

impl Engine<'_> {
    /// Follows bundles side by side into every future, so that a node's pools are read once for
    /// all. No bundle's results depend on the others. A path ends where `visit` gives no decision.
    pub fn walk(
        &self,
        draws: Draws,
        bundles: &[Range<usize>],
        mut visit: impl FnMut(&mut Solves, Arrival, Situation) -> Work<Option<Decision>>,
    ) -> Work<()> {
        let model = self.model;
        let start = |path| {
            let state = model.initial.clone();
            self.draw(draws, [path, 0, 0, 0], model.root, state, 1.0)
        };
        let incoming = |arrival: &Arrival| {
            let future = model.cost_to_go(arrival.future);
            future.incoming(model.node(arrival.node), &arrival.state)
        };
        let place = |arrival: &Arrival| (arrival.node, bundle_of(bundles, arrival.path));
        let paths = bundles.iter().cloned().flatten();
        let mut frontier: Vec<Arrival> = paths.filter_map(start).collect();
        let mut worker = self.worker();
        while !frontier.is_empty() {
            self.check_halt()?;
            frontier.sort_by_key(place);
            let (mut arrivals, mut last) = (std::mem::take(&mut frontier).into_iter(), None);
            while let Some((id, bundle)) = arrivals.as_slice().first().map(place) {
                let waiting = arrivals.as_slice();
                let mut solves = worker.at(self, id, self.bases[id.0].as_ref());
                if last.replace(id) != Some(id) {
                    let here = waiting.iter().take_while(|arrival| arrival.node == id);
                    solves.foresee(here.take(BATCH).map(incoming));
                }
                let count = waiting.partition_point(|arrival| place(arrival) == (id, bundle));
                for arrival in arrivals.by_ref().take(count) {
                    let (path, depth, weight) = (arrival.path, arrival.depth, arrival.weight);
                    let incoming = incoming(&arrival);
                    let at = solves.situation(&incoming, arrival.opening);
                    let Some(decision) = visit(&mut solves, arrival, at)? else {
                        continue;
                    };
                    let futures = solves.node.futures.iter().zip(decision.states);
                    for (branch, (&future, state)) in futures.enumerate() {
                        let key = [path, depth + 1, id.0, branch];
                        let next = self.draw(draws, key, future, state, weight);
                        let height = decision.heights[branch];
                        frontier.extend(next.map(|next| Arrival { height, ..next }));
                    }
                }
            }
        }
        Ok(())
    }

    /// Follows some of an iteration's bundles, as many side by side as leaves no thread idle.
    pub fn sample_bundles(&self, iteration: usize, bundles: &[Range<usize>]) -> Work<Vec<Sampled>> {
        let batches = batches(bundles, BATCH / bundles.first().map_or(1, Range::len));
        let sampled = in_order(&batches, |batch| self.sample_batch(iteration, batch))?;
        Ok(sampled.into_iter().flatten().collect())
    }

    fn sample_batch(&self, iteration: usize, bundles: &[Range<usize>]) -> Work<Vec<Sampled>> {
        let _span = trace_span!("task").entered();
        let draws = Draws {
            purpose: "forward",
            round: iteration,
        };
        let blank = |paths: &Range<usize>| (vec![0.0; paths.len()], Vec::new());
        let mut sampled: Vec<Sampled> = bundles.iter().map(blank).collect();
        self.walk(draws, bundles, |solves, arrival, at| {
            let outcome = self.outcome(iteration, solves, &arrival, at.incoming)?;
            let at = outcome.at(solves, at.incoming);
            let decision = solves.decide(at)?.ok().map(|decided| decided.0);
            let bundle = bundle_of(bundles, arrival.path);
            let (costs, trials) = &mut sampled[bundle];
            costs[arrival.path - bundles[bundle].start] += decision
                .as_ref()
                .map_or(f64::NAN, |decision| arrival.weight * decision.cost);
            let trial = Trial {
                hints: Vec::from_iter(solves.basis().map(|basis| (arrival.node, basis))),
                height: arrival.height,
                is_dead_end: decision.is_none(),
                ..self.trial(arrival.future, arrival.state)
            };
            trials.push((arrival.depth, trial));
            Ok(decision)
        })?;
        Ok(sampled)
    }

    /// Samples an iteration's paths. Gives their trial states by depth and, if none came to a dead
    /// end, the costs of those that do not lean.
    pub fn sample_paths(
        &self,
        iteration: usize,
        harvest: &mut Harvest,
    ) -> Work<(Vec<Vec<Trial>>, Option<Estimate>)> {
        let paths = self.sampled_paths();
        let length = match self.recycles() {
            true => recycle::BUNDLE,
            false => paths.div_ceil(ENOUGH_BUNDLES).clamp(1, BUNDLE),
        };
        let bundles = bundles(0..paths, length);
        let bundles =
            trace_span!("step").in_scope(|| self.share(&Forward { iteration }, &bundles))?;
        let (mut levels, mut moments) = (Vec::<Vec<Trial>>::new(), Running::default());
        let costs = || bundles.iter().flat_map(|bundle| &bundle.0);
        let is_feasible = costs().all(|cost| cost.is_finite());
        let fair = costs()
            .enumerate()
            .filter(|&(path, _)| !self.leans(iteration, path));
        fair.for_each(|(_, &cost)| moments.add(cost));
        for (_, trials) in bundles {
            for (depth, trial) in trials {
                let fresh = trial.hints.iter().filter(|hint| {
                    self.plans[hint.0.0].compiled.is_worth_a_basis()
                        && !harvest.bases.contains_key(&hint.0)
                });
                harvest.offer(fresh.cloned().collect::<Vec<_>>());
                levels.resize_with(levels.len().max(depth + 1), Vec::new);
                levels[depth].push(trial);
            }
        }
        let distinct = |trials: Vec<Trial>| {
            let (_span, mut distinct) = (trace_span!("task").entered(), Trials::default());
            trials.into_iter().for_each(|trial| _ = distinct.add(trial));
            distinct.list
        };
        let levels = trace_span!("step").in_scope(|| {
            let levels = levels.into_par_iter().with_min_len(WORTH_A_THREAD / paths);
            levels.map(distinct).collect()
        });
        Ok((levels, is_feasible.then(|| Estimate::after(moments))))
    }
}

fn bundle_of(bundles: &[Range<usize>], path: usize) -> usize {
    bundles.partition_point(|paths| paths.end <= path)
}

pub(super) fn bundles(paths: Range<usize>, length: usize) -> Vec<Range<usize>> {
    paths
        .clone()
        .step_by(length)
        .map(|first| first..paths.end.min(first + length))
        .collect()
}
