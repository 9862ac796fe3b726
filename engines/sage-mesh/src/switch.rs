//! The VCs, switch allocators and links of a tile's routers, laid out for vector instructions.
//!
//! Routers are numbered by rows and taken 64 at a time, as a *block*. Every quantity is a
//! [`Plane`]: one byte for each router of a block. A flit is five bytes, in five planes, and holds
//! only what it needs to go straight on; the rest of it waits in a table. [`kernel`] moves flits
//! and credits between the routers of the tile, and lists the few cases that need more: an
//! [`Exit`] or a [`Vacancy`]. This file takes those in and out, one byte at a time.

mod kernel;
mod planes;

use crate::flit::{Credit, FIRST_CTRL, Flit, Vc};
use crate::lanes::{Plane, Vectors, WIDTH};
use planes::{Planes, Ring};
use sage_core::Cycle;
use sage_core::network::NetworkConfig;
use sage_core::network::geometry::Port;
use sage_core::prefetch::prefetch;
use sage_core::recovery::layer::FlitHandle;
use std::ops::Range;

// The bytes of a flit. In an empty place the first two are 0.
/// A bit for its output port, and the flags below.
const KIND: usize = 0;
/// A bit for its VC within its virtual network.
const VC: usize = 1;
/// Hops until it needs attention, at least 1.
const RUN: usize = 2;
/// Its place in the table of flights.
const LOW: usize = 3;
const HIGH: usize = 4;
const BYTES: usize = 5;

// The flags of its kind.
const PORTS: u8 = 0x1f;
const CTRL: u8 = 0x20;
/// It is the first at its input of those that came in its cycle. The others are no younger.
const FIRST: u8 = 0x40;
/// It came through the ledger.
const OWNED: u8 = 0x80;

/// In [`Input::credit_link`]: the other end is not a router of this tile.
const EDGE: u8 = 0x80;

/// The most routers in a tile: each VC may hold a flit, and flights are numbered in 16 bits.
pub(crate) fn most_routers(vcs: u8) -> usize {
    (1 << 16) / (Port::ALL.len() * 2 * usize::from(vcs))
}

#[derive(Clone, Debug)]
#[repr(C, align(64))]
struct Input {
    /// The VCs after the last one granted, within its virtual network.
    next_vcs: Plane,
    /// [`CTRL`] if that was a CTRL VC.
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
}

/// What a flit does not need until its run is over.
#[derive(Clone, Copy, Debug, Default)]
struct Flight {
    handle: FlitHandle,
    /// Hops left after the run.
    beyond: u16,
    turn: u16,
    second: Port,
}

/// A flit that has been granted `output` of `node`, and is not on a wire yet.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Exit {
    node: u16,
    flight: u16,
    output: Port,
    /// The VC that it has been given downstream.
    vc: Vc,
    run: u8,
    /// Whether that VC was freed by an early credit.
    pub(crate) early: bool,
}

/// A VC whose flit has left, and whose credit has not been sent yet.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Vacancy {
    pub(crate) node: u16,
    flight: u16,
    pub(crate) input: Port,
    pub(crate) vc: Vc,
    owned: bool,
}

#[derive(Debug)]
pub(crate) struct Switch {
    vectors: Vectors,
    ctrl_burst: u8,
    all_vcs: u8,
    /// By port: from a node to its neighbour.
    strides: [isize; 5],
    /// By node and port: the hops that way within the tile.
    room: Vec<[u8; 5]>,
    blocks: Vec<Block>,
    /// The flits that wait at each input, oldest first: by rank, then block, port and byte. Deep
    /// ranks are seldom touched, and so take no memory.
    waiting: Planes,
    /// By block and port: the longest queue in any lane.
    depths: Vec<[u8; 8]>,
    /// Flits on their way to asking for a switch.
    flits: Ring<BYTES>,
    /// Credits on their way, by virtual network.
    credits: Ring<2>,
    flights: Vec<Flight>,
    spare_flights: Vec<u16>,
    /// The inputs with a credit booked.
    booked: Vec<(u16, Port)>,
    exits: Vec<Exit>,
    vacancies: Vec<Vacancy>,
    grants: u64,
}

#[inline]
fn place(node: u16) -> (usize, usize) {
    (usize::from(node) / WIDTH, usize::from(node) % WIDTH)
}

