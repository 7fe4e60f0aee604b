//! Solving every child and opening of a trial, in parallel pieces.

use std::sync::Arc;

use super::engine::{Engine, Trial, Work};
use super::families::Family;
use super::worker::Solves;
use crate::cuts::Basis;
use crate::model::NodeId;
use crate::parallel;

/// The most nodes that pass a first basis along. Each relay has one cold start, and one thread.
const LONGEST_RELAY: usize = 15;

/// Openings of one child that a worker solves in a row, each from the basis of the one before.
pub(super) struct Piece<'e> {
    /// The child's place in its family.
    pub child: usize,
    pub node: NodeId,
    pub openings: &'e [usize],
}

/// What each piece of a trial gave.
pub(super) struct Pieces<'e, T> {
    pub parts: Vec<(Piece<'e>, T)>,
    /// A basis for each child that was asked for one.
    pub bases: Vec<(NodeId, Basis)>,
}

impl<'e, T> Pieces<'e, T> {
    pub fn new(pieces: Vec<Piece<'e>>, results: Vec<(T, Option<Basis>)>) -> Self {
        let mut all = Self {
            parts: Vec::with_capacity(pieces.len()),
            bases: Vec::new(),
        };
        for (piece, (result, basis)) in pieces.into_iter().zip(results) {
            all.bases.extend(basis.map(|basis| (piece.node, basis)));
            all.parts.push((piece, result));
        }
        all
    }

    /// The probability of each outcome, in the pieces' order, given that of each child.
    pub fn probabilities(&self, engine: &Engine, of_children: &[f64]) -> Vec<f64> {
        let mut probabilities =
            Vec::with_capacity(self.parts.iter().map(|part| part.0.openings.len()).sum());
        for (piece, _) in &self.parts {
            let of_openings = engine.model.node(piece.node).openings.probabilities();
            probabilities.extend(
                piece
                    .openings
                    .iter()
                    .map(|&opening| of_children[piece.child] * of_openings[opening]),
            );
        }
        probabilities
    }
}

impl Engine<'_> {
    /// Cuts a family's outcomes into pieces, by the model and the settings, never by the threads.
    pub fn pieces(&self, family: &Family, integers: bool) -> Vec<Piece<'_>> {
        let openings = family
            .children
            .iter()
            .map(|child| self.plans[child.node.0].tour.len());
        let outcomes: usize = openings.sum();
        let trials = if self.enumerates {
            usize::MAX
        } else {
            self.forward_passes()
        };
        // The bound's solves may have no other leg's beside them.
        let root = &self.families[self.memberships[self.model.root.cost_to_go.0].0];
        let legs = if std::ptr::eq(family, root) {
            1
        } else {
            self.legs
        };
        let mut pieces = Vec::new();
        for (child, node) in family.children.iter().map(|child| child.node).enumerate() {
            let plan = &self.plans[node.0];
            let longest = if integers && plan.compiled.has_integers {
                1
            } else {
                plan.compiled
                    .piece_length(trials.saturating_mul(outcomes), legs)
            };
            let length = plan.tour.len().div_ceil(plan.tour.len().div_ceil(longest));
            pieces.extend(plan.tour.chunks(length).map(|openings| Piece {
                child,
                node,
                openings,
            }));
        }
        pieces
    }

    /// Whether the pieces are the first solves of last nodes that share one large LP.
    pub fn starts_by_borrowing(&self, trial: &Trial, pieces: &[Piece]) -> bool {
        let compiled = |piece: &Piece| &self.plans[piece.node.0].compiled;
        let is_alike = |pair: &[Piece]| {
            pair[0].node != pair[1].node && Arc::ptr_eq(compiled(&pair[0]), compiled(&pair[1]))
        };
        let is_large = |piece: &Piece| !(compiled(piece).on_kernel || compiled(piece).has_integers);
        let is_cold = |piece: &Piece| is_large(piece) && self.basis(piece.node).is_none();
        self.families[trial.family].is_last
            && pieces.len() > 1
            && trial.hints.is_empty()
            && pieces.iter().all(is_cold)
            && pieces.windows(2).all(is_alike)
    }

    /// Runs `work` on each piece of a trial, with the child's incoming state and its openings.
    /// With `integers`, the work branches, which takes long enough to deserve a piece per opening.
    pub fn solve_pieces<T: Send>(
        &self,
        trial: &Trial,
        integers: bool,
        work: impl Fn(&mut Solves, &[f64], &[usize]) -> Work<T> + Sync,
    ) -> Work<Pieces<'_, T>> {
        let pieces = self.pieces(&self.families[trial.family], integers);
        let solve = |piece: &Piece, borrowed: Option<&Basis>| {
            self.solve_piece(trial, piece, borrowed, &work)
        };
        let results = match self.starts_by_borrowing(trial, &pieces) {
            true => in_relays(&pieces, solve)?,
            false => in_order(&pieces, |piece| solve(piece, None))?,
        };
        Ok(Pieces::new(pieces, results))
    }

    /// Gives the result of `work`, and a basis if the piece is the one to give its child's.
    /// A child with no basis of its own starts from the `borrowed` one.
    pub fn solve_piece<T>(
        &self,
        trial: &Trial,
        piece: &Piece,
        borrowed: Option<&Basis>,
        work: impl Fn(&mut Solves, &[f64], &[usize]) -> Work<T>,
    ) -> Work<(T, Option<Basis>)> {
        let family = &self.families[trial.family];
        self.check_halt()?;
        let plan = &self.plans[piece.node.0];
        let hint = trial
            .hints
            .binary_search_by_key(&piece.node, |hint| hint.0)
            .ok()
            .map(|place| &trial.hints[place].1);
        let mut worker = self.worker();
        let own = hint.is_none().then(|| self.basis(piece.node)).flatten();
        let mut solves = worker.at(self, piece.node, hint.or(own.as_ref()).or(borrowed));
        let result = work(
            &mut solves,
            &family.children[piece.child].incoming(&trial.state),
            piece.openings,
        )?;
        let keep =
            hint.is_none() && piece.openings[0] == plan.tour[0] && plan.compiled.is_worth_a_basis();
        Ok((result, keep.then(|| solves.basis()).flatten()))
    }
}

/// Solves runs of pieces in parallel, each piece from the basis of the one before it.
fn in_relays<T: Send>(
    pieces: &[Piece],
    solve: impl Fn(&Piece, Option<&Basis>) -> Work<(T, Option<Basis>)> + Sync,
) -> Work<Vec<(T, Option<Basis>)>> {
    let length = pieces.len().div_ceil(pieces.len().div_ceil(LONGEST_RELAY));
    let relays: Vec<_> = pieces.chunks(length).collect();
    let relays = in_order(&relays, |relay| {
        let mut done: Vec<(T, Option<Basis>)> = Vec::new();
        for piece in *relay {
            let basis = done.iter().rev().find_map(|own| own.1.as_ref());
            done.push(solve(piece, basis)?);
        }
        Ok(done)
    })?;
    Ok(relays.into_iter().flatten().collect())
}

/// Maps in parallel. The results keep their order, and the error is the first in that order.
pub(super) fn in_order<I: Sync, T: Send>(
    items: &[I],
    work: impl Fn(&I) -> Work<T> + Sync + Send,
) -> Work<Vec<T>> {
    if items.len() == 1 || rayon::current_num_threads() == 1 {
        return items.iter().map(work).collect();
    }
    parallel::each(items, work).into_iter().collect()
}
