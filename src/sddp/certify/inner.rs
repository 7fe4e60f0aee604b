//! Growing the hulls: along paths that follow the gap, and by sweeps that value them afresh.

use rand::RngExt;

use super::appraise::{Appraisal, Outcome};
use super::blend::Blend;
use super::hull::Hull;
use crate::cuts::{Check, Vertex};
use crate::model::CostToGoId;
use crate::sddp::engine::{Abort, Engine, Trial, Trials, Work};
use crate::sddp::harvest::Harvest;
use crate::sddp::outcomes::in_order;
use crate::stochastic::stream;

/// The most corners of one box that are valued.
const MOST_CORNERS: usize = 256;
/// A vertex is kept if it lowers its hull by this share.
const LEAST_DROP: f64 = 1e-10;

/// The inner approximation of every cost-to-go.
#[derive(Clone)]
pub(super) struct Inner {
    /// By cost-to-go.
    hulls: Vec<Hull>,
    has_rays: bool,
    /// States for the next sweep to value, besides the vertices.
    pub waiting: Vec<Trial>,
    /// What has changed since it was last taken.
    pub changes: Check,
}

/// A path's visit to a trial state, and the outcome by which it went on.
struct Visit {
    trial: Trial,
    appraisal: Appraisal,
    followed: Option<usize>,
}

impl Inner {
    pub fn new(engine: &Engine) -> Self {
        let futures = engine.model.costs_to_go.iter();
        Self {
            hulls: futures
                .map(|future| Hull::new(future.states.len()))
                .collect(),
            has_rays: false,
            waiting: Vec::new(),
            changes: Check::default(),
        }
    }

    /// Makes saved changes again.
    pub fn replay(&mut self, check: &Check) {
        if check.replaces {
            self.hulls.iter_mut().for_each(Hull::clear);
        }
        for vertex in &check.vertices {
            let hull = self.hulls.get_mut(vertex.cost_to_go);
            if let Some(hull) = hull.filter(|hull| hull.rays.len() == vertex.state.len()) {
                hull.push(&vertex.state, vertex.value);
            }
        }
    }

    pub fn prove_rays(&mut self, engine: &Engine) -> Work<()> {
        if !self.has_rays {
            for id in engine.futures_last_first().concat() {
                self.hulls[id.0].rays = engine.rays(&self.hulls, id)?;
            }
        }
        self.has_rays = true;
        Ok(())
    }

    /// The bound on the whole model, which may be infinite.
    pub fn bound(&self, engine: &Engine) -> Work<f64> {
        let root = engine.model.root;
        let trial = engine.trial(root.cost_to_go, engine.model.initial.clone());
        let values = engine.appraise(&self.hulls, &trial)?.values(engine);
        let own = values.iter().find(|value| value.0 == root.cost_to_go);
        Ok(own.map_or(f64::INFINITY, |own| root.discount * own.1))
    }

    /// Follows the gap down, once for each forward pass, and leaves a vertex at each state on the
    /// way back. Given a harvest, it leaves a cut too.
    pub fn narrow(
        &mut self,
        engine: &mut Engine,
        round: usize,
        mut harvest: Option<&mut Harvest>,
    ) -> Work<()> {
        let paths: Vec<usize> = (0..engine.forward_passes()).collect();
        let mut paths = in_order(&paths, |&path| self.descend(engine, round, path))?;
        let mut blend = Blend::default();
        for depth in (1..paths.iter().map(Vec::len).max().unwrap_or(0)).rev() {
            let mut trials = Trials::default();
            for visit in paths.iter_mut().filter_map(|path| path.get_mut(depth)) {
                for (place, outcome) in visit.appraisal.outcomes.iter_mut().enumerate() {
                    if visit.followed == Some(place) || outcome.upper.is_infinite() {
                        outcome.price(engine, &self.hulls, &mut blend);
                    }
                }
                for (id, value) in visit.appraisal.values(engine) {
                    let known =
                        self.hulls[id.0].value(engine.vectors, &visit.trial.state, &mut blend);
                    if value + LEAST_DROP * value.abs() < known {
                        self.add(id, visit.trial.state.clone(), value);
                    }
                }
                trials.add(visit.trial.clone());
            }
            if let Some(harvest) = &mut harvest {
                engine.cut_at(&trials.list, harvest, 0)?;
            }
        }
        Ok(())
    }

    /// A path that draws each outcome in proportion to its part in the gap.
    fn descend(&self, engine: &Engine, round: usize, path: usize) -> Work<Vec<Visit>> {
        let mut draws = stream(engine.settings.seed, "gap", &[round, path]);
        let mut next = Some((engine.model.root.cost_to_go, engine.model.initial.clone()));
        let mut visits = Vec::new();
        while let Some((id, state)) = next {
            let trial = engine.trial(id, state);
            let appraisal = engine.appraise(&self.hulls, &trial)?;
            let gaps = appraisal.gaps(engine, id);
            let mut left = draws.random::<f64>() * gaps.iter().sum::<f64>();
            let followed = gaps.iter().position(|gap| {
                left -= gap;
                left < 0.0
            });
            next = followed
                .and_then(|place| self.way_on(engine, &appraisal.outcomes[place], draws.random()));
            visits.push(Visit {
                trial,
                appraisal,
                followed,
            });
        }
        Ok(visits)
    }

