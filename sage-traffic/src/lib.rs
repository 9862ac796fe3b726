//! Packets in time order: generators, importers and the trace format.

mod count;
mod fault_map;
mod place;
mod spec;
mod synthetic;
mod text;
mod traffic;

pub use count::parse_count;
pub use fault_map::{FaultEntry, read_fault_map};
pub use place::Place;
pub use spec::{DEFAULT_PACKETS, Spec, open, rebase_pattern};
pub use text::read_text;
pub use traffic::{Provenance, Traffic};
