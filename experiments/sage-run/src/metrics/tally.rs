//! One thread's sums.

use super::expected::Expected;
use super::histogram::Histogram;
use super::interfaces::Interfaces;
use super::maps::Maps;
use super::queues::Queues;
use super::throughput::Acceptances;
use super::timeline::Timeline;
use crate::identity::SetDigest;
use sage_core::energy::Meter;
use sage_core::recovery::Undeliverable;
use sage_core::recovery::audit::Audit;
use sage_core::recovery::layer::Completion;
use sage_core::{Cycle, Model, Packet};
use sage_scenario::Window;

/// Quality is summed in units of one over this.
pub(super) const QUALITY_SCALE: f64 = (1u64 << 62) as f64;

/// The first and last of some cycles.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span {
    pub(super) first: Cycle,
    pub(super) last: Cycle,
}

impl Span {
    pub(super) const EMPTY: Span = Span { first: Cycle(u64::MAX), last: Cycle(0) };

    #[inline]
    pub(super) fn cover(&mut self, first: Cycle, last: Cycle) {
        *self = Span { first: self.first.min(first), last: self.last.max(last) };
    }

    /// Its length, both ends included. It must not be empty.
    pub(super) fn cycles(self) -> u64 {
        self.last - self.first + 1
    }
}

/// Sums over the reported originals.
#[derive(Clone, Debug, Default)]
pub(super) struct Sums {
    pub(super) originals: u64,
    pub(super) dropped: u64,
    pub(super) unreachable: u64,
    pub(super) self_sends: u64,
    pub(super) route_hops: u64,
    pub(super) quality: u128,
    pub(super) latency: u128,
    pub(super) source_queue: u128,
    pub(super) replays: u64,
    pub(super) replay_hops: u64,
    pub(super) wasted_hops: u64,
    pub(super) ctrl_hops: u64,
    pub(super) planned_segments: u64,
    pub(super) reached_checks: u64,
}

#[derive(Clone, Debug)]
pub(crate) struct Tally {
    pub(super) sums: Sums,
    pub(super) expected: Option<Expected>,
    pub(crate) latencies: Histogram,
    pub(super) maps: Maps,
    /// When the reported originals were generated.
    pub(super) reported: Span,
    pub(super) interfaces: Interfaces,
    // The rest cover the whole run.
    pub(super) originals: u64,
    pub(super) timeline: Timeline,
    pub(super) queues: Queues,
    pub(super) acceptances: Acceptances,
    pub(super) generated: Span,
    pub(super) last_injection: Cycle,
    pub(super) last_outcome: Cycle,
    pub(crate) flit_hops: u64,
    /// The copies that links have resent, which no engine carries.
    pub(super) link_resends: u64,
    pub(super) energy: Option<Meter>,
    /// For an engine that has no audit.
    pub(crate) undeliverable: Option<Undeliverable>,
    pub(crate) checks: u64,
    /// Originals that were faster than an empty network allows.
    pub(crate) too_fast: u64,
    pub(crate) identities: SetDigest,
    pub(crate) plans: SetDigest,
}

impl Tally {
    pub(crate) fn new(model: &Model) -> Self {
        Self {
            sums: Sums::default(),
            expected: Expected::new(model),
            latencies: Histogram::default(),
            maps: Maps::new(model),
            reported: Span::EMPTY,
            interfaces: Interfaces::default(),
            originals: 0,
            queues: Queues::default(),
            acceptances: Acceptances::default(),
            timeline: Timeline::default(),
            generated: Span::EMPTY,
            last_injection: Cycle(0),
            last_outcome: Cycle(0),
            flit_hops: 0,
            link_resends: 0,
            energy: Meter::new(model),
            undeliverable: None,
            checks: 0,
            too_fast: 0,
            identities: SetDigest::default(),
            plans: SetDigest::default(),
        }
    }

    /// Prepares for [`add`](Self::add).
    #[inline]
    pub(crate) fn prefetch(&self, record: &Completion) {
        self.interfaces.prefetch(record.transaction.packet());
        self.maps.prefetch(&record.transaction);
    }

