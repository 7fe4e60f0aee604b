//! How a policy is trained.

use std::path::PathBuf;

use bincode::{Decode, Encode};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Which solver takes the stage LPs. HiGHS always takes integer problems.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum SolverChoice {
    /// The kernel, except on stages so large that HiGHS is faster.
    #[default]
    Auto,
    /// The kernel, with HiGHS for any solve that it cannot certify.
    Kernel,
    /// HiGHS alone.
    Highs,
}

/// How many cuts a trial state gives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum CutStyle {
    /// Multi-cut at the nodes that an enumerated tree visits once, and single-cut elsewhere.
    #[default]
    Auto,
    /// One cut for the whole future.
    Single,
    /// One cut for each outcome of the future.
    Multi,
}

/// The strongest cut made from a stage with integers, once its relaxation's cuts stop helping.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema, Encode, Decode,
)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum IntegerCuts {
    /// Tight integer cuts where the states are binary, and Lagrangian cuts elsewhere.
    #[default]
    Auto,
    /// The LP relaxation's cuts alone.
    Benders,
    /// The relaxation's slopes, with the highest valid intercept.
    Strengthened,
    /// The best slopes too, from the Lagrangian dual.
    Lagrangian,
}

/// Which paths a forward pass follows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Sampling {
    /// All of them in a small tree, unless a number of forward passes is given. Otherwise as
    /// [`RiskAdjusted`](Self::RiskAdjusted).
    #[default]
    Auto,
    /// A random sample, by the probabilities alone.
    MonteCarlo,
    /// A sample in which, under CVaR, every other path leans to the worst openings.
    RiskAdjusted,
    /// All of them, which is nested Benders decomposition with an exact gap.
    Enumerate,
}

/// The settings of a [`Policy`](super::Policy). The number of threads never changes a result.
///
/// ```
/// let mut settings = montante::Settings::default();
/// (settings.seed, settings.forward_passes) = (7, Some(16));
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// Keys every random stream. The default is 1.
    pub seed: u64,
    /// The default is one for each core.
    pub threads: Option<usize>,
    /// Which solver takes the stage LPs.
    pub solver: SolverChoice,
    /// Paths sampled in each iteration. The default is one, but their number grows in a run that
    /// only a time limit ends.
    pub forward_passes: Option<usize>,
    /// Stretches of the horizon that an iteration works on side by side, which gives more cores work.
    /// Each sets the bound back by a few iterations. By default their number grows with the
    /// iterations, if the forward passes are few.
    pub legs: Option<usize>,
    /// Whether paths are sampled or enumerated.
    pub sampling: Sampling,
    /// Single-cut or multi-cut.
    pub cut_style: CutStyle,
    /// The cuts made from stages with integers.
    pub integer_cuts: IntegerCuts,
    /// Where a problem that no solver could settle is saved, as MPS.
    pub failure_dir: Option<PathBuf>,
    /// Whether training also bounds the optimum from the other side. See
    /// [`Iteration::certified_bound`](super::Iteration::certified_bound).
    pub certify: bool,
    /// The folder of an older policy, at whose trial states the first iteration makes cuts. Nodes
    /// are matched by date or name, and states by name. The model may differ in any other way.
    pub warm_start: Option<PathBuf>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            seed: 1,
            threads: None,
            solver: SolverChoice::Auto,
            forward_passes: None,
            legs: None,
            sampling: Sampling::Auto,
            cut_style: CutStyle::Auto,
            integer_cuts: IntegerCuts::Auto,
            failure_dir: None,
            certify: false,
            warm_start: None,
        }
    }
}
