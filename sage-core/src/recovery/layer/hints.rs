//! Prefetching for calls that are about to be made. An engine may skip all of it.
//!
//! Some hints follow a pointer in the memory of an earlier one, and wait for it unless that has had time.

use super::{FlitHandle, Message, RecoveryLayer};
use crate::prefetch::prefetch;
use crate::{RouterId, Verdict};

impl RecoveryLayer {
    /// Prepares for any call about the flit `handle`.
    #[inline]
    pub fn expect_flit(&self, handle: FlitHandle) {
        prefetch(self.flits.entry(handle));
    }
}

#[doc(hidden)]
impl RecoveryLayer {
    /// Prepares to take in so many `flits`.
    #[inline]
    pub fn expect_imports(&self, flits: usize) {
        self.flits.spares().take(flits).for_each(prefetch);
    }

    /// Prepares for an original that is offered at `node`.
    #[inline]
    pub fn expect_source(&self, node: usize) {
        prefetch(&self.outboxes.by_node[node]);
        self.planner.prefetch_source(node);
    }

    /// After [`expect_source`](Self::expect_source): prepares to plan at `node` for `dst`, on a flat mesh.
    #[inline]
    pub fn expect_original(&self, node: usize, dst: RouterId) {
        let ends = [self.places[node], self.model.mesh().coord(dst)];
        self.planner.prefetch_route(&self.model, node, ends);
    }

    /// After [`expect_flit`](Self::expect_flit): prepares for the end of that flit's trip at `node`. Gives whether that may send another.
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

    /// The same for its check.
    #[inline]
    pub fn expect_check(&self, handle: FlitHandle) {
        let meta = self.meta(handle);
        if meta.itinerary.is_empty() {
            meta.record.as_ref().inspect(|record| prefetch(&*record.0));
        }
    }
}
