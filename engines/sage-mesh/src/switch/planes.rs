//! Memory for planes: aligned, and wires that delay them.

use super::place;
use crate::lanes::{Lanes, Plane, WIDTH};
use sage_core::Cycle;
use sage_core::network::geometry::Port;
use sage_core::prefetch::prefetch;

/// Planes that start as zeros, each on a cache line of its own.
#[derive(Debug)]
pub(super) struct Planes {
    bytes: Vec<u8>,
    start: usize,
}

impl Planes {
    pub(super) fn new(planes: usize) -> Self {
        // Plain zeroed bytes come from the system untouched, which an aligned type's would not.
        let bytes = vec![0; (planes + 1) * WIDTH];
        Self { start: bytes.as_ptr().addr().wrapping_neg() % WIDTH, bytes }
    }

    #[inline(always)]
    fn bytes(&mut self) -> &mut [u8] {
        &mut self.bytes[self.start..]
    }

    /// The planes, `N` at a time.
    #[inline(always)]
    pub(super) fn grouped<const N: usize>(&mut self) -> &mut [[Plane; N]] {
        self.bytes().as_chunks_mut().0.as_chunks_mut().0
    }
}

/// Wires that deliver `N` bytes to a port of a router, a fixed number of cycles after they are sent.
///
/// Each byte of each port has a row with a place for every router. Sending to the neighbours of a
/// block is then one store, shifted by their distance.
#[derive(Debug)]
pub(super) struct Ring<const N: usize> {
    /// By slot, port, byte and router, with a spare plane before each row and after the last.
    rows: Planes,
    /// By slot and block: a bit for each port that has been sent to. Also with spares.
    sent: Vec<u8>,
    /// Blocks in a row, with the spare.
    span: usize,
    slots: u64,
    /// The slot of this cycle. What it holds arrives now, and what is sent now takes its place.
    due: usize,
}

impl<const N: usize> Ring<N> {
    pub(super) fn new(delay: u64, blocks: usize) -> Self {
        let (slots, span) = (delay, blocks + 1);
        let rows = Planes::new(slots as usize * Port::ALL.len() * N * span + 2);
        Self { rows, sent: vec![0; slots as usize * (span + 2)], span, slots, due: 0 }
    }

    #[inline]
    pub(super) fn turn_to(&mut self, now: Cycle) {
        self.due = (now.0 % self.slots) as usize;
    }

    pub(super) fn prefetch(&mut self, cycle: Cycle) {
        let (first, length) =
            (self.offset((cycle.0 % self.slots) as usize, 0, 0), 5 * N * self.span * WIDTH);
        prefetch(&self.rows.bytes()[first..][..length]);
    }

    /// Where the first byte for `node` lies; each other is a row further.
    #[inline(always)]
    fn offset(&self, slot: usize, port: usize, node: isize) -> usize {
        (((slot * 5 + port) * N * self.span + 1) * WIDTH).wrapping_add_signed(node)
    }

    #[inline(always)]
    fn flags(&mut self, slot: usize, block: isize) -> &mut u8 {
        &mut self.sent[(slot * (self.span + 2) + 1).wrapping_add_signed(block)]
    }

    /// A bit for each port of `block` at which something may arrive in this cycle. Each of those
    /// must then be [`receive`](Self::receive)d.
    #[inline(always)]
    pub(super) fn arrivals(&mut self, block: usize) -> u8 {
        std::mem::take(self.flags(self.due, block as isize))
    }

    /// Takes what arrives at `port` of `block`, and empties the first `CLEAR` bytes' places.
    #[inline(always)]
    pub(super) fn receive<L: Lanes, const CLEAR: usize>(
        &mut self,
        block: usize,
        port: usize,
    ) -> [L; N] {
        let (first, span) = (self.offset(self.due, port, 0) / WIDTH + block, self.span);
        let planes = self.rows.bytes().as_chunks_mut().0;
        let mut lanes = [L::splat(0); N];
        for (byte, lanes) in lanes.iter_mut().enumerate() {
            let plane = &mut planes[first + byte * span];
            *lanes = L::load(plane);
            if byte < CLEAR {
                L::splat(0).store(plane);
            }
        }
        lanes
    }

    /// Sends to `port` of the routers `shift` places after those of `block`. Lanes that have no such
    /// router in the tile must be empty.
    #[inline(always)]
    pub(super) fn send<L: Lanes>(
        &mut self,
        block: usize,
        port: usize,
        shift: isize,
        lanes: [L; N],
    ) {
        let node = (block * WIDTH) as isize + shift;
        let (first, row) = (self.offset(self.due, port, node), self.span * WIDTH);
        let bytes = self.rows.bytes();
        for (byte, lanes) in lanes.into_iter().enumerate() {
            lanes.store(bytes[first + byte * row..].first_chunk_mut().expect("rows have spares"));
        }
        for block in [node >> WIDTH.ilog2(), (node >> WIDTH.ilog2()) + 1] {
            *self.flags(self.due, block) |= 1 << port;
        }
    }

    /// What arrives at `port` of `node` in this cycle, if its first byte says that anything does.
    #[inline(always)]
    pub(super) fn take_one(&mut self, node: u16, port: Port) -> Option<[u8; N]> {
        let (first, row) = (self.offset(self.due, port as usize, node as isize), self.span * WIDTH);
        let bytes = self.rows.bytes();
        (bytes[first] != 0).then(|| std::array::from_fn(|byte| bytes[first + byte * row]))
    }

    /// Makes `value` what arrives at `port` of `node` in this cycle.
    #[inline(always)]
    pub(super) fn put_one(&mut self, node: u16, port: Port, value: [u8; N]) {
        let (first, row) = (self.offset(self.due, port as usize, node as isize), self.span * WIDTH);
        let bytes = self.rows.bytes();
        for (byte, value) in value.into_iter().enumerate() {
            bytes[first + byte * row] = value;
        }
        *self.flags(self.due, place(node).0 as isize) |= 1 << port as u8;
    }
}
