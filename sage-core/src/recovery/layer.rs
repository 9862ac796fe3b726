//! SAGE at a set of routers: all that a cycle-accurate engine calls.
//!
//! The engine carries packets between routers, knowing each only by its [`Trip`]. The layer answers
//! each call with [`Action`]s, such as "send a credit". Within a cycle the engine must, in this order:
//!
//! 1. hand over new originals ([`offer`]) and the releases that are due ([`release_snapshot`]);
//! 2. at each router input, report an arrival that the [`Interceptor`] picks out ([`take_flit`]), and
//!    step the input if it asked for this cycle ([`step_input`]);
//! 3. report each forwarded flit that wins the switch ([`depart_flit`]).
//!
//! Under link-retry, a flit asks for the switch only if its [link is open](RecoveryLayer::link_is_open),
//! and arrives as much later as [`cross_link`](RecoveryLayer::cross_link) says.
//!
//! Network interfaces ([`issue_trip`], [`eject_packet`]) may run at any point after step 1, and routers
//! in any order: nothing done at one is seen by another in the same cycle.
//!
//! An engine for single flits on a flat mesh may make the same calls in that mesh's terms, with
//! [`arrive`] and its fellows, and gets [`Effect`]s. The vector engine has its inputs run in bulk instead,
//! by the `CheckerBank` in `bank.rs`.
//!
//! [`Interceptor`]: super::intercept::Interceptor
//! [`offer`]: RecoveryLayer::offer
//! [`release_snapshot`]: RecoveryLayer::release_snapshot
//! [`take_flit`]: RecoveryLayer::take_flit
//! [`step_input`]: RecoveryLayer::step_input
//! [`depart_flit`]: RecoveryLayer::depart_flit
//! [`issue_trip`]: RecoveryLayer::issue_trip
//! [`eject_packet`]: RecoveryLayer::eject_packet
//! [`arrive`]: RecoveryLayer::arrive

mod action;
mod bank;
mod feedback;
mod flat;
mod flit;
mod hints;
mod input;
mod interface;
mod itinerary;
mod lanes;
mod links;
mod outbox;
mod record;
mod run;
mod verdicts;

pub use action::{Action, Arrival, CreditKind, Trip};
#[doc(hidden)]
pub use bank::{CheckerBank, InputFlit, Routers};
pub use flat::{Effect, Release};
pub use flit::{FlitHandle, FlitMeta, Message};
pub use input::Departure;
pub use run::OriginalRun;

use crate::coding::content::Content;
use crate::network::geometry::Coord;
use crate::network::topology::PortId;
use crate::planning::plan::{Plan, Planner};
use crate::prefetch::prefetch;
use crate::recovery::audit::Audit;
use crate::recovery::ingress::Rules;
use crate::recovery::store::Store;
use crate::recovery::watchdog::Activity;
use crate::{Cycle, Model, Packet, PacketId, Transaction};
use feedback::OnlineState;
use flit::FlitTable;
use lanes::Lanes;
use links::RetryLinks;
use outbox::Outboxes;
use record::RecordBox;
use std::sync::Arc;

/// The most empty boxes that a layer keeps. One at which many originals end would hoard them.
const SPARE_BOXES: usize = 256;

/// Takes finished originals, in no set order. The first argument is the calling thread, counted
/// from 0; calls with different ones may overlap.
pub type Sink<'a> = dyn Fn(usize, &[Completion]) + Send + Sync + 'a;

/// An original on its way to its source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Original {
    /// Its id.
    pub id: PacketId,
    /// Its traffic.
    pub packet: Packet,
    /// Its plan, if one is read from a file. Otherwise the source makes it at injection.
    pub plan: Option<Box<Plan>>,
}

/// An original's whole history.
#[derive(Clone, Debug, PartialEq)]
pub struct Completion {
    /// Its checks and its outcome.
    pub transaction: Transaction,
    /// When it left the source queue for a VC.
    pub injected: Cycle,
    /// When it was accepted or dropped.
    pub terminated: Cycle,
}

/// The recovery controllers, checkers, stores and source queues of some routers, which the engine
/// knows by their index, `node`.
#[derive(Debug)]
pub struct RecoveryLayer {
    model: Arc<Model>,
    rules: Rules,
    places: Vec<Coord>,
    /// A full packet of values.
    full: Content,
    /// Whether a packet may have more than one flit.
    has_bodies: bool,
    /// Whether anything follows from a check that passes, but for the flit's going on.
    minds_passes: bool,
    /// Whether verdicts are drawn before their flits arrive.
    draws_ahead: bool,
    lanes: Lanes,
    links: RetryLinks,
    outboxes: Outboxes,
    /// By node and port; empty unless snapshots are counted.
    stores: Vec<Store>,
    ports: usize,
    planner: Planner,
    online: OnlineState,
    /// The flits in the network, and those that wait at an interface.
    flits: FlitTable,
    queued: FlitTable,
    /// The originals that have ended, each with the cycle of its outcome.
    finished: Vec<(RecordBox, Cycle)>,
    spare_boxes: Vec<RecordBox>,
    audit: Audit,
    /// The latest sign of life, for the watchdog.
    last_active: Cycle,
}

