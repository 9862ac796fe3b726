//! How often a wrong class-H payload gets past the decoder.
//!
//! The engines take every class-H failure to be detected. A qualification tests that: it walks a
//! scenario's originals through the planner and the recovery rules with no queues, records the
//! effective BER of every attempt that they reach, and injects flips at those BERs into the real
//! codec.
//!
//! ```
//! use sage_qualify::{Campaign, Verdict};
//!
//! let mut scenario = sage_scenario::Scenario::default();
//! for setting in ["mesh=4x4", "packets=2k", "ber=1e-4"] {
//!     scenario.assign(setting)?;
//! }
//! let campaign = Campaign { trials: 2_000_000, ..Campaign::of(scenario) };
//! let qualification = sage_qualify::qualify(&campaign)?;
//! assert_eq!(qualification.verdict, Verdict::Qualified);
//! # Ok::<(), sage_core::Invalid>(())
//! ```

mod allocation;
mod bounds;
mod bursts;
mod campaign;
mod claims;
mod decoder;
mod exposure;
mod group;
mod promotion;
mod spectrum;
mod trials;
mod weights;

pub use allocation::{Allocation, AllocationRow, allocation};
pub use campaign::Campaign;
pub use claims::{Claim, Effort, claims};
pub use decoder::{Qualification, Sensitivity, qualify};
pub use group::{Group, Verdict};
pub use promotion::{Promotion, PromotionRow, promotion};
