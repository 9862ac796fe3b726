//! The lanes that the vectors leave to ordinary code.

use super::wires::BLOCKS;
use crate::lanes::BLOCK;
use std::hint::select_unpredictable;

/// For each port, a set of nodes. Neither filling nor reading it takes a branch that depends on which
/// lanes are marked, since the processor could not predict one.
#[derive(Debug)]
pub(super) struct Marks {
    /// By port and block: a bit for each lane.
    lanes: [[[u8; BLOCK / 8]; BLOCKS]; 5],
    /// While a port is read: those of its words that are not 0, each with its first node.
    words: [(u64, usize); Self::WORDS],
}

impl Default for Marks {
    fn default() -> Self {
        Self { lanes: [[Default::default(); BLOCKS]; 5], words: [(0, 0); Self::WORDS] }
    }
}

impl Marks {
    const WORDS: usize = (BLOCKS + 1).next_power_of_two();

    /// Marks `port` of those of `width` nodes, from `node` on, that have a bit in `lanes`.
    #[inline(always)]
    pub(super) fn set(&mut self, (node, width): (usize, usize), port: usize, lanes: u64) {
        let bytes = &mut self.lanes[port][node / BLOCK][node % BLOCK / 8..][..width / 8];
        bytes.copy_from_slice(&lanes.to_le_bytes()[..width / 8]);
    }

    /// Takes out the nodes that are marked for `port`. They all lie in these `blocks`.
    #[inline(always)]
    pub(super) fn drain(&mut self, blocks: &[u8], port: usize, mut each: impl FnMut(usize)) {
        let (words, mut len) = (&mut self.words, 0);
        for block in blocks.iter().copied().map(usize::from) {
            let lanes = u64::from_le_bytes(std::mem::take(&mut self.lanes[port][block]));
            words[len % Self::WORDS] = (lanes, block * BLOCK);
            len += usize::from(lanes != 0);
        }
        let (mut index, mut lanes) = (0, words[0].0);
        while index < len {
            let (rest, next) = (lanes & (lanes - 1), words[(index + 1) % Self::WORDS].0);
            each(words[index % Self::WORDS].1 + lanes.trailing_zeros() as usize);
            lanes = select_unpredictable(rest == 0, next, rest);
            index += usize::from(rest == 0);
        }
    }
}
