//! The clock, and the calls between the network and the recovery layer.

use crate::flit::{Credit, Endpoint, Flit, Packet, Vc};
use crate::network::{Network, PacketSource};
use crate::parameters::Parameters;
use crate::schedule::Calendar;
use sage_core::network::Vnet;
use sage_core::network::geometry::{Mesh, Port, Route};
use sage_core::network::topology::{LOCAL, MeshTopology, PortId};
use sage_core::recovery::audit::Ending;
use sage_core::recovery::intercept::Interceptor;
use sage_core::recovery::layer::{Effect, FlitHandle, Original, RecoveryLayer, Sink};
use sage_core::recovery::watchdog::{Health, Watchdog};
use sage_core::{Cycle, Invalid, Model, RouterId};
use std::sync::Arc;

/// Finished originals are handed over in batches of this many.
const BATCH: usize = 64;

/// Runs `originals`, which come in order of id and of time, until the network is empty or
/// deadlocked. The first error among them ends the run and is returned.
pub fn simulate(
    model: Arc<Model>,
    mut originals: impl Iterator<Item = Result<Original, Invalid>>,
    sink: &Sink<'_>,
) -> Result<Ending, Invalid> {
    let (mut watchdog, mut engine) = (Watchdog::new(&model), Engine::new(model));
    let mut next = originals.next().transpose()?;
    let health = loop {
        if engine.is_idle() {
            let Some(next) = &next else { break watchdog.last_look(engine.layer.activity()) };
            engine.now = next.packet.cycle;
        }
        if watchdog.look(engine.now, || engine.layer.activity()) == Health::Deadlocked {
            break Health::Deadlocked;
        }
        while let Some(original) = next.take_if(|next| next.packet.cycle <= engine.now) {
            engine.offer(original);
            engine.layer.hand_over(BATCH, |finished| sink(0, finished));
            next = originals.next().transpose()?;
        }
        engine.run_cycle();
        engine.layer.hand_over(BATCH, |finished| sink(0, finished));
    };
    engine.layer.hand_over(1, |finished| sink(0, finished));
    Ok(engine.ending(health))
}

struct Engine {
    now: Cycle,
    mesh: Mesh,
    network: Network<MeshTopology>,
    layer: RecoveryLayer,
    /// By router and port.
    interceptors: Vec<[Interceptor; Port::ALL.len()]>,
    /// The inputs whose checker has asked to be run.
    steps: Calendar<Endpoint>,
    /// The inputs that are to free an entry of their checkpoint store.
    releases: Calendar<Endpoint>,
    /// What the latest call to the layer has asked for.
    effects: Vec<Effect>,
}

/// An input as the recovery layer names it.
fn layer_input(input: Endpoint) -> (usize, Port) {
    (input.router.0 as usize, Port::ALL[usize::from(input.port)])
}

/// The packet that takes `handle` along `route`. Every SAGE message is one flit.
fn packet(mesh: Mesh, handle: FlitHandle, route: &Route) -> Packet {
    Packet { handle, target: mesh.id(route.to()), flits: 1 }
}

impl Engine {
    fn new(model: Arc<Model>) -> Self {
        let (mesh, network) = (model.mesh(), &model.network);
        Self {
            now: Cycle(0),
            mesh,
            network: Network::new(MeshTopology::new(mesh, network), Parameters::of(network)),
            interceptors: vec![[Interceptor::new(&model.recovery); _]; mesh.routers() as usize],
            layer: RecoveryLayer::new(model, mesh.coords().collect()),
            steps: Calendar::default(),
            releases: Calendar::default(),
            effects: Vec::new(),
        }
    }

    fn offer(&mut self, original: Original) {
        let source = original.packet.src;
        self.layer.offer(source.0 as usize, original);
        self.network.wake_interface(source);
    }

    fn run_cycle(&mut self) {
        self.release_snapshots();
        self.receive_flits();
        self.run_checkers();
        self.run_routers();
        self.eject_flits();
        let mut source = LayerSource { layer: &mut self.layer, mesh: self.mesh };
        self.network.run_interfaces(self.now, &mut source);

        self.network.advance();
        self.steps.advance();
        self.releases.advance();
        self.now = self.now + 1;
    }

    fn release_snapshots(&mut self) {
        while let Some((node, port)) = self.releases.next_due().map(layer_input) {
            self.layer.release(node, port);
        }
    }

