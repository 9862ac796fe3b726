//! Arrivals and completions over time, and the paper's diagnosis of saturation from them.

use sage_core::Cycle;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// The paper's window, in cycles.
const WINDOW: u64 = 10_000;
pub(super) const WINDOWS: u64 = 5;
/// When there are more bins than this, they are merged.
const MAX_BINS: u64 = 4096;
/// Fewer arrivals than this in the five windows say nothing.
const MIN_ARRIVALS: u64 = 200;

/// Whether the queues stayed bounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Stability {
    /// Completions kept up with arrivals.
    Stable,
    /// The backlog kept growing, in the whole network or in one place; latencies then describe the queue, not a steady state.
    Saturated,
    /// Traffic ended too soon to tell.
    TooShort,
}

/// One window of the diagnosis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct StationarityWindow {
    /// Its first cycle.
    pub start: u64,
    /// Originals generated in it.
    pub arrivals: u64,
    /// Originals accepted or dropped in it.
    pub completions: u64,
    /// Originals with no outcome at its end.
    pub backlog: u64,
}

/// The last five whole windows in which originals were still being generated.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stationarity {
    /// Completions over arrivals.
    pub completion_ratio: Option<f64>,
    /// The growth of the backlog, in originals a cycle.
    pub backlog_slope: Option<f64>,
    /// What they show.
    pub verdict: Stability,
    /// The length of a window.
    pub window_cycles: Option<u64>,
    /// The windows.
    pub windows: Vec<StationarityWindow>,
}

/// Counts in bins whose width grows with the run: 1, 5, 25, 125, 625, then doubling, so that it
/// divides the paper's window for as long as it can.
#[derive(Clone, Debug)]
pub(crate) struct Timeline {
    width: u64,
    /// The number of the first bin.
    first: u64,
    /// Arrivals and completions.
    bins: VecDeque<[u64; 2]>,
}

impl Default for Timeline {
    fn default() -> Self {
        Self { width: 1, first: 0, bins: VecDeque::new() }
    }
}

impl Timeline {
    #[inline]
    pub(crate) fn add(&mut self, generated: Cycle, terminated: Cycle) {
        self.bin(generated.0)[0] += 1;
        self.bin(terminated.0)[1] += 1;
    }

    #[inline]
    fn bin(&mut self, cycle: u64) -> &mut [u64; 2] {
        if (cycle / self.width).wrapping_sub(self.first) >= self.bins.len() as u64 {
            self.reach(cycle);
        }
        &mut self.bins[(cycle / self.width - self.first) as usize]
    }

    /// Makes a bin for `cycle`.
    #[cold]
    fn reach(&mut self, cycle: u64) {
        if self.bins.is_empty() {
            self.first = cycle / self.width;
        }
        loop {
            let bin = cycle / self.width;
            let (first, end) =
                (self.first.min(bin), (self.first + self.bins.len() as u64).max(bin + 1));
            if end - first <= MAX_BINS {
                (first..self.first).for_each(|_| self.bins.push_front([0; 2]));
                self.first = first;
                return self.bins.resize((end - first) as usize, [0; 2]);
            }
            self.widen();
        }
    }

    fn widen(&mut self) {
        let width = self.width * if self.width < 625 { 5 } else { 2 };
        let narrow = std::mem::replace(self, Self { width, ..Self::default() });
        self.merge(narrow);
    }

    /// Each bin's first cycle, and its counts.
    fn counts(&self) -> impl Iterator<Item = (u64, [u64; 2])> {
        (self.first..).map(|bin| bin * self.width).zip(self.bins.iter().copied())
    }

    /// Takes in what `other` has counted.
    pub(crate) fn merge(&mut self, other: Timeline) {
        while self.width < other.width {
            self.widen();
        }
        for (cycle, [arrivals, completions]) in other.counts() {
            let counts = self.bin(cycle);
            *counts = [counts[0] + arrivals, counts[1] + completions];
        }
    }

    /// The backlog at the end of each bin.
    pub(crate) fn backlog(&self) -> Vec<(u64, u64)> {
        let mut backlog = 0;
        let point = |(cycle, [arrivals, completions]): (u64, [u64; 2])| {
            backlog = backlog + arrivals - completions;
            (cycle + self.width, backlog)
        };
        self.counts().map(point).collect()
    }

    fn before(&self, cycle: u64) -> [u64; 2] {
        let bins = self.counts().take_while(|&(start, _)| start < cycle);
        bins.fold([0; 2], |sum, (_, counts)| [sum[0] + counts[0], sum[1] + counts[1]])
    }

