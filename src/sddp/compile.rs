//! Turning a node into the program that its solver holds: its stage, then its futures' columns.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::SolverChoice;
use super::embed::risk_of;
use super::floors::Floors;
use super::layout::Layout;
use super::tour::tour;
use crate::lp::{Affine, Column, Form, Link, Problem, Program, Row};
use crate::model::subproblem::{Outgoing, reads};
use crate::model::{Model, Node, StateId, Symbol, Term};

/// The most binding rows for which the kernel is chosen unasked. Set by measurement.
const KERNEL_LIMIT: usize = 700;
/// The most entries of its tableau, which every thread holds: 16 MB.
const KERNEL_ENTRIES: usize = 2_000_000;
/// The kernel brings in one cut at a time, so HiGHS is faster beyond this many pools.
const KERNEL_POOLS: usize = 48;
/// With no more binding rows than this, a solve takes about a microsecond.
const TINY: usize = 16;

/// A place, with the terms that give its number.
pub(super) type Formula = (usize, Vec<Term>);

/// A program, and how an incoming state and an opening fill in its numbers.
pub(super) struct Compiled {
    pub program: Program,
    pub on_kernel: bool,
    pub has_integers: bool,
    /// The stage's inputs that change from one opening to another.
    pub random_inputs: Vec<usize>,
    /// The rows that have a shift.
    pub shifts: Formulas,
    /// The program's varying costs and entries, with the constant 1 for their columns.
    pub costs: Vec<Vec<Term>>,
    pub entries: Vec<Vec<Term>>,
    /// The part of the objective that holds no column.
    pub offset: Vec<Term>,
    /// By link: its states that follow a rule, by their places in its pool.
    pub rules: Vec<Formulas>,
    /// The terms of the [`givens`](Self::givens) that may move with the incoming state, each with
    /// its given's place.
    pub state_terms: Vec<(usize, Term)>,
    /// How many links lead to feasibility pools. They come first.
    pub feasibility: usize,
    elastic: OnceLock<Program>,
}

#[derive(Default)]
pub(super) struct Formulas {
    /// Those that are the same in every opening.
    pub steady: Vec<Formula>,
    pub random: Vec<Formula>,
}

/// Whether a sum changes from one opening to another.
pub(super) fn is_random(terms: &[Term], random_inputs: &[bool]) -> bool {
    terms.iter().any(|term| term.random != 0) || reads(terms, random_inputs)
}

impl Formulas {
    fn add(&mut self, place: usize, terms: Vec<Term>, random_inputs: &[bool]) {
        if is_random(&terms, random_inputs) {
            self.random.push((place, terms));
        } else {
            self.steady.push((place, terms));
        }
    }

    pub fn len(&self) -> usize {
        self.steady.len() + self.random.len()
    }

    pub fn all(&self) -> impl Iterator<Item = &Formula> {
        self.steady.iter().chain(&self.random)
    }
}

/// All that solving a node needs besides the model.
pub(super) struct Plan {
    pub compiled: Arc<Compiled>,
    /// The pool behind each link.
    pub pools: Vec<usize>,
    pub tour: Arc<[usize]>,
}

/// The columns and rows that stand for a node's futures, numbered from zero.
#[derive(Default)]
struct Tail<'m> {
    problem: Problem,
    /// Each a column, a pool, and the pool's states.
    links: Vec<(usize, usize, &'m [StateId])>,
}

impl<'m> Tail<'m> {
    fn new(model: &'m Model, layout: &Layout, floors: &Floors, node: &Node) -> Self {
        let mut tail = Self::default();
        let link = |tail: &mut Self, pool: usize, lower: f64, upper: f64| {
            let column = tail.problem.add_column(Column::within(lower, upper));
            tail.links.push((column, pool, layout.states(model, pool)));
            Affine::column(column)
        };
        for future in &node.futures {
            link(
                &mut tail,
                layout.feasibility_pool(future.cost_to_go),
                0.0,
                0.0,
            );
        }
        for future in &node.futures {
            let id = future.cost_to_go;
            let value = if let Some(pool) = layout.value_pool(id) {
                link(&mut tail, pool, floors.of_future(model, id), f64::INFINITY)
            } else {
                let mut outcomes = Vec::new();
                for &(child, edge) in &model.cost_to_go(id).children {
                    let probabilities = model.node(child).openings.probabilities();
                    for (pool, openings) in layout.outcome_pools(child) {
                        let value =
                            link(&mut tail, pool, floors.of_node(model, child), f64::INFINITY);
                        outcomes.push((edge * probabilities[openings].iter().sum::<f64>(), value));
                    }
                }
                let mut value = risk_of(&mut tail.problem, model.cost_to_go(id).risk, outcomes);
                if let Some(floor) = model.floor {
                    let floored = tail
                        .problem
                        .add_column(Column::within(floor, f64::INFINITY));
                    value.entries.push((floored, -1.0));
                    tail.problem.add_row(f64::NEG_INFINITY, value, 0.0);
                    value = Affine::column(floored);
                }
                value
            };
            tail.problem.add_cost(future.discount, &value);
        }
        // A node with nothing to decide still needs a column for HiGHS to look at its rows.
        if tail.problem.columns.is_empty() && node.subproblem().columns.is_empty() {
            tail.problem.add_column(Column::within(0.0, 0.0));
        }
        tail
    }

