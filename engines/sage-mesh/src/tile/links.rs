//! A tile's routers and links: all that moves flits and credits, and knows no rule of SAGE.

use super::Timing;
use crate::flit::{CHECKED, Credit, Flit, Site};
use crate::switch::{Exit, Switch, Workspace};
use crate::wheel::Wheel;
use sage_core::Cycle;
use sage_core::network::MAX_VCS;
use sage_core::network::geometry::{Coord, Port};
use sage_core::network::topology::PortId;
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

impl Links {
    /// Runs the switches, and files the flits that come out of the vectors. Gives the flits that have
    /// crossed to another router, unless no grant was made. The vacancies are still to be taken.
    #[inline]
    pub(super) fn run_switch(&mut self, now: Cycle, workspace: &mut Workspace) -> Option<u64> {
        let Self { timing, switch, agenda, outgoing } = self;
        agenda.credits.drain(now, timing.wire, |credits| {
            credits.iter().for_each(|&credit| switch.credit(credit));
        });
        let mut hops =
            agenda.ready.drain(now, timing.hop, |ready| switch.allocate(ready, now, workspace));
        if hops == 0 {
            return None;
        }
        agenda.horizon = now + timing.hop;
        let arrival = now + timing.wire;
        let (followers, stoppers) = (agenda.followers.at(arrival), agenda.stoppers.at(arrival));
        switch.exits(Exit::Follows, workspace, now, |flit| followers.push(flit));
        switch.exits(Exit::Stops, workspace, now, |flit| stoppers.push(flit));
        switch.exits(Exit::Leaves, workspace, now, |flit| {
            if flit.site().port() == Port::Local {
                hops -= 1;
                agenda.ejections.at(arrival).push(flit);
            } else {
                outgoing.flits.push((arrival, flit));
            }
        });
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
