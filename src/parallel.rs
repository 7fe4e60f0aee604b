//! Forking work among the threads, and joining it again.
//!
//! The spans tell `benches/scaling` what can run side by side. All else in an iteration counts as
//! serial, but for what is handed to another thread and not waited for.

use rayon::prelude::*;
use tracing::trace_span;

/// The results keep the order of their items.
pub(crate) fn each<I, T: Send>(
    items: impl IntoParallelIterator<Iter: IndexedParallelIterator, Item = I>,
    work: impl Fn(I) -> T + Sync,
) -> Vec<T> {
    let (items, fork) = (items.into_par_iter(), trace_span!("fork"));
    let task = |item| trace_span!(parent: &fork, "task").in_scope(|| work(item));
    // Tasks differ in length, so a thread takes few at a time.
    let longest = 1 + items.len() / 256;
    fork.in_scope(|| items.with_max_len(longest).map(task).collect())
}

pub(crate) fn both<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let fork = trace_span!("fork");
    let task = || trace_span!(parent: &fork, "task");
    fork.in_scope(|| rayon::join(|| task().in_scope(first), || task().in_scope(second)))
}

/// Marks work that forks from no other.
pub(crate) fn alone<T>(work: impl FnOnce() -> T) -> T {
    trace_span!(parent: None, "task").in_scope(work)
}
