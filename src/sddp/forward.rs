//! The forward pass: sampled paths give the trial states, and an estimate of the policy's cost.

use std::ops::Range;

use bincode::{Decode, Encode};
use rayon::prelude::*;

use super::backward::{BATCH, batches};
use super::draws::Draws;
use super::engine::{Engine, Trial, Trials, Work};
use super::harvest::Harvest;
use super::history::Estimate;
use super::legs::Leg;
use super::outcomes::in_order;
use super::ranks::Forward;
use super::recycle;
use super::walk::{Arrival, BUNDLE, bundles};
use crate::cuts::{Onward, Waypoint};
use crate::model::{Branch, CostToGoId};
use crate::parallel;

/// A forward pass has shorter bundles if it needs them to give this many threads work.
const ENOUGH_BUNDLES: usize = 64;

/// Fewer trials than this are compared sooner than a thread wakes.
const WORTH_A_THREAD: usize = 128;

/// Paths that run a [leg](super::legs) together.
#[derive(Encode, Decode)]
pub(super) struct Bundle {
    paths: Range<usize>,
    depths: Range<usize>,
    /// By path.
    starts: Vec<Waypoint>,
}

/// What a path found on one leg.
#[derive(Encode, Decode)]
pub(super) struct Trail {
    leans: bool,
    /// From the root on. It is no number after a dead end.
    cost: f64,
    /// Each with its stage's place in the leg.
    trials: Vec<(usize, Trial)>,
    waypoints: Vec<Waypoint>,
}

impl Trail {
    fn after(start: &Waypoint) -> Self {
        Self {
            leans: start.leans,
            cost: start.cost,
            trials: Vec::new(),
            waypoints: Vec::new(),
        }
    }

    /// Has the next iteration go on from `arrival`.
    fn mark(&mut self, arrival: &Arrival) {
        let onward = Onward {
            cost_to_go: arrival.future.0,
            weight: arrival.weight,
            state: arrival.state.clone(),
        };
        match self.waypoints.last_mut() {
            Some(last) if last.depth == arrival.depth => last.futures.push(onward),
            _ if self.cost.is_finite() => self.waypoints.push(Waypoint {
                depth: arrival.depth,
                leans: self.leans,
                cost: self.cost,
                futures: vec![onward],
            }),
            _ => {}
        }
    }
}

/// What the paths found on some legs.
pub(super) struct Paths {
    /// Their trials, by the stage's place in its leg.
    pub steps: Vec<Vec<Trial>>,
    /// What the paths that do not lean have cost after the last leg, if none came to a dead end.
    pub costs: Option<Estimate>,
    /// Where the next iteration takes them on, by depth and then by path.
    pub waypoints: Vec<Waypoint>,
}

fn distinct(trials: Vec<Trial>) -> Vec<Trial> {
    let mut distinct = Trials::default();
    trials.into_iter().for_each(|trial| _ = distinct.add(trial));
    distinct.list
}

