//! The optional work around an iteration's passes, and what it needs to know of the graph.

use super::certify::Certifier;
use super::engine::{Engine, Work};
use super::harvest::Harvest;
use super::intervals::Interval;
use super::warm_start::WarmStart;
use crate::cuts::Cut;
use crate::model::CostToGoId;

pub(super) struct Extras {
    pub certifier: Certifier,
    pub warm_start: WarmStart,
}

impl Extras {
    /// Makes the cuts that a policy starts with: those of a terminal value, and of a warm start.
    pub fn begin(&mut self, engine: &mut Engine, harvest: &mut Harvest) -> Work<()> {
        for ending in &engine.model.endings {
            let Some(pool) = engine.layout.value_pool(ending.future) else {
                continue;
            };
            let cut = |(intercept, slopes, trial)| Cut {
                pool,
                intercept,
                slopes,
                trial,
                origin: None,
            };
            engine.keep_cuts(ending.planes.iter().cloned().map(cut).collect(), harvest);
        }
        self.warm_start.rebuild(engine, harvest)
    }
}

impl Engine<'_> {
    /// Whether the cuts may lie above the cost-to-go.
    pub fn is_estimate(&self) -> bool {
        self.is_unproved || !self.model.is_linear()
    }

    /// The nodes' costs-to-go in levels, each of which leads only to earlier levels. Those that
    /// lead to a cycle come last, one to a level, against the order of their nodes.
    pub fn futures_last_first(&self) -> Vec<Vec<CostToGoId>> {
        let (model, heights) = (self.model, self.model.heights());
        let (mut levels, mut cyclic) = (Vec::<Vec<CostToGoId>>::new(), Vec::new());
        let mut seen = vec![false; model.costs_to_go.len()];
        for future in model.nodes.iter().rev().flat_map(|node| &node.futures) {
            let id = future.cost_to_go;
            if std::mem::replace(&mut seen[id.0], true) {
                continue;
            }
            let children = model.cost_to_go(id).children.iter();
            let below: Option<Vec<usize>> = children
                .map(|child| heights[child.0.0].checked_sub(1))
                .collect();
            match below.and_then(|below| below.into_iter().max()) {
                Some(level) => {
                    levels.resize(levels.len().max(level + 1), Vec::new());
                    levels[level].push(id);
                }
                None => cyclic.push(vec![id]),
            }
        }
        levels.append(&mut cyclic);
        levels
    }

    /// What each of a family's states can be.
    pub fn limits(&self, family: usize) -> Vec<Interval> {
        let family = &self.families[family];
        let mut limits = vec![Interval::ANY; family.states];
        for child in &family.children {
            for (&place, range) in child.reads.iter().zip(&self.ranges[child.node.0]) {
                let limit = &mut limits[place];
                limit.lower = limit.lower.max(range.lower);
                limit.upper = limit.upper.min(range.upper);
                limit.whole |= range.whole;
            }
        }
        limits
    }
}
