//! What training and simulation measure.

use serde::Serialize;

use crate::Sense;
use crate::cuts::Record;
use crate::stochastic::Running;

/// The mean of sampled objectives.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The size of the sample.
    pub scenarios: usize,
    /// Its mean.
    pub mean: f64,
    /// Its standard deviation, with the divisor `scenarios - 1`.
    pub std_dev: f64,
    /// The mean less and plus 1.96 standard errors.
    pub ci95: [f64; 2],
}

impl Estimate {
    fn new(scenarios: usize, mean: f64, std_dev: f64) -> Self {
        let margin = 1.96 * std_dev / (scenarios.max(1) as f64).sqrt();
        Self {
            scenarios,
            mean,
            std_dev,
            ci95: [mean - margin, mean + margin],
        }
    }

    pub(crate) fn of(values: impl Iterator<Item = f64>) -> Self {
        Self::after(values.collect())
    }

    pub(super) fn after(running: Running) -> Self {
        Self::new(running.count, running.mean, running.std_dev())
    }
}

/// Where training stood after one iteration. Counts and seconds include resumed iterations.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Iteration {
    /// Counted from 1.
    pub number: usize,
    /// No policy costs less, or earns more when maximising.
    pub bound: f64,
    /// The objectives of the paths that were sampled by their probabilities, if there were any and
    /// all paths were feasible. They hold no risk premium, and are out of sample if the model has a
    /// [`Noise`](crate::Noise). With several [legs](super::Settings::legs), they are the paths that
    /// ended in this iteration, and ran each earlier leg under the policy of an earlier one.
    pub forward: Option<Estimate>,
    /// Whether the forward pass came to no dead end.
    pub(super) is_feasible: bool,
    /// The exact value, risk included, of the policy that the forward pass followed through an
    /// enumerated tree.
    pub policy_value: Option<f64>,
    /// Some policy costs no more than this, or earns no less when maximising, risk included. It is
    /// the best such figure so far, if [`Settings::certify`](super::Settings::certify) has found one.
    pub certified_bound: Option<f64>,
    /// The distance between the two bounds, as a share of the larger, if both are proved.
    pub certified_gap: Option<f64>,
    /// Cuts in the policy.
    pub cuts: u64,
    /// Stage problems solved.
    pub lp_solves: u64,
    /// Solves that their first solver could not certify.
    pub fallback_solves: u64,
    /// Time spent in training.
    pub seconds: f64,
}

impl Iteration {
    pub(super) fn new(record: &Record, sense: Sense) -> Self {
        Self {
            number: record.number,
            bound: sense.apply(record.bound),
            forward: record
                .forward
                .filter(|&(paths, ..)| paths > 0)
                .map(|(paths, mean, spread)| Estimate::new(paths, sense.apply(mean), spread)),
            is_feasible: record.forward.is_some() || record.policy_value.is_some(),
            policy_value: record.policy_value.map(|value| sense.apply(value)),
            certified_bound: None,
            certified_gap: None,
            cuts: record.cuts,
            lp_solves: record.lp_solves,
            fallback_solves: record.fallback_solves,
            seconds: record.seconds,
        }
    }

    /// The distance from the bound to the policy's exact value, as a share of the larger.
    pub fn gap(&self) -> Option<f64> {
        Some(distance(self.bound, self.policy_value?))
    }
}

/// The relative distance between two objectives. Near zero, rounding error is no distance.
pub(crate) fn distance(a: f64, b: f64) -> f64 {
    (a - b).abs() / a.abs().max(b.abs()).max(1e-3)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// By hand: the squares about the mean 5 sum to 20, so the variance is 20 / 3.
    #[test]
    fn the_interval_is_1_96_standard_errors_wide_on_each_side() {
        let Estimate {
            scenarios,
            mean,
            std_dev,
            ci95,
        } = Estimate::of([2.0, 4.0, 6.0, 8.0].into_iter());
        assert_eq!((scenarios, mean), (4, 5.0));
        assert!((std_dev - 2.581_988_897).abs() < 1e-9);
        assert!((ci95[1] - 7.530_349_119).abs() < 1e-9 && (ci95[0] - 2.469_650_881).abs() < 1e-9);
    }
}
