//! The VCs, switch allocators and links of a tile's routers, laid out for vector instructions.
//!
//! Routers are numbered by rows and taken 64 at a time, as a *block*. Every quantity is a
//! [`Plane`]: one byte for each router of a block. A flit is five bytes, in five planes, and holds
//! only what it needs to go straight on. [`kernel`] moves flits and credits between the routers of the
//! tile, and marks the few that need more. This file takes those in and out, one byte at a time.

mod kernel;
mod marks;
mod wires;

use crate::flit::{BYTES, CTRL, Credit, EARLY, Flit, HANDLES, KIND, PORTS, Site, TIED};
use crate::lanes::{BLOCK, Plane, Vectors};
use kernel::OneCycle;
use marks::Marks;
use sage_core::network::geometry::Port;
use sage_core::network::{NetworkConfig, Vnet};
use sage_core::prefetch::Hints;
use sage_core::{Cycle, Model};
use std::ops::Range;
use wires::{Arrivals, BLOCKS, MARGIN, Wires};

/// In [`Input::credit_link`]: the other end is not a router of this tile.
const EDGE: u8 = 0x80;

/// The most routers in a tile. Each flit in it needs a handle, and it is in a VC, on an ejection link, or
/// in a checker or just past one.
pub(crate) fn most_routers(model: &Model) -> usize {
    let (vcs, checker) = (usize::from(model.network.vcs), usize::from(model.checker.entries));
    (HANDLES / (6 * 2 * vcs + 4 * (checker + vcs))).min(BLOCKS * BLOCK)
}

#[derive(Clone, Debug)]
#[repr(C, align(64))]
struct Input {
    /// The flits in its queue.
    count: Plane,
    /// The VC of the last flit that was granted, and its [`CTRL`] flag.
    last_vc: Plane,
    last_vnet: Plane,
    streak: Plane,
    /// The credits booked on the link from this cycle on, plus [`EDGE`].
    credit_link: Plane,
}

#[derive(Clone, Debug)]
#[repr(C, align(64))]
struct Output {
    /// By virtual network: a bit for each VC that is free downstream.
    free: [Plane; 2],
    /// A bit for each DATA VC that was last freed by an early credit.
    early: Plane,
    /// The inputs after the last one granted.
    next_inputs: Plane,
    streak: Plane,
}

#[derive(Clone, Debug)]
struct Block {
    inputs: [Input; 5],
    outputs: [Output; 5],
    /// By virtual network: a bit for each VC of the local input that its interface knows to be free.
    injection: [Plane; 2],
}

/// The flits at one place in the queues of a block, by port and byte.
#[derive(Clone, Debug)]
#[repr(C, align(64))]
struct Rank([[Plane; BYTES]; 5]);

/// What a cycle has left to ordinary code. A flit that is marked has been granted its output, and is on
/// no link yet.
#[derive(Debug, Default)]
struct Handover {
    /// Flits that go straight on at the next router, but follow an early credit.
    followers: Marks,
    /// Flits whose run ends at the next router.
    stoppers: Marks,
    /// Flits for another tile, or for an interface.
    leavers: Marks,
    /// Inputs from which a flit that was checked there has gone.
    departures: Marks,
    /// Other inputs from which a flit has gone, and whose credit has not been sent.
    vacancies: Marks,
}

/// What a thread brings to each tile that it runs, and so keeps in its cache.
#[derive(Debug, Default)]
pub(crate) struct Workspace {
    /// Empty wires. A cycle's flits and credits are sent into these, and the ones that they arrived by
    /// are left here.
    flits: Box<Arrivals<BYTES>>,
    credits: Box<Arrivals<2>>,
    handover: Handover,
    /// For the tile that the thread will run next.
    pub(crate) hints: Hints,
}

#[derive(Debug)]
pub(crate) struct Switch {
    vectors: Vectors,
    ctrl_burst: u8,
    all_vcs: u8,
    /// The routers in a row.
    width: u8,
    blocks: Vec<Block>,
    /// The flits that wait at each input: by rank, oldest first, and then by block.
    queues: Vec<Rank>,
    /// A bit for each block in which a flit waits.
    waiting: u32,
    /// Flits on their way to asking for a switch.
    flits: Wires<BYTES>,
    /// Credits on their way, by virtual network.
    credits: Wires<2>,
}

impl Workspace {
    /// Takes out the inputs from which a flit that was checked there has gone.
    #[inline(always)]
    pub(crate) fn departures(&mut self) -> impl Iterator<Item = Site> {
        self.handover.departures.drain()
    }

