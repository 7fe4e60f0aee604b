//! Explaining why a model is infeasible, by the rows that the proof rests on.

use std::collections::{HashSet, VecDeque};

use super::engine::{Engine, Work};
use super::visit::{Situation, abridge};
use super::worker::{Solves, Verdict};
use crate::cuts::Cut;
use crate::model::NodeId;
use crate::{Error, ErrorKind};

/// The most places that one message names.
const MOST_PLACES: usize = 8;

impl Engine<'_> {
    /// The error for a first node that is infeasible in `opening`. Feasibility cuts in the proof
    /// are followed to the nodes that they came from.
    pub fn conflict(&self, node: NodeId, opening: usize, incoming: Vec<f64>) -> Work<Error> {
        let (mut places, mut seen) = (Vec::new(), HashSet::new());
        let mut queue = VecDeque::from([(node, opening, incoming)]);
        while let Some((node, opening, incoming)) = queue.pop_front() {
            let mut worker = self.worker();
            let mut solves = worker.at(self, node, None);
            let at = solves.situation(&incoming, opening);
            let (rows, cuts) = solves.proof_of_infeasibility(at)?;
            if !rows.is_empty() {
                places.push(format!("{} ({rows})", solves.place(at)));
            }
            for cut in cuts {
                let Some((child, opening)) = cut.origin.filter(|&origin| seen.insert(origin))
                else {
                    continue;
                };
                let Some(node) = self
                    .model
                    .nodes
                    .get(child)
                    .filter(|node| opening < node.openings.count())
                else {
                    continue;
                };
                let states = self.layout.states(self.model, cut.pool);
                let incoming = node
                    .stage
                    .incoming
                    .iter()
                    .map(|read| cut.trial[states.partition_point(|state| state < read)]);
                queue.push_back((NodeId(child), opening, incoming.collect()));
            }
        }
        // The last places hold the cause; the ones before only pass the state along.
        let skipped = places.len().saturating_sub(MOST_PLACES);
        let earlier = if skipped > 0 {
            format!("rows of {skipped} earlier nodes, ")
        } else {
            String::new()
        };
        let cause = format!(
            "the model is infeasible: no decisions satisfy {earlier}{}",
            places[skipped..].join(" and ")
        );
        Ok(Error::new(ErrorKind::Infeasible, cause).remedy(
            "loosen one of those rows or its variables' limits, or add a slack with a penalty",
        ))
    }
}

impl Solves<'_> {
    /// Those among some cuts, each given by its link and its place in the pool.
    fn feasibility_cuts(&self, places: impl Iterator<Item = (usize, usize)>) -> Vec<Cut> {
        let kept = self.engine.feasibility_cuts();
        let cuts = places.filter_map(|(link, cut)| kept.get(&(self.linked[link], cut)));
        cuts.cloned().collect()
    }

    /// The names of the rows, and the feasibility cuts, that cannot all hold.
    pub fn proof_of_infeasibility(&mut self, at: Situation) -> Work<(String, Vec<Cut>)> {
        let rows = &self.node.subproblem().rows;
        if !matches!(self.relaxation(at)?, Verdict::Infeasible(_)) {
            // The relaxation is feasible, so the integers are at fault, with any of the cuts.
            let links = self.pools[..self.compiled.feasibility].iter().enumerate();
            let places = links.flat_map(|(link, pool)| (0..pool.len()).map(move |cut| (link, cut)));
            let cuts = self.feasibility_cuts(places);
            let names: Vec<_> = rows.iter().map(|row| row.name.clone()).collect();
            return Ok((
                format!("whole values within rows {}", abridge(&names)),
                cuts,
            ));
        }
        let prices = &self.worker.prices;
        let priced = rows
            .iter()
            .zip(&prices.rows)
            .filter(|(_, price)| price.abs() > 1e-9);
        let names: Vec<_> = priced.map(|(row, _)| row.name.clone()).collect();
        let cuts = prices.cuts.iter().filter(|cut| cut.price > 1e-9);
        let cuts = self.feasibility_cuts(cuts.map(|cut| (cut.link, cut.cut)));
        let rows = match names.len() {
            0 => String::new(),
            1 => format!("row {}", names[0]),
            _ => format!("rows {}", abridge(&names)),
        };
        Ok((rows, cuts))
    }
}