impl RecoveryLayer {
    /// The layer for the routers at `places`.
    pub fn new(model: Arc<Model>, places: Vec<Coord>) -> Self {
        let (nodes, ports) = (places.len(), usize::from(model.ports()));
        let has_stores = model.checks_segments() && model.recovery.counts_snapshots();
        let stores = if has_stores { nodes * ports } else { 0 };
        let minds_passes = has_stores || model.online_rule().is_some();
        Self {
            minds_passes,
            draws_ahead: !minds_passes && model.has_plain_draws(),
            rules: Rules::of(&model),
            full: model.full_packet(),
            has_bodies: model.full_packet().flits() > 1 || model.topology().is_some(),
            lanes: Lanes::new(&model, nodes),
            links: RetryLinks::new(&model),
            ports,
            outboxes: Outboxes::new(nodes),
            stores: vec![Default::default(); stores],
            planner: Planner::for_sources(&model, nodes),
            online: OnlineState::new(&model, &places),
            flits: FlitTable::default(),
            queued: FlitTable::default(),
            finished: Vec::new(),
            spare_boxes: Vec::new(),
            audit: Audit { peak_store: (stores > 0).then_some(0), ..Audit::default() },
            last_active: Cycle(0),
            places,
            model,
        }
    }

    /// Takes out a flit that is leaving for the routers of another layer.
    #[inline]
    pub fn export(&mut self, handle: FlitHandle) -> FlitMeta {
        self.flits.remove(handle)
    }

    /// Takes in a flit, and gives it a handle here.
    #[inline]
    pub fn import(&mut self, meta: FlitMeta) -> FlitHandle {
        self.flits.insert(meta)
    }

    /// What is known of the flit that `handle` names.
    #[inline]
    pub fn meta(&self, handle: FlitHandle) -> &FlitMeta {
        &self.flits[handle]
    }

    /// Gives `sink` the originals that have ended here, if there are `at_least` so many.
    #[inline]
    pub fn hand_over(&mut self, at_least: usize, sink: impl FnOnce(&[Completion])) {
        if self.finished.len() >= at_least {
            self.finished.iter().for_each(|(record, _)| prefetch(&*record.0));
            let end = |(mut record, terminated): (RecordBox, _)| {
                let completion = Completion { terminated, ..record.take() };
                self.spare_boxes.push(record);
                completion
            };
            sink(&self.finished.drain(..).map(end).collect::<Vec<_>>());
            self.spare_boxes.truncate(SPARE_BOXES);
        }
    }

    #[inline]
    fn store_has_room(&self, node: usize, port: PortId) -> bool {
        let store = self.stores.get(node * self.ports + usize::from(port));
        store.is_none_or(|store| store.fits(self.full.flits(), self.model.recovery.store_entries))
    }

    /// A snapshot takes the entries of a full packet.
    #[inline]
    fn take_snapshot(&mut self, node: usize, port: PortId) {
        if let Some(store) = self.stores.get_mut(node * self.ports + usize::from(port)) {
            (0..self.full.flits()).for_each(|_| store.take());
            self.audit.peak_store = self.audit.peak_store.max(Some(store.held().into()));
        }
    }

    /// Frees one snapshot's entries of the store at `port` of `node`.
    pub fn release_snapshot(&mut self, node: usize, port: PortId) {
        let store = &mut self.stores[node * self.ports + usize::from(port)];
        (0..self.full.flits()).for_each(|_| store.release());
    }

    /// What the [`Watchdog`](super::watchdog::Watchdog) needs to know of these routers.
    pub fn activity(&self) -> Activity {
        let holds_flits = self.flits.len() + self.queued.len() > 0 || self.outboxes.any_originals();
        let latest = self.last_active.max(self.links.busy_until);
        Activity { latest, holds_flits, has_given_up: self.audit.undeliverable.is_some() }
    }

    /// The checks committed so far.
    pub fn commits(&self) -> u64 {
        self.audit.commits
    }

    /// The routers that hold a flit at a checker or an ingress slot.
    pub fn holding(&self) -> impl Iterator<Item = Coord> {
        let holds = |&node: &usize| self.lanes.in_use(node).any(|lane| !lane.is_empty());
        (0..self.places.len()).filter(holds).map(|node| self.places[node])
    }

    /// What has been seen so far, and what is left now.
    pub fn audit(&self) -> Audit {
        let waiting = self.outboxes.originals();
        let lanes = (0..self.places.len()).flat_map(|node| self.lanes.in_use(node));
        Audit {
            open_ledgers: lanes.filter(|lane| lane.is_open()).count() as u64,
            open_snapshots: self.stores.iter().map(|store| u64::from(store.held())).sum(),
            open_flits: (self.flits.len() + self.queued.len()) as u64 + waiting,
            ..self.audit.clone()
        }
    }
}
