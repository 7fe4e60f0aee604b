//! Visiting a node: making its decision, with integers if it has any.

use bincode::{Decode, Encode};

use super::embed::{Embedded, fixed_states};
use super::engine::{Abort, Height, Work};
use super::worker::{Solves, Verdict};
use crate::lp::highs::{self, Answer};
use crate::lp::{Affine, Problem, Status};
use crate::model::Branch;
use crate::model::subproblem::{Outgoing, evaluate};
use crate::tables::Draft;
use crate::{Error, ErrorKind};

/// What a node decides in one opening.
#[derive(Clone, Encode, Decode)]
pub(super) struct Decision {
    /// A lower bound on the node's value, futures included.
    pub bound: f64,
    /// The stage's own cost.
    pub cost: f64,
    /// For each future, the state that it starts from.
    pub states: Vec<Vec<f64>>,
    /// For each future with one pool for its value, that pool's height there.
    pub heights: Vec<Option<Height>>,
}

/// Why a node decides nothing.
#[derive(Clone, Copy, Debug, PartialEq, Encode, Decode)]
pub(super) enum DeadEnd {
    Infeasible,
    Unbounded,
}

/// A node's incoming state and random values, with the opening that gives them, if one does.
#[derive(Clone, Copy)]
pub(super) struct Situation<'a> {
    pub incoming: &'a [f64],
    pub random: &'a [f64],
    pub opening: Option<usize>,
}

