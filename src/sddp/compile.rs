//! Turning a node into the program that its solver holds: its stage, then its futures' columns.

use std::sync::OnceLock;

use super::SolverChoice;
use super::tail::Tail;
use crate::lp::{Column, Form, Link, Program, Row};
use crate::model::subproblem::{Outgoing, reads};
use crate::model::{Node, Symbol, Term};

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
    /// By input, whether it is one of those.
    pub is_random_input: Vec<bool>,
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
    pub fn new(node: &Node, tail: &Tail, solver: SolverChoice) -> Self {
        let is_random = node.subproblem().random_inputs();
        let mut compiled = Self {
            random_inputs: (0..is_random.len())
                .filter(|&slot| is_random[slot])
                .collect(),
            is_random_input: is_random,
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

    /// The most openings that are solved in a row, out of so many `solves` that could run at once in
    /// each of the `legs`. Longer pieces start less often, and shorter ones give more threads work.
    pub fn piece_length(&self, solves: usize, legs: usize) -> usize {
        const ENOUGH_IN_A_LEG: usize = 16;
        const ENOUGH_IN_ALL: usize = 64;
        let (shortest, longest) = if self.is_tiny() { (48, 96) } else { (4, 20) };
        let length = (solves / ENOUGH_IN_A_LEG).max(solves.saturating_mul(legs) / ENOUGH_IN_ALL);
        length.clamp(shortest, longest)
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
                self.shifts.add(place, shift, &self.is_random_input);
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

        for &(column, _, states) in &tail.links {
            let (mut decided, mut rules) = (Vec::new(), Formulas::default());
            for (place, outgoing) in states
                .iter()
                .filter_map(|&state| node.stage.outgoing(state))
                .enumerate()
            {
                match outgoing {
                    Outgoing::Decided(column) => decided.push((place, *column)),
                    Outgoing::Rule(terms) => rules.add(place, terms.clone(), &self.is_random_input),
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
