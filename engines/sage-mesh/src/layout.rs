//! How the mesh is cut into tiles.

use sage_core::network::geometry::{Coord, Mesh};

/// The longest side of a tile. Its working state then about fits a core's own cache.
const MAX_SIDE: usize = 51;
/// Shorter sides would spend more on mail than a further thread gains.
const MIN_SIDE: usize = 8;
/// Tiles for each thread, so that one that finishes early finds other work.
const TILES_PER_THREAD: usize = 2;

#[derive(Debug)]
struct Axis {
    /// Where each band starts, and where the last ends.
    bounds: Vec<u16>,
    /// By coordinate: its band.
    bands: Vec<u16>,
}

impl Axis {
    fn new(length: u16, bands: usize) -> Self {
        let bounds: Vec<_> =
            (0..=bands).map(|i| (i * usize::from(length) / bands) as u16).collect();
        let bands = (0..length).map(|at| bounds.partition_point(|&b| b <= at) as u16 - 1).collect();
        Self { bounds, bands }
    }

    fn count(&self) -> usize {
        self.bounds.len() - 1
    }

    fn span(&self, band: usize) -> std::ops::Range<u16> {
        self.bounds[band]..self.bounds[band + 1]
    }
}

/// A grid of rectangular tiles.
#[derive(Debug)]
pub(crate) struct Layout {
    x: Axis,
    y: Axis,
}

impl Layout {
    /// Tiles of at most `most_routers`, and enough of them for `threads` if the mesh allows.
    pub(crate) fn new(mesh: Mesh, threads: usize, most_routers: usize) -> Self {
        let sides = [mesh.width(), mesh.height()].map(usize::from);
        let mut bands = sides.map(|side| side.div_ceil(MAX_SIDE.min(most_routers.isqrt())));
        while threads > 1 && bands[0] * bands[1] < TILES_PER_THREAD * threads {
            let longer = usize::from(sides[1] * bands[0] >= sides[0] * bands[1]);
            if sides[longer] / (bands[longer] + 1) < MIN_SIDE {
                break;
            }
            bands[longer] += 1;
        }
        Self { x: Axis::new(mesh.width(), bands[0]), y: Axis::new(mesh.height(), bands[1]) }
    }

    pub(crate) fn tiles(&self) -> usize {
        self.x.count() * self.y.count()
    }

    /// The width of `tile`, and its routers by rows.
    pub(crate) fn places(&self, tile: usize) -> (u16, Vec<Coord>) {
        let (xs, ys) = (self.x.span(tile % self.x.count()), self.y.span(tile / self.x.count()));
        (xs.len() as u16, ys.flat_map(|y| xs.clone().map(move |x| Coord { x, y })).collect())
    }

    /// The tile of the router at `at`, and its index there.
    #[inline]
    pub(crate) fn locate(&self, at: Coord) -> (usize, u16) {
        let column = usize::from(self.x.bands[usize::from(at.x)]);
        let row = usize::from(self.y.bands[usize::from(at.y)]);
        let (xs, top) = (self.x.span(column), self.y.bounds[row]);
        (row * self.x.count() + column, (at.y - top) * (xs.end - xs.start) + (at.x - xs.start))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tiles_cover_the_mesh_once() {
        for (size, threads) in [("1x2", 64), ("100x100", 1), ("100x100", 64), ("7x333", 3)] {
            let mesh: Mesh = size.parse().unwrap();
            let (layout, mut routers) = (Layout::new(mesh, threads, 1000), 0);
            for tile in 0..layout.tiles() {
                for (node, at) in layout.places(tile).1.into_iter().enumerate() {
                    assert_eq!(layout.locate(at), (tile, node as u16));
                    routers += 1;
                }
            }
            assert_eq!(routers, mesh.routers());
        }
    }

    #[test]
    fn the_papers_mesh_has_work_for_64_threads() {
        assert!(Layout::new(Mesh::PAPER, 64, 1000).tiles() >= 2 * 64);
    }
}
