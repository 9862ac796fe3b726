//! The links within a tile, as rows of bytes that wait a fixed number of cycles.

use crate::lanes::BLOCK;
use sage_core::Cycle;

/// The most blocks in a tile.
pub(super) const BLOCKS: usize = 41;
/// Spare places before the first router of a row, and after the last.
pub(super) const MARGIN: usize = BLOCK;

/// One byte for each router of a tile. Sending to the neighbours of many routers is then one store,
/// shifted by their distance.
pub(super) type Row = [u8; BLOCKS * BLOCK + 2 * MARGIN];

/// What arrives in one cycle.
#[derive(Clone, Debug)]
#[repr(C, align(64))]
pub(super) struct Arrivals<const N: usize> {
    /// By the port that it arrives at, then by byte.
    pub(super) rows: [[Row; N]; 5],
    /// A bit for each block at which anything may.
    pub(super) blocks: u64,
}

impl<const N: usize> Default for Arrivals<N> {
    fn default() -> Self {
        Self { rows: [[[0; size_of::<Row>()]; N]; 5], blocks: 0 }
    }
}

/// Links that deliver `N` bytes to a port of a router. There is a place for each of their cycles.
#[derive(Debug)]
pub(super) struct Wires<const N: usize>(Vec<Box<Arrivals<N>>>);

impl<const N: usize> Wires<N> {
    pub(super) fn new(delay: u64) -> Self {
        Self((0..delay).map(|_| Box::default()).collect())
    }

    /// What arrives in cycle `now`. What is sent in that cycle is to take its place.
    #[inline]
    pub(super) fn at(&mut self, now: Cycle) -> &mut Box<Arrivals<N>> {
        let place = now.0 % self.0.len() as u64;
        &mut self.0[place as usize]
    }
}
