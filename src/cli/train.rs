//! `montante train`.

use std::ops::ControlFlow;
use std::process::ExitCode;
use std::sync::atomic::Ordering;
use std::time::Instant;

use montante::{Iteration, Result, Sense, Stall, Status, Stopping};

use super::CaseArgs;
use super::idle::{Idle, SIMULATION};
use super::job::{Job, Kind, Start};
use super::output::grouped;
use super::progress::Progress;

pub fn run(args: &CaseArgs) -> Result<ExitCode> {
    let kind = Kind {
        start: Start::Training,
        writes_tables: args.out.is_some(),
        idle: Idle::of(&[SIMULATION]),
    };
    kind.run(args, train)
}

pub fn train(job: &mut Job) -> Result<()> {
    let is_sampled = !job.policy.enumerates();
    let label = if job.policy.is_estimate() {
        "estimate"
    } else {
        "bound"
    };
    let details = |iteration: &Iteration| details(label, iteration);
    let (stopping, done) = (&job.plan.stopping, job.policy.history().len());
    let default = if job.plan.has_default_stopping {
        " by the default rule"
    } else {
        ""
    };
    tracing::info!("training stops{default} {}", rules(stopping, is_sampled));
    if done > 0 {
        tracing::info!("resuming after iteration {done}");
    }
    let mut progress = Progress::new(
        "iteration",
        done,
        stopping
            .iterations
            .filter(|_| stopping.gap.is_none() && stopping.stall.is_none()),
    );
    (job.journal).begin(job.policy.history(), job.policy.is_estimate(), &job.case)?;
    let training = job.policy.train(stopping, |iteration| {
        job.journal.note(iteration);
        if tracing::enabled!(tracing::Level::DEBUG) {
            tracing::debug!(
                "iteration {}{}, {:.3} s",
                iteration.number,
                details(iteration),
                iteration.seconds
            );
        } else {
            progress.update(iteration.number, || details(iteration));
        }
        ControlFlow::Continue(())
    })?;
    drop(progress);
    let reached = training.last.as_ref().and_then(|last| last.certified_gap);
    let is_close = reached.is_some() && reached <= stopping.gap;
    let started = Instant::now();
    job.is_interrupted = training.status == Status::Interrupted;
    if matches!(training.status, Status::Converged | Status::IterationLimit) && !is_close {
        job.policy.certify()?;
        job.is_interrupted = job.policy.interrupt_flag().load(Ordering::SeqCst);
    }
    let seconds = training.seconds + started.elapsed().as_secs_f64();

    let advice = if job.is_interrupted {
        "; go on with --resume"
    } else {
        ""
    };
    job.outcome.field("status", training.status);
    job.outcome.field("reason", &training.reason);
    job.outcome
        .line("stopped", format!("{}{advice}", training.reason));
    describe_policy(job);
    let last = training.last.as_ref();
    let (solves, fallbacks) = last.map_or((0, 0), |last| (last.lp_solves, last.fallback_solves));

    job.outcome.field("lp_solves", solves);
    job.outcome.field("fallback_solves", fallbacks);
    job.outcome.line(
        "LP solves",
        format!(
            "{}, with {} fallbacks",
            grouped(solves as f64),
            grouped(fallbacks as f64)
        ),
    );
    job.outcome.field("train_seconds", seconds);
    job.outcome.line("training", format!("{seconds:.2} s"));
    job.pass_on_warnings();
    job.write_convergence()
}

/// Adds the bound and what identifies the policy to the outcome.
pub fn describe_policy(job: &mut Job) {
    let (outcome, last) = (&mut job.outcome, job.policy.history().last());
    let bound = last.map(|last| last.bound);
    let (value, gap) = (
        last.and_then(|last| last.policy_value),
        last.and_then(Iteration::gap),
    );
    outcome.field("sense", job.model.sense());
    let is_estimate = job.policy.is_estimate();
    outcome.field("bound", bound);
    outcome.field("is_estimate", is_estimate);
    outcome.field("policy_value", value);
    let certified = last.and_then(|last| last.certified_bound);
    let certified_gap = last.and_then(|last| last.certified_gap);
    outcome.field("gap", gap.or(certified_gap));
    outcome.field("certified_bound", certified);
    outcome.field("certified_gap", certified_gap);

    let (side, other_side, objective) = match job.model.sense() {
        Sense::Minimize => ("lower bound", "upper bound", "cost"),
        Sense::Maximize => ("upper bound", "lower bound", "profit"),
    };
    let measure = if job.model.is_risk_neutral() {
        "expected"
    } else {
        "risk-adjusted"
    };
    let text = bound.map_or("none yet".into(), |bound| {
        format!("{} ({measure} {objective})", grouped(bound))
    });
    outcome.line(if is_estimate { "estimate" } else { side }, text);
    if let Some(certified) = certified {
        let gap = certified_gap.map_or(String::new(), |gap| format!(", a gap of {}", percent(gap)));
        outcome.line(
            other_side,
            format!("{} (certified{gap})", grouped(certified)),
        );
    }
    if let (Some(value), Some(gap)) = (value, gap) {
        outcome.line(
            "policy value",
            format!("{} (a gap of {gap:.1e})", grouped(value)),
        );
    }
    outcome.fact("iterations", last.map_or(0, |last| last.number).into());
    outcome.fact("policy_hash", job.policy.hash().into());
}

fn percent(share: f64) -> String {
    if share < 1e-4 {
        format!("{share:.1e}")
    } else {
        format!("{:.2}%", 100.0 * share)
    }
}

fn details(label: &str, iteration: &Iteration) -> String {
    let bound = grouped(iteration.bound);
    match (iteration.gap(), iteration.certified_gap) {
        (Some(gap), _) => format!(": {label} {bound}, gap {gap:.1e}"),
        (None, Some(gap)) => format!(": {label} {bound}, certified gap {}", percent(gap)),
        (None, None) => format!(": {label} {bound}"),
    }
}

fn rules(stopping: &Stopping, is_sampled: bool) -> String {
    let kind = if is_sampled {
        "a certified"
    } else {
        "an exact"
    };
    let rules = [
        stopping.stall.as_ref().map(|stall| {
            let percent = grouped(100.0 * stall.tolerance);
            let mut rule = format!(
                "when the bound moves under {percent}% in {} iterations or more",
                stall.iterations
            );
            if stall.long_run_tolerance > stall.tolerance {
                let (percent, solves) = (
                    grouped(100.0 * stall.long_run_tolerance),
                    grouped(Stall::LONG_RUN as f64),
                );
                rule += &format!(" ({percent}% after {solves} solves)");
            }
            rule
        }),
        stopping
            .confidence_interval
            .then(|| "when the bound is in the forward costs' 95% interval".into()),
        stopping.gap.map(|gap| format!("at {kind} gap of {gap:e}")),
        stopping
            .time_limit
            .map(|limit| format!("after {}", humantime::format_duration(limit))),
        stopping
            .iterations
            .map(|count| format!("at iteration {count}")),
    ];
    rules
        .into_iter()
        .flatten()
        .collect::<Vec<_>>()
        .join(", or ")
}
