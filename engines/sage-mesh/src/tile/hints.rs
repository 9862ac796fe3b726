//! Prefetching for a cycle. Between two windows of one tile, the others have pushed it out of the cache.
//! The processor foresees the sweep of the vectors by itself, but not these scattered places.

use super::Tile;
use crate::mail::Offer;
use sage_core::Cycle;
use sage_core::prefetch::{AHEAD, prefetch};
use sage_core::recovery::layer::InputFlit;

/// A tile in which fewer runs than this end in a cycle touches too few of its inputs to want them all.
const DENSE: usize = 32;

impl Tile {
    fn offers(&self, now: Cycle) -> impl Iterator<Item = &Offer> {
        self.originals.iter().take_while(move |offer| offer.run.generated() <= now)
    }

    /// Asks for the flits and the sources that cycle `now` will want. Other work should follow.
    #[inline(never)]
    pub(super) fn foresee(&mut self, now: Cycle) {
        let (layer, agenda) = (&self.layer, &self.links.agenda);
        self.endings.extend(self.checkers.leavers(layer, now));
        self.endings.extend(agenda.ejections.peek(now));
        let stoppers = agenda.stoppers.peek(now);
        if stoppers.len() >= DENSE {
            self.checkers.prefetch();
        }
        for flits in [&stoppers[..stoppers.len().min(AHEAD)], &self.endings] {
            flits.iter().for_each(|flit| layer.expect_flit(flit.handle()));
        }
        for offer in self.offers(now) {
            layer.expect_source(offer.node.into());
            prefetch(&self.interfaces[usize::from(offer.node)]);
        }
    }

    /// At the start of that cycle, asks for what those point to.
    #[inline(never)]
    pub(super) fn follow_pointers(&mut self, now: Cycle) {
        let layer = &self.layer;
        for flit in self.endings.drain(..) {
            if layer.expect_end(flit.site().node(), flit.handle()) {
                prefetch(&self.interfaces[flit.site().node()]);
            }
        }
        for offer in self.offers(now) {
            layer.expect_original(offer.node.into(), offer.run.destination());
        }
    }
}