    /// Each flit that comes off a link goes to the input's ledger, or straight into the router.
    fn receive_flits(&mut self) {
        while let Some((input, flit)) = self.network.next_arrival() {
            let (vnet, vc) = (Vnet::ALL[usize::from(flit.vc.vnet)], flit.vc.index);
            if self.interceptor(input).intercepts(vnet, vc, flit.packet.target == input.router) {
                let ((node, port), arrival) = (layer_input(input), (vc, flit.packet.handle));
                self.layer.arrive(node, port, arrival, self.now, |it| self.effects.push(it));
                self.apply_effects(input);
            } else {
                self.network.enter_router(input, flit);
            }
        }
    }

    fn run_checkers(&mut self) {
        while let Some(input) = self.steps.next_due() {
            let (node, port) = layer_input(input);
            self.layer.step(node, port, self.now, |effect| self.effects.push(effect));
            self.apply_effects(input);
        }
    }

    /// A flit that came through the ledger may have had its credit early, so the ledger is asked.
    fn run_routers(&mut self) {
        self.network.run_routers(self.now, |input, flit| {
            if !flit.is_owned {
                return true;
            }
            let ((node, port), leaver) = (layer_input(input), (flit.vc.index, flit.packet.handle));
            let departure = self.layer.depart(node, port, leaver, self.now);
            if departure.step {
                self.steps.schedule(1, input);
            }
            departure.credit
        });
    }

    fn eject_flits(&mut self) {
        while let Some((router, flit)) = self.network.next_ejection() {
            let (node, handle) = (router.0 as usize, flit.packet.handle);
            self.layer.eject(node, handle, self.now, |effect| self.effects.push(effect));
            self.apply_effects(Endpoint { router, port: LOCAL });
        }
    }

    /// Does what the recovery layer has asked for in a call about `input`.
    fn apply_effects(&mut self, input: Endpoint) {
        let data_vc = |index| Vc { vnet: Vnet::Data as u8, index };
        let mut effects = std::mem::take(&mut self.effects);
        for effect in effects.drain(..) {
            match effect {
                Effect::Credit { vc, early } => {
                    self.interceptor(input).note_credit(vc, early);
                    let credit = Credit { vc: data_vc(vc), frees_vc: true };
                    self.network.send_credit(input, credit, self.now);
                }
                Effect::Forward { vc, ticket: handle, route } => {
                    let packet = packet(self.mesh, handle, &route);
                    let flit = Flit { packet, vc: data_vc(vc), is_tail: true, is_owned: true };
                    self.network.enter_router(input, flit);
                }
                Effect::Step(cycle) => self.steps.schedule(cycle - self.now, input),
                Effect::Send => self.network.wake_interface(input.router),
                Effect::Release(release) => {
                    let (router, port) = (self.mesh.id(release.at), release.port as PortId);
                    self.releases.schedule(release.due - self.now, Endpoint { router, port });
                }
                Effect::Checked(..) => {}
            }
        }
        self.effects = effects;
    }

    fn interceptor(&mut self, input: Endpoint) -> &mut Interceptor {
        &mut self.interceptors[input.router.0 as usize][usize::from(input.port)]
    }

    fn is_idle(&self) -> bool {
        self.network.is_idle() && self.steps.is_empty() && self.releases.is_empty()
    }

    fn ending(&self, health: Health) -> Ending {
        let occupied = self.network.occupied_routers().iter().map(|&id| self.mesh.coord(id));
        let is_deadlocked = health == Health::Deadlocked;
        Ending {
            audit: self.layer.audit(),
            flit_hops: self.network.flit_hops(),
            credits_away: self.network.unsettled_vcs(),
            deadlock: is_deadlocked.then(|| occupied.chain(self.layer.holding()).collect()),
        }
    }
}

/// The recovery layer's queues, as the interfaces see them.
struct LayerSource<'a> {
    layer: &'a mut RecoveryLayer,
    mesh: Mesh,
}

impl PacketSource for LayerSource<'_> {
    fn next_packet(&mut self, router: RouterId, vnet: u8, now: Cycle) -> Option<Packet> {
        let issued = self.layer.issue(router.0 as usize, Vnet::ALL[usize::from(vnet)], now);
        issued.map(|(handle, route)| packet(self.mesh, handle, &route))
    }

    fn has_packets(&self, router: RouterId) -> bool {
        self.layer.has_queued(router.0 as usize)
    }
}
