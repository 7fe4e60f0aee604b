//! Starting from an older policy whose cuts no longer hold: new cuts are made at its trial states.
//!
//! Only states are taken from it, so the bound is as valid as in any other run.

use std::collections::HashMap;
use std::path::Path;
use std::time::Instant;

use rayon::prelude::*;

use super::engine::{Engine, Trial, Trials, Work};
use super::harvest::Harvest;
use super::visit::abridge;
use crate::cuts::{Cut, NodeLabel, SavedCuts};
use crate::model::{CostToGoId, Node, StateId};
use crate::{Error, Result};

/// One state in this many is visited again. Cuts that are all made under the final ones of the next
/// stage are worth several of those that training makes on its way.
const THINNING: usize = 4;
/// A pool with no more cuts than this has all its states visited.
const FEW: usize = 16;
/// The most states that are solved between two looks at the clock.
const LARGEST_BATCH: usize = 32;

/// The states to visit again.
#[derive(Default)]
pub(super) struct WarmStart {
    /// By family. A state that the older policy lacks is NaN.
    states: HashMap<usize, Vec<Vec<f64>>>,
    /// The stages share the time that is left until then.
    pub deadline: Option<Instant>,
    was_cut_short: bool,
    /// Says what the older policy lacks.
    lack: Option<String>,
}

impl WarmStart {
    pub fn read(engine: &Engine, folder: &Path) -> Result<Self> {
        let (saved, model) = (SavedCuts::open(folder)?, engine.model);
        let refuse = |cause| {
            let error = Error::input(cause).in_file(folder);
            Err(error.remedy("warm-start from the cuts of an earlier version of this case"))
        };
        if model
            .nodes
            .iter()
            .all(|node| saved.counterpart(&node.name, node.date()).is_none())
        {
            return refuse("no node of these cuts has the date or the name of one of this case");
        }
        // By family, the older cost-to-go with the most cuts.
        let mut sources = HashMap::new();
        let size = |id| fullest_pool(&saved, id).map_or(0, |pool| saved.pools[pool].len());
        for node in &model.nodes {
            for (place, future) in node.futures.iter().enumerate() {
                let Some(old) =
                    source(&saved, node, place).filter(|_| !model.is_terminal(future.cost_to_go))
                else {
                    continue;
                };
                let family = engine.memberships[future.cost_to_go.0].0;
                let best = sources.entry(family).or_insert((future.cost_to_go, old));
                if size(old) > size(best.1) {
                    best.1 = old;
                }
            }
        }
        let states_of = |(family, (id, old))| (family, translate(engine, &saved, id, old));
        let states: HashMap<_, _> = sources.into_par_iter().map(states_of).collect();

        let names = model.state_names.iter();
        let new: Vec<String> = names
            .filter(|name| !saved.header.states.contains(name))
            .cloned()
            .collect();
        if !new.is_empty() && new.len() == model.state_names.len() {
            return refuse("no state of these cuts has the name of one of this case");
        }
        if states.values().all(Vec::is_empty) {
            let lack = "the warm start has no effect, since none of its cuts says at which state it was made";
            return Ok(Self {
                lack: Some(lack.into()),
                ..Self::default()
            });
        }
        let lack = (!new.is_empty()).then(|| {
            format!(
                "the warm start has no values for the states {}, so they come from a first path",
                abridge(&new)
            )
        });
        Ok(Self {
            states,
            lack,
            ..Self::default()
        })
    }

    /// Makes the cuts, from the last stage to the first.
    pub fn rebuild(&mut self, engine: &mut Engine, harvest: &mut Harvest) -> Work<()> {
        if self.states.is_empty() {
            return Ok(());
        }
        let mut typical = HashMap::new();
        let origins = engine.origins(0);
        let paths = engine.sample_paths(0, &engine.legs_from(&origins), 1, harvest)?;
        for trial in paths.steps.into_iter().flatten() {
            typical.entry(trial.family).or_insert(trial);
        }
        let levels = engine.futures_last_first();
        for (done, level) in levels.iter().enumerate() {
            let (now, left) = (Instant::now(), (levels.len() - done) as u32);
            let share = |deadline: Instant| now + deadline.saturating_duration_since(now) / left;
            let (trials, end) = (
                self.trials(engine, level, &typical),
                self.deadline.map(share),
            );
            let mut first = 0;
            while first < trials.len() {
                if first > 0 && end.is_some_and(|end| Instant::now() >= end) {
                    self.was_cut_short = true;
                    break;
                }
                let last = trials.len().min(first + first.clamp(1, LARGEST_BATCH));
                engine.cut_at(&trials[first..last], harvest, 0)?;
                first = last;
            }
        }
        Ok(())
    }

