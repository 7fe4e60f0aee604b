//! All that the passes share: the model made ready, the cuts so far, and a worker per thread.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};

use bincode::{Decode, Encode};
use xxhash_rust::xxh3::xxh3_128;

use super::families::{self, Family};
use super::floors::Floors;
use super::intervals::{Interval, incoming_ranges};
use super::layout::Layout;
use super::legs::{divisible_stages, has_many_states, is_layered};
use super::overlap::Turns;
use super::plan::{Plan, plan_nodes};
use super::ranks::Team;
use super::recycle;
use super::tracks::Tracks;
use super::worker::Worker;
use super::{IntegerCuts, Sampling, Settings};
use crate::cuts::{Basis, Cut, Pool, SharedPool, Split};
use crate::lp::Halt;
use crate::model::{CostToGoId, Model, NodeId};
use crate::parallel::{self, lock};
use crate::vectors::Vectors;
use crate::{Error, Result};

/// The largest tree that is enumerated unasked, in nodes.
const SMALL_TREE: f64 = 50_000.0;
/// The largest tree that is enumerated at all.
const LARGEST_TREE: f64 = 1e7;

/// Why a pass ended early.
pub(super) enum Abort {
    Halted,
    Failed(Error),
}

impl From<Error> for Abort {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

pub(super) type Work<T> = Result<T, Abort>;

/// A state at which a family's children are to be solved.
#[derive(Clone, Encode, Decode)]
pub(super) struct Trial {
    pub family: usize,
    pub state: Vec<f64>,
    /// Children that were just solved at this state, sorted, each with the basis found.
    pub hints: Vec<(NodeId, Basis)>,
    pub height: Option<Height>,
    /// Whether a path could not go on from here.
    pub is_dead_end: bool,
}

/// What a solve found that a pool's cuts come to, at most, at the state that it chose.
#[derive(Clone, Copy, Encode, Decode)]
pub(super) struct Height {
    pub pool: usize,
    /// How many cuts the pool had.
    pub cuts: usize,
    pub value: f64,
}

/// Each family at each state once, in the order of arrival.
#[derive(Default)]
pub(super) struct Trials {
    pub list: Vec<Trial>,
    /// By family and digest of the state.
    places: HashMap<(usize, u128), usize>,
}

impl Trials {
    /// Gives the trial's place in the list.
    pub fn add(&mut self, trial: Trial) -> usize {
        // Adding zero makes -0 and 0 alike.
        let state: Vec<f64> = trial.state.iter().map(|value| value + 0.0).collect();
        let digest = xxh3_128(bytemuck::cast_slice(&state));
        let place = *(self.places.entry((trial.family, digest))).or_insert(self.list.len());
        match self.list.get_mut(place) {
            Some(first) => first.is_dead_end |= trial.is_dead_end,
            None => self.list.push(trial),
        }
        place
    }
}

pub(super) struct Engine<'m> {
    pub model: &'m Model,
    pub settings: Settings,
    pub vectors: Vectors,
    pub halt: Halt,
    /// The other ranks, if any share the work.
    pub team: Option<Team>,
    pub enumerates: bool,
    /// The paths of the iteration under way, if they grow in number from one to the next.
    pub grown_passes: Option<usize>,
    /// Whether prices are [recycled](super::recycle) while the paths grow.
    pub suits_recycling: bool,
    /// Those of the horizon, if it can be cut into [legs](super::legs).
    pub divisible_stages: Option<usize>,
    /// Whether each node is met at one depth only.
    pub is_layered: bool,
    /// Whether it has states enough for legs of one stage.
    pub has_many_states: bool,
    /// How many legs the iteration under way has, which all ranks need to cut its pieces alike.
    pub legs: usize,
    /// Whether some cuts came from outside, and may not be valid.
    pub is_unproved: bool,
    pub layout: Layout,
    /// By node.
    pub plans: Vec<Plan>,
    /// By node, the range of each incoming state.
    pub ranges: Vec<Vec<Interval>>,
    pub families: Vec<Family>,
    /// By cost-to-go: its family, and its place among the members.
    pub memberships: Vec<(usize, usize)>,

