//! What travels with a flit, outside its 576 bits.

use super::Record;
use crate::geometry::{Coord, Port};
use crate::{PacketId, Verdict};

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
}

/// A flit's metadata.
#[derive(Debug)]
pub struct Parcel {
    pub(super) message: Message,
    pub(super) id: PacketId,
    /// Where its present trip ends.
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
        Self { message, id, to, holder, verdict, credited: false, record }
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
