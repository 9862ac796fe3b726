//! The length of every source's queue at a few cycles of the run. Only an original that waits
//! across one of those cycles leaves a mark, so a stable run costs next to nothing.

use super::interfaces::Interfaces;
use super::tally::Span;
use super::timeline::WINDOWS;
use sage_core::{Cycle, RouterId};
use std::collections::HashMap;

/// The time of generation is cut into at most this many bins, and at least half as many.
const BINS: u64 = 32;
/// The bins are wider if a backlog would otherwise take more than this many to drain.
const BINS_WITH_DRAIN: u64 = 512;
/// The standard deviations, of a source's count of originals, that its queue must exceed.
const DEVIATIONS: f64 = 3.0;

/// A source whose queue kept growing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Growth {
    pub(super) source: RouterId,
    /// A cycle about halfway through the run and one near its end, with the originals waiting then.
    pub(super) from: (u64, i64),
    pub(super) to: (u64, i64),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Queues {
    /// A bin is 2^this cycles.
    shift: u32,
    /// By source and bin: the originals generated, less those injected.
    changes: HashMap<(RouterId, u64), i64>,
}

impl Queues {
    /// Widens the bins to suit a run that has so far generated in `generated` and injected until
    /// `last_injection`. Both only grow, so the final width does not depend on the order of events.
    #[inline]
    pub(super) fn fit(&mut self, generated: Span, last_injection: Cycle) {
        let width = ((generated.last - generated.first) / BINS)
            .max((last_injection - generated.first) / BINS_WITH_DRAIN);
        if width >> self.shift > 0 {
            let shift = width.ilog2() + 1;
            let narrow = std::mem::replace(self, Self { shift, changes: HashMap::new() });
            self.merge(narrow);
        }
    }

    #[inline]
    pub(super) fn add(&mut self, source: RouterId, generated: Cycle, injected: Cycle) {
        let [joined, left] = [generated, injected].map(|cycle| cycle.0 >> self.shift);
        if joined != left {
            *self.changes.entry((source, joined)).or_default() += 1;
            *self.changes.entry((source, left)).or_default() -= 1;
        }
    }

    pub(super) fn merge(&mut self, mut other: Self) {
        if other.shift > self.shift {
            std::mem::swap(self, &mut other);
        }
        for ((source, bin), change) in other.changes {
            *self.changes.entry((source, bin >> (self.shift - other.shift))).or_default() += change;
        }
        self.changes.retain(|_, change| *change != 0);
    }

    /// The sources whose queues kept growing over the second half of `generated`, in order of id.
    pub(super) fn growing(&self, generated: Span, interfaces: &Interfaces) -> Vec<Growth> {
        let (end, windows) = (generated.last.0 >> self.shift, WINDOWS as usize);
        let bins = end - (generated.first.0 >> self.shift);
        if bins < 2 * WINDOWS {
            return Vec::new();
        }
        let edges: [u64; WINDOWS as usize + 1] =
            std::array::from_fn(|edge| end - (windows - edge) as u64 * bins / (2 * WINDOWS));
        let mut lengths = HashMap::<RouterId, [i64; WINDOWS as usize + 1]>::new();
        for (&(source, bin), change) in &self.changes {
            let later = lengths.entry(source).or_default().iter_mut().zip(edges);
            later.filter(|(_, edge)| bin < *edge).for_each(|(length, _)| *length += change);
        }
        let cycles = edges.map(|edge| edge << self.shift);
        let grows = |(source, interface): (RouterId, &super::interfaces::Interface)| {
            let lengths = lengths.get(&source)?;
            let (first, last) = (lengths[0], lengths[windows]);
            let rising = lengths.windows(2).filter(|pair| pair[0] < pair[1]).count();
            // Bursts empty the queue between them, and an old backlog is long but no longer grows.
            let steadily = rising >= 4 && interface.last_idle.0 < cycles[2] && 4 * first < 3 * last;
            // A queue that is served exactly as fast as it is fed wanders by about this root.
            let beyond_chance = last as f64 > DEVIATIONS * (interface.generated as f64).sqrt();
            let (from, to) = ((cycles[0], first), (cycles[windows], last));
            (steadily && beyond_chance).then_some(Growth { source, from, to })
        };
        interfaces.iter().filter_map(grows).collect()
    }
}
