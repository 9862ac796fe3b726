//! The agents of one whole Garnet mesh, in the plain types that cross the bridge.

use crate::bridge::ffi::{Action, Departure, Kind, Message, Remains, Shape, Trip};
use crate::guard::{Fatal, bridged};
use sage_core::agents::{self, Agents, Effect, Original, Release, Ticket};
use sage_core::audit::Ending;
use sage_core::geometry::{Port, Route};
use sage_core::network::{CtrlStreak, Routing, Vnet};
use sage_core::{Cycle, Invalid, RouterId, Verdict};
use sage_lab::Job;

/// Finished originals are handed over in batches of this many.
const BATCH: usize = 256;
const NO_TRIP: Trip =
    Trip { message: Message::None, first: 0, second: 0, turn: 0, stop: 0, ticket: 0, packet: 0 };

pub(crate) struct Fabric {
    job: Job,
    agents: Agents,
    next: Option<Original>,
    offered: u64,
    /// Nobody waits on a release without asking in every cycle, so each is applied by the first
    /// call at or after its cycle, with no event of its own.
    releases: Vec<Release>,
    released_until: Cycle,
    effects: Vec<Effect>,
    actions: Vec<Action>,
    sources: Vec<u32>,
}

pub(crate) fn ctrl_goes_first(streak: u8, burst: u8) -> bool {
    CtrlStreak(streak).favours_ctrl(burst)
}

pub(crate) fn streak_after(streak: u8, ctrl: bool, contested: bool) -> u8 {
    CtrlStreak(streak).after(ctrl, contested).0
}

impl Fabric {
    pub(crate) fn new(mut job: Job) -> Result<Self, Invalid> {
        Ok(Self {
            agents: Agents::new(job.model.clone(), job.model.mesh().coords().collect()),
            next: job.originals.next().transpose()?,
            job,
            offered: 0,
            releases: Vec::new(),
            released_until: Cycle(0),
            effects: Vec::new(),
            actions: Vec::new(),
            sources: Vec::new(),
        })
    }

    pub(crate) fn shape(&self) -> Shape {
        let (model, network) = (&self.job.model, &self.job.model.network);
        Shape {
            width: model.mesh().width().into(),
            height: model.mesh().height().into(),
            vcs: network.vcs.into(),
            data_buffers: network.data_buffers.into(),
            ctrl_buffers: network.ctrl_buffers.into(),
            router_cycles: network.router_cycles.into(),
            link_cycles: network.link_cycles.into(),
            link_bits: network.link_bits,
            ctrl_burst: network.ctrl_burst,
            recovery: model.recovery.enabled,
            stock: !model.recovery.enabled && network.data_routing == Routing::Xy,
            longest_pause: model.longest_pause(),
        }
    }

    pub(crate) fn next_generation(&self) -> u64 {
        self.next.as_ref().map_or(u64::MAX, |original| original.packet.cycle.0)
    }

    /// Queues the originals of cycle `now`, and gives their sources.
    pub(crate) fn generate(&mut self, now: u64) -> Result<&[u32], Fatal> {
        bridged(|| {
            self.sources.clear();
            while let Some(original) = self.next.take_if(|original| original.packet.cycle.0 <= now)
            {
                self.sources.push(original.packet.src.0);
                self.agents.offer(original.packet.src.0 as usize, original);
                self.offered += 1;
                self.next = self.job.originals.next().transpose()?;
            }
            self.hand_over(BATCH);
            Ok(())
        })?;
        Ok(&self.sources)
    }

    /// A count that stands still only while no original is generated and no check is committed.
    pub(crate) fn progress(&self) -> u64 {
        self.offered + self.agents.commits()
    }

    pub(crate) fn holds_flits(&self) -> bool {
        self.agents.audit().open_flits > 0
    }

    pub(crate) fn has_queued(&self, router: u32) -> Result<bool, Fatal> {
        bridged(|| Ok(self.agents.has_queued(router as usize)))
    }

    pub(crate) fn issue(&mut self, router: u32, vnet: u8, now: u64) -> Result<Trip, Fatal> {
        bridged(|| {
            self.release_until(Cycle(now));
            let flit = self.agents.issue(
                router as usize,
                [Vnet::Data, Vnet::Ctrl][usize::from(vnet)],
                Cycle(now),
            );
            Ok(flit.map_or(NO_TRIP, |(ticket, route)| self.trip(ticket, &route)))
        })
    }

    pub(crate) fn eject(&mut self, router: u32, ticket: u32, now: u64) -> Result<&[Action], Fatal> {
        self.act(now, |agents, effects| {
            agents
                .eject(router as usize, Ticket(ticket), Cycle(now), |effect| effects.push(effect));
        })
    }

