//! Calls to the recovery layer at router inputs, and what it asks for in return.

use super::Tile;
use crate::flit::{Credit, Flit};
use crate::switch::Vacancy;
use sage_core::Cycle;
use sage_core::network::geometry::Port;
use sage_core::recovery::layer::{Effect, FlitHandle};
use smallvec::SmallVec;

/// What one call asked for.
pub(super) type Effects = SmallVec<[Effect; 8]>;

impl Tile {
    pub(super) fn run_checkers(&mut self, now: Cycle) {
        for (node, port) in self.agenda.releases.at(now).drain(..) {
            self.layer.release(node.into(), port);
        }
        let mut effects = Effects::new();
        if !self.agenda.arrivals.at(now).is_empty() {
            let arrivals = self.agenda.arrivals.take(now);
            for flit in &arrivals {
                let (node, arrival) = (flit.node.into(), (flit.vc, flit.handle));
                self.layer.arrive(node, flit.input, arrival, now, |effect| effects.push(effect));
                self.apply_effects(flit.node, flit.input, &mut effects, now);
            }
            self.agenda.arrivals.reuse(arrivals, now + self.timing.wire, now);
        }
        if !self.agenda.steps.at(now).is_empty() {
            let steps = self.agenda.steps.take(now);
            for &(node, port) in &steps {
                self.layer.step(node.into(), port, now, |effect| effects.push(effect));
                self.apply_effects(node, port, &mut effects, now);
            }
            self.agenda.steps.reuse(steps, now, now);
        }
    }

    /// Carries out, and empties, the `effects` of a call about `port` of `node`.
    #[inline]
    pub(super) fn apply_effects(
        &mut self,
        node: u16,
        port: Port,
        effects: &mut Effects,
        now: Cycle,
    ) {
        for &effect in effects.iter() {
            match effect {
                Effect::Credit { vc, early } => {
                    self.send_credit(node, port, vc + Credit::EARLY * u8::from(early), now);
                }
                Effect::Forward { vc, ticket: handle, route } => {
                    let due = self.agenda.until(now + (self.timing.hop - self.timing.wire));
                    let flit = Flit { owned: true, ..Flit::new(handle, &route, node, port, vc) };
                    self.agenda.ready.at(due).push(flit);
                }
                Effect::Step(cycle) => self.step_at(node, port, cycle),
                Effect::Send => self.wake_interface(node),
                Effect::Release(release) => {
                    let (tile, node) = self.layout.locate(release.at);
                    if tile == self.index {
                        self.agenda.until(release.due);
                        self.agenda.releases.at(release.due).push((node, release.port));
                    } else {
                        self.outbox(tile).releases.push((release.due, node, release.port));
                    }
                }
                Effect::Checked(..) => {}
            }
        }
        effects.clear();
    }

    #[inline]
    fn step_at(&mut self, node: u16, port: Port, cycle: Cycle) {
        self.agenda.until(cycle);
        self.agenda.steps.at(cycle).push((node, port));
    }

    /// Tells the ledger that a flit has won the switch, and gives whether a credit is due.
    #[inline]
    pub(super) fn report_departure(
        &mut self,
        left: &Vacancy,
        handle: FlitHandle,
        now: Cycle,
    ) -> bool {
        let departure = self.layer.depart(left.node.into(), left.input, (left.vc, handle), now);
        if departure.step {
            self.step_at(left.node, left.input, now + 1);
        }
        departure.credit
    }
}
