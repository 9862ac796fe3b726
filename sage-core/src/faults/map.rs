//! The fault map: a BER for every link, and the effective BER of any stretch of a route.

use crate::Segment;
use crate::network::Path;
use crate::network::geometry::{Coord, Leg, Mesh, Port, Regions, Route};
use crate::network::topology::{Link, PortId, Topology};
use crate::planning::plan::Plan;
use crate::prefetch::prefetch;
use crate::random::mix;
use std::collections::HashMap;
use std::hint::select_unpredictable;
use std::iter::successors;

/// The highest BER of a link: at one half, a bit carries nothing.
pub const MAX_BER: f64 = 0.5;

/// The BER of every link between two routers. Injection and ejection links are clean.
///
/// Flips add modulo 2, so over several links `1 - 2p` is the product of the links' own. The map
/// keeps `-ln(1 - 2p)` as whole numbers, so the same links give the same bits wherever they lie. On a
/// flat mesh they are summed along rows and columns, and any segment then takes four look-ups.
#[derive(Clone, Debug, PartialEq)]
pub struct FaultMap {
    mesh: Mesh,
    /// On a flat mesh: the exposure since the edge, router by router along each row and column in each
    /// direction. Equal ones are kept once, so a map of regions stays in the cache.
    sums: Vec<u64>,
    /// By row or column, then by direction of travel: the index in `sums` of its [place](line_of) 0.
    starts: Vec<[u32; 4]>,
    /// On any other topology. By router, then by each of its `ports`: the exposure of the link in.
    links: Vec<u64>,
    ports: PortId,
    /// The exposure that 1 stands for.
    unit: f64,
    worst: f64,
}

/// Beyond this, `exp(-x)` is lost beside 1.
const FULL_EXPOSURE: f64 = 40.0;

/// `-ln(1 - 2 ber)`, which adds up over links.
pub(crate) fn exposure(ber: f64) -> f64 {
    (-libm::log1p(-2.0 * ber)).min(FULL_EXPOSURE)
}

/// The BER that has this [`exposure`].
#[inline]
pub(crate) fn ber_of(exposure: f64) -> f64 {
    -0.5 * libm::expm1(-exposure)
}

/// The exposure that 1 stands for in a map whose noisiest link has the BER `worst`. The longest route
/// has under 2^13 links, so sums stay under 2^63.
fn unit_for(worst: f64) -> f64 {
    exposure(worst).max(1e-200) / (1u64 << 50) as f64
}

/// For travel towards a `side` of [`Port::SIDES`]: the column or row of `at`, and its place along that. The
/// place wraps, and rises by one with each hop.
#[inline(always)]
fn line_of(at: Coord, side: usize) -> (usize, u32) {
    let is_vertical = side.wrapping_sub(1) > 1;
    let (line, place) = select_unpredictable(is_vertical, (at.x, at.y), (at.y, at.x));
    (line.into(), u32::from(place) ^ u32::from(side < 2).wrapping_neg())
}

/// The running sums of exposure along one route of a flat mesh.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Exposures<'a> {
    sums: &'a [u64],
    /// Where each leg begins in those.
    starts: [usize; 2],
    turn: u16,
    unit: f64,
}

impl Exposures<'_> {
    #[inline(always)]
    fn units(&self, Segment { start, end }: Segment) -> u64 {
        let sum = |position: u16| {
            let first = position.min(self.turn);
            self.sums[self.starts[0] + usize::from(first)]
                + self.sums[self.starts[1] + usize::from(position - first)]
        };
        sum(end) - sum(start)
    }

    /// The exposure of `segment`.
    #[inline(always)]
    pub(crate) fn of(&self, segment: Segment) -> f64 {
        self.units(segment) as i64 as f64 * self.unit
    }
}

impl FaultMap {
    /// The map in which each link of `topology` has `ber(link)`, which lies from 0 to [`MAX_BER`].
    pub fn over(topology: &Topology, ber: impl Fn(&Link) -> f64) -> Self {
        let (mesh, ports) = (topology.mesh(), topology.ports());
        let worst = topology.links().map(|link| ber(&link)).fold(0.0, f64::max);
        let (unit, mut links) =
            (unit_for(worst), vec![0; mesh.routers() as usize * usize::from(ports)]);
        for link in topology.links() {
            links[link.slot(ports)] = (exposure(ber(&link)) / unit).round() as u64;
        }
        Self { mesh, sums: Vec::new(), starts: Vec::new(), links, ports, unit, worst }
    }

    /// Whether it was made for `topology`, or for the flat `mesh` if there is none.
    pub(crate) fn fits(&self, mesh: Mesh, topology: Option<&Topology>) -> bool {
        (self.mesh, self.ports) == (mesh, topology.map_or(0, Topology::ports))
    }

    /// The map of a flat mesh in which the link that enters the router at `to` by `port` has
    /// `ber(to, port)`, which lies from 0 to [`MAX_BER`].
    pub fn by_link(mesh: Mesh, ber: impl Fn(Coord, Port) -> f64) -> Self {
        let links = |at: Coord| {
            Port::SIDES.into_iter().filter(move |&port| mesh.neighbour(at, port).is_some())
        };
        let worst = mesh
            .coords()
            .flat_map(|at| links(at).map(move |port| (at, port)))
            .fold(0.0, |worst: f64, (at, port)| worst.max(ber(at, port)));
        let unit = unit_for(worst);
        let mut starts = vec![[0; 4]; mesh.width().max(mesh.height()).into()];
        let (mut sums, mut known, mut last) = (Vec::new(), HashMap::new(), (0.0, 0));
        for (side, travel) in Port::SIDES.into_iter().enumerate() {
            for edge in mesh.coords().filter(|&at| mesh.neighbour(at, travel.opposite()).is_none())
            {
                let mut line = vec![0];
                for at in successors(Some(edge), |&at| mesh.neighbour(at, travel)).skip(1) {
                    let ber = ber(at, travel.opposite());
                    if ber != last.0 {
                        last = (ber, (exposure(ber) / unit).round() as u64);
                    }
                    line.push(line[line.len() - 1] + last.1);
                }
                let start = known.entry(mix(&line)).or_insert(sums.len());
                if !sums[*start..].starts_with(&line) {
                    *start = sums.len();
                    sums.extend(line);
                }
                let (line, place) = line_of(edge, side);
                starts[line][side] = (*start as u32).wrapping_sub(place);
            }
        }
        Self { mesh, sums, starts, links: Vec::new(), ports: 0, unit, worst }
    }

