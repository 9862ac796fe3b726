//! What was seen of the protocol during a run: the evidence that the gates judge.

use super::Undeliverable;
use crate::Cycle;
use crate::network::geometry::Coord;
use serde::{Deserialize, Serialize};

/// Observations that do not depend on the order in which they are made or merged.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Audit {
    /// Packets that entered a checker.
    pub admissions: u64,
    /// Packets that left one.
    pub commits: u64,
    /// The fewest cycles that a flit spent in one.
    pub shortest_check: Option<u64>,
    /// The fewest cycles between two admissions to a checker that held both.
    pub shortest_interval: Option<u64>,
    /// The most flits in one checker.
    pub peak_checker: u64,
    /// Owners that tried to resolve before an older one.
    pub overtakes: u64,
    /// Bypass flits that had to wait for an older owner.
    pub deferrals: u64,
    /// Early credits sent.
    pub tokens_issued: u64,
    /// Ordinary credits withheld on that account.
    pub tokens_retired: u64,
    /// Flits for which a second credit fell due.
    pub doubled_credits: u64,
    /// The most flits of snapshots at one input, if they are counted.
    pub peak_store: Option<u64>,
    /// The links that the packets of `sage-online` were sent over.
    pub learning_hops: u64,
    /// When a flit last came down an ejection link.
    pub last_ejection: Cycle,
    /// The first link or segment that a flit could not cross, in a network that may drop nothing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub undeliverable: Option<Undeliverable>,
    /// Left at the end: inputs whose ledger has an owner or a token.
    pub open_ledgers: u64,
    /// Left at the end: flits of snapshots.
    pub open_snapshots: u64,
    /// Left at the end: flits and waiting originals.
    pub open_flits: u64,
}

/// How an engine left the network.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Ending {
    /// What the recovery layer saw.
    pub audit: Audit,
    /// Crossings of links between routers, as the engine counted them.
    pub flit_hops: u64,
    /// VCs that their upstream side does not know to be free.
    pub credits_away: u64,
    /// If flits stopped moving for good: the routers that hold them, in any order.
    pub deadlock: Option<Vec<Coord>>,
}

pub(crate) fn least<T: Ord>(a: Option<T>, b: Option<T>) -> Option<T> {
    a.into_iter().chain(b).min()
}

impl Audit {
    /// Sets the ledger's word on a credit, `due`, against whether the flit has been `credited` already,
    /// and gives whether to send one. A second credit would let two flits into one VC, so it is counted
    /// and withheld.
    #[inline]
    pub(crate) fn settle_credit(&mut self, due: bool, credited: bool) -> bool {
        self.tokens_retired += u64::from(!due);
        self.doubled_credits += u64::from(due && credited);
        due && !credited
    }

    pub(crate) fn give_up(&mut self, found: Undeliverable) {
        self.undeliverable = least(self.undeliverable, Some(found));
    }

    /// Adds what was seen in another part of the mesh.
    pub fn merge(&mut self, other: &Audit) {
        self.admissions += other.admissions;
        self.commits += other.commits;
        self.shortest_check = least(self.shortest_check, other.shortest_check);
        self.shortest_interval = least(self.shortest_interval, other.shortest_interval);
        self.peak_checker = self.peak_checker.max(other.peak_checker);
        self.overtakes += other.overtakes;
        self.deferrals += other.deferrals;
        self.tokens_issued += other.tokens_issued;
        self.tokens_retired += other.tokens_retired;
        self.doubled_credits += other.doubled_credits;
        self.peak_store = self.peak_store.max(other.peak_store);
        self.learning_hops += other.learning_hops;
        self.last_ejection = self.last_ejection.max(other.last_ejection);
        self.undeliverable = least(self.undeliverable, other.undeliverable);
        self.open_ledgers += other.open_ledgers;
        self.open_snapshots += other.open_snapshots;
        self.open_flits += other.open_flits;
    }
}
