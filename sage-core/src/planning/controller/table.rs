//! One source's entries, and the feedback that it has yet to learn from.

use super::{Controller, Entry};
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

    /// Prepares for a route that turns in the region `corner`, from the region `first` to the region `last`.
    #[inline]
    pub(crate) fn prefetch(&self, [first, corner, last]: [RegionId; 3], row: u32) {
        for (from, to) in [(first.0, corner.0), (corner.0, last.0)] {
            let step = if from.abs_diff(to) < row { 64 / size_of::<Cell>() } else { row as usize };
            let cells = &self.cells[from.min(to) as usize..=from.max(to) as usize];
            cells.iter().step_by(step).chain(cells.last()).for_each(prefetch);
        }
    }
}
