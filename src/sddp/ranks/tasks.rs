//! The kinds of work that ranks share.

use std::ops::Range;

use bincode::{Decode, Encode};

use super::messages::{decode, encode};
use crate::cuts::Basis;
use crate::sddp::engine::{Engine, Trial, Work};
use crate::sddp::enumerate::Fan;
use crate::sddp::forward::{Bundle, Trail};
use crate::sddp::outcomes::in_order;
use crate::sddp::simulate::FirstVisits;
use crate::sddp::study::{Lesson, Supports};
use crate::sddp::visit::{DeadEnd, Decision};
use crate::sddp::worker::Solves;
use crate::sddp::{IntegerCuts, Scenario, Step};

/// What can go from one rank to another.
pub(in crate::sddp) trait Message: Encode + Decode<()> + Send + Sync {}

impl<T: Encode + Decode<()> + Send + Sync> Message for T {}

/// Work on a list of items. Each result depends on nothing but its item, the task, and the engine's
/// model, settings, cuts and bases. A new task needs a line in [`perform`].
pub(in crate::sddp) trait Task: Message {
    const NAME: &str;
    type Item: Message;
    type Done: Message;

    /// Gives a result for each item, in order, on this process's threads.
    fn run(&self, engine: &Engine, items: &[Self::Item]) -> Work<Vec<Self::Done>>;
}

/// Does the share of the task called `name`, which came as bytes, and gives its results as bytes.
pub(super) fn perform(engine: &Engine, name: &str, share: &[u8]) -> Work<Vec<u8>> {
    fn of<T: Task>(engine: &Engine, share: &[u8]) -> Work<Vec<u8>> {
        let (task, items): (T, Vec<T::Item>) = decode(share);
        task.run(engine, &items).map(encode)
    }
    match name {
        Forward::NAME => of::<Forward>(engine, share),
        Backward::NAME => of::<Backward>(engine, share),
        Enumeration::NAME => of::<Enumeration>(engine, share),
        Supporting::NAME => of::<Outcomes<Supporting>>(engine, share),
        Deciding::NAME => of::<Outcomes<Deciding>>(engine, share),
        Drawn::NAME => of::<Drawn>(engine, share),
        Chosen::NAME => of::<Chosen>(engine, share),
        _ => unreachable!("the task {name} is not listed"),
    }
}

/// Following bundles of an iteration's paths.
#[derive(Encode, Decode)]
pub(in crate::sddp) struct Forward {
    pub iteration: usize,
    /// How many laps share the threads.
    pub laps: usize,
}

impl Task for Forward {
    const NAME: &str = "forward";
    type Item = Bundle;
    type Done = Vec<Trail>;

    fn run(&self, engine: &Engine, bundles: &[Self::Item]) -> Work<Vec<Self::Done>> {
        engine.sample_bundles(self.iteration, bundles, self.laps)
    }
}

/// Making cuts at trials that do not wait for each other's.
#[derive(Encode, Decode)]
pub(in crate::sddp) struct Backward {
    /// How many laps share the threads.
    pub laps: usize,
}

impl Task for Backward {
    const NAME: &str = "backward";
    type Item = Trial;
    type Done = Lesson;

    fn run(&self, engine: &Engine, trials: &[Trial]) -> Work<Vec<Lesson>> {
        engine.study_all(trials, self.laps)
    }
}

/// Deciding at the trials of one depth of an enumerated tree.
#[derive(Encode, Decode)]
pub(in crate::sddp) struct Enumeration;

impl Task for Enumeration {
    const NAME: &str = "enumeration";
    type Item = Trial;
    type Done = Option<Fan>;

    fn run(&self, engine: &Engine, trials: &[Trial]) -> Work<Vec<Self::Done>> {
        in_order(trials, |trial| {
            let is_needed = !engine.is_valued_backward(trial);
            is_needed.then(|| engine.fan_out(trial)).transpose()
        })
    }
}

/// Simulating bundles of paths that are drawn from the openings.
#[derive(Default, Encode, Decode)]
pub(in crate::sddp) struct Drawn(FirstVisits);

impl Task for Drawn {
    const NAME: &str = "simulation";
    type Item = Range<usize>;
    type Done = Vec<Scenario>;

    fn run(&self, engine: &Engine, bundles: &[Self::Item]) -> Work<Vec<Self::Done>> {
        in_order(bundles, |paths| engine.simulate_bundle(&self.0, paths))
    }
}

/// Simulating bundles of paths that the caller chose.
#[derive(Default, Encode, Decode)]
pub(in crate::sddp) struct Chosen(FirstVisits);

impl Task for Chosen {
    const NAME: &str = "given_scenarios";
    type Item = (Range<usize>, Vec<Vec<Step>>);
    type Done = Vec<Scenario>;

    fn run(&self, engine: &Engine, bundles: &[Self::Item]) -> Work<Vec<Self::Done>> {
        in_order(bundles, |(indices, paths)| {
            engine.follow(&self.0, indices.clone(), paths)
        })
    }
}

/// What is done with a run of one child's openings.
pub(in crate::sddp) trait PieceWork: Message {
    const NAME: &str;
    type Done: Message;

    /// Whether it branches on integers.
    fn branches(&self) -> bool;

    fn solve(&self, solves: &mut Solves, incoming: &[f64], openings: &[usize]) -> Work<Self::Done>;
}

/// Solving the pieces of one trial, each named by its place.
#[derive(Encode, Decode)]
pub(super) struct Outcomes<W> {
    pub trial: Trial,
    pub work: W,
}

impl<W: PieceWork> Task for Outcomes<W> {
    const NAME: &str = W::NAME;
    type Item = usize;
    type Done = (W::Done, Option<Basis>);

    fn run(&self, engine: &Engine, places: &[usize]) -> Work<Vec<Self::Done>> {
        let Self { trial, work } = self;
        let pieces = engine.pieces(&engine.families[trial.family], work.branches());
        in_order(places, |&place| {
            engine.solve_piece(trial, &pieces[place], None, |solves, incoming, openings| {
                work.solve(solves, incoming, openings)
            })
        })
    }
}

/// Finding a plane below each outcome.
#[derive(Encode, Decode)]
pub(in crate::sddp) struct Supporting(pub IntegerCuts);

impl PieceWork for Supporting {
    const NAME: &str = "backward_outcomes";
    type Done = Supports;

    fn branches(&self) -> bool {
        self.0 != IntegerCuts::Benders
    }

    fn solve(&self, solves: &mut Solves, incoming: &[f64], openings: &[usize]) -> Work<Supports> {
        solves.supports(incoming, openings, self.0)
    }
}

/// Deciding in each outcome.
#[derive(Encode, Decode)]
pub(in crate::sddp) struct Deciding;

impl PieceWork for Deciding {
    const NAME: &str = "forward_outcomes";
    type Done = Vec<Result<Decision, DeadEnd>>;

    fn branches(&self) -> bool {
        true
    }

    fn solve(&self, solves: &mut Solves, incoming: &[f64], openings: &[usize]) -> Work<Self::Done> {
        let decide = |&opening| {
            let decided = solves.decide(solves.situation(incoming, opening))?;
            Ok(decided.map(|decided| decided.0))
        };
        openings.iter().map(decide).collect()
    }
}
