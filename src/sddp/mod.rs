//! The algorithm: forward and backward passes, training, stopping and simulation.

mod backward;
mod certify;
mod compile;
mod conflict;
mod draws;
mod embed;
mod engine;
mod enumerate;
mod exact;
mod extras;
mod families;
mod floors;
mod forward;
mod harvest;
mod history;
mod import;
mod integer;
mod intervals;
mod lagrangian;
mod laps;
mod layout;
mod legs;
mod numbers;
mod outcomes;
mod overlap;
mod plan;
mod policy;
pub mod ranks;
mod recycle;
mod rules;
#[cfg(test)]
mod screen_tests;
mod settings;
mod simulate;
#[cfg(test)]
mod slope_tests;
mod steadying;
mod steps;
mod stopping;
mod study;
mod tail;
mod tour;
mod training;
mod unbounded;
mod visit;
mod walk;
mod warm_start;
mod worker;

pub use exact::exact;
pub(crate) use history::distance;
pub use history::{Estimate, Iteration};
pub use policy::Policy;
pub use settings::{CutStyle, IntegerCuts, Sampling, Settings, SolverChoice};
pub use simulate::{Scenario, Step, Visit};
pub use stopping::{Stall, Status, Stopping};
pub use training::Training;