    /// Equal for tails that differ only in their pools and floors.
    fn shape(&self) -> Vec<u64> {
        let mut shape: Vec<u64> = self
            .problem
            .columns
            .iter()
            .flat_map(|column| [column.cost.to_bits(), column.lower.is_finite().into()])
            .collect();
        for row in &self.problem.rows {
            shape.extend(
                row.entries
                    .iter()
                    .flat_map(|entry| [entry.0 as u64, entry.1.to_bits()])
                    .chain([u64::MAX]),
            );
        }
        for (column, _, states) in &self.links {
            shape.extend(
                states
                    .iter()
                    .map(|state| state.0 as u64)
                    .chain([*column as u64, u64::MAX]),
            );
        }
        shape
    }
}

/// Nodes with the same stage and the same shape of future share a program, on their lowest floors.
pub(super) fn plan_nodes(
    model: &Model,
    layout: &Layout,
    floors: &Floors,
    solver: SolverChoice,
) -> Vec<Plan> {
    let (mut shapes, mut shared) = (HashMap::new(), Vec::<(&Node, Tail)>::new());
    let (mut seen_openings, mut openings) = (HashMap::new(), Vec::new());
    let mut places = Vec::new();
    for node in &model.nodes {
        let tail = Tail::new(model, layout, floors, node);
        let pools = tail.links.iter().map(|link| link.1).collect();
        let program = *shapes
            .entry((Arc::as_ptr(&node.stage), tail.shape()))
            .or_insert(shared.len());
        match shared.get_mut(program) {
            Some((_, first)) => (first.problem.columns.iter_mut().zip(&tail.problem.columns))
                .for_each(|(kept, column)| kept.lower = kept.lower.min(column.lower)),
            None => shared.push((node, tail)),
        }
        let tour = *seen_openings
            .entry(Arc::as_ptr(&node.openings))
            .or_insert_with(|| {
                openings.push(&node.openings);
                openings.len() - 1
            });
        places.push((program, pools, tour));
    }
    let compiled: Vec<_> = shared
        .par_iter()
        .map(|(node, tail)| Arc::new(Compiled::new(node, tail, solver)))
        .collect();
    let tours: Vec<Arc<[usize]>> = openings
        .par_iter()
        .map(|openings| tour(openings).into())
        .collect();
    let plan = |(program, pools, tour): (usize, _, usize)| Plan {
        compiled: Arc::clone(&compiled[program]),
        pools,
        tour: Arc::clone(&tours[tour]),
    };
    places.into_iter().map(plan).collect()
}

/// A column's number in a sum.
enum Coefficient {
    Fixed(f64),
    /// A typical value, and the terms that give the true one.
    Varying(f64, Vec<Term>),
}

/// Splits a sum into the coefficient of each column, and the terms that hold no column.
fn split(node: &Node, terms: &[Term]) -> (Vec<(usize, Coefficient)>, Vec<Term>) {
    let (mut coefficients, mut rest) = (Vec::new(), Vec::new());
    for group in terms.chunk_by(|a, b| a.symbol == b.symbol) {
        match (group[0].symbol, group) {
            (Symbol::Input(_), _) => rest.extend(group),
            (Symbol::Column(column), [only]) if only.random == 0 => {
                coefficients.push((column, Coefficient::Fixed(only.coefficient)))
            }
            (Symbol::Column(column), _) => {
                let value = |opening| {
                    group
                        .iter()
                        .map(|term| term.coefficient_in(node.openings.random(opening)))
                        .sum()
                };
                let typical = (0..node.openings.count())
                    .map(value)
                    .find(|&value: &f64| value != 0.0)
                    .unwrap_or(1.0);
                let formula = group
                    .iter()
                    .map(|term| Term {
                        symbol: Symbol::ONE,
                        ..*term
                    })
                    .collect();
                coefficients.push((column, Coefficient::Varying(typical, formula)));
            }
        }
    }
    (coefficients, rest)
}

impl Compiled {
    fn new(node: &Node, tail: &Tail, solver: SolverChoice) -> Self {
        let is_random = node.subproblem().random_inputs();
        let mut compiled = Self {
            random_inputs: (0..is_random.len())
                .filter(|&slot| is_random[slot])
                .collect(),
            program: Program::default(),
            on_kernel: false,
            has_integers: node.subproblem().has_integers(),
            shifts: Formulas::default(),
            costs: Vec::new(),
            entries: Vec::new(),
            offset: Vec::new(),
            rules: Vec::new(),
            state_terms: Vec::new(),
            feasibility: node.futures.len(),
            elastic: OnceLock::new(),
        };
        compiled.add_stage(node);
        compiled.add_tail(node, tail);
        let placed = (compiled.givens().enumerate())
            .flat_map(|(place, terms)| terms.iter().map(move |&term| (place, term)));
        compiled.state_terms = placed.filter(|term| term.1.symbol != Symbol::ONE).collect();
        compiled.on_kernel = match solver {
            SolverChoice::Auto => {
                let fits =
                    |form: &Form| form.size() <= KERNEL_LIMIT && form.entries() <= KERNEL_ENTRIES;
                tail.links.len() <= KERNEL_POOLS && fits(compiled.program.form())
            }
            SolverChoice::Kernel => true,
            SolverChoice::Highs => false,
        };
        compiled
    }

