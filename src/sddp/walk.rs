//! Following sampled paths through the graph under the current policy.

use std::ops::Range;

use super::backward::BATCH;
use super::draws::Draws;
use super::engine::{Engine, Height, Work};
use super::visit::{Decision, Situation};
use super::worker::Solves;
use crate::model::{CostToGoId, NodeId};

/// The most paths in a bundle, each of which starts at a node from the basis of the one before.
pub(super) const BUNDLE: usize = 8;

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
    /// Follows bundles from the root until all their paths have ended.
    pub fn walk(
        &self,
        draws: Draws,
        bundles: &[Range<usize>],
        mut visit: impl FnMut(&mut Solves, Arrival, Situation) -> Work<Option<Decision>>,
    ) -> Work<()> {
        let start = |path| {
            let state = self.model.initial.clone();
            self.draw(draws, [path, 0, 0, 0], self.model.root, state, 1.0)
        };
        let paths = bundles.iter().cloned().flatten();
        let mut frontier: Vec<Arrival> = paths.filter_map(start).collect();
        while !frontier.is_empty() {
            frontier = self.advance(draws, bundles, frontier, &mut visit)?;
        }
        Ok(())
    }

    /// Takes bundles a step into every future, side by side, so that a node's pools are read once
    /// for all. No bundle's results depend on the others. A path ends where `visit` gives no decision.
    pub fn advance(
        &self,
        draws: Draws,
        bundles: &[Range<usize>],
        mut arrivals: Vec<Arrival>,
        mut visit: impl FnMut(&mut Solves, Arrival, Situation) -> Work<Option<Decision>>,
    ) -> Work<Vec<Arrival>> {
        self.check_halt()?;
        let incoming = |arrival: &Arrival| {
            let future = self.model.cost_to_go(arrival.future);
            future.incoming(self.model.node(arrival.node), &arrival.state)
        };
        let bundle_of = |path| bundles.partition_point(|paths| paths.end <= path);
        let place = |arrival: &Arrival| (arrival.node, bundle_of(arrival.path));
        arrivals.sort_by_key(place);
        let (mut worker, mut frontier) = (self.worker(), Vec::with_capacity(arrivals.len()));
        let (mut arrivals, mut last) = (arrivals.into_iter(), None);
        while let Some((id, bundle)) = arrivals.as_slice().first().map(place) {
            let waiting = arrivals.as_slice();
            let basis = self.basis(id);
            let mut solves = worker.at(self, id, basis.as_ref());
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
        Ok(frontier)
    }
}

pub(super) fn bundles(paths: Range<usize>, length: usize) -> Vec<Range<usize>> {
    paths
        .clone()
        .step_by(length)
        .map(|first| first..paths.end.min(first + length))
        .collect()
}
