//! The flits that wait at one input, in order of arrival.

use crate::flit::{FIRST_CTRL, Flit, Vc, vnet_mask};
use sage_core::Cycle;
use sage_core::geometry::Port;

/// The entry came in the same cycle as the one before it, so neither is older.
const TIE: u8 = 0x80;

/// An input at which some flit has lost, or has had to wait for, its turn.
#[derive(Clone, Debug, Default)]
#[repr(C, align(64))]
pub(crate) struct Queue {
    /// A byte for each flit, oldest in the lowest: its VC, its output times 16, and [`TIE`].
    order: u128,
    last_entry: Cycle,
    pub(crate) node: u16,
    pub(crate) input: Port,
    len: u8,
    /// By VC.
    flits: [Flit; 16],
}

impl Queue {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub(crate) fn push(&mut self, flit: Flit, now: Cycle) {
        let tie = if self.last_entry == now { TIE } else { 0 };
        let entry = flit.vc | (flit.output as u8) << 4 | tie;
        self.order |= u128::from(entry) << (8 * self.len);
        (self.len, self.last_entry) = (self.len + 1, now);
        self.flits[usize::from(flit.vc & 15)] = flit;
    }

    #[inline]
    pub(crate) fn flit(&self, vc: Vc) -> Flit {
        self.flits[usize::from(vc & 15)]
    }

    /// A bit for each VC whose flit may be sent: its output has a VC free, which `free` tells, and
    /// no older flit of its virtual network wants that output.
    #[inline]
    pub(crate) fn sendable(&self, free: impl Fn(usize) -> u16) -> u16 {
        let (mut rest, mut wanted, mut taken, mut sendable) = (self.order, 0u16, 0u16, 0u16);
        for _ in 0..self.len {
            let entry = rest as u8;
            let (vc, output) = (entry & 15, entry >> 4 & 7);
            let want = 1 << (output | vc & FIRST_CTRL);
            taken = std::hint::select_unpredictable(entry & TIE == 0, wanted, taken);
            wanted |= want;
            let has_vc = free(output.into()) & vnet_mask(vc) != 0;
            sendable |= u16::from(has_vc & (taken & want == 0)) << vc;
            rest >>= 8;
        }
        sendable
    }

    #[inline]
    pub(crate) fn remove(&mut self, vc: Vc) {
        const ONES: u128 = u128::MAX / 255;
        // The lowest byte whose VC matches is the lowest that adding 15 leaves under 16.
        let differences = (self.order ^ (ONES * u128::from(vc))) & (ONES * 15);
        let shift = (!(differences + ONES * 15) & (ONES * 16)).trailing_zeros() & !7;
        let (below, from) = (self.order & !(u128::MAX << shift), self.order >> shift);
        // If the first of a cycle's entries goes, the next becomes the first.
        let above = from >> 8 & !u128::from(TIE & !(from as u8));
        self.order = below | above << shift;
        self.len -= 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use sage_core::random::Stream;

    #[test]
    fn the_packed_queue_equals_a_list_with_times() {
        let mut random = Stream::keyed(&[3]);
        let (mut queue, mut list) = (Queue::default(), Vec::<(Flit, u64)>::new());
        for now in 1..20_000 {
            for _ in 0..random.below(4) {
                let (vc, output) = (random.below(16) as u8, Port::ALL[random.below(5) as usize]);
                if list.iter().all(|(flit, _)| flit.vc != vc) {
                    list.push((Flit { vc, output, ..Flit::default() }, now));
                    queue.push(list[list.len() - 1].0, Cycle(now));
                }
            }
            let first = |&&(flit, time): &&(Flit, u64)| {
                let rival = |f: &Flit| f.output == flit.output && f.vc / 8 == flit.vc / 8;
                !list.iter().any(|(other, since)| rival(other) && *since < time)
            };
            let expected = list.iter().filter(first).fold(0, |bits, (flit, _)| bits | 1 << flit.vc);
            assert_eq!(queue.sendable(|_| u16::MAX), expected);
            if !list.is_empty() {
                queue.remove(list.remove(random.below(list.len() as u64) as usize).0.vc);
            }
        }
    }
}
