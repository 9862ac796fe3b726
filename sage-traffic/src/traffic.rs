//! An opened stream of packets, and the record of where it came from.

use sage_core::geometry::Mesh;
use sage_core::{Invalid, Packet};
use serde::{Deserialize, Serialize};
use std::fmt;

/// Packets in time order, or the error that ends them.
pub(crate) type Packets = Box<dyn Iterator<Item = Result<Packet, Invalid>> + Send>;

/// Where traffic came from, for the manifest.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Provenance {
    /// The pattern's name or the trace's format.
    pub kind: String,
    /// One line for people, with the unit of the rate.
    pub description: String,
    /// The hash of the trace, table or model file, as it is stored.
    pub input_sha256: Option<String>,
    /// The rate asked for, in packets/router/cycle. A trace has none.
    pub rate: Option<f64>,
    /// The most originals in one cycle, if the traffic is shaped.
    pub cap: Option<u64>,
    /// What a reader of the results should know about this traffic. Remarks on how a file was
    /// saved go to the log instead, so that every form of one file gives the same results.
    pub notes: Vec<String>,
}

/// Exactly [`total`](Self::total) packets, with cycles that never decrease and both ends inside
/// the [`mesh`](Self::mesh). Nothing follows an error.
pub struct Traffic {
    mesh: Mesh,
    total: u64,
    left: u64,
    provenance: Provenance,
    packets: Packets,
}

impl Traffic {
    /// The first `total` of `packets`.
    pub(crate) fn new(mesh: Mesh, total: u64, provenance: Provenance, packets: Packets) -> Self {
        Self { mesh, total, left: total, provenance, packets }
    }

    /// The mesh that the packets travel on.
    pub fn mesh(&self) -> Mesh {
        self.mesh
    }

    /// The packets from first to last, however many have been taken.
    pub fn total(&self) -> u64 {
        self.total
    }

    /// Where the packets come from.
    pub fn provenance(&self) -> &Provenance {
        &self.provenance
    }
}

impl Iterator for Traffic {
    type Item = Result<Packet, Invalid>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.left = self.left.checked_sub(1)?;
        let next = self.packets.next().unwrap_or_else(|| {
            let problem = "ended early; leave the trace unchanged while it is being read";
            Err(Invalid::new("traffic", problem))
        });
        if next.is_err() {
            self.left = 0;
        }
        Some(next)
    }
}

impl fmt::Debug for Traffic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} packets on {}: {}", self.total, self.mesh, self.provenance.description)
    }
}
