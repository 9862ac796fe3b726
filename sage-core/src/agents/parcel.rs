//! What travels with a flit, outside its 576 bits.

use super::Record;
use super::learning::News;
use crate::geometry::{Coord, Port};
use crate::prefetch::prefetch;
use crate::{PacketId, Verdict};
use std::ops::{Index, IndexMut};

/// The name of a flit among one set of agents. It is reused once the flit is gone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Ticket(pub u32);

/// The kinds of flit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Message {
    /// An original or a replay.
    Data,
    /// A check has failed.
    Nack,
    /// The next checkpoint has taken over.
    Commit,
    /// The destination has accepted.
    Ack,
    /// Under `sage-online`: what a checker has seen.
    Report,
    /// Under `sage-online`: what the monitor has made of the reports.
    Bulletin,
}

/// A flit's metadata.
#[derive(Debug)]
#[repr(align(32))]
pub struct Parcel {
    pub(super) message: Message,
    pub(super) id: PacketId,
    /// Where its present trip ends; for DATA in a checker, where its next one does.
    pub(super) to: Coord,
    /// For CTRL: the input at `to` that holds the snapshot.
    pub(super) holder: Port,
    /// For DATA in a checker: what the check has found.
    pub(super) verdict: Verdict,
    /// For DATA at an input: whether a credit has been sent for it. This is kept apart from the
    /// ledger's token, so that each checks the other.
    pub(super) credited: bool,
    /// An original that has yet to end. It rides back with its NACK, in place of the snapshot.
    pub(super) record: Option<Box<Record>>,
    /// For a report or a bulletin: what it says.
    pub(super) news: Option<Box<News>>,
}

impl Parcel {
    #[inline]
    pub(super) fn new(
        message: Message,
        id: PacketId,
        to: Coord,
        record: Option<Box<Record>>,
    ) -> Self {
        let (holder, verdict) = (Port::Local, Verdict::Advance);
        Self { message, id, to, holder, verdict, credited: false, record, news: None }
    }

    /// Its kind.
    pub fn message(&self) -> Message {
        self.message
    }

    /// The original that it carries or speaks of.
    pub fn id(&self) -> PacketId {
        self.id
    }
}

/// The flits among one set of agents, by ticket. Unlike a slab's, its free list lies apart from the
/// entries, so that taking in a flit waits for no memory.
#[derive(Debug, Default)]
pub(super) struct Parcels {
    entries: Vec<Option<Parcel>>,
    spare: Vec<Ticket>,
}

const ISSUED: &str = "a ticket is used only while its flit is here";

impl Parcels {
    #[inline]
    pub(super) fn insert(&mut self, parcel: Parcel) -> Ticket {
        let ticket = self.spare.pop().unwrap_or_else(|| {
            self.entries.push(None);
            Ticket(self.entries.len() as u32 - 1)
        });
        // The entry is empty; dropping it would read it.
        std::mem::forget(self.entries[ticket.0 as usize].replace(parcel));
        ticket
    }

    #[inline]
    pub(super) fn remove(&mut self, ticket: Ticket) -> Parcel {
        self.spare.push(ticket);
        self.entries[ticket.0 as usize].take().expect(ISSUED)
    }

    pub(super) fn len(&self) -> usize {
        self.entries.len() - self.spare.len()
    }

    #[inline]
    pub(super) fn prefetch(&self, ticket: Ticket) {
        prefetch(&self.entries[ticket.0 as usize]);
    }
}

impl Index<Ticket> for Parcels {
    type Output = Parcel;

    #[inline]
    fn index(&self, ticket: Ticket) -> &Parcel {
        self.entries[ticket.0 as usize].as_ref().expect(ISSUED)
    }
}

impl IndexMut<Ticket> for Parcels {
    #[inline]
    fn index_mut(&mut self, ticket: Ticket) -> &mut Parcel {
        self.entries[ticket.0 as usize].as_mut().expect(ISSUED)
    }
}