    /// The numbers that the dual objective is linear in: the rows' shifts, the offset, and then each
    /// link's rules.
    pub fn givens(&self) -> impl Iterator<Item = &[Term]> {
        let rules = self.rules.iter().flat_map(Formulas::all);
        (self.shifts.all().map(|shift| &shift.1[..]))
            .chain([&self.offset[..]])
            .chain(rules.map(|rule| &rule.1[..]))
    }

    /// Whether prices that are feasible in one opening are so in all.
    pub fn has_common_prices(&self) -> bool {
        self.costs.is_empty() && self.entries.is_empty()
    }

    fn is_tiny(&self) -> bool {
        self.on_kernel && self.program.form().size() <= TINY
    }

    /// The most openings that are solved in a row, out of so many `solves` that could run at once.
    /// Longer pieces start less often, and shorter ones give more threads work.
    pub fn piece_length(&self, solves: usize) -> usize {
        const ENOUGH_PIECES: usize = 16;
        let (shortest, longest) = if self.is_tiny() { (48, 96) } else { (4, 20) };
        (solves / ENOUGH_PIECES).clamp(shortest, longest)
    }

    /// Whether a cold start costs more than carrying a basis between iterations.
    pub fn is_worth_a_basis(&self) -> bool {
        !self.is_tiny()
    }

    fn add_stage(&mut self, node: &Node) {
        let (
            stage,
            Program {
                problem,
                varying_costs,
                varying_entries,
                ..
            },
        ) = (node.subproblem(), &mut self.program);
        problem.columns.extend(
            stage
                .columns
                .iter()
                .map(|column| Column::within(column.lower, column.upper)),
        );
        let costs;
        (costs, self.offset) = split(node, &stage.objective);
        for (column, cost) in costs {
            problem.columns[column].cost = match cost {
                Coefficient::Fixed(cost) => cost,
                Coefficient::Varying(typical, formula) => {
                    varying_costs.push(column);
                    self.costs.push(formula);
                    typical
                }
            };
        }
        let random_inputs = stage.random_inputs();
        for (place, row) in stage.rows.iter().enumerate() {
            let (coefficients, shift) = split(node, &row.terms);
            let entries = coefficients
                .into_iter()
                .enumerate()
                .map(|(entry, (column, value))| match value {
                    Coefficient::Fixed(value) => (column, value),
                    Coefficient::Varying(typical, formula) => {
                        varying_entries.push((place, entry));
                        self.entries.push(formula);
                        (column, typical)
                    }
                });
            problem.rows.push(Row {
                lower: row.lower,
                upper: row.upper,
                entries: entries.collect(),
            });
            if !shift.is_empty() {
                self.shifts.add(place, shift, &random_inputs);
            }
        }
    }

    fn add_tail(&mut self, node: &Node, tail: &Tail) {
        let program = &mut self.program;
        let first = program.problem.columns.len();
        program.money = first..first + tail.problem.columns.len();
        program.problem.columns.extend(&tail.problem.columns);
        program
            .problem
            .rows
            .extend(tail.problem.rows.iter().map(|row| row.moved(first)));

        let random_inputs = node.subproblem().random_inputs();
        for &(column, _, states) in &tail.links {
            let (mut decided, mut rules) = (Vec::new(), Formulas::default());
            for (place, outgoing) in states
                .iter()
                .filter_map(|&state| node.stage.outgoing(state))
                .enumerate()
            {
                match outgoing {
                    Outgoing::Decided(column) => decided.push((place, *column)),
                    Outgoing::Rule(terms) => rules.add(place, terms.clone(), &random_inputs),
                }
            }
            program.links.push(Link {
                column: first + column,
                decided,
            });
            self.rules.push(rules);
        }
    }

    /// The program that minimises how far the stage's rows and feasibility cuts are broken.
    /// It has the same rows, and its cost is zero just where the node is feasible.
    pub fn elastic(&self, stage_rows: usize) -> &Program {
        self.elastic.get_or_init(|| {
            let Program {
                problem,
                varying_entries,
                links,
                money,
                ..
            } = &self.program;
            let mut problem = problem.clone();
            problem
                .columns
                .iter_mut()
                .for_each(|column| column.cost = 0.0);
            let links = links[..self.feasibility].to_vec();
            for link in &links {
                problem.columns[link.column] = Column::NONNEGATIVE.costing(1.0);
            }
            for row in 0..stage_rows {
                for sign in [1.0, -1.0] {
                    let slack = problem.add_column(Column::NONNEGATIVE.costing(1.0));
                    problem.rows[row].entries.push((slack, sign));
                }
            }
            Program {
                problem,
                varying_entries: varying_entries.clone(),
                links,
                money: money.clone(),
                ..Program::default()
            }
        })
    }
}
