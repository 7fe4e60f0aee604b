//! The sections `[training]`, `[stopping]` and `[simulation]`.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use schemars::JsonSchema;
use serde::Deserialize;

use super::{Case, Schema};
use crate::limits::{self, Limit};
use crate::{
    CutStyle, IntegerCuts, Model, Result, Sampling, Settings, SolverChoice, Stall, Stopping,
};

/// How to train and simulate a case.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// The engine's settings.
    pub settings: Settings,
    /// When training ends.
    pub stopping: Stopping,
    /// Whether the case left it to the standard rules to end training.
    pub(crate) has_default_stopping: bool,
    /// How many scenarios to simulate, if the case says.
    pub scenarios: Option<usize>,
    /// Whether to write every value of every scenario.
    pub detail: bool,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct TrainingSection {
    seed: Option<u64>,
    threads: Option<NonZeroUsize>,
    solver: SolverChoice,
    forward_passes: Option<NonZeroUsize>,
    legs: Option<NonZeroUsize>,
    sampling: Sampling,
    cut_style: CutStyle,
    integer_cuts: IntegerCuts,
    certify: bool,
    warm_start: Option<PathBuf>,
    /// Read by [`Case::model_builder`].
    #[serde(rename = "bound")]
    _bound: Option<f64>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct StoppingSection {
    iterations: Option<usize>,
    time_limit: Option<Time>,
    stall_iterations: Option<NonZeroUsize>,
    stall_tolerance: Option<f64>,
    gap: Option<f64>,
    confidence_interval: bool,
    min_iterations: usize,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct SimulationSection {
    /// Read by [`Case::scenarios`].
    #[serde(rename = "scenarios")]
    _scenarios: Option<usize>,
    detail: bool,
    /// Read with the model, whose names its columns have.
    #[serde(rename = "table")]
    _table: Option<PathBuf>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged, expecting = "give a time such as \"10m\"")]
enum Time {
    Seconds(f64),
    Text(String),
}

impl Case {
    /// Turns off the file's stopping rules, once they are checked, and keeps a plugin's out.
    pub(crate) fn clear_stopping(&mut self) -> Result<()> {
        stopping(self)?;
        self.keys.clear("stopping");
        Ok(())
    }
    /// Reads the sections that all plugins share, and checks them against `model`.
    pub fn plan(&mut self, model: &Model) -> Result<Plan> {
        let settings = settings(self)?;
        let (stopping, has_default_stopping) = stopping(self)?;
        if stopping.confidence_interval {
            let refuse = |cause| {
                self.error(
                    "stopping.confidence_interval",
                    format!("the confidence-interval rule {cause}"),
                )
            };
            if !model.is_risk_neutral() {
                let error = refuse(
                    "is invalid under CVaR, where the mean cost does not approach the bound",
                );
                return Err(error.remedy("stop by iterations, time or a stalled bound"));
            }
            if settings.forward_passes.is_none_or(|passes| passes < 2) {
                return Err(refuse("needs two forward passes or more")
                    .remedy("raise training.forward_passes"));
            }
        }
        let SimulationSection { detail, .. } = self.section("simulation")?;
        Ok(Plan {
            settings,
            stopping,
            has_default_stopping,
            scenarios: self.scenarios()?,
            detail,
        })
    }
}

fn settings(case: &mut Case) -> Result<Settings> {
    let section: TrainingSection = case.section("training")?;
    let count = |key: &str, count: Option<NonZeroUsize>, limit: Limit| {
        (count.map(|count| case.limited(key, count.get(), limit))).transpose()
    };
    let default = Settings::default();
    Ok(Settings {
        seed: section.seed.unwrap_or(default.seed),
        threads: count("training.threads", section.threads, limits::THREADS)?,
        solver: section.solver,
        forward_passes: count(
            "training.forward_passes",
            section.forward_passes,
            limits::FORWARD_PASSES,
        )?,
        legs: section.legs.map(NonZeroUsize::get),
        sampling: section.sampling,
        cut_style: section.cut_style,
        integer_cuts: section.integer_cuts,
        certify: section.certify,
        warm_start: section.warm_start.map(|folder| case.path(folder)),
        ..default
    })
}

/// The rules, and whether they are the standard ones.
fn stopping(case: &mut Case) -> Result<(Stopping, bool)> {
    let section: StoppingSection = case.section("stopping")?;
    for (key, value) in [
        ("stopping.gap", section.gap),
        ("stopping.stall_tolerance", section.stall_tolerance),
    ] {
        if let Some(value) = value.filter(|value| !(0.0..1.0).contains(value)) {
            return Err(case
                .error(key, format!("{key} is {value}"))
                .remedy("give a small fraction, such as 1e-4"));
        }
    }
    let usual = Stall::default();
    let stall = Stall {
        iterations: section
            .stall_iterations
            .map_or(usual.iterations, usize::from),
        tolerance: section.stall_tolerance.unwrap_or(usual.tolerance),
        long_run_tolerance: section.stall_tolerance.unwrap_or(usual.long_run_tolerance),
    };
    let has_stall = section.stall_iterations.is_some() || section.stall_tolerance.is_some();
    let mut rules = Stopping {
        iterations: section.iterations,
        time_limit: section
            .time_limit
            .map(|time| duration(case, time))
            .transpose()?,
        stall: has_stall.then_some(stall),
        gap: section.gap,
        confidence_interval: section.confidence_interval,
        min_iterations: section.min_iterations,
    };

    // A gap applies to enumerated trees alone, and a stall to the others: so that every run ends,
    // the standard rules fill in for whichever is missing.
    let is_limited = rules.iterations.is_some() || rules.time_limit.is_some();
    let is_default = !(is_limited || has_stall || rules.confidence_interval || rules.gap.is_some());
    let standard = Stopping::standard();
    if rules.iterations.is_none() {
        rules.gap = rules.gap.or(standard.gap);
    }
    if !is_limited {
        rules.iterations = standard
            .iterations
            .map(|most| most.max(rules.min_iterations));
        // A stall would end the run long before a certified gap closes.
        let awaits_gap = section.gap.is_some() && case.get("training.certify")? == Some(true);
        if !rules.confidence_interval && !awaits_gap {
            rules.stall = rules.stall.or(standard.stall);
        }
    }
    Ok((rules, is_default))
}

fn duration(case: &Case, time: Time) -> Result<Duration> {
    let from_seconds = |seconds| Duration::try_from_secs_f64(seconds).ok();
    let duration = match time {
        Time::Seconds(seconds) => from_seconds(seconds),
        // To the parser, a capital M is a month.
        Time::Text(text) => text.parse().map_or_else(
            |_| humantime::parse_duration(&text.to_lowercase()).ok(),
            from_seconds,
        ),
    };
    duration.ok_or_else(|| {
        case.error("stopping.time_limit", "this is not a length of time")
            .remedy("write one such as 90s, 10m or 2h 30m")
    })
}

pub(super) fn describe(schema: &mut Schema) {
    schema.section::<TrainingSection>("training");
    schema.section::<StoppingSection>("stopping");
    schema.section::<SimulationSection>("simulation");
}
