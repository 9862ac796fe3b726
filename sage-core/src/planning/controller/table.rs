//! One source's entries, and the feedback that it has yet to learn from.

use super::{Controller, Entry};
use crate::network::geometry::{Coord, Mesh};
use crate::prefetch::prefetch;
use crate::{Model, RegionId};

/// An [`Entry`], and what its region was charged in the last window in which it was crossed.
#[derive(Clone, Copy, Debug)]
#[repr(align(16))]
struct Cell {
    score: f32,
    interval: u16,
    calm: u8,
    /// The table's turn in that window.
    turn: u8,
    cost: f32,
    hops: u32,
}

impl Cell {
    #[inline(always)]
    fn new(Entry { score, interval, calm }: Entry, turn: u8) -> Self {
        Self { score, interval, calm, turn, cost: 0.0, hops: 0 }
    }

    /// The same in the table's present `turn`, having learned from any window that is over.
    #[inline(always)]
    fn settled(self, controller: &Controller, turn: u8) -> Self {
        let Self { score, interval, calm, cost, hops, .. } = self;
        if (hops == 0) | (self.turn == turn) {
            return Self { turn, ..self };
        }
        let cost_per_hop = f64::from(cost) / f64::from(hops);
        Self::new(controller.update(Entry { score, interval, calm }, cost_per_hop), turn)
    }
}

/// A region with no exposure in a window stays as it is. So an entry need not learn from a window until
/// it is next read, and a plan touches only the entries along its route.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    cells: Box<[Cell]>,
    window: u64,
    /// A count of the windows in which the source has sent. It wraps.
    turn: u8,
}

impl Table {
    pub(crate) fn new(model: &Model) -> Self {
        let cells = vec![Cell::new(model.controller.fresh(), 0); model.region_count() as usize];
        Self { cells: cells.into(), window: 0, turn: 0 }
    }

    /// Moves on to `window`.
    #[inline]
    pub(crate) fn open(&mut self, controller: &Controller, window: u64) {
        let is_new = std::mem::replace(&mut self.window, window) != window;
        self.turn = self.turn.wrapping_add(is_new.into());
        // No entry may lag so far that its turn comes round again.
        if self.turn.is_multiple_of(128) & is_new {
            self.cells.iter_mut().for_each(|cell| *cell = cell.settled(controller, self.turn));
        }
    }

    /// Brings the entry of `region` up to date. This comes before it is charged.
    #[inline(always)]
    pub(crate) fn settle(&mut self, controller: &Controller, region: RegionId) {
        let cell = &mut self.cells[region.0 as usize];
        *cell = cell.settled(controller, self.turn);
    }

    /// The interval of a `region` that has been [settled](Self::settle).
    #[inline(always)]
    pub(crate) fn interval(&self, region: RegionId) -> u16 {
        self.cells[region.0 as usize].interval
    }

    /// The interval of every region.
    pub(crate) fn intervals(&self, controller: &Controller) -> Vec<u16> {
        self.cells.iter().map(|cell| cell.settled(controller, self.turn).interval).collect()
    }

    /// Charges `cost` to `hops` hops in `region`. With no hops it is the late news of earlier ones,
    /// and counts in the next window in which the region is crossed.
    #[inline(always)]
    pub(crate) fn charge(&mut self, region: RegionId, hops: u16, cost: f64) {
        let cell = &mut self.cells[region.0 as usize];
        cell.hops = cell.hops.saturating_add(hops.into());
        cell.cost += cost as f32;
    }

    /// Prepares for a route between these places of the `grid` of regions, which turns at `corner`.
    #[inline]
    pub(crate) fn prefetch(&self, grid: Mesh, [from, to]: [Coord; 2], corner: Coord) {
        let cell =
            |x, y| self.cells.get(grid.id(Coord { x, y }).0 as usize).inspect(|it| prefetch(*it));
        // Three cells cover a row of the usual grid.
        for x in [from.x, from.x.midpoint(to.x), to.x] {
            cell(x, corner.y);
        }
        for y in from.y.min(to.y)..from.y.max(to.y) + 1 {
            cell(corner.x, y);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::geometry::Regions;
    use crate::random::Stream;

    #[test]
    fn learning_late_equals_learning_at_the_end_of_every_window() {
        let model = Model::clean(Regions::new("40x40".parse().unwrap(), None));
        let (rule, mut table, mut random) =
            (&model.controller, Table::new(&model), Stream::keyed(&[3]));
        let mut eager = vec![(rule.fresh(), 0.0f32, 0u16); 100];
        for window in 1..2000 {
            table.open(rule, window);
            for (entry, cost, hops) in eager.iter_mut().filter(|cell| cell.2 > 0) {
                *entry = rule.update(*entry, f64::from(*cost) / f64::from(*hops));
                (*cost, *hops) = (0.0, 0);
            }
            let expected: Vec<_> = eager.iter().map(|cell| cell.0.interval).collect();
            assert_eq!(table.intervals(rule), expected, "window {window}");
            // The last region is charged just as its turn comes round again.
            let rare = (window % 256 == 7).then_some((99, 3, 1.0));
            let common = [(); 3]
                .map(|()| (random.below(30), random.below(4) as u16, random.unit().powi(40)));
            for (region, hops, cost) in common.into_iter().chain(rare) {
                table.settle(rule, RegionId(region as u32));
                table.charge(RegionId(region as u32), hops, cost);
                let cell = &mut eager[region as usize];
                (cell.1, cell.2) = (cell.1 + cost as f32, cell.2 + hops);
            }
        }
    }
}
