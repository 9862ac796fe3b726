//! Fault maps that take over from one another.

use super::FaultMap;
use crate::Cycle;

/// The maps that follow a model's first, each with the cycle from which it holds.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Schedule(Vec<(Cycle, FaultMap)>);

impl Schedule {
    /// The schedule of `maps`, in any order. Of two with one cycle, the later in the list holds.
    pub fn new(mut maps: Vec<(Cycle, FaultMap)>) -> Self {
        maps.sort_by_key(|(from, _)| *from);
        Self(maps)
    }

    /// Its maps, in order of time.
    pub fn maps(&self) -> &[(Cycle, FaultMap)] {
        &self.0
    }

    /// The map that holds at `now`, unless that is before the first change.
    #[inline]
    pub(crate) fn at(&self, now: Cycle) -> Option<&FaultMap> {
        self.0[..self.0.partition_point(|(from, _)| *from <= now)].last().map(|(_, map)| map)
    }
}
