//! The recovery layer of one whole Garnet mesh, in the plain types that cross the bridge.

use crate::bridge::ffi::{
    self, Arbitration, Departure, EffectKind, FinalState, Message, Shape, Trip,
};
use crate::guard::{Fatal, bridged};
use sage_core::network::geometry::{Port, Route};
use sage_core::network::{CtrlStreak, Routing, Vnet};
use sage_core::recovery::audit::Ending;
use sage_core::recovery::intercept::Interceptor;
use sage_core::recovery::layer::{self, Effect, FlitHandle, Original, RecoveryLayer, Release};
use sage_core::recovery::watchdog::{Health, Watchdog};
use sage_core::{Cycle, Invalid, RouterId, Verdict};
use sage_run::Job;

/// Finished originals are handed over in batches of this many.
const BATCH: usize = 256;
const NO_TRIP: Trip =
    Trip { message: Message::None, first: 0, second: 0, turn: 0, stop: 0, handle: 0, packet: 0 };

pub(crate) struct Fabric {
    job: Job,
    layer: RecoveryLayer,
    /// By router and port.
    interceptors: Vec<[Interceptor; Port::ALL.len()]>,
    watchdog: Watchdog,
    health: Health,
    /// The first original that has not been offered.
    next: Option<Original>,
    /// Nobody waits on a release without asking in every cycle, so each is applied by the first
    /// call at or after its cycle, with no event of its own.
    releases: Vec<Release>,
    released_until: Cycle,
    /// What the latest call has asked for: as the layer gives it, and as C++ gets it.
    effects: Vec<Effect>,
    flattened: Vec<ffi::Effect>,
    sources: Vec<u32>,
}

