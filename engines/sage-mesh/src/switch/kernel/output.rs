//! The second stage: each output picks one of the inputs that ask for it.

use super::arbiter::{above, ctrl_turn, note_grant, round_robin, update};
use super::{LOCAL, Pick, Routers};
use crate::flit::{CTRL, EARLY, HIGH, HOP, KIND, LOW, RUN, VC};
use crate::lanes::Lanes;
use crate::switch::{EDGE, Exit, Output, opposite};
use sage_core::recovery::intercept::enters_ledger;

impl Routers<'_> {
    /// Sends on the winners of one output, and gives a bit for their inputs.
    #[inline(always)]
    pub(super) fn grant<L: Lanes, const PORT: usize>(
        &mut self,
        picks: &[Pick<L>; 5],
        ctrl_inputs: L,
    ) -> L {
        let (zero, lane) = (L::splat(0), self.lane);
        // No route turns back.
        let mut inputs = zero;
        each_port!(INPUT => if INPUT != PORT || PORT == LOCAL {
            inputs = inputs | L::splat(1 << INPUT).only(picks[INPUT].flit[KIND].has(1 << PORT));
        });
        let Output { free, early, next_inputs, streak } = &mut self.block.outputs[PORT];
        let (data, ctrl, granted) =
            (inputs.without(ctrl_inputs), inputs & ctrl_inputs, inputs.any());
        let is_ctrl = ctrl_turn(data, ctrl, &streak[lane..], self.ctrl_burst);
        let winner = round_robin(L::select(is_ctrl, ctrl, data), L::load(&next_inputs[lane..]));
        update(&mut next_inputs[lane..], granted, above(winner));
        note_grant(&mut streak[lane..], granted, is_ctrl, data);

        let mut vcs = [zero; 2];
        for (vnet, takes) in [granted & !is_ctrl, is_ctrl].into_iter().enumerate() {
            let was_free = L::load(&free[vnet][lane..]);
            vcs[vnet] = was_free.lowest().only(takes);
            (was_free - vcs[vnet]).store(&mut free[vnet][lane..]);
        }
        let follows_early = L::load(&early[lane..]).meets(vcs[0]);
        L::load(&early[lane..]).without(vcs[0]).store(&mut early[lane..]);

        let mut flit = picks[LOCAL].flit;
        each_port!(INPUT in 1 2 3 4 => if INPUT != PORT {
            for byte in [LOW, HIGH, RUN] {
                flit[byte] = L::select(winner.has(1 << INPUT), picks[INPUT].flit[byte], flit[byte]);
            }
        });
        (flit[VC], flit[RUN]) = (vcs[0] | vcs[1], flit[RUN] - L::splat(HOP));

        // A flit leaves the vectors when its run ends, and whenever it may enter the next ledger. It
        // can be checked only at the end of a run. It crosses the link with no output, so that the next
        // router does not see it.
        let run_ends = granted & !flit[RUN].has(!(HOP - 1));
        let exits = run_ends | enters_ledger(!is_ctrl, run_ends, follows_early);
        flit[KIND] = L::splat(1 << PORT).only(granted & !exits)
            | L::splat(CTRL).only(is_ctrl)
            | L::splat(EARLY).only(follows_early);
        let spot = self.neighbours::<PORT>();
        for (lanes, row) in flit.into_iter().zip(&mut self.flits_out.rows[opposite(PORT)]) {
            lanes.store(&mut row[spot..]);
        }

        let edge = L::load(&self.block.inputs[PORT].credit_link[lane..]).has(EDGE);
        let (edge, run_ends) =
            (if PORT == LOCAL { u64::MAX } else { L::bits(edge) }, L::bits(run_ends));
        let (nodes, handover) = ((self.node, L::WIDTH), &mut *self.handover);
        if PORT != LOCAL {
            handover.exits[Exit::Follows as usize].set(nodes, PORT, L::bits(exits) & !run_ends);
            handover.exits[Exit::Stops as usize].set(nodes, PORT, run_ends & !edge);
        }
        handover.exits[Exit::Leaves as usize].set(nodes, PORT, run_ends & edge);
        winner
    }
}