    /// The same BER on every link of a flat mesh.
    pub fn uniform(regions: Regions, ber: f64) -> Self {
        Self::by_link(regions.mesh(), |_, _| ber)
    }

    /// The BER of the noisiest link.
    pub fn worst(&self) -> f64 {
        self.worst
    }

    /// The chance that a bit has flipped an odd number of times by the end of `route`, on a flat mesh.
    #[inline]
    pub fn effective_ber(&self, route: &Route) -> f64 {
        ber_of(self.along(route).of(Segment { start: 0, end: route.hops() }))
    }

    /// The same from position `start` to position `end` of `path`, on any topology.
    #[inline]
    pub(crate) fn ber_along(&self, path: &Path, start: u16, end: u16) -> f64 {
        self.ber_of_units(self.units(path, start, end))
    }

    /// The BER of `link`.
    pub fn ber(&self, link: &Link) -> f64 {
        if self.links.is_empty() {
            return self
                .effective_ber(&Route::xy(self.mesh.coord(link.from), self.mesh.coord(link.to)));
        }
        self.ber_of_units(self.links[link.slot(self.ports)])
    }

    #[inline]
    fn ber_of_units(&self, units: u64) -> f64 {
        ber_of(units as i64 as f64 * self.unit)
    }

    /// The exposure that 1 stands for in [`units`](Self::units).
    pub(crate) fn unit(&self) -> f64 {
        self.unit
    }

    /// The exposure of a `segment` of `path`.
    #[inline]
    pub(crate) fn exposure(&self, path: &Path, segment: Segment) -> f64 {
        self.units(path, segment.start, segment.end) as i64 as f64 * self.unit
    }

    /// Each segment into which `plan` cuts `path`, with its exposure.
    #[inline(always)]
    pub(crate) fn segments(
        &self,
        path: &Path,
        plan: &Plan,
    ) -> impl Iterator<Item = (Segment, f64)> {
        let (legs, mut start) = (path.legs().map(|route| self.along(route)), 0);
        plan.ends(path.hops()).map(move |end| {
            let segment = Segment { start: std::mem::replace(&mut start, end), end };
            (
                segment,
                legs.as_ref().map_or_else(|| self.exposure(path, segment), |legs| legs.of(segment)),
            )
        })
    }

    /// The exposure from position `start` to position `end` of `path`, as a whole number.
    #[inline]
    pub(crate) fn units(&self, path: &Path, start: u16, end: u16) -> u64 {
        match path.legs() {
            Some(route) => self.along(route).units(Segment { start, end }),
            None => path.slots(start, end).map(|slot| self.links[slot]).sum(),
        }
    }

    /// The exposures along `route`, on a flat mesh.
    #[inline(always)]
    pub(crate) fn along(&self, route: &Route) -> Exposures<'_> {
        let start = |from: Coord, leg: Leg| {
            let (line, place) = line_of(from, leg.side());
            self.starts[line][leg.side()].wrapping_add(place) as usize
        };
        let starts = [start(route.from, route.first), start(route.corner(), route.second)];
        Exposures { sums: &self.sums, starts, turn: route.first.hops, unit: self.unit }
    }

    /// Prepares for [`effective_ber`](Self::effective_ber).
    #[inline]
    pub fn prefetch(&self, route: &Route) {
        if !self.sums.is_empty() {
            self.along(route).starts.into_iter().for_each(|start| prefetch(&self.sums[start]));
        }
    }

    /// The BER of the link that enters the router at `to` by `port` of a flat mesh, if there is one.
    pub fn link_ber(&self, to: Coord, port: Port) -> Option<f64> {
        self.mesh.neighbour(to, port).map(|from| self.effective_ber(&Route::xy(from, to)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Stream;

    #[test]
    fn effective_ber_is_the_product_over_the_links() {
        let mesh = Mesh::new(6, 5).unwrap();
        let ber = |at: Coord, port: Port| {
            let level = Stream::keyed(&[mesh.id(at).0.into(), port as u64]).below(5);
            [0.0, 1e-7, 3e-5, 0.02, MAX_BER][level as usize]
        };
        let map = FaultMap::by_link(mesh, ber);
        for (a, b) in mesh.coords().flat_map(|a| mesh.coords().map(move |b| (a, b))) {
            for route in [Route::xy(a, b), Route::yx(a, b)] {
                let product: f64 = route.links().map(|(at, by)| 1.0 - 2.0 * ber(at, by)).product();
                assert!((map.effective_ber(&route) - (1.0 - product) / 2.0).abs() < 1e-12);
            }
        }
    }

    #[test]
    fn a_tiny_ber_is_not_rounded_away() {
        let map = FaultMap::uniform(Regions::new(Mesh::PAPER, None), 1e-18);
        let route = Route::xy(Coord { x: 0, y: 0 }, Coord { x: 99, y: 1 });
        assert!((map.effective_ber(&route) / 1e-16 - 1.0).abs() < 1e-9);
    }
}
