//! Iterations that overlap, so that no core waits for the slowest of many [legs](super::legs).
//!
//! A [lap](super::laps) needs only what its own leg and the two beside it found an iteration before,
//! and here it starts once they have. The results are those of one iteration at a time. An iteration
//! that needs more, such as the search for a bound, is undone with all that follow it, to be run alone.

use std::mem::take;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use super::Iteration;
use super::engine::Engine;
use super::harvest::Finished;
use super::laps::Lap;
use super::legs::Leg;
use crate::cuts::{Record, Waypoint};
use crate::model::{Model, NodeId};
use crate::parallel::{self, lock};

/// The most iterations that overlap. Each is a *turn* among them, counted from 0.
pub(super) const MOST_TURNS: usize = 32;
/// With more, each lap has work to share. A thread that waits within one may then take up a whole
/// other, and hold the first back for longer than overlapping saves.
const MOST_PASSES: usize = 8;
/// None is reported or saved until all have ended, so together they give a thread at most this many
/// paths.
const PATHS_A_THREAD: usize = 8;
/// For the same reason, no turn begins after this long.
const LATEST_TURN: Duration = Duration::from_secs(10);

/// The turn that each stage is in, to which its solves count.
pub(super) struct Turns {
    /// By node.
    depths: Vec<usize>,
    by_depth: Vec<AtomicUsize>,
}

impl Turns {
    pub fn new(model: &Model, stages: usize) -> Self {
        let depth = |height| stages.saturating_sub(height);
        Self {
            depths: model.heights().into_iter().map(depth).collect(),
            by_depth: (0..=stages).map(|_| AtomicUsize::new(0)).collect(),
        }
    }

    pub fn at(&self, node: NodeId) -> usize {
        self.by_depth[self.depths[node.0]].load(Ordering::Relaxed)
    }

    fn set(&self, depths: Range<usize>, turn: usize) {
        for own in self.by_depth.iter().take(depths.end).skip(depths.start) {
            own.store(turn, Ordering::Relaxed);
        }
    }
}

/// One leg in one turn.
#[derive(Default)]
struct Slot {
    lap: Mutex<Lap>,
    /// Whether this lap or that of the leg before has ended.
    has_one_ended: AtomicBool,
}

struct Overlap<'e> {
    engine: &'e Engine<'e>,
    /// The iteration of the first turn.
    first: usize,
    /// With that turn's starts.
    legs: Vec<Leg<'e>>,
    /// By turn, then by leg.
    slots: Vec<Vec<Slot>>,
    /// How many turns have begun.
    begun: Mutex<usize>,
    start: Instant,
}

impl Overlap<'_> {
    /// False ends this turn and all later ones. The turn after the last has only a bound to find.
    fn run(&self, turn: usize, leg: usize) -> bool {
        let begun = self.begin(turn);
        // A first leg of one stage has its cuts from the second, so its bound waits a turn.
        if leg == 0 && self.legs[0].depths.len() == 1 && (1..=begun).contains(&turn) {
            let root = self.engine.solve_root().ok();
            lock(&self.slots[turn - 1][0].lap).found.root = root;
        }
        turn == begun || turn < begun && self.lap(turn, leg)
    }

    /// Begins `turn` if it is the next and may begin, and gives the number that have begun.
    fn begin(&self, turn: usize) -> usize {
        let mut begun = lock(&self.begun);
        if turn == *begun && turn < self.slots.len() && self.start.elapsed() < LATEST_TURN {
            *begun += 1;
        }
        *begun
    }

    fn starts(&self, turn: usize, leg: usize) -> Vec<Waypoint> {
        match (turn, leg) {
            (0, _) => self.legs[leg].starts.to_vec(),
            (_, 0) => self.engine.origins(self.first + turn),
            _ => (lock(&self.slots[turn - 1][leg - 1].lap).harvest.waypoints).clone(),
        }
    }

    fn returning(&self, turn: usize, leg: usize) -> Vec<Waypoint> {
        let depths = &self.legs[leg].depths;
        match self.engine.time_away(depths) {
            None => Vec::new(),
            Some(age) if age <= turn => self.starts(turn - age, leg),
            Some(age) => self.engine.tracks.at(depths.start, age - turn).to_vec(),
        }
    }

    /// False means that the iteration must run alone.
    fn lap(&self, turn: usize, leg: usize) -> bool {
        let (engine, iteration) = (self.engine, self.first + turn);
        let own = Leg {
            depths: self.legs[leg].depths.clone(),
            starts: &self.starts(turn, leg),
            returning: &self.returning(turn, leg),
        };
        engine.turns.set(own.depths.clone(), turn);
        let mut lap = Lap::default();
        let outcome = engine.lap(iteration, &[own], self.legs.len(), &mut lap);
        engine.keep_bases(&mut lap.harvest);
        lap.ended = Some(Instant::now());
        let is_plain = outcome.is_ok() && lap.unbounded.is_empty() && lap.found.costs.is_some();
        *lock(&self.slots[turn][leg].lap) = lap;

        // The later of two neighbours to end adds the cuts that waited between them. Adding can fork,
        // and a thread that waits may take up a lap that reads this slot, so it is not held locked.
        for slot in &self.slots[turn][leg.max(1)..self.legs.len().min(leg + 2)] {
            if slot.has_one_ended.swap(true, Ordering::AcqRel) {
                let cuts = take(&mut lock(&slot.lap).waiting);
                engine.add_cuts(&cuts);
                lock(&slot.lap).harvest.cuts.extend(cuts);
            }
        }
        is_plain
    }
}

