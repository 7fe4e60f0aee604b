//! What a checkpoint holds. These types, field by field, are the format that
//! `docs/checkpoints.md` describes: a change to any of them needs a new [`VERSION`].

use std::sync::Arc;

use bincode::config::{Configuration, LittleEndian, NoLimit, Varint};
use bincode::de::Decoder;
use bincode::error::DecodeError;
use bincode::{Decode, Encode};

pub(super) const LOG: &str = "cuts.log";
pub(super) const MAGIC: &[u8; 8] = b"MONTANTE";
pub(super) const VERSION: u32 = 2;
pub(super) const ENCODING: Configuration<LittleEndian, Varint, NoLimit> =
    bincode::config::standard()
        .with_little_endian()
        .with_variable_int_encoding();

/// The first bytes of a log.
pub(super) fn opening() -> Vec<u8> {
    [&MAGIC[..], &VERSION.to_le_bytes()].concat()
}

/// Which model the cuts belong to, and what each pool stands for.
#[derive(Clone, Debug, PartialEq, Encode, Decode)]
pub(crate) struct Header {
    pub fingerprint: [u8; 16],
    /// If so, every value in the file is the negative of the user's.
    pub maximises: bool,
    pub states: Vec<String>,
    pub nodes: Vec<NodeLabel>,
    pub split: Split,
    pub pools: Vec<PoolLabel>,
}

/// How the costs-to-go are split among pools.
#[derive(Clone, Debug, PartialEq, Encode, Decode)]
pub(crate) struct Split {
    /// For each cost-to-go, whether it has pools for its children's openings instead of one pool.
    pub multi_cut: Vec<bool>,
    /// The most pools that one node's openings have. Beyond it, neighbours share.
    pub most_pools: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Encode, Decode)]
pub(crate) struct NodeLabel {
    pub name: String,
    pub date: Option<String>,
    /// The cost-to-go of each future.
    pub futures: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq, Encode, Decode)]
pub(crate) struct PoolLabel {
    pub kind: PoolKind,
    /// The state that each slope multiplies.
    pub states: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Encode, Decode)]
pub(crate) enum PoolKind {
    /// Each cut lies below this cost-to-go.
    Value { cost_to_go: usize },
    /// Each cut must be at most zero for this cost-to-go to be finite.
    Feasibility { cost_to_go: usize },
    /// Each cut lies below this node's mean value over its openings from `first` to before `end`.
    Outcomes {
        node: usize,
        first: usize,
        end: usize,
    },
}

/// All that one iteration adds to a policy.
#[derive(Clone, Debug, Default, PartialEq, Encode)]
pub(crate) struct Frame {
    pub record: Record,
    pub cuts: Vec<Cut>,
    /// Nodes, each with the basis that its next solves start from.
    pub bases: Vec<(usize, Basis)>,
    /// Where its paths stopped, by depth and then by path.
    pub waypoints: Arc<[Waypoint]>,
}

impl Decode<()> for Frame {
    fn decode<D: Decoder<Context = ()>>(decoder: &mut D) -> Result<Self, DecodeError> {
        let (record, cuts, bases) = Decode::decode(decoder)?;
        let count = match u64::decode(decoder) {
            // A frame of format 1 ends here.
            Err(DecodeError::UnexpectedEnd { .. }) => 0,
            count => count?,
        };
        let waypoints = (0..count).map(|_| Waypoint::decode(decoder));
        Ok(Self {
            record,
            cuts,
            bases,
            waypoints: waypoints.collect::<Result<_, _>>()?,
        })
    }
}

/// An iteration's line of the history. Counts and seconds run from the first iteration.
#[derive(Clone, Debug, Default, PartialEq, Encode, Decode)]
pub(crate) struct Record {
    pub number: usize,
    pub bound: f64,
    /// The count, mean and standard deviation of the sampled paths' costs.
    pub forward: Option<(usize, f64, f64)>,
    pub policy_value: Option<f64>,
    /// Whether a pass over the whole tree has found no cut to add.
    pub exhausted: bool,
    pub incumbent: Option<Incumbent>,
    pub cuts: u64,
    pub lp_solves: u64,
    pub fallback_solves: u64,
    pub seconds: f64,
}

/// The best decision so far of an enumerated tree's only first node.
#[derive(Clone, Debug, PartialEq, Encode, Decode)]
pub(crate) struct Incumbent {
    /// The value of the whole tree that was reached with it.
    pub value: f64,
    /// The node's own cost.
    pub cost: f64,
    /// For each future, the state that it starts from.
    pub states: Vec<Vec<f64>>,
}

#[derive(Clone, Debug, PartialEq, Encode, Decode)]
pub(crate) struct Cut {
    pub pool: usize,
    pub intercept: f64,
    pub slopes: Vec<f64>,
    /// The state at which it was made.
    pub trial: Vec<f64>,
    /// For a feasibility cut, the node and opening that were infeasible there.
    pub origin: Option<(usize, usize)>,
}

/// Where a forward path stands between two of its legs.
#[derive(Clone, Debug, PartialEq, Encode, Decode)]
pub(crate) struct Waypoint {
    /// How many stages lie behind it.
    pub depth: usize,
    /// Whether it leans to the worst openings.
    pub leans: bool,
    /// What those stages cost.
    pub cost: f64,
    pub futures: Vec<Onward>,
}

/// A future that a path is about to enter.
#[derive(Clone, Debug, PartialEq, Encode, Decode)]
pub(crate) struct Onward {
    pub cost_to_go: usize,
    /// The product of the discounts so far, its own included.
    pub weight: f64,
    pub state: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub(crate) enum SolverKind {
    Kernel,
    Highs,
}

/// Where a solve ended. It is only a hint: a solver starts cold from one that does not fit.
/// Its clones share their lists, since they are made while the other threads wait.
#[derive(Clone, Debug, PartialEq, Encode, Decode)]
pub(crate) struct Basis {
    pub solver: SolverKind,
    /// One per column and row, in the solver's own code.
    pub statuses: Arc<[u16]>,
    /// The binding cuts, each as a place in the node's list of pools and a place in that pool.
    pub cuts: Arc<[(u32, u32)]>,
}
