//! The network beneath SAGE: its shape, its timing and its two virtual networks.

pub mod geometry;
mod path;
mod priority;
pub mod topology;

pub use path::Path;
pub use priority::{Counter, CtrlStreak};

use crate::Invalid;
use crate::error::within;
use geometry::{Coord, Leg, Port, Route};
use serde::{Deserialize, Serialize};
use std::hint::select_unpredictable;

/// The most virtual channels (VCs) in a virtual network.
pub const MAX_VCS: usize = 8;

/// A virtual network. Both are ordered: of two flits that wait at one input for one output, the
/// older leaves first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Vnet {
    /// Originals and replays.
    Data,
    /// NACKs, commits and acks.
    Ctrl,
}

impl Vnet {
    /// Both, in the order in which engines number them.
    pub const ALL: [Vnet; 2] = [Vnet::Data, Vnet::Ctrl];
}

/// Which dimension a route covers first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Routing {
    /// The row, then the column.
    Xy,
    /// The column, then the row.
    Yx,
}

impl Routing {
    #[inline]
    pub(crate) fn route(self, from: Coord, to: Coord) -> Route {
        match self {
            Routing::Xy => Route::xy(from, to),
            Routing::Yx => Route::yx(from, to),
        }
    }
}

/// The `[network]` table of a scenario.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct NetworkConfig {
    /// The cycles through a router, from 1 to 64.
    pub router_cycles: u16,
    /// The cycles along a link, from 1 to 64.
    pub link_cycles: u16,
    /// The width of a link, and so of a flit, from 8. A packet's records are cut into flits: at 128,
    /// one record takes five.
    pub link_bits: u32,
    /// The VCs in each virtual network, from 1 to 8.
    pub vcs: u8,
    /// The flits that a DATA VC can buffer. A VC holds one packet at a time, so depth beyond a packet
    /// changes no timing.
    pub data_buffers: u16,
    /// Flits that a CTRL VC can buffer.
    pub ctrl_buffers: u16,
    /// The order in which DATA takes the dimensions. A graph, or a network with dead parts, has routes
    /// of its own.
    pub data_routing: Routing,
    /// The same for CTRL.
    pub ctrl_routing: Routing,
    /// The most CTRL grants in a row at an arbiter where DATA waits.
    pub ctrl_burst: u8,
}

impl Default for NetworkConfig {
    fn default() -> Self {
        Self {
            router_cycles: 2,
            link_cycles: 1,
            link_bits: 576,
            vcs: 4,
            data_buffers: 8,
            ctrl_buffers: 8,
            data_routing: Routing::Xy,
            ctrl_routing: Routing::Yx,
            ctrl_burst: 4,
        }
    }
}

impl NetworkConfig {
    pub(crate) fn validate(&self) -> Result<(), Invalid> {
        within("network.router_cycles", self.router_cycles, 1..=64)?;
        within("network.link_cycles", self.link_cycles, 1..=64)?;
        within("network.link_bits", self.link_bits, 8..=65_536)?;
        within("network.vcs", self.vcs, 1..=MAX_VCS as u8)?;
        within("network.data_buffers", self.data_buffers, 1..=u16::MAX)?;
        within("network.ctrl_buffers", self.ctrl_buffers, 1..=u16::MAX)
    }

    /// The route of a flit of `vnet` on a flat mesh.
    #[inline]
    pub fn route(&self, vnet: Vnet, from: Coord, to: Coord) -> Route {
        if vnet == Vnet::Data { self.data_routing } else { self.ctrl_routing }.route(from, to)
    }

    /// The first leg of that route. It takes no branch, which a processor could not predict.
    #[inline(always)]
    #[doc(hidden)]
    pub fn first_leg(&self, vnet: Vnet, from: Coord, to: Coord) -> Leg {
        let is_xy = [self.data_routing, self.ctrl_routing][vnet as usize] == Routing::Xy;
        let is_across = (from.x != to.x) & (is_xy | (from.y == to.y));
        let (from, to) = select_unpredictable(is_across, (from.x, to.x), (from.y, to.y));
        // Along a column, then along a row: no hop, hops towards 0, and hops away from it.
        const PORTS: [[Port; 3]; 2] =
            [[Port::Local, Port::South, Port::North], [Port::Local, Port::West, Port::East]];
        let way = 2 * usize::from(to > from) + usize::from(to < from);
        Leg { port: PORTS[usize::from(is_across)][way], hops: from.abs_diff(to) }
    }

    /// Cycles from one router's input to the next one's, with no contention.
    pub fn hop_cycles(&self) -> u64 {
        u64::from(self.router_cycles + self.link_cycles)
    }

    /// Cycles from sending a flit or a credit to its arrival: one to reach the link, then the link.
    pub fn wire_cycles(&self) -> u64 {
        u64::from(self.link_cycles) + 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_leg_is_that_of_the_whole_route() {
        let (network, mesh) = (NetworkConfig::default(), geometry::Mesh::new(4, 3).unwrap());
        for (from, to) in mesh.coords().flat_map(|from| mesh.coords().map(move |to| (from, to))) {
            for vnet in Vnet::ALL {
                assert_eq!(network.first_leg(vnet, from, to), network.route(vnet, from, to).first);
            }
        }
    }
}
