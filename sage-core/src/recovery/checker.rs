//! The timing of the checker at one DATA input.

use crate::error::within;
use crate::{Cycle, Invalid};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

/// The `[checker]` table of a scenario.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CheckerConfig {
    /// Cycles to correct class H and check its CRC.
    pub h_cycles: u16,
    /// Cycles for the range check that follows.
    pub range_cycles: u16,
    /// Cycles to correct class M, beside class H.
    pub m_cycles: u16,
    /// Whether each class's decoder takes one flit at a time, instead of being pipelined.
    pub blocking: bool,
    /// Cycles between admissions to the pipelined checker.
    pub admission_cycles: u16,
    /// Flits that the checker holds, its outputs included.
    pub entries: u16,
    /// Checked flits that may wait for their turn to commit.
    pub outputs: u16,
}

impl Default for CheckerConfig {
    fn default() -> Self {
        Self {
            h_cycles: 11,
            range_cycles: 1,
            m_cycles: 5,
            blocking: false,
            admission_cycles: 1,
            entries: 16,
            outputs: 4,
        }
    }
}

/// What a [`CheckerConfig`] comes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timing {
    /// Cycles from admission to a result: the slower of the two classes.
    pub latency: u64,
    /// The initiation interval.
    pub interval: u64,
    /// Entries before the outputs.
    pub stages: usize,
    /// Output entries.
    pub outputs: usize,
}

impl Timing {
    /// Whether a checker that holds so many flits `inside`, of which so many are `checked`, has a free
    /// entry before its outputs.
    #[inline]
    pub(crate) fn has_room(&self, inside: usize, checked: usize) -> bool {
        inside - checked.min(self.outputs) < self.stages
    }
}

impl CheckerConfig {
    pub(crate) fn validate(&self) -> Result<(), Invalid> {
        within("checker.h_cycles", self.h_cycles, 1..=256)?;
        within("checker.range_cycles", self.range_cycles, 0..=256)?;
        within("checker.m_cycles", self.m_cycles, 1..=256)?;
        within("checker.admission_cycles", self.admission_cycles, 1..=256)?;
        within("checker.entries", self.entries, 2..=1024)?;
        within("checker.outputs", self.outputs, 1..=self.entries - 1)
    }

    /// Its timing.
    #[inline]
    pub fn timing(&self) -> Timing {
        let busy = if self.blocking { self.h_cycles.max(self.m_cycles) } else { 1 };
        Timing {
            latency: (self.h_cycles + self.range_cycles).max(self.m_cycles).into(),
            interval: busy.max(self.admission_cycles).into(),
            stages: (self.entries - self.outputs).into(),
            outputs: self.outputs.into(),
        }
    }
}

/// A pipeline that feeds a few output entries. When those are full, it holds what it has.
#[derive(Clone, Debug)]
pub struct Checker<T> {
    /// Oldest first, with the cycle of admission.
    flits: SmallVec<[(Cycle, T); 3]>,
    next_admission: Cycle,
}

impl<T> Default for Checker<T> {
    fn default() -> Self {
        Self { flits: SmallVec::new(), next_admission: Cycle(0) }
    }
}

impl<T> Checker<T> {
    /// The flits inside.
    #[inline]
    pub fn len(&self) -> usize {
        self.flits.len()
    }

    /// Whether there are none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.flits.is_empty()
    }

    /// The checked flits in the output entries, oldest first.
    #[inline]
    pub fn outputs(&self, timing: &Timing, now: Cycle) -> impl Iterator<Item = &T> {
        let latency = timing.latency;
        let front = self.flits.iter().take(timing.outputs);
        front.take_while(move |(admitted, _)| *admitted + latency <= now).map(|(_, flit)| flit)
    }

    /// When a flit that is still being checked will next reach a free output entry.
    #[inline]
    pub fn next_output(&self, timing: &Timing, now: Cycle) -> Option<Cycle> {
        let due = self.flits.iter().take(timing.outputs).map(|flit| flit.0 + timing.latency);
        due.into_iter().find(|&due| due > now)
    }

    /// The first cycle at which the initiation interval allows an admission.
    #[inline]
    pub fn next_admission(&self) -> Cycle {
        self.next_admission
    }

    /// Whether the pipeline has a free entry.
    #[inline]
    pub fn has_room(&self, timing: &Timing, now: Cycle) -> bool {
        timing.has_room(self.len(), self.outputs(timing, now).count())
    }

    /// Whether a flit may enter now.
    #[inline]
    pub fn can_admit(&self, timing: &Timing, now: Cycle) -> bool {
        now >= self.next_admission && self.has_room(timing, now)
    }

    /// Takes in `flit`, which [`can_admit`](Self::can_admit) has allowed.
    #[inline]
    pub fn admit(&mut self, timing: &Timing, now: Cycle, flit: T) {
        self.flits.push((now, flit));
        self.next_admission = now + timing.interval;
    }

    /// Removes the output at `index`, and gives it with the cycle of its admission.
    #[inline]
    pub fn take(&mut self, index: usize) -> Option<(Cycle, T)> {
        (index < self.len()).then(|| self.flits.remove(index))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The cycles at which flits enter and leave a checker that is offered one every cycle, and
    /// whose outputs are taken from cycle `drain` on.
    fn flood(config: &CheckerConfig, drain: u64) -> (Vec<u64>, Vec<(u64, usize)>) {
        let (timing, mut checker) = (config.timing(), Checker::default());
        let (mut entered, mut left) = (Vec::new(), Vec::new());
        for now in (0..100).map(Cycle) {
            if now.0 >= drain && checker.outputs(&timing, now).next().is_some() {
                left.push((now.0, checker.take(0).unwrap().1));
            }
            if checker.can_admit(&timing, now) {
                checker.admit(&timing, now, entered.len());
                entered.push(now.0);
            }
        }
        (entered, left)
    }

    #[test]
    fn the_pipelined_checker_takes_twelve_cycles_and_a_flit_a_cycle() {
        let (entered, left) = flood(&CheckerConfig::default(), 0);
        assert!(entered.into_iter().eq(0..100));
        assert!(left.into_iter().eq((12..100).zip(0..)));
    }

    #[test]
    fn the_blocking_checker_waits_for_its_slower_class() {
        let blocking = CheckerConfig { blocking: true, ..Default::default() };
        let (entered, left) = flood(&blocking, 0);
        assert_eq!((&entered[..3], left[1].0), (&[0, 11, 22][..], 23));
        let (entered, left) = flood(&CheckerConfig { h_cycles: 2, ..blocking }, 0);
        assert_eq!((&entered[..3], left[0].0), (&[0, 5, 10][..], 5));
    }

    #[test]
    fn backpressure_fills_sixteen_entries_and_loses_none() {
        let (entered, left) = flood(&CheckerConfig::default(), 50);
        assert_eq!(entered.iter().filter(|&&cycle| cycle < 50).count(), 16);
        assert!(left.into_iter().eq((50..100).zip(0..)));
    }
}
