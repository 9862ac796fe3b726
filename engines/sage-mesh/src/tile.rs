//! A rectangle of routers, and one cycle of it.

mod border;
mod checks;
mod compass;
mod hints;
mod interface;
mod links;

use crate::flit::Flit;
use crate::lanes::Vectors;
use crate::layout::Layout;
use crate::mail::{Mail, Mailbox, Offer};
use crate::switch::{Switch, Workspace};
use compass::Compass;
use interface::Interface;
use links::{Agenda, Links, Outgoing};
use sage_core::network::geometry::{Mesh, Port};
use sage_core::recovery::audit::Ending;
use sage_core::recovery::layer::{CheckerBank, Completion, RecoveryLayer};
use sage_core::recovery::watchdog::Activity;
use sage_core::{Cycle, Model};
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

/// Finished originals are handed over in batches of this many.
const BATCH: usize = 16;

#[derive(Clone, Copy, Debug)]
struct Timing {
    /// From a grant to the next router's first request.
    hop: u64,
    /// From a grant, or a credit, to its arrival.
    wire: u64,
    ctrl_burst: u8,
    /// Whether DATA is checked at the end of its route, rather than ejected.
    checks: bool,
}

#[derive(Debug)]
pub(crate) struct Tile {
    index: usize,
    layout: Arc<Layout>,
    mesh: Mesh,
    compass: Compass,
    links: Links,
    interfaces: Vec<Interface>,
    /// The nodes whose interface has something to send.
    sending: Vec<u16>,
    layer: RecoveryLayer,
    checkers: CheckerBank<Flit>,
    /// Originals of this window and the next.
    originals: VecDeque<Offer>,
    inbox: Mail,
    /// Mail for other tiles, starting with the neighbour on each side.
    outboxes: Vec<(usize, Mail)>,
    /// The tiles that were posted to in the last window.
    pub(crate) addressees: Vec<usize>,
    /// A list for one step of a cycle. It is empty between steps.
    scratch: Vec<Flit>,
    /// Flits whose trips end in the next cycle, for prefetching.
    endings: Vec<Flit>,
    flit_hops: u64,
    /// The hops and commits that [`take_load`](Self::take_load) has counted.
    counted_load: u64,
}

impl Tile {
    pub(crate) fn new(
        model: &Arc<Model>,
        layout: &Arc<Layout>,
        index: usize,
        vectors: Vectors,
    ) -> Self {
        let (network, mesh) = (&model.network, model.mesh());
        let timing = Timing {
            hop: network.hop_cycles(),
            wire: network.wire_cycles(),
            ctrl_burst: network.ctrl_burst,
            checks: model.recovery.enabled,
        };
        let (width, places) = layout.places(index);
        let neighbour = |side: Port| {
            let is_low = matches!(side, Port::South | Port::West);
            let corner = places[if is_low { 0 } else { places.len() - 1 }];
            mesh.neighbour(corner, side).map_or(index, |at| layout.locate(at).0)
        };
        let switch = Switch::new(width, places.len() as u16 / width, network, vectors);
        let layer = RecoveryLayer::new(model.clone(), places.clone());
        Self {
            index,
            layout: layout.clone(),
            mesh,
            links: Links {
                timing,
                switch,
                agenda: Agenda::new(&timing),
                outgoing: Outgoing::default(),
            },
            interfaces: vec![Interface::default(); places.len()],
            sending: Vec::new(),
            checkers: CheckerBank::new(&layer),
            layer,
            originals: VecDeque::new(),
            inbox: Mail::default(),
            outboxes: Port::SIDES.map(|side| (neighbour(side), Mail::default())).into(),
            compass: Compass::new(places, network),
            addressees: Vec::new(),
            scratch: Vec::new(),
            endings: Vec::new(),
            flit_hops: 0,
            counted_load: 0,
        }
    }

    /// Runs one window. If `is_prompt`, `sink` gets every original that has ended in it.
    pub(crate) fn advance(
        &mut self,
        window: Range<Cycle>,
        boxes: &[Mailbox],
        workspace: &mut Workspace,
        is_prompt: bool,
        sink: impl Fn(&[Completion]),
    ) {
        self.collect_mail(&boxes[self.index]);
        self.foresee(window.start);
        self.layer.hand_over(BATCH, &sink);
        for now in (window.start.0..window.end.0).map(Cycle) {
            self.follow_pointers(now);
            self.take_originals(now, &sink);
            self.run_inputs(now);
            self.run_interfaces(now);
            if now + 1 < window.end {
                self.foresee(now + 1);
            }
            self.run_switches(now, workspace);
            self.file_releases();
        }
        self.post_mail(boxes);
        if is_prompt {
            self.layer.hand_over(1, sink);
        }
    }

    /// Whether it has anything to do from `cycle` on, mail apart.
    pub(crate) fn is_busy(&self, cycle: Cycle) -> bool {
        self.links.agenda.is_busy(cycle)
            || self.links.switch.is_busy()
            || self.checkers.is_busy()
            || !self.sending.is_empty()
            || !self.originals.is_empty()
    }

    /// The hops and commits since the last call, as a measure of its work.
    pub(crate) fn take_load(&mut self) -> u64 {
        let total = self.flit_hops + self.layer.commits();
        total - std::mem::replace(&mut self.counted_load, total)
    }

    pub(crate) fn activity(&self) -> Activity {
        self.layer.activity()
    }

    /// Hands over the last originals, and adds this tile's part to `ending`.
    pub(crate) fn close(&mut self, ending: &mut Ending, sink: impl FnOnce(&[Completion])) {
        self.layer.hand_over(1, sink);
        ending.audit.merge(&self.layer.audit());
        ending.flit_hops += self.flit_hops;
        ending.credits_away += self.links.switch.credits_away();
        let holding =
            self.checkers.close(&mut ending.audit).chain(self.links.switch.waiting_nodes());
        if let Some(routers) = &mut ending.deadlock {
            routers.extend(holding.map(|node| self.compass.places[node]));
        }
    }
}
