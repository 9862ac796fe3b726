//! Latencies that are known but for the wait at each hop, which only the whole run's load gives.

use sage_core::Transaction;
use std::collections::HashMap;

/// The latencies of some originals in an empty network, and the hops at which they could wait.
#[derive(Debug, Default)]
pub struct Delays {
    /// By latency in an empty network and hops waited at: the originals.
    counts: HashMap<(u64, u64), u64>,
    offered_hops: u64,
}

impl Delays {
    /// Counts a settled `original` whose latency in an empty network is `alone`.
    pub(super) fn add(&mut self, original: &Transaction, alone: u64) {
        // Before each replay, a NACK has gone back over the same hops.
        let hops = original.data_hops() + original.replay_hops();
        *self.counts.entry((alone, hops)).or_default() += 1;
        self.offered_hops += u64::from(original.route().hops()) + original.replay_hops();
    }

    /// The hops of every route and every replay.
    pub fn offered_hops(&self) -> u64 {
        self.offered_hops
    }

    /// Their mean latency, with this wait at each hop.
    pub fn mean(&self, wait_per_hop: f64) -> f64 {
        // Sums of whole numbers, so that the map's order changes nothing.
        let sum = |part: fn(&(u64, u64)) -> u64| {
            let terms = self.counts.iter().map(|(key, &n)| u128::from(part(key)) * u128::from(n));
            terms.sum::<u128>() as f64
        };
        (sum(|key| key.0) + wait_per_hop * sum(|key| key.1)) / sum(|_| 1)
    }

    /// Their latencies with this wait at each hop, in no set order, each with a count of originals.
    pub fn latencies(&self, wait_per_hop: f64) -> impl Iterator<Item = (u64, u64)> {
        let latency =
            move |(alone, hops): (u64, u64)| alone + (wait_per_hop * hops as f64).round() as u64;
        self.counts.iter().map(move |(&key, &count)| (latency(key), count))
    }
}
