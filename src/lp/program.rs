//! A family of LPs that differ in a few numbers, and are bounded below by pools of cuts.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::kernel::Form;
use super::{Halt, Problem};
use crate::cuts::{Intercepts, Pool};
use crate::vectors::{Coarse, Planes, Vectors, numbers};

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
    /// The others' places, each with its value. The places are the same in every instance.
    pub random: Vec<(usize, f64)>,
    /// Values that `random` will take while `steady` stays as it is.
    pub foreseen: Vec<Vec<(usize, f64)>>,
    /// For each of those, the ceilings with all the undecided states in them.
    pub ceilings: Vec<Vec<Coarse>>,
}

impl Undecided {
    #[inline]
    fn intercepts<'a>(&'a self, pool: &'a Pool) -> &'a Intercepts {
        if self.has_steady {
            &self.steady
        } else {
            pool.own()
        }
    }

    /// Works out the ceilings for each of `points`, in one pass over the pool's screen.
    pub fn foresee(&mut self, vectors: Vectors, pool: &Pool, points: Vec<Vec<(usize, f64)>>) {
        let (screen, mut located) = (pool.screen(), vec![Vec::new(); points.len()]);
        let mut both = points.iter().zip(&mut located);
        if !both.all(|(point, coarse)| screen.locate(point, 0.0, coarse).is_some()) {
            return;
        }
        let mut ceilings = std::mem::take(&mut self.ceilings);
        ceilings.resize_with(ceilings.len().max(points.len()), Vec::new);
        let steady = self.intercepts(pool);
        let planes = located
            .iter()
            .map(|point| screen.planes(&steady.ceilings, point, false));
        vectors.coarse_heights(&planes.collect::<Vec<_>>(), &mut ceilings);
        (self.foreseen, self.ceilings) = (points, ceilings);
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Lp<'a> {
    pub program: &'a Program,
    pub instance: &'a Instance,
    pub pools: &'a [Pool],
    /// For each link, its place in `pools`.
    pub linked: &'a [usize],
    /// Ends a long solve early, as a failure.
    pub halt: &'a Halt,
}

impl<'a> Lp<'a> {
    pub fn pool(&self, link: usize) -> &'a Pool {
        &self.pools[self.linked[link]]
    }

    /// The intercepts with the steady states in them.
    #[inline]
    pub fn intercepts(&self, link: usize) -> &'a Intercepts {
        let (pool, undecided) = (self.pool(link), self.instance.undecided.get(link));
        undecided.map_or(pool.own(), |undecided| undecided.intercepts(pool))
    }

    #[inline]
    pub fn random_states(&self, link: usize) -> &'a [(usize, f64)] {
        (self.instance.undecided.get(link)).map_or(&[], |undecided| &undecided.random)
    }

    /// The ceilings with all the undecided states in them, if this instance was foreseen.
    #[inline]
    pub fn foreseen_ceilings(&self, link: usize) -> Option<&'a Vec<Coarse>> {
        let undecided = self.instance.undecided.get(link)?;
        let mut each = undecided.foreseen.iter().zip(&undecided.ceilings);
        each.find_map(|(point, ceilings)| (*point == undecided.random).then_some(ceilings))
    }

    /// A cut's intercept with all the undecided states in it.
    #[inline]
    pub fn intercept(&self, link: usize, cut: usize) -> f64 {
        let steady = numbers(&self.intercepts(link).exact)[cut];
        let slope = self.pool(link).slopes_of(cut);
        let states = self.random_states(link).iter();
        states.fold(steady, |sum, &(state, value)| sum + value * slope(state))
    }

    /// Fills `point` with the random states, and the `decided` ones. One of those at zero
    /// adds nothing to a cut, and is left out.
    #[inline]
    pub fn locate(&self, link: usize, decided: &[f64], point: &mut Vec<(usize, f64)>) {
        point.clear();
        point.extend(self.random_states(link));
        for (&(place, _), &value) in self.program.links[link].decided.iter().zip(decided) {
            if value != 0.0 {
                point.push((place, value));
            }
        }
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

#[cfg(test)]
mod tests {
    use super::*;

    /// With the steady state at 2 and the random one at `p`, cut `c` is `c + 2 * 3 + c p` by hand.
    #[test]
    fn foreseen_ceilings_lie_just_above_their_cuts_on_every_instruction_set() {
        let mut pool = Pool::new(3).screened(vec![1, 2]);
        for cut in (0..300).map(f64::from) {
            pool.push(cut, &[3.0, 1e9, cut]);
        }
        for (name, vectors) in Vectors::available() {
            let mut undecided = Undecided {
                has_steady: true,
                ..Undecided::default()
            };
            let steady = std::slice::from_mut(&mut undecided.steady);
            pool.settle(vectors, &[&[(0, 2.0)]], steady);
            for values in [&[0.5, 7.0, 0.0][..], &[11.0, 0.25]] {
                let points = values.iter().map(|&p| vec![(2, p)]).collect();
                undecided.foresee(vectors, &pool, points);
                assert_eq!(undecided.foreseen.len(), values.len());
                for (p, ceilings) in values.iter().zip(&undecided.ceilings) {
                    let ceilings: &[f32] = bytemuck::cast_slice(ceilings);
                    for (c, &ceiling) in (0..300).map(f64::from).zip(ceilings) {
                        let ratio = f64::from(ceiling) / (c + 6.0 + c * p);
                        assert!((1.0..1.000_01).contains(&ratio), "{name}, cut {c} at {p}");
                    }
                }
            }
        }
    }
}
