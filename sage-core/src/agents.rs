//! SAGE at a set of routers: all that a cycle-accurate engine calls.
//!
//! The engine carries flits between routers, knowing each only by its [`Ticket`] and its route.
//! Within a cycle it must, in this order:
//!
//! 1. hand over new originals ([`Agents::offer`]) and due releases ([`Agents::release`]);
//! 2. at each DATA input, report an arrival that ends its route there or follows an early credit
//!    ([`Agents::arrive`]), or else [`Agents::step`] the input if it asked for this cycle;
//! 3. report each forwarded flit that wins the switch ([`Agents::depart`]).
//!
//! Network interfaces ([`Agents::issue`], [`Agents::eject`]) may run at any point after step 1, and
//! routers in any order: nothing done at one is seen by another in the same cycle.

mod hints;
mod input;
mod interface;
mod learning;
mod parcel;

pub use input::Departure;
pub use parcel::{Message, Parcel, Ticket};

use crate::audit::Audit;
use crate::geometry::{Coord, Port, Route};
use crate::ingress::Rules;
use crate::plan::{Plan, Planner};
use crate::prefetch::prefetch;
use crate::store::Store;
use crate::{Cycle, Model, Packet, PacketId, Transaction, Verdict};
use input::Inputs;
use interface::Outbox;
use learning::Learning;
use parcel::Parcels;
use std::sync::Arc;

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
pub struct Record {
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
    /// The router that holds it, which may belong to other agents.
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
        ticket: Ticket,
        /// Its way to the next check; empty if it is to be ejected here.
        route: Route,
    },
    /// Step this input in that cycle.
    Step(Cycle),
    /// The router's interface has something to send in the next cycle.
    Send,
    /// Pass this to the agents of its router when it is due.
    Release(Release),
    /// For tracing only: a check has been committed.
    Checked(PacketId, Verdict),
}

/// The recovery controllers, checkers, stores and source queues of some routers, which the engine
/// knows by their index, `node`.
#[derive(Debug)]
pub struct Agents {
    model: Arc<Model>,
    rules: Rules,
    places: Vec<Coord>,
    inputs: Inputs,
    outboxes: Vec<Outbox>,
    /// By node and port; empty unless snapshots are counted.
    stores: Vec<[Store; 5]>,
    planner: Planner,
    learning: Learning,
    parcels: Parcels,
    /// With the cycle of the outcome.
    finished: Vec<(Box<Record>, Cycle)>,
    audit: Audit,
}

impl Agents {
    /// Agents for the routers at `places`.
    pub fn new(model: Arc<Model>, places: Vec<Coord>) -> Self {
        let nodes = places.len();
        let stores = if model.recovery.counts_snapshots() { nodes } else { 0 };
        Self {
            rules: Rules::of(&model),
            inputs: Inputs::new(nodes),
            outboxes: (0..nodes).map(|_| Outbox::default()).collect(),
            stores: vec![Default::default(); stores],
            planner: Planner::for_sources(&model, nodes),
            learning: Learning::new(&model, &places),
            parcels: Parcels::default(),
            finished: Vec::new(),
            audit: Audit { peak_store: (stores > 0).then_some(0), ..Audit::default() },
            places,
            model,
        }
    }

    /// Takes out a flit that is leaving for the routers of other agents.
    #[inline]
    pub fn export(&mut self, ticket: Ticket) -> Parcel {
        self.parcels.remove(ticket)
    }

    /// Takes in a flit, and gives it a ticket here.
    #[inline]
    pub fn import(&mut self, parcel: Parcel) -> Ticket {
        self.parcels.insert(parcel)
    }

    /// The flit of `ticket`.
    #[inline]
    pub fn parcel(&self, ticket: Ticket) -> &Parcel {
        &self.parcels[ticket]
    }

    /// Gives `sink` the originals that have ended here, if there are `at_least` so many.
    #[inline]
    pub fn hand_over(&mut self, at_least: usize, sink: impl FnOnce(&[Record])) {
        if self.finished.len() >= at_least {
            self.finished.iter().for_each(|(record, _)| prefetch(&**record));
            let end = |(record, terminated): (Box<Record>, _)| Record { terminated, ..*record };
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

    /// Checks committed so far. With flits crossing links, it is the sign of a live network.
    pub fn commits(&self) -> u64 {
        self.audit.commits
    }

    /// The routers that hold a flit at a checker or an ingress slot.
    pub fn holding(&self) -> impl Iterator<Item = Coord> {
        (0..self.places.len()).filter(|&node| self.inputs.open_at(node) > 0).map(|n| self.places[n])
    }

    /// What has been seen so far, and what is left now.
    pub fn audit(&self) -> Audit {
        let waiting: usize = self.outboxes.iter().map(Outbox::originals).sum();
        Audit {
            open_ledgers: (0..self.places.len()).map(|node| self.inputs.open_at(node)).sum(),
            open_snapshots: self.stores.iter().flatten().map(|store| u64::from(store.held())).sum(),
            open_flits: (self.parcels.len() + waiting) as u64,
            ..self.audit.clone()
        }
    }
}
