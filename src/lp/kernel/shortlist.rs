//! The cuts that were violated lately, copied out of a large pool so that they scan quickly.
//!
//! The whole pool is scanned only when none of these is violated, so the answer is still exact.

use super::highest::Highest;
use crate::cuts::{Pool, Sieve};
use crate::lp::Lp;
use crate::vectors::{Lane, Padded, Vectors, numbers};

/// A longer list starts again.
const LONGEST: usize = 512;

#[derive(Default)]
pub(super) struct Shortlist {
    /// Their places in the pool.
    cuts: Vec<usize>,
    /// By place in the pool.
    is_listed: Vec<bool>,
    /// Their slopes by the decided states, and then by the states of the instance's opening.
    slopes: Pool,
    /// Their intercepts without those states, and with the opening's.
    bare: Padded,
    intercepts: Vec<Lane>,
    sieve: Sieve,
    /// That of the steady intercepts, when the sieve last saw them.
    edition: usize,

    point: Vec<(usize, f64)>,
    highest: Highest,
    row: Vec<f64>,
}

impl Shortlist {
    pub fn clear(&mut self) {
        self.sieve.reset();
        self.edition = 0;
        self.unlist();
    }

    fn unlist(&mut self) {
        for cut in self.cuts.drain(..) {
            self.is_listed[cut] = false;
        }
    }

    /// Turns to a new instance.
    #[inline]
    pub fn take_instance(&mut self, vectors: Vectors, lp: &Lp, link: usize) {
        let edition = lp.instance.undecided.get(link).map_or(0, |own| own.edition);
        if std::mem::replace(&mut self.edition, edition) != edition {
            self.sieve.reset();
        }
        self.refresh(vectors, lp, link);
    }

    /// Works out the listed cuts' intercepts.
    #[inline]
    fn refresh(&mut self, vectors: Vectors, lp: &Lp, link: usize) {
        if self.cuts.is_empty() {
            return;
        }
        let all = numbers(&lp.intercepts(link).exact);
        self.bare.0.clear();
        self.bare.grow(self.cuts.len(), f64::NEG_INFINITY);
        for (intercept, &cut) in self.bare.iter_mut().zip(&self.cuts) {
            *intercept = all[cut];
        }
        let values = lp.random_states(link).iter().map(|state| state.1);
        self.point.clear();
        (self.point).extend((lp.program.links[link].decided.len()..).zip(values));
        let planes = self.slopes.planes(&self.bare.0, &self.point);
        vectors.heights(planes, &mut self.intercepts);
    }

    /// A cut of the link's pool that is higher than `level` at these values of the decided states,
    /// if there is any.
    #[inline]
    pub fn find_above(
        &mut self,
        vectors: Vectors,
        lp: &Lp,
        link: usize,
        states: &[f64],
        level: f64,
    ) -> Option<usize> {
        if !lp.intercepts(link).ceilings.is_empty()
            && let Some(answer) = self.screen(vectors, lp, link, states, level)
        {
            return answer;
        }
        lp.locate(link, states, &mut self.point);
        let (cut, height) = vectors.highest(lp.planes(link, &self.point));
        (height > level).then_some(cut)
    }

    /// The answer of [`find_above`](Self::find_above), if the list and the screen can give it.
    fn screen(
        &mut self,
        vectors: Vectors,
        lp: &Lp,
        link: usize,
        states: &[f64],
        level: f64,
    ) -> Option<Option<usize>> {
        if let Some(cut) = self.listed_above(vectors, states, level) {
            return Some(Some(cut));
        }
        if self.cuts.len() >= LONGEST {
            self.unlist();
        }
        loop {
            lp.locate(link, states, &mut self.point);
            self.sift(vectors, lp, link, level)?;
            if self.highest.cuts().next().is_none() {
                return Some(None);
            }
            self.take_in(vectors, lp, link);
            let found = self.listed_above(vectors, states, level);
            if found.is_some() || self.highest.threshold().is_none() {
                return Some(found);
            }
            // So many cuts all but meet here that single precision cannot tell them apart.
            let (screen, intercepts) = (lp.pool(link).screen(), lp.intercepts(link));
            self.sieve.rebase(screen, intercepts, level)?;
        }
    }

    fn listed_above(&mut self, vectors: Vectors, states: &[f64], level: f64) -> Option<usize> {
        if self.cuts.is_empty() {
            return None;
        }
        self.point.clear();
        self.point.extend(states.iter().copied().enumerate());
        let (place, height) = vectors.highest(self.slopes.planes(&self.intercepts, &self.point));
        (height > level).then(|| self.cuts[place])
    }

    /// Finds the unlisted cuts with the highest ceilings above `level`, if the screen can.
    fn sift(&mut self, vectors: Vectors, lp: &Lp, link: usize, level: f64) -> Option<()> {
        let (pool, highest) = (lp.pool(link), &mut self.highest);
        let level = self.sieve.locate(pool.screen(), &self.point, level)?;
        if self.is_listed.len() < pool.len() {
            self.is_listed.resize(pool.len(), false);
        }
        *highest = Highest::default();
        (self.sieve).sift(
            vectors,
            pool.screen(),
            lp.intercepts(link),
            level,
            |cut, ceiling| {
                if !self.is_listed[cut] {
                    highest.add(cut, ceiling);
                }
                highest.threshold().unwrap_or(level)
            },
        );
        Some(())
    }

    fn take_in(&mut self, vectors: Vectors, lp: &Lp, link: usize) {
        let (decided, pool) = (&lp.program.links[link].decided, lp.pool(link));
        let random = lp.random_states(link);
        if self.cuts.is_empty() {
            self.slopes.reset(decided.len() + random.len());
        }
        for cut in self.highest.cuts() {
            let slope = pool.slopes_of(cut);
            self.row.clear();
            (self.row).extend(decided.iter().map(|state| slope(state.0)));
            (self.row).extend(random.iter().map(|state| slope(state.0)));
            self.slopes.push(0.0, &self.row);
            self.cuts.push(cut);
            self.is_listed[cut] = true;
        }
        self.refresh(vectors, lp, link);
    }
}
