//! Dimension-ordered routes: XY for DATA and YX for CTRL.

use super::{Coord, Mesh, Port};
use crate::RouterId;
use std::hint::select_unpredictable;

/// A straight stretch of a route.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Leg {
    /// The port by which each of its routers is left; `Local` if it has no hops.
    pub port: Port,
    /// Its links.
    pub hops: u16,
}

impl Leg {
    const NONE: Leg = Leg { port: Port::Local, hops: 0 };

    /// Its place in [`Port::SIDES`]. An empty leg begins where it ends, so any side does for it.
    #[inline]
    pub fn side(self) -> usize {
        (self.port as usize + 3) % 4
    }

    #[inline]
    fn between(from: u16, to: u16, down: Port, up: Port) -> Leg {
        Leg { port: select_unpredictable(to < from, down, up), hops: from.abs_diff(to) }
    }
}

/// A route with at most one turn. A position on it is a count of hops from its start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Route {
    /// Where it starts.
    pub from: Coord,
    /// The stretch before the turn. It is empty only if the whole route is.
    pub first: Leg,
    /// The stretch after the turn.
    pub second: Leg,
}

impl Route {
    /// Along the row, then along the column.
    #[inline]
    pub fn xy(from: Coord, to: Coord) -> Route {
        let (x, y) = Self::legs(from, to);
        Self::of(from, x, y)
    }

    /// Along the column, then along the row. It retraces the XY route from `to` to `from`.
    #[inline]
    pub fn yx(from: Coord, to: Coord) -> Route {
        let (x, y) = Self::legs(from, to);
        Self::of(from, y, x)
    }

    #[inline]
    fn legs(from: Coord, to: Coord) -> (Leg, Leg) {
        (
            Leg::between(from.x, to.x, Port::West, Port::East),
            Leg::between(from.y, to.y, Port::South, Port::North),
        )
    }

    #[inline]
    fn of(from: Coord, first: Leg, second: Leg) -> Route {
        let second = if second.hops == 0 { Leg::NONE } else { second };
        let (first, second) = if first.hops == 0 { (second, Leg::NONE) } else { (first, second) };
        Route { from, first, second }
    }

    /// Its links.
    #[inline]
    pub fn hops(&self) -> u16 {
        self.first.hops + self.second.hops
    }

    /// Where it turns, or its end if it is straight.
    #[inline]
    pub fn corner(&self) -> Coord {
        self.from.step(self.first.port, self.first.hops)
    }

    /// Where it ends.
    #[inline]
    pub fn to(&self) -> Coord {
        self.corner().step(self.second.port, self.second.hops)
    }

    /// The router at `position`.
    #[inline]
    pub fn at(&self, position: u16) -> Coord {
        let before = position.min(self.first.hops);
        self.from.step(self.first.port, before).step(self.second.port, position - before)
    }

    /// The same for many positions, as the router's id in `mesh`.
    #[inline(always)]
    #[doc(hidden)]
    pub fn routers(&self, mesh: Mesh) -> impl Fn(u16) -> RouterId + use<> {
        let row = u32::from(mesh.width());
        let strides = [0, row.wrapping_neg(), u32::MAX, 1, row];
        let [first, second] = [self.first, self.second].map(|leg| strides[leg.port as usize]);
        let (start, turn) = (mesh.id(self.from).0, self.first.hops);
        move |position| {
            let (before, after) = (position.min(turn), position.saturating_sub(turn));
            let corner = start.wrapping_add(first.wrapping_mul(before.into()));
            RouterId(corner.wrapping_add(second.wrapping_mul(after.into())))
        }
    }

    /// The port by which the router at `position` is entered; `Local` at the start.
    #[inline]
    pub fn entry(&self, position: u16) -> Port {
        let leg =
            select_unpredictable(position <= self.first.hops, self.first.port, self.second.port);
        select_unpredictable(position == 0, Port::Local, leg.opposite())
    }

    /// The part from position `start` to position `end`.
    #[inline]
    pub fn part(&self, start: u16, end: u16) -> Route {
        let before = end.min(self.first.hops).saturating_sub(start);
        let first = Leg { hops: before, ..self.first };
        Self::of(self.at(start), first, Leg { hops: end - start - before, ..self.second })
    }

    /// Each link in turn, as the router that receives from it and the port that it enters by.
    pub fn links(self) -> impl Iterator<Item = (Coord, Port)> {
        (1..=self.hops()).map(move |position| (self.at(position), self.entry(position)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::geometry::Mesh;

    fn routers(route: Route) -> Vec<Coord> {
        (0..=route.hops()).map(|position| route.at(position)).collect()
    }

    #[test]
    fn xy_goes_along_the_row_first() {
        let mesh = Mesh::new(4, 4).unwrap();
        let route = Route::xy(Coord { x: 2, y: 0 }, Coord { x: 0, y: 2 });
        let ids: Vec<u32> = routers(route).into_iter().map(|at| mesh.id(at).0).collect();
        assert_eq!(ids, [2, 1, 0, 4, 8]);
    }

    #[test]
    fn yx_retraces_xy_and_a_part_is_the_route_between_its_ends() {
        let mesh = Mesh::new(5, 4).unwrap();
        for (a, b) in mesh.coords().flat_map(|a| mesh.coords().map(move |b| (a, b))) {
            let route = Route::xy(a, b);
            assert_eq!((route.to(), route.hops()), (b, a.distance(b)));
            assert!(routers(Route::yx(b, a)).into_iter().rev().eq(routers(route)));
            for end in 0..=route.hops() {
                assert_eq!(route.routers(mesh)(end), mesh.id(route.at(end)));
                for start in 0..=end {
                    assert_eq!(route.part(start, end), Route::xy(route.at(start), route.at(end)));
                }
            }
            for (position, (at, port)) in route.links().enumerate() {
                assert_eq!(mesh.neighbour(at, port), Some(route.at(position as u16)));
            }
        }
    }
}
