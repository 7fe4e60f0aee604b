//! Putting the states that follow rules into a pool's cuts, and taking their slopes out.

use super::compile::Formulas;
use crate::cuts::{Intercepts, Pool};
use crate::lp::CutPrice;
use crate::vectors::Vectors;

/// Places among a pool's states, each with its value.
pub(super) type Point = Vec<(usize, f64)>;

/// What a set of intercepts was worked out from.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Source {
    /// The pool's place, and its [`edition`](Pool::edition).
    pub pool: (usize, [usize; 3]),
    /// The steady rules' values.
    pub point: Point,
}

/// What a worker remembers of one link's rules.
#[derive(Default)]
pub(super) struct RuleCache {
    /// That of the intercepts in use.
    current: Source,
    /// Intercepts that were worked out ahead, all in one pass over the pool.
    sources: Vec<Source>,
    foreseen: Vec<Intercepts>,

    /// The cuts that have bound at this node, and their slopes by the rules' states. In the pool,
    /// each of a cut's slopes takes a cache line.
    cuts: Vec<usize>,
    rows: Vec<f64>,
}

impl RuleCache {
    pub fn forget_cuts(&mut self) {
        self.cuts.clear();
        self.rows.clear();
    }

    pub fn foresee(&mut self, vectors: Vectors, pool: &Pool, sources: Vec<Source>) {
        self.foreseen.resize_with(sources.len(), Default::default);
        let points: Vec<&[_]> = sources.iter().map(|source| &source.point[..]).collect();
        pool.settle(vectors, &points, &mut self.foreseen);
        self.sources = sources;
    }

    /// Makes `intercepts`, which only this cache changes, those of `source`.
    pub fn settle(
        &mut self,
        vectors: Vectors,
        pool: &Pool,
        source: &Source,
        intercepts: &mut Intercepts,
    ) {
        if self.current == *source {
            return;
        }
        if let Some(place) = self.sources.iter().position(|other| other == source) {
            std::mem::swap(&mut self.current, &mut self.sources[place]);
            std::mem::swap(intercepts, &mut self.foreseen[place]);
        } else {
            self.current.pool = source.pool;
            self.current.point.clone_from(&source.point);
            pool.settle(vectors, &[&source.point], std::slice::from_mut(intercepts));
        }
    }

    /// The objective's derivative by each rule's state, given the prices of the link's `cuts`.
    pub fn slopes<'c>(
        &mut self,
        pool: &Pool,
        rules: &Formulas,
        cuts: impl Iterator<Item = &'c CutPrice>,
        slopes: &mut [f64],
    ) {
        let width = rules.len();
        slopes.fill(0.0);
        for &CutPrice { cut, price, .. } in cuts {
            let known = self.cuts.iter().rposition(|&other| other == cut);
            let place = known.unwrap_or_else(|| {
                let slope = pool.slopes_of(cut);
                self.rows.extend(rules.all().map(|rule| slope(rule.0)));
                self.cuts.push(cut);
                self.cuts.len() - 1
            });
            for (total, slope) in slopes.iter_mut().zip(&self.rows[place * width..]) {
                *total += price * slope;
            }
        }
    }
}