impl Engine<'_> {
    /// How many iterations can overlap after those of `history`, and at most `most`.
    pub fn turns_after(&self, history: &[Iteration], most: usize) -> usize {
        let first = history.last().map_or(0, |last| last.number);
        let threads = rayon::current_num_threads();
        // After a dead end another is likely, and undoing takes as long as several iterations.
        let mut recent = history.iter().rev().take(MOST_TURNS);
        if threads == 1
            || self.settings.certify
            || self.grown_passes.is_some()
            || self.forward_passes() > MOST_PASSES
            || !self.has_settled_legs(first)
            || recent.any(|past| !past.is_feasible)
        {
            return 1;
        }
        let most = (most.min(MOST_TURNS)).min(PATHS_A_THREAD * threads / self.forward_passes());
        let is_alike = |turn: &usize| self.legs_in(first + turn).count == self.legs;
        (0..most).take_while(is_alike).count()
    }

    /// Runs so many iterations after `last`, and gives them up to the first that must run alone.
    pub fn overlap(&mut self, last: &Record, turns: usize) -> Vec<Finished> {
        let origins = self.origins(last.number);
        let legs = self.legs_from(&origins);
        let row = |_| legs.iter().map(|_| Slot::default()).collect();
        let overlap = Overlap {
            engine: self,
            first: last.number,
            slots: (0..turns).map(row).collect(),
            legs,
            begun: Mutex::new(0),
            start: Instant::now(),
        };
        let run = |turn, leg| overlap.run(turn, leg);
        let whole = parallel::grid(turns + 1, overlap.legs.len(), run);
        let laps = parallel::each(overlap.slots, |row| {
            let laps = row.iter().map(|slot| take(&mut *lock(&slot.lap)));
            let mut all = laps.reduce(Lap::then).unwrap_or_default();
            all.harvest.cuts.sort_by_key(|cut| cut.pool);
            all
        });
        self.turns.set(0..usize::MAX, 0);

        let (mut finished, mut undone) = (Vec::new(), Vec::new());
        for (turn, lap) in laps.into_iter().enumerate() {
            let (record, counts) = (lap.found.record(last), self.take_counts(turn));
            let bound = lap.found.root.and_then(|root| self.bound_at(&root));
            match bound.zip(lap.ended) {
                Some((bound, ended)) if turn < whole && undone.is_empty() => {
                    finished.push(Finished {
                        record: Record { bound, ..record },
                        harvest: lap.harvest,
                        counts,
                        ended,
                    });
                }
                _ => undone.push(lap.harvest),
            }
        }
        self.undo(undone);
        self.tidy_pools();
        finished
    }
}

#[cfg(test)]
mod tests {
    use crate::sddp::legs::tests::{chain, train};
    use crate::{Policy, Settings};

    /// By hand: eight paths a thread over the passes, up to 32.
    #[test]
    fn iterations_overlap_with_several_threads_and_legs_and_few_passes() {
        let model = chain(6, 1);
        for (threads, legs, passes, turns) in [
            (2, 3, 1, 16),
            (5, 3, 1, 32),
            (4, 3, 8, 4),
            (4, 3, 9, 1),
            (1, 3, 1, 1),
            (4, 1, 1, 1),
        ] {
            let settings = Settings {
                threads: Some(threads),
                legs: Some(legs),
                forward_passes: Some(passes),
                ..Settings::default()
            };
            let mut policy = Policy::new(&model, &settings).unwrap();
            train(&mut policy, 2);
            let (engine, history, last) = (&mut policy.engine, &policy.history, &policy.last);
            engine.legs = legs;
            policy.threads.install(|| {
                assert_eq!(engine.turns_after(history, 100), turns, "{settings:?}");
                if turns > 1 {
                    assert_eq!(engine.overlap(last, turns).len(), turns, "{settings:?}");
                }
            });
        }
    }
}