    /// A level's states, the most telling of each family first. `typical` has those of one path of
    /// the new model, which fill in for what the older policy lacks.
    fn trials(
        &self,
        engine: &Engine,
        level: &[CostToGoId],
        typical: &HashMap<usize, Trial>,
    ) -> Vec<Trial> {
        let mut ranked = Vec::new();
        for &id in level {
            let family = engine.memberships[id.0].0;
            let (limits, typical) = (engine.limits(family), typical.get(&family));
            let Some(states) = self.states.get(&family) else {
                ranked.extend(typical.map(|trial| (0, trial.clone())));
                continue;
            };
            let fit = |(place, &level): (usize, &f64)| {
                let usual = typical.map_or(0.0, |typical| typical.state[place]);
                // An integer cut is valid only if it is made at whole levels.
                limits[place].nearest(if level.is_nan() { usual } else { level })
            };
            let trial = |state: &Vec<f64>| Trial {
                hints: typical.map_or(Vec::new(), |typical| typical.hints.clone()),
                ..engine.trial(id, state.iter().enumerate().map(fit).collect())
            };
            ranked.extend(states.iter().map(trial).enumerate());
        }
        ranked.sort_by_key(|trial| trial.0);
        let mut trials = Trials::default();
        for (_, trial) in ranked {
            trials.add(trial);
        }
        trials.list
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let short = "the time limit left the warm start too little time to visit all its states";
        let short = self.was_cut_short.then(|| short.into());
        self.lack.clone().into_iter().chain(short)
    }
}

fn fullest_pool(saved: &SavedCuts, cost_to_go: usize) -> Option<usize> {
    let pools = saved.value_pools(cost_to_go)?.into_iter();
    pools.max_by_key(|&pool| saved.pools[pool].len())
}

/// The older cost-to-go that stands for a node's future. Past the older horizon, that is the one of
/// the latest year's same month, or else the last one.
fn source(saved: &SavedCuts, node: &Node, place: usize) -> Option<usize> {
    let nodes = &saved.header.nodes;
    let future = |old: &NodeLabel| old.futures.get(place).copied();
    let season = |date: Option<&str>| Some(date?.split_once('-')?.1.to_owned());
    let own = season(node.date());
    let alike = nodes
        .iter()
        .filter(|old| own.is_some() && season(old.date.as_deref()) == own);
    (saved
        .counterpart(&node.name, node.date())
        .and_then(|old| future(&nodes[old])))
    .or_else(|| alike.rev().find_map(future))
    .or_else(|| nodes.iter().rev().find_map(future))
}

/// The states worth visiting of the `old` cost-to-go, as states of the new one.
fn translate(engine: &Engine, saved: &SavedCuts, new: CostToGoId, old: usize) -> Vec<Vec<f64>> {
    let valued = fullest_pool(saved, old).map(|pool| {
        let count = saved.pools[pool].len().div_ceil(THINNING).max(FEW);
        (pool, saved.telling_states(engine.vectors, pool, count))
    });
    let infeasible = saved.feasibility_pool(old).map(|pool| {
        (
            pool,
            saved.pools[pool].iter().filter_map(Cut::state).collect(),
        )
    });
    let mut translated = Vec::new();
    for (pool, states) in valued.into_iter().chain(infeasible) {
        let own = &saved.header.pools[pool].states;
        let place = |state: &StateId| {
            let name = &engine.model.state_names[state.0];
            own.iter()
                .position(|&old| saved.header.states[old] == *name)
        };
        let places: Vec<_> = engine
            .model
            .cost_to_go(new)
            .states
            .iter()
            .map(place)
            .collect();
        translated.extend(states.into_iter().map(|state| {
            places
                .iter()
                .map(|place| place.map_or(f64::NAN, |place| state[place]))
                .collect()
        }));
    }
    translated
}
