//! Drawing where a path goes next.

use rand::RngExt;

use super::engine::Engine;
use super::walk::Arrival;
use crate::model::Branch;
use crate::stochastic::stream;

/// Below this weight, a path in a cycle goes on by chance instead of losing more weight. That
/// ends it without biasing its cost.
const FAINT: f64 = 1e-3;

/// What the paths of one iteration, or of a simulation, are drawn from.
#[derive(Clone, Copy)]
pub(super) struct Draws {
    pub purpose: &'static str,
    pub round: usize,
}

/// The place in a distribution that `uniform` falls on.
pub(super) fn pick(probabilities: impl ExactSizeIterator<Item = f64>, mut uniform: f64) -> usize {
    let last = probabilities.len() - 1;
    let mut passed = probabilities.map(|probability| {
        uniform -= probability;
        uniform
    });
    passed.position(|left| left < 0.0).unwrap_or(last)
}

impl Engine<'_> {
    /// Draws where `branch` leads. `key` is the path, the depth, the node and the future's place.
    pub fn draw(
        &self,
        draws: Draws,
        key: [usize; 4],
        branch: Branch,
        state: Vec<f64>,
        weight: f64,
    ) -> Option<Arrival> {
        let [path, depth, node, place] = key;
        let mut rng = stream(
            self.settings.seed,
            draws.purpose,
            &[draws.round, path, depth, node, place],
        );
        let children = &self.model.cost_to_go(branch.cost_to_go).children;
        let node = children[pick(children.iter().map(|child| child.1), rng.random())].0;
        let opening = pick(
            self.model
                .node(node)
                .openings
                .probabilities()
                .iter()
                .copied(),
            rng.random(),
        );
        let mut weight = weight * branch.discount;
        if self.model.is_cyclic() && weight < FAINT {
            if rng.random::<f64>() * FAINT >= weight {
                return None;
            }
            weight = FAINT;
        }
        Some(Arrival {
            path,
            depth,
            future: branch.cost_to_go,
            state,
            height: None,
            weight,
            node,
            opening,
        })
    }
}
