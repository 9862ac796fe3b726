//! What a cycle of the vectors leaves to ordinary code.

use super::marks::Marks;
use super::wires::{Arrivals, MARGIN};
use super::{SIDES, Switch, opposite, place};
use crate::flit::{BYTES, Flit, Site};
use sage_core::Cycle;

/// What a thread brings to each tile that it runs, and so keeps in its cache.
#[derive(Debug, Default)]
pub(crate) struct Workspace {
    /// Empty wires. A cycle's flits and credits are sent into these, and the ones that they arrived by
    /// are left here.
    pub(super) flits: Box<Arrivals<BYTES>>,
    pub(super) credits: Box<Arrivals<2>>,
    pub(super) handover: Handover,
}

/// The ports at which something is still to be done. All must be taken out before the next cycle.
#[derive(Debug, Default)]
pub(super) struct Handover {
    /// By [`Exit`]: outputs that have been granted to a flit which is on no link yet.
    pub(super) exits: [Marks; 3],
    /// By [`Vacancy`]: inputs from which a flit has gone with no credit sent.
    pub(super) vacancies: [Marks; 2],
    /// The blocks that have made a grant.
    pub(super) blocks: Vec<u8>,
}

/// Why a flit leaves the vectors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    /// It would go straight on at the next router, but follows an early credit.
    Follows,
    /// Its run ends at the next router.
    Stops,
    /// It is bound for another tile, or for an interface.
    Leaves,
}

/// Why the vectors have sent no credit for a flit.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Vacancy {
    /// It was checked at this input, so the ledger decides.
    Checked,
    /// The link is booked, or leads to another tile.
    NoLink,
}

impl Switch {
    /// Takes out the flits that were granted at `now`, and leave the vectors for this reason. Each is at the
    /// input that it is bound for, or at its output if it [`Leaves`](Exit::Leaves).
    #[inline(always)]
    pub(crate) fn exits(
        &mut self,
        why: Exit,
        workspace: &mut Workspace,
        now: Cycle,
        mut each: impl FnMut(Flit),
    ) {
        let (Handover { exits, blocks, .. }, sent) = (&mut workspace.handover, self.flits.at(now));
        for side in if why == Exit::Leaves { 0..SIDES.end } else { SIDES } {
            let (rows, stride) = (&sent.rows[opposite(side)], self.strides[side]);
            let (port, shift) =
                if why == Exit::Leaves { (side, 0) } else { (opposite(side), stride) };
            let output = u8::from(why == Exit::Follows) << side;
            exits[why as usize].drain(
                blocks,
                side,
                #[inline(always)]
                |node| {
                    let bytes = std::array::from_fn(|byte| {
                        rows[byte][(MARGIN + node).wrapping_add(stride)]
                    });
                    each(
                        Flit::from_bytes(Site::new(node.wrapping_add(shift), port), bytes)
                            .with_kind(0, output),
                    );
                },
            );
        }
    }

    /// Takes out the flits that have gone from an input with no credit sent, for this reason. They have no
    /// handle.
    #[inline(always)]
    pub(crate) fn vacancies(&self, why: Vacancy, workspace: &mut Workspace, list: &mut Vec<Flit>) {
        let Handover { vacancies, blocks, .. } = &mut workspace.handover;
        for side in SIDES {
            vacancies[why as usize].drain(
                blocks,
                side,
                #[inline(always)]
                |node| {
                    let (block, lane) = place(node);
                    let input = &self.blocks[block].inputs[side];
                    let bytes = [input.last_vnet[lane], input.last_vc[lane], 0, 0, 0];
                    list.push(Flit::from_bytes(Site::new(node, side), bytes));
                },
            );
        }
    }
}
