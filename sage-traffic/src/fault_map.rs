//! Fault maps as files.

use sage_core::Invalid;
use sage_core::geometry::{Coord, Regions};
use std::path::Path;

/// One row of a fault map.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FaultEntry {
    /// The BER of every link received in a region.
    Region {
        /// The region's place in the grid of regions.
        region: Coord,
        /// Per bit, per link.
        ber: f64,
    },
    /// The BER of one directed link.
    Link {
        /// The router that sends.
        from: Coord,
        /// Its neighbour, which receives.
        to: Coord,
        /// Per bit.
        ber: f64,
    },
}

/// Reads and checks the fault map at `path`.
pub fn read_fault_map(path: &Path, _regions: &Regions) -> Result<Vec<FaultEntry>, Invalid> {
    Err(Invalid::new(path.display(), "this build does not read fault maps"))
}
