//! The memory of an original that is under way.

use super::Completion;
use std::ops::{Deref, DerefMut};

#[derive(Debug, Default)]
#[repr(align(64))]
pub(super) struct Slot(Option<Completion>);

/// A box that can be emptied and filled again. A new one would lie in memory that has left the cache.
#[derive(Debug, Default)]
pub(super) struct RecordBox(pub(super) Box<Slot>);

const FILLED: &str = "a box is read only while its original is under way";

impl RecordBox {
    #[inline(always)]
    pub(super) fn fill(mut self, record: Completion) -> Self {
        self.0.0 = Some(record);
        self
    }

    #[inline(always)]
    pub(super) fn take(&mut self) -> Completion {
        self.0.0.take().expect(FILLED)
    }
}

impl Deref for RecordBox {
    type Target = Completion;

    #[inline(always)]
    fn deref(&self) -> &Completion {
        self.0.0.as_ref().expect(FILLED)
    }
}

impl DerefMut for RecordBox {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Completion {
        self.0.0.as_mut().expect(FILLED)
    }
}
