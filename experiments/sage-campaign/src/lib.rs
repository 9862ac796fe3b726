//! Many runs, and what they show together.
//!
//! A [`Campaign`] is a grid of scenarios. [`execute`] gives each of its runs a folder and a process
//! of its own, here or on Slurm. [`Results`] reads such a folder back and admits only the runs whose
//! hashes and gates hold; [`Comparison`], [`report`] and [`reproduce`] all start from it.
//!
//! ```
//! let text = "seeds = 3\n[grid]\npolicy = ['fixed-34', 'sage']\nnetwork.vcs = [2, 4]\n";
//! let campaign = sage_campaign::Campaign::parse(text, "vcs.toml".as_ref())?;
//! assert_eq!(campaign.runs()?, 12);
//! # Ok::<(), sage_core::Invalid>(())
//! ```

mod campaign;
mod compare;
mod estimate;
mod execute;
mod folder;
mod parallel;
mod report;
mod reproduce;
mod results;
mod saturate;
mod task;
mod text;
mod verify;

pub use campaign::Campaign;
pub use compare::{Comparison, compare};
pub use execute::{Execution, execute};
pub use report::report;
pub use reproduce::{Reproduction, Selection, reproduce};
pub use results::Results;
pub use saturate::{Saturation, Search, saturate};
pub use task::Task;
pub use verify::{Verification, verify};
