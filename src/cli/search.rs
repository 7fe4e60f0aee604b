//! `run` and `train`, for a study that its plugin solves itself.

use std::path::Path;
use std::time::Instant;

use montante::case::{Case, Plan};
use montante::plugins::{Found, Request, Round, Search};
use montante::report::record::Run;
use montante::tables::TableWriter;
use montante::{Error, Result, Sense};
use serde_json::json;
use xxhash_rust::xxh3::xxh3_128;

use super::interrupt::Interrupt;
use super::journal::Journal;
use super::output::{Outcome, grouped, mean_over};
use super::progress::Progress;
use super::{CaseArgs, folder};

/// The keys of training and simulation that a search has no use for.
const IDLE: [&str; 11] = [
    "training.solver",
    "training.forward_passes",
    "training.legs",
    "training.sampling",
    "training.cut_style",
    "training.integer_cuts",
    "stopping.confidence_interval",
    "training.certify",
    "training.warm_start",
    "simulation.scenarios",
    "simulation.detail",
];

pub struct Searching {
    pub search: Box<dyn Search>,
    pub sense: Sense,
    pub plan: Plan,
    pub case: Case,
}

impl Searching {
    /// There are no cuts to save, so `train` writes the tables too.
    pub fn run(
        mut self,
        args: &CaseArgs,
        interrupt: Interrupt,
        run: Run,
        begin: impl FnOnce() -> Result<()>,
    ) -> Result<Outcome> {
        if args.resume {
            let error = Error::input("this study is solved directly, so it has no cuts to resume");
            return Err(error.remedy("remove --resume"));
        }
        for key in IDLE {
            // `--gap` also asks to certify, which a search does anyway.
            let is_implied = key == "training.certify" && self.case.gives("stopping.gap");
            if self.case.gives(key) && !is_implied {
                self.warn(format!(
                    "{key} has no effect, since this study is solved directly"
                ));
            }
        }
        let folder = args.results_folder(&self.case);
        let _claim = folder::claim(&folder)?;
        begin()?;
        let request = Request::new(&self.plan, &folder);
        interrupt.request_by(request.interrupt.clone())?;

        let (started, mut history) = (Instant::now(), Vec::<(Round, f64)>::new());
        let mut progress = Progress::new("round", 0, None);
        let mut note = |round: Round| {
            progress.update(round.number, || details(&round));
            history.pop_if(|last| last.0.number == round.number);
            history.push((round, started.elapsed().as_secs_f64()));
        };
        let found = self.search.run(&request, &mut note)?;
        note(found.last);
        drop(progress);
        write_convergence(&folder, &history)?;

        let mut outcome = describe(&found, self.sense, started.elapsed().as_secs_f64());
        describe_outcomes(&mut outcome, &found.outcomes);
        for (name, value) in found.facts {
            outcome.fact(&name, value);
        }
        found.warnings.into_iter().for_each(|text| self.warn(text));
        outcome.fact("results", folder.display().to_string().into());
        outcome.field("warnings", self.case.warnings());
        Journal::new(Some(folder), run).end(&mut outcome)?;
        Ok(outcome)
    }

    fn warn(&mut self, warning: String) {
        tracing::warn!("{warning}");
        self.case.warn(warning);
    }
}

fn details(round: &Round) -> String {
    let progress = round.progress;
    let parts = [
        (progress.objective).map(|best| format!(", best {}", grouped(best))),
        (progress.bound).map(|bound| format!(", bound {}", grouped(bound))),
        progress.gap().map(|gap| format!(", gap {gap:.1e}")),
    ];
    let text: String = parts.into_iter().flatten().collect();
    text.replacen(',', ":", 1)
}

fn describe(found: &Found, sense: Sense, seconds: f64) -> Outcome {
    let (mut outcome, progress) = (Outcome::default(), found.last.progress);
    outcome.field("status", found.status);
    outcome.field("reason", &found.reason);
    outcome.line("stopped", &found.reason);
    outcome.field("sense", sense);
    outcome.field("bound", progress.bound);
    outcome.field("is_estimate", false);
    outcome.field("policy_value", progress.objective);
    outcome.field("gap", progress.gap());
    let side = match sense {
        Sense::Minimize => "lower bound",
        Sense::Maximize => "upper bound",
    };
    outcome.line(side, progress.bound.map_or("none yet".into(), grouped));
    if let Some(best) = progress.objective {
        let gap = progress.gap().map(|gap| format!(" (a gap of {gap:.1e})"));
        outcome.line("best found", grouped(best) + &gap.unwrap_or_default());
    }
    outcome.fact("iterations", found.last.number.into());
    let hash = xxh3_128(bytemuck::cast_slice(&found.decisions));
    outcome.fact("policy_hash", format!("{hash:032x}").into());
    outcome.field("lp_solves", found.last.solves);
    outcome.field("fallback_solves", 0);
    outcome.line("solves", grouped(found.last.solves as f64));
    outcome.field("train_seconds", seconds);
    outcome.line("search", format!("{seconds:.2} s"));
    outcome
}

/// The outcomes are the whole distribution and no sample, so their mean has no margin.
fn describe_outcomes(outcome: &mut Outcome, outcomes: &[(f64, f64)]) {
    if outcomes.is_empty() {
        return outcome.field("simulation", ());
    }
    let mean: f64 = outcomes.iter().map(|(weight, value)| weight * value).sum();
    let squares = outcomes
        .iter()
        .map(|(weight, value)| weight * (value - mean).powi(2));
    let simulation = json!({
        "scenarios": outcomes.len(),
        "mean": mean,
        "std_dev": squares.sum::<f64>().sqrt(),
        "ci95": [mean, mean],
    });
    outcome.field("simulation", simulation);
    outcome.line("mean", mean_over(mean, outcomes.len()));
}

/// The columns are those of a training run's that have a meaning here.
fn write_convergence(folder: &Path, history: &[(Round, f64)]) -> Result<()> {
    let header = [
        "iteration",
        "bound",
        "policy_value",
        "gap",
        "lp_solves",
        "seconds",
    ];
    let mut table = TableWriter::create(&folder.join("convergence"), &header)?;
    for &(round, seconds) in history {
        let progress = round.progress;
        table.whole(round.number).number(progress.bound);
        table.number(progress.objective).number(progress.gap());
        table.whole(round.solves).number(seconds).end_row()?;
    }
    table.finish()
}
