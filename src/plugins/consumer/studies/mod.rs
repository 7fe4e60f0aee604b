//! The studies that follow a simulation. Each trains policies of its own, and saves no cuts.

mod foresight;
mod sampling;
mod starts;

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use serde_json::Value;

use super::graph::{Graph, Master};
use super::outlook::Outlook;
use super::read::{Problem, Source};
use super::tally::Tally;
use super::terms::{Start, Terms};
use crate::case::Plan;
use crate::{Error, ErrorKind, ModelBuilder, Policy, Result, Sense, Settings, Status};

/// What a study found.
pub(super) struct Finding {
    /// Of its field and of its table.
    pub name: &'static str,
    pub summary: Value,
    pub rows: Vec<Value>,
}

/// What the studies share.
#[derive(Clone, Copy)]
pub(super) struct Desk<'d> {
    pub problem: &'d Problem,
    /// The problem's own, unless a study eases them.
    pub terms: &'d Terms,
    pub plan: &'d Plan,
    pub interrupt: &'d Arc<AtomicBool>,
    /// Why the first policy that did not converge stopped.
    pub unconverged: &'d OnceLock<String>,
}

/// A policy, and the graph of its model.
#[derive(Clone, Copy)]
pub(super) struct Trained<'t> {
    pub policy: &'t Policy<'t>,
    pub graph: &'t Graph,
}

impl Trained<'_> {
    fn bound(self) -> f64 {
        self.policy
            .history()
            .last()
            .map_or(f64::NAN, |last| last.bound)
    }
}

impl Desk<'_> {
    /// The studies that the case asks for, of the policy that chose `start`. An interruption
    /// keeps those that had finished.
    pub fn findings(self, trained: Trained, start: Start) -> Result<Vec<Finding>> {
        let (asked, mut findings) = (&self.problem.studies, Vec::new());
        let mut run = |count: usize, name: &str, study: &dyn Fn() -> Result<Finding>| {
            if count > 0 && !self.is_interrupted() {
                tracing::info!("running studies.{name}");
                findings.extend(self.unless_interrupted(study())?);
            }
            Ok::<_, Error>(())
        };
        run(asked.start_dates, "start_dates", &|| {
            self.start_dates(trained, start)
        })?;
        run(asked.foresight, "foresight", &|| self.foresight())?;
        match &self.problem.source {
            Source::Table => {}
            Source::Tree(sampler, shape) => {
                run(asked.out_of_sample, "out_of_sample", &|| {
                    self.on_a_new_tree(sampler, *shape, start)
                })?;
                run(asked.sampling_gap, "sampling_gap", &|| {
                    self.sampling_gap(sampler, *shape, start)
                })?;
            }
            Source::Lattice(..) => run(asked.out_of_sample, "out_of_sample", &|| {
                self.out_of_sample(&self.on_unseen_series(trained, 0, asked.out_of_sample)?)
            })?,
        }
        Ok(findings)
    }

    /// An interruption is no failure: it only leaves nothing to show.
    pub fn unless_interrupted<T>(self, found: Result<T>) -> Result<Option<T>> {
        match found {
            Err(_) if self.is_interrupted() => Ok(None),
            found => found.map(Some),
        }
    }

    fn is_interrupted(self) -> bool {
        self.interrupt.load(Ordering::SeqCst)
    }

    fn check_interrupt(self) -> Result<()> {
        match self.is_interrupted() {
            true => Err(Error::new(ErrorKind::Unsolved, "the study was interrupted")),
            false => Ok(()),
        }
    }

    /// Trains a policy by the case's stopping rules, and hands it to `then`.
    fn train<T>(
        self,
        outlook: &Outlook,
        masters: &[Master],
        then: impl FnOnce(Trained) -> Result<T>,
    ) -> Result<T> {
        let (model, graph) = Graph::build(
            ModelBuilder::new(Sense::Minimize),
            (self.terms, &self.problem.risk),
            outlook,
            masters,
        )?;
        let own = &self.plan.settings;
        let mut settings = Settings::default();
        (settings.seed, settings.solver) = (own.seed, own.solver);
        settings.threads = own.threads;
        // A lattice is sampled as the case's own is. A tree is solved whole.
        if outlook.nodes.iter().any(|node| node.outcomes.len() > 1) {
            settings.forward_passes = own.forward_passes;
            // With no number of passes, a small lattice is enumerated, and can have no legs.
            settings.legs = own.forward_passes.and(own.legs);
        }
        let mut policy = Policy::new(&model, &settings)?;
        let mut stopping = self.plan.stopping.clone();
        stopping.confidence_interval = false;
        stopping.gap = policy.enumerates().then_some(stopping.gap.unwrap_or(1e-8));
        let training = policy.train(&stopping, |_| match self.is_interrupted() {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        })?;
        self.check_interrupt()?;
        if training.status != Status::Converged {
            self.unconverged.get_or_init(|| training.reason);
        }
        then(Trained {
            policy: &policy,
            graph: &graph,
        })
    }

    /// Solves the purchases of a `tree`, and goes on as [`Self::on_every_route`].
    fn with_fixed_start(self, tree: &Outlook, start: Start) -> Result<(Tally, f64)> {
        self.train(tree, &[(1.0, vec![start])], |it| {
            self.on_every_route(it, tree)
        })
    }

    /// Every scenario of a `tree` under a policy, and that policy's value.
    pub fn on_every_route(self, trained: Trained, tree: &Outlook) -> Result<(Tally, f64)> {
        let (terms, routes) = (self.terms, tree.routes());
        let (mut tally, mut costs) = (Tally::default(), vec![0.0; tree.nodes.len()]);
        let path = |index: usize| trained.graph.route(terms, tree, &routes[index].nodes);
        trained.policy.simulate_on(routes.len(), path, |scenario| {
            let route = &routes[scenario.index];
            for (&node, visit) in route.nodes.iter().zip(&scenario.visits[1..]) {
                costs[node] = visit.objective;
            }
            tally.add(terms, scenario, route.probability);
            self.check_interrupt()
        })?;
        self.check_interrupt()?;
        Ok((tally, trained.graph.value(tree, costs)))
    }

    /// A lattice's policy under a master's decision, on series that it was not built on.
    fn on_unseen_series(
        self,
        Trained { policy, graph }: Trained,
        master: usize,
        count: usize,
    ) -> Result<Tally> {
        let (
            Problem {
                terms,
                outlook,
                source,
                ..
            },
            mut tally,
        ) = (self.problem, Tally::default());
        if let Source::Lattice(sampler, shape) = source {
            let path = |index| {
                let years = sampler.unseen(*shape, index);
                graph.path(
                    (terms, outlook),
                    master,
                    years.iter().map(|it| (it.0, &it.1)),
                )
            };
            policy.simulate_on(count, path, |scenario| {
                tally.add(terms, scenario, 1.0);
                self.check_interrupt()
            })?;
        }
        self.check_interrupt().map(|()| tally)
    }
}
