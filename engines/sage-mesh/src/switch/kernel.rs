//! One cycle of Garnet's router, for 64 routers at once.
//!
//! Each input picks one flit that may be sent, round robin over its VCs. Each output then picks one
//! of the inputs that ask for it, round robin too, and gives the flit its lowest free VC. Sets of
//! VCs and ports are bit masks, so a round robin is the lowest bit at or after the pointer.
//!
//! There are no closures here: one that was not inlined would lose the vector instructions.

use super::{
    BYTES, CTRL, Exit, FIRST, HIGH, KIND, LOW, OWNED, Output, PORTS, RUN, Switch, VC, Vacancy,
};
use crate::flit::{FIRST_CTRL, Vc};
use crate::lanes::{Counts, Kernel, Lanes, Plane, WIDTH};
use sage_core::network::CtrlStreak;
use sage_core::network::geometry::Port;
use sage_core::recovery::intercept::enters_ledger;

/// What an input has picked; all zeros where it has nothing to send.
#[derive(Clone, Copy)]
struct Pick<L> {
    flit: [L; BYTES],
    /// Its place in the queue.
    rank: L,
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

/// Where CTRL is served, given the candidates of each virtual network.
#[inline(always)]
fn ctrl_turn<L: Lanes>(data: L, ctrl: L, streak: &Plane, burst: u8) -> L::Mask {
    CtrlStreak(Counts(L::load(streak))).serves_ctrl(data.any(), ctrl.any(), burst)
}

#[inline(always)]
fn update<L: Lanes>(plane: &mut Plane, mask: L::Mask, value: L) {
    L::select(mask, value, L::load(plane)).store(plane);
}

#[inline(always)]
fn note_grant<L: Lanes>(streak: &mut Plane, granted: L::Mask, ctrl: L::Mask, data: L) {
    let after = CtrlStreak(Counts(L::load(streak))).after(ctrl, data.any());
    update(streak, granted, after.0.0);
}

#[inline(always)]
fn spill<L: Lanes>(flit: &[L; BYTES]) -> [Plane; BYTES] {
    let mut planes = [[0; WIDTH]; BYTES];
    for byte in 0..BYTES {
        flit[byte].store(&mut planes[byte]);
    }
    planes
}

#[inline(always)]
fn vc_at(flit: &[Plane; BYTES], lane: usize) -> Vc {
    flit[VC][lane].trailing_zeros() as u8 + FIRST_CTRL * u8::from(flit[KIND][lane] & CTRL != 0)
}

#[inline(always)]
fn flight_at(flit: &[Plane; BYTES], lane: usize) -> u16 {
    u16::from_le_bytes([flit[LOW][lane], flit[HIGH][lane]])
}

impl Kernel for Switch {
    #[inline(always)]
    fn run<L: Lanes>(&mut self) {
        for block in 0..self.blocks.len() {
            let mut ports = self.credits.arrivals(block);
            while ports != 0 {
                self.take_credits::<L>(block, ports.trailing_zeros() as usize);
                ports &= ports - 1;
            }
            let mut ports = self.flits.arrivals(block);
            while ports != 0 {
                self.take_flits::<L>(block, ports.trailing_zeros() as usize);
                ports &= ports - 1;
            }
        }
        // Only now that every arrival is in may the wires be written again.
        for block in 0..self.blocks.len() {
            if self.depths[block] != [0; 8] {
                self.allocate_block::<L>(block);
            }
        }
    }
}

impl Switch {
    #[inline(always)]
    fn take_credits<L: Lanes>(&mut self, block: usize, port: usize) {
        let credits = self.credits.receive::<L, 2>(block, port);
        for (free, credits) in self.blocks[block].outputs[port].free.iter_mut().zip(credits) {
            (L::load(free) | credits).store(free);
        }
    }

    /// Puts each arriving flit behind those that wait at its input.
    #[inline(always)]
    fn take_flits<L: Lanes>(&mut self, block: usize, port: usize) {
        let flit = self.flits.receive::<L, 1>(block, port);
        let (ranks, step) = (self.waiting.grouped::<BYTES>(), 5 * self.blocks.len());
        let (mut homeless, mut rank) = (flit[KIND].any(), 0);
        while L::bits(homeless) != 0 {
            let planes = &mut ranks[rank * step + block * 5 + port];
            let taken = L::load(&planes[KIND]).any();
            for byte in 0..BYTES {
                update(&mut planes[byte], homeless & !taken, flit[byte]);
            }
            (homeless, rank) = (homeless & taken, rank + 1);
        }
        let depth = &mut self.depths[block][port];
        *depth = (*depth).max(rank as u8);
    }