    pub pools: Vec<SharedPool>,
    /// By node: where its solves start, unless a trial has a hint.
    bases: Vec<RwLock<Option<Basis>>>,
    pub tracks: Tracks,
    pub turns: Turns,
    feasibility_cuts: Mutex<HashMap<(usize, usize), Cut>>,
    workers: Vec<Mutex<Worker>>,
}

impl<'m> Engine<'m> {
    /// Must run inside the thread pool that will do the work.
    pub fn new(model: &'m Model, settings: &Settings, split: Option<Split>) -> Result<Self> {
        let (enumerates, vectors) = (enumerates(model, settings)?, Vectors::choose()?);
        let split =
            split.unwrap_or_else(|| Layout::choose_split(model, settings.cut_style, enumerates));
        let layout = Layout::new(model, split);
        let ranges = incoming_ranges(model);
        let plans = plan_nodes(
            model,
            &layout,
            &Floors::derive(model, &ranges)?,
            settings.solver,
        );
        let (families, memberships) = families::group(model, !enumerates);
        let divisible_stages = divisible_stages(model, settings, enumerates)?;
        Ok(Self {
            model,
            settings: settings.clone(),
            vectors,
            halt: Halt::default(),
            team: None,
            enumerates,
            grown_passes: None,
            suits_recycling: recycle::suits(model, &plans),
            divisible_stages,
            is_layered: is_layered(model),
            has_many_states: has_many_states(model),
            legs: 1,
            is_unproved: false,
            pools: empty_pools(model, &layout, &plans),
            layout,
            plans,
            ranges,
            families,
            memberships,
            bases: model.nodes.iter().map(|_| RwLock::default()).collect(),
            tracks: Tracks::default(),
            turns: Turns::new(model, divisible_stages.unwrap_or(0)),
            feasibility_cuts: Mutex::default(),
            workers: (0..rayon::current_num_threads())
                .map(|_| Mutex::new(Worker::new(vectors)))
                .collect(),
        })
    }

    /// The paths whose states an iteration solves.
    pub fn forward_passes(&self) -> usize {
        match self.grown_passes {
            Some(passes) if self.recycles() => recycle::solved_paths(passes),
            passes => passes.or(self.settings.forward_passes).unwrap_or(1),
        }
    }

    pub fn trial(&self, future: CostToGoId, state: Vec<f64>) -> Trial {
        Trial {
            family: self.memberships[future.0].0,
            state,
            hints: Vec::new(),
            height: None,
            is_dead_end: false,
        }
    }

