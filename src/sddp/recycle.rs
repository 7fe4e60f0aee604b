//! Cuts that need no solve.
//!
//! Where openings and states move only the [`givens`](super::compile::Compiled::givens), the prices
//! of any solve are feasible at every state and in every opening. Their dual objective is then a
//! plane below the node's value, over its givens. So only some trial states are solved, and each
//! outcome of the others is supported by the highest of the planes that those leave.

use std::collections::{BTreeMap, HashMap};

use bincode::{Decode, Encode};

use super::backward::LEAST_LIFT;
use super::compile::{Compiled, is_random};
use super::engine::{Engine, Trial, Work};
use super::outcomes::{Piece, Pieces, in_order};
use super::plan::Plan;
use super::study::{Lesson, Study, Support, Supports};
use super::worker::{Solves, Verdict};
use crate::cuts::Pool;
use crate::model::subproblem::evaluate;
use crate::model::{Model, NodeId, Term};
use crate::parallel;

/// Paths for each one whose states are solved.
const PATHS: usize = 6;
/// Paths that follow each other's bases. A forward solve costs far more from a cold start.
pub(super) const BUNDLE: usize = PATHS / 2;
/// A scan of more planes than this costs as much as a small solve.
const MOST_PLANES: usize = 1024;
/// With fewer openings for the mean node, a path costs as much as the solves that it spares.
const FEWEST_OPENINGS: usize = 15;
/// With more states, the planes of one trial state lie far below the outcomes of another.
const MOST_STATES: usize = 32;
/// Each one adds to the scan for every outcome.
const MOST_GIVENS: usize = 48;

/// The paths that are solved in place of so many `passes`. The others take the rest of the time.
pub(super) fn solved_paths(passes: usize) -> usize {
    passes.div_ceil(2)
}

/// Whether recycling is valid for a model, and pays.
pub(super) fn suits(model: &Model, plans: &[Plan]) -> bool {
    let is_valid = |plan: &Plan| plan.compiled.has_common_prices() && !plan.compiled.has_integers;
    let openings: usize = plans.iter().map(|plan| plan.tour.len()).sum();
    model.is_linear()
        && plans.iter().all(is_valid)
        && (plans.iter()).all(|plan| plan.compiled.givens().count() <= MOST_GIVENS)
        && openings >= FEWEST_OPENINGS * plans.len()
        && (model.nodes.iter()).all(|node| node.stage.incoming.len() <= MOST_STATES)
}

/// One plane after another: its constant, and then its weight on each given.
#[derive(Default, Encode, Decode)]
pub(super) struct DualPlanes(Vec<f64>);

