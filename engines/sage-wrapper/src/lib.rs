//! The wrapper: the outcomes of the cycle-accurate engines, with no queues, for wide sweeps.
//!
//! [`simulate`] takes each original through its checks as if it were alone in the network. What it
//! would have waited is then read from the latency-throughput [`Curve`] of the clean network, at the
//! load that the replays bring the traffic up to.

mod curve;
mod delays;

pub use curve::Curve;
pub use delays::Delays;

use sage_core::planning::plan::{Plan, plan_all};
use sage_core::recovery::layer::{Completion, Original, Sink};
use sage_core::{Invalid, Model, Packet, PacketId, Transaction};
use std::ops::Range;

/// Finished originals are handed over in batches of this many.
const BATCH: usize = 4096;

/// Plans every one of `originals`, and tells `planned` of each. Those whose ids are in `settled` are
/// taken to their outcome and given to `sink`. The result holds the delays of those in `reported`.
pub fn simulate(
    model: &Model,
    originals: impl Iterator<Item = Result<Original, Invalid>>,
    (settled, reported): (Range<u64>, Range<u64>),
    mut planned: impl FnMut(PacketId, &Packet, &Plan),
    sink: &Sink<'_>,
) -> Result<Delays, Invalid> {
    let (mut delays, mut finished) = (Delays::default(), Vec::new());
    plan_all(model, originals, |id, packet, plan| {
        planned(id, &packet, &plan);
        if !settled.contains(&id.0) {
            return;
        }
        let mut transaction = Transaction::new(model, id, packet, plan);
        transaction.settle(model);
        let alone = transaction.unloaded_latency(model);
        if reported.contains(&id.0) {
            delays.add(&transaction, alone);
        }
        let (injected, terminated) = (packet.cycle, packet.cycle + alone);
        finished.push(Completion { transaction, injected, terminated });
        if finished.len() == BATCH {
            sink(0, &finished);
            finished.clear();
        }
    })?;
    sink(0, &finished);
    Ok(delays)
}
