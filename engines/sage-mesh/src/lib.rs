//! The vector engine: a mesh with the timing of gem5's Garnet, cycle for cycle, and as fast as we
//! can make it. `sage-reference` is the same router written plainly; read that one first.
//!
//! The mesh is cut into tiles. A flit or a credit needs `link_cycles + 1` cycles to reach the next
//! router, so every tile can run that many cycles, a *window*, on its own. Within a window, tiles
//! are tasks for a pool of threads, beside one that draws the next window's traffic. Each tile
//! plans for its own sources and hands its finished originals to the caller itself. No step depends
//! on the order in which routers are visited, so the result is the same on any number of threads.
//!
//! A closed loop learns of an outcome a window later at the earliest, so its traffic is drawn between
//! two windows instead.
//!
//! Within a tile, the switch allocators of 32 or 64 routers run at once, one in each byte of a vector.
//! The checkers share one delay line, which is the core's `CheckerBank`.
//!
//! ```
//! use sage_core::{Cycle, Model, Packet, PacketId, RouterId, recovery::layer::Original, network::geometry::Regions};
//! use std::sync::{Arc, Mutex};
//!
//! let mut model = Model::clean(Regions::new("4x4".parse()?, None));
//! model.policy = "end-to-end".parse()?;
//! let packet = Packet { cycle: Cycle(0), src: RouterId(0), dst: RouterId(15) };
//! let traffic = [Ok(Original { id: PacketId(0), packet, plan: None })];
//!
//! let records = Mutex::new(Vec::new());
//! sage_mesh::simulate(Arc::new(model), traffic.into_iter(), 1, &|_thread, finished| {
//!     records.lock().unwrap().extend_from_slice(finished)
//! })?;
//! // Two cycles to the first router, six hops of three, and the check.
//! assert_eq!(records.lock().unwrap()[0].terminated, Cycle(2 + 6 * 3 + 12));
//! # Ok::<(), sage_core::Invalid>(())
//! ```

mod engine;
mod feed;
mod flit;
#[allow(unsafe_code, reason = "vector instructions, in the measured hot path")]
mod lanes;
mod layout;
mod mail;
mod pool;
mod switch;
mod tile;
mod wheel;

pub use engine::{run, simulate};
pub use sage_core::recovery::layer::Sink;