impl Engine<'_> {
    /// Follows an iteration's paths along `legs`, in one of so many `laps`.
    pub fn sample_paths(
        &self,
        iteration: usize,
        legs: &[Leg],
        laps: usize,
        harvest: &mut Harvest,
    ) -> Work<Paths> {
        let (paths, bundles) = (self.sampled_paths(), self.bundles_of(legs));
        let trails = self.share(&Forward { iteration, laps }, &bundles)?;
        let trails: Vec<Trail> = trails.into_iter().flatten().collect();
        let is_feasible = trails.iter().all(|trail| trail.cost.is_finite());
        let fair = trails[trails.len() - paths..]
            .iter()
            .filter(|trail| !trail.leans);
        let costs = is_feasible.then(|| Estimate::of(fair.map(|trail| trail.cost)));

        let (mut steps, count) = (Vec::<Vec<Trial>>::new(), trails.len());
        let mut waypoints = Vec::new();
        for (order, mut trail) in trails.into_iter().enumerate() {
            let leg = &legs[order / paths];
            waypoints.extend(trail.waypoints);
            // Few are the first of their node, and only those are worth a clone.
            for (node, basis) in trail.trials.iter().flat_map(|own| &own.1.hints) {
                if self.plans[node.0].compiled.is_worth_a_basis() {
                    harvest.bases.entry(*node).or_insert_with(|| basis.clone());
                }
            }
            // A dead end cannot wait for its cut.
            if let Some(returning) = leg.returning.get(order % paths)
                && trail.cost.is_finite()
            {
                let trial = |to: &Onward| self.trial(CostToGoId(to.cost_to_go), to.state.clone());
                trail.trials = Vec::from_iter(returning.futures.iter().map(|to| (0, trial(to))));
            }
            for (place, trial) in trail.trials {
                steps.resize_with(steps.len().max(place + 1), || Vec::with_capacity(count));
                // The root has no use for a cut.
                if leg.depths.start + place > 0 {
                    steps[place].push(trial);
                }
            }
        }
        waypoints.sort_by_key(|waypoint| waypoint.depth);
        if steps.iter().any(|trials| trials.len() > 1) {
            let steps_a_task = WORTH_A_THREAD / count;
            steps = parallel::each(steps.into_par_iter().with_min_len(steps_a_task), distinct);
        }
        Ok(Paths {
            steps,
            costs,
            waypoints,
        })
    }

    fn bundles_of(&self, legs: &[Leg]) -> Vec<Bundle> {
        let (paths, mut all) = (self.sampled_paths(), Vec::new());
        let length = match self.recycles() {
            true => recycle::BUNDLE,
            false => (paths.div_ceil(ENOUGH_BUNDLES)).clamp(1, BUNDLE),
        };
        for leg in legs {
            all.extend(bundles(0..paths, length).into_iter().map(|paths| Bundle {
                starts: leg.starts[paths.clone()].to_vec(),
                depths: leg.depths.clone(),
                paths,
            }));
        }
        all
    }

    /// Where an iteration's new paths start.
    pub fn origins(&self, iteration: usize) -> Vec<Waypoint> {
        let root = Onward {
            cost_to_go: self.model.root.cost_to_go.0,
            weight: self.model.root.discount,
            state: self.model.initial.clone(),
        };
        let origin = |path| Waypoint {
            depth: 0,
            leans: self.leans(iteration, path),
            cost: 0.0,
            futures: vec![root.clone()],
        };
        (0..self.sampled_paths()).map(origin).collect()
    }

    /// Follows some of an iteration's bundles, as many side by side as leaves no thread idle.
    pub fn sample_bundles(
        &self,
        iteration: usize,
        bundles: &[Bundle],
        laps: usize,
    ) -> Work<Vec<Vec<Trail>>> {
        let longest = BATCH / bundles.first().map_or(1, |first| first.paths.len());
        let batches = batches(bundles, longest, laps, |a, b| a.depths == b.depths);
        let trails = in_order(&batches, |batch| self.sample_batch(iteration, batch))?;
        Ok(trails.into_iter().flatten().collect())
    }

    /// Follows bundles of one leg, whose paths are numbered in a row.
    fn sample_batch(&self, iteration: usize, bundles: &[Bundle]) -> Work<Vec<Vec<Trail>>> {
        let draws = Draws {
            purpose: "forward",
            round: iteration,
        };
        let (mut trails, mut frontier) = (Vec::new(), Vec::new());
        for bundle in bundles {
            for (path, start) in bundle.paths.clone().zip(&bundle.starts) {
                trails.push(Trail::after(start));
                frontier.extend(self.set_out(draws, path, start));
            }
        }
        let paths: Vec<_> = bundles.iter().map(|bundle| bundle.paths.clone()).collect();
        let (first_path, depths) = (paths[0].start, &bundles[0].depths);
        let next_legs = self.legs_in(iteration + 1);
        while frontier
            .first()
            .is_some_and(|first| first.depth < depths.end)
        {
            frontier = self.advance(draws, &paths, frontier, |solves, arrival, at| {
                let trail = &mut trails[arrival.path - first_path];
                let outcome =
                    self.outcome(iteration, trail.leans, solves, &arrival, at.incoming)?;
                let at = outcome.at(solves, at.incoming);
                let decision = solves.decide(at)?.ok().map(|decided| decided.0);
                trail.cost += decision
                    .as_ref()
                    .map_or(f64::NAN, |decision| arrival.weight * decision.cost);
                let trial = Trial {
                    hints: Vec::from_iter(solves.basis().map(|basis| (arrival.node, basis))),
                    height: arrival.height,
                    is_dead_end: decision.is_none(),
                    ..self.trial(arrival.future, arrival.state)
                };
                trail.trials.push((arrival.depth - depths.start, trial));
                Ok(decision)
            })?;
            let starting = frontier
                .iter()
                .filter(|next| next_legs.start_at(next.depth));
            starting.for_each(|next| trails[next.path - first_path].mark(next));
        }
        let mut trails = trails.into_iter();
        let of_bundle = |paths: &Range<usize>| trails.by_ref().take(paths.len()).collect();
        Ok(paths.iter().map(of_bundle).collect())
    }

    /// Draws a path's first step into each future of `start`.
    fn set_out(
        &self,
        draws: Draws,
        path: usize,
        start: &Waypoint,
    ) -> impl Iterator<Item = Arrival> {
        let futures = start.futures.iter().enumerate();
        futures.filter_map(move |(place, onward)| {
            let branch = Branch {
                cost_to_go: CostToGoId(onward.cost_to_go),
                discount: 1.0,
            };
            // No node leads here in this iteration, so the key's is 0, as at the root.
            let key = [path, start.depth, 0, place];
            self.draw(draws, key, branch, onward.state.clone(), onward.weight)
        })
    }
}
