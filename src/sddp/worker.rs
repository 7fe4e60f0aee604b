//! One thread's solvers, and the chain of retries that gets a certified answer from them.

use bincode::{Decode, Encode};

use super::compile::Compiled;
use super::engine::Engine;
use super::numbers::Numbers;
use super::overlap::MOST_TURNS;
use crate::cuts::{Basis, PoolRef};
use crate::lp::highs::WarmHighs;
use crate::lp::{Kernels, Lp, Prices, Program, Solver, Status};
use crate::model::subproblem::evaluate;
use crate::model::{Node, NodeId};
use crate::vectors::Vectors;

/// What a node's LP relaxation gives in one opening.
#[derive(Clone, Copy, Debug, PartialEq, Encode, Decode)]
pub(super) enum Verdict {
    Solved(f64),
    /// By how much its rows must be broken. The slopes are then those of this amount.
    Infeasible(f64),
    /// Its cuts do not bound it yet, or nothing does.
    Unbounded,
}

/// Aligned so that the workers of two threads share no cache line.
#[repr(align(128))]
pub(super) struct Worker {
    kernel: Kernels,
    /// Made on first use, since most runs never need it.
    highs: Option<WarmHighs>,
    /// Solves and fallbacks, by [turn](super::overlap).
    pub counts: [(u64, u64); MOST_TURNS],
    pub numbers: Numbers,
    pub prices: Prices,
}

impl Worker {
    pub fn new(vectors: Vectors) -> Self {
        Self {
            kernel: Kernels::new(vectors),
            highs: None,
            counts: [(0, 0); MOST_TURNS],
            numbers: Numbers::default(),
            prices: Prices::default(),
        }
    }

    /// Starts a run of solves at `node`, whose results depend on nothing that came before.
    pub fn at<'a>(
        &'a mut self,
        engine: &'a Engine,
        id: NodeId,
        basis: Option<&'a Basis>,
    ) -> Solves<'a> {
        let (node, plan) = (engine.model.node(id), &engine.plans[id.0]);
        self.numbers.start(&plan.compiled);
        Solves {
            worker: self,
            engine,
            id,
            node,
            compiled: &plan.compiled,
            linked: &plan.pools,
            pools: Vec::from_iter(plan.pools.iter().map(|&pool| engine.pools[pool].read())),
            turn: engine.turns.at(id),
            start: Some(basis),
            last_on_kernel: true,
        }
    }
}

/// A worker at one node.
pub(super) struct Solves<'a> {
    pub worker: &'a mut Worker,
    pub engine: &'a Engine<'a>,
    pub id: NodeId,
    pub node: &'a Node,
    pub compiled: &'a Compiled,
    /// By link: its pool's place in the engine, and that pool.
    pub linked: &'a [usize],
    pub pools: Vec<PoolRef<'a>>,
    turn: usize,
    /// The basis that the next solve must load, if the solver does not hold one.
    start: Option<Option<&'a Basis>>,
    last_on_kernel: bool,
}

impl Solves<'_> {
    pub fn counts(&mut self) -> &mut (u64, u64) {
        &mut self.worker.counts[self.turn]
    }

    /// Solves the LP relaxation. `None` means that no solver could settle it.
    pub fn try_relaxation(&mut self, incoming: &[f64], random: &[f64]) -> Option<Verdict> {
        self.fill_instance(incoming, random);
        self.counts().0 += 1;
        let (program, start) = (&self.compiled.program, self.start.take());
        let mut status = self.run(program, self.compiled.on_kernel, start, None);
        if status != Status::Optimal {
            self.start = Some(None);
            let broken = self.violation();
            // Less than this is rounding error in the state, and no cut could remove it.
            let size = self
                .worker
                .numbers
                .instance
                .shifts
                .iter()
                .fold(0.0, |size, shift| shift.abs().max(size));
            let slight = 1e-7 + 1e-10 * size;
            if let Some(broken) = broken.filter(|&broken| broken > slight) {
                return Some(Verdict::Infeasible(broken));
            }
            if status == Status::Unbounded && self.lacks_cuts() {
                return Some(Verdict::Unbounded);
            }
            status = self.run(program, false, Some(None), None);
            // HiGHS may also call an LP unbounded when it is infeasible by rounding error.
            if status != Status::Optimal {
                status = self.run(program, false, Some(None), Some(10.0 * slight));
            }
            self.counts().1 += u64::from(status != Status::Unbounded);
        }
        let Worker {
            numbers, prices, ..
        } = &*self.worker;
        match status {
            Status::Optimal => Some(Verdict::Solved(
                prices.objective + evaluate(&self.compiled.offset, random, &numbers.inputs, &[]),
            )),
            Status::Unbounded => Some(Verdict::Unbounded),
            Status::Infeasible | Status::Failed => None,
        }
    }

    /// Whether some future has neither a floor nor a cut.
    fn lacks_cuts(&self) -> bool {
        let program = &self.compiled.program;
        let mut links = program.links.iter().zip(&self.pools);
        links.any(|(link, pool)| {
            program.problem.columns[link.column].lower.is_infinite() && pool.is_empty()
        })
    }

    /// The least by which the rows must be broken, from the elastic program.
    fn violation(&mut self) -> Option<f64> {
        let elastic = self.compiled.elastic(self.node.subproblem().rows.len());
        let solved = self.compiled.on_kernel
            && self.run(elastic, true, Some(None), None) == Status::Optimal
            || self.run(elastic, false, Some(None), None) == Status::Optimal;
        solved.then_some(self.worker.prices.objective)
    }

    fn run(
        &mut self,
        program: &Program,
        on_kernel: bool,
        start: Option<Option<&Basis>>,
        tolerance: Option<f64>,
    ) -> Status {
        let Worker {
            kernel,
            highs,
            numbers,
            prices,
            ..
        } = &mut *self.worker;
        let lp = Lp {
            program,
            instance: &numbers.instance,
            pools: &self.pools,
            halt: &self.engine.halt,
        };
        self.last_on_kernel = on_kernel;
        if on_kernel {
            start.into_iter().for_each(|basis| kernel.start(&lp, basis));
            return kernel.solve(&lp, prices);
        }
        let highs = highs.get_or_insert_with(|| WarmHighs::new(self.engine.vectors));
        start.into_iter().for_each(|basis| highs.start(&lp, basis));
        match tolerance {
            Some(tolerance) => highs.solve_within(&lp, tolerance, prices),
            None => highs.solve(&lp, prices),
        }
    }

    fn last_solver(&self) -> &dyn Solver {
        match &self.worker.highs {
            Some(highs) if !self.last_on_kernel => highs,
            _ => &self.worker.kernel,
        }
    }

    /// The columns' values after a solved relaxation.
    pub fn values(&self) -> Vec<f64> {
        let instance = &self.worker.numbers.instance;
        let lp = Lp {
            program: &self.compiled.program,
            instance,
            pools: &self.pools,
            halt: &self.engine.halt,
        };
        let mut values = Vec::new();
        self.last_solver().values(&lp, &mut values);
        values
    }

    /// The basis of the last solve, if the node's own solver settled it.
    pub fn basis(&self) -> Option<Basis> {
        self.start.is_none().then(|| self.last_solver().basis())
    }
}
