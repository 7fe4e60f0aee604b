//! The random values of a forward path's step, which may leave the openings or lean to the worst.

use rand::{Rng, RngExt};

use super::Sampling;
use super::draws::pick;
use super::engine::{Engine, Work};
use super::visit::Situation;
use super::walk::Arrival;
use super::worker::{Solves, Verdict};
use crate::limits::is_usable;
use crate::model::NodeId;
use crate::stochastic::stream;
use crate::{Error, Result, Risk};

/// The most outcomes that a step compares.
const MOST_RIVALS: usize = 15;

pub(super) enum Outcome {
    Opening(usize),
    /// The constant 1, and values from the model's noise.
    Noise(Vec<f64>),
}

impl Outcome {
    pub fn at<'s, 'a: 's>(&'s self, solves: &Solves<'a>, incoming: &'s [f64]) -> Situation<'s> {
        match self {
            Self::Opening(opening) => solves.situation(incoming, *opening),
            Self::Noise(random) => Situation {
                incoming,
                random,
                opening: None,
            },
        }
    }
}

/// The worst of this many draws has the same mean rank as a draw from CVaR's tail:
/// `n / (n + 1) = 1 - alpha / 2`.
fn rivals(risk: Risk) -> usize {
    ((2.0 / risk.alpha() - 1.0).round() as usize).min(MOST_RIVALS)
}

impl Engine<'_> {
    /// Whether a path leans to the outcomes that CVaR weighs most, which decide the bound. Only every
    /// other one does. The rest give fair costs, and cuts where the policy will mostly run.
    pub fn leans(&self, iteration: usize, path: usize) -> bool {
        matches!(
            self.settings.sampling,
            Sampling::Auto | Sampling::RiskAdjusted
        ) && (iteration + path) % 2 == 1
            && !self.model.is_risk_neutral()
    }

    /// What a forward path of `iteration` meets on its `arrival`.
    pub fn outcome(
        &self,
        iteration: usize,
        leans: bool,
        solves: &mut Solves,
        arrival: &Arrival,
        incoming: &[f64],
    ) -> Work<Outcome> {
        if !leans && self.model.noise.is_none() {
            return Ok(Outcome::Opening(arrival.opening));
        }
        let place = [iteration, arrival.path, arrival.depth, arrival.future.0];
        let mut rng = stream(self.settings.seed, "forward noise", &place);
        let first = self.fresh_outcome(arrival.node, incoming, &mut rng)?;
        let risk = self.model.cost_to_go(arrival.future).risk;
        let rivals = rivals(risk).min(solves.node.openings.probabilities().len());
        if !(leans && rivals > 1 && rng.random::<f64>() < risk.lambda()) {
            return Ok(first);
        }
        let mut worst = (value(solves, &first, incoming)?, first);
        for _ in 1..rivals {
            let rival = self.fresh_outcome(arrival.node, incoming, &mut rng)?;
            let value = value(solves, &rival, incoming)?;
            if value > worst.0 {
                worst = (value, rival);
            }
        }
        Ok(worst.1)
    }

    fn fresh_outcome(&self, id: NodeId, incoming: &[f64], rng: &mut impl Rng) -> Result<Outcome> {
        let node = self.model.node(id);
        let wanted = &node.subproblem().randoms;
        let Some(noise) = self.model.noise.as_ref().filter(|_| !wanted.is_empty()) else {
            let probabilities = node.openings.probabilities().iter().copied();
            return Ok(Outcome::Opening(pick(probabilities, rng.random())));
        };
        let mut random = noise.draw(id, incoming, rng);
        if random.len() != wanted.len() || !random.iter().all(|&value| is_usable(value)) {
            let cause = format!("the noise gave node {} the values {random:?}", node.name);
            let remedy = format!(
                "give one below 1e20 in size for each of [{}]",
                wanted.join(", ")
            );
            return Err(Error::input(cause).remedy(remedy));
        }
        random.insert(0, 1.0);
        Ok(Outcome::Noise(random))
    }
}

/// The node's cost under the present cuts, futures included.
fn value(solves: &mut Solves, outcome: &Outcome, incoming: &[f64]) -> Work<f64> {
    Ok(match solves.relaxation(outcome.at(solves, incoming))? {
        Verdict::Solved(value) => value,
        Verdict::Infeasible(_) => f64::INFINITY,
        Verdict::Unbounded => f64::NEG_INFINITY,
    })
}