/// All the planes below one node.
struct Envelope<'e> {
    planes: Pool,
    /// The givens that are the same in every opening, and the others, each with its place.
    steady: Vec<(usize, &'e [Term])>,
    random: Vec<(usize, &'e [Term])>,
}

impl<'e> Envelope<'e> {
    fn new(compiled: &'e Compiled, found: &[&DualPlanes]) -> Self {
        let (random, steady): (Vec<_>, Vec<_>) = (compiled.givens().enumerate())
            .partition(|given| is_random(given.1, &compiled.is_random_input));
        let mut planes = Pool::new(steady.len() + random.len());
        let width = 1 + planes.states();
        let all = || found.iter().flat_map(|found| found.0.chunks_exact(width));
        for plane in all().step_by(all().count().div_ceil(MOST_PLANES)) {
            planes.push(plane[0], &plane[1..]);
        }
        Self {
            planes,
            steady,
            random,
        }
    }
}

impl Engine<'_> {
    pub fn recycles(&self) -> bool {
        self.suits_recycling && self.grown_passes.is_some()
    }

    /// The paths of an iteration, whether or not their states are solved.
    pub fn sampled_paths(&self) -> usize {
        self.forward_passes() * if self.recycles() { PATHS } else { 1 }
    }

    /// Splits the trials of one depth into those to solve, and those to spare. Each family's first
    /// are solved. So is a dead end, since no plane could show it.
    pub fn spare_some(&self, trials: Vec<Trial>) -> (Vec<Trial>, Vec<Trial>) {
        if !self.recycles() {
            return (trials, Vec::new());
        }
        let mut counts = HashMap::<usize, usize>::new();
        for trial in &trials {
            *counts.entry(trial.family).or_default() += 1;
        }
        (counts.values_mut()).for_each(|count| *count = count.div_ceil(PATHS));
        trials.into_iter().partition(|trial| {
            let left = counts.entry(trial.family).or_default();
            std::mem::replace(left, left.saturating_sub(1)) > 0 || trial.is_dead_end
        })
    }

    /// What the `spared` trials teach, from the planes of `lessons`.
    pub fn recycle(&self, lessons: &[Lesson], spared: &[Trial]) -> Work<Vec<Lesson>> {
        if spared.is_empty() {
            return Ok(Vec::new());
        }
        let mut found = BTreeMap::<NodeId, Vec<&DualPlanes>>::new();
        for (node, planes) in lessons.iter().flat_map(|lesson| &lesson.planes) {
            if !planes.0.is_empty() {
                found.entry(*node).or_default().push(planes);
            }
        }
        let envelopes = parallel::each(Vec::from_iter(found), |(id, found)| {
            (id, Envelope::new(&self.plans[id.0].compiled, &found))
        });
        let envelopes = BTreeMap::from_iter(envelopes);
        let infer = |trial: &Trial| self.check_halt().map(|()| self.infer(trial, &envelopes));
        Ok(in_order(spared, infer)?.into_iter().flatten().collect())
    }

    /// There is no lesson if some child was infeasible wherever it was solved.
    fn infer(&self, trial: &Trial, envelopes: &BTreeMap<NodeId, Envelope>) -> Option<Lesson> {
        let mut pieces = Pieces::new(Vec::new(), Vec::new());
        for (place, child) in self.families[trial.family].children.iter().enumerate() {
            let piece = Piece {
                child: place,
                node: child.node,
                openings: &self.plans[child.node.0].tour,
            };
            let (envelope, incoming) = (envelopes.get(&child.node)?, child.incoming(&trial.state));
            let mut worker = self.worker();
            let mut solves = worker.at(self, child.node, None);
            let supports = solves.highest_planes(envelope, &incoming, piece.openings);
            pieces.parts.push((piece, supports));
        }
        Some(Study::new(self, trial, &pieces, LEAST_LIFT).lesson())
    }
}

impl Solves<'_> {
    /// Adds the plane of the solve whose slopes were just taken, unless it is the last one again.
    pub fn keep_plane(&self, value: f64, random: &[f64], planes: &mut DualPlanes) {
        let weights = &self.worker.numbers.weights;
        if !planes.0.ends_with(weights) {
            let term = |(terms, weight)| weight * evaluate(terms, random, self.inputs(), &[]);
            let moving: f64 = self.compiled.givens().zip(weights).map(term).sum();
            planes.0.push(value - moving);
            planes.0.extend(weights);
        }
    }

    fn highest_planes(
        &mut self,
        envelope: &Envelope,
        incoming: &[f64],
        openings: &[usize],
    ) -> Supports {
        let (planes, vectors) = (&envelope.planes, self.engine.vectors);
        let mut supports = Supports::with_room(openings.len(), incoming.len());
        let stage = self.node.subproblem();
        let (mut point, mut settled) = (Vec::new(), Vec::new());
        for (place, &opening) in openings.iter().enumerate() {
            let (random, numbers) = (self.node.openings.random(opening), &mut self.worker.numbers);
            (self.compiled).fill_inputs(stage, (incoming, random), place == 0, &mut numbers.inputs);
            let locate = |givens: &[(usize, &[Term])], point: &mut Vec<_>| {
                let value = |terms| evaluate(terms, random, &numbers.inputs, &[]);
                point.clear();
                point.extend(givens.iter().map(|given| (given.0, value(given.1))));
            };
            if place == 0 {
                locate(&envelope.steady, &mut point);
                vectors.heights(planes.planes(planes.intercepts(), &point), &mut settled);
            }
            locate(&envelope.random, &mut point);
            let (plane, height) = vectors.highest(planes.planes(&settled, &point));
            let weight = planes.slopes_of(plane);
            (numbers.weights.iter_mut().enumerate()).for_each(|(given, own)| *own = weight(given));
            let slopes = &mut supports.slopes[place * incoming.len()..][..incoming.len()];
            self.pull_back(random, slopes);
            supports.each.push(Support {
                verdict: Verdict::Solved(height),
                value: None,
            });
        }
        supports
    }
}