impl Fabric {
    pub(crate) fn new(mut job: Job) -> Result<Self, Invalid> {
        let routers = job.model.mesh().routers() as usize;
        Ok(Self {
            layer: RecoveryLayer::new(job.model.clone(), job.model.mesh().coords().collect()),
            next: job.originals.next().transpose()?,
            interceptors: vec![[Interceptor::new(&job.model.recovery); _]; routers],
            watchdog: Watchdog::new(&job.model),
            health: Health::Live,
            job,
            releases: Vec::new(),
            released_until: Cycle(0),
            effects: Vec::new(),
            flattened: Vec::new(),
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
            stock: !model.recovery.enabled && network.data_routing == Routing::Xy,
        }
    }

    pub(crate) fn next_wake(&self) -> u64 {
        let generation = self.next.as_ref().map_or(u64::MAX, |original| original.packet.cycle.0);
        match self.health {
            Health::Deadlocked => u64::MAX,
            Health::Drained => generation,
            _ => generation.min(self.watchdog.next_look().0),
        }
    }

    /// Lets the watchdog look, then queues the originals of cycle `now`, and gives their sources.
    pub(crate) fn wake(&mut self, now: u64) -> Result<&[u32], Fatal> {
        bridged(|| {
            self.sources.clear();
            self.health = self.watchdog.look(Cycle(now), || self.layer.activity());
            while self.health != Health::Deadlocked
                && let Some(original) = self.next.take_if(|next| next.packet.cycle.0 <= now)
            {
                let RouterId(source) = original.packet.src;
                if self.sources.last() != Some(&source) {
                    self.sources.push(source);
                }
                self.layer.offer(source as usize, original);
                self.health = Health::Live;
                self.hand_over(BATCH);
                self.next = self.job.originals.next().transpose()?;
            }
            Ok(())
        })?;
        Ok(&self.sources)
    }

    pub(crate) fn arbitrate(&self, streak: u8, data_ready: bool, ctrl_ready: bool) -> Arbitration {
        let (streak, burst) = (CtrlStreak(streak), self.job.model.network.ctrl_burst);
        let serves_ctrl = streak.serves_ctrl(data_ready, ctrl_ready, burst);
        let vnet = if serves_ctrl { Vnet::Ctrl } else { Vnet::Data };
        Arbitration { vnet: vnet as u8, streak: streak.after(serves_ctrl, data_ready).0 }
    }

    pub(crate) fn intercepts(
        &mut self,
        router: u32,
        port: u8,
        vnet: u8,
        vc: u8,
        trip: &Trip,
    ) -> Result<bool, Fatal> {
        bridged(|| {
            let input = &mut self.interceptors[router as usize][usize::from(port)];
            Ok(input.intercepts(Vnet::ALL[usize::from(vnet)], vc, trip.stop == router))
        })
    }

    pub(crate) fn has_queued(&self, router: u32) -> Result<bool, Fatal> {
        bridged(|| Ok(self.layer.has_queued(router as usize)))
    }

    pub(crate) fn issue(&mut self, router: u32, vnet: u8, now: u64) -> Result<Trip, Fatal> {
        bridged(|| {
            self.release_until(Cycle(now));
            let flit = self.layer.issue(router as usize, Vnet::ALL[usize::from(vnet)], Cycle(now));
            Ok(flit.map_or(NO_TRIP, |(handle, route)| self.trip(handle, &route)))
        })
    }

    pub(crate) fn eject(
        &mut self,
        router: u32,
        handle: u32,
        now: u64,
    ) -> Result<&[ffi::Effect], Fatal> {
        self.act((router, Port::Local as u8), now, |layer, effects| {
            layer.eject(router as usize, FlitHandle(handle), Cycle(now), |effect| {
                effects.push(effect)
            });
        })
    }

    pub(crate) fn arrive(
        &mut self,
        router: u32,
        port: u8,
        vc: u8,
        handle: u32,
        now: u64,
    ) -> Result<&[ffi::Effect], Fatal> {
        self.act((router, port), now, |layer, effects| {
            let (port, flit) = (Port::ALL[usize::from(port)], (vc, FlitHandle(handle)));
            layer.arrive(router as usize, port, flit, Cycle(now), |effect| effects.push(effect));
        })
    }

    pub(crate) fn step(
        &mut self,
        router: u32,
        port: u8,
        now: u64,
    ) -> Result<&[ffi::Effect], Fatal> {
        self.act((router, port), now, |layer, effects| {
            let port = Port::ALL[usize::from(port)];
            layer.step(router as usize, port, Cycle(now), |effect| effects.push(effect));
        })
    }

    pub(crate) fn depart(
        &mut self,
        router: u32,
        port: u8,
        vc: u8,
        handle: u32,
        now: u64,
    ) -> Result<Departure, Fatal> {
        bridged(|| {
            let (port, flit) = (Port::ALL[usize::from(port)], (vc, FlitHandle(handle)));
            let layer::Departure { credit, step } =
                self.layer.depart(router as usize, port, flit, Cycle(now));
            Ok(Departure { credit, step })
        })
    }

    /// Makes a `call` to the layer about one input, and gives the effects that gem5 must carry out.
    fn act(
        &mut self,
        input: (u32, u8),
        now: u64,
        call: impl FnOnce(&mut RecoveryLayer, &mut Vec<Effect>),
    ) -> Result<&[ffi::Effect], Fatal> {
        bridged(|| {
            self.release_until(Cycle(now));
            self.flattened.clear();
            call(&mut self.layer, &mut self.effects);
            for index in 0..self.effects.len() {
                let flat = self.translate(input, self.effects[index]);
                self.flattened.extend(flat);
            }
            self.effects.clear();
            self.hand_over(BATCH);
            Ok(())
        })?;
        Ok(&self.flattened)
    }

    fn translate(&mut self, (router, port): (u32, u8), effect: Effect) -> Option<ffi::Effect> {
        let plain = |kind, value| ffi::Effect { kind, vc: 0, value, trip: NO_TRIP };
        Some(match effect {
            Effect::Credit { vc, early } => {
                self.interceptors[router as usize][usize::from(port)].note_credit(vc, early);
                ffi::Effect { vc, ..plain(EffectKind::Credit, 0) }
            }
            Effect::Forward { vc, ticket: handle, route } => {
                ffi::Effect { vc, trip: self.trip(handle, &route), ..plain(EffectKind::Forward, 0) }
            }
            Effect::Step(cycle) => plain(EffectKind::Step, cycle.0),
            Effect::Send => plain(EffectKind::Send, 0),
            Effect::Checked(id, Verdict::Advance) => plain(EffectKind::Advanced, id.0),
            Effect::Checked(id, Verdict::Accept) => plain(EffectKind::Accepted, id.0),
            Effect::Checked(id, Verdict::Replay) => plain(EffectKind::Failed, id.0),
            Effect::Checked(id, Verdict::Drop) => plain(EffectKind::Dropped, id.0),
            Effect::Release(release) => {
                self.releases.push(release);
                return None;
            }
        })
    }

    fn trip(&self, handle: FlitHandle, route: &Route) -> Trip {
        let (mesh, meta) = (self.job.model.mesh(), self.layer.meta(handle));
        Trip {
            message: match meta.message() {
                layer::Message::Data => Message::Data,
                layer::Message::Nack => Message::Nack,
                layer::Message::Commit => Message::Commit,
                layer::Message::Ack => Message::Ack,
                layer::Message::Report => Message::Report,
                layer::Message::Bulletin => Message::Bulletin,
            },
            first: route.first.port as u8,
            second: route.second.port as u8,
            turn: mesh.id(route.corner()).0,
            stop: mesh.id(route.to()).0,
            handle: handle.0,
            packet: meta.id().0,
        }
    }

    fn release_until(&mut self, now: Cycle) {
        if std::mem::replace(&mut self.released_until, now) < now {
            for release in self.releases.extract_if(.., |release| release.due <= now) {
                self.layer.release(self.job.model.mesh().id(release.at).0 as usize, release.port);
            }
        }
    }

    fn hand_over(&mut self, at_least: usize) {
        self.layer.hand_over(at_least, |records| (self.job.sink)(0, records));
    }

    pub(crate) fn finish(mut self, state: &FinalState) -> Ending {
        self.release_until(Cycle(u64::MAX));
        self.hand_over(0);
        let mesh = self.job.model.mesh();
        let occupied = state.occupied.iter().map(|&router| mesh.coord(RouterId(router)));
        Ending {
            audit: self.layer.audit(),
            flit_hops: state.flit_hops,
            credits_away: state.credits_away,
            deadlock: (self.health == Health::Deadlocked)
                .then(|| occupied.chain(self.layer.holding()).collect()),
        }
    }
}
