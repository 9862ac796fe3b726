//! The cap on originals a cycle. It delays packets, and never drops or reorders them.

use sage_core::Cycle;

/// The parts of an original in which the allowance is counted, so that 0.009 x 10,000 is 90.
const PARTS: u128 = 1_000_000_000_000_000;

/// Evenly spaced slots, one for each original. A slot that goes unused is lost.
pub(super) struct Shaper {
    /// In parts, a cycle.
    allowance: u128,
    next_slot: u128,
}

impl Shaper {
    pub(super) fn new(rate: f64, routers: u32) -> Self {
        Self {
            allowance: (rate * PARTS as f64).round() as u128 * u128::from(routers),
            next_slot: 0,
        }
    }

    /// The most originals in any one cycle.
    pub(super) fn cap(&self) -> u64 {
        self.allowance.div_ceil(PARTS) as u64
    }

    /// The cycle of the first free slot from `ready` on.
    pub(super) fn admit(&mut self, ready: Cycle) -> Cycle {
        let slot = self.next_slot.max((u128::from(ready.0) * self.allowance).div_ceil(PARTS));
        self.next_slot = slot + 1;
        Cycle((slot * PARTS / self.allowance) as u64)
    }
}
