//! SAGE at a set of routers: all that a cycle-accurate engine calls.
//!
//! The engine carries flits between routers, knowing each only by its [`FlitHandle`] and its route.
//! The layer answers each call with [`Effect`]s, such as "send a credit". Within a cycle the engine
//! must, in this order:
//!
//! 1. hand over new originals ([`offer`]) and the releases that are due ([`release`]);
//! 2. at each router input, report an arrival that the [`Interceptor`] picks out ([`arrive`]), or
//!    else [`step`] the input if it asked for this cycle;
//! 3. report each forwarded flit that wins the switch ([`depart`]).
//!
//! Network interfaces ([`issue`], [`eject`]) may run at any point after step 1, and routers in any
//! order: nothing done at one is seen by another in the same cycle.
//!
//! [`Interceptor`]: super::intercept::Interceptor
//! [`offer`]: RecoveryLayer::offer
//! [`release`]: RecoveryLayer::release
//! [`arrive`]: RecoveryLayer::arrive
//! [`step`]: RecoveryLayer::step
//! [`depart`]: RecoveryLayer::depart
//! [`issue`]: RecoveryLayer::issue
//! [`eject`]: RecoveryLayer::eject

mod feedback;
mod flit;
mod hints;
mod input;
mod interface;
mod run;

pub use flit::{FlitHandle, FlitMeta, Message};
pub use input::Departure;
pub use run::OriginalRun;

use crate::network::geometry::{Coord, Port, Route};
use crate::planning::plan::{Plan, Planner};
use crate::prefetch::prefetch;
use crate::recovery::audit::Audit;
use crate::recovery::ingress::Rules;
use crate::recovery::store::Store;
use crate::recovery::watchdog::Activity;
use crate::{Cycle, Model, Packet, PacketId, Transaction, Verdict};
use feedback::OnlineState;
use flit::FlitTable;
use input::Inputs;
use interface::Outbox;
use std::sync::Arc;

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

/// A snapshot that is no longer needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Release {
    /// The router that holds it, which may belong to another layer.
    pub at: Coord,
    /// The input that holds it.
    pub port: Port,
    /// The cycle from which its entry is free.
    pub due: Cycle,
}

/// What the engine is to do, at the router and the input that it called about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// Free this VC upstream. After an early credit, the next arrival on it must be reported.
    Credit {
        /// The VC.
        vc: u8,
        /// Whether the flit is still at this input.
        early: bool,
    },
    /// Put a flit in the router's own VC, as if it had just arrived, and report its departure.
    Forward {
        /// The VC.
        vc: u8,
        /// The flit.
        ticket: FlitHandle,
        /// Its way to the next check; empty if it is to be ejected here.
        route: Route,
    },
    /// Step this input in that cycle.
    Step(Cycle),
    /// The router's interface has something to send in the next cycle.
    Send,
    /// Pass this to the layer of its router when it is due.
    Release(Release),
    /// For tracing only: a check has been committed.
    Checked(PacketId, Verdict),
}

/// The recovery controllers, checkers, stores and source queues of some routers, which the engine
/// knows by their index, `node`.
#[derive(Debug)]
pub struct RecoveryLayer {
    model: Arc<Model>,
    rules: Rules,
    places: Vec<Coord>,
    inputs: Inputs,
    outboxes: Vec<Outbox>,
    /// By node and port; empty unless snapshots are counted.
    stores: Vec<[Store; 5]>,
    planner: Planner,
    online: OnlineState,
    flits: FlitTable,
    /// The originals that have ended, each with the cycle of its outcome.
    finished: Vec<(Box<Completion>, Cycle)>,
    audit: Audit,
    /// The latest sign of life, for the watchdog.
    last_active: Cycle,
}

impl RecoveryLayer {
    /// The layer for the routers at `places`.
    pub fn new(model: Arc<Model>, places: Vec<Coord>) -> Self {
        let nodes = places.len();
        let stores = if model.recovery.counts_snapshots() { nodes } else { 0 };
        Self {
            rules: Rules::of(&model),
            inputs: Inputs::new(nodes),
            outboxes: (0..nodes).map(|_| Outbox::default()).collect(),
            stores: vec![Default::default(); stores],
            planner: Planner::for_sources(&model, nodes),
            online: OnlineState::new(&model, &places),
            flits: FlitTable::default(),
            finished: Vec::new(),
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
            self.finished.iter().for_each(|(record, _)| prefetch(&**record));
            let end =
                |(record, terminated): (Box<Completion>, _)| Completion { terminated, ..*record };
            sink(&self.finished.drain(..).map(end).collect::<Vec<_>>());
        }
    }

    #[inline]
    fn store_has_room(&self, node: usize, port: Port) -> bool {
        let capacity = self.model.recovery.store_entries;
        self.stores.get(node).is_none_or(|stores| stores[port as usize].has_room(capacity))
    }

    #[inline]
    fn take_snapshot(&mut self, node: usize, port: Port) {
        if let Some(stores) = self.stores.get_mut(node) {
            let store = &mut stores[port as usize];
            store.take();
            self.audit.peak_store = self.audit.peak_store.max(Some(store.held().into()));
        }
    }

    /// Frees an entry of the store at `port` of `node`.
    pub fn release(&mut self, node: usize, port: Port) {
        self.stores[node][port as usize].release();
    }

    /// What the [`Watchdog`](super::watchdog::Watchdog) needs to know of these routers.
    pub fn activity(&self) -> Activity {
        let holds_flits = self.flits.len() > 0 || self.outboxes.iter().any(Outbox::has_originals);
        Activity { latest: self.last_active, holds_flits }
    }

    /// The checks committed so far.
    pub fn commits(&self) -> u64 {
        self.audit.commits
    }

    /// The routers that hold a flit at a checker or an ingress slot.
    pub fn holding(&self) -> impl Iterator<Item = Coord> {
        (0..self.places.len()).filter(|&node| self.inputs.open_at(node) > 0).map(|n| self.places[n])
    }

    /// What has been seen so far, and what is left now.
    pub fn audit(&self) -> Audit {
        let waiting: u64 = self.outboxes.iter().map(Outbox::originals).sum();
        Audit {
            open_ledgers: (0..self.places.len()).map(|node| self.inputs.open_at(node)).sum(),
            open_snapshots: self.stores.iter().flatten().map(|store| u64::from(store.held())).sum(),
            open_flits: self.flits.len() as u64 + waiting,
            ..self.audit.clone()
        }
    }
}
