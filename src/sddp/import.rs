//! A policy and its files: cuts that come from outside, and checks of those that are saved.

use std::path::Path;

use super::engine::{Abort, Engine, Work};
use super::harvest::Harvest;
use super::layout::Layout;
use super::outcomes::in_order;
use super::visit::DeadEnd;
use super::{CutStyle, Policy, Settings};
use crate::cuts::{
    Cut, CutFile, Existing, Frame, Futures, Mix, PoolKind, Record, SavedCuts, Store,
};
use crate::model::{CostToGoId, NodeId};
use crate::{Error, Model, Result};

/// How many cuts [`Policy::verify`] tried, and how they fared.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Verification {
    /// The cuts whose children were solved again, at the state where each was made.
    pub checked: usize,
    /// Those that promise more there than the children give, by over a millionth.
    pub unsupported: usize,
    /// The most by which one does, as a share of its height.
    pub worst_excess: f64,
}

impl<'m> Policy<'m> {
    /// Saves the cuts of a CSV or SDDP.jl `file` in `folder`, as the first iteration of a checkpoint.
    ///
    /// Unless each is an unchanged cut of this very model, its bound [is an estimate](Self::is_estimate).
    pub fn import(
        model: &'m Model,
        settings: &Settings,
        file: &Path,
        folder: &Path,
        existing: Existing,
    ) -> Result<Self> {
        let parsed = CutFile::read(file)?;
        let enumerates = Self::with_split(model, settings, None)?.enumerates();
        let styles = [
            (settings.cut_style, enumerates),
            (CutStyle::Single, false),
            (CutStyle::Auto, true),
            (CutStyle::Multi, false),
        ];
        // Cuts may fit several styles, and are proved only in their own.
        let mut best: Option<(Layout, Vec<Cut>, usize)> = None;
        for (style, enumerates) in styles {
            let layout = Layout::new(model, Layout::choose_split(model, style, enumerates));
            if best
                .as_ref()
                .is_some_and(|best| best.2 == 0 || best.0.split == layout.split)
            {
                continue;
            }
            let (header, futures) = (layout.header(model), layout.futures(model));
            if let Some(intake) = parsed.fit(&header, &futures, model.root.cost_to_go.0)?
                && best.as_ref().is_none_or(|best| intake.unproved < best.2)
            {
                best = Some((layout, intake.cuts, intake.unproved));
            }
        }
        let refuse = |cause: &str| {
            let error = Error::input(cause).in_file(file);
            Err(error.remedy("import cuts into the case, with the flags, that they were made for"))
        };
        let Some((layout, cuts, unproved)) = best else {
            return refuse(
                "these cuts fit no cut style of this case: they mix single and multi-cuts, or value openings that it lacks",
            );
        };
        if cuts.is_empty() {
            return refuse("it holds no cuts");
        }
        let mut origins = cuts.iter().filter_map(|cut| cut.origin);
        if origins.any(|(node, opening)| opening >= model.nodes[node].openings.count()) {
            return refuse("a feasibility cut names an opening that its child lacks");
        }
        let mut header = layout.header(model);
        if unproved > 0 {
            header.mark_unproved();
        }
        let mut policy = Self::with_split(model, settings, Some(layout.split))?;
        let frame = policy.threads.install(|| policy.engine.first_frame(cuts))?;
        let (store, _) = Store::claim(folder, existing)?;
        store.replace(&header, Some(&policy.engine.futures()), &[frame])?;
        let settings = Settings {
            cut_style: CutStyle::Auto,
            ..settings.clone()
        };
        Self::load(model, &settings, folder)
    }

    /// The checkpoint in `folder`, which this policy was loaded from.
    pub(crate) fn saved_cuts(&self, folder: &Path) -> Result<SavedCuts> {
        let mut saved = SavedCuts::open(folder)?;
        if saved.header.pools == self.engine.layout.header(self.engine.model).pools {
            saved.futures.get_or_insert_with(|| self.engine.futures());
        }
        Ok(saved)
    }

