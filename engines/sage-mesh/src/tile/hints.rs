//! Prefetching. Between two windows of one tile, the others have pushed it out of the cache.
//!
//! So a tile ends its window with a list of the memory that it will want in the next. A thread works
//! through that list while it runs the tile before.

use super::Tile;
use crate::mail::Offer;
use sage_core::Cycle;
use sage_core::prefetch::{Hints, prefetch};
use sage_core::recovery::layer::InputFlit;
use std::ops::Range;

/// A tile with fewer flits than this at the end of a run in one cycle touches too little of its state
/// to want it all.
const DENSE: usize = 16;

fn cycles(window: &Range<Cycle>) -> impl Iterator<Item = Cycle> + use<> {
    (window.start.0..window.end.0).map(Cycle)
}

impl Tile {
    fn offers(&self, end: Cycle) -> impl Iterator<Item = &Offer> {
        self.originals.iter().take_while(move |offer| offer.run.generated() < end)
    }

    /// Lists the memory that `window` will want, as far as that is known before its mail.
    #[inline(never)]
    pub(crate) fn hint(&mut self, window: &Range<Cycle>, hints: &mut Hints) {
        let (layer, agenda) = (&self.layer, &self.links.agenda);
        for offer in self.offers(window.end) {
            layer.hint_source(offer.node.into(), hints);
            hints.add(&self.interfaces[usize::from(offer.node)]);
        }
        self.endings.extend(self.checkers.leavers(layer, window.end));
        for now in cycles(window) {
            self.endings.extend(agenda.ejections.peek(now));
            agenda.stoppers.peek(now).iter().for_each(|flit| layer.hint_flit(flit.handle(), hints));
        }
        self.endings.iter().for_each(|flit| layer.hint_flit(flit.handle(), hints));

        let stoppers = agenda.stoppers.peek(window.start).len();
        if stoppers >= DENSE {
            layer.hint_shared(stoppers, hints);
            for now in cycles(window) {
                for flits in [&agenda.ready, &agenda.followers, &agenda.stoppers] {
                    hints.add_all(flits.peek(now));
                }
                hints.add_all(agenda.credits.peek(now));
            }
            hints.add_all(&self.compass.places);
            self.checkers.hint(hints);
            self.links.switch.hint(window, hints);
        }
    }

    /// At the start of `window`, follows the pointers in the memory that was listed.
    #[inline(never)]
    pub(super) fn prefetch(&mut self, window: &Range<Cycle>) {
        for Offer { node, run, .. } in self.offers(window.end) {
            let source = self.mesh.id(self.compass.places[usize::from(*node)]);
            self.layer.expect_original(usize::from(*node), &run.packet(source));
        }
        for flit in self.endings.drain(..) {
            if self.layer.expect_end(flit.site().node(), flit.handle()) {
                prefetch(&self.interfaces[flit.site().node()]);
            }
        }
        for now in cycles(window) {
            let stoppers = self.links.agenda.stoppers.peek(now);
            stoppers.iter().for_each(|flit| self.layer.expect_check(flit.handle()));
        }
    }
}