impl<'a> Solves<'a> {
    pub fn situation<'s>(&self, incoming: &'s [f64], opening: usize) -> Situation<'s>
    where
        'a: 's,
    {
        Situation {
            incoming,
            random: self.node.openings.random(opening),
            opening: Some(opening),
        }
    }

    pub fn relaxation(&mut self, at: Situation) -> Work<Verdict> {
        match self.try_relaxation(at.incoming, at.random) {
            Some(verdict @ Verdict::Solved(_)) => Ok(verdict),
            // A solve that was cut short proves nothing.
            _ if self.engine.halt.is_due() => Err(Abort::Halted),
            verdict => verdict.ok_or_else(|| self.unsolved(at, &self.whole(at))),
        }
    }

    /// Gives the decision, and the value of each of the stage's columns.
    pub fn decide(&mut self, at: Situation) -> Work<Result<(Decision, Vec<f64>), DeadEnd>> {
        let (bound, values) = match self.relaxation(at)? {
            Verdict::Infeasible(_) => return Ok(Err(DeadEnd::Infeasible)),
            Verdict::Unbounded => return Ok(Err(DeadEnd::Unbounded)),
            Verdict::Solved(bound) if !self.compiled.has_integers => (bound, self.values()),
            Verdict::Solved(_) => match self.solve_whole(at, &self.whole(at))? {
                Ok(answer) => (answer.bound, answer.values),
                Err(dead_end) => return Ok(Err(dead_end)),
            },
        };
        Ok(Ok(self.decision(at, bound, values)))
    }

    /// Reads a solution that follows a solve in the same situation.
    pub fn decision(
        &self,
        at: Situation,
        bound: f64,
        mut values: Vec<f64>,
    ) -> (Decision, Vec<f64>) {
        let (stage, model) = (self.node.subproblem(), self.engine.model);
        for (value, column) in values.iter_mut().zip(&stage.columns) {
            *value = if column.integer {
                value.round()
            } else {
                value.clamp(column.lower, column.upper)
            };
        }
        let sum = |terms| evaluate(terms, at.random, self.inputs(), &values);
        let states = self.node.futures.iter().map(|future| {
            let outgoing = model
                .cost_to_go(future.cost_to_go)
                .states
                .iter()
                .filter_map(|&state| self.node.stage.outgoing(state));
            let value = |outgoing| match outgoing {
                &Outgoing::Decided(column) => values[column],
                Outgoing::Rule(terms) => sum(terms),
            };
            outgoing.map(value).collect()
        });
        let height = |future: &Branch| {
            let pool = self.engine.layout.value_pool(future.cost_to_go)?;
            let link = self.linked.iter().position(|&linked| linked == pool)?;
            let value = values[self.compiled.program.links[link].column];
            let cuts = self.pools[link].len();
            Some(Height { pool, cuts, value })
        };
        (
            Decision {
                bound,
                cost: sum(&stage.objective),
                states: states.collect(),
                heights: self.node.futures.iter().map(height).collect(),
            },
            values,
        )
    }

    /// The node's problem with every cut as a row. Its columns are numbered as the program's.
    pub fn whole(&self, at: Situation) -> Problem {
        let mut problem = Problem::default();
        self.write_into(&mut problem, at.random, &fixed_states(at.incoming));
        problem
    }

    /// Appends the node's columns and rows, and every cut.
    pub fn write_into(&self, problem: &mut Problem, random: &[f64], incoming: &[Affine]) {
        let (first, program) = (problem.columns.len(), &self.compiled.program);
        let stage = Embedded::new(problem, self.node, random, incoming);
        problem.add_cost(1.0, &stage.cost());
        problem
            .columns
            .extend(&program.problem.columns[program.money.clone()]);
        let tail_rows = &program.problem.rows[self.node.subproblem().rows.len()..];
        problem
            .rows
            .extend(tail_rows.iter().map(|row| row.moved(first)));
        for ((link, &place), pool) in program.links.iter().zip(self.linked).zip(&self.pools) {
            let states = stage.outgoing(self.engine.layout.states(self.engine.model, place));
            for cut in 0..pool.len() {
                let mut sum = Affine::column(first + link.column);
                states
                    .iter()
                    .enumerate()
                    .for_each(|(state, value)| sum.add(-pool.slope(cut, state), value));
                problem.add_row(pool.intercept(cut), sum, f64::INFINITY);
            }
        }
    }

    /// Hands a whole problem to HiGHS.
    pub fn solve_whole(
        &mut self,
        at: Situation,
        problem: &Problem,
    ) -> Work<Result<Answer, DeadEnd>> {
        self.counts().0 += 1;
        match highs::solve_stage(problem, &self.engine.halt) {
            Ok(answer) => Ok(Ok(answer)),
            Err(_) if self.engine.halt.is_due() => Err(Abort::Halted),
            Err(Status::Infeasible) => Ok(Err(DeadEnd::Infeasible)),
            Err(Status::Unbounded) => Ok(Err(DeadEnd::Unbounded)),
            Err(_) => Err(self.unsolved(at, problem)),
        }
    }

    /// Names the node and the opening.
    pub fn place(&self, at: Situation) -> String {
        let opening = at
            .opening
            .map(|opening| format!(", opening {}", self.node.openings.number(opening)));
        format!("node {}{}", self.node.name, opening.unwrap_or_default())
    }

    /// Names the node, the opening and the incoming state.
    pub fn place_and_state(&self, at: Situation) -> String {
        let states = self.node.subproblem().incoming.iter().zip(at.incoming);
        let states: Vec<_> = states
            .map(|(name, value)| format!("{name} = {value}"))
            .collect();
        if states.is_empty() {
            self.place(at)
        } else {
            format!("{}, at the state [{}]", self.place(at), abridge(&states))
        }
    }

    fn unsolved(&self, at: Situation, problem: &Problem) -> Abort {
        let mut cause = format!("no solver could settle {}", self.place_and_state(at));
        if let Some(folder) = &self.engine.settings.failure_dir {
            let stage = self.node.subproblem();
            let columns: Vec<&str> = stage.columns.iter().map(|column| &*column.name).collect();
            let rows: Vec<&str> = stage.rows.iter().map(|row| &*row.name).collect();
            // Named by number, since a node's name must not choose a path.
            let path = folder.join(format!(
                "unsolved-{}-{}.mps",
                self.id.0 + 1,
                at.opening.map_or(0, |opening| opening + 1)
            ));
            let saved = Draft::create(&path).and_then(|mut draft| {
                let written = problem.write_mps(&mut draft, &columns, &rows);
                written.map_err(|error| Error::io("write", &path, &error))?;
                draft.publish()
            });
            cause += &match saved {
                Ok(()) => format!(" (saved as {})", path.display()),
                Err(error) => format!(" (it could not be saved: {error})"),
            };
        }
        Error::new(ErrorKind::Unsolved, cause)
            .remedy("look for numbers of very different sizes, and rescale them")
            .into()
    }
}

/// A list that stays short enough to read.
pub(super) fn abridge(items: &[String]) -> String {
    const SHOWN: usize = 16;
    match items.split_at_checked(SHOWN) {
        Some((shown, rest)) if !rest.is_empty() => {
            format!("{} and {} more", shown.join(", "), rest.len())
        }
        _ => items.join(", "),
    }
}
