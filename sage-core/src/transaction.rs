//! The recovery controller's view of one original: which segment, which attempt, what damage.

use crate::classes::Class;
use crate::geometry::Route;
use crate::plan::Plan;
use crate::recovery::{AcceptAt, DropAt, Handoff};
use crate::sampler::Draw;
use crate::{Model, Packet, PacketId, Policy};
use smallvec::SmallVec;

/// A stretch of a route between two checks, in hops from the source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Segment {
    /// The checkpoint that holds the snapshot.
    pub start: u16,
    /// The router that checks.
    pub end: u16,
}

impl Segment {
    /// Its links.
    #[inline]
    pub fn hops(self) -> u16 {
        self.end - self.start
    }
}

/// What a check decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Passed at a checkpoint: on to the next segment.
    Advance,
    /// Passed at the destination.
    Accept,
    /// Failed: a NACK goes back, and the checkpoint sends the flit again.
    Replay,
    /// Failed with no replay left. A NACK still goes back, to free the snapshot.
    Drop,
}

/// One original, from its plan to its outcome.
#[derive(Clone, Debug, PartialEq)]
pub struct Transaction {
    id: PacketId,
    packet: Packet,
    route: Route,
    plan: Plan,
    index: u16,
    segment: Segment,
    /// The segment that the latest check ended.
    checked: Segment,
    attempt: u8,
    dropped: bool,
    /// The chance that a value has come through every committed segment with no class-M damage.
    m_intact: f64,
    failures: SmallVec<[Segment; 4]>,
}

impl Transaction {
    /// Original `id` at its source, about to follow `plan`.
    #[inline]
    pub fn new(model: &Model, id: PacketId, packet: Packet, plan: Plan) -> Self {
        let route = model.route(&packet);
        let segment = Segment { start: 0, end: plan.end(0, route.hops()) };
        Self {
            id,
            packet,
            route,
            plan,
            index: 0,
            segment,
            checked: Segment::default(),
            attempt: 0,
            dropped: false,
            m_intact: 1.0,
            failures: SmallVec::new(),
        }
    }

    /// Whether it needs no further check. A self-send never needs one.
    #[inline]
    pub fn is_settled(&self) -> bool {
        self.dropped || self.segment.hops() == 0
    }

    /// The segment-effective BER of the attempt under way.
    #[inline]
    pub fn exposure(&self, model: &Model) -> f64 {
        model.faults.effective_ber(&self.route.part(self.segment.start, self.segment.end))
    }

    /// Checks the attempt under way, and moves on as the verdict says. It must not be settled.
    pub fn check(&mut self, model: &Model) -> Verdict {
        debug_assert!(!self.is_settled());
        let (ber, end) = (self.exposure(model), self.segment.end);
        let draw = Draw {
            seed: model.seed,
            packet: self.id,
            segment: self.index,
            attempt: self.attempt,
            endpoint: model.mesh().id(self.route.at(end)),
            entry: self.route.entry(end),
        };
        let fails = |class| draw.fails(class, model.classes.record(class), ber);
        let replays_m = model.policy == Policy::SageM;
        self.checked = self.segment;
        if fails(Class::H)
            || (replays_m && fails(Class::M))
            || model.recovery.forces(self.id, self.index, self.attempt)
        {
            self.failures.push(self.segment);
            self.dropped = self.attempt == model.recovery.max_replays;
            self.attempt += 1;
            return if self.dropped { Verdict::Drop } else { Verdict::Replay };
        }
        if !replays_m {
            self.m_intact *= 1.0 - model.classes.m_damage(ber);
        }
        (self.index, self.attempt) = (self.index + 1, 0);
        self.segment = Segment { start: end, end: self.plan.end(self.index, self.route.hops()) };
        if self.is_settled() { Verdict::Accept } else { Verdict::Advance }
    }

    /// Runs every remaining check, as if no queue stood in the way.
    pub fn settle(&mut self, model: &Model) {
        if !model.recovery.enabled {
            self.segment.start = self.segment.end;
        }
        while !self.is_settled() {
            self.check(model);
        }
    }

    /// Its id.
    pub fn id(&self) -> PacketId {
        self.id
    }

    /// Its traffic.
    pub fn packet(&self) -> &Packet {
        &self.packet
    }

    /// Its whole route.
    pub fn route(&self) -> &Route {
        &self.route
    }

    /// Its plan.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// The segment under way. Its start is how far the original has been committed.
    pub fn segment(&self) -> Segment {
        self.segment
    }

    pub(crate) fn checked(&self) -> Segment {
        self.checked
    }

    /// Whether it has been dropped.
    pub fn is_dropped(&self) -> bool {
        self.dropped
    }

    /// The segment of each failed attempt, in order.
    pub fn failures(&self) -> &[Segment] {
        &self.failures
    }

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

    /// Its delivered quality once settled; 0 if dropped.
    pub fn quality(&self, model: &Model) -> f64 {
        if self.dropped {
            return 0.0;
        }
        model.classes.quality(1.0 - self.m_intact, model.faults.effective_ber(&self.route))
    }

    /// Its latency once settled, had it been alone in the network.
    pub fn unloaded_latency(&self, model: &Model) -> u64 {
        if self.route.hops() == 0 {
            return 0;
        }
        let (hop, wire) = (model.network.hop_cycles(), model.network.wire_cycles());
        // An interface sends a cycle after it is told to; leaving the last router is one more hop.
        let (resend, eject) = (1 + wire, hop);
        let forward = wire + hop * self.data_hops();
        let checks = model.checker.timing().latency * self.reached_checks();
        let replays = hop * self.replay_hops() + (resend + eject + resend) * self.replays();
        let recovery = &model.recovery;
        let ending = match (self.dropped, recovery.accept_at, recovery.drop_at) {
            (true, _, DropAt::Checkpoint) => resend + hop * u64::from(self.segment.hops()) + eject,
            (false, AcceptAt::Interface, _) => eject,
            _ if !recovery.enabled => eject,
            _ => 0,
        };
        forward + checks + replays + ending
    }
}
