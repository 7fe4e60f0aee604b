//! The backward pass: from the last trial states to the first, each gives cuts to its parents.

use std::mem::take;

use super::IntegerCuts;
use super::engine::{Engine, Trial, Work};
use super::harvest::Harvest;
use super::outcomes::in_order;
use super::ranks::{Backward, Supporting};
use super::study::{Lesson, Study, Support, Supports};
use super::visit::Situation;
use super::worker::{Solves, Verdict};

/// A cut is kept if it lifts its pool, at its trial state, by this share.
pub(super) const LEAST_LIFT: f64 = 1e-11;
/// The same for cuts from branching, which are less exact and far dearer.
const LEAST_INTEGER_LIFT: f64 = 1e-8;
/// The same where those cuts may never be exact, and could creep up for ever.
const LEAST_LOOSE_LIFT: f64 = 1e-6;

/// The most states for which a pool is read at once. Their number changes no result.
pub(super) const BATCH: usize = 32;

/// Cuts `items` into the fewest runs of at most `longest` that the threads of one of so many `laps`
/// can share evenly, and again between neighbours that are not `alike`.
pub(super) fn batches<T>(
    items: &[T],
    longest: usize,
    laps: usize,
    alike: fn(&T, &T) -> bool,
) -> Vec<&[T]> {
    let threads = rayon::current_num_threads().div_ceil(laps);
    let count = (threads * items.len().div_ceil(threads * longest)).min(items.len());
    let start = |batch: usize| batch * items.len() / count;
    let batch = |batch| items[start(batch)..start(batch + 1)].chunk_by(alike);
    (0..count).flat_map(batch).collect()
}

/// Leaves the freeing of many trials to a thread that is idle, since all would wait for it.
pub(super) fn free_aside(trials: Vec<Trial>, lessons: Vec<Lesson>) {
    const MANY: usize = 32;
    if trials.len() >= MANY && rayon::current_num_threads() > 1 {
        rayon::spawn(|| drop((trials, lessons)));
    }
}

impl Engine<'_> {
    /// Adds the cuts that `trials` give, and gives what else each one teaches.
    pub fn cut_at(
        &mut self,
        trials: &[Trial],
        harvest: &mut Harvest,
        depth: usize,
    ) -> Work<Vec<Lesson>> {
        let mut lessons = self.share(&Backward { laps: 1 }, trials)?;
        let mut learnt = 0;
        for (place, trial) in trials.iter().enumerate() {
            while !lessons[place].unbounded.is_empty() {
                // The search for a bound adds cuts of its own, and may be spared by those so far.
                self.keep_cuts(harvest.reap(&mut lessons[learnt..place]), harvest);
                learnt = place;
                for (child, opening) in take(&mut lessons[place].unbounded) {
                    self.find_bound(trial, child, opening, harvest, depth)?;
                }
                lessons[place] = self.study(trial)?;
            }
        }
        self.keep_cuts(harvest.reap(&mut lessons[learnt..]), harvest);
        Ok(lessons)
    }

    pub fn study_all(&self, trials: &[Trial], laps: usize) -> Work<Vec<Lesson>> {
        let batches = batches(trials, BATCH, laps, |a, b| a.family == b.family);
        let lessons = in_order(&batches, |batch| {
            if let [child] = &self.families[batch[0].family].children[..]
                && batch.len() > 1
                && self.gains_from_foresight(child.node)
            {
                let states = batch.iter().map(|trial| child.incoming(&trial.state));
                self.worker().at(self, child.node, None).foresee(states);
            }
            in_order(batch, |trial| self.study(trial))
        })?;
        Ok(lessons.into_iter().flatten().collect())
    }

    /// Tries the cheapest kind of cut first, and a dearer one only if that one adds nothing.
    fn study(&self, trial: &Trial) -> Work<Lesson> {
        let mut lesson = self.study_with(trial, IntegerCuts::Benders)?;
        if self.families[trial.family].has_integers {
            let kinds: &[_] = match self.settings.integer_cuts {
                IntegerCuts::Auto if self.has_binary_states(trial) => &[IntegerCuts::Auto],
                IntegerCuts::Auto => &[IntegerCuts::Strengthened, IntegerCuts::Lagrangian],
                IntegerCuts::Benders => &[],
                ref kind => std::slice::from_ref(kind),
            };
            for &kind in kinds {
                if lesson.cuts.is_empty() && lesson.unbounded.is_empty() {
                    lesson = Lesson {
                        bases: lesson.bases,
                        ..self.study_with(trial, kind)?
                    };
                }
            }
        }
        Ok(lesson)
    }

    fn has_binary_states(&self, trial: &Trial) -> bool {
        let mut children = self.families[trial.family].children.iter();
        children.all(|child| self.reads_binary_states(child.node))
    }

    fn study_with(&self, trial: &Trial, kind: IntegerCuts) -> Work<Lesson> {
        let mut pieces = self.share_pieces(trial, Supporting(kind))?;
        let bases = take(&mut pieces.bases);
        let parts = pieces.parts.iter_mut().filter(|_| self.recycles());
        let planes = parts.map(|(piece, supports)| (piece.node, take(&mut supports.planes)));
        let planes = planes.collect();
        let least_lift = match kind {
            IntegerCuts::Benders => LEAST_LIFT,
            _ if self.has_binary_states(trial) => LEAST_INTEGER_LIFT,
            _ => LEAST_LOOSE_LIFT,
        };
        Ok(Lesson {
            bases,
            planes,
            ..Study::new(self, trial, &pieces, least_lift).lesson()
        })
    }
}

impl Solves<'_> {
    pub fn supports(
        &mut self,
        incoming: &[f64],
        openings: &[usize],
        kind: IntegerCuts,
    ) -> Work<Supports> {
        let mut supports = Supports::with_room(openings.len(), incoming.len());
        for (place, &opening) in openings.iter().enumerate() {
            let slopes = &mut supports.slopes[place * incoming.len()..][..incoming.len()];
            let at = self.situation(incoming, opening);
            let support = self.support(at, kind, slopes)?;
            if let (true, Verdict::Solved(value)) = (self.engine.recycles(), support.verdict) {
                self.keep_plane(value, at.random, &mut supports.planes);
            }
            supports.each.push(support);
        }
        Ok(supports)
    }

    fn support(&mut self, at: Situation, kind: IntegerCuts, slopes: &mut [f64]) -> Work<Support> {
        let verdict = self.relaxation(at)?;
        if verdict != Verdict::Unbounded {
            self.slopes(verdict, at.random, slopes);
        }
        match verdict {
            Verdict::Solved(value) if !self.compiled.has_integers => Ok(Support {
                verdict,
                value: Some(value),
            }),
            Verdict::Solved(relaxed) if kind != IntegerCuts::Benders => {
                self.integer_support(at, kind, relaxed, slopes)
            }
            _ => Ok(Support {
                verdict,
                value: None,
            }),
        }
    }
}