    /// Takes out the other inputs from which a flit has gone with no credit sent.
    #[inline(always)]
    pub(crate) fn vacancies(&mut self) -> impl Iterator<Item = Site> {
        self.handover.vacancies.drain()
    }
}

/// From a node to its neighbour on `side`, in rows of `width`. It wraps.
#[inline(always)]
fn stride(side: usize, width: u8) -> usize {
    [0, usize::from(width).wrapping_neg(), usize::MAX, 1, width.into()][side]
}

/// The port that faces `side`.
#[inline(always)]
const fn opposite(side: usize) -> usize {
    [0, 4, 3, 2, 1][side]
}

#[inline(always)]
fn place(node: usize) -> (usize, usize) {
    (node / BLOCK, node % BLOCK)
}

impl Switch {
    pub(crate) fn new(width: u16, height: u16, network: &NetworkConfig, vectors: Vectors) -> Self {
        let (columns, rows) = (usize::from(width), usize::from(height));
        let (count, all_vcs) = ((columns * rows).div_ceil(BLOCK), u8::MAX >> (8 - network.vcs));
        let is_edge = |node: usize, side: usize| {
            let (x, y) = (node % columns, node / columns);
            [false, y == 0, x == 0, x == columns - 1, y == rows - 1][side]
        };
        let (zero, free) = ([0; BLOCK], [[all_vcs; BLOCK]; 2]);
        let block = |block: usize| Block {
            inputs: std::array::from_fn(|side| Input {
                count: zero,
                last_vc: zero,
                last_vnet: zero,
                streak: zero,
                credit_link: std::array::from_fn(|lane| {
                    EDGE * u8::from(is_edge(block * BLOCK + lane, side))
                }),
            }),
            outputs: std::array::from_fn(|_| Output {
                free,
                early: zero,
                next_inputs: zero,
                streak: zero,
            }),
            injection: free,
        };
        Self {
            vectors,
            ctrl_burst: network.ctrl_burst,
            all_vcs,
            width: width as u8,
            blocks: (0..count).map(block).collect(),
            queues: vec![Rank([[zero; BYTES]; 5]); 2 * usize::from(network.vcs) * count],
            waiting: 0,
            flits: Wires::new(network.hop_cycles()),
            credits: Wires::new(network.wire_cycles()),
        }
    }

    /// Lists the memory that the cycles of `window` will want first.
    pub(crate) fn hint(&mut self, window: &Range<Cycle>, hints: &mut Hints) {
        let blocks = self.blocks.len();
        for cycle in (window.start.0..window.end.0).take(2).map(Cycle) {
            self.flits.hint(cycle, 1, blocks, hints);
            self.credits.hint(cycle, 0, blocks, hints);
        }
        hints.add_all(&self.blocks);
        hints.add_all(&self.queues[..blocks]);
    }

    /// Lets these `flits` ask for the switch from cycle `now` on, and runs every switch allocator. Gives
    /// the grants made. What the vectors leave must then be taken out, before the next cycle.
    #[inline]
    pub(crate) fn allocate(
        &mut self,
        flits: &[Flit],
        now: Cycle,
        workspace: &mut Workspace,
    ) -> u64 {
        let (arriving, blocks) = (self.flits.at(now), self.blocks.len());
        for flit in flits {
            workspace.hints.step();
            let (node, side) = (flit.site().node(), flit.site().side());
            let (block, lane) = place(node);
            let count = &mut self.blocks[block].inputs[side].count[lane];
            let planes = &mut self.queues[usize::from(*count) * blocks + block].0[side];
            *count += 1;
            // Whatever else comes to this input in this cycle is tied with it.
            let next = &mut arriving.rows[side][KIND][MARGIN + node];
            let flit = flit.with_kind(0, *next & TIED);
            *next |= TIED;
            for (byte, plane) in planes.iter_mut().enumerate() {
                plane[lane] = flit.byte(byte);
            }
            self.waiting |= 1 << block;
        }
        let (vectors, mut cycle) =
            (self.vectors, OneCycle { switch: self, workspace, now, grants: 0 });
        vectors.run(&mut cycle);
        cycle.grants
    }

    /// Takes out the flits that were sent at `now` and are marked, each at the input that it is bound for.
    #[inline(always)]
    fn exits(&mut self, marks: &mut Marks, now: Cycle, mut each: impl FnMut(Flit)) {
        let sent = &self.flits.at(now).rows;
        for spot in marks.drain() {
            let bytes = std::array::from_fn(|byte| sent[spot.side()][byte][spot.node()]);
            each(Flit::from_bytes(Site(spot.0.wrapping_sub(MARGIN as u16)), bytes));
        }
    }

