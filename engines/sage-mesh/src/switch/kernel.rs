//! One cycle of Garnet's router, for as many routers at once as a vector has lanes.
//!
//! Each input picks one flit that may be sent, round robin over its VCs. Each output then picks one
//! of the inputs that ask for it, round robin too, and gives the flit its lowest free VC. Sets of
//! VCs and ports are bit masks, so a round robin is the lowest bit at or after the pointer.
//!
//! Most flits win in the cycle in which they arrive, so a flit joins its input's queue only if it loses.
//!
//! There are no closures here: one that was not inlined would lose the vector instructions.

use super::wires::{Arrivals, BLOCKS, MARGIN};
use super::{Block, EDGE, Handover, Output, Rank, Switch, Workspace, opposite, stride};
use crate::flit::{BYTES, CHECKED, CTRL, EARLY, HIGH, HOP, KIND, LOW, PORTS, RUN, Site, TIED, VC};
use crate::lanes::{BLOCK, Counts, Kernel, Lanes};
use sage_core::Cycle;
use sage_core::network::CtrlStreak;
use sage_core::prefetch::Hints;
use sage_core::recovery::intercept::enters_ledger;

const LOCAL: usize = 0;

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

/// What an input has picked. Its kind is 0 where it has nothing to send.
#[derive(Clone, Copy)]
struct Pick<L> {
    flit: [L; BYTES],
    /// Its place in the queue. A flit that has just arrived is behind the last.
    rank: L,
    /// The longest queue of any lane, and at least 1.
    depth: u8,
    /// The DATA VCs that could have been picked.
    data: L,
}

/// The first of `candidates` that is in `after`, or else the first of all.
#[inline(always)]
fn round_robin<L: Lanes>(candidates: L, after: L) -> L {
    L::select(candidates.meets(after), candidates & after, candidates).lowest()
}

/// The bits above the one in `bit`.
#[inline(always)]
fn above<L: Lanes>(bit: L) -> L {
    L::splat(0) - (bit + bit)
}

#[inline(always)]
fn update<L: Lanes>(bytes: &mut [u8], mask: L::Mask, value: L) {
    L::select(mask, value, L::load(bytes)).store(bytes);
}

/// Reads `bytes`, and leaves zeros.
#[inline(always)]
fn take<L: Lanes>(bytes: &mut [u8]) -> L {
    let lanes = L::load(bytes);
    L::splat(0).store(bytes);
    lanes
}

/// Where CTRL is served, given the candidates of each virtual network.
#[inline(always)]
fn ctrl_turn<L: Lanes>(data: L, ctrl: L, streak: &[u8], burst: u8) -> L::Mask {
    CtrlStreak(Counts(L::load(streak))).serves_ctrl(data.any(), ctrl.any(), burst)
}

#[inline(always)]
fn note_grant<L: Lanes>(streak: &mut [u8], granted: L::Mask, ctrl: L::Mask, data: L) {
    let after = CtrlStreak(Counts(L::load(streak))).after(ctrl, data.any());
    update(streak, granted, after.0.0);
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
    fn see(&mut self, kind: L, vc: L) {
        let ctrl = kind.only(kind.has(CTRL));
        for (vnet, output) in [kind - ctrl, ctrl].into_iter().enumerate() {
            self.allowed[vnet] = L::select(kind.has(TIED), self.allowed[vnet], self.unwanted[vnet]);
            self.sendable[vnet] = self.sendable[vnet] | vc.only(output.meets(self.allowed[vnet]));
            self.unwanted[vnet] = self.unwanted[vnet].without(output);
        }
    }
}

