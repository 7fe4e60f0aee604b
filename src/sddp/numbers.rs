//! The numbers of a node's LP at a state and an opening, and the way back from prices to slopes.

use super::compile::{Compiled, Formula};
use super::engine::Engine;
use super::rules::{Point, RuleCache, Source};
use super::worker::{Solves, Verdict};
use crate::lp::Instance;
use crate::model::NodeId;
use crate::model::subproblem::{evaluate, spread};

/// Fewer slopes than this stay in the cache from one state, or opening, to the next.
const WORTH_FORESIGHT: usize = 32_000;

/// The numbers of the LP being solved.
#[derive(Default)]
pub(super) struct Numbers {
    pub inputs: Vec<f64>,
    pub instance: Instance,
    /// The state that the instance's steady numbers are for, if `is_steady`.
    incoming: Vec<f64>,
    is_steady: bool,
    /// By link.
    rules: Vec<RuleCache>,
    source: Source,
    by_input: Vec<f64>,
    by_state: Vec<f64>,
}

impl Numbers {
    pub fn start(&mut self, compiled: &Compiled) {
        self.is_steady = false;
        self.instance.shifts.clear();
        (self.instance.shifts).resize(compiled.program.problem.rows.len(), 0.0);
        let links = compiled
            .rules
            .iter()
            .rposition(|rules| rules.len() > 0)
            .map_or(0, |last| last + 1);
        self.rules.resize_with(links, Default::default);
        (self.instance.undecided).resize_with(links, Default::default);
        for (undecided, rules) in self.instance.undecided.iter_mut().zip(&mut self.rules) {
            undecided.has_steady = false;
            undecided.random.clear();
            rules.forget_cuts();
        }
    }
}

fn locate(point: &mut Point, rules: &[Formula], random: &[f64], inputs: &[f64]) {
    point.clear();
    let value = |(state, terms): &Formula| (*state, evaluate(terms, random, inputs, &[]));
    point.extend(rules.iter().map(value));
}

impl Engine<'_> {
    /// The node's links whose pools are better read once for several states than once for each.
    pub fn heavy_links(&self, node: NodeId) -> impl Iterator<Item = usize> {
        let plan = &self.plans[node.0];
        let links = plan.compiled.rules.iter().zip(&plan.pools).enumerate();
        links
            .filter(|(_, (rules, pool))| {
                rules.steady.len() * self.pools[**pool].len() >= WORTH_FORESIGHT
            })
            .map(|link| link.0)
    }
}

