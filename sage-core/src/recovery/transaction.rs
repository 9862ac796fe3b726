//! The recovery controller's view of one original: which segment, which attempt, what damage.

mod account;
mod attempt;
mod links;
mod timing;

pub(crate) use timing::Delays;

use crate::coding::classes::Class;
use crate::coding::codec::Values;
use crate::coding::content::Content;
use crate::coding::format::Packed;
use crate::coding::payload::{FlitPayload, Records};
use crate::faults::OddsMemo;
use crate::faults::channel::{Reading, unflipped};
use crate::faults::sampler::Draw;
use crate::network::Path;
use crate::network::geometry::{Coord, Route};
use crate::planning::plan::Plan;
use crate::recovery::undeliverable::HOPELESS;
use crate::{Cycle, Model, Packet, PacketId};
use links::LinkHistory;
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
    path: Path,
    content: Content,
    plan: Plan,
    /// The number of the segment under way, from 0.
    index: u16,
    segment: Segment,
    /// The segment that the latest check ended.
    checked: Segment,
    attempt: u16,
    dropped: bool,
    /// Whether its values have been given up, while its exact data goes on.
    zeroed: bool,
    corrected: Option<u8>,
    /// The chance that a value has come through every committed segment with no class-M damage.
    m_intact: f64,
    /// How clean class L still is: the product, over those segments, of the measure that
    /// `Model::residual_damage` gives.
    l_clean: f64,
    failures: SmallVec<[Segment; 4]>,
    carried: Option<Box<Records>>,
    /// Under link-retry, once a link has had an error.
    links: Option<Box<LinkHistory>>,
}

impl Transaction {
    /// Original `id` at its source, about to follow `plan`. It is a full packet of values.
    #[inline]
    pub fn new(model: &Model, id: PacketId, packet: Packet, plan: Plan) -> Self {
        let content = model.scheduled_content(id).unwrap_or_else(|| model.full_packet());
        Self::start(model, (id, packet), content, model.path(&packet), plan)
    }

    /// The same with any `content`, and with its `path` at hand.
    #[inline]
    pub(crate) fn start(
        model: &Model,
        (id, packet): (PacketId, Packet),
        content: Content,
        path: Path,
        plan: Plan,
    ) -> Self {
        let segment = Segment { start: 0, end: plan.end(0, path.hops()) };
        let payload = model.payload.as_ref().filter(|_| !content.is_exact());
        Self {
            id,
            packet,
            path,
            content,
            plan,
            index: 0,
            segment,
            checked: Segment::default(),
            attempt: 0,
            dropped: false,
            zeroed: false,
            corrected: None,
            m_intact: 1.0,
            l_clean: 1.0,
            failures: SmallVec::new(),
            links: None,
            carried: payload.and_then(|payload| payload.load(id, model.records)),
        }
    }

    /// Whether it needs no further check. A self-send never needs one, nor does an original that
    /// is unreachable.
    #[inline]
    pub fn is_settled(&self) -> bool {
        self.dropped || self.segment.hops() == 0
    }

    /// When the attempt under way reaches its checker, if no queue stands in the way.
    #[inline]
    fn due(&self, model: &Model) -> Cycle {
        // Only faults that vary ask for the time, which is slow to work out.
        self.packet.cycle + if model.faults_vary() { self.arrival(model) } else { 0 }
    }

    #[inline]
    fn ber_at(&self, model: &Model, now: Cycle) -> f64 {
        model.attempt_ber(&self.path, self.segment, now)
    }

    /// The segment-effective BER of the attempt under way, as [`check`](Self::check) finds it.
    #[inline]
    pub fn exposure(&self, model: &Model) -> f64 {
        self.ber_at(model, self.due(model))
    }

    /// Checks the attempt under way, and moves on as the verdict says. It must not be settled.
    /// Faults that change are taken as they are when it would arrive through an empty network.
    pub fn check(&mut self, model: &Model) -> Verdict {
        self.check_at(model, self.due(model))
    }

    /// The same for an attempt that arrives at `now`.
    pub(crate) fn check_at(&mut self, model: &Model, now: Cycle) -> Verdict {
        debug_assert!(!self.is_settled());
        let ber = self.ber_at(model, now);
        let reading = self.read(model, ber);
        (self.checked, self.corrected) = (self.segment, reading.corrected);
        if reading.fails {
            return self.fail(model, ber, now);
        }
        self.advance(model, model.residual_damage(&model.layout_of(self.content), ber))
    }

