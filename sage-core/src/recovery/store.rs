//! The checkpoint store: how many snapshots one router input holds.

/// A count of snapshots against a capacity. An original takes an entry where a segment begins
/// (the local input, at its source), and gives it back once that segment has ended for good.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Store {
    held: u32,
}

impl Store {
    /// Whether another snapshot fits in `capacity`, which may be unlimited.
    #[inline]
    pub fn has_room(self, capacity: Option<u32>) -> bool {
        capacity.is_none_or(|entries| self.held < entries)
    }

    /// Takes an entry.
    #[inline]
    pub fn take(&mut self) {
        self.held += 1;
    }

    /// Gives an entry back.
    #[inline]
    pub fn release(&mut self) {
        self.held -= 1;
    }

    /// The snapshots held.
    #[inline]
    pub fn held(self) -> u32 {
        self.held
    }
}
