//! Cutting the horizon into legs, which an iteration works on side by side.
//!
//! A path runs one leg in an iteration, and leaves a [`Waypoint`] from which the next iteration runs
//! the next. Each leg also has a backward pass of its own, so its end sees the cuts that the leg after
//! it had an iteration ago. Every cut stays valid, but what the last stage teaches needs an iteration
//! for each leg to reach the bound.

use std::iter::repeat_n;
use std::ops::Range;
use std::sync::Arc;

use super::Settings;
use super::engine::Engine;
use crate::cuts::{Onward, Waypoint};
use crate::model::{Model, NodeId};
use crate::{Error, Result};

/// The iterations that earn one more leg, each of which sets the bound back by a few.
const ITERATIONS_A_LEG: usize = 16;
/// No leg is added once the legs together have this many paths to solve: six for each of 64 cores,
/// since the paths differ in their times.
const ENOUGH_PATHS: usize = 384;
/// The engine chooses no shorter legs. Only within a leg does a path's cut build on its later ones.
const FEWEST_STAGES: usize = 6;

/// Stretches of the horizon, which differ in length by a stage at most.
#[derive(Clone, Copy)]
pub(super) struct Legs {
    pub count: usize,
    stages: usize,
}

impl Legs {
    /// The iterations that a path takes to the last leg, and its cuts back to the first.
    pub fn round_trip(self) -> usize {
        2 * self.count - 1
    }

    pub fn start_at(self, depth: usize) -> bool {
        // Where paths differ in length, a depth may be past `stages`.
        self.count > 1 && depth * self.count % self.stages < self.count
    }
}

/// One of an iteration's legs.
pub(super) struct Leg<'w> {
    pub depths: Range<usize>,
    /// By path.
    pub starts: &'w [Waypoint],
}

impl Leg<'_> {
    /// The last leg runs for as long as its paths do.
    const OPEN_END: usize = usize::MAX;

    pub fn is_last(&self) -> bool {
        self.depths.end == Self::OPEN_END
    }
}

fn are_level(heights: &[usize], nodes: impl Iterator<Item = NodeId>) -> bool {
    let mut own = nodes.map(|node| heights[node.0]);
    own.next()
        .is_none_or(|first| own.all(|other| other == first))
}

/// Whether all paths meet a node at the same depth. Futures of unequal lengths may share nodes.
pub(super) fn is_layered(model: &Model) -> bool {
    let heights = model.heights();
    !model.is_cyclic()
        && are_level(&heights, model.first_nodes())
        && (model.nodes.iter()).all(|node| are_level(&heights, model.children(node)))
}

/// The stages that legs divide, if the model can have legs: it is sampled, and all its paths are as
/// long.
pub(super) fn divisible_stages(
    model: &Model,
    settings: &Settings,
    enumerates: bool,
) -> Result<Option<usize>> {
    let heights = model.heights();
    let is_even = !model.is_cyclic()
        && (model.costs_to_go.iter())
            .all(|future| are_level(&heights, future.children.iter().map(|child| child.0)));
    let refuse = |cause, remedy| Err(Error::input(cause).remedy(remedy));
    match settings.legs {
        Some(0) => refuse("the number of legs is 0", "give 1 or more"),
        Some(2..) if enumerates => refuse(
            "an enumerated tree has no legs",
            "drop the legs, or set the sampling to \"monte_carlo\"",
        ),
        Some(2..) if !is_even => refuse(
            "the horizon cannot be cut into legs, since its paths differ in length",
            "drop the legs, and give more forward passes instead",
        ),
        _ if enumerates || !is_even => Ok(None),
        _ => Ok(model.first_nodes().map(|node| heights[node.0]).max()),
    }
}

