//! What the links do to one attempt, under any of the fault models.

use crate::bursts::Chances;
use crate::classes::Class;
use crate::faults::FaultMap;
use crate::geometry::Route;
use crate::sampler::Draw;
use crate::{Cycle, Model, Policy};

/// What the checkers make of one attempt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Reading {
    /// The class-H errors that were corrected, or `None` if class H failed. They are counted only
    /// for a policy that learns from them.
    pub(crate) corrected: Option<u8>,
    /// Whether class M failed, under a policy that replays that.
    pub(crate) m_fails: bool,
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

    /// The effective BER of an attempt over `route` that reaches its checker at `now`.
    #[inline]
    pub(crate) fn attempt_ber(&self, route: &Route, now: Cycle) -> f64 {
        let map = self.faults_at(now);
        if self.bursts.duty() < 1.0 {
            return self.bursts.spell_ber(map, self.seed, route, now);
        }
        map.effective_ber(route)
    }

    #[inline]
    fn wide_chances(&self, ber: f64) -> Option<Chances> {
        self.bursts.odds().map(|odds| odds.at(self.bursts.wiring(), ber))
    }

    /// The chance that class H fails in an attempt at the effective `ber`.
    #[inline]
    pub(crate) fn failure(&self, ber: f64) -> f64 {
        let independent = || self.classes.record(Class::H).failure(ber);
        self.wide_chances(ber).map_or_else(independent, |chances| chances.failure)
    }

    /// After an attempt that passes: the share of values with class-M damage, and a measure of how
    /// clean class L is that multiplies over segments.
    #[inline]
    pub(crate) fn wear(&self, ber: f64) -> (f64, f64) {
        match self.wide_chances(ber) {
            Some(chances) => (chances.m_damage, 1.0 - chances.l_damage),
            None => (self.classes.m_damage(ber), 1.0 - 2.0 * ber),
        }
    }

    /// The share of values with class-L damage after `route`, whose segments' measures multiply to
    /// `clean`.
    #[inline]
    pub(crate) fn l_damage(&self, route: &Route, clean: f64) -> f64 {
        match self.bursts.odds() {
            Some(_) => 1.0 - clean,
            None if self.faults_vary() => self.classes.l_damage((1.0 - clean) / 2.0),
            None => self.classes.l_damage(self.faults.effective_ber(route)),
        }
    }

    /// Samples an attempt with no payload.
    #[inline]
    pub(crate) fn read(&self, draw: &Draw, ber: f64) -> Reading {
        let (h, replays_m) = (self.classes.record(Class::H), self.policy == Policy::SageM);
        let m = || self.classes.record(Class::M);
        let (errors, m_fails) = if self.bursts.odds().is_some() {
            let wiring = self.bursts.wiring();
            let flips = wiring.flips(ber, &mut draw.bits());
            let errors = |class| flips.within(wiring.record(class)).count() as u32;
            (errors(Class::H), replays_m && errors(Class::M) > m().corrects)
        } else if self.policy == Policy::SageOnline {
            (draw.errors(Class::H, h, ber), false)
        } else {
            let errors = if draw.fails(Class::H, h, ber) { u32::MAX } else { 0 };
            (errors, replays_m && draw.fails(Class::M, m(), ber))
        };
        Reading { corrected: (errors <= h.corrects).then_some(errors as u8), m_fails }
    }
}