impl Switch {
    pub(crate) fn new(width: u16, height: u16, network: &NetworkConfig, vectors: Vectors) -> Self {
        let (count, all_vcs) =
            (usize::from(width * height).div_ceil(WIDTH), u8::MAX >> (8 - network.vcs));
        let room = |node: u16| {
            let (x, y) = (node % width, node / width);
            [0, y, x, width - 1 - x, height - 1 - y].map(|hops| hops as u8)
        };
        let room: Vec<_> = (0..width * height).map(room).collect();
        let zero = [0; WIDTH];
        let block = |block: usize| Block {
            inputs: std::array::from_fn(|port| {
                let is_edge =
                    |lane| room.get(block * WIDTH + lane).is_none_or(|r: &[u8; 5]| r[port] == 0);
                let credit_link = std::array::from_fn(|lane| if is_edge(lane) { EDGE } else { 0 });
                Input { next_vcs: zero, last_vnet: zero, streak: zero, credit_link }
            }),
            outputs: std::array::from_fn(|_| Output {
                free: [[all_vcs; WIDTH]; 2],
                early: zero,
                next_inputs: zero,
                streak: zero,
            }),
        };
        Self {
            vectors,
            ctrl_burst: network.ctrl_burst,
            all_vcs,
            strides: [0, -(width as isize), -1, 1, width as isize],
            blocks: (0..count).map(block).collect(),
            room,
            waiting: Planes::new(2 * usize::from(network.vcs) * count * Port::ALL.len() * BYTES),
            depths: vec![[0; 8]; count],
            flits: Ring::new(network.hop_cycles(), count),
            credits: Ring::new(network.wire_cycles(), count),
            flights: Vec::new(),
            spare_flights: Vec::new(),
            booked: Vec::new(),
            exits: Vec::new(),
            vacancies: Vec::new(),
            grants: 0,
        }
    }

    /// The node behind `port` of `node`, if it is in this tile.
    #[inline]
    pub(crate) fn neighbour(&self, node: u16, port: Port) -> Option<u16> {
        let inside = self.room[usize::from(node)][port as usize] > 0;
        inside.then(|| node.wrapping_add(self.strides[port as usize] as u16))
    }

    /// Prepares for the cycles of `window`.
    pub(crate) fn prefetch(&mut self, window: &Range<Cycle>) {
        prefetch(&self.blocks[..]);
        prefetch(&self.room[..]);
        prefetch(&self.flights[..]);
        prefetch(&self.waiting.grouped::<BYTES>()[..2 * 5 * self.blocks.len()]);
        for now in (window.start.0..window.end.0).map(Cycle) {
            self.flits.prefetch(now);
            self.credits.prefetch(now);
        }
    }

    /// Starts cycle `now`.
    #[inline]
    pub(crate) fn begin(&mut self, now: Cycle) {
        self.flits.turn_to(now);
        self.credits.turn_to(now);
    }

    /// Lets `flit` ask for the switch from this cycle on.
    #[inline]
    pub(crate) fn enter(&mut self, flit: &Flit) {
        let room = self.room[usize::from(flit.node)][flit.output as usize];
        let run = flit.straight().min(u16::from(room) + 1);
        let Flit { handle, turn, second, .. } = *flit;
        let flight = self.spare_flights.pop().unwrap_or_else(|| {
            self.flights.push(Flight::default());
            (self.flights.len() - 1) as u16
        });
        // A flit for the interface has no hop left, and counts its ejection as one.
        let (run, [low, high]) = (run.max(1), flight.to_le_bytes());
        self.flights[usize::from(flight)] =
            Flight { handle, beyond: flit.left.wrapping_sub(run), turn, second };

        let flags = (CTRL * (flit.vc / FIRST_CTRL)) | (OWNED * u8::from(flit.owned)) | FIRST;
        let mut bytes =
            [(1 << flit.output as u8) | flags, 1 << (flit.vc % FIRST_CTRL), run as u8, low, high];
        if let Some(earlier) = self.flits.take_one(flit.node, flit.input) {
            self.queue(flit.node, flit.input, earlier);
            bytes[KIND] &= !FIRST;
        }
        self.flits.put_one(flit.node, flit.input, bytes);
    }

