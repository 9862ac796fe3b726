//! Checkpoint plans: where one original is checked, who decides that, and the file that holds them.

mod batch;
mod file;
mod optimal;
mod planner;

#[doc(hidden)]
pub use batch::plan_all;
pub use file::{PLAN_FORMAT, PlanHeader, PlanReader, PlanWriter};
pub use optimal::OptimalConfig;
pub(crate) use optimal::{Optimiser, View};
pub use planner::Planner;

use smallvec::SmallVec;

/// The checkpoints of one original, as hops from its source. The destination always checks too.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Plan {
    /// One every so many hops, which is at least 1.
    Every(u16),
    /// These, ascending, each after the source and before the destination.
    At(SmallVec<[u16; 8]>),
}

impl Plan {
    /// No checkpoint before the destination.
    pub const END_TO_END: Plan = Plan::Every(u16::MAX);

    /// Whether it keeps to the rules above on a route of `hops`.
    pub fn fits(&self, hops: u16) -> bool {
        match self {
            Plan::Every(interval) => *interval > 0,
            Plan::At(cuts) => {
                [&0].into_iter().chain(cuts).chain([&hops]).is_sorted_by(|a, b| a < b)
            }
        }
    }

    /// The segments of a route of `hops`.
    #[inline]
    pub fn segments(&self, hops: u16) -> u16 {
        match self {
            Plan::Every(interval) => hops.div_ceil(*interval),
            Plan::At(cuts) => (cuts.len() as u16 + 1).min(hops),
        }
    }

    /// Where `segment` ends on a route of `hops`.
    #[inline]
    pub fn end(&self, segment: u16, hops: u16) -> u16 {
        match self {
            Plan::Every(interval) => interval.saturating_mul(segment + 1).min(hops),
            Plan::At(cuts) => cuts.get(usize::from(segment)).map_or(hops, |&cut| cut),
        }
    }

    /// Where each segment ends, the last at the destination.
    #[inline]
    pub fn ends(&self, hops: u16) -> impl Iterator<Item = u16> {
        (0..self.segments(hops)).map(move |segment| self.end(segment, hops))
    }
}
