//! `montante simulate`.

use std::process::ExitCode;
use std::sync::atomic::Ordering;

use montante::plugins::Paths;
use montante::results::{Simulation, standard_recorders};
use montante::{Estimate, Result, Sense};

use super::CaseArgs;
use super::idle::{Idle, TRAINING};
use super::job::{Job, Kind, Start};
use super::output::{grouped, mean_over};
use super::progress::Progress;
use super::train::describe_policy;

const USUAL_SCENARIOS: usize = 1000;

pub fn run(args: &CaseArgs) -> Result<ExitCode> {
    let kind = Kind {
        start: Start::SavedCuts,
        writes_tables: true,
        idle: Idle::of(&[TRAINING]),
    };
    kind.run(args, |job| {
        job.policy.certify()?;
        describe_policy(job);
        job.write_convergence()?;
        simulate(job)
    })
}

pub fn simulate(job: &mut Job) -> Result<()> {
    job.outcome.field("simulation", ());
    validate(job)?;
    let (scenarios, shortage) = count_scenarios(job.plan.scenarios, job.paths.as_ref());
    shortage.into_iter().for_each(|warning| job.warn(warning));
    let wanted = scenarios > 0 && !job.is_interrupted;
    let Some(folder) = job.results.clone().filter(|_| wanted) else {
        return Ok(());
    };
    let mut recorders = standard_recorders(job.paths.as_ref(), job.plan.detail);
    recorders.append(&mut job.recorders);
    let simulation = Simulation {
        model: job.model,
        scenarios,
        paths: job.paths.as_ref(),
        folder: &folder,
    };
    let (mut progress, mut done) = (Progress::new("scenario", 0, Some(scenarios)), 0);
    let (estimate, facts, warnings) = simulation.run(&job.policy, recorders, move || {
        done += 1;
        progress.update(done, String::new);
    })?;
    warnings.into_iter().for_each(|warning| job.warn(warning));
    if estimate.scenarios < scenarios {
        job.is_interrupted = true;
        job.outcome
            .line("simulation", "interrupted; the cuts are saved");
        return Ok(());
    }

    let [low, high] = estimate.ci95.map(grouped);
    (job.outcome).line("simulated mean", mean_over(estimate.mean, scenarios));
    if estimate.ci95[0] < estimate.ci95[1] {
        job.outcome.line("95% interval", format!("{low} to {high}"));
    }
    if let Some((covered, all)) = facts.get("simulated_stages").zip(job.model.stages()) {
        let caveat = format!("this mean covers {covered} of the bound's {all} stages");
        job.outcome.line("", caveat);
    } else if let Some(caveat) = caveat(job, &estimate) {
        job.outcome.line("", caveat);
    }
    job.outcome.field("simulation", estimate);
    for (name, value) in facts {
        match name.as_str() {
            "simulated_stages" => job.outcome.field(&name, value),
            _ => job.outcome.fact(&name, value),
        }
    }
    job.is_interrupted = job.policy.interrupt_flag().load(Ordering::SeqCst);
    Ok(())
}

/// How to read the simulated mean beside the bound, where that needs saying.
fn caveat(job: &Job, estimate: &Estimate) -> Option<String> {
    if !job.model.is_risk_neutral() {
        return Some(
            "this mean ignores risk, so it is no bound on the risk-adjusted optimum".into(),
        );
    }
    // The bound is for the model's own openings, and an exact gap says more than a sample.
    let last = job.policy.history().last();
    let bound = last
        .filter(|last| {
            job.paths.is_none() && last.policy_value.is_none() && !job.policy.is_estimate()
        })?
        .bound;
    let is_short = match job.model.sense() {
        Sense::Minimize => bound < estimate.ci95[0],
        Sense::Maximize => bound > estimate.ci95[1],
    };
    let percent = 100.0 * ((estimate.mean - bound) / estimate.mean).abs();
    (is_short && estimate.scenarios > 1 && percent >= 0.1).then(|| {
        format!("the bound is {percent:.1}% from this mean; more iterations should narrow that")
    })
}

fn validate(job: &mut Job) -> Result<()> {
    let wanted = job.validation.take().filter(|_| !job.is_interrupted);
    let (Some((paths, recorder)), Some(folder)) = (wanted, &job.results) else {
        return Ok(());
    };
    let scenarios = paths.count().unwrap_or(USUAL_SCENARIOS);
    let simulation = Simulation {
        model: job.model,
        scenarios,
        paths: Some(&paths),
        folder,
    };
    let (estimate, facts, warnings) = simulation.run(&job.policy, vec![recorder], || ())?;
    warnings.into_iter().for_each(|warning| job.warn(warning));
    job.is_interrupted =
        estimate.scenarios < scenarios || job.policy.interrupt_flag().load(Ordering::SeqCst);
    for (name, value) in facts {
        job.outcome.fact(&name, value);
    }
    Ok(())
}

/// How many scenarios to simulate, and a warning if that is fewer than were `asked` for.
pub fn count_scenarios(asked: Option<usize>, paths: Option<&Paths>) -> (usize, Option<String>) {
    match (asked, paths.and_then(Paths::count)) {
        (Some(asked), Some(listed)) if asked > listed => {
            let warning =
                format!("the case lists {listed} scenarios, so {asked} cannot be simulated");
            (listed, Some(warning))
        }
        (asked, listed) => (asked.or(listed).unwrap_or(USUAL_SCENARIOS), None),
    }
}
