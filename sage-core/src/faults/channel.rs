//! What the links do to one attempt, under any of the fault models.

use crate::coding::classes::{Class, Record};
use crate::coding::format::NumberFormat;
use crate::coding::layout::Layout;
use crate::faults::FaultMap;
use crate::faults::bursts::Chances;
use crate::faults::sampler::Draw;
use crate::network::Path;
use crate::network::topology::Link;
use crate::planning::policy::{Feedback, ReplayTrigger};
use crate::{Cycle, Model, Segment};

/// What the checkers make of one attempt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Reading {
    /// The class-H errors that were corrected, or `None` if class H failed. They are counted only
    /// for a policy that learns from them.
    pub(crate) corrected: Option<u8>,
    /// Whether the attempt has failed in a class that the policy replays.
    pub(crate) fails: bool,
}

impl Reading {
    /// The reading under the policy of `model`. `m_fails` is called only if that matters.
    #[inline]
    pub(crate) fn new(
        model: &Model,
        corrected: Option<u8>,
        m_fails: impl FnOnce() -> bool,
    ) -> Self {
        Self { corrected, fails: corrected.is_none() || (model.replays_class_m() && m_fails()) }
    }
}

/// The measure of how clean class L stays, when bits flip independently with chance `ber`.
#[inline]
pub(crate) fn unflipped(ber: f64) -> f64 {
    1.0 - 2.0 * ber
}

impl Model {
    /// The mean BER of each link at `now`.
    #[inline]
    pub fn faults_at(&self, now: Cycle) -> &FaultMap {
        self.schedule.at(now).unwrap_or(&self.faults)
    }

    /// The highest mean BER that any link ever has.
    pub fn worst_ber(&self) -> f64 {
        self.schedule.maps().iter().map(|(_, map)| map.worst()).fold(self.faults.worst(), f64::max)
    }

    /// Whether the outcome of a check depends on its cycle.
    #[inline]
    pub fn faults_vary(&self) -> bool {
        !self.schedule.maps().is_empty() || self.bursts.duty() < 1.0
    }

    /// Whether a full packet is one record on a flat mesh, and its verdicts follow from the
    /// odds of its segments alone.
    pub(crate) fn has_plain_draws(&self) -> bool {
        self.checks_segments()
            && (self.topology().is_none() && self.records == 1)
            && !(self.faults_vary() || self.bursts.are_wide())
            && self.recovery.force.is_empty()
            && self.policy.feedback() != Feedback::Observed
    }

    /// The effective BER of an attempt over a `segment` of `path` that reaches its checker at `now`.
    #[inline]
    pub(crate) fn attempt_ber(&self, path: &Path, segment: Segment, now: Cycle) -> f64 {
        let map = self.faults_at(now);
        if self.bursts.duty() < 1.0 {
            return self.bursts.spell_ber(map, self.seed, (path, segment), now);
        }
        map.ber_along(path, segment.start, segment.end)
    }

    /// The BER of `link` in cycle `now`. In a bad spell it is above its mean, and otherwise 0.
    #[inline]
    pub(crate) fn link_ber(&self, link: &Link, now: Cycle) -> f64 {
        let (duty, entry) = (self.bursts.duty(), (self.mesh().coord(link.to), link.port));
        let is_bad = duty == 1.0 || self.bursts.is_bad(self.seed, entry, now);
        if is_bad { self.faults_at(now).ber(link) / duty } else { 0.0 }
    }

    #[inline]
    fn wide_chances(&self, format: NumberFormat, ber: f64) -> Option<Chances> {
        self.bursts.are_wide().then(|| self.bursts.chances(format, ber))
    }

    /// The chance that class H fails in any record of a full packet, at the effective `ber`.
    #[inline]
    pub(crate) fn failure(&self, ber: f64) -> f64 {
        let independent = || self.layout().record(Class::H).failure(ber);
        self.any_record(
            self.wide_chances(self.format, ber).map_or_else(independent, |chances| chances.failure),
        )
    }

    /// The chance that something befalls a full packet, if it befalls each record with this `chance`.
    #[inline]
    pub(crate) fn any_record(&self, chance: f64) -> f64 {
        (1..self.records).fold(chance, |any, _| any + (1.0 - any) * chance)
    }

    /// After an attempt that passes: the share of values with class-M damage, and a measure of how
    /// clean class L is that multiplies over segments.
    #[inline]
    pub(crate) fn residual_damage(&self, layout: &Layout, ber: f64) -> (f64, f64) {
        match self.wide_chances(layout.format, ber) {
            Some(chances) => (chances.m_damage, 1.0 - chances.l_damage),
            None => (layout.m_damage(ber), unflipped(ber)),
        }
    }

    /// The share of values with class-L damage after `path`, whose segments' measures multiply to
    /// `clean`.
    #[inline]
    pub(crate) fn l_damage(&self, layout: &Layout, path: &Path, clean: f64) -> f64 {
        if self.bursts.are_wide() {
            1.0 - clean
        } else if self.faults_vary() || self.retries_links() {
            layout.l_damage((1.0 - clean) / 2.0)
        } else {
            layout.l_damage(self.faults.ber_along(path, 0, path.hops()))
        }
    }

    /// Whether a class-M failure is replayed. If so, no class-M damage is ever delivered.
    #[inline]
    pub(crate) fn replays_class_m(&self) -> bool {
        self.policy.definition().trigger == ReplayTrigger::ClassHOrM
    }

    /// Samples one `record` of exact data, all of which is class H.
    pub(crate) fn read_exact(&self, record: Record, draw: &Draw, ber: f64) -> Reading {
        let errors = if self.bursts.are_wide() {
            let flips = self.bursts.wiring(self.format).flips(ber, &mut draw.bits());
            flips.within(0..record.bits.min(self.layout().flit_bits()) as usize).count() as u32
        } else {
            draw.errors(Class::H, record, ber)
        };
        Reading::new(self, (errors <= record.corrects).then_some(errors as u8), || false)
    }

    /// Samples one record of an attempt with no payload.
    #[inline]
    pub(crate) fn read(&self, layout: &Layout, draw: &Draw, ber: f64) -> Reading {
        let (h, m) = (layout.record(Class::H), || layout.record(Class::M));
        let corrected = |errors: u32| (errors <= h.corrects).then_some(errors as u8);
        if self.bursts.are_wide() {
            let wiring = self.bursts.wiring(layout.format);
            let flips = wiring.flips(ber, &mut draw.bits());
            let errors = |class| flips.within(wiring.record(class)).count() as u32;
            let m_fails = || errors(Class::M) > m().corrects;
            return Reading::new(self, corrected(errors(Class::H)), m_fails);
        }
        // Counting the errors takes longer than finding whether there are too many.
        let errors = match self.policy.feedback() {
            Feedback::Observed => draw.errors(Class::H, h, ber),
            _ if draw.fails(Class::H, h, ber) => u32::MAX,
            _ => 0,
        };
        Reading::new(self, corrected(errors), || draw.fails(Class::M, m(), ber))
    }
}
