//! What entered and left the network at each router. A self-send does neither, nor does an original
//! that is unreachable.

use super::tally::Span;
use sage_core::prefetch::prefetch;
use sage_core::recovery::AcceptAt;
use sage_core::recovery::layer::Completion;
use sage_core::{Cycle, Model, Packet, RouterId};

/// Routers are given memory this many at a time, so that a large mesh with little traffic takes little.
const PAGE: usize = 64;

/// The counts of one router's network interface.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(super) struct Interface {
    /// In the whole run: the originals generated here.
    pub(super) generated: u64,
    /// In the whole run: the last cycle in which one of them did not have to wait.
    pub(super) last_idle: Cycle,
    /// The flits of the reported originals on the injection link, replays and CTRL included.
    pub(super) injected: u64,
    /// The same on the ejection link.
    pub(super) ejected: u64,
    /// The flits of the reported originals accepted here, and when.
    pub(super) accepted: u64,
    pub(super) accepting: Span,
}

impl Interface {
    const UNUSED: Self = Self {
        generated: 0,
        last_idle: Cycle(0),
        injected: 0,
        ejected: 0,
        accepted: 0,
        accepting: Span::EMPTY,
    };
}

#[derive(Clone, Debug, Default)]
pub(super) struct Interfaces(Vec<Option<Box<[Interface; PAGE]>>>);

/// Whether an accepted original leaves by the ejection link, and not straight from a checker.
pub(super) fn data_is_ejected(model: &Model) -> bool {
    !model.checks_segments() || model.recovery.accept_at == AcceptAt::Interface
}

impl Interfaces {
    #[inline(always)]
    fn at(&mut self, RouterId(router): RouterId) -> &mut Interface {
        let (page, place) = (router as usize / PAGE, router as usize % PAGE);
        if self.0.len() <= page {
            self.0.resize(page + 1, None);
        }
        &mut self.0[page].get_or_insert_with(Self::page)[place]
    }

    #[cold]
    fn page() -> Box<[Interface; PAGE]> {
        Box::new([Interface::UNUSED; PAGE])
    }

    #[inline]
    pub(super) fn prefetch(&self, packet: &Packet) {
        for router in [packet.src.0 as usize, packet.dst.0 as usize] {
            if let Some(Some(page)) = self.0.get(router / PAGE) {
                prefetch(&page[router % PAGE]);
            }
        }
    }

    #[inline]
    pub(super) fn add(&mut self, model: &Model, record: &Completion, reported: bool) {
        let original = &record.transaction;
        let (packet, route) = (original.packet(), original.path());
        let flits = u64::from(original.content().flits());
        if route.hops() == 0 {
            return;
        }
        let source = self.at(packet.src);
        source.generated += 1;
        if record.injected == packet.cycle {
            source.last_idle = source.last_idle.max(packet.cycle);
        }
        if !reported {
            return;
        }
        source.injected += flits;
        let router = |position| model.mesh().id(route.at(position));
        for replayed in original.failures().iter().take(original.replays() as usize) {
            self.at(router(replayed.start)).injected += flits;
        }
        for back in original.ctrl_segments(model) {
            self.at(router(back.end)).injected += 1;
            self.at(router(back.start)).ejected += 1;
        }
        if !original.is_dropped() {
            let destination = self.at(packet.dst);
            destination.ejected += u64::from(data_is_ejected(model)) * flits;
            destination.accepted += flits;
            destination.accepting.cover(record.terminated, record.terminated);
        }
    }

    /// In order of id, those that have been used and some that have not.
    pub(super) fn iter(&self) -> impl Iterator<Item = (RouterId, &Interface)> {
        let pages = (0..).step_by(PAGE).zip(&self.0);
        pages.flat_map(|(first, page)| {
            (first..).map(RouterId).zip(page.iter().flat_map(|page| page.iter()))
        })
    }

    pub(super) fn merge(&mut self, other: &Self) {
        for (router, more) in other.iter() {
            let ours = self.at(router);
            ours.generated += more.generated;
            ours.last_idle = ours.last_idle.max(more.last_idle);
            ours.injected += more.injected;
            ours.ejected += more.ejected;
            ours.accepted += more.accepted;
            ours.accepting.cover(more.accepting.first, more.accepting.last);
        }
    }
}
