//! Stochastic dual dynamic programming (SDDP) and Benders decomposition.
//!
//! Write each [`Stage`] as its equations, join the stages into a graph with a [`ModelBuilder`],
//! then train and simulate a [`Policy`].
//!
//! ```
//! use montante::{Future, ModelBuilder, Openings, Policy, Sense, Settings, Stage, Stopping};
//! use std::ops::ControlFlow;
//!
//! let stage = Stage::new();
//! let stored = stage.state("stored", 0.0..=200.0);
//! let hydro = stage.variable("hydro", 0.0..);
//! let spill = stage.variable("spill", 0.0..);
//! let thermal = stage.variable("thermal", 0.0..).cost(50.0);
//! stage.equal("water", stored.after + hydro + spill, stored.before + stage.random("inflow"));
//! stage.equal("demand", hydro + thermal, 150.0);
//!
//! let mut builder = ModelBuilder::new(Sense::Minimize);
//! let stage = builder.stage(stage)?;
//! let inflows = Openings::equally_likely([[0.0], [100.0]])?;
//! let january = builder.node("January", stage, inflows.clone())?;
//! let february = builder.node("February", stage, inflows)?;
//! builder.future(january, Future::to(february))?;
//! builder.initial("stored", 100.0);
//! let model = builder.build(Future::to(january))?;
//!
//! let mut policy = Policy::new(&model, &Settings::default())?;
//! let training = policy.train(&Stopping::standard(), |_| ControlFlow::Continue(()))?;
//!
//! // Demand is 300, and the mean supply of water is 200: the other 100 cost 50 each.
//! assert_eq!(training.last.map(|last| last.bound.round()), Some(5000.0));
//! # Ok::<(), montante::Error>(())
//! ```
//!
//! | To | See |
//! |---|---|
//! | Save, resume and simulate a policy | [`Policy`] |
//! | Read saved cuts without their model | [`SavedCuts`] |
//! | Solve a whole tree, or one LP or MIP | [`exact`], [`direct`] |
//! | Load a case file, a deck or a standard format | [`plugins::open`], [`plugins::load`] |
//! | Write a plugin | [`plugins`], with [`case`], [`tables`], [`stochastic`] and [`report`] |
//! | Give a plugin all the commands of `montante` | [`command_line`] |

extern crate self as montante;

pub mod case;
mod cli;
mod cuts;
pub mod direct;
mod error;
mod export;
pub mod limits;
mod lp;
mod model;
mod parallel;
pub mod plugins;
pub mod report;
mod results;
mod sddp;
pub mod stochastic;
pub mod tables;
#[doc(hidden)]
pub mod unsupported;
mod vectors;

pub use cuts::{Existing, FutureValue, SavedCuts};
pub use error::{Error, ErrorKind, Result};
pub use export::{Export, export};
pub use model::{
    Constraint, Expr, Future, Known, Model, ModelBuilder, Node, NodeId, Noise, Openings, Report,
    Risk, Sense, Stage, StageId, State, Variable, VariableId,
};
pub(crate) use sddp::ranks;
pub use sddp::{
    CutStyle, Estimate, IntegerCuts, Iteration, Policy, Sampling, Scenario, Settings, SolverChoice,
    Stall, Status, Step, Stopping, Training, Visit, exact,
};
// Their types are in the interface, so a plugin needs these very versions.
#[doc(no_inline)]
pub use {rand, schemars, serde_json};

/// Runs the `montante` command on this process's arguments, with `plugins` besides the built-in
/// ones. It is meant to be the whole of a `main`, since it takes over the signals and the log.
///
/// ```no_run
/// # use montante::{Result, case::Case, plugins::{Plugin, Study}};
/// # struct Battery;
/// # impl Plugin for Battery {
/// #     fn name(&self) -> &'static str { "battery" }
/// #     fn load(&self, case: &mut Case) -> Result<Study> { Err(case.error("", "")) }
/// # }
/// fn main() -> std::process::ExitCode {
///     montante::command_line(&[&Battery])
/// }
/// ```
pub fn command_line(plugins: &'static [&'static dyn plugins::Plugin]) -> std::process::ExitCode {
    plugins::add(plugins);
    cli::main()
}
