//! A rectangle of routers, and one cycle of it.

mod checks;
mod interface;
mod links;
mod switch;

use crate::flit::{Credit, FIRST_CTRL, Flit};
use crate::layout::Layout;
use crate::mail::{Mail, Mailbox};
use crate::wheel::Wheel;
use interface::Interface;
use sage_core::agents::{Agents, Original, Record};
use sage_core::audit::Ending;
use sage_core::geometry::{Coord, Port};
use sage_core::network::{CtrlStreak, MAX_VCS};
use sage_core::{Cycle, Model};
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;
use switch::Switch;

/// Finished originals are handed over in batches of this many.
const BATCH: usize = 64;

/// Both directions of one port of a router, in 16 bytes.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(16))]
struct PortState {
    /// Input: the first cycle in which its credit link is free, on the tile's short clock.
    credit_link: u32,
    /// Output: a bit for each VC that is free downstream.
    free: u16,
    /// Output: this cycle's requests; a bit for each input, DATA's from 0 and CTRL's from 8.
    requests: u16,
    /// Input: its [`Queue`](crate::queue::Queue), or 0 if no flit waits.
    queue: u16,
    /// Output: a bit for each DATA VC that was last freed by an early credit.
    early: u8,
    /// Input: where the round robin over its VCs starts.
    next_vc: u8,
    /// Output: where the round robin over the inputs starts.
    next_input: u8,
    input_streak: CtrlStreak,
    output_streak: CtrlStreak,
    /// Whether the other end is not a router of this tile.
    edge: bool,
}

type Router = [PortState; 5];

/// What is due in coming cycles.
#[derive(Debug)]
struct Agenda {
    /// Flits that will have been through the router's pipeline, and may ask for the switch.
    ready: Wheel<Flit>,
    /// The same, for flits that come from the ledger.
    forwarded: Wheel<Flit>,
    /// Flits that reach an input and must be reported to the agents.
    arrivals: Wheel<Flit>,
    ejections: Wheel<Flit>,
    credits: Wheel<Credit>,
    /// Credits for interfaces, which use one in the cycle after it arrives.
    interface_credits: Wheel<Credit>,
    steps: Wheel<(u16, Port)>,
    releases: Wheel<(u16, Port)>,
    /// Nothing is due after this.
    horizon: Cycle,
}

#[derive(Clone, Copy, Debug)]
struct Timing {
    /// From a grant to the next router's first request.
    hop: u64,
    /// From a grant, or a credit, to its arrival.
    wire: u64,
    ctrl_burst: u8,
    vcs: u8,
    /// Whether DATA is checked at the end of its route, rather than ejected.
    checks: bool,
}

#[derive(Debug)]
pub(crate) struct Tile {
    index: usize,
    layout: Arc<Layout>,
    timing: Timing,
    places: Vec<Coord>,
    /// By port: from a node to its neighbour, wrapping.
    strides: [u16; 5],
    routers: Vec<Router>,
    switch: Switch,
    interfaces: Vec<Interface>,
    /// The nodes whose interface has something to send.
    sending: Vec<u16>,
    agents: Agents,
    agenda: Agenda,
    /// The cycle at which the short clock reads 0.
    epoch: Cycle,
    /// Originals of this window and the next.
    originals: VecDeque<(u16, Original)>,
    inbox: Mail,
    /// Mail for other tiles.
    outboxes: Vec<(usize, Mail)>,
    /// The tiles that were posted to in the last window.
    pub(crate) addressees: Vec<usize>,
    flit_hops: u64,
    /// Flits sent by an interface or to one.
    local_hops: u64,
    reported_progress: u64,
}

