//! Prefetching for calls that are about to be made. An engine may skip all of it.
//!
//! A `hint` call lists memory that the layer knows the place of. An `expect` call may follow a pointer
//! in that memory, so it is best made once those hints have been given.

use super::{FlitHandle, Message, RecoveryLayer};
use crate::prefetch::{Hints, prefetch};
use crate::{Packet, Verdict};

impl RecoveryLayer {
    /// Prepares for any call about the flit `handle`.
    #[inline]
    pub fn expect_flit(&self, handle: FlitHandle) {
        prefetch(self.flits.entry(handle));
    }
}

#[doc(hidden)]
impl RecoveryLayer {
    /// For a busy layer: what many calls share, and the places of so many new `flits`.
    pub fn hint_shared(&self, flits: usize, hints: &mut Hints) {
        self.planner.hint(hints);
        self.flits.spares().take(flits).for_each(|entry| hints.add(entry));
        self.finished.iter().for_each(|(record, _)| hints.add(&*record.0));
    }

    /// For any call about the flit `handle`.
    #[inline]
    pub fn hint_flit(&self, handle: FlitHandle, hints: &mut Hints) {
        hints.add(self.flits.entry(handle));
    }

    /// For an original that is offered at `node`.
    #[inline]
    pub fn hint_source(&self, node: usize, hints: &mut Hints) {
        hints.add(&self.outboxes.by_node[node]);
        self.planner.hint_source(node, hints);
    }

    /// Prepares to plan `packet` at `node`, on a flat mesh.
    #[inline]
    pub fn expect_original(&self, node: usize, packet: &Packet) {
        self.planner.prefetch_route(&self.model, node, &self.model.route(packet));
    }

    /// Prepares for the end of a flit's trip at `node`. Gives whether that may send another.
    #[inline]
    pub fn expect_end(&self, node: usize, handle: FlitHandle) -> bool {
        let meta = self.meta(handle);
        let sends = meta.message != Message::Data || meta.verdict != Verdict::Accept;
        if sends {
            prefetch(&self.outboxes.by_node[node]);
            if meta.message != Message::Data || meta.verdict == Verdict::Drop {
                meta.record.as_ref().inspect(|record| prefetch(&*record.0));
            }
        }
        sends
    }

    /// Prepares for a check of a flit.
    #[inline]
    pub fn expect_check(&self, handle: FlitHandle) {
        let meta = self.meta(handle);
        if meta.itinerary.is_empty() {
            meta.record.as_ref().inspect(|record| prefetch(&*record.0));
        }
    }
}