    /// A future of `outcome` whose state has no value yet, or else the one that `uniform` picks.
    fn way_on(
        &self,
        engine: &Engine,
        outcome: &Outcome,
        uniform: f64,
    ) -> Option<(CostToGoId, Vec<f64>)> {
        let futures = &engine.model.node(outcome.node).futures;
        let states = &outcome.decision.as_ref()?.states;
        let is_open = |&place: &usize| {
            let hull = &self.hulls[futures[place].cost_to_go.0];
            outcome.upper.is_infinite()
                && (hull.value(engine.vectors, &states[place], &mut Blend::default())).is_infinite()
        };
        let drawn = (uniform * futures.len() as f64) as usize;
        let place = (0..futures.len()).find(is_open).unwrap_or(drawn);
        Some((futures.get(place)?.cost_to_go, states[place].clone()))
    }

    fn add(&mut self, id: CostToGoId, state: Vec<f64>, value: f64) {
        self.hulls[id.0].push(&state, value);
        self.changes.vertices.push(Vertex {
            cost_to_go: id.0,
            state,
            value,
        });
    }

    /// Values every vertex again, from the last stage to the first, since each was valued by
    /// poorer hulls and a poorer policy. Drops those that the others make useless.
    pub fn sweep(&mut self, engine: &Engine) -> Work<()> {
        let mut fresh = self.clone();
        fresh.hulls.iter_mut().for_each(Hull::clear);
        fresh.changes = Check {
            replaces: true,
            ..Check::default()
        };
        for level in engine.futures_last_first() {
            let trials = self.states_to_value(engine, &level);
            let values = in_order(&trials, |trial| {
                match engine.appraise(&fresh.hulls, trial) {
                    Ok(appraisal) => Ok(appraisal.values(engine)),
                    // A corner may be far from any state that the model was scaled for.
                    Err(Abort::Failed(_)) => Ok(Vec::new()),
                    Err(halted) => Err(halted),
                }
            })?;
            for &id in &level {
                let mut hull = self.hulls[id.0].clone();
                for (trial, values) in trials.iter().zip(&values) {
                    let own = values.iter().filter(|value| value.0 == id);
                    own.for_each(|own| hull.push(&trial.state, own.1));
                }
                for (state, value) in useful(engine, &hull)? {
                    fresh.add(id, state, value);
                }
            }
        }
        fresh.waiting.clear();
        *self = fresh;
        Ok(())
    }

    fn states_to_value(&self, engine: &Engine, level: &[CostToGoId]) -> Vec<Trial> {
        let mut trials = Trials::default();
        for &id in level {
            let (hull, family) = (&self.hulls[id.0], engine.memberships[id.0].0);
            let vertices = (0..hull.vertices.len()).map(|vertex| hull.state_of(vertex));
            let waiting = self.waiting.iter().filter(|trial| trial.family == family);
            let waiting = waiting.map(|trial| trial.state.clone());
            for state in corners(engine, hull, family)
                .into_iter()
                .chain(vertices)
                .chain(waiting)
            {
                trials.add(engine.trial(id, state));
            }
        }
        trials.list
    }
}

/// The vertices that do not lie above the hull, each state once.
fn useful(engine: &Engine, hull: &Hull) -> Work<Vec<(Vec<f64>, f64)>> {
    let all: Vec<usize> = (0..hull.vertices.len()).collect();
    let kept = in_order(&all, |&vertex| {
        engine.check_halt()?;
        let (state, value) = (hull.state_of(vertex), hull.value_of(vertex));
        let known = hull.value(engine.vectors, &state, &mut Blend::default());
        Ok((value - LEAST_DROP * value.abs() <= known).then_some((state, value)))
    })?;
    let mut kept: Vec<_> = kept.into_iter().flatten().collect();
    kept.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    kept.dedup_by(|next, first| next.0 == first.0);
    Ok(kept)
}

/// The corners of the states' box from which, with the rays, the hull covers all of it.
fn corners(engine: &Engine, hull: &Hull, family: usize) -> Vec<Vec<f64>> {
    let mut corners = vec![Vec::new()];
    for (limit, rays) in engine.limits(family).into_iter().zip(&hull.rays) {
        let needed = [limit.lower, limit.upper].into_iter().zip(rays);
        let needed = needed.filter(|(end, rate)| end.is_finite() && rate.is_infinite());
        let mut ends: Vec<f64> = needed.map(|end| end.0).collect();
        ends.dedup();
        if ends.is_empty() {
            ends.push(limit.nearest(0.0));
        }
        if corners.len() * ends.len() > MOST_CORNERS {
            return Vec::new();
        }
        let longer = |corner: &Vec<f64>, end: f64| [&corner[..], &[end]].concat();
        let each = |corner| ends.iter().map(move |&end| longer(corner, end));
        corners = corners.iter().flat_map(each).collect();
    }
    corners
}
