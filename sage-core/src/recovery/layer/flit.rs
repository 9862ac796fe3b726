//! What travels with a packet, outside its records.

use super::RecordBox;
use super::feedback::Notice;
use super::itinerary::Itinerary;
use crate::faults::OddsMemo;
use crate::network::geometry::Coord;
use crate::network::topology::{LOCAL, PortId};
use crate::{Cycle, Model, PacketId, Verdict};
use std::ops::{Index, IndexMut};

/// The name of a packet's flits within one recovery layer. It is reused once they are gone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FlitHandle(pub u32);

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
#[repr(align(64))]
pub struct FlitMeta {
    pub(super) message: Message,
    pub(super) id: PacketId,
    /// Where its present trip ends; for DATA in a checker, where its next one does.
    pub(super) to: Coord,
    /// The router and the input that hold the snapshot of the segment whose verdict was last drawn.
    pub(super) holder: (Coord, PortId),
    /// For DATA: the verdicts that await it.
    pub(super) itinerary: Itinerary,
    /// For DATA in a checker: what the check has found.
    pub(super) verdict: Verdict,
    /// For DATA at an input: whether its tail's credit has been sent. This is kept apart from the
    /// ledger's token, so that each checks the other.
    pub(super) credited: bool,
    /// An original that has yet to end. It rides back with its NACK, in place of the snapshot.
    pub(super) record: Option<RecordBox>,
    /// For a report or a bulletin: what it says.
    pub(super) notice: Option<Box<Notice>>,
}

impl FlitMeta {
    #[inline]
    pub(super) fn new(
        message: Message,
        id: PacketId,
        to: Coord,
        record: Option<RecordBox>,
    ) -> Self {
        let (holder, itinerary, verdict) = ((to, LOCAL), Itinerary::EMPTY, Verdict::Advance);
        Self { message, id, to, holder, itinerary, verdict, credited: false, record, notice: None }
    }

    /// Draws the next verdicts of DATA, whose itinerary is empty.
    #[inline(never)]
    pub(super) fn draw(&mut self, model: &Model, odds: &mut OddsMemo, now: Cycle) {
        let original = &mut self.record.as_mut().expect("DATA carries its original").transaction;
        self.itinerary.draw(model, odds, original, now);
        let (path, start) = (original.path(), original.checked().start);
        self.holder = (path.at(start), path.entry(start));
    }

    /// The router at which its present trip ends.
    #[inline]
    #[doc(hidden)]
    pub fn stop(&self) -> Coord {
        self.to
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

/// The flits within one recovery layer, by handle. Unlike a slab's, its free list lies apart from the
/// entries, so that taking in a flit waits for no memory.
#[derive(Debug, Default)]
pub(super) struct FlitTable {
    entries: Vec<Option<FlitMeta>>,
    spare: Vec<FlitHandle>,
}

const ISSUED: &str = "a handle is used only while its flit is here";

impl FlitTable {
    #[inline]
    pub(super) fn insert(&mut self, meta: FlitMeta) -> FlitHandle {
        let handle = self.spare.pop().unwrap_or_else(|| {
            self.entries.push(None);
            FlitHandle(self.entries.len() as u32 - 1)
        });
        // The entry is empty; dropping it would read it.
        std::mem::forget(self.entries[handle.0 as usize].replace(meta));
        handle
    }

    #[inline]
    pub(super) fn remove(&mut self, handle: FlitHandle) -> FlitMeta {
        self.spare.push(handle);
        self.entries[handle.0 as usize].take().expect(ISSUED)
    }

    pub(super) fn len(&self) -> usize {
        self.entries.len() - self.spare.len()
    }

    #[inline]
    pub(super) fn entry(&self, handle: FlitHandle) -> &Option<FlitMeta> {
        &self.entries[handle.0 as usize]
    }

    /// The entries that will be put to use next.
    pub(super) fn spares(&self) -> impl Iterator<Item = &Option<FlitMeta>> {
        self.spare.iter().rev().map(|&handle| self.entry(handle))
    }
}

impl Index<FlitHandle> for FlitTable {
    type Output = FlitMeta;

    #[inline]
    fn index(&self, handle: FlitHandle) -> &FlitMeta {
        self.entries[handle.0 as usize].as_ref().expect(ISSUED)
    }
}

impl IndexMut<FlitHandle> for FlitTable {
    #[inline]
    fn index_mut(&mut self, handle: FlitHandle) -> &mut FlitMeta {
        self.entries[handle.0 as usize].as_mut().expect(ISSUED)
    }
}
