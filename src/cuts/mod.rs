//! The cut pool, the checkpoint that keeps it, and the tools for saved cuts.

mod archive;
mod checks;
mod exchange;
mod format;
mod framing;
mod futures;
mod kinship;
mod labels;
mod pool;
mod prune;
mod saved;
mod screen;
mod shared;
mod sieve;
mod store;
mod writer;

pub use archive::{FutureValue, SavedCuts};
pub(crate) use checks::{Check, CheckLog, Vertex};
pub(crate) use exchange::CutFile;
pub(crate) use format::{
    Basis, Cut, Frame, Header, Incumbent, NodeLabel, Onward, PoolKind, PoolLabel, Record,
    SolverKind, Split, Waypoint,
};
pub(crate) use futures::{Futures, Mix};
pub(crate) use labels::{UNPROVED, hash};
pub(crate) use pool::{Intercepts, Pool};
pub(crate) use saved::Saved;
pub(crate) use shared::{PoolRef, SharedPool};
pub(crate) use sieve::Sieve;
pub use store::Existing;
pub(crate) use store::Store;
pub(crate) use writer::Writer;
