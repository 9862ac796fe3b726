//! One cycle of Garnet's router, for as many routers at once as a vector has lanes.
//!
//! Each input picks one flit that may be sent, round robin over its VCs. Each output then picks one
//! of the inputs that ask for it, round robin too, and gives the flit its lowest free VC. Sets of
//! VCs and ports are bit masks, so a round robin is the lowest bit at or after the pointer.
//!
//! Most flits win in the cycle in which they arrive, so a flit joins its input's queue only if it loses.
//!
//! There are no closures here: one that was not inlined would lose the vector instructions.

/// Repeats `$body` with `$port` as a constant, so that its offsets and masks are constants too.
macro_rules! each_port {
    ($port:ident => $body:expr) => {
        each_port!($port in 0 1 2 3 4 => $body)
    };
    ($port:ident in $($value:literal)+ => $body:expr) => {
        [$({
            const $port: usize = $value;
            $body
        }),+]
    };
}

mod arbiter;
mod input;
mod output;
mod queue;

use super::handover::Handover;
use super::wires::{Arrivals, BLOCKS, MARGIN};
use super::{Block, Rank, Switch, Workspace, strides};
use crate::flit::{BYTES, CTRL, KIND};
use crate::lanes::{BLOCK, Kernel, Lanes};
use input::Pick;
use sage_core::Cycle;

const LOCAL: usize = 0;

/// Reads `bytes`, and leaves zeros.
#[inline(always)]
fn take<L: Lanes>(bytes: &mut [u8]) -> L {
    let lanes = L::load(bytes);
    L::splat(0).store(bytes);
    lanes
}

/// As many routers of one block as a vector has lanes, in one cycle.
struct Routers<'a> {
    block: &'a mut Block,
    /// The first, as a lane of the block and as a node.
    lane: usize,
    node: usize,
    /// The ranks behind the oldest flits, which are `blocks` apart.
    deeper: &'a mut [Rank],
    blocks: usize,
    flits_in: &'a mut Arrivals<BYTES>,
    flits_out: &'a mut Arrivals<BYTES>,
    credits_in: &'a mut Arrivals<2>,
    credits_out: &'a mut Arrivals<2>,
    handover: &'a mut Handover,
    width: u8,
    ctrl_burst: u8,
}

/// Cycle `now` of a tile.
pub(super) struct OneCycle<'a> {
    pub(super) switch: &'a mut Switch,
    pub(super) workspace: &'a mut Workspace,
    pub(super) now: Cycle,
    pub(super) grants: u64,
}

impl Kernel for OneCycle<'_> {
    #[inline(always)]
    fn run<L: Lanes>(&mut self) {
        let Switch { blocks, deeper, waiting, flits, credits, width, ctrl_burst, .. } = self.switch;
        let Workspace { flits: flits_out, credits: credits_out, handover } = self.workspace;
        let (flits_in, credits_in, count) =
            (flits.at(self.now), credits.at(self.now), blocks.len());
        let mut due = (flits_in.blocks | credits_in.blocks | *waiting) % (1 << count);
        let (mut sent, mut still_waiting) = (0, 0);
        handover.blocks.clear();
        while due != 0 {
            let block = due.trailing_zeros() as usize;
            assert!(block < BLOCKS);
            due &= due - 1;
            for part in 0..BLOCK / L::WIDTH {
                let lane = part * L::WIDTH % BLOCK;
                let (grants, is_waiting) = Routers {
                    block: &mut blocks[block],
                    lane,
                    node: block * BLOCK + lane,
                    deeper: &mut deeper[block..],
                    blocks: count,
                    flits_in,
                    flits_out,
                    credits_in,
                    credits_out,
                    handover,
                    width: *width % MARGIN as u8,
                    ctrl_burst: *ctrl_burst,
                }
                .run::<L>();
                self.grants += u64::from(grants);
                sent |= u64::from(grants > 0) << block;
                still_waiting |= u64::from(is_waiting) << block;
            }
            if sent >> block & 1 == 1 {
                handover.blocks.push(block as u8);
            }
        }
        // A row of routers is shorter than a block, so nothing is sent further than the next.
        let reached = sent >> 1 | sent | sent << 1;
        (*waiting, flits_out.blocks, credits_out.blocks) = (still_waiting, reached, reached);
        std::mem::swap(flits_in, flits_out);
        std::mem::swap(credits_in, credits_out);
    }
}