impl Tile {
    pub(crate) fn new(model: &Arc<Model>, layout: &Arc<Layout>, index: usize) -> Self {
        let (network, checker) = (&model.network, model.checker.timing());
        let timing = Timing {
            hop: network.hop_cycles(),
            wire: network.wire_cycles(),
            ctrl_burst: network.ctrl_burst,
            vcs: network.vcs,
            checks: model.recovery.enabled,
        };
        let (width, places) = layout.places(index);
        let port = |at: Coord, port: Port| PortState {
            free: timing.all_vcs(),
            edge: model
                .mesh()
                .neighbour(at, port)
                .is_none_or(|next| layout.locate(next).0 != index),
            ..PortState::default()
        };
        // Mail may be collected a window early, and a credit may queue behind one for every VC.
        let reach = timing.hop + 3 * timing.wire + 2 * MAX_VCS as u64;
        Self {
            index,
            layout: layout.clone(),
            timing,
            strides: [0, width.wrapping_neg(), u16::MAX, 1, width],
            routers: places.iter().map(|&at| Port::ALL.map(|side| port(at, side))).collect(),
            switch: Switch::default(),
            interfaces: vec![Interface::new(timing.all_vcs()); places.len()],
            sending: Vec::new(),
            agents: Agents::new(model.clone(), places.clone()),
            places,
            agenda: Agenda {
                ready: Wheel::new(timing.hop + timing.wire),
                forwarded: Wheel::new(timing.hop),
                arrivals: Wheel::new(2 * timing.wire),
                ejections: Wheel::new(timing.wire),
                credits: Wheel::new(reach),
                interface_credits: Wheel::new(reach),
                steps: Wheel::new(checker.latency.max(checker.interval)),
                releases: Wheel::new(2 * timing.wire),
                horizon: Cycle(0),
            },
            epoch: Cycle(0),
            originals: VecDeque::new(),
            inbox: Mail::default(),
            outboxes: Vec::new(),
            addressees: Vec::new(),
            flit_hops: 0,
            local_hops: 0,
            reported_progress: 0,
        }
    }

    /// Runs one window.
    pub(crate) fn advance(
        &mut self,
        window: Range<Cycle>,
        boxes: &[Mailbox],
        sink: impl FnOnce(&[Record]),
    ) {
        self.wind_short_clock(window.start);
        self.collect_mail(&boxes[self.index]);
        for now in (window.start.0..window.end.0).map(Cycle) {
            self.take_credits(now);
            self.take_originals(now);
            self.run_checkers(now);
            self.allocate_switch(now);
            self.run_interfaces(now);
        }
        for (tile, mail) in self.outboxes.iter_mut().filter(|(_, mail)| !mail.is_empty()) {
            boxes[*tile].post(mail);
            self.addressees.push(*tile);
        }
        let finished = self.agents.finished();
        if finished.len() >= BATCH {
            sink(finished);
            finished.clear();
        }
    }

    /// Keeps the 32-bit clock of the credit links from wrapping.
    fn wind_short_clock(&mut self, now: Cycle) {
        let elapsed = now - self.epoch;
        if elapsed >= 1 << 31 {
            for port in self.routers.iter_mut().flatten() {
                port.credit_link = u64::from(port.credit_link).saturating_sub(elapsed) as u32;
            }
            self.epoch = now;
        }
    }

    /// Whether it has anything to do from `cycle` on, mail apart.
    pub(crate) fn is_busy(&self, cycle: Cycle) -> bool {
        self.agenda.horizon >= cycle
            || self.switch.has_waiting()
            || !self.sending.is_empty()
            || !self.originals.is_empty()
    }

    /// Grants and commits since the last call.
    pub(crate) fn progress(&mut self) -> u64 {
        let total = self.flit_hops + self.local_hops + self.agents.commits();
        total - std::mem::replace(&mut self.reported_progress, total)
    }

    /// Hands over the last originals, and adds this tile's part to `ending`.
    pub(crate) fn close(&mut self, ending: &mut Ending, sink: impl FnOnce(&[Record])) {
        sink(&std::mem::take(self.agents.finished()));
        ending.audit.merge(&self.agents.audit());
        ending.flit_hops += self.flit_hops;
        let outputs = self.routers.iter().flatten().map(|port| port.free);
        let away = outputs.chain(self.interfaces.iter().map(Interface::free));
        let all = self.timing.all_vcs();
        ending.credits_away += away.map(|free| u64::from((all ^ free).count_ones())).sum::<u64>();
        if let Some(routers) = &mut ending.deadlock {
            routers.extend(self.agents.holding());
            routers.extend(self.switch.waiting_nodes().map(|node| self.places[usize::from(node)]));
        }
    }
}

impl Timing {
    fn all_vcs(&self) -> u16 {
        let vnet = (1 << self.vcs) - 1;
        vnet | vnet << FIRST_CTRL
    }
}

impl Agenda {
    /// Notes that something is due at `cycle`, and gives that cycle.
    #[inline]
    fn until(&mut self, cycle: Cycle) -> Cycle {
        self.horizon = self.horizon.max(cycle);
        cycle
    }
}
