//! A stage problem as the engine holds it: plain data, always minimised.

use super::{Symbol, Term};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Column {
    pub name: String,
    pub lower: f64,
    pub upper: f64,
    pub integer: bool,
}

/// `lower <= terms <= upper`, with the fixed constant moved into the limits.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Row {
    pub name: String,
    pub lower: f64,
    pub upper: f64,
    pub terms: Vec<Term>,
}

/// A number that is known before the stage decides.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Input {
    One,
    /// The incoming state at this place in [`Subproblem::incoming`].
    Incoming(usize),
    /// The product of two sums of earlier inputs.
    Product(Vec<Term>, Vec<Term>),
}

impl Input {
    #[inline]
    pub fn value(&self, incoming: &[f64], random: &[f64], earlier: &[f64]) -> f64 {
        match self {
            Self::One => 1.0,
            Self::Incoming(state) => incoming[*state],
            Self::Product(left, right) => {
                evaluate(left, random, earlier, &[]) * evaluate(right, random, earlier, &[])
            }
        }
    }
}

/// How a stage sets a state for its children.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Outgoing {
    Decided(usize),
    /// A sum of inputs, so the state needs no column.
    Rule(Vec<Term>),
}

/// A figure that a stage gives for every simulated visit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// What is measured, such as `storage`.
    pub quantity: String,
    /// What it is measured of, such as a reservoir's name.
    pub subject: String,
    pub(crate) terms: Vec<Term>,
    /// Rows, each with the factor on its price.
    pub(crate) prices: Vec<(usize, f64)>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Subproblem {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    pub objective: Vec<Term>,
    pub inputs: Vec<Input>,
    /// The names of random values 1, 2, ...
    pub randoms: Vec<String>,
    pub incoming: Vec<String>,
    pub outgoing: Vec<(String, Outgoing)>,
    pub reports: Vec<Report>,
}

impl Default for Subproblem {
    fn default() -> Self {
        Self {
            columns: Vec::new(),
            rows: Vec::new(),
            objective: Vec::new(),
            inputs: vec![Input::One],
            randoms: Vec::new(),
            incoming: Vec::new(),
            outgoing: Vec::new(),
            reports: Vec::new(),
        }
    }
}

impl Subproblem {
    pub fn has_integers(&self) -> bool {
        self.columns.iter().any(|column| column.integer)
    }

    /// Fills `inputs` with their values at an incoming state, in an opening.
    pub fn evaluate_inputs(&self, incoming: &[f64], random: &[f64], inputs: &mut Vec<f64>) {
        inputs.clear();
        for input in &self.inputs {
            inputs.push(input.value(incoming, random, inputs));
        }
    }

    /// Turns derivatives by input into derivatives by incoming state, by the chain rule.
    #[inline]
    pub fn pull_back(
        &self,
        random: &[f64],
        inputs: &[f64],
        by_input: &mut [f64],
        slopes: &mut [f64],
    ) {
        for (slot, input) in self.inputs.iter().enumerate().rev() {
            let weight = by_input[slot];
            match input {
                Input::One => {}
                Input::Incoming(state) => slopes[*state] = weight,
                Input::Product(left, right) => {
                    for (factor, other) in [(left, right), (right, left)] {
                        let weight = weight * evaluate(other, random, inputs, &[]);
                        spread(factor, weight, random, by_input);
                    }
                }
            }
        }
    }

    /// For each input, whether `source` holds for it or for a term that it is computed from.
    fn trace(&self, source: impl Fn(&Input) -> bool) -> Vec<bool> {
        let mut marked = Vec::with_capacity(self.inputs.len());
        for input in &self.inputs {
            let inherited = match input {
                Input::Product(left, right) => reads(left, &marked) || reads(right, &marked),
                _ => false,
            };
            marked.push(inherited || source(input));
        }
        marked
    }

    /// For each input, whether it changes from one opening to another.
    pub fn random_inputs(&self) -> Vec<bool> {
        self.trace(|input| match input {
            Input::Product(left, right) => left.iter().chain(right).any(|term| term.random != 0),
            _ => false,
        })
    }

    /// Whether every input is affine in the incoming state. If not, a cut is only an estimate.
    pub fn is_linear(&self) -> bool {
        let moves = self.trace(|input| matches!(input, Input::Incoming(_)));
        !self.inputs.iter().any(|input| match input {
            Input::Product(left, right) => reads(left, &moves) && reads(right, &moves),
            _ => false,
        })
    }
}

/// Whether `terms` hold one of the `marked` inputs.
pub(crate) fn reads(terms: &[Term], marked: &[bool]) -> bool {
    terms
        .iter()
        .any(|term| matches!(term.symbol, Symbol::Input(slot) if marked[slot]))
}

#[inline]
pub(crate) fn evaluate(terms: &[Term], random: &[f64], inputs: &[f64], columns: &[f64]) -> f64 {
    terms.iter().fold(0.0, |total, term| {
        let value = match term.symbol {
            Symbol::Column(column) => columns[column],
            Symbol::Input(slot) => inputs[slot],
        };
        total + term.coefficient_in(random) * value
    })
}

/// Adds `weight` times the derivative of `terms` to `by_input`.
pub(crate) fn spread(terms: &[Term], weight: f64, random: &[f64], by_input: &mut [f64]) {
    for term in terms {
        if let Symbol::Input(slot) = term.symbol {
            by_input[slot] += weight * term.coefficient_in(random);
        }
    }
}
