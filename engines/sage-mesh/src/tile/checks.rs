//! Flits that stop at a router's input: to turn, to be checked, or to wait their turn in the ledger.

use super::Tile;
use crate::flit::{CTRL, EARLY};
use crate::switch::{Vacancy, Workspace};
use sage_core::Cycle;
use sage_core::prefetch::with_later;
use sage_core::recovery::intercept::enters_ledger;
use sage_core::recovery::layer::{InputFlit, Routers};

impl Tile {
    #[inline(never)]
    pub(super) fn run_inputs(&mut self, now: Cycle) {
        let Self { layer, checkers, links, compass, scratch, .. } = self;
        links.agenda.releases.drain(now, 1, |inputs| {
            inputs.iter().for_each(|input| layer.release(input.node(), input.port()));
        });
        let (wire, checks) = (links.timing.wire, links.timing.checks);
        let followers = links.agenda.followers.take(now);
        for (flit, later) in with_later(&followers) {
            checkers.expect(later);
            checkers.bypass(layer, flit, now, links);
        }
        links.agenda.followers.reuse(followers, now, wire);

        let stoppers = links.agenda.stoppers.take(now);
        for (flit, later) in with_later(&stoppers) {
            layer.expect_flit(later.handle());
            let (stop, is_data) = (layer.meta(flit.handle()).stop(), !flit.has(CTRL));
            if is_data & checks & (stop == compass.places[flit.site().node()]) {
                layer.expect_check(flit.handle());
                checkers.expect(flit);
                scratch.push(flit);
            } else if enters_ledger(is_data, false, flit.has(EARLY)) {
                checkers.bypass(layer, compass.steer(flit, stop), now, links);
            } else {
                links.forward(compass.steer(flit, stop), false, now);
            }
        }
        links.agenda.stoppers.reuse(stoppers, now, wire);

        checkers.commit(layer, now, links);
        for flit in scratch.drain(..) {
            checkers.admit(layer, (flit, |stop| compass.steer(flit, stop)), now, links);
        }
    }

    /// Runs the switches, and sends the credits that the vectors could not.
    #[inline(never)]
    pub(super) fn run_switches(&mut self, now: Cycle, workspace: &mut Workspace) {
        let Self { layer, checkers, links, scratch, .. } = self;
        let leaving = links.outgoing.flits.len();
        if let Some(hops) = links.run_switch(now, workspace) {
            self.flit_hops += hops;
            links.outgoing.flits[leaving..]
                .iter()
                .for_each(|(_, flit)| layer.expect_flit(flit.handle()));
            links.switch.vacancies(Vacancy::Checked, workspace, scratch);
            for (flit, later) in with_later(scratch) {
                checkers.expect(later);
                checkers.depart(layer, flit, now, links);
            }
            scratch.clear();
            links.switch.vacancies(Vacancy::NoLink, workspace, scratch);
            scratch.drain(..).for_each(|flit| links.credit(flit, false, now));
        }
        links.end_cycle(now);
    }
}
