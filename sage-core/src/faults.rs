//! What the links do to a flit: the bit-error rate (BER) of each, and the errors drawn from it.

pub(crate) mod binomial;
pub mod bursts;
pub(crate) mod channel;
mod map;
mod odds;
pub mod sampler;
mod schedule;

pub use map::{FaultMap, MAX_BER};
pub(crate) use map::{ber_of, exposure};
pub(crate) use odds::{OddsMemo, memo_slot};
pub use schedule::Schedule;
