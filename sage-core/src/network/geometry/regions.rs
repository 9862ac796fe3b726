//! The grid of regions laid over the mesh.

use super::{Coord, Mesh, Route};
use crate::RegionId;

/// Equal boxes of routers; those of the last row, column and layer may be cut short.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Regions {
    mesh: Mesh,
    size: Mesh,
    grid: Mesh,
}

impl Regions {
    /// Regions of `size` routers, or by default of a tenth of each side, rounded up.
    pub fn new(mesh: Mesh, size: Option<Mesh>) -> Self {
        let divided = |by: [u16; 3]| {
            let [across, down, deep] =
                [0, 1, 2].map(|d| u64::from(mesh.sides()[d].div_ceil(by[d])));
            Mesh::stacked(across, down, deep).expect("no larger than the mesh")
        };
        let size = size.unwrap_or_else(|| divided([10; 3]));
        Self { mesh, size, grid: divided(size.sides()) }
    }

    /// The mesh beneath.
    pub fn mesh(&self) -> Mesh {
        self.mesh
    }

    /// The routers of one region.
    pub fn size(&self) -> Mesh {
        self.size
    }

    /// The regions across and down.
    pub fn grid(&self) -> Mesh {
        self.grid
    }

    /// The region of the router at `at`.
    #[inline(always)]
    pub fn of(&self, at: Coord) -> RegionId {
        let cell = if self.mesh.layers() == 1 && self.size.layers() == 1 {
            Coord { x: at.x / self.size.width(), y: at.y / self.size.height() }
        } else {
            self.cell_in_layers(at)
        };
        RegionId(self.grid.id(cell).0)
    }

    #[cold]
    fn cell_in_layers(&self, at: Coord) -> Coord {
        let (place, size) = (self.mesh.xyz(at), self.size.sides());
        self.grid.place([0, 1, 2].map(|dimension| place[dimension] / size[dimension]))
    }

    /// Calls `visit` with each region that `route` enters and the hops received in it, in order.
    /// The region at the turn may come twice in a row. The mesh must be flat.
    #[inline]
    pub fn runs(&self, route: &Route, mut visit: impl FnMut(RegionId, u16)) {
        let ([width, height, _], row) = (self.size.sides(), u32::from(self.grid.width()));
        for (from, leg) in [(route.from, route.first), (route.corner(), route.second)] {
            let at = from.step(leg.port, 1);
            let (column, line) = (at.x % width, at.y % height);
            // By side of the router: a table, since a processor could not predict a branch on that.
            let (side, mut room, stride) = [
                (height, line + 1, row.wrapping_neg()),
                (width, column + 1, u32::MAX),
                (width, width - column, 1),
                (height, height - line, row),
            ][leg.side()];
            let mut region = u32::from(at.y / height) * row + u32::from(at.x / width);
            let mut left = leg.hops;
            while left > 0 {
                let hops = left.min(room);
                visit(RegionId(region), hops);
                (region, left, room) = (region.wrapping_add(stride), left - hops, side);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_is_the_papers_grid() {
        let regions = Regions::new(Mesh::PAPER, None);
        assert_eq!(regions.size().to_string(), "10x10");
        assert_eq!(regions.of(Coord { x: 79, y: 20 }), RegionId(27));
        assert_eq!(Regions::new(Mesh::new(25, 8).unwrap(), None).grid().to_string(), "9x8");
    }

    #[test]
    fn runs_equal_a_walk_hop_by_hop() {
        let mesh = Mesh::new(8, 7).unwrap();
        let regions = Regions::new(mesh, Mesh::new(3, 2).ok());
        for (a, b) in mesh.coords().flat_map(|a| mesh.coords().map(move |b| (a, b))) {
            let route = Route::xy(a, b);
            let mut seen = Vec::new();
            regions.runs(&route, |region, hops| seen.extend((0..hops).map(|_| region)));
            assert!(seen.into_iter().eq(route.links().map(|(at, _)| regions.of(at))));
        }
    }
}
