//! An iteration of sampled paths: a *lap*, forward and then backward, over each [leg](super::legs).
//!
//! No lap waits for another. A leg's pools are its own, but for those between it and the leg before.
//! Both read these, so their cuts wait until both laps have ended.

use std::time::Instant;

use rayon::prelude::*;

use super::backward::free_aside;
use super::engine::{Engine, Trial, Work};
use super::enumerate::RootFan;
use super::harvest::Harvest;
use super::history::Estimate;
use super::legs::Leg;
use super::ranks::Backward;
use crate::cuts::{Cut, Record};
use crate::parallel;

/// What the passes over some legs have found so far.
#[derive(Default)]
pub(super) struct Lap {
    /// Its cuts are in their pools.
    pub harvest: Harvest,
    /// The cuts from the first stage of each leg.
    pub waiting: Vec<Cut>,
    /// Trials with a child that has no bound yet. The search for one goes into later legs.
    pub unbounded: Vec<Trial>,
    pub found: Found,
    pub ended: Option<Instant>,
}

#[derive(Default)]
pub(super) struct Found {
    /// The costs of the paths that ended and do not lean, if none came to a dead end.
    pub costs: Option<Estimate>,
    /// The solves for the bound, if they ran beside other legs.
    pub root: Option<RootFan>,
}

impl Found {
    /// The record of the iteration after `last`, but for its bound.
    pub fn record(&self, last: &Record) -> Record {
        Record {
            forward: (self.costs).map(|costs| (costs.scenarios, costs.mean, costs.std_dev)),
            policy_value: last.policy_value.filter(|_| last.exhausted),
            exhausted: last.exhausted,
            ..Record::default()
        }
    }
}

impl Lap {
    pub fn then(mut self, next: Self) -> Self {
        self.harvest.absorb(next.harvest);
        self.waiting.extend(next.waiting);
        self.unbounded.extend(next.unbounded);
        self.found.costs = self.found.costs.and(next.found.costs);
        self.ended = self.ended.max(next.ended);
        self
    }
}

impl Engine<'_> {
    /// Stochastic dual dynamic programming.
    pub fn sampled_passes(&mut self, iteration: usize, harvest: &mut Harvest) -> Work<Found> {
        let origins = self.origins(iteration);
        let legs = self.legs_from(&origins);
        // Legs that share a lap go through it stage by stage together, to the same results.
        let legs_a_lap = if self.legs_stand_apart() {
            1
        } else {
            legs.len()
        };
        let laps = parallel::each(legs.par_chunks(legs_a_lap), |own| {
            let mut lap = Lap::default();
            let outcome = self.lap(iteration, own, legs.len() / legs_a_lap, &mut lap);
            (lap, outcome)
        });
        let (laps, outcomes): (Vec<_>, Vec<_>) = laps.into_iter().unzip();
        let mut all = laps.into_iter().reduce(Lap::then).unwrap_or_default();
        self.keep_cuts(all.waiting, &mut all.harvest);
        if legs.len() > 1 {
            // The order must not tell how the legs were grouped.
            all.harvest.cuts.sort_by_key(|cut| cut.pool);
            all.unbounded.sort_by_key(|trial| trial.family);
        }
        // Even after a failure, which is undone from the harvest.
        harvest.absorb(all.harvest);
        outcomes.into_iter().collect::<Work<()>>()?;
        if !all.unbounded.is_empty() {
            self.cut_at(&all.unbounded, harvest, 0)?;
        }
        Ok(all.found)
    }

    /// Runs one of so many `laps`, which share the threads.
    pub fn lap(&self, iteration: usize, legs: &[Leg], laps: usize, lap: &mut Lap) -> Work<()> {
        let paths = self.sample_paths(iteration, legs, laps, &mut lap.harvest)?;
        (lap.found.costs, lap.harvest.waypoints) = (paths.costs, paths.waypoints);
        let steps = paths.steps.into_iter().enumerate().rev();
        for (place, trials) in steps.filter(|step| !step.1.is_empty()) {
            let (solved, spared) = self.spare_some(trials);
            let mut lessons = self.share(&Backward { laps }, &solved)?;
            let stuck = (solved.iter().zip(&lessons)).filter(|pair| !pair.1.unbounded.is_empty());
            lap.unbounded.extend(stuck.map(|pair| pair.0.clone()));
            lessons.extend(self.recycle(&lessons, &spared)?);
            let cuts = lap.harvest.reap(&mut lessons);
            match place {
                0 => lap.waiting = cuts,
                _ => self.keep_cuts(cuts, &mut lap.harvest),
            }
            free_aside(solved, lessons);
        }
        // The bound need not wait for the other legs, unless its cuts come from the second.
        let first = &legs[0];
        if first.depths.start == 0 && !first.is_last() && first.depths.len() > 1 {
            lap.found.root = Some(self.solve_root()?);
        }
        Ok(())
    }
}
