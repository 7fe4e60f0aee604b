//! The cuts that were violated lately, copied out of a large pool so that they scan quickly.
//!
//! The whole pool is scanned only when none of these is violated, so the answer is still exact.

use std::slice::from_mut;

use crate::cuts::Pool;
use crate::lp::Lp;
use crate::vectors::{Coarse, Lane, Padded, Vectors, numbers};

/// The most cuts that one scan of the pool adds.
const INTAKE: usize = 12;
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
    /// The way that the pool was last scanned, which changes no result.
    backwards: bool,
    /// The whole pool's ceilings with the opening's states in them, if they were not foreseen. Each
    /// scan of a solve then reads only the slopes by the decided states.
    ceilings: Vec<Coarse>,
    has_ceilings: bool,

    point: Vec<(usize, f64)>,
    coarse: Vec<(usize, f32)>,
    /// The highest ceilings of a scan, the highest first.
    highest: Vec<(f32, usize)>,
    row: Vec<f64>,
}

impl Shortlist {
    pub fn clear(&mut self) {
        for cut in self.cuts.drain(..) {
            self.is_listed[cut] = false;
        }
    }

    /// Turns to a new instance.
    #[inline]
    pub fn take_instance(&mut self, vectors: Vectors, lp: &Lp, link: usize) {
        self.has_ceilings = false;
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
    pub fn find_above(
        &mut self,
        vectors: Vectors,
        lp: &Lp,
        link: usize,
        states: &[f64],
        level: f64,
    ) -> Option<usize> {
        if !lp.intercepts(link).ceilings.is_empty() {
            if let Some(cut) = self.listed_above(vectors, states, level) {
                return Some(cut);
            }
            if self.cuts.len() >= LONGEST {
                self.clear();
            }
            lp.locate(link, states, &mut self.point);
            if self.sift(vectors, lp, link, level).is_some() {
                if self.highest.is_empty() {
                    return None;
                }
                self.take_in(vectors, lp, link);
                let found = self.listed_above(vectors, states, level);
                // Otherwise so many cuts all but meet here that single precision cannot tell.
                if found.is_some() || self.highest.len() < INTAKE {
                    return found;
                }
            }
        }
        lp.locate(link, states, &mut self.point);
        let (cut, height) = vectors.highest(lp.planes(link, &self.point));
        (height > level).then_some(cut)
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
        let level = pool.screen().locate(&self.point, level, &mut self.coarse)?;
        if self.is_listed.len() < pool.len() {
            self.is_listed.resize(pool.len(), false);
        }
        highest.clear();
        self.backwards ^= true;
        let (random, decided) = self.coarse.split_at(lp.random_states(link).len());
        let mut ceilings = &lp.intercepts(link).ceilings;
        if let Some(foreseen) = lp.foreseen_ceilings(link) {
            ceilings = foreseen;
        } else if !random.is_empty() {
            if !std::mem::replace(&mut self.has_ceilings, true) {
                let planes = pool.screen().planes(ceilings, random, self.backwards);
                vectors.coarse_heights(&[planes], from_mut(&mut self.ceilings));
            }
            ceilings = &self.ceilings;
        }
        let planes = pool.screen().planes(ceilings, decided, self.backwards);
        vectors.sift(planes, level, |cut, ceiling| {
            if !self.is_listed[cut] {
                let place = highest.partition_point(|&other| other > (ceiling, cut));
                highest.insert(place, (ceiling, cut));
                highest.truncate(INTAKE);
            }
            highest.get(INTAKE - 1).map_or(level, |last| last.0)
        });
        Some(())
    }

    fn take_in(&mut self, vectors: Vectors, lp: &Lp, link: usize) {
        let (decided, pool) = (&lp.program.links[link].decided, lp.pool(link));
        let random = lp.random_states(link);
        if self.cuts.is_empty() {
            self.slopes.reset(decided.len() + random.len());
        }
        for &(_, cut) in &self.highest {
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
