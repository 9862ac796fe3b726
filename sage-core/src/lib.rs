//! The rules of SAGE. Engines move flits and keep time; whether a flit is checked, fails, is
//! replayed, is dropped or owns a credit is decided here.
//!
//! An *original* is one flit of 32 BF16 values. A [`Planner`](plan::Planner) cuts its route into
//! *segments* at *checkpoints*. Each crossing of a segment is an *attempt*, and ends in a check.
//! A [`Transaction`] follows one original through its checks, with no notion of queues:
//!
//! ```
//! use sage_core::{Cycle, Model, Packet, PacketId, RouterId, Transaction, Verdict};
//! use sage_core::{faults::FaultMap, geometry::Regions, plan::Planner};
//!
//! let mut model = Model::clean(Regions::new("8x8".parse()?, None));
//! model.policy = "fixed-5".parse()?;
//! model.faults = FaultMap::uniform(model.regions, 1e-5);
//!
//! let (id, packet) = (PacketId(0), Packet { cycle: Cycle(0), src: RouterId(0), dst: RouterId(63) });
//! let plan = Planner::new(&model).plan(&model, id, &packet);
//! let mut original = Transaction::new(&model, id, packet, plan);
//! assert_eq!(original.check(&model), Verdict::Advance); // after hop 5
//! assert_eq!(original.check(&model), Verdict::Advance); // after hop 10
//! assert_eq!(original.check(&model), Verdict::Accept); // after hop 14
//! assert!(original.quality(&model) > 0.999);
//! # Ok::<(), sage_core::Invalid>(())
//! ```
//!
//! A cycle-accurate engine calls [`agents::Agents`] instead, which adds the [`checker`]'s timing,
//! the [`ledger`] of owners and credits, the checkpoint [`store`] and the source queues.

pub mod agents;
pub mod atomic_file;
pub mod audit;
pub mod bursts;
mod channel;
pub mod checker;
pub mod classes;
pub mod codec;
#[doc(hidden)]
pub mod console;
pub mod controller;
mod error;
pub mod faults;
pub mod geometry;
pub mod header;
mod ids;
pub mod ingress;
pub mod learning;
pub mod ledger;
pub mod memory;
mod model;
pub mod network;
pub mod online;
pub mod payload;
pub mod plan;
mod policy;
pub mod prefetch;
pub mod random;
pub mod recenter;
pub mod recovery;
pub mod sampler;
pub mod store;
mod transaction;

pub use error::Invalid;
pub use ids::{Cycle, Packet, PacketId, RegionId, RouterId};
pub use model::Model;
pub use policy::Policy;
pub use transaction::{Segment, Transaction, Verdict};