impl Routers<'_> {
    /// Gives the grants made, and whether any flit is left waiting.
    #[inline(always)]
    fn run<L: Lanes>(&mut self) -> (u32, bool) {
        let zero = L::splat(0);
        // By virtual network: the outputs that have a VC free.
        let (mut open, mut present, mut flags) = ([zero; 2], zero, zero);
        let kinds = each_port!(PORT => {
            for (vnet, open) in open.iter_mut().enumerate() {
                *open = *open | L::splat(1 << PORT).only(self.take_credits::<L, PORT>(vnet).any());
            }
            let kind: L = take(&mut self.flits_in.rows[PORT][KIND][MARGIN + self.node..]);
            let count = self.count::<L, PORT>();
            present = present | kind | count;
            // A long queue is not worth searching for CTRL.
            let oldest = L::load(&self.block.inputs[PORT].oldest[KIND][self.lane..]).only(count.any());
            flags = flags | kind | oldest | L::splat(CTRL).only(count.exceeds(1));
            kind
        });
        match (L::bits(present.any()), L::bits(flags.has(CTRL))) {
            (0, _) => (0, false),
            (_, 0) => self.allocate::<L, false>(kinds, open),
            _ => self.allocate::<L, true>(kinds, open),
        }
    }

    /// The rest of the cycle. Unless the flits are `MIXED`, none is CTRL and no queue has two,
    /// so much of the work falls away.
    #[inline(always)]
    fn allocate<L: Lanes, const MIXED: bool>(
        &mut self,
        kinds: [L; 5],
        open: [L; 2],
    ) -> (u32, bool) {
        let zero = L::splat(0);
        let picks = each_port!(PORT => self.pick::<L, PORT, MIXED>(kinds[PORT], open));
        let (mut ctrl_inputs, mut wanted) = (zero, zero);
        each_port!(PORT => {
            ctrl_inputs = ctrl_inputs | L::splat(1 << PORT).only(picks[PORT].is_ctrl);
            wanted = wanted | picks[PORT].flit[KIND];
        });
        let mut winners = zero;
        each_port!(PORT => if PORT != LOCAL || L::bits(wanted.has(1 << PORT)) != 0 {
            winners = winners | self.grant::<L, PORT>(&picks, ctrl_inputs);
        });

        let (mut grants, mut is_waiting) = (0, false);
        each_port!(PORT => {
            let won = winners.has(1 << PORT);
            grants += L::bits(won).count_ones();
            self.vacate::<L, PORT>(&picks[PORT], won);
            is_waiting |= self.requeue::<L, PORT>(kinds[PORT], &picks[PORT], won);
        });
        (grants, is_waiting)
    }

    #[inline(always)]
    fn count<L: Lanes, const PORT: usize>(&self) -> L {
        L::load(&self.block.inputs[PORT].count[self.lane..])
    }

    /// Takes in the credits that arrive at a port, and gives the VCs that are free at its output. Those
    /// at the local port are for the interface.
    #[inline(always)]
    fn take_credits<L: Lanes, const PORT: usize>(&mut self, vnet: usize) -> L {
        let Block { outputs, injection, .. } = &mut *self.block;
        let free = if PORT == LOCAL { &mut injection[vnet] } else { &mut outputs[PORT].free[vnet] };
        let credits: L = take(&mut self.credits_in.rows[PORT][vnet][MARGIN + self.node..]);
        (L::load(&free[self.lane..]) | credits).store(&mut free[self.lane..]);
        L::load(&outputs[PORT].free[vnet][self.lane..])
    }

    /// Where the neighbours on one side begin, in a row of the wires.
    #[inline(always)]
    fn neighbours<const PORT: usize>(&self) -> usize {
        (MARGIN + self.node).wrapping_add(strides(self.width)[PORT])
    }
}