    #[inline(always)]
    fn allocate_block<L: Lanes>(&mut self, block: usize) {
        let zero = L::splat(0);
        // By virtual network: the outputs that have a VC free.
        let mut open = [zero; 2];
        for (port, output) in self.blocks[block].outputs.iter().enumerate() {
            for (open, free) in open.iter_mut().zip(&output.free) {
                *open = *open | L::splat(1 << port).only(L::load(free).any());
            }
        }

        let mut picks = [Pick { flit: [zero; BYTES], rank: zero, data: zero }; 5];
        let (mut wanted, mut ctrl_inputs) = (zero, zero);
        for (port, pick) in picks.iter_mut().enumerate() {
            if self.depths[block][port] > 0 {
                *pick = self.pick::<L>(block, port, open);
                wanted = wanted | pick.flit[KIND];
                ctrl_inputs = ctrl_inputs | L::splat(1 << port).only(pick.flit[KIND].has(CTRL));
            }
        }

        let mut winners = zero;
        for port in 0..5 {
            if L::bits(wanted.has(1 << port)) != 0 {
                winners = winners | self.grant::<L>(block, port, &picks, ctrl_inputs);
            }
        }
        for (port, pick) in picks.iter().enumerate() {
            let won = winners.has(1 << port);
            if L::bits(won) != 0 {
                self.remove::<L>(block, port, pick, won);
                self.vacate::<L>(block, port, pick, won);
            }
        }
    }

    /// The first stage. A flit may be sent if its output has a VC free, and no older flit of its
    /// virtual network at this input wants that output.
    #[inline(always)]
    fn pick<L: Lanes>(&mut self, block: usize, port: usize, open: [L; 2]) -> Pick<L> {
        let (zero, depth) = (L::splat(0), usize::from(self.depths[block][port]));
        let (queue, step) =
            (&self.waiting.grouped::<BYTES>()[block * 5 + port..], 5 * self.blocks.len());
        let (mut unwanted, mut allowed, mut sendable) = (open, open, [zero; 2]);
        for rank in 0..depth {
            let (kind, vc) = (L::load(&queue[rank * step][KIND]), L::load(&queue[rank * step][VC]));
            let ctrl = kind.only(kind.has(CTRL));
            for (vnet, output) in [kind - ctrl, ctrl].into_iter().enumerate() {
                allowed[vnet] = L::select(kind.has(FIRST), unwanted[vnet], allowed[vnet]);
                sendable[vnet] = sendable[vnet] | vc.only(output.meets(allowed[vnet]));
                unwanted[vnet] = unwanted[vnet].without(output);
            }
        }

        let (input, [data, ctrl]) = (&self.blocks[block].inputs[port], sendable);
        let is_ctrl = ctrl_turn(data, ctrl, &input.streak, self.ctrl_burst);
        let vnet = L::splat(CTRL).only(is_ctrl);
        // One pointer goes round all the VCs, so in the other virtual network it is before the first.
        let after = L::load(&input.next_vcs).only(L::load(&input.last_vnet).equals(vnet));
        let vc = round_robin(L::select(is_ctrl, ctrl, data), after);

        let mut pick = Pick { flit: [zero; BYTES], rank: zero, data };
        for rank in 0..depth {
            let planes = &queue[rank * step];
            let here = L::load(&planes[VC]).meets(vc)
                & (L::load(&planes[KIND]) & L::splat(CTRL)).equals(vnet);
            for byte in [KIND, RUN, LOW, HIGH] {
                pick.flit[byte] = L::select(here, L::load(&planes[byte]), pick.flit[byte]);
            }
            pick.rank = L::select(here, L::splat(rank as u8), pick.rank);
        }
        pick.flit[VC] = vc;
        pick
    }