    /// Takes out the flits that would go straight on, had they not followed an early credit.
    #[inline(always)]
    pub(crate) fn followers(
        &mut self,
        workspace: &mut Workspace,
        now: Cycle,
        list: &mut Vec<Flit>,
    ) {
        self.exits(&mut workspace.handover.followers, now, |flit| {
            list.push(flit.with_kind(PORTS, 1 << opposite(flit.site().side())));
        });
    }

    /// Takes out the flits that turn or stop at their next router.
    #[inline(always)]
    pub(crate) fn stoppers(&mut self, workspace: &mut Workspace, now: Cycle, list: &mut Vec<Flit>) {
        self.exits(&mut workspace.handover.stoppers, now, |flit| list.push(flit));
    }

    /// Takes out the flits for another tile or for an interface. Each is at the output that it leaves by.
    #[inline(always)]
    pub(crate) fn leavers(
        &mut self,
        workspace: &mut Workspace,
        now: Cycle,
    ) -> impl Iterator<Item = Flit> {
        let (width, sent) = (self.width, &self.flits.at(now).rows);
        workspace.handover.leavers.drain().map(move |output| {
            let spot = (MARGIN + output.node()).wrapping_add(stride(output.side(), width));
            let rows = &sent[opposite(output.side())];
            Flit::from_bytes(output, std::array::from_fn(|byte| rows[byte][spot]))
        })
    }

    /// The flit that has last left `input`, without its handle.
    #[inline(always)]
    pub(crate) fn last_flit(&self, input: Site) -> Flit {
        let (block, lane) = place(input.node());
        let Input { last_vnet, last_vc, .. } = &self.blocks[block].inputs[input.side()];
        Flit::from_bytes(input, [last_vnet[lane], last_vc[lane], 0, 0, 0])
    }

    /// Takes in a credit that did not come by the tile's own wires.
    #[inline(always)]
    pub(crate) fn credit(&mut self, Credit { flags, vc, output }: Credit) {
        let (block, lane) = place(output.node());
        let output = &mut self.blocks[block].outputs[output.side()];
        output.free[usize::from(flags & CTRL != 0)][lane] |= vc;
        output.early[lane] |= vc * u8::from(flags & EARLY != 0);
    }

    #[inline(always)]
    fn credit_link(&mut self, input: Site) -> &mut u8 {
        let (block, lane) = place(input.node());
        &mut self.blocks[block].inputs[input.side()].credit_link[lane]
    }

    /// Books the credit link of an `input`, which takes one credit a cycle. Gives the cycles to wait for
    /// it, and the output at its other end if that is in this tile.
    #[inline(always)]
    pub(crate) fn book_credit_link(&mut self, input: Site) -> (u64, Option<Site>) {
        let link = *self.credit_link(input);
        *self.credit_link(input) += 1;
        let node = input.node().wrapping_add(stride(input.side(), self.width));
        ((link & !EDGE).into(), (link & EDGE == 0).then(|| Site::new(node, opposite(input.side()))))
    }

    /// Ends the cycle in which a credit that was booked at `input` is sent.
    #[inline(always)]
    pub(crate) fn free_credit_link(&mut self, input: Site) {
        *self.credit_link(input) -= 1;
    }

    /// A bit for each VC of `vnet` that the interface of `node` may use.
    #[inline(always)]
    pub(crate) fn injection_vcs(&mut self, node: usize, vnet: Vnet) -> &mut u8 {
        let (block, lane) = place(node);
        &mut self.blocks[block].injection[vnet as usize][lane]
    }

    /// Whether a flit waits for a switch.
    pub(crate) fn is_busy(&self) -> bool {
        self.waiting != 0
    }

    /// The nodes at which one does.
    pub(crate) fn waiting_nodes(&self) -> impl Iterator<Item = usize> {
        (0..self.blocks.len() * BLOCK).filter(|&node| {
            let (block, lane) = place(node);
            self.blocks[block].inputs.iter().any(|input| input.count[lane] != 0)
        })
    }

    /// The VCs that are not known to be free.
    pub(crate) fn credits_away(&self) -> u64 {
        let planes = self.blocks.iter().flat_map(|block| {
            block.outputs.iter().map(|output| &output.free).chain([&block.injection])
        });
        let free = planes.flat_map(|planes| planes.as_flattened());
        free.map(|free| u64::from((free ^ self.all_vcs).count_ones())).sum()
    }
}

const _: () = assert!(Port::Local as usize == 0 && Port::North as usize == 4);
