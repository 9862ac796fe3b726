//! The rules of SAGE.

pub mod atomic_file;
pub mod codec;
mod error;
pub mod geometry;
mod ids;
pub mod random;

pub use error::Invalid;
pub use ids::{Cycle, Packet, PacketId, RegionId, RouterId};
