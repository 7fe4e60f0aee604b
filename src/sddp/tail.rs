//! The part of a node's program that prices what follows it.

use super::embed::risk_of;
use super::floors::Floors;
use super::layout::Layout;
use crate::lp::{Affine, Column, Problem};
use crate::model::{Model, Node, StateId};

/// The columns and rows that stand for a node's futures, numbered from zero.
#[derive(Default)]
pub(super) struct Tail<'m> {
    pub problem: Problem,
    /// Each a column, a pool, and the pool's states.
    pub links: Vec<(usize, usize, &'m [StateId])>,
}

impl<'m> Tail<'m> {
    pub fn new(model: &'m Model, layout: &Layout, floors: &Floors, node: &Node) -> Self {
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
    pub fn shape(&self) -> Vec<u64> {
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