/// As many routers of one block as a vector has lanes, in one cycle.
struct Routers<'a> {
    block: &'a mut Block,
    /// The first, as a lane of the block and as a node.
    lane: usize,
    node: usize,
    /// From this block's oldest flits on. Its ranks are `blocks` apart.
    queues: &'a mut [Rank],
    blocks: usize,
    flits_in: &'a mut Arrivals<BYTES>,
    flits_out: &'a mut Arrivals<BYTES>,
    credits_in: &'a mut Arrivals<2>,
    credits_out: &'a mut Arrivals<2>,
    handover: &'a mut Handover,
    hints: &'a mut Hints,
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
        let Switch { blocks, queues, waiting, flits, credits, width, ctrl_burst, .. } = self.switch;
        let Workspace { flits: flits_out, credits: credits_out, handover, hints } = self.workspace;
        let (flits_in, credits_in, count) =
            (flits.at(self.now), credits.at(self.now), blocks.len());
        let mut due = (flits_in.blocks | credits_in.blocks | *waiting) % (1 << count);
        let (mut sent, mut still_waiting) = (0, 0);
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
                    queues: &mut queues[block..],
                    blocks: count,
                    flits_in,
                    flits_out,
                    credits_in,
                    credits_out,
                    handover,
                    hints,
                    width: *width % MARGIN as u8,
                    ctrl_burst: *ctrl_burst,
                }
                .run::<L>();
                self.grants += u64::from(grants);
                sent |= u32::from(grants > 0) << block;
                still_waiting |= u32::from(is_waiting) << block;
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
        let (mut open, mut present) = ([zero; 2], zero);
        let kinds = each_port!(PORT => {
            for (vnet, open) in open.iter_mut().enumerate() {
                *open = *open | L::splat(1 << PORT).only(self.take_credits::<L, PORT>(vnet).any());
            }
            let kind: L = take(&mut self.flits_in.rows[PORT][KIND][MARGIN + self.node..]);
            present = present | kind | self.count::<L, PORT>();
            kind
        });
        if L::bits(present.any()) == 0 {
            return (0, false);
        }

        let picks = each_port!(PORT => self.pick::<L, PORT>(kinds[PORT], open));
        let (mut ctrl_inputs, mut wanted) = (zero, zero);
        each_port!(PORT => {
            ctrl_inputs = ctrl_inputs | L::splat(1 << PORT).only(picks[PORT].flit[KIND].has(CTRL));
            wanted = wanted | picks[PORT].flit[KIND];
        });
        let mut winners = zero;
        each_port!(PORT => if PORT != LOCAL || L::bits(wanted.has(1 << PORT)) != 0 {
            winners = winners | self.grant::<L, PORT>(&picks, ctrl_inputs);
        });

        let (mut grants, mut is_waiting) = (0, false);
        each_port!(PORT => {
            (0..L::WIDTH / 32).for_each(|_| self.hints.step());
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

    /// The flit of this `kind` that arrives at a port. An interface's flits are queued instead.
    #[inline(always)]
    fn arrival<L: Lanes, const PORT: usize>(&self, kind: L) -> [L; BYTES] {
        let mut flit = [L::splat(0); BYTES];
        if PORT != LOCAL {
            flit[KIND] = kind;
            for byte in [VC, LOW, HIGH, RUN] {
                flit[byte] = L::load(&self.flits_in.rows[PORT][byte][MARGIN + self.node..]);
            }
        }
        flit
    }

    /// The first stage, for one input.
    #[inline(always)]
    fn pick<L: Lanes, const PORT: usize>(&self, kind: L, open: [L; 2]) -> Pick<L> {
        let (zero, lane, count) = (L::splat(0), self.lane, self.count::<L, PORT>());
        let arrival = self.arrival::<L, PORT>(kind);
        let mut scan = Scan { unwanted: open, allowed: open, sendable: [zero; 2] };
        // An empty place must not part two flits that are tied.
        let (oldest, empty) = (&self.queues[0].0[PORT], L::splat(TIED));
        scan.see(
            L::select(count.any(), L::load(&oldest[KIND][lane..]), empty),
            L::load(&oldest[VC][lane..]),
        );
        let mut depth = 1;
        while L::bits(count.exceeds(depth)) != 0 {
            let planes = &self.queues[usize::from(depth) * self.blocks].0[PORT];
            let kind = L::select(count.exceeds(depth), L::load(&planes[KIND][lane..]), empty);
            scan.see(kind, L::load(&planes[VC][lane..]));
            depth += 1;
        }
        scan.see(arrival[KIND], arrival[VC]);

        let (input, [data, ctrl]) = (&self.block.inputs[PORT], scan.sendable);
        let is_ctrl = ctrl_turn(data, ctrl, &input.streak[lane..], self.ctrl_burst);
        let vnet = L::splat(CTRL).only(is_ctrl);
        // One pointer goes round all the VCs, so in the other virtual network it is before the first.
        let after = above(L::load(&input.last_vc[lane..]));
        let after = after.only(L::load(&input.last_vnet[lane..]).equals(vnet));
        let vc = round_robin(L::select(is_ctrl, ctrl, data), after);

        let mut pick = Pick { flit: arrival, rank: count, depth, data };
        (pick.flit[KIND], pick.flit[VC]) = (arrival[KIND].only(vc.any()), vc);
        for rank in 0..depth {
            let planes = &self.queues[usize::from(rank) * self.blocks].0[PORT];
            let here = L::load(&planes[VC][lane..]).meets(vc)
                & (L::load(&planes[KIND][lane..]) & L::splat(CTRL)).equals(vnet)
                & count.exceeds(rank);
            for byte in [KIND, LOW, HIGH, RUN] {
                pick.flit[byte] = L::select(here, L::load(&planes[byte][lane..]), pick.flit[byte]);
            }
            pick.rank = L::select(here, L::splat(rank), pick.rank);
        }
        pick
    }

    /// The second stage, for one output. Sends the winners on, and gives a bit for their inputs.
    #[inline(always)]
    fn grant<L: Lanes, const PORT: usize>(&mut self, picks: &[Pick<L>; 5], ctrl_inputs: L) -> L {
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
        let (next, handover) = (Site::new(spot, opposite(PORT)), &mut *self.handover);
        handover.followers.add(next, L::bits(exits) & !run_ends, L::WIDTH);
        handover.stoppers.add(next, run_ends & !edge, L::WIDTH);
        handover.leavers.add(Site::new(self.node, PORT), run_ends & edge, L::WIDTH);
        winner
    }

    /// Where the neighbours on one side begin, in a row of the wires.
    #[inline(always)]
    fn neighbours<const PORT: usize>(&self) -> usize {
        (MARGIN + self.node).wrapping_add(stride(PORT, self.width))
    }

    /// Moves the input's pointer past each winner, and sends its credit.
    #[inline(always)]
    fn vacate<L: Lanes, const PORT: usize>(&mut self, pick: &Pick<L>, won: L::Mask) {
        let (lane, spot, kind, vc) =
            (self.lane, self.neighbours::<PORT>(), pick.flit[KIND], pick.flit[VC]);
        let input = &mut self.block.inputs[PORT];
        update(&mut input.last_vc[lane..], won, vc);
        update(&mut input.last_vnet[lane..], won, kind & L::splat(CTRL));
        note_grant(&mut input.streak[lane..], won, kind.has(CTRL), pick.data);

        let mut sends = won;
        if PORT != LOCAL {
            let (was_checked, site) = (kind.has(CHECKED), Site::new(self.node, PORT));
            sends = won & !(was_checked | L::load(&input.credit_link[lane..]).any());
            let (unsent, was_checked) = (L::bits(won & !sends), L::bits(was_checked));
            self.handover.departures.add(site, unsent & was_checked, L::WIDTH);
            self.handover.vacancies.add(site, unsent & !was_checked, L::WIDTH);
        }
        let (vc, [data_row, ctrl_row]) =
            (vc.only(sends), &mut self.credits_out.rows[opposite(PORT)]);
        let ctrl = vc.only(kind.has(CTRL));
        (vc - ctrl).store(&mut data_row[spot..]);
        ctrl.store(&mut ctrl_row[spot..]);
    }

    /// Closes the gap that each winner leaves in its queue, and puts an arrival that has lost behind the
    /// rest. Gives whether any flit waits.
    #[inline(always)]
    fn requeue<L: Lanes, const PORT: usize>(
        &mut self,
        kind: L,
        pick: &Pick<L>,
        won: L::Mask,
    ) -> bool {
        let (one, lane, count) = (L::splat(1), self.lane, self.count::<L, PORT>());
        let arrival = self.arrival::<L, PORT>(kind);
        let left = count + one.only(arrival[KIND].has(PORTS)) - one.only(won);
        left.store(&mut self.block.inputs[PORT].count[lane..]);
        // If the first of a cycle's flits goes, the next becomes the first.
        let untie = L::splat(TIED).without(pick.flit[KIND]).only(won);
        let mut rank = 0;
        while L::bits(left.exceeds(rank)) != 0 {
            // Ranks that hold nothing are seldom in the cache.
            let [own, behind] = [rank, (rank + 1).min(pick.depth - 1)];
            let [own, behind] = [usize::from(own) * self.blocks, usize::from(behind) * self.blocks];
            let moves = won & !pick.rank.exceeds(rank);
            let is_arrival = count.equals(L::splat(rank) + one.only(moves));
            for byte in [KIND, VC, LOW, HIGH, RUN] {
                let next = L::load(&self.queues[behind].0[PORT][byte][lane..]);
                let plane = &mut self.queues[own].0[PORT][byte][lane..];
                let here = L::load(plane);
                let mut lanes = L::select(is_arrival, arrival[byte], L::select(moves, next, here));
                if byte == KIND {
                    lanes = lanes.without(untie.only(pick.rank.equals(L::splat(rank))));
                }
                lanes.store(plane);
            }
            rank += 1;
        }
        rank > 0
    }
}
