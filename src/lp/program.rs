//! A family of LPs that differ in a few numbers, and are bounded below by pools of cuts.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::kernel::Form;
use super::{Halt, Problem};
use crate::cuts::{Intercepts, Pool, PoolRef};
use crate::vectors::{Planes, numbers};

/// Ties a column to a pool: `column >= intercept + Σ slope * state`, for every cut.
#[derive(Clone, Debug)]
pub(crate) struct Link {
    pub column: usize,
    /// The pool's states that are columns here. The others are part of the intercepts.
    pub decided: Vec<(usize, usize)>,
}

#[derive(Debug, Default)]
pub(crate) struct Program {
    /// Has typical values where the numbers vary.
    pub problem: Problem,
    pub varying_costs: Vec<usize>,
    /// Rows, each with a place among its entries.
    pub varying_entries: Vec<(usize, usize)>,
    pub links: Vec<Link>,
    /// The columns that are in the objective's unit, and share no row with the others.
    pub money: Range<usize>,
    pub form: OnceLock<Arc<Form>>,
}

impl Program {
    /// The program as the kernel holds it.
    pub fn form(&self) -> &Arc<Form> {
        self.form.get_or_init(|| Arc::new(Form::new(self)))
    }
}

/// The numbers that pick one LP of a [`Program`].
#[derive(Clone, Debug, Default)]
pub(crate) struct Instance {
    /// Added to each row's sum.
    pub shifts: Vec<f64>,
    pub costs: Vec<f64>,
    pub entries: Vec<f64>,
    /// By link. A link beyond the end has none.
    pub undecided: Vec<Undecided>,
}

/// The states of a link's pool that are no columns.
#[derive(Clone, Debug, Default)]
pub(crate) struct Undecided {
    /// The intercepts with the states in them that are the same in every opening, if there are any.
    pub steady: Intercepts,
    pub has_steady: bool,
    /// Counts the changes of `steady` since the solver was started.
    pub edition: usize,
    /// The others' places, each with its value. The places are the same in every instance.
    pub random: Vec<(usize, f64)>,
}

#[derive(Clone, Copy)]
pub(crate) struct Lp<'a> {
    pub program: &'a Program,
    pub instance: &'a Instance,
    /// By link.
    pub pools: &'a [PoolRef<'a>],
    /// Ends a long solve early, as a failure.
    pub halt: &'a Halt,
}

impl<'a> Lp<'a> {
    pub fn pool(&self, link: usize) -> &'a Pool {
        &self.pools[link]
    }

    /// The intercepts with the steady states in them.
    #[inline]
    pub fn intercepts(&self, link: usize) -> &'a Intercepts {
        match self.instance.undecided.get(link) {
            Some(undecided) if undecided.has_steady => &undecided.steady,
            _ => self.pool(link).own(),
        }
    }

    #[inline]
    pub fn random_states(&self, link: usize) -> &'a [(usize, f64)] {
        (self.instance.undecided.get(link)).map_or(&[], |undecided| &undecided.random)
    }

    /// A cut's intercept with all the undecided states in it.
    #[inline]
    pub fn intercept(&self, link: usize, cut: usize) -> f64 {
        let steady = numbers(&self.intercepts(link).exact)[cut];
        let slope = self.pool(link).slopes_of(cut);
        let states = self.random_states(link).iter();
        states.fold(steady, |sum, &(state, value)| sum + value * slope(state))
    }

    /// Fills `point` with the random states, and the `decided` ones.
    #[inline]
    pub fn locate(&self, link: usize, decided: &[f64], point: &mut Vec<(usize, f64)>) {
        point.clear();
        point.extend(self.random_states(link));
        let places = self.program.links[link].decided.iter().map(|state| state.0);
        point.extend(places.zip(decided.iter().copied()));
    }

    /// The cuts at a point that was located.
    #[inline]
    pub fn planes(&self, link: usize, point: &'a [(usize, f64)]) -> Planes<'a> {
        self.pool(link).planes(&self.intercepts(link).exact, point)
    }

    /// The cuts of a saved basis that exist here.
    pub fn known_cuts(&self, cuts: &'a [(u32, u32)]) -> impl Iterator<Item = (usize, usize)> {
        let cuts = cuts
            .iter()
            .map(|&(link, cut)| (link as usize, cut as usize));
        cuts.filter(|&(link, cut)| link < self.program.links.len() && cut < self.pool(link).len())
    }
}
