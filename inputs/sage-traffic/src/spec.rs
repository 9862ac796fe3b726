//! What traffic is asked for.

use crate::place::Place;
use sage_core::network::geometry::Mesh;
use sage_core::{Cycle, Invalid};
use std::path::PathBuf;

/// The length of generated traffic when none is given.
pub const DEFAULT_PACKETS: u64 = 2_000_000;
/// The paper's rate, in packets/router/cycle.
pub(crate) const DEFAULT_RATE: f64 = 0.0108;

/// The traffic keys of a scenario.
#[derive(Clone, Debug, Default)]
pub struct Spec {
    /// The pattern with its options; `None` is uniform.
    pub pattern: Option<String>,
    /// In packets/router/cycle; `None` is 0.0108, or a model's own rate.
    pub rate: Option<f64>,
    /// How many originals; `None` is [`DEFAULT_PACKETS`], or the whole trace.
    pub packets: Option<u64>,
    /// A trace to replay in place of a pattern.
    pub trace: Option<PathBuf>,
    /// How a trace is laid on a larger mesh.
    pub place: Place,
    /// The meaning of a plain trace's columns, such as `src,dst,cycle`.
    pub columns: Option<String>,
    /// The unit of a trace's times.
    pub time_unit: Option<String>,
    /// `None` is 100x100, or what the trace needs.
    pub mesh: Option<Mesh>,
    /// The seed of the random patterns.
    pub seed: u64,
}

impl Spec {
    /// The length of generated traffic.
    pub(crate) fn total(&self) -> u64 {
        self.packets.unwrap_or(DEFAULT_PACKETS)
    }

    /// The first key that is set of those that only a plain trace can use.
    pub(crate) fn text_option(&self) -> Option<&'static str> {
        self.columns.as_ref().map(|_| "columns").or(self.time_unit.as_ref().map(|_| "time-unit"))
    }

    /// Refuses generated traffic that, at `per_cycle` packets a cycle, could outlast the clock.
    pub(crate) fn check_duration(&self, per_cycle: f64) -> Result<(), Invalid> {
        // The margin covers the luck of random gaps.
        if 2.0 * (self.total() as f64 + 64.0) / per_cycle > Cycle::LATEST.0 as f64 {
            let problem =
                "is so low that the packets would outlast 2^53 cycles; raise it, or send fewer";
            return Err(Invalid::new("rate", problem));
        }
        Ok(())
    }
}