    /// The diagnosis of traffic generated from `first` to `last`, in a network that takes `fill`
    /// cycles to fill. A run of under ten of the paper's windows gets five over its second half.
    /// `overhang` is how long after `last` the sources were still injecting, and `overloaded` says
    /// that one source or link has been found to fall behind.
    pub(crate) fn diagnose(
        &self,
        first: Cycle,
        last: Cycle,
        fill: u64,
        overhang: u64,
        overloaded: bool,
    ) -> Stationarity {
        let width = ((last - first) / (2 * WINDOWS)).min(WINDOW.max(self.width * 80));
        let width = width - width % self.width;
        // The paper's windows lie on multiples of their length.
        let end = last.0 - last.0 % if width == WINDOW { WINDOW } else { self.width };
        let start = end.saturating_sub(WINDOWS * width);
        let window = |index| {
            let start = start + index * width;
            let (from, to) = (self.before(start), self.before(start + width));
            let (arrivals, completions) = (to[0] - from[0], to[1] - from[1]);
            StationarityWindow { start, arrivals, completions, backlog: to[0] - to[1] }
        };
        let windows: Vec<_> = (0..if width > 0 { WINDOWS } else { 0 }).map(window).collect();
        let arrivals: u64 = windows.iter().map(|window| window.arrivals).sum();
        let completions: u64 = windows.iter().map(|window| window.completions).sum();
        let growth = arrivals as f64 - completions as f64;
        let rising = windows.iter().filter(|window| window.completions < window.arrivals).count();
        // A bounded backlog is roughly a Poisson count, so it wanders by about its square root.
        let wander = 4.0 * (windows.last().map_or(0, |window| window.backlog) as f64).sqrt();
        // Bursts can seem to grow if the windows end ever sooner after one, but they clear in between.
        let late = start + 2 * width..=end;
        let clears = self.backlog().iter().any(|(at, backlog)| late.contains(at) && *backlog == 0);
        let steadily = rising >= 4 && !clears;
        let growing = overloaded || steadily && growth > wander.max(0.005 * arrivals as f64);
        // A backlog also grows while the network fills, but then it does not wait at the sources.
        let filling = start < first.0 + fill && !(growing && overhang > fill);
        let verdict = if arrivals < MIN_ARRIVALS || filling {
            Stability::TooShort
        } else if growing {
            Stability::Saturated
        } else {
            Stability::Stable
        };
        Stationarity {
            completion_ratio: (arrivals > 0).then(|| completions as f64 / arrivals as f64),
            backlog_slope: (width > 0).then(|| growth / (WINDOWS * width) as f64),
            verdict,
            window_cycles: (width > 0).then_some(width),
            windows,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two arrivals a cycle for `cycles`, served one every `service` cycles after a delay of 100.
    fn queue(cycles: u64, service: f64, parts: u64) -> Stationarity {
        let mut timelines = vec![Timeline::default(); parts as usize];
        for id in 0..2 * cycles {
            let served = Cycle((id / 2).max((id as f64 * service) as u64) + 100);
            timelines[(id * id % parts) as usize].add(Cycle(id / 2), served);
        }
        let mut all = Timeline::default();
        timelines.into_iter().for_each(|part| all.merge(part));
        all.diagnose(Cycle(0), Cycle(cycles - 1), 200, 0, false)
    }

    #[test]
    fn a_slow_server_gives_the_slope_of_its_deficit() {
        let diagnosis = queue(160_000, 1.0, 1);
        assert_eq!(
            (diagnosis.verdict, diagnosis.window_cycles),
            (Stability::Saturated, Some(10_000))
        );
        assert_eq!((diagnosis.completion_ratio, diagnosis.backlog_slope), (Some(0.5), Some(1.0)));
        assert_eq!(diagnosis.windows[0].start, 100_000);
        assert_eq!(queue(160_000, 1.0, 7), diagnosis);
    }

    #[test]
    fn short_runs_are_judged_on_their_second_half_or_not_at_all() {
        assert_eq!(queue(1000, 0.1, 1).verdict, Stability::Stable);
        assert_eq!(queue(1000, 1.0, 1).verdict, Stability::Saturated);
        assert_eq!(queue(300, 1.0, 1).verdict, Stability::TooShort);
        assert_eq!(queue(1, 1.0, 1).backlog_slope, None);
    }
}
