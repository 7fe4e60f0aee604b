//! Turning the planes below a trial's outcomes into cuts.

use bincode::{Decode, Encode};

use super::engine::{Engine, Trial};
use super::outcomes::Pieces;
use super::recycle::DualPlanes;
use super::worker::Verdict;
use crate::cuts::{Basis, Cut};
use crate::model::NodeId;

/// A share of a cut's height that is seldom the error of a solve. If it is, a cut is kept in vain.
const CLEAR_LIFT: f64 = 1e-7;

/// A plane below one outcome's value.
#[derive(Clone, Copy, Encode, Decode)]
pub(super) struct Support {
    /// The plane's height at the trial state.
    pub verdict: Verdict,
    /// The outcome's own value there, if it is known.
    pub value: Option<f64>,
}

/// The supports of one piece, and their slopes one after another.
#[derive(Encode, Decode)]
pub(super) struct Supports {
    pub each: Vec<Support>,
    pub slopes: Vec<f64>,
    pub planes: DualPlanes,
}

impl Supports {
    pub fn with_room(openings: usize, states: usize) -> Self {
        Self {
            each: Vec::with_capacity(openings),
            slopes: vec![0.0; openings * states],
            planes: DualPlanes::default(),
        }
    }
}

/// What one trial state teaches.
#[derive(Default, Encode, Decode)]
pub(super) struct Lesson {
    pub cuts: Vec<Cut>,
    pub bases: Vec<(NodeId, Basis)>,
    /// The children and openings that have no bound yet.
    pub unbounded: Vec<(usize, usize)>,
    /// The exact value of each member of the family, if no child has a future.
    pub values: Option<Vec<f64>>,
    /// What the solves of each child leave for other trial states, if prices are recycled.
    pub planes: Vec<(NodeId, DualPlanes)>,
}

/// One outcome of a trial.
struct Outcome<'a> {
    child: usize,
    opening: usize,
    support: Support,
    slopes: &'a [f64],
}

impl Outcome<'_> {
    fn height(&self) -> f64 {
        match self.support.verdict {
            Verdict::Solved(height) => height,
            Verdict::Infeasible(_) | Verdict::Unbounded => f64::INFINITY,
        }
    }
}

/// Turns the supports at one trial state into cuts.
pub(super) struct Study<'a> {
    engine: &'a Engine<'a>,
    trial: &'a Trial,
    pieces: &'a Pieces<'a, Supports>,
    outcomes: Vec<Outcome<'a>>,
    least_lift: f64,
}

impl<'a> Study<'a> {
    pub fn new(
        engine: &'a Engine,
        trial: &'a Trial,
        pieces: &'a Pieces<Supports>,
        least_lift: f64,
    ) -> Self {
        let mut outcomes =
            Vec::with_capacity(pieces.parts.iter().map(|part| part.1.each.len()).sum());
        for (piece, supports) in &pieces.parts {
            let states = supports.slopes.len() / supports.each.len();
            outcomes.extend(piece.openings.iter().zip(&supports.each).enumerate().map(
                |(place, (&opening, &support))| Outcome {
                    child: piece.child,
                    opening,
                    support,
                    slopes: &supports.slopes[place * states..][..states],
                },
            ));
        }
        Self {
            engine,
            trial,
            pieces,
            outcomes,
            least_lift,
        }
    }

    pub fn lesson(&self) -> Lesson {
        let (engine, family) = (self.engine, &self.engine.families[self.trial.family]);
        let mut lesson = Lesson::default();
        let unbounded = self
            .outcomes
            .iter()
            .filter(|outcome| outcome.support.verdict == Verdict::Unbounded);
        lesson
            .unbounded
            .extend(unbounded.map(|outcome| (outcome.child, outcome.opening)));
        if !lesson.unbounded.is_empty() {
            return lesson;
        }
        let heights: Vec<f64> = self.outcomes.iter().map(Outcome::height).collect();
        let exact: Option<Vec<f64>> = family
            .is_last
            .then(|| {
                self.outcomes
                    .iter()
                    .map(|outcome| outcome.support.value)
                    .collect()
            })
            .flatten();
        let mut values = Vec::new();

        for (id, of_children) in &family.members {
            let risk = engine.model.cost_to_go(*id).risk;
            let mut weights = self.pieces.probabilities(engine, of_children);
            values.extend(exact.as_ref().map(|exact| risk.of(exact, weights.clone())));
            if let Some((broken, worst)) = self.most_infeasible(of_children) {
                let origin = Some((family.children[worst.child].node.0, worst.opening));
                let slopes = self.mean_slopes([(1.0, worst)]);
                let cut = self.cut(
                    engine.layout.feasibility_pool(*id),
                    broken,
                    slopes,
                    self.trial.state.clone(),
                );
                lesson.cuts.extend(cut.map(|cut| Cut { origin, ..cut }));
            } else if let Some(pool) = engine.layout.value_pool(*id) {
                risk.reweigh(&heights, &mut weights);
                let likely = || {
                    weights
                        .iter()
                        .copied()
                        .zip(&self.outcomes)
                        .zip(&heights)
                        .filter(|((weight, _), _)| *weight > 0.0)
                };
                let height = likely().map(|((weight, _), height)| weight * height).sum();
                let slopes = self.mean_slopes(likely().map(|outcome| outcome.0));
                lesson
                    .cuts
                    .extend(self.cut(pool, height, slopes, self.trial.state.clone()));
            }
        }
        if family
            .members
            .iter()
            .any(|member| engine.layout.split.multi_cut[member.0.0])
        {
            for outcomes in self.outcomes.chunk_by(|a, b| a.child == b.child) {
                self.cut_by_outcome(outcomes, &mut lesson.cuts);
            }
        }
        Lesson {
            values: exact.map(|_| values),
            ..lesson
        }
    }

