//! Finding a cut that a point violates, among all of an LP's pools.

use super::form::Form;
use super::lazy::CutRow;
use super::shortlist::Shortlist;
use crate::lp::Lp;
use crate::vectors::Vectors;

#[derive(Default)]
pub(super) struct Search {
    /// By link.
    shortlists: Vec<Shortlist>,
    /// The pool to scan first.
    next_link: usize,
    states: Vec<f64>,
    /// The cut that was found last.
    pub found: CutRow,
}

impl Search {
    /// Forgets all earlier searches.
    pub fn start(&mut self, links: usize) {
        self.next_link = 0;
        self.shortlists.resize_with(links, Shortlist::default);
        self.shortlists.iter_mut().for_each(Shortlist::clear);
    }

    /// Turns to an instance with other intercepts.
    pub fn take_instance(&mut self, vectors: Vectors, lp: &Lp) {
        for (link, shortlist) in self.shortlists.iter_mut().enumerate() {
            shortlist.take_instance(vectors, lp, link);
        }
    }

    /// Scans the pools in turn, for a cut whose row is more than `tolerance` below zero at the
    /// columns' `value`, and that is none that `binds`. True if it has one in `found`.
    #[inline(always)]
    pub fn find(
        &mut self,
        vectors: Vectors,
        (lp, form): (&Lp, &Form),
        value: impl Fn(usize) -> f64,
        binds: impl Fn(usize, usize) -> bool,
        tolerance: f64,
    ) -> bool {
        for _ in 0..form.links.len() {
            let link = self.next_link;
            self.next_link = if link + 1 == form.links.len() {
                0
            } else {
                link + 1
            };
            if lp.pool(link).is_empty() {
                continue;
            }
            let (tie, shortlist) = (&form.links[link], &mut self.shortlists[link]);
            let unscaled = |column: usize| value(column) * form.column_scale[column];
            self.states.resize(tie.decided.len(), 0.0);
            for (state, &(_, column)) in self.states.iter_mut().zip(&tie.decided) {
                *state = unscaled(column);
            }
            let held = unscaled(tie.column);
            let mut level = held + 1e-12 * held.abs();
            while let Some(cut) = shortlist.find_above(vectors, lp, link, &self.states, level) {
                self.found.set(lp, form, link, cut);
                let excess = -self.found.sum(lp, &value);
                if excess > tolerance && !binds(link, cut) {
                    return true;
                }
                // That cut is met within rounding error, so only a clearly higher one can matter.
                level = held + 2.0 * (excess / self.found.scale).max(level - held).max(1e-12);
            }
        }
        false
    }
}