    #[inline]
    pub(crate) fn add(&mut self, model: &Model, window: Window, record: &Completion) {
        let Completion { transaction: original, injected, terminated } = record;
        let (id, generated) = (original.id(), original.packet().cycle);
        let ctrl_hops = original.ctrl_hops(model);
        self.originals += 1;
        self.timeline.add(generated, *terminated);
        self.generated.cover(generated, generated);
        self.last_injection = self.last_injection.max(*injected);
        self.last_outcome = self.last_outcome.max(*terminated);
        self.flit_hops += original.data_hops() * u64::from(original.content().flits()) + ctrl_hops;
        self.link_resends += original.link_resends();
        if let Some(meter) = &mut self.energy {
            meter.add(model, original);
        }
        if self.undeliverable.is_none() {
            self.undeliverable = Undeliverable::of(model, original, *terminated);
        }
        self.checks += original.reached_checks();
        self.too_fast += u64::from(*terminated - *injected < original.unloaded_latency(model));
        self.identities.add_packet(id, original.packet());
        self.plans.add_plan(id, original.plan(), original.path().hops());
        let reported = (window.first..window.end).contains(&id.0);
        self.interfaces.add(model, record, reported);
        if !reported {
            return;
        }
        let sums = &mut self.sums;
        sums.originals += 1;
        self.reported.cover(generated, generated);
        if original.is_unreachable() {
            sums.unreachable += 1;
            return;
        }
        sums.dropped += u64::from(!original.is_accepted());
        sums.self_sends += u64::from(original.path().hops() == 0);
        sums.route_hops += u64::from(original.path().hops());
        sums.quality += u128::from((original.quality(model) * QUALITY_SCALE) as u64);
        sums.latency += u128::from(*terminated - generated);
        sums.source_queue += u128::from(*injected - generated);
        sums.replays += original.replays();
        sums.replay_hops += original.replay_hops();
        sums.wasted_hops += original.wasted_hops();
        sums.ctrl_hops += ctrl_hops;
        sums.planned_segments += original.planned_segments(model);
        sums.reached_checks += original.reached_checks();
        self.latencies.add(*terminated - generated, 1);
        self.maps.add(model, original);
        if let Some(expected) = &mut self.expected {
            expected.add(model, original);
        }
    }

    /// After [`add`](Self::add), the sums that compare the network's pace with an open loop's. They
    /// rely on ids in order of generation.
    #[inline]
    pub(crate) fn add_pace(&mut self, window: Window, record: &Completion) {
        let Completion { transaction: original, injected, terminated } = record;
        let Packet { cycle: generated, src, .. } = *original.packet();
        self.queues.fit(self.generated, self.last_injection);
        self.queues.add(src, generated, *injected);
        self.acceptances.add(
            window,
            original.id(),
            generated,
            original.is_accepted().then_some(*terminated),
        );
    }

    /// Makes rates count over the whole of a closed loop that ended at `completion`.
    pub(crate) fn span_workload(&mut self, completion: Cycle) {
        self.reported = Span { first: Cycle(0), last: Cycle(completion.0 - 1) };
        let Sums { originals, dropped, unreachable, .. } = self.sums;
        self.acceptances = Acceptances::known(originals - dropped - unreachable);
    }

    pub(crate) fn merge(mut self, other: Tally) -> Tally {
        let (sums, more) = (&mut self.sums, &other.sums);
        sums.originals += more.originals;
        sums.dropped += more.dropped;
        sums.unreachable += more.unreachable;
        sums.self_sends += more.self_sends;
        sums.route_hops += more.route_hops;
        sums.quality += more.quality;
        sums.latency += more.latency;
        sums.source_queue += more.source_queue;
        sums.replays += more.replays;
        sums.replay_hops += more.replay_hops;
        sums.wasted_hops += more.wasted_hops;
        sums.ctrl_hops += more.ctrl_hops;
        sums.planned_segments += more.planned_segments;
        sums.reached_checks += more.reached_checks;
        other.latencies.counts().for_each(|(latency, count)| self.latencies.add(latency, count));
        self.maps.merge(&other.maps);
        self.reported.cover(other.reported.first, other.reported.last);
        self.originals += other.originals;
        self.timeline.merge(other.timeline);
        self.generated.cover(other.generated.first, other.generated.last);
        self.last_injection = self.last_injection.max(other.last_injection);
        self.last_outcome = self.last_outcome.max(other.last_outcome);
        self.interfaces.merge(&other.interfaces);
        self.queues.merge(other.queues);
        self.queues.fit(self.generated, self.last_injection);
        self.acceptances.merge(other.acceptances);
        self.flit_hops += other.flit_hops;
        self.link_resends += other.link_resends;
        self.expected.iter_mut().zip(&other.expected).for_each(|(ours, more)| ours.merge(more));
        self.energy.iter_mut().zip(&other.energy).for_each(|(ours, more)| ours.merge(more));
        self.undeliverable = self.undeliverable.or(other.undeliverable);
        self.checks += other.checks;
        self.too_fast += other.too_fast;
        self.identities.merge(other.identities);
        self.plans.merge(other.plans);
        self
    }

    /// Ends the counting. The maps can be read only after this.
    pub(crate) fn close(&mut self) {
        self.maps.accumulate();
    }

    /// The flit-hops of the originals, and of the reports and bulletins that `audit` has counted.
    pub(crate) fn all_flit_hops(&self, model: &Model, audit: &Audit) -> u64 {
        self.flit_hops + audit.learning_hops * u64::from(model.values(1).flits())
    }

    /// The originals that enter the network in a cycle, over the whole run.
    pub(super) fn injection_rate(&self) -> f64 {
        let injecting = Span { first: self.generated.first, last: self.last_injection }.cycles();
        self.originals as f64 / injecting.max(self.reported.cycles()) as f64
    }

    /// The cycles in which the reported originals were generated.
    pub(crate) fn reported_cycles(&self) -> f64 {
        self.reported.cycles() as f64
    }
}
