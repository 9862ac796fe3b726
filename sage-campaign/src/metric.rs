//! The figures of a summary that runs are compared by.

/// One figure, by its key in `summary.json`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Metric {
    pub(crate) key: &'static str,
    /// Its name and unit.
    pub(crate) label: &'static str,
    pub(crate) decimals: usize,
}

impl Metric {
    /// Whether a change of `difference` is for the better.
    pub(crate) fn improves(&self, difference: f64) -> bool {
        if ["q_del", "throughput"].contains(&self.key) {
            difference > 0.0
        } else {
            difference < 0.0
        }
    }
}

const fn metric(key: &'static str, label: &'static str, decimals: usize) -> Metric {
    Metric { key, label, decimals }
}

/// The first [`PRINCIPAL`] are those that a report draws.
pub(crate) const METRICS: [Metric; 15] = [
    metric("latency_mean", "mean latency (cycles)", 1),
    metric("latency_p99_5", "p99.5 latency (cycles)", 1),
    metric("psi_del", "mean latency / quality (cycles)", 1),
    metric("q_del", "delivered quality (0 to 1)", 4),
    metric("drop_rate", "drop rate (fraction)", 4),
    metric("replay_hops", "replay hops (per original)", 3),
    metric("throughput", "throughput (packets/router/cycle)", 5),
    metric("latency_p50", "median latency (cycles)", 1),
    metric("latency_p99_9", "p99.9 latency (cycles)", 1),
    metric("source_queue_mean", "source queueing (cycles)", 2),
    metric("wasted_hops", "wasted hops (per original)", 3),
    metric("ctrl_hops", "CTRL hops (per original)", 3),
    metric("planned_segments", "planned segments (per original)", 3),
    metric("reached_checks", "reached checks (per original)", 3),
    metric("max_link_demand", "max link demand (flits per cycle)", 3),
];

pub(crate) const PRINCIPAL: usize = 7;

/// Figures of the traffic, which both runs of a pair share.
pub(crate) const OF_TRAFFIC: [Metric; 2] =
    [metric("hops_mean", "mean route (hops)", 2), metric("self_sends", "self-sends", 0)];
