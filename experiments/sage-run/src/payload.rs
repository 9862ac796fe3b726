//! What became of the real values that a run has carried.

mod damage;
mod delivery;

pub use damage::Damage;
pub(crate) use delivery::{DELIVERED, Delivery, REPORT, Report};
