//! Getting every node ready to be solved, with what is alike held once.

use std::collections::HashMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::SolverChoice;
use super::compile::Compiled;
use super::floors::Floors;
use super::layout::Layout;
use super::tail::Tail;
use super::tour::tour;
use crate::model::{Model, Node};

/// All that solving a node needs besides the model.
pub(super) struct Plan {
    pub compiled: Arc<Compiled>,
    /// The pool behind each link.
    pub pools: Vec<usize>,
    pub tour: Arc<[usize]>,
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
