//! What an original has cost: its hops, its checks and its time.

use super::{Segment, Transaction};
use crate::Model;
use crate::recovery::checker::Timing;
use crate::recovery::{AcceptAt, DropAt, Handoff};

/// The cycles that the steps of recovery take in an empty network.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Delays {
    pub(crate) hop: u64,
    pub(crate) check: u64,
    /// For a NACK to enter and leave the network, beyond its hops.
    nack: u64,
    /// The same, and for the replay to enter.
    pub(crate) replay: u64,
    /// Between two admissions to one checker.
    admission: u64,
}

impl Delays {
    #[inline]
    pub(crate) fn of(model: &Model) -> Self {
        // An interface sends a cycle after it is told to; leaving the last router is one more hop.
        let (hop, resend) = (model.network.hop_cycles(), 1 + model.network.wire_cycles());
        let Timing { latency: check, interval: admission, .. } = model.checker.timing();
        Self { hop, check, nack: resend + hop, replay: 2 * resend + hop, admission }
    }

    /// The cycles for which a replay over `hops` waits at the checker. A checker that admits flits
    /// slowly may not be ready yet, having admitted the attempt before.
    #[inline]
    pub(crate) fn admission_wait(&self, hops: u16) -> u64 {
        self.admission.saturating_sub(self.check + self.replay + 2 * self.hop * u64::from(hops))
    }
}

impl Transaction {
    /// Its replays, over all segments.
    pub fn replays(&self) -> u64 {
        self.failures.len() as u64 - u64::from(self.dropped)
    }

    /// The segments in its plan.
    pub fn planned_segments(&self, model: &Model) -> u64 {
        if model.recovery.enabled { self.plan.segments(self.route.hops()).into() } else { 0 }
    }

    /// The checks that it has reached, failed ones too.
    pub fn reached_checks(&self) -> u64 {
        u64::from(self.index) + self.failures.len() as u64
    }

    fn failed_hops(&self) -> u64 {
        self.failures.iter().map(|segment| u64::from(segment.hops())).sum()
    }

    /// The links crossed by all its DATA attempts.
    pub fn data_hops(&self) -> u64 {
        u64::from(self.segment.start) + self.failed_hops()
    }

    /// The links crossed by attempts after the first at a segment.
    pub fn replay_hops(&self) -> u64 {
        self.failed_hops() - if self.dropped { self.segment.hops().into() } else { 0 }
    }

    /// The DATA hops that were not part of the route of an accepted original.
    pub fn wasted_hops(&self) -> u64 {
        if self.dropped { self.data_hops() } else { self.failed_hops() }
    }

    /// The segment that each of its CTRL flits goes back over.
    pub fn ctrl_segments(&self, model: &Model) -> impl Iterator<Item = Segment> {
        let explicit = model.recovery.handoff == Handoff::Explicit;
        let ends =
            self.plan.ends(self.route.hops()).take(if explicit { self.index.into() } else { 0 });
        let committed =
            ends.scan(0, |start, end| Some(Segment { start: std::mem::replace(start, end), end }));
        self.failures.iter().copied().chain(committed)
    }

    /// The links crossed by its CTRL flits.
    pub fn ctrl_hops(&self, model: &Model) -> u64 {
        self.ctrl_segments(model).map(|segment| u64::from(segment.hops())).sum()
    }

    /// The cycles until its present attempt begins or its last ends, had it been alone.
    pub(super) fn elapsed(&self, model: &Model) -> u64 {
        let delays @ Delays { hop, check, replay, .. } = Delays::of(model);
        // After the last failure there is no replay, or one that has yet to reach the checker.
        let admitted = &self.failures[..self.failures.len() - usize::from(self.attempt > 0)];
        let waits: u64 = admitted.iter().map(|failed| delays.admission_wait(failed.hops())).sum();
        waits
            + model.network.wire_cycles()
            + hop * (self.data_hops() + self.replay_hops())
            + check * self.reached_checks()
            + replay * self.replays()
    }

    /// Its latency once settled, had it been alone in the network.
    pub fn unloaded_latency(&self, model: &Model) -> u64 {
        if self.route.hops() == 0 {
            return 0;
        }
        let (Delays { hop, nack, .. }, recovery) = (Delays::of(model), &model.recovery);
        let ending = match (self.dropped, recovery.accept_at, recovery.drop_at) {
            (true, _, DropAt::Checkpoint) => nack + hop * u64::from(self.segment.hops()),
            (false, AcceptAt::Interface, _) => hop,
            _ if !recovery.enabled => hop,
            _ => 0,
        };
        self.elapsed(model) + ending
    }
}
