//! The VCs, switch allocators and links of a tile's routers, laid out for vector instructions.
//!
//! Routers are numbered by rows and taken 64 at a time, as a *block*. Every quantity is a
//! [`Plane`]: one byte for each router of a block. A flit is five bytes, in five planes, and holds
//! only what it needs to go straight on. [`kernel`] moves flits and credits between the routers of the
//! tile, and marks the few that need more, which [`handover`] takes out. This file takes flits and
//! credits in, one byte at a time.

mod handover;
mod kernel;
mod marks;
mod wires;

pub(crate) use handover::{Exit, Vacancy, Workspace};

use crate::flit::{BYTES, CTRL, Credit, EARLY, Flit, HANDLES, KIND, Site, TIED};
use crate::lanes::{BLOCK, Plane, Vectors};
use kernel::OneCycle;
use sage_core::network::geometry::Port;
use sage_core::network::{NetworkConfig, Vnet};
use sage_core::{Cycle, Model};
use std::ops::Range;
use wires::{Arrivals, BLOCKS, MARGIN, Wires};

/// In [`Input::credit_link`]: the other end is not a router of this tile.
const EDGE: u8 = 0x80;

/// The ports but the local one.
const SIDES: Range<usize> = 1..5;

/// The most routers in a tile. Each flit in it needs a handle, and it is in a VC, on an ejection link, or
/// in a checker or just past one.
pub(crate) fn most_routers(model: &Model) -> usize {
    let (vcs, checker) = (usize::from(model.network.vcs), usize::from(model.checker.entries));
    (HANDLES / (6 * 2 * vcs + 4 * (checker + vcs))).min(BLOCKS * BLOCK)
}

/// The most threads that are worth tiles of their own. The wires of a small tile take as much memory as
/// those of a large one, and slow links have many cycles of them.
pub(crate) fn most_threads(network: &NetworkConfig) -> usize {
    const BUDGET: usize = 128 << 20;
    let cycle = size_of::<Arrivals<BYTES>>() + size_of::<Arrivals<2>>();
    BUDGET / (cycle * network.hop_cycles() as usize)
}

#[derive(Clone, Debug)]
#[repr(C, align(64))]
struct Input {
    /// The flits in its queue, and the one that has waited longest.
    count: Plane,
    oldest: [Plane; BYTES],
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

#[derive(Debug)]
pub(crate) struct Switch {
    vectors: Vectors,
    ctrl_burst: u8,
    all_vcs: u8,
    /// The routers in a row.
    width: u8,
    strides: [usize; 5],
    blocks: Vec<Block>,
    /// The flits that wait behind the oldest: by rank, and then by block.
    deeper: Vec<Rank>,
    /// A bit for each block in which a flit waits.
    waiting: u64,
    /// Flits on their way to asking for a switch.
    flits: Wires<BYTES>,
    /// Credits on their way, by virtual network.
    credits: Wires<2>,
}

/// By port: from a node to its neighbour, in rows of `width`. These wrap.
#[inline(always)]
fn strides(width: u8) -> [usize; 5] {
    [0, usize::from(width).wrapping_neg(), usize::MAX, 1, width.into()]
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
                oldest: [zero; BYTES],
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
            strides: strides(width as u8),
            blocks: (0..count).map(block).collect(),
            deeper: vec![Rank([[zero; BYTES]; 5]); (2 * usize::from(network.vcs) - 1) * count],
            waiting: 0,
            flits: Wires::new(network.hop_cycles()),
            credits: Wires::new(network.wire_cycles()),
        }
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
        let (arriving, blocks, mut waiting) =
            (&mut **self.flits.at(now), self.blocks.len(), self.waiting);
        for flit in flits {
            let (node, side) = (flit.site().node(), flit.site().side());
            let (block, lane) = place(node);
            let Input { count, oldest, .. } = &mut self.blocks[block].inputs[side];
            let planes = match count[lane].checked_sub(1) {
                None => oldest,
                Some(rank) => &mut self.deeper[usize::from(rank) * blocks + block].0[side],
            };
            count[lane] += 1;
            // Whatever else comes to this input in this cycle is tied with it.
            let next = &mut arriving.rows[side][KIND][MARGIN + node];
            let flit = flit.with_kind(0, *next & TIED);
            *next |= TIED;
            for (byte, plane) in planes.iter_mut().enumerate() {
                plane[lane] = flit.byte(byte);
            }
            waiting |= 1 << block;
        }
        self.waiting = waiting;
        let (vectors, mut cycle) =
            (self.vectors, OneCycle { switch: self, workspace, now, grants: 0 });
        vectors.run(&mut cycle);
        cycle.grants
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
        let node = input.node().wrapping_add(self.strides[input.side()]);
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

// The tables by side, here and in the kernel, rely on this order.
const _: () = assert!(Port::Local as usize == 0 && Port::North as usize == 4);