impl Engine<'_> {
    /// The legs of `iteration`, counted from 0, at the present number of passes. The first has one,
    /// to give every stage a cut. The square root makes a long run lose an ever smaller share to them.
    pub fn legs_in(&self, iteration: usize) -> Legs {
        let stages = self.divisible_stages.unwrap_or(1);
        let earned = (iteration / ITERATIONS_A_LEG)
            .min(iteration.isqrt())
            .min(ENOUGH_PATHS / self.forward_passes())
            .min(stages / FEWEST_STAGES);
        let asked = self.settings.legs.filter(|_| iteration > 0);
        Legs {
            count: asked.unwrap_or(earned).clamp(1, stages),
            stages,
        }
    }

    /// That the settings ask for more legs than there can be, if they do.
    pub fn legs_warning(&self) -> Option<String> {
        let (legs, stages) = (self.settings.legs?, self.divisible_stages?);
        (legs > stages).then(|| {
            format!("a leg has at least one stage, so the number of legs is {stages}, not {legs}")
        })
    }

    /// Whether legs can work without waiting for each other. Not if they may share a pool, and not
    /// with other ranks, which take one task at a time.
    pub fn legs_stand_apart(&self) -> bool {
        self.is_layered && self.team.is_none()
    }

    /// Whether `iteration` has legs that stand apart, and paths that wait at the start of each.
    pub fn has_settled_legs(&self, iteration: usize) -> bool {
        let legs = self.legs_in(iteration);
        let starts = (1..legs.stages).filter(|&depth| legs.start_at(depth));
        let wanted = starts.flat_map(|depth| repeat_n(depth, self.sampled_paths()));
        self.legs_stand_apart()
            && legs.count > 1
            && wanted.eq(self.waypoints.iter().map(|waypoint| waypoint.depth))
    }

    /// The legs of the next iteration. Paths break off only where the last one left a waypoint for
    /// each of them, and otherwise run on.
    pub fn legs_from<'w>(&'w self, origins: &'w [Waypoint]) -> Vec<Leg<'w>> {
        let later = self.waypoints.chunk_by(|a, b| a.depth == b.depth);
        let later = later.filter(|starts| starts.len() == origins.len());
        // A run that asks for one leg ignores those of the run that it resumes.
        let later = later.filter(|_| self.settings.legs != Some(1));
        let (mut legs, mut starts) = (Vec::new(), origins);
        for next in later {
            let depths = starts[0].depth..next[0].depth;
            legs.push(Leg { depths, starts });
            starts = next;
        }
        let depths = starts[0].depth..Leg::OPEN_END;
        legs.push(Leg { depths, starts });
        legs
    }

    /// Takes a checkpoint's last waypoints. Like a basis, they are dropped if they do not fit.
    pub fn take_waypoints(&mut self, waypoints: Arc<[Waypoint]>) {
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
        if waypoints.is_sorted_by_key(|waypoint| waypoint.depth) && waypoints.iter().all(fits) {
            self.waypoints = waypoints;
        }
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::{Future, ModelBuilder, Openings, Policy, Sense, Stage};

    /// So many stages that keep a stock.
    pub fn chain(stages: usize) -> Model {
        let (stage, mut builder) = (Stage::new(), ModelBuilder::new(Sense::Minimize));
        let stock = stage.state("stock", 0.0..=1.0);
        stage.equal("kept", stock.after, stock.before);
        let stage = builder.stage(stage).unwrap();
        let node = |number: usize| builder.node(number.to_string(), stage, Openings::none());
        let nodes = Vec::from_iter((1..=stages).map(node).map(Result::unwrap));
        for pair in nodes.windows(2) {
            builder.future(pair[0], Future::to(pair[1])).unwrap();
        }
        builder.initial("stock", 1.0);
        builder.build(Future::to(nodes[0])).unwrap()
    }

    #[test]
    fn saved_waypoints_that_do_not_fit_the_model_are_dropped() {
        let model = chain(2);
        let settings = Settings {
            forward_passes: Some(1),
            ..Settings::default()
        };
        let is_taken = |depth, cost_to_go, state: &[f64]| {
            let onward = Onward {
                cost_to_go,
                weight: 1.0,
                state: state.to_vec(),
            };
            let engine = &mut Policy::new(&model, &settings).unwrap().engine;
            engine.take_waypoints(Arc::new([Waypoint {
                depth,
                leans: false,
                cost: 0.0,
                futures: vec![onward],
            }]));
            !engine.waypoints.is_empty()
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

    /// By hand: thirds of 10 stages start at the first whole depths from 0, 3.3 and 6.7 on.
    #[test]
    fn legs_differ_in_length_by_a_stage_at_most() {
        let starts = |count| (1..10).filter(move |&at| Legs { count, stages: 10 }.start_at(at));
        assert!(starts(3).eq([4, 7]));
        assert!(starts(1).eq([0; 0]));
        assert!(starts(10).eq(1..10));
    }
}