    /// Makes one check after another, and tells `note` each verdict and where the next check is, until
    /// that says no more. The model must [have plain draws](Model::has_plain_draws), and this must be a
    /// full packet with no real values.
    #[inline]
    pub(crate) fn check_while(
        &mut self,
        model: &Model,
        odds: &mut OddsMemo,
        mut note: impl FnMut(Verdict, Coord) -> bool,
    ) {
        let route = *self.route();
        let (exposures, routers) = (model.faults.along(&route), route.routers(model.mesh()));
        let (seed, id) = (model.seed, self.id);
        loop {
            let (odds, end) = (odds.at(model, exposures.of(self.segment)), self.segment.end);
            // The draws of later attempts have seeds of their own.
            let Ok(attempt) = self.attempt.try_into() else {
                note(self.check_at(model, self.packet.cycle), route.at(self.segment.end));
                return;
            };
            let (packet, segment, endpoint, entry) =
                (id, self.index, routers(end), route.entry(end));
            let draw = Draw { seed, packet, segment, attempt, endpoint, entry };
            let survives = |class: Class| draw.unit(class) < odds.survival[class as usize];
            let reading =
                Reading::new(model, survives(Class::H).then_some(0), || !survives(Class::M));
            (self.checked, self.corrected) = (self.segment, reading.corrected);
            let verdict = match reading.fails {
                true => self.fail(model, odds.ber, self.packet.cycle),
                false => self.advance(model, (odds.m_damage, unflipped(odds.ber))),
            };
            if !note(verdict, route.at(self.segment.end)) {
                return;
            }
        }
    }

    /// Follows an attempt at the effective `ber` that has failed at `now`.
    fn fail(&mut self, model: &Model, ber: f64, now: Cycle) -> Verdict {
        self.failures.push(self.segment);
        if model.recovery.is_unlimited() {
            // The run ends with this drop.
            self.dropped = self.attempt == HOPELESS || self.cannot_pass(model, ber, now);
        } else if self.content.is_exact() {
            // Exact data is dropped after all, since it may never pass.
            self.dropped = self.attempt == HOPELESS;
        } else if self.attempt == model.recovery.max_replays.into() {
            if self.content.exact_bytes > 0 {
                (self.zeroed, self.content.values, self.carried) = (true, 0, None);
            } else {
                self.dropped = true;
            }
        }
        self.attempt += 1;
        if self.dropped { Verdict::Drop } else { Verdict::Replay }
    }

    /// Follows an attempt that has passed, with the damage that `Model::residual_damage` gives.
    #[inline(always)]
    fn advance(&mut self, model: &Model, (m_damage, l_clean): (f64, f64)) -> Verdict {
        if !model.replays_class_m() {
            self.m_intact *= 1.0 - m_damage;
        }
        self.l_clean *= l_clean;
        (self.index, self.attempt) = (self.index + 1, 0);
        let end = self.plan.end(self.index, self.path.hops());
        self.segment = Segment { start: self.segment.end, end };
        if self.is_settled() { Verdict::Accept } else { Verdict::Advance }
    }

    /// Runs every remaining check, as if no queue stood in the way.
    pub fn settle(&mut self, model: &Model) {
        if !model.checks_segments() && !self.is_settled() {
            self.cross_bare(model);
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

    /// Its whole route on a flat mesh. On any topology it is its [`path`](Self::path).
    pub fn route(&self) -> &Route {
        self.path.flat_route()
    }

    /// Its whole route.
    #[inline]
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Its size and kind.
    #[inline]
    pub fn content(&self) -> Content {
        self.content
    }

    /// Whether no live route leads to its destination. It then ends at its source, neither accepted
    /// nor dropped.
    #[inline]
    pub fn is_unreachable(&self) -> bool {
        !self.path.is_live()
    }

    /// Whether it is a message whose values have used up their replays. A message cannot vanish, so it
    /// goes on with zeros in their place. It does not count as accepted.
    #[inline]
    pub fn is_zeroed(&self) -> bool {
        self.zeroed
    }

    /// Has it carry these real values, if there are any.
    pub(crate) fn carry(&mut self, records: &[Values]) {
        let records = records.iter().enumerate().map(|(index, &values)| {
            FlitPayload::new(index, Packed::new(values, Default::default()))
        });
        self.carried = (records.len() > 0).then(|| Box::new(records.collect()));
    }

    /// Whether it has been accepted, once it is settled.
    #[inline]
    pub fn is_accepted(&self) -> bool {
        !self.dropped && !self.zeroed && self.path.is_live()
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

    /// The real values of its first record, if it has any.
    pub fn payload(&self) -> Option<&FlitPayload> {
        self.records().first()
    }

    /// Its real values, record by record.
    #[inline]
    pub fn records(&self) -> &[FlitPayload] {
        self.carried.as_deref().map_or(&[], |records| records)
    }

    /// Its delivered quality once settled; 0 if it was not accepted, or has class H wrong.
    pub fn quality(&self, model: &Model) -> f64 {
        let is_silent = |carried: &FlitPayload| carried.incidents.silent > 0;
        if !self.is_accepted()
            || self.records().iter().any(is_silent)
            || self.link_history().is_corrupt
        {
            return 0.0;
        } else if self.content.is_exact() {
            return 1.0;
        }
        let layout = model.layout_of(self.content);
        layout
            .classes
            .quality(1.0 - self.m_intact, model.l_damage(&layout, &self.path, self.l_clean))
    }
}
