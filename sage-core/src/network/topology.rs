//! The shape of a network: its routers, the links between them, and each packet's one route.

use super::geometry::{Coord, Mesh, Port};
use super::{NetworkConfig, Vnet};
use crate::RouterId;

/// A port of a router, numbered from 0. Each port is both an input and an output.
pub type PortId = u8;

/// The port that joins every router to its own network interface.
pub const LOCAL: PortId = 0;

/// What lies behind a port. Flits and credits cross it in both directions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Link {
    /// The router at the other end.
    pub router: RouterId,
    /// The port of that router.
    pub port: PortId,
    /// The cycles that a flit or a credit spends on it: at least 1.
    pub cycles: u16,
}

impl Link {
    /// A link of `cycles` that ends at `port` of `router`.
    pub fn new(router: RouterId, port: PortId, cycles: u16) -> Self {
        Self { router, port, cycles }
    }
}

/// Routers, links and routing. The routing must be free of deadlock within each virtual network.
pub trait Topology {
    /// How many routers there are.
    fn routers(&self) -> u32;

    /// How many ports `router` has, [`LOCAL`] included. Arbiters take them in this order.
    fn ports(&self, router: RouterId) -> PortId;

    /// The link behind `port` of `router`. There is none at [`LOCAL`], or at a port left unwired.
    fn link(&self, router: RouterId, port: PortId) -> Option<Link>;

    /// The port by which a packet of virtual network `vnet` leaves `router` for `target`;
    /// [`LOCAL`] once it is there.
    fn output(&self, router: RouterId, vnet: usize, target: RouterId) -> PortId;
}

/// A flat mesh with dimension-ordered routes. Its ports are those of [`Port`], and its virtual
/// networks those of [`Vnet`].
#[derive(Clone, Debug)]
pub struct MeshTopology {
    mesh: Mesh,
    network: NetworkConfig,
    /// By router. Looking a place up is quicker than dividing by the width at every hop.
    places: Vec<Coord>,
}

impl MeshTopology {
    /// `mesh`, with the links and the routing of `network`.
    pub fn new(mesh: Mesh, network: &NetworkConfig) -> Self {
        Self { mesh, network: network.clone(), places: mesh.coords().collect() }
    }

    #[inline]
    fn place(&self, router: RouterId) -> Coord {
        self.places[router.0 as usize]
    }
}

impl Topology for MeshTopology {
    fn routers(&self) -> u32 {
        self.mesh.routers()
    }

    fn ports(&self, _: RouterId) -> PortId {
        Port::ALL.len() as PortId
    }

    fn link(&self, router: RouterId, port: PortId) -> Option<Link> {
        let side = Port::ALL[usize::from(port)];
        let neighbour = self.mesh.id(self.mesh.neighbour(self.place(router), side)?);
        Some(Link::new(neighbour, side.opposite() as PortId, self.network.link_cycles))
    }

    #[inline]
    fn output(&self, router: RouterId, vnet: usize, target: RouterId) -> PortId {
        let route = self.network.route(Vnet::ALL[vnet], self.place(router), self.place(target));
        route.first.port as PortId
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn following_the_outputs_walks_the_planned_route() {
        let (mesh, network) = (Mesh::new(5, 3).unwrap(), NetworkConfig::default());
        let topology = MeshTopology::new(mesh, &network);
        for (from, to) in mesh.coords().flat_map(|a| mesh.coords().map(move |b| (a, b))) {
            for vnet in Vnet::ALL {
                let next = |at| topology.link(at, topology.output(at, vnet as usize, mesh.id(to)));
                let walked = std::iter::successors(next(mesh.id(from)), |link| next(link.router));
                let planned = network.route(vnet, from, to).links();
                assert!(
                    walked
                        .map(|link| (link.router, link.port))
                        .eq(planned.map(|(at, port)| (mesh.id(at), port as PortId)))
                );
            }
        }
    }
}