    /// The second stage, for one output. Sends the winners on, and gives a bit for their inputs.
    #[inline(always)]
    fn grant<L: Lanes>(
        &mut self,
        block: usize,
        port: usize,
        picks: &[Pick<L>; 5],
        ctrl_inputs: L,
    ) -> L {
        let (zero, one) = (L::splat(0), L::splat(1));
        let mut inputs = zero;
        for (input, pick) in picks.iter().enumerate() {
            inputs = inputs | L::splat(1 << input).only(pick.flit[KIND].has(1 << port));
        }
        let Output { free, early, next_inputs, streak } = &mut self.blocks[block].outputs[port];
        let (data, ctrl, granted) =
            (inputs.without(ctrl_inputs), inputs & ctrl_inputs, inputs.any());
        let is_ctrl = ctrl_turn(data, ctrl, streak, self.ctrl_burst);
        let winner = round_robin(L::select(is_ctrl, ctrl, data), L::load(next_inputs));
        update(next_inputs, granted, above(winner));
        note_grant(streak, granted, is_ctrl, data);
        self.grants += u64::from(L::bits(granted).count_ones());

        let data_vc = L::load(&free[0]).lowest().only(granted & !is_ctrl);
        let ctrl_vc = L::load(&free[1]).lowest().only(is_ctrl);
        (L::load(&free[0]) - data_vc).store(&mut free[0]);
        (L::load(&free[1]) - ctrl_vc).store(&mut free[1]);
        let follows_early = L::load(early).meets(data_vc);
        L::load(early).without(data_vc).store(early);

        let mut flit = [zero; BYTES];
        flit[KIND] = L::splat((1 << port) | FIRST) | L::splat(CTRL).only(is_ctrl);
        flit[VC] = data_vc | ctrl_vc;
        for (input, pick) in picks.iter().enumerate() {
            for byte in [RUN, LOW, HIGH] {
                flit[byte] = L::select(winner.has(1 << input), pick.flit[byte], flit[byte]);
            }
        }

        // A flit leaves the vectors when its run ends, and whenever it may enter the next ledger. It
        // can be checked only at the end of a run.
        let run_ends = flit[RUN].equals(one);
        let exits = run_ends | enters_ledger(!is_ctrl, run_ends, follows_early);
        let (planes, early, mut lanes) = (spill(&flit), L::bits(follows_early), L::bits(exits));
        while lanes != 0 {
            let lane = lanes.trailing_zeros() as usize % WIDTH;
            self.exits.push(Exit {
                node: (block * WIDTH + lane) as u16,
                flight: flight_at(&planes, lane),
                output: Port::ALL[port],
                vc: vc_at(&planes, lane),
                run: planes[RUN][lane],
                early: early >> lane & 1 == 1,
            });
            lanes &= lanes - 1;
        }
        if L::bits(granted & !exits) != 0 {
            (flit[KIND], flit[RUN]) = (flit[KIND].only(granted & !exits), flit[RUN] - one);
            self.flits.send(block, Port::ALL[port].opposite() as usize, self.strides[port], flit);
        }
        winner
    }

    /// Closes the gap that each winner leaves in its queue.
    #[inline(always)]
    fn remove<L: Lanes>(&mut self, block: usize, port: usize, pick: &Pick<L>, won: L::Mask) {
        let (queue, step) =
            (&mut self.waiting.grouped::<BYTES>()[block * 5 + port..], 5 * self.blocks.len());
        let last = usize::from(self.depths[block][port]) - 1;
        for rank in 0..last {
            let moves = won & pick.rank.below(L::splat(rank as u8 + 1));
            for byte in [KIND, VC, RUN, LOW, HIGH] {
                let mut behind = L::load(&queue[(rank + 1) * step][byte]);
                if byte == KIND {
                    // If the first of a cycle's flits goes, the next becomes the first.
                    let heir = pick.rank.equals(L::splat(rank as u8)) & behind.has(PORTS);
                    behind = behind | (pick.flit[KIND] & L::splat(FIRST)).only(heir);
                }
                update(&mut queue[rank * step][byte], moves, behind);
            }
        }
        let planes = &mut queue[last * step];
        for byte in [KIND, VC] {
            update(&mut planes[byte], won, L::splat(0));
        }
        self.depths[block][port] -= u8::from(L::bits(L::load(&planes[KIND]).any()) == 0);
    }

    /// Moves the input's pointer past each winner, and sends its credit.
    #[inline(always)]
    fn vacate<L: Lanes>(&mut self, block: usize, port: usize, pick: &Pick<L>, won: L::Mask) {
        let (input, kind, vc) =
            (&mut self.blocks[block].inputs[port], pick.flit[KIND], pick.flit[VC]);
        update(&mut input.next_vcs, won, above(vc));
        update(&mut input.last_vnet, won, kind & L::splat(CTRL));
        note_grant(&mut input.streak, won, kind.has(CTRL), pick.data);

        let special = kind.has(OWNED) | L::load(&input.credit_link).any();
        let (planes, mut lanes) = (spill(&pick.flit), L::bits(won & special));
        while lanes != 0 {
            let lane = lanes.trailing_zeros() as usize % WIDTH;
            self.vacancies.push(Vacancy {
                node: (block * WIDTH + lane) as u16,
                flight: flight_at(&planes, lane),
                input: Port::ALL[port],
                vc: vc_at(&planes, lane),
                owned: planes[KIND][lane] & OWNED != 0,
            });
            lanes &= lanes - 1;
        }
        if L::bits(won & !special) != 0 {
            let vc = vc.only(won & !special);
            let ctrl = vc.only(kind.has(CTRL));
            self.credits.send(
                block,
                Port::ALL[port].opposite() as usize,
                self.strides[port],
                [vc - ctrl, ctrl],
            );
        }
    }
}
