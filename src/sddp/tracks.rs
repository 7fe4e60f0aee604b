//! Where paths have stood, so that they can come back the same way.
//!
//! A cut gains most if the next stage has just been given one at the state that follows from it. A
//! [leg](super::legs) of one stage cannot do that for itself. So it puts off the cut at a path's state
//! until that path has reached the last stage and *returned*, a stage in each iteration.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use super::engine::Engine;
use super::legs::ENOUGH_PATHS;
use crate::cuts::{Onward, Waypoint};

/// The waypoints that iterations have left, from the last back to the first that may return.
/// Those of each are by depth and then by path.
#[derive(Default)]
pub(super) struct Tracks(VecDeque<Arc<[Waypoint]>>);

impl Tracks {
    pub fn last(&self) -> &[Waypoint] {
        self.0.front().map_or(&[], |last| last)
    }

    /// Those at `depth` that are so many iterations older than the last, if they were kept.
    pub fn at(&self, depth: usize, age: usize) -> &[Waypoint] {
        let all = self.0.get(age).map_or(&[][..], |all| all);
        let start = |depth| all.partition_point(|waypoint| waypoint.depth < depth);
        &all[start(depth)..start(depth + 1)]
    }
}

impl Engine<'_> {
    /// Only with a leg for each stage, some stage between the first and the last, and few paths, since
    /// their tracks take memory.
    pub fn paths_return_along(&self, legs: usize) -> bool {
        self.divisible_stages == Some(legs)
            && legs > 2
            && legs * self.sampled_paths() <= ENOUGH_PATHS
    }

    /// The iterations from a path's start on the leg over `depths` to its return there, if it returns.
    /// The first leg makes no cut, and the last has no end.
    pub fn time_away(&self, depths: &Range<usize>) -> Option<usize> {
        let returns = self.paths_return_along(self.legs) && depths.start > 0 && depths.len() == 1;
        returns.then(|| 2 * (self.legs - depths.end))
    }

    /// Takes those of one more iteration. It must choose from them alone what to forget, since a
    /// resume must choose the same.
    pub fn keep_waypoints(&mut self, waypoints: Arc<[Waypoint]>) {
        // No leg is longer than the first.
        let has_short_legs = waypoints.first().is_some_and(|first| first.depth == 1);
        let may_return = has_short_legs && waypoints.len() <= ENOUGH_PATHS;
        let stages = self.divisible_stages.filter(|_| may_return);
        self.tracks.0.truncate(2 * stages.unwrap_or(0));
        self.tracks.0.push_front(waypoints);
    }

    /// Like a basis, the waypoints of a checkpoint are dropped if they do not fit the model.
    pub fn drop_unfit_tracks(&mut self) {
        let (model, heights) = (self.model, self.model.heights());
        let leads_on = |onward: &Onward, depth: usize| {
            let future = model.costs_to_go.get(onward.cost_to_go)?;
            let height = heights[future.children.first()?.0.0];
            let left = self.divisible_stages?.checked_sub(depth)?;
            let mut numbers = onward.state.iter().chain([&onward.weight]);
            Some(
                (height == left || height < left && !self.is_layered)
                    && future.states.len() == onward.state.len()
                    && numbers.all(|number| number.is_finite()),
            )
        };
        let fits = |waypoint: &Waypoint| {
            let (depth, futures) = (waypoint.depth, &waypoint.futures);
            let all_lead_on = (futures.iter()).all(|onward| leads_on(onward, depth) == Some(true));
            depth > 0 && waypoint.cost.is_finite() && !futures.is_empty() && all_lead_on
        };
        let all_fit = |own: &Arc<[Waypoint]>| {
            own.is_sorted_by_key(|waypoint| waypoint.depth) && own.iter().all(fits)
        };
        if !self.tracks.0.iter().all(all_fit) {
            self.tracks.0.clear();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sddp::forward::Paths;
    use crate::sddp::harvest::Harvest;
    use crate::sddp::legs::tests::{chain, train};
    use crate::{Existing, Policy, Settings};

    fn one_path(legs: Option<usize>) -> Settings {
        Settings {
            forward_passes: Some(1),
            legs,
            ..Settings::default()
        }
    }

    /// The forward pass of the next iteration, on six legs.
    fn next_paths(policy: &mut Policy) -> Paths {
        policy.engine.legs = 6;
        let (engine, iteration) = (&policy.engine, policy.history.len());
        let origins = engine.origins(iteration);
        let legs = engine.legs_from(&origins);
        let paths = engine.sample_paths(iteration, &legs, 1, &mut Harvest::default());
        paths.ok().unwrap()
    }

    /// No stage can keep a stock above 1,000.
    #[test]
    fn a_dead_end_has_its_cut_at_once() {
        let model = chain(6, 1);
        let mut policy = Policy::new(&model, &one_path(Some(6))).unwrap();
        train(&mut policy, 20);
        let mut waypoints = policy.engine.tracks.last().to_vec();
        waypoints[1].futures[0].state = vec![2000.0];
        policy.engine.keep_waypoints(waypoints.into());
        let trial = &next_paths(&mut policy).steps[0][1];
        assert!(trial.is_dead_end && trial.state == [2000.0]);
    }

    /// A stock tells its path. By hand: the one that sets out in an iteration starts the sixth stage
    /// five later and has its cut there at once, at the fifth stage after six, and at the second after nine.
    #[test]
    fn a_path_has_its_cuts_made_from_the_last_stage_back_to_the_first() {
        let model = chain(6, 1);
        let mut policy = Policy::new(&model, &one_path(Some(6))).unwrap();
        let (mut drawn, mut cut_at) = (vec![f64::NAN], vec![Vec::new()]);
        for iteration in 1..40 {
            train(&mut policy, iteration);
            let paths = next_paths(&mut policy);
            drawn.push(paths.waypoints[0].futures[0].state[0]);
            cut_at.push(Vec::from_iter(
                paths.steps[0].iter().map(|trial| trial.state[0]),
            ));
        }
        assert!(drawn[1..].windows(2).any(|pair| pair[0] != pair[1]));
        for (iteration, states) in cut_at.iter().enumerate().skip(10) {
            assert_eq!(states, &[9, 8, 7, 6, 5].map(|age| drawn[iteration - age]));
        }
    }

    /// The default takes six legs after 24 iterations. One run is resumed at each, on three threads.
    #[test]
    fn a_resume_finds_the_same_tracks_through_the_move_to_a_leg_for_each_stage() {
        let (model, folder) = (chain(6, 64), tempfile::tempdir().unwrap());
        let settings = |threads| Settings {
            threads: Some(threads),
            ..one_path(None)
        };
        let mut straight = Policy::new(&model, &settings(1)).unwrap();
        for iteration in 1..40 {
            let resumed =
                Policy::checkpointed(&model, &settings(3), folder.path(), Existing::Resume);
            let mut resumed = resumed.unwrap();
            train(&mut resumed, iteration);
            train(&mut straight, iteration);
            assert_eq!(resumed.engine.tracks.0, straight.engine.tracks.0);
        }
        assert_eq!(straight.engine.tracks.at(1, 8).len(), 1);
    }

    #[test]
    fn saved_waypoints_that_do_not_fit_the_model_are_dropped() {
        let model = chain(2, 1);
        let is_taken = |depth, cost_to_go, state: &[f64]| {
            let onward = Onward {
                cost_to_go,
                weight: 1.0,
                state: state.to_vec(),
            };
            let engine = &mut Policy::new(&model, &one_path(None)).unwrap().engine;
            engine.keep_waypoints(Arc::new([Waypoint {
                depth,
                leans: false,
                cost: 0.0,
                futures: vec![onward],
            }]));
            engine.drop_unfit_tracks();
            !engine.tracks.last().is_empty()
        };
        let (own, root) = (
            model.nodes[0].futures[0].cost_to_go.0,
            model.root.cost_to_go.0,
        );
        assert!(is_taken(1, own, &[1.0]));
        assert!(
            [0, 2, usize::MAX]
                .iter()
                .all(|&depth| !is_taken(depth, own, &[1.0]))
        );
        assert!(!is_taken(1, root, &[1.0]) && !is_taken(1, 99, &[1.0]));
        assert!(!is_taken(1, own, &[]) && !is_taken(1, own, &[f64::NAN]));
    }
}
