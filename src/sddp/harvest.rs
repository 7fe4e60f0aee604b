//! What an iteration adds to a policy: keeping it, undoing it, and framing it for the checkpoint.

use std::collections::BTreeMap;
use std::mem::take;
use std::sync::Arc;
use std::time::Instant;

use super::engine::Engine;
use super::study::Lesson;
use crate::cuts::{Basis, Cut, Frame, Record, Waypoint};
use crate::model::NodeId;

/// What an iteration has added so far.
#[derive(Default)]
pub(super) struct Harvest {
    pub cuts: Vec<Cut>,
    /// Those that are not kept yet.
    pub bases: BTreeMap<NodeId, Basis>,
    changes: Vec<Change>,
    /// Where its paths stopped.
    pub waypoints: Vec<Waypoint>,
}

/// Of a node's basis.
struct Change {
    node: NodeId,
    old: Option<Basis>,
    new: Basis,
}

/// An iteration that has ended, and can still be undone.
pub(super) struct Finished {
    /// Without its number and its totals.
    pub record: Record,
    pub harvest: Harvest,
    /// Solves and fallbacks.
    pub counts: (u64, u64),
    pub ended: Instant,
}

impl Harvest {
    /// Keeps the first basis that each node offers.
    pub fn offer(&mut self, bases: impl IntoIterator<Item = (NodeId, Basis)>) {
        bases
            .into_iter()
            .for_each(|(node, basis)| _ = self.bases.entry(node).or_insert(basis));
    }

    /// Takes the lessons' bases, and gives their cuts.
    pub fn reap(&mut self, lessons: &mut [Lesson]) -> Vec<Cut> {
        let mut cuts = Vec::with_capacity(lessons.len());
        for lesson in lessons {
            cuts.append(&mut lesson.cuts);
            self.offer(take(&mut lesson.bases));
        }
        cuts
    }

    /// Takes in what came `later`.
    pub fn absorb(&mut self, later: Self) {
        if self.cuts.is_empty() {
            self.cuts = later.cuts;
        } else {
            self.cuts.extend(later.cuts);
        }
        self.offer(later.bases);
        self.changes.extend(later.changes);
        self.waypoints.extend(later.waypoints);
    }
}

impl Engine<'_> {
    pub fn keep_cuts(&self, cuts: Vec<Cut>, harvest: &mut Harvest) {
        self.add_cuts(&cuts);
        harvest.cuts.extend(cuts);
    }

    pub fn keep_bases(&self, harvest: &mut Harvest) {
        for (node, new) in take(&mut harvest.bases) {
            let old = self.replace_basis(node, Some(new.clone()));
            if old.as_ref() != Some(&new) {
                harvest.changes.push(Change { node, old, new });
            }
        }
    }

    /// Takes back the newest cuts and bases, which are those of `harvests`. These come in the
    /// order in which they were made.
    pub fn undo(&mut self, harvests: impl IntoIterator<Item = Harvest>) {
        let (mut counts, mut changes) = (BTreeMap::new(), Vec::new());
        for harvest in harvests {
            changes.extend(harvest.changes);
            for cut in harvest.cuts {
                *counts.entry(cut.pool).or_default() += 1;
            }
        }
        for (pool, count) in counts {
            self.pools[pool].write().pop(count);
        }
        for change in changes.into_iter().rev() {
            self.replace_basis(change.node, change.old);
        }
    }

    /// Makes an iteration the one after `last`, for good.
    pub fn commit(&mut self, last: &Record, finished: Finished) -> Frame {
        let (mut harvest, (solves, fallbacks)) = (finished.harvest, finished.counts);
        let waypoints = harvest.waypoints.into();
        self.keep_waypoints(Arc::clone(&waypoints));
        harvest.changes.sort_by_key(|change| change.node);
        let bases = (harvest.changes.into_iter()).map(|change| (change.node.0, change.new));
        Frame {
            record: Record {
                number: last.number + 1,
                cuts: last.cuts + harvest.cuts.len() as u64,
                lp_solves: last.lp_solves + solves,
                fallback_solves: last.fallback_solves + fallbacks,
                ..finished.record
            },
            bases: bases.collect(),
            cuts: harvest.cuts,
            waypoints,
        }
    }
}
