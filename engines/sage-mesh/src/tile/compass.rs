//! Where a tile's routers are, and which way their flits go.

use crate::flit::Flit;
use sage_core::network::NetworkConfig;
use sage_core::network::geometry::Coord;

#[derive(Debug)]
pub(super) struct Compass {
    /// By node.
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
