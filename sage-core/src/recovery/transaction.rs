//! The recovery controller's view of one original: which segment, which attempt, what damage.

mod account;

pub(crate) use account::Delays;

use crate::coding::classes::Classes;
use crate::coding::payload::FlitPayload;
use crate::faults::channel::Reading;
use crate::faults::sampler::Draw;
use crate::network::geometry::Route;
use crate::planning::plan::Plan;
use crate::{Cycle, Model, Packet, PacketId};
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
    /// The number of the segment under way, from 0.
    index: u16,
    segment: Segment,
    /// The segment that the latest check ended.
    checked: Segment,
    attempt: u8,
    dropped: bool,
    corrected: Option<u8>,
    /// The chance that a value has come through every committed segment with no class-M damage.
    m_intact: f64,
    /// How clean class L still is: the product, over those segments, of the measure that
    /// `Model::residual_damage` gives.
    l_clean: f64,
    failures: SmallVec<[Segment; 4]>,
    carried: Option<Box<FlitPayload>>,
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
            corrected: None,
            m_intact: 1.0,
            l_clean: 1.0,
            failures: SmallVec::new(),
            carried: model.payload.as_ref().and_then(|payload| payload.load(id)),
        }
    }

    /// Whether it needs no further check. A self-send never needs one.
    #[inline]
    pub fn is_settled(&self) -> bool {
        self.dropped || self.segment.hops() == 0
    }

    /// When the attempt under way reaches its checker, if no queue stands in the way.
    #[inline]
    fn due(&self, model: &Model) -> Cycle {
        let crossing = model.network.hop_cycles() * u64::from(self.segment.hops());
        self.packet.cycle + (self.elapsed(model) + crossing)
    }

    #[inline]
    fn ber_at(&self, model: &Model, now: Cycle) -> f64 {
        model.attempt_ber(&self.route.part(self.segment.start, self.segment.end), now)
    }

    /// The segment-effective BER of the attempt under way, as [`check`](Self::check) finds it.
    #[inline]
    pub fn exposure(&self, model: &Model) -> f64 {
        self.ber_at(model, self.due(model))
    }

    #[inline]
    fn draw(&self, model: &Model) -> Draw {
        Draw {
            seed: model.seed,
            packet: self.id,
            segment: self.index,
            attempt: self.attempt,
            endpoint: model.mesh().id(self.route.at(self.segment.end)),
            entry: self.route.entry(self.segment.end),
        }
    }

    /// Checks the attempt under way, and moves on as the verdict says. It must not be settled.
    /// Faults that change are taken as they are when it would arrive through an empty network.
    pub fn check(&mut self, model: &Model) -> Verdict {
        self.check_at(model, self.due(model))
    }

    /// The same for an attempt that arrives at `now`.
    pub(crate) fn check_at(&mut self, model: &Model, now: Cycle) -> Verdict {
        debug_assert!(!self.is_settled());
        let (ber, draw, end) = (self.ber_at(model, now), self.draw(model), self.segment.end);
        let forced = model.recovery.forces(self.id, self.index, self.attempt);
        let passes = |reading: Reading| !reading.fails && !forced;
        let reading = match (&mut self.carried, &model.payload) {
            (Some(carried), Some(payload)) => payload.attempt(model, carried, (&draw, ber), passes),
            _ => model.read(&draw, ber),
        };
        (self.checked, self.corrected) = (self.segment, reading.corrected);
        if !passes(reading) {
            self.failures.push(self.segment);
            self.dropped = self.attempt == model.recovery.max_replays;
            self.attempt += 1;
            return if self.dropped { Verdict::Drop } else { Verdict::Replay };
        }
        let (m_damage, l_clean) = model.residual_damage(ber);
        if !model.replays_class_m() {
            self.m_intact *= 1.0 - m_damage;
        }
        self.l_clean *= l_clean;
        (self.index, self.attempt) = (self.index + 1, 0);
        self.segment = Segment { start: end, end: self.plan.end(self.index, self.route.hops()) };
        if self.is_settled() { Verdict::Accept } else { Verdict::Advance }
    }

    /// Runs every remaining check, as if no queue stood in the way.
    pub fn settle(&mut self, model: &Model) {
        if !model.recovery.enabled && !self.is_settled() {
            self.cross_bare(model);
        }
        while !self.is_settled() {
            self.check(model);
        }
    }

    /// Goes the whole way with no code and no check.
    fn cross_bare(&mut self, model: &Model) {
        if let Some(payload) = &model.payload {
            let (ber, draw) = (self.exposure(model), self.draw(model));
            self.carried.iter_mut().for_each(|carried| payload.expose(carried, &draw, ber));
            self.m_intact = 1.0 - Classes { m_corrects: 0, ..model.classes.clone() }.m_damage(ber);
            self.l_clean = model.residual_damage(ber).1;
        }
        self.segment.start = self.segment.end;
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

    /// The class-H errors that its latest check corrected, or `None` if class H failed there.
    pub(crate) fn corrected(&self) -> Option<u8> {
        self.corrected
    }

    /// Its real values, if it has any.
    pub fn payload(&self) -> Option<&FlitPayload> {
        self.carried.as_deref()
    }

    /// Its delivered quality once settled; 0 if it was dropped, or has class H wrong.
    pub fn quality(&self, model: &Model) -> f64 {
        if self.dropped || self.payload().is_some_and(|carried| carried.incidents.silent > 0) {
            return 0.0;
        }
        model.classes.quality(1.0 - self.m_intact, model.l_damage(&self.route, self.l_clean))
    }
}
