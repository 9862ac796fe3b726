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
use super::{Block, Input, Rank, Switch, Workspace, strides};
use crate::flit::{BYTES, CTRL, KIND};
use crate::lanes::{BLOCK, Kernel, Lanes};
use input::Pick;
use sage_core::Cycle;

const LOCAL: usize = 0;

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
        // On a quiet network most ports have nothing to do, and their memory is left alone.
        let (mut busy, mut flags) = (0, zero);
        let kinds = each_port!(PORT => {
            self.take_credits::<L, PORT>();
            let arrivals = &mut self.flits_in.rows[PORT][KIND][MARGIN + self.node..];
            let Input { count, oldest, .. } = &self.block.inputs[PORT];
            let (kind, count) = (L::load(arrivals), L::load(&count[self.lane..]));
            if L::bits((kind | count).any()) != 0 {
                zero.store(arrivals);
                busy |= 1 << PORT;
                // A long queue is not worth searching for CTRL.
                let oldest = L::load(&oldest[KIND][self.lane..]).only(count.any());
                flags = flags | kind | oldest | L::splat(CTRL).only(count.exceeds(1));
            }
            kind
        });
        match (busy, L::bits(flags.has(CTRL))) {
            (0, _) => (0, false),
            (_, 0) => self.allocate::<L, false>(kinds, busy),
            _ => self.allocate::<L, true>(kinds, busy),
        }
    }

    /// The rest of the cycle, given a bit for each input that is `busy`.
    ///
    /// Unless the flits are `MIXED`, none is CTRL and no queue has two,
    /// so much of the work falls away.
    #[inline(always)]
    fn allocate<L: Lanes, const MIXED: bool>(&mut self, kinds: [L; 5], busy: u8) -> (u32, bool) {
        let zero = L::splat(0);
        // By virtual network: the outputs that have a VC free.
        let mut open = [zero; 2];
        each_port!(PORT => for (open, free) in open.iter_mut().zip(&self.block.outputs[PORT].free) {
            *open = *open | L::splat(1 << PORT).only(L::load(&free[self.lane..]).any());
        });
        let picks = each_port!(PORT => match busy >> PORT & 1 {
            0 => Pick::none(),
            _ => self.pick::<L, PORT, MIXED>(kinds[PORT], open),
        });
        let (mut ctrl_inputs, mut wanted) = (zero, zero);
        each_port!(PORT => {
            ctrl_inputs = ctrl_inputs | L::splat(1 << PORT).only(picks[PORT].is_ctrl);
            wanted = wanted | picks[PORT].flit[KIND];
        });
        let mut winners = zero;
        each_port!(PORT => if L::bits(wanted.has(1 << PORT)) != 0 {
            winners = winners | self.grant::<L, PORT>(&picks, ctrl_inputs);
        });

        let (mut grants, mut is_waiting) = (0, false);
        each_port!(PORT => if busy >> PORT & 1 == 1 {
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

    /// Takes in the credits that arrive at a port. Those at the local port are for the interface.
    #[inline(always)]
    fn take_credits<L: Lanes, const PORT: usize>(&mut self) {
        let (Block { outputs, injection, .. }, spot) = (&mut *self.block, MARGIN + self.node);
        let rows = &mut self.credits_in.rows[PORT];
        let credits = [L::load(&rows[0][spot..]), L::load(&rows[1][spot..])];
        if L::bits((credits[0] | credits[1]).any()) == 0 {
            return;
        }
        let free = if PORT == LOCAL { injection } else { &mut outputs[PORT].free };
        for vnet in 0..2 {
            (L::load(&free[vnet][self.lane..]) | credits[vnet]).store(&mut free[vnet][self.lane..]);
            L::splat(0).store(&mut rows[vnet][spot..]);
        }
    }

    /// Where the neighbours on one side begin, in a row of the wires.
    #[inline(always)]
    fn neighbours<const PORT: usize>(&self) -> usize {
        (MARGIN + self.node).wrapping_add(strides(self.width)[PORT])
    }
}