    /// This thread's worker. No parallel work may start while it is held.
    pub fn worker(&self) -> MutexGuard<'_, Worker> {
        lock(&self.workers[rayon::current_thread_index().unwrap_or(0) % self.workers.len()])
    }

    pub fn basis(&self, node: NodeId) -> Option<Basis> {
        (self.bases[node.0]
            .read()
            .unwrap_or_else(PoisonError::into_inner))
        .clone()
    }

    pub fn replace_basis(&self, node: NodeId, basis: Option<Basis>) -> Option<Basis> {
        let own = self.bases[node.0].write();
        std::mem::replace(&mut own.unwrap_or_else(PoisonError::into_inner), basis)
    }

    /// The solves and the fallbacks since the last call, of a [turn](super::overlap). Unless
    /// iterations overlap, all are of the first.
    pub fn take_counts(&mut self, turn: usize) -> (u64, u64) {
        let workers = self
            .workers
            .iter_mut()
            .map(|worker| worker.get_mut().unwrap_or_else(PoisonError::into_inner));
        workers
            .map(|worker| std::mem::take(&mut worker.counts[turn]))
            .fold((0, 0), |a, b| (a.0 + b.0, a.1 + b.1))
    }

    pub fn check_halt(&self) -> Work<()> {
        if self.halt.is_due() {
            Err(Abort::Halted)
        } else {
            Ok(())
        }
    }

    /// Each by its pool and place, kept to explain a conflict.
    pub fn feasibility_cuts(&self) -> MutexGuard<'_, HashMap<(usize, usize), Cut>> {
        lock(&self.feasibility_cuts)
    }

    pub fn add_cut(&self, cut: &Cut) {
        let mut pool = self.pools[cut.pool].write();
        if cut.origin.is_some() {
            (self.feasibility_cuts()).insert((cut.pool, pool.len()), cut.clone());
        }
        pool.push(cut.intercept, &cut.slopes);
    }

    /// Does what [`add_cut`](Self::add_cut) does to each, with all the threads where that pays.
    pub fn add_cuts(&self, cuts: &[Cut]) {
        /// Fewer numbers than this are copied sooner than a thread wakes.
        const WORTH_THREADS: usize = 2_000;
        /// Reaching a pool's memory takes as long as copying this many.
        const REACH: usize = 32;
        let numbers: usize = cuts.iter().map(|cut| REACH + cut.slopes.len()).sum();
        if numbers < WORTH_THREADS || cuts.iter().any(|cut| cut.origin.is_some()) {
            return cuts.iter().for_each(|cut| self.add_cut(cut));
        }
        let mut by_pool = BTreeMap::<usize, Vec<_>>::new();
        for cut in cuts {
            let planes = by_pool.entry(cut.pool).or_default();
            planes.push((cut.intercept, &cut.slopes[..]));
        }
        parallel::each(Vec::from_iter(by_pool), |(pool, planes)| {
            self.pools[pool].write().extend(&planes);
        });
    }

    /// Sorts the screens that have grown much, which changes no result.
    pub fn tidy_pools(&self) {
        let untidy = self.pools.iter().filter(|pool| pool.read().is_untidy());
        parallel::each(Vec::from_iter(untidy), |pool| pool.write().tidy());
    }

    /// Whether cuts can reach the optimum: whether every integer stage after the first reads
    /// binary states, and gets tight cuts.
    pub fn can_close_gap(&self) -> bool {
        let tight = matches!(
            self.settings.integer_cuts,
            IntegerCuts::Auto | IntegerCuts::Lagrangian
        );
        let mut later = self
            .model
            .nodes
            .iter()
            .flat_map(|node| self.model.children(node));
        later.all(|child| {
            !self.plans[child.0].compiled.has_integers || tight && self.reads_binary_states(child)
        })
    }

    pub fn reads_binary_states(&self, node: NodeId) -> bool {
        self.ranges[node.0].iter().all(|range| range.is_binary())
    }
}

/// Each is screened along the states that move from one solve at a state to the next.
fn empty_pools(model: &Model, layout: &Layout, plans: &[Plan]) -> Vec<SharedPool> {
    let states = |pool| layout.states(model, pool).len();
    let mut moves: Vec<_> = (0..layout.pools.len())
        .map(|pool| vec![false; states(pool)])
        .collect();
    for Plan {
        compiled, pools, ..
    } in plans
    {
        for ((link, rules), &pool) in compiled
            .program
            .links
            .iter()
            .zip(&compiled.rules)
            .zip(pools)
        {
            let decided = link.decided.iter().map(|state| state.0);
            for state in decided.chain(rules.random.iter().map(|rule| rule.0)) {
                moves[pool][state] = true;
            }
        }
    }
    let pool = |moves: Vec<bool>| {
        Pool::new(moves.len()).screened((0..moves.len()).filter(|&state| moves[state]).collect())
    };
    moves.into_iter().map(pool).map(SharedPool::new).collect()
}

fn enumerates(model: &Model, settings: &Settings) -> Result<bool> {
    let refuse = |cause: String, remedy: &str| Err(Error::input(cause).remedy(remedy));
    let size = model.tree_size();
    crate::limits::FORWARD_PASSES.check(settings.forward_passes.unwrap_or(1))?;
    match (settings.sampling, settings.forward_passes) {
        (_, Some(0)) => refuse("the number of forward passes is 0".into(), "give 1 or more"),
        (Sampling::Enumerate, Some(_)) => refuse(
            "an enumerated tree has no number of forward passes".into(),
            "drop one of the two settings",
        ),
        (Sampling::Enumerate, None) if model.noise.is_some() => refuse(
            "an enumerated tree has no paths apart from its openings".into(),
            "train on the openings, or sample",
        ),
        (Sampling::Enumerate, None) if size > LARGEST_TREE => refuse(
            format!("a tree of {size:.1e} nodes is too large to enumerate"),
            "sample it",
        ),
        (Sampling::Enumerate, None) => Ok(true),
        (Sampling::Auto, None) => Ok(size <= SMALL_TREE && model.noise.is_none()),
        (Sampling::Auto | Sampling::MonteCarlo | Sampling::RiskAdjusted, _) => Ok(false),
    }
}
