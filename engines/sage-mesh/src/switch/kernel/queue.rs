//! The end of a cycle at an input: its winner leaves, and a new flit that has lost joins the queue.

use super::arbiter::{note_grant, update};
use super::{LOCAL, Pick, Routers};
use crate::flit::{BYTES, CHECKED, CTRL, KIND, PORTS, TIED, VC};
use crate::lanes::{Lanes, Plane};
use crate::switch::{Vacancy, opposite};

impl Routers<'_> {
    /// Moves the input's pointer past each winner, and sends its credit.
    #[inline(always)]
    pub(super) fn vacate<L: Lanes, const PORT: usize>(&mut self, pick: &Pick<L>, won: L::Mask) {
        let (lane, spot, kind, vc) =
            (self.lane, self.neighbours::<PORT>(), pick.flit[KIND], pick.flit[VC]);
        let input = &mut self.block.inputs[PORT];
        update(&mut input.last_vc[lane..], won, vc);
        update(&mut input.last_vnet[lane..], won, L::splat(CTRL).only(pick.is_ctrl));
        note_grant(&mut input.streak[lane..], won, pick.is_ctrl, pick.data);

        let mut sends = won;
        if PORT != LOCAL {
            let (was_checked, nodes) = (kind.has(CHECKED), (self.node, L::WIDTH));
            sends = won & !(was_checked | L::load(&input.credit_link[lane..]).any());
            let (unsent, was_checked) = (L::bits(won & !sends), L::bits(was_checked));
            self.handover.vacancies[Vacancy::Checked as usize].set(
                nodes,
                PORT,
                unsent & was_checked,
            );
            self.handover.vacancies[Vacancy::NoLink as usize].set(
                nodes,
                PORT,
                unsent & !was_checked,
            );
        }
        let (vc, [data_row, ctrl_row]) =
            (vc.only(sends), &mut self.credits_out.rows[opposite(PORT)]);
        let ctrl = vc.only(pick.is_ctrl);
        (vc - ctrl).store(&mut data_row[spot..]);
        ctrl.store(&mut ctrl_row[spot..]);
    }

    /// Closes the gap that each winner leaves in its queue, and puts an arrival that has lost behind the
    /// rest. Gives whether any flit waits.
    #[inline(always)]
    pub(super) fn requeue<L: Lanes, const PORT: usize>(
        &mut self,
        kind: L,
        pick: &Pick<L>,
        won: L::Mask,
    ) -> bool {
        let (one, lane, count) = (L::splat(1), self.lane, self.count::<L, PORT>());
        let arrival = self.arrival::<L, PORT>(kind);
        let left = count + one.only(arrival[KIND].has(PORTS)) - one.only(won);
        left.store(&mut self.block.inputs[PORT].count[lane..]);
        let queue = Requeue { arrival, count, won, pick, lane };
        let behind = if pick.depth > 1 { read(&self.deeper[0].0[PORT], lane) } else { arrival };
        queue.fill(0, &mut self.block.inputs[PORT].oldest, behind);
        let mut rank = 1;
        while L::bits(left.exceeds(rank)) != 0 {
            let place = usize::from(rank - 1) * self.blocks;
            let is_last = rank + 1 >= pick.depth;
            let behind = if is_last {
                arrival
            } else {
                read(&self.deeper[place + self.blocks].0[PORT], lane)
            };
            queue.fill(rank, &mut self.deeper[place].0[PORT], behind);
            rank += 1;
        }
        L::bits(left.any()) != 0
    }
}

#[inline(always)]
fn read<L: Lanes>(planes: &[Plane; BYTES], lane: usize) -> [L; BYTES] {
    let mut flit = [L::splat(0); BYTES];
    for (lanes, plane) in flit.iter_mut().zip(planes) {
        *lanes = L::load(&plane[lane..]);
    }
    flit
}

/// What becomes of the queue of one input, which had `count` flits and an `arrival`.
struct Requeue<'a, L: Lanes> {
    arrival: [L; BYTES],
    count: L,
    won: L::Mask,
    pick: &'a Pick<L>,
    lane: usize,
}

impl<L: Lanes> Requeue<'_, L> {
    /// Writes the `planes` of `rank`, given the flits `behind` them.
    #[inline(always)]
    fn fill(&self, rank: u8, planes: &mut [Plane; BYTES], behind: [L; BYTES]) {
        let moves = self.won & !self.pick.rank.exceeds(rank);
        let is_arrival = self.count.equals(L::splat(rank) + L::splat(1).only(moves));
        // If the first of a cycle's flits goes, the next becomes the first.
        let is_heir = self.won & self.pick.rank.equals(L::splat(rank));
        let untie = L::splat(TIED).without(self.pick.flit[KIND]).only(is_heir);
        for (byte, plane) in planes.iter_mut().enumerate() {
            let queued = L::select(moves, behind[byte], L::load(&plane[self.lane..]));
            let lanes = L::select(is_arrival, self.arrival[byte], queued);
            if byte == KIND { lanes.without(untie) } else { lanes }.store(&mut plane[self.lane..]);
        }
    }
}