    /// Tries up to `most` of the cuts in `folder`, which this policy was loaded from, spread evenly.
    ///
    /// Training's own cuts always pass, unless others were pruned. To pass is no proof that a cut
    /// holds at other states.
    pub(crate) fn verify(&self, folder: &Path, most: usize) -> Result<Verification> {
        let (saved, engine) = (SavedCuts::open(folder)?, &self.engine);
        if saved.header.pools != engine.layout.header(engine.model).pools {
            return Err(Error::input("these cuts belong to another policy").in_file(folder));
        }
        let cuts = saved.pools.iter().flatten();
        let cuts: Vec<&Cut> = cuts
            .filter(|cut| cut.origin.is_none() && cut.state().is_some())
            .collect();
        let count = most.min(cuts.len());
        let tried: Vec<&Cut> = (0..count)
            .map(|place| cuts[place * cuts.len() / count])
            .collect();
        let excess = |cut: &&Cut| {
            let height = cut.height(&cut.trial);
            // Rounding error grows with the terms, which may cancel.
            let size = height.abs().max(1e-3 * cut.intercept.abs()).max(1.0);
            Ok((height - engine.support_of(cut)?) / size)
        };
        let excesses = self
            .threads
            .install(|| in_order(&tried, excess))
            .map_err(finished)?;
        Ok(Verification {
            checked: count,
            unsupported: excesses.iter().filter(|&&excess| excess > 1e-6).count(),
            worst_excess: excesses.into_iter().fold(0.0, f64::max),
        })
    }
}

fn finished(abort: Abort) -> Error {
    match abort {
        Abort::Failed(error) => error,
        Abort::Halted => Error::input("it was interrupted"),
    }
}

impl Engine<'_> {
    fn first_frame(&mut self, cuts: Vec<Cut>) -> Result<Frame> {
        let mut harvest = Harvest::default();
        self.keep_cuts(cuts, &mut harvest);
        let (_, bound) = self.open_root(None, &mut harvest).map_err(finished)?;
        let record = Record {
            number: 1,
            bound,
            cuts: harvest.cuts.len() as u64,
            ..Record::default()
        };
        Ok(Frame {
            record,
            cuts: harvest.cuts,
            ..Frame::default()
        })
    }

    /// What the children of a cut's pool give at its state.
    fn support_of(&self, cut: &Cut) -> Work<f64> {
        let (mut values, mut probabilities) = (Vec::new(), Vec::new());
        let mut solve =
            |id: NodeId, edge: f64, openings: std::ops::Range<usize>, incoming: &[f64]| {
                let mut worker = self.worker();
                let mut solves = worker.at(self, id, None);
                for opening in openings {
                    values.push(match solves.decide(solves.situation(incoming, opening))? {
                        Ok(decided) => decided.0.bound,
                        Err(DeadEnd::Infeasible) => f64::INFINITY,
                        Err(DeadEnd::Unbounded) => f64::MIN,
                    });
                    probabilities
                        .push(edge * self.model.node(id).openings.probabilities()[opening]);
                }
                Work::Ok(())
            };
        match self.layout.pools[cut.pool] {
            PoolKind::Outcomes { node, first, end } => {
                solve(NodeId(node), 1.0, first..end, &cut.trial)?;
                let mass: f64 = probabilities.iter().sum();
                Ok(crate::Risk::NEUTRAL.of(&values, probabilities) / mass)
            }
            PoolKind::Value { cost_to_go } | PoolKind::Feasibility { cost_to_go } => {
                let future = self.model.cost_to_go(CostToGoId(cost_to_go));
                for &(id, edge) in &future.children {
                    let child = self.model.node(id);
                    solve(
                        id,
                        edge,
                        0..child.openings.count(),
                        &future.incoming(child, &cut.trial),
                    )?;
                }
                Ok(future.risk.of(&values, probabilities))
            }
        }
    }

    /// The futures, with the floors that the policy gives them.
    pub fn futures(&self) -> Futures {
        let mut futures = self.layout.futures(self.model);
        for plan in &self.plans {
            let program = &plan.compiled.program;
            for (link, &pool) in program.links.iter().zip(&plan.pools) {
                futures.floors[pool] = program.problem.columns[link.column].lower;
            }
        }
        futures
    }
}

impl Layout {
    fn futures(&self, model: &Model) -> Futures {
        let mix = |(id, future): (usize, &crate::model::CostToGo)| {
            let outcomes = future.children.iter().flat_map(|&(child, edge)| {
                let probabilities = model.node(child).openings.probabilities();
                self.outcome_pools(child).map(move |(pool, openings)| {
                    (pool, edge * probabilities[openings].iter().sum::<f64>())
                })
            });
            let single = self.value_pool(CostToGoId(id));
            Mix {
                lambda: future.risk.lambda(),
                alpha: future.risk.alpha(),
                pools: single.map_or_else(|| outcomes.collect(), |pool| vec![(pool, 1.0)]),
            }
        };
        let discounts =
            |node: &crate::Node| node.futures.iter().map(|future| future.discount).collect();
        Futures {
            fingerprint: model.fingerprint().to_le_bytes(),
            is_convex: model.is_linear(),
            discounts: model.nodes.iter().map(discounts).collect(),
            mixes: model.costs_to_go.iter().enumerate().map(mix).collect(),
            floors: vec![f64::NEG_INFINITY; self.pools.len()],
        }
    }
}
