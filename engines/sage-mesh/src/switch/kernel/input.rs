//! The first stage: each input picks one of its flits.

use super::arbiter::{above, ctrl_turn, round_robin};
use super::{LOCAL, MARGIN, Routers};
use crate::flit::{BYTES, CTRL, HIGH, KIND, LOW, RUN, TIED, VC};
use crate::lanes::{Lanes, Plane};

/// What an input has picked. Its kind is 0 where it has nothing to send.
#[derive(Clone, Copy)]
pub(super) struct Pick<L: Lanes> {
    pub(super) flit: [L; BYTES],
    pub(super) is_ctrl: L::Mask,
    /// Its place in the queue. A flit that has just arrived is behind the last.
    pub(super) rank: L,
    /// The longest queue of any lane, and at least 1.
    pub(super) depth: u8,
    /// The DATA VCs that could have been picked.
    pub(super) data: L,
}

impl<L: Lanes> Pick<L> {
    #[inline(always)]
    pub(super) fn none() -> Self {
        let zero = L::splat(0);
        Self { flit: [zero; BYTES], is_ctrl: zero.any(), rank: zero, depth: 1, data: zero }
    }

    /// Takes the flit in `planes` wherever it has the VC that was picked. It is at `rank` of `count`.
    #[inline(always)]
    fn find<const MIXED: bool>(
        &mut self,
        planes: &[Plane; BYTES],
        lane: usize,
        (rank, count): (u8, L),
    ) {
        let mut here = L::load(&planes[VC][lane..]).meets(self.flit[VC]) & count.exceeds(rank);
        if MIXED {
            let vnet = L::load(&planes[KIND][lane..]) & L::splat(CTRL);
            here = here & vnet.equals(L::splat(CTRL).only(self.is_ctrl));
        }
        for byte in [KIND, LOW, HIGH, RUN] {
            self.flit[byte] = L::select(here, L::load(&planes[byte][lane..]), self.flit[byte]);
        }
        self.rank = L::select(here, L::splat(rank), self.rank);
    }
}

/// Finds the flits of an input that may be sent, given them oldest first. One may if its output has a VC
/// free, and no older flit of its virtual network wants that output. Each array is by virtual network.
struct Scan<L> {
    /// The outputs with a VC free that no flit so far has wanted.
    unwanted: [L; 2],
    /// The same, not counting the flits of the latest cycle.
    allowed: [L; 2],
    /// The VCs whose flits may be sent.
    sendable: [L; 2],
}

impl<L: Lanes> Scan<L> {
    #[inline(always)]
    fn see<const MIXED: bool>(&mut self, kind: L, vc: L) {
        let ctrl = kind.only(kind.has(if MIXED { CTRL } else { 0 }));
        for (vnet, output) in [kind - ctrl, ctrl].into_iter().enumerate() {
            self.allowed[vnet] = L::select(kind.has(TIED), self.allowed[vnet], self.unwanted[vnet]);
            self.sendable[vnet] = self.sendable[vnet] | vc.only(output.meets(self.allowed[vnet]));
            self.unwanted[vnet] = self.unwanted[vnet].without(output);
        }
    }
}

impl Routers<'_> {
    /// The flit of this `kind` that arrives at a port. An interface's flits are queued instead.
    #[inline(always)]
    pub(super) fn arrival<L: Lanes, const PORT: usize>(&self, kind: L) -> [L; BYTES] {
        let mut flit = [L::splat(0); BYTES];
        if PORT != LOCAL {
            flit[KIND] = kind;
            for byte in [VC, LOW, HIGH, RUN] {
                flit[byte] = L::load(&self.flits_in.rows[PORT][byte][MARGIN + self.node..]);
            }
        }
        flit
    }

    /// Picks for one input, at which a flit of this `kind` arrives. `open` is by virtual network: the
    /// outputs that have a VC free.
    #[inline(always)]
    pub(super) fn pick<L: Lanes, const PORT: usize, const MIXED: bool>(
        &self,
        kind: L,
        open: [L; 2],
    ) -> Pick<L> {
        let (zero, lane, count) = (L::splat(0), self.lane, self.count::<L, PORT>());
        let arrival = self.arrival::<L, PORT>(kind);
        let mut scan = Scan { unwanted: open, allowed: open, sendable: [zero; 2] };
        // An empty place must not part two flits that are tied.
        let (oldest, empty) = (&self.block.inputs[PORT].oldest, L::splat(TIED));
        let kind = L::select(count.any(), L::load(&oldest[KIND][lane..]), empty);
        scan.see::<MIXED>(kind, L::load(&oldest[VC][lane..]));
        let mut depth = 1;
        while MIXED && L::bits(count.exceeds(depth)) != 0 {
            let planes = &self.deeper[usize::from(depth - 1) * self.blocks].0[PORT];
            let kind = L::select(count.exceeds(depth), L::load(&planes[KIND][lane..]), empty);
            scan.see::<MIXED>(kind, L::load(&planes[VC][lane..]));
            depth += 1;
        }
        scan.see::<MIXED>(arrival[KIND], arrival[VC]);

        let (input, [data, ctrl]) = (&self.block.inputs[PORT], scan.sendable);
        let is_ctrl = ctrl_turn(data, ctrl, &input.streak[lane..], self.ctrl_burst);
        let vnet = L::splat(CTRL).only(is_ctrl);
        // One pointer goes round all the VCs, so in the other virtual network it is before the first.
        let after = above(L::load(&input.last_vc[lane..]));
        let after = after.only(L::load(&input.last_vnet[lane..]).equals(vnet));
        let vc = round_robin(L::select(is_ctrl, ctrl, data), after);

        let mut pick = Pick { flit: arrival, is_ctrl, rank: count, depth, data };
        (pick.flit[KIND], pick.flit[VC]) = (arrival[KIND].only(vc.any()), vc);
        pick.find::<MIXED>(oldest, lane, (0, count));
        for rank in 1..depth {
            let planes = &self.deeper[usize::from(rank - 1) * self.blocks].0[PORT];
            pick.find::<MIXED>(planes, lane, (rank, count));
        }
        pick
    }
}