    pub(crate) fn arrive(
        &mut self,
        router: u32,
        port: u8,
        vc: u8,
        ticket: u32,
        now: u64,
    ) -> Result<&[Action], Fatal> {
        self.act(now, |agents, effects| {
            let (port, flit) = (Port::ALL[usize::from(port)], (vc, Ticket(ticket)));
            agents.arrive(router as usize, port, flit, Cycle(now), |effect| effects.push(effect));
        })
    }

    pub(crate) fn step(&mut self, router: u32, port: u8, now: u64) -> Result<&[Action], Fatal> {
        self.act(now, |agents, effects| {
            let port = Port::ALL[usize::from(port)];
            agents.step(router as usize, port, Cycle(now), |effect| effects.push(effect));
        })
    }

    pub(crate) fn depart(
        &mut self,
        router: u32,
        port: u8,
        vc: u8,
        ticket: u32,
        now: u64,
    ) -> Result<Departure, Fatal> {
        bridged(|| {
            let (port, flit) = (Port::ALL[usize::from(port)], (vc, Ticket(ticket)));
            let agents::Departure { credit, step } =
                self.agents.depart(router as usize, port, flit, Cycle(now));
            Ok(Departure { credit, step })
        })
    }

    fn act(
        &mut self,
        now: u64,
        call: impl FnOnce(&mut Agents, &mut Vec<Effect>),
    ) -> Result<&[Action], Fatal> {
        bridged(|| {
            self.release_until(Cycle(now));
            self.actions.clear();
            call(&mut self.agents, &mut self.effects);
            for index in 0..self.effects.len() {
                let action = self.translate(self.effects[index]);
                self.actions.extend(action);
            }
            self.effects.clear();
            self.hand_over(BATCH);
            Ok(())
        })?;
        Ok(&self.actions)
    }

    fn translate(&mut self, effect: Effect) -> Option<Action> {
        let plain = |kind, value| Action { kind, vc: 0, value, trip: NO_TRIP };
        Some(match effect {
            Effect::Credit { vc, early: false } => Action { vc, ..plain(Kind::Credit, 0) },
            Effect::Credit { vc, early: true } => Action { vc, ..plain(Kind::EarlyCredit, 0) },
            Effect::Forward { vc, ticket, route } => {
                Action { vc, trip: self.trip(ticket, &route), ..plain(Kind::Forward, 0) }
            }
            Effect::Step(cycle) => plain(Kind::Step, cycle.0),
            Effect::Send => plain(Kind::Send, 0),
            Effect::Checked(id, Verdict::Advance) => plain(Kind::Advanced, id.0),
            Effect::Checked(id, Verdict::Accept) => plain(Kind::Accepted, id.0),
            Effect::Checked(id, Verdict::Replay) => plain(Kind::Failed, id.0),
            Effect::Checked(id, Verdict::Drop) => plain(Kind::Dropped, id.0),
            Effect::Release(release) => {
                self.releases.push(release);
                return None;
            }
        })
    }

    fn trip(&self, ticket: Ticket, route: &Route) -> Trip {
        let (mesh, parcel) = (self.job.model.mesh(), self.agents.parcel(ticket));
        Trip {
            message: match parcel.message() {
                agents::Message::Data => Message::Data,
                agents::Message::Nack => Message::Nack,
                agents::Message::Commit => Message::Commit,
                agents::Message::Ack => Message::Ack,
                agents::Message::Report => Message::Report,
                agents::Message::Bulletin => Message::Bulletin,
            },
            first: route.first.port as u8,
            second: route.second.port as u8,
            turn: mesh.id(route.corner()).0,
            stop: mesh.id(route.to()).0,
            ticket: ticket.0,
            packet: parcel.id().0,
        }
    }

    fn release_until(&mut self, now: Cycle) {
        if std::mem::replace(&mut self.released_until, now) < now {
            for release in self.releases.extract_if(.., |release| release.due <= now) {
                self.agents.release(self.job.model.mesh().id(release.at).0 as usize, release.port);
            }
        }
    }

    fn hand_over(&mut self, at_least: usize) {
        self.agents.hand_over(at_least, |records| (self.job.sink)(0, records));
    }

    pub(crate) fn finish(mut self, remains: &Remains) -> Ending {
        self.release_until(Cycle(u64::MAX));
        self.hand_over(0);
        let mesh = self.job.model.mesh();
        let occupied = remains.occupied.iter().map(|&router| mesh.coord(RouterId(router)));
        Ending {
            audit: self.agents.audit(),
            flit_hops: remains.flit_hops,
            credits_away: remains.credits_away,
            deadlock: remains.deadlocked.then(|| occupied.chain(self.agents.holding()).collect()),
        }
    }
}
