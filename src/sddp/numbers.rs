//! The numbers of a node's LP at a state and an opening, and the way back from prices to slopes.

use std::slice::from_ref;

use super::compile::{Compiled, Formula, Formulas};
use super::engine::Engine;
use super::rules::{Point, RuleCache, Source};
use super::worker::{Solves, Verdict};
use crate::cuts::Pool;
use crate::lp::Instance;
use crate::model::NodeId;
use crate::model::subproblem::{Subproblem, evaluate, spread};

/// Fewer slopes than this stay in the cache from one state to the next.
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
    /// The last verdict's derivative by each of the [`givens`](Compiled::givens).
    pub weights: Vec<f64>,
    by_input: Vec<f64>,
}

impl Numbers {
    pub fn start(&mut self, compiled: &Compiled) {
        self.is_steady = false;
        self.instance.shifts.clear();
        (self.instance.shifts).resize(compiled.program.problem.rows.len(), 0.0);
        self.weights.resize(compiled.givens().count(), 0.0);
        let links = compiled
            .rules
            .iter()
            .rposition(|rules| rules.len() > 0)
            .map_or(0, |last| last + 1);
        self.rules.resize_with(links, Default::default);
        (self.instance.undecided).resize_with(links, Default::default);
        for (undecided, rules) in self.instance.undecided.iter_mut().zip(&mut self.rules) {
            (undecided.has_steady, undecided.edition) = (false, 0);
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

impl Compiled {
    /// Gives `inputs` their values. Unless the state `is_new`, the steady ones have theirs.
    #[inline]
    pub fn fill_inputs(
        &self,
        stage: &Subproblem,
        (incoming, random): (&[f64], &[f64]),
        is_new: bool,
        inputs: &mut Vec<f64>,
    ) {
        if is_new {
            return stage.evaluate_inputs(incoming, random, inputs);
        }
        for &slot in &self.random_inputs {
            inputs[slot] = stage.inputs[slot].value(incoming, random, inputs);
        }
    }
}

/// Whether a link's pool is better read once for several states than once for each.
fn is_heavy(rules: &Formulas, pool: &Pool) -> bool {
    rules.steady.len() * pool.len() >= WORTH_FORESIGHT
}

impl Engine<'_> {
    pub fn gains_from_foresight(&self, node: NodeId) -> bool {
        let plan = &self.plans[node.0];
        let mut links = plan.compiled.rules.iter().zip(&plan.pools);
        links.any(|(rules, &pool)| is_heavy(rules, &self.pools[pool].read()))
    }
}

impl Solves<'_> {
    /// Prepares this worker for solves at these incoming states. It changes no result.
    pub fn foresee(&mut self, states: impl Iterator<Item = Vec<f64>> + Clone) {
        self.worker.numbers.is_steady = false;
        let Numbers { inputs, rules, .. } = &mut self.worker.numbers;
        // The steady rules read no random value, so any opening serves.
        let random = self.node.openings.random(0);
        let links = self.compiled.rules.iter().zip(&self.pools).enumerate();
        for (link, (own, pool)) in links.filter(|(_, (own, pool))| is_heavy(own, pool)) {
            let source = |incoming: Vec<f64>| {
                (self.node.subproblem()).evaluate_inputs(&incoming, random, inputs);
                let mut point = Point::new();
                locate(&mut point, &own.steady, random, inputs);
                let pool = (self.linked[link], pool.edition());
                Source { pool, point }
            };
            let sources = states.clone().map(source).collect();
            rules[link].foresee(self.engine.vectors, pool, sources);
        }
    }

    pub fn fill_instance(&mut self, incoming: &[f64], random: &[f64]) {
        let (numbers, compiled) = (&mut self.worker.numbers, self.compiled);
        let (instance, inputs) = (&mut numbers.instance, &mut numbers.inputs);
        let stage = self.node.subproblem();
        let is_new = !(numbers.is_steady && numbers.incoming == incoming);
        if is_new {
            numbers.is_steady = true;
            incoming.clone_into(&mut numbers.incoming);
        }
        compiled.fill_inputs(stage, (incoming, random), is_new, inputs);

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
            let pool = &self.pools[link];
            if rules.len() == 0 || pool.is_empty() {
                continue;
            }
            let undecided = &mut instance.undecided[link];
            locate(&mut undecided.random, &rules.random, random, inputs);
            if is_new && !rules.steady.is_empty() {
                let (source, vectors) = (&mut numbers.source, self.engine.vectors);
                source.pool = (self.linked[link], pool.edition());
                locate(&mut source.point, &rules.steady, random, inputs);
                numbers.rules[link].settle(vectors, pool, source, &mut undecided.steady);
                (undecided.has_steady, undecided.edition) = (true, undecided.edition + 1);
            }
        }
    }

    /// The derivative of the last `verdict`'s amount by each incoming state.
    pub fn slopes(&mut self, verdict: Verdict, random: &[f64], slopes: &mut [f64]) {
        let (numbers, prices) = (&mut self.worker.numbers, &self.worker.prices);
        let shifts = &self.compiled.shifts;
        let (by_shift, rest) = numbers.weights.split_at_mut(shifts.len());
        for (place, (row, _)) in shifts.all().enumerate() {
            by_shift[place] = prices.rows[*row];
        }
        let (by_offset, mut rest) = rest.split_at_mut(1);
        by_offset[0] = f64::from(matches!(verdict, Verdict::Solved(_)));
        let links = numbers.rules.iter_mut().zip(&self.compiled.rules);
        for (link, (cache, rules)) in links.enumerate().filter(|link| link.1.1.len() > 0) {
            let by_rule;
            (by_rule, rest) = rest.split_at_mut(rules.len());
            let cuts = prices.cuts.iter().filter(|cut| cut.link == link);
            cache.slopes(&self.pools[link], rules, cuts, by_rule);
        }
        self.pull_back(random, slopes);
    }

    /// Turns the weights of the givens into derivatives by incoming state.
    #[inline]
    pub fn pull_back(&mut self, random: &[f64], slopes: &mut [f64]) {
        let numbers = &mut self.worker.numbers;
        let by_input = &mut numbers.by_input;
        by_input.clear();
        by_input.resize(numbers.inputs.len(), 0.0);
        for (given, term) in &self.compiled.state_terms {
            spread(from_ref(term), numbers.weights[*given], random, by_input);
        }
        (self.node.subproblem()).pull_back(random, &numbers.inputs, by_input, slopes);
    }

    pub fn inputs(&self) -> &[f64] {
        &self.worker.numbers.inputs
    }
}
