//! Cutting the horizon into legs, which an iteration works on side by side.
//!
//! A path runs one leg in an iteration, and leaves a [`Waypoint`] from which the next iteration runs
//! the next. Each leg also has a backward pass of its own, so its end sees the cuts that the leg after
//! it had an iteration ago. Every cut stays valid, but what the last stage teaches needs an iteration
//! for each leg to reach the bound.

use std::iter::repeat_n;
use std::ops::Range;

use super::Settings;
use super::engine::Engine;
use crate::cuts::Waypoint;
use crate::model::{Model, NodeId};
use crate::{Error, Result};

/// The iterations that earn one more leg, each of which sets the bound back by a few.
const ITERATIONS_A_LEG: usize = 16;
/// No leg is added once the legs together have this many paths to solve: six for each of 64 cores,
/// since the paths differ in their times.
pub(super) const ENOUGH_PATHS: usize = 384;
/// Only within a leg does a path's cut build on its later ones. So the engine chooses no shorter legs,
/// but for those of one stage, along which paths [return](super::tracks).
const FEWEST_STAGES: usize = 6;
/// It chooses those after two of their round trips, which is this many iterations for each stage.
const ITERATIONS_A_STAGE: usize = 4;
/// With more passes it does not, since the tracks of each take memory.
const FEW_PASSES: usize = 3;
/// The paths that are away learn nothing from each other. With fewer states than this they go to much
/// the same places, and the bound falls behind.
const MANY_STATES: usize = 64;

/// Stretches of the horizon, which differ in length by a stage at most.
#[derive(Clone, Copy)]
pub(super) struct Legs {
    pub count: usize,
    stages: usize,
    /// Whether paths [return](super::tracks) along them.
    are_retraced: bool,
}

impl Legs {
    /// The iterations that a path takes to the last leg, and its cuts back to the first.
    pub fn round_trip(self) -> usize {
        2 * self.count - 1
    }

    /// The fewest iterations that can show a stall. Paths that return lift the bound in waves, which
    /// are about two round trips apart.
    pub fn shortest_stall(self) -> usize {
        self.round_trip() * if self.are_retraced { 3 } else { 1 }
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
    /// By path: where earlier ones started, if they [return](super::tracks) now.
    pub returning: &'w [Waypoint],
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

pub(super) fn has_many_states(model: &Model) -> bool {
    (model.costs_to_go.iter()).any(|future| future.states.len() >= MANY_STATES)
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
        let earns_all = self.has_many_states
            && self.forward_passes() <= FEW_PASSES
            && stages >= FEWEST_STAGES
            && self.paths_return_along(stages)
            && iteration >= ITERATIONS_A_STAGE * stages;
        let earned = match earns_all {
            true => stages,
            false => (iteration / ITERATIONS_A_LEG)
                .min(iteration.isqrt())
                .min(ENOUGH_PATHS / self.forward_passes())
                .min(stages / FEWEST_STAGES),
        };
        let asked = self.settings.legs.filter(|_| iteration > 0);
        let count = asked.unwrap_or(earned).clamp(1, stages);
        Legs {
            count,
            stages,
            are_retraced: self.paths_return_along(count),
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
            && wanted.eq(self.tracks.last().iter().map(|waypoint| waypoint.depth))
    }

    /// The legs of the next iteration. Paths break off only where the last one left a waypoint for
    /// each of them, and otherwise run on.
    pub fn legs_from<'w>(&'w self, origins: &'w [Waypoint]) -> Vec<Leg<'w>> {
        let later = self.tracks.last().chunk_by(|a, b| a.depth == b.depth);
        let later = later.filter(|starts| starts.len() == origins.len());
        // A run that asks for one leg ignores those of the run that it resumes.
        let later = later.filter(|_| self.settings.legs != Some(1));
        let leg = |starts: &'w [Waypoint], end: usize| {
            let depths = starts[0].depth..end;
            let age = self.time_away(&depths);
            Leg {
                returning: age.map_or(&[], |age| self.tracks.at(depths.start, age)),
                depths,
                starts,
            }
        };
        let (mut legs, mut starts) = (Vec::new(), origins);
        for next in later {
            legs.push(leg(starts, next[0].depth));
            starts = next;
        }
        legs.push(leg(starts, Leg::OPEN_END));
        legs
    }
}

#[cfg(test)]
pub(super) mod tests {
    use std::ops::ControlFlow;

    use super::*;
    use crate::{Future, ModelBuilder, Openings, Policy, Sense, Stage, Stopping};

    /// So many stages that keep so many stocks, to each of which the first adds a whole number at random.
    pub fn chain(stages: usize, stocks: usize) -> Model {
        let (stage, mut builder) = (Stage::new(), ModelBuilder::new(Sense::Minimize));
        let gift = stage.random("gift");
        for name in (0..stocks).map(|place| format!("stock {place}")) {
            let stock = stage.state(&name, 0.0..=1000.0);
            stage.equal(&name, stock.after, stock.before + gift);
            builder.initial(&name, 1.0);
        }
        let stage = builder.stage(stage).unwrap();
        let node = |number: usize| {
            let gifts = (0..if number == 1 { 500 } else { 1 }).map(|gift| [f64::from(gift)]);
            builder.node(number.to_string(), stage, Openings::equally_likely(gifts)?)
        };
        let nodes = Vec::from_iter((1..=stages).map(node).map(Result::unwrap));
        for pair in nodes.windows(2) {
            builder.future(pair[0], Future::to(pair[1])).unwrap();
        }
        builder.build(Future::to(nodes[0])).unwrap()
    }

    pub fn train(policy: &mut Policy, iterations: usize) {
        let stopping = Stopping {
            iterations: Some(iterations),
            ..Stopping::default()
        };
        (policy.train(&stopping, |_| ControlFlow::Continue(()))).unwrap();
    }

    /// By hand, from the rule in the manual.
    #[test]
    fn few_paths_among_many_states_get_a_leg_for_each_stage_after_two_round_trips() {
        for (stages, states, passes, iteration, legs) in [
            (120, 64, 1, 479, 20),
            (120, 64, 1, 480, 120),
            (120, 64, 3, 480, 120),
            (120, 63, 1, 480, 20),
            (60, 64, 4, 480, 10),
            (130, 64, 3, 529, 21),
            (5, 64, 1, 480, 1),
        ] {
            let model = chain(stages, states);
            let settings = Settings {
                forward_passes: Some(passes),
                ..Settings::default()
            };
            let engine = Policy::new(&model, &settings).unwrap().engine;
            assert_eq!(engine.legs_in(iteration).count, legs);
        }
    }

    /// By hand: thirds of 10 stages start at the first whole depths from 0, 3.3 and 6.7 on.
    #[test]
    fn legs_differ_in_length_by_a_stage_at_most() {
        let legs = |count| Legs {
            count,
            stages: 10,
            are_retraced: false,
        };
        let starts = |count| (1..10).filter(move |&at| legs(count).start_at(at));
        assert!(starts(3).eq([4, 7]));
        assert!(starts(1).eq([0; 0]));
        assert!(starts(10).eq(1..10));
    }
}
