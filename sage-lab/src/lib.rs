//! From a scenario to its results, by way of any engine.
//!
//! ```
//! use sage_lab::{Progress, Scenario};
//!
//! let mut scenario = Scenario::default();
//! for setting in ["mesh=8x8", "packets=2k", "policy=fixed-4", "network.vcs=2"] {
//!     scenario.assign(setting)?;
//! }
//! let outcome = sage_lab::execute(&scenario, Progress::Hidden)?;
//! assert_eq!(outcome.summary.accepted + outcome.summary.dropped, 2000);
//! # Ok::<(), sage_lab::Failure>(())
//! ```
//!
//! An engine that keeps time itself, as gem5 does, takes the [`Job`]s of a [`Run`], and hands their
//! endings to [`Run::conclude`]. Metrics, gates and files come from the same code either way.

mod args;
pub mod calibration;
mod crosscheck;
mod envelope;
mod failure;
mod faults;
mod gates;
mod gem5;
pub mod identity;
mod manifest;
mod metrics;
mod output;
mod payload;
mod planning;
mod progress;
mod rehash;
mod run;
mod scenario;
mod setup;
mod source;
mod wrapper;

pub use args::RunArgs;
pub use crosscheck::{Agreement, crosscheck, random_settings};
pub use envelope::Envelope;
pub use failure::Failure;
pub use gates::Gate;
pub use manifest::{Hashes, Manifest, Window};
pub use metrics::{Detail, Stability, Stationarity, StationarityWindow, Summary};
pub use output::Outcome;
pub use payload::Damage;
pub use planning::{PlanSummary, write_plan};
pub use progress::{Progress, interrupt, is_interrupted};
pub use run::{Job, Run, execute};
pub use scenario::{Change, Engine, Scenario};
pub use setup::Setup;
