//! Bounding a node whose future has no floor, with no guess at one.
//!
//! Such a node is unbounded until it has enough cuts. Its states are boxed, only to choose where
//! its children are solved. No cut is ever made from a boxed solve, so every cut is valid, and the
//! box grows until the cuts bound the node without it. Whether an LP is bounded does not depend
//! on its right-hand side, so the node then stays bounded at every incoming state.

use super::engine::{Engine, Trial, Trials, Work};
use super::harvest::Harvest;
use super::outcomes::in_order;
use super::visit::{DeadEnd, Situation};
use super::worker::{Solves, Verdict};
use crate::lp::Problem;
use crate::lp::highs::Answer;
use crate::{Error, ErrorKind};

/// A node that needs states this many times larger than its data is taken to be unbounded.
const WIDEST: f64 = 1e9;
/// The most trials at one depth below a boxed state.
const BREADTH: usize = 256;

impl Engine<'_> {
    /// Adds cuts below a child of `trial`, until that child is bounded in `opening`.
    pub fn find_bound(
        &mut self,
        trial: &Trial,
        child: usize,
        opening: usize,
        harvest: &mut Harvest,
        depth: usize,
    ) -> Work<()> {
        let child = &self.families[trial.family].children[child];
        let (id, incoming) = (child.node, child.incoming(&trial.state));
        let mut width = 10.0;
        loop {
            self.check_halt()?;
            let trials = {
                let mut worker = self.worker();
                let mut solves = worker.at(self, id, None);
                let at = solves.situation(&incoming, opening);
                if solves.relaxation(at)? != Verdict::Unbounded {
                    return Ok(());
                }
                match solves.solve_boxed(at, width)? {
                    Err(DeadEnd::Unbounded) => return Err(solves.unbounded(at).into()),
                    // Deeper than the graph has nodes, the search has gone round a cycle.
                    _ if width > WIDEST || depth > self.model.nodes.len() => {
                        return Err(solves.unbounded(at).into());
                    }
                    Err(DeadEnd::Infeasible) => Vec::new(),
                    Ok(answer) => {
                        let states = solves.decision(at, answer.bound, answer.values).0.states;
                        let futures = solves.node.futures.iter().zip(states);
                        futures
                            .map(|(future, state)| self.trial(future.cost_to_go, state))
                            .collect()
                    }
                }
            };
            let cuts = harvest.cuts.len();
            self.cut_at(&trials, harvest, depth + 1)?;
            if harvest.cuts.len() == cuts {
                // The children's own cuts may be what is too hopeful so far out.
                for level in self.explore(trials)?.iter().rev() {
                    self.cut_at(level, harvest, depth + 1)?;
                }
            }
            if harvest.cuts.len() == cuts {
                width *= 30.0;
            }
        }
    }

    /// The trials that the policy reaches from `trials` on, by depth, thinned to a fixed breadth.
    fn explore(&self, mut trials: Vec<Trial>) -> Work<Vec<Vec<Trial>>> {
        let mut levels = Vec::new();
        while !trials.is_empty() && levels.len() < self.model.nodes.len() {
            let mut next = Trials::default();
            for (trial, mut fan) in trials
                .iter()
                .zip(in_order(&trials, |trial| self.fan_out(trial))?)
            {
                self.branch(trial, &mut fan, &mut next);
            }
            let stride = next.list.len().div_ceil(BREADTH).max(1);
            levels.push(std::mem::replace(
                &mut trials,
                next.list.into_iter().step_by(stride).collect(),
            ));
        }
        Ok(levels)
    }
}

impl Solves<'_> {
    fn solve_boxed(&mut self, at: Situation, width: f64) -> Work<Result<Answer, DeadEnd>> {
        let mut problem = self.boxed(at, width);
        let solved = self.solve_whole(at, &problem)?;
        if !matches!(solved, Err(DeadEnd::Infeasible)) {
            return Ok(solved);
        }
        // The incoming state may be infeasible by rounding error, which no wider box would mend.
        for row in &mut problem.rows[..self.node.subproblem().rows.len()] {
            row.lower -= 1e-7 + 1e-10 * row.lower.abs();
            row.upper += 1e-7 + 1e-10 * row.upper.abs();
        }
        self.solve_whole(at, &problem)
    }

    /// The relaxation, with its states within `width` times the size of its data, and no value for
    /// a future that has no cut.
    fn boxed(&self, at: Situation, width: f64) -> Problem {
        let mut problem = self.whole(at);
        let rows = &problem.rows[..self.node.subproblem().rows.len()];
        let limits = rows
            .iter()
            .flat_map(|row| [row.lower, row.upper])
            .filter(|limit| limit.is_finite());
        let reach = width * limits.fold(1.0, |size, limit| limit.abs().max(size));
        problem
            .columns
            .iter_mut()
            .for_each(|column| column.integer = false);
        let links = self.compiled.program.links.iter().zip(&self.pools);
        for (place, (link, pool)) in links.enumerate() {
            let value = &mut problem.columns[link.column];
            if pool.is_empty() && place >= self.compiled.feasibility {
                value.lower = value.lower.max(0.0);
            }
            for &(_, state) in &link.decided {
                let (own, state) = (
                    self.compiled.program.problem.columns[state],
                    &mut problem.columns[state],
                );
                state.lower = if own.lower.is_finite() {
                    own.lower
                } else {
                    own.upper.min(0.0) - reach
                };
                state.upper = if own.upper.is_finite() {
                    own.upper
                } else {
                    own.lower.max(0.0) + reach
                };
            }
        }
        problem
    }

    pub fn unbounded(&self, at: Situation) -> Error {
        Error::new(
            ErrorKind::Unbounded,
            format!("the objective has no limit at {}", self.place_and_state(at)),
        )
        .remedy("look for a variable that lacks a limit, or a cost with the wrong sign")
    }
}
