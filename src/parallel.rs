//! Forking work among the threads, and joining it again.
//!
//! The spans tell `benches/scaling` what can run side by side. All else in an iteration counts as
//! serial, but for what is handed to another thread and not waited for.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::ScopeFifo;
use rayon::prelude::*;
use tracing::{Span, trace_span};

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

/// Works on each cell of a grid, by row and column, once the cell above it and the two beside that
/// one are done. A cell that gives false ends the work of its row and of all below. Gives the
/// number of rows above those.
pub(crate) fn grid(
    rows: usize,
    columns: usize,
    work: impl Fn(usize, usize) -> bool + Sync,
) -> usize {
    let grid = Grid {
        rows: AtomicUsize::new(rows),
        columns,
        done_above: (0..rows * columns).map(|_| AtomicUsize::new(0)).collect(),
        work: &work,
        fork: trace_span!("fork"),
    };
    grid.fork.in_scope(|| {
        // Each thread takes its oldest cell first, so that few columns are left behind.
        rayon::scope_fifo(|scope| (0..columns).for_each(|column| grid.start(scope, 0, column)));
    });
    grid.rows.into_inner()
}

struct Grid<'w> {
    /// Those above the first cell that gave false.
    rows: AtomicUsize,
    columns: usize,
    /// By cell, row after row.
    done_above: Vec<AtomicUsize>,
    work: &'w (dyn Fn(usize, usize) -> bool + Sync),
    fork: Span,
}

impl Grid<'_> {
    fn around(&self, column: usize) -> Range<usize> {
        column.saturating_sub(1)..self.columns.min(column + 2)
    }

    fn has_row(&self, row: usize) -> bool {
        row < self.rows.load(Ordering::Acquire)
    }

    fn start<'s>(&'s self, scope: &ScopeFifo<'s>, row: usize, column: usize) {
        scope.spawn_fifo(move |scope| {
            let task = trace_span!(parent: &self.fork, "task", row, column);
            if self.has_row(row) && !task.in_scope(|| (self.work)(row, column)) {
                self.rows.fetch_min(row, Ordering::AcqRel);
            }
            for below in self.around(column).filter(|_| self.has_row(row + 1)) {
                let done = &self.done_above[(row + 1) * self.columns + below];
                if done.fetch_add(1, Ordering::AcqRel) + 1 == self.around(below).len() {
                    self.start(scope, row + 1, below);
                }
            }
        });
    }
}

/// Ignores poisoning, since the join passes on the panic that caused it.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Marks work that forks from no other.
pub(crate) fn alone<T>(work: impl FnOnce() -> T) -> T {
    trace_span!(parent: None, "task").in_scope(work)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_follows_the_three_above_it_and_the_rows_above_a_failure_are_whole() {
        let threads = rayon::ThreadPoolBuilder::new().num_threads(4).build();
        let done = Mutex::new(Vec::new());
        let work = |row: usize, column: usize| {
            let mut done = done.lock().unwrap();
            let mut above = (0..7).filter(|other| row > 0 && column.abs_diff(*other) <= 1);
            assert!(above.all(|other| done.contains(&(row - 1, other))));
            assert!(!done.contains(&(row, column)));
            done.push((row, column));
            (row, column) != (12, 5)
        };
        assert_eq!(threads.unwrap().install(|| grid(20, 7, work)), 12);
        let done = done.into_inner().unwrap();
        assert_eq!(done.iter().filter(|cell| cell.0 < 12).count(), 12 * 7);
        assert!(!done.contains(&(13, 4)));
    }
}
