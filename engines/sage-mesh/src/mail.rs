//! What passes between tiles. Nothing posted is due before the next window.

use crate::flit::{Credit, Flit, Site};
use sage_core::Cycle;
use sage_core::coding::content::Content;
use sage_core::recovery::layer::{FlitMeta, OriginalRun};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Originals for one source.
#[derive(Debug)]
pub(crate) struct Offer {
    pub(crate) node: u16,
    pub(crate) content: Content,
    pub(crate) run: OriginalRun,
}

/// Mail for one tile. Nodes are numbered as the receiver numbers them.
#[derive(Debug, Default)]
pub(crate) struct Mail {
    /// Each with the cycle of its arrival.
    pub(crate) flits: Vec<(Cycle, Flit)>,
    /// One for each of those flits.
    pub(crate) metas: Vec<FlitMeta>,
    pub(crate) credits: Vec<(Cycle, Credit)>,
    pub(crate) releases: Vec<(Cycle, Site)>,
    /// In order of generation.
    pub(crate) originals: Vec<Offer>,
}

impl Mail {
    pub(crate) fn is_empty(&self) -> bool {
        self.flits.is_empty()
            && self.credits.is_empty()
            && self.releases.is_empty()
            && self.originals.is_empty()
    }
}

/// Locks `mutex`. Poison needs no handling here: a panic in any task ends the run.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A mutex on cache lines of its own.
#[derive(Debug, Default)]
#[repr(align(128))]
pub(crate) struct Padded<T>(pub(crate) Mutex<T>);

/// One tile's box.
pub(crate) type Mailbox = Padded<Mail>;

impl Mailbox {
    /// Moves `mail` into the box.
    pub(crate) fn post(&self, mail: &mut Mail) {
        let mut held = lock(&self.0);
        held.flits.append(&mut mail.flits);
        held.metas.append(&mut mail.metas);
        held.credits.append(&mut mail.credits);
        held.releases.append(&mut mail.releases);
        held.originals.append(&mut mail.originals);
    }

    /// Exchanges the contents for `empty`.
    pub(crate) fn collect(&self, empty: &mut Mail) {
        std::mem::swap(&mut *lock(&self.0), empty);
    }
}
