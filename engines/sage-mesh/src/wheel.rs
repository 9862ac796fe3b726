//! Events of the near future, filed by cycle.

use sage_core::Cycle;

/// A ring of lists. Every event in it must be due within `reach` cycles of the present.
#[derive(Debug)]
pub(crate) struct Wheel<T> {
    slots: Box<[Vec<T>]>,
}

impl<T> Wheel<T> {
    pub(crate) fn new(reach: u64) -> Self {
        Self { slots: (0..(reach + 1).next_power_of_two()).map(|_| Vec::new()).collect() }
    }

    #[inline]
    pub(crate) fn at(&mut self, cycle: Cycle) -> &mut Vec<T> {
        &mut self.slots[cycle.0 as usize & (self.slots.len() - 1)]
    }

    #[inline]
    pub(crate) fn peek(&self, cycle: Cycle) -> &[T] {
        &self.slots[cycle.0 as usize & (self.slots.len() - 1)]
    }

    /// Takes out the list of `cycle`; give it back with [`reuse`](Self::reuse).
    #[inline]
    pub(crate) fn take(&mut self, cycle: Cycle) -> Vec<T> {
        std::mem::take(self.at(cycle))
    }

    /// Empties `list` and makes it the list of `cycle`. Choosing the cycle that fills next keeps
    /// few lists large, and those in the cache.
    #[inline]
    pub(crate) fn reuse(&mut self, mut list: Vec<T>, cycle: Cycle, now: Cycle) {
        list.clear();
        let slot = self.at(cycle);
        if list.capacity() > slot.capacity() {
            list.append(slot);
            std::mem::swap(slot, &mut list);
        }
        let home = self.at(now);
        if home.capacity() == 0 {
            *home = list;
        }
    }
}