    /// Adds a cut for each of one child's own pools whose openings are all feasible.
    fn cut_by_outcome(&self, outcomes: &[Outcome], cuts: &mut Vec<Cut>) {
        let child = &self.engine.families[self.trial.family].children[outcomes[0].child];
        let probabilities = self.engine.model.node(child.node).openings.probabilities();
        let mut by_opening: Vec<&Outcome> = outcomes.iter().collect();
        by_opening.sort_unstable_by_key(|outcome| outcome.opening);
        for (pool, openings) in self.engine.layout.outcome_pools(child.node) {
            let mass: f64 = probabilities[openings.clone()].iter().sum();
            let (mut height, mut slopes) = (0.0, vec![0.0; child.reads.len()]);
            for outcome in &by_opening[openings] {
                let weight = probabilities[outcome.opening] / mass;
                height += weight * outcome.height();
                slopes
                    .iter_mut()
                    .zip(outcome.slopes)
                    .for_each(|(total, slope)| *total += weight * slope);
            }
            if height.is_finite() {
                cuts.extend(self.cut(pool, height, slopes, child.incoming(&self.trial.state)));
            }
        }
    }

    /// Among the children that have a probability, the outcome furthest from being feasible.
    fn most_infeasible(&self, of_children: &[f64]) -> Option<(f64, &Outcome<'a>)> {
        let infeasible = self
            .outcomes
            .iter()
            .filter_map(|outcome| match outcome.support.verdict {
                Verdict::Infeasible(broken) if of_children[outcome.child] > 0.0 => {
                    Some((broken, outcome))
                }
                _ => None,
            });
        infeasible.max_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// The weighted sum of the outcomes' slopes, over the family's states.
    fn mean_slopes<'o>(
        &self,
        outcomes: impl IntoIterator<Item = (f64, &'o Outcome<'o>)>,
    ) -> Vec<f64> {
        let family = &self.engine.families[self.trial.family];
        let mut slopes = vec![0.0; family.states];
        for (weight, outcome) in outcomes {
            for (&state, slope) in family.children[outcome.child]
                .reads
                .iter()
                .zip(outcome.slopes)
            {
                slopes[state] += weight * slope;
            }
        }
        slopes
    }

    /// The plane through `height` at `trial`, unless the pool is already that high there.
    fn cut(&self, pool: usize, height: f64, slopes: Vec<f64>, trial: Vec<f64>) -> Option<Cut> {
        let terms = || {
            slopes
                .iter()
                .zip(&trial)
                .map(|(slope, state)| slope * state)
        };
        let rounding = 1e-12 + 1e-14 * terms().map(f64::abs).sum::<f64>();
        let cuts = self.engine.pools[pool].read();
        // A clear lift over what the forward pass found there saves reading the whole pool.
        // With integers, a cut that is kept in vain would stand in the way of a tighter kind.
        let known = self.trial.height.filter(|known| {
            (known.pool, known.cuts) == (pool, cuts.len())
                && !self.engine.families[self.trial.family].has_integers
                && height - known.value > CLEAR_LIFT * (1.0 + height.abs())
        });
        let lift = height
            - known.map_or_else(
                || cuts.value(self.engine.vectors, &trial),
                |known| known.value,
            );
        let intercept = height - terms().sum::<f64>();
        (lift > rounding + self.least_lift * height.abs()).then_some(Cut {
            pool,
            intercept,
            slopes,
            trial,
            origin: None,
        })
    }
}
