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

    pub(crate) fn is_empty(&self) -> bool {
        self.slots.iter().all(Vec::is_empty)
    }

    /// Takes out the list of `cycle`; give it back with [`reuse`](Self::reuse).
    #[inline]
    pub(crate) fn take(&mut self, cycle: Cycle) -> Vec<T> {
        std::mem::take(self.at(cycle))
    }

    /// Empties the `list` of `now`, and makes it that of so many cycles `ahead` if it is the roomier.
    /// Choosing the cycle that fills next keeps few lists large, and those in the cache.
    #[inline]
    pub(crate) fn reuse(&mut self, mut list: Vec<T>, now: Cycle, ahead: u64) {
        list.clear();
        let slot = self.at(now + ahead);
        if list.capacity() > slot.capacity() {
            list.append(slot);
            std::mem::swap(slot, &mut list);
        }
        *self.at(now) = list;
    }

    /// Gives `each` the list of `now`, and then [reuses](Self::reuse) it.
    #[inline]
    pub(crate) fn drain<R>(&mut self, now: Cycle, ahead: u64, each: impl FnOnce(&[T]) -> R) -> R {
        if self.peek(now).is_empty() {
            return each(&[]);
        }
        let list = self.take(now);
        let result = each(&list);
        self.reuse(list, now, ahead);
        result
    }
}