    #[cold]
    fn queue(&mut self, node: u16, input: Port, bytes: [u8; BYTES]) {
        let ((block, lane), ranks) = (place(node), self.waiting.grouped::<BYTES>());
        let queue = ranks[block * 5 + input as usize..].iter_mut().step_by(5 * self.blocks.len());
        if let Some((rank, planes)) = queue.enumerate().find(|(_, planes)| planes[KIND][lane] == 0)
        {
            planes.iter_mut().zip(bytes).for_each(|(plane, byte)| plane[lane] = byte);
            let depth = &mut self.depths[block][input as usize];
            *depth = (*depth).max(rank as u8 + 1);
        }
    }

    /// Takes in a credit that did not come by the tile's own wires.
    #[inline]
    pub(crate) fn credit(&mut self, Credit { node, output, tag }: Credit) {
        let ((block, lane), bit) = (place(node), 1 << (tag % FIRST_CTRL));
        let output = &mut self.blocks[block].outputs[output as usize];
        output.free[usize::from(tag & FIRST_CTRL != 0)][lane] |= bit;
        output.early[lane] |= bit * (tag / Credit::EARLY);
    }

    /// Books the credit link of an input, which takes one credit a cycle, and gives the cycles to
    /// wait for it.
    #[inline]
    pub(crate) fn book_credit_link(&mut self, node: u16, input: Port) -> u64 {
        let (block, lane) = place(node);
        let link = &mut self.blocks[block].inputs[input as usize].credit_link[lane];
        let wait = *link & !EDGE;
        *link += 1;
        if wait == 0 {
            self.booked.push((node, input));
        }
        wait.into()
    }

    /// Runs every switch allocator, and gives the grants made.
    #[inline]
    pub(crate) fn allocate(&mut self) -> u64 {
        self.vectors.run(self);
        std::mem::take(&mut self.grants)
    }

    #[inline]
    pub(crate) fn exits(&self) -> &[Exit] {
        &self.exits
    }

    /// The flit of `exit`.
    #[inline]
    pub(crate) fn handle(&self, exit: &Exit) -> FlitHandle {
        self.flights[usize::from(exit.flight)].handle
    }

    #[inline]
    pub(crate) fn vacancies(&self) -> &[Vacancy] {
        &self.vacancies
    }

    /// The flit that left `vacancy`, if it came through the ledger. Ask before it [`leave`]s.
    ///
    /// [`leave`]: Self::leave
    #[inline]
    pub(crate) fn owner(&self, vacancy: &Vacancy) -> Option<FlitHandle> {
        vacancy.owned.then(|| self.flights[usize::from(vacancy.flight)].handle)
    }

    /// Takes out the flit of `exit`. It is still at its router, with its new VC.
    #[inline]
    pub(crate) fn leave(&mut self, exit: &Exit) -> Flit {
        let Flight { handle, beyond, turn, second } = self.flights[usize::from(exit.flight)];
        self.spare_flights.push(exit.flight);
        let (left, Exit { node, output, vc, .. }) = (beyond.wrapping_add(exit.run.into()), *exit);
        Flit { handle, left, turn, node, input: Port::Local, vc, output, second, owned: false }
    }

    /// Ends the cycle.
    #[inline]
    pub(crate) fn end(&mut self) {
        self.exits.clear();
        self.vacancies.clear();
        self.booked.retain(|&(node, input)| {
            let (block, lane) = place(node);
            let link = &mut self.blocks[block].inputs[input as usize].credit_link[lane];
            *link -= 1;
            *link & !EDGE != 0
        });
    }

    /// Whether a flit waits for a switch, or a credit for its link.
    pub(crate) fn is_busy(&self) -> bool {
        !self.booked.is_empty() || self.depths.iter().any(|depths| *depths != [0; 8])
    }

    /// The nodes at which a flit waits.
    pub(crate) fn waiting_nodes(&mut self) -> impl Iterator<Item = u16> {
        let oldest = self.waiting.grouped::<BYTES>();
        (0..self.room.len() as u16).filter(move |&node| {
            let (block, lane) = place(node);
            oldest[block * 5..][..5].iter().any(|planes| planes[KIND][lane] != 0)
        })
    }

    /// The VCs that are not known to be free.
    pub(crate) fn credits_away(&self) -> u64 {
        let free = self
            .blocks
            .iter()
            .flat_map(|block| &block.outputs)
            .flat_map(|output| output.free.as_flattened());
        free.map(|free| u64::from((free ^ self.all_vcs).count_ones())).sum()
    }
}
