//! What every trace format gives.

use crate::limits::{FLIT_BYTES, TRANSFER_BYTES};
use sage_core::Invalid;
use sage_core::network::geometry::Mesh;

/// Originals that share a cycle, a source and a destination.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Transfer {
    pub(super) cycle: u64,
    pub(super) src: u32,
    pub(super) dst: u32,
    /// At least one.
    pub(super) flits: u32,
}

pub(super) type Transfers = Box<dyn Iterator<Item = Result<Transfer, Invalid>> + Send>;

/// What the node numbers of a trace mean.
#[derive(Clone, Copy, Debug)]
pub(super) enum Nodes {
    /// Ids on whichever mesh the trace is run on.
    Ids,
    /// Ids below this count, of no stated shape.
    Counted(u32),
    /// Ids on this grid.
    Grid(Mesh),
    /// Coordinates, as [`packed`] numbers them.
    Coords,
}

/// What is known of a trace before its first transfer.
#[derive(Clone, Copy, Debug)]
pub(super) struct Format {
    pub(super) name: &'static str,
    pub(super) nodes: Nodes,
    /// Whether its times are a free-running counter, so that its first transfer is cycle 0.
    pub(super) rebased: bool,
    pub(super) cap: Option<u64>,
}

impl Format {
    pub(super) fn new(name: &'static str, nodes: Nodes) -> Self {
        Self { name, nodes, rebased: false, cap: None }
    }
}

/// One pass over a trace, in the file's order.
pub(super) trait Reader: Send {
    fn format(&self) -> Format;
    /// The next transfer. `None` comes only at a sound end.
    fn next(&mut self) -> Result<Option<Transfer>, Invalid>;
    /// The file and the line or record of the last transfer.
    fn place(&self) -> String;
    /// Ends the first pass: logs any doubts, and gives the notes for the results.
    fn finish(&self) -> Vec<String>;
}

/// The width of the grid on which [`packed`] numbers coordinates.
pub(super) const PITCH: u32 = Mesh::MAX_SIDE as u32;

/// One number for the node at (`x`, `y`), which must be on `mesh` if there is one.
pub(super) fn packed(x: u64, y: u64, mesh: Option<Mesh>) -> Result<u32, String> {
    let sides = mesh.map_or((PITCH, PITCH), |mesh| (mesh.width().into(), mesh.height().into()));
    if x < sides.0.into() && y < sides.1.into() {
        return Ok(y as u32 * PITCH + x as u32);
    }
    let (width, height) = sides;
    let remedy = if mesh.is_some() { ", or a larger --mesh" } else { "" };
    Err(format!(
        "node ({x},{y}) is outside the {width}x{height} mesh; use (0,0) to ({},{}){remedy}",
        width - 1,
        height - 1
    ))
}

/// The originals in each of the `copies` of a transfer of `bytes`.
pub(super) fn flits(bytes: u64, copies: u64) -> Result<u32, String> {
    let flits = bytes.div_ceil(FLIT_BYTES);
    if flits.saturating_mul(copies) > TRANSFER_BYTES / FLIT_BYTES {
        let (all, limit) = (bytes.saturating_mul(copies), TRANSFER_BYTES >> 20);
        return Err(format!(
            "a transfer of {all} bytes is over the limit of {limit} MiB; split it"
        ));
    }
    Ok(flits as u32)
}
