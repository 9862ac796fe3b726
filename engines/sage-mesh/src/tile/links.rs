//! A tile's routers and links: all that moves flits and credits, and knows no rule of SAGE.

use super::Timing;
use crate::flit::{CHECKED, Credit, Flit, Site};
use crate::switch::{Switch, Workspace};
use crate::wheel::Wheel;
use sage_core::Cycle;
use sage_core::network::geometry::{Coord, Port};
use sage_core::network::topology::PortId;
use sage_core::network::{MAX_VCS, NetworkConfig};
use sage_core::recovery::layer::{Action, InputFlit, Routers};

/// What is due in coming cycles. Flits that go straight on within the tile, and their credits, never
/// leave the [`Switch`], and are not here.
#[derive(Debug)]
pub(super) struct Agenda {
    /// Flits that will have been through the router's pipeline, and may ask for the switch.
    pub(super) ready: Wheel<Flit>,
    /// Flits that reach an input on their way straight on, having followed an early credit.
    pub(super) followers: Wheel<Flit>,
    /// Flits that reach an input at the end of their run.
    pub(super) stoppers: Wheel<Flit>,
    pub(super) ejections: Wheel<Flit>,
    pub(super) credits: Wheel<Credit>,
    /// The inputs that send a credit which was booked.
    pub(super) bookings: Wheel<Site>,
    /// The inputs that free an entry of their checkpoint store.
    pub(super) releases: Wheel<Site>,
    /// What has been sent by the switch's own wires has arrived by this cycle.
    pub(super) horizon: Cycle,
}

impl Agenda {
    pub(super) fn new(timing: &Timing) -> Self {
        // Mail may be collected a window early, and a credit may queue behind one for every VC.
        let (mail, queue) = (2 * timing.wire - 1, 2 * MAX_VCS as u64);
        Self {
            ready: Wheel::new(timing.hop),
            followers: Wheel::new(timing.wire),
            stoppers: Wheel::new(mail),
            ejections: Wheel::new(timing.wire),
            credits: Wheel::new(mail + queue),
            bookings: Wheel::new(queue),
            releases: Wheel::new(mail),
            horizon: Cycle(0),
        }
    }

    /// Whether anything is due from `cycle` on.
    pub(super) fn is_busy(&self, cycle: Cycle) -> bool {
        let flits = [&self.ready, &self.followers, &self.stoppers, &self.ejections];
        self.horizon >= cycle
            || !(flits.into_iter().all(Wheel::is_empty)
                && self.credits.is_empty()
                && self.releases.is_empty())
    }
}

/// What is to be passed on once the present step of the cycle or the window is over.
#[derive(Debug, Default)]
pub(super) struct Outgoing {
    /// For other tiles: each with the cycle of its arrival, and the port by which it leaves this one.
    pub(super) flits: Vec<(Cycle, Flit)>,
    pub(super) credits: Vec<(Cycle, Credit)>,
    /// For any tile.
    pub(super) releases: Vec<(Cycle, Coord, PortId)>,
    /// The nodes whose interface has been given something to send.
    pub(super) senders: Vec<u16>,
}

#[derive(Debug)]
pub(super) struct Links {
    pub(super) timing: Timing,
    pub(super) switch: Switch,
    pub(super) agenda: Agenda,
    pub(super) outgoing: Outgoing,
}

/// Where a tile's routers are, and which way their flits go.
#[derive(Debug)]
pub(super) struct Compass {
    pub(super) places: Vec<Coord>,
    /// The corners of the tile with a border of one router.
    bounds: [Coord; 2],
    network: NetworkConfig,
}

impl Compass {
    pub(super) fn new(places: Vec<Coord>, network: &NetworkConfig) -> Self {
        let (first, last) = (places[0], places[places.len() - 1]);
        let low = Coord { x: first.x.saturating_sub(1), y: first.y.saturating_sub(1) };
        let bounds = [low, Coord { x: last.x + 1, y: last.y + 1 }];
        Self { places, bounds, network: network.clone() }
    }

    /// Readies `flit` for the first run of its way to `stop`. An ejection counts as a hop.
    #[inline(always)]
    pub(super) fn steer(&self, flit: Flit, stop: Coord) -> Flit {
        let [low, high] = self.bounds;
        let near = Coord { x: stop.x.max(low.x).min(high.x), y: stop.y.max(low.y).min(high.y) };
        let leg = self.network.first_leg(flit.vnet(), self.places[flit.site().node()], near);
        flit.steered(leg.port, leg.hops.max(1))
    }
}

impl Links {
    /// Runs the switches, and files the flits that come out of the vectors. Gives the flits that have
    /// crossed to another router. The departures are still to be taken.
    #[inline]
    pub(super) fn run_switch(&mut self, now: Cycle, workspace: &mut Workspace) -> Option<u64> {
        let Self { timing, switch, agenda, outgoing } = self;
        agenda.credits.drain(now, timing.wire, |credits| {
            for &credit in credits {
                workspace.hints.step();
                switch.credit(credit);
            }
        });
        let mut hops =
            agenda.ready.drain(now, timing.hop, |ready| switch.allocate(ready, now, workspace));
        if hops == 0 {
            return None;
        }
        agenda.horizon = now + timing.hop;
        let arrival = now + timing.wire;
        switch.followers(workspace, now, agenda.followers.at(arrival));
        switch.stoppers(workspace, now, agenda.stoppers.at(arrival));
        for flit in switch.leavers(workspace, now) {
            if flit.site().port() == Port::Local {
                hops -= 1;
                agenda.ejections.at(arrival).push(flit);
            } else {
                outgoing.flits.push((arrival, flit));
            }
        }
        Some(hops)
    }

    /// Ends cycle `now`.
    #[inline]
    pub(super) fn end_cycle(&mut self, now: Cycle) {
        self.agenda.bookings.drain(now, 1, |inputs| {
            inputs.iter().for_each(|&input| self.switch.free_credit_link(input));
        });
    }
}

impl Routers<Flit> for Links {
    #[inline(always)]
    fn credit(&mut self, flit: Flit, early: bool, now: Cycle) {
        let (wait, upstream) = self.switch.book_credit_link(flit.site());
        self.agenda.bookings.at(now + wait).push(flit.site());
        let due = now + (wait + self.timing.wire);
        match upstream {
            Some(output) => self.agenda.credits.at(due).push(Credit::new(flit, early, output)),
            None => self.outgoing.credits.push((due, Credit::new(flit, early, flit.site()))),
        }
    }

    #[inline(always)]
    fn forward(&mut self, flit: Flit, is_checked: bool, now: Cycle) {
        let due = now + (self.timing.hop - self.timing.wire);
        self.agenda.ready.at(due).push(flit.with_kind(CHECKED, CHECKED * u8::from(is_checked)));
    }

    #[inline(always)]
    fn act(&mut self, flit: Flit, action: Action) {
        match action {
            Action::Send => self.outgoing.senders.push(flit.input().0 as u16),
            Action::Release { at, port, due } => self.outgoing.releases.push((due, at, port)),
            _ => {}
        }
    }
}