impl Solves<'_> {
    /// Prepares this worker for solves at these incoming states. It changes no result.
    pub fn foresee(&mut self, states: impl Iterator<Item = Vec<f64>> + Clone) {
        self.worker.numbers.is_steady = false;
        let Numbers { inputs, rules, .. } = &mut self.worker.numbers;
        // The steady rules read no random value, so any opening serves.
        let random = self.node.openings.random(0);
        for link in self.engine.heavy_links(self.id) {
            let pool = &self.engine.pools[self.linked[link]];
            let source = |incoming: Vec<f64>| {
                (self.node.subproblem()).evaluate_inputs(&incoming, random, inputs);
                let mut point = Point::new();
                locate(
                    &mut point,
                    &self.compiled.rules[link].steady,
                    random,
                    inputs,
                );
                let pool = (self.linked[link], pool.version());
                Source { pool, point }
            };
            let sources = states.clone().map(source).collect();
            rules[link].foresee(self.engine.vectors, pool, sources);
        }
    }

    /// Prepares this worker for solves in these openings at one state. It changes no result.
    pub fn foresee_openings(&mut self, incoming: &[f64], openings: &[usize]) {
        let (engine, node) = (self.engine, self.node);
        let pools = self.linked.iter().map(|&pool| &engine.pools[pool]);
        let mut links = self.compiled.rules.iter().zip(pools).enumerate();
        // One pool at most, since the ceilings of many would crowd the cache in their turn.
        let Some((link, (_, pool))) =
            links.find(|(_, (rules, pool))| rules.random.len() * pool.len() >= WORTH_FORESIGHT)
        else {
            return;
        };
        let point = |&opening: &usize| {
            self.fill_instance(incoming, node.openings.random(opening));
            self.worker.numbers.instance.undecided[link].random.clone()
        };
        let points = openings.iter().map(point).collect();
        self.worker.numbers.instance.undecided[link].foresee(engine.vectors, pool, points);
    }

    pub fn fill_instance(&mut self, incoming: &[f64], random: &[f64]) {
        let (numbers, compiled) = (&mut self.worker.numbers, self.compiled);
        let (instance, inputs) = (&mut numbers.instance, &mut numbers.inputs);
        let stage = self.node.subproblem();
        let is_new = !(numbers.is_steady && numbers.incoming == incoming);
        if is_new {
            numbers.is_steady = true;
            incoming.clone_into(&mut numbers.incoming);
            stage.evaluate_inputs(incoming, random, inputs);
            (instance.undecided.iter_mut()).for_each(|undecided| undecided.foreseen.clear());
        } else {
            for &slot in &compiled.random_inputs {
                inputs[slot] = stage.inputs[slot].value(incoming, random, inputs);
            }
        }

        let value = |terms: &Vec<_>| evaluate(terms, random, inputs, &[]);
        let steady_shifts = if is_new {
            &compiled.shifts.steady[..]
        } else {
            &[]
        };
        for (row, terms) in steady_shifts.iter().chain(&compiled.shifts.random) {
            instance.shifts[*row] = value(terms);
        }
        for (numbers, formulas) in [
            (&mut instance.costs, &compiled.costs),
            (&mut instance.entries, &compiled.entries),
        ] {
            numbers.resize(formulas.len(), 0.0);
            for (number, terms) in numbers.iter_mut().zip(formulas) {
                *number = value(terms);
            }
        }

        for (link, rules) in compiled.rules[..instance.undecided.len()]
            .iter()
            .enumerate()
        {
            let pool = &self.engine.pools[self.linked[link]];
            if rules.len() == 0 || pool.is_empty() {
                continue;
            }
            let undecided = &mut instance.undecided[link];
            locate(&mut undecided.random, &rules.random, random, inputs);
            if is_new && !rules.steady.is_empty() {
                let (source, vectors) = (&mut numbers.source, self.engine.vectors);
                source.pool = (self.linked[link], pool.version());
                locate(&mut source.point, &rules.steady, random, inputs);
                numbers.rules[link].settle(vectors, pool, source, &mut undecided.steady);
                undecided.has_steady = true;
            }
        }
    }

    /// The derivative of the last `verdict`'s amount by each incoming state.
    pub fn slopes(&mut self, verdict: Verdict, random: &[f64], slopes: &mut [f64]) {
        let (numbers, prices) = (&mut self.worker.numbers, &self.worker.prices);
        let by_input = &mut numbers.by_input;
        by_input.clear();
        by_input.resize(numbers.inputs.len(), 0.0);
        for (row, terms) in self.compiled.shifts.all() {
            spread(terms, prices.rows[*row], random, by_input);
        }
        if matches!(verdict, Verdict::Solved(_)) {
            spread(&self.compiled.offset, 1.0, random, by_input);
        }
        let ruled = if numbers.rules.is_empty() {
            &[][..]
        } else {
            &prices.cuts
        };
        for cuts in ruled.chunk_by(|a, b| a.link == b.link) {
            let (link, by_state) = (cuts[0].link, &mut numbers.by_state);
            let (rules, pool) = (&self.compiled.rules[link], self.linked[link]);
            if rules.len() > 0 {
                numbers.rules[link].slopes(&self.engine.pools[pool], rules, cuts, by_state);
                for ((_, terms), &weight) in rules.all().zip(&*by_state) {
                    spread(terms, weight, random, by_input);
                }
            }
        }
        (self.node.subproblem()).pull_back(random, &numbers.inputs, by_input, slopes);
    }

    pub fn inputs(&self) -> &[f64] {
        &self.worker.numbers.inputs
    }
}
