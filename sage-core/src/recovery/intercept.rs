//! Which arriving flits enter an input's ledger. All the others go straight into the router's VC,
//! at no cost to the simulation.

use crate::network::{MAX_VCS, Vnet};
use std::ops::{BitAnd, BitOr};

/// Whether an arriving flit enters the ledger. Only DATA does, for one of two reasons: it is
/// checked at this router, or its VC was last freed by an early credit. Only in that second case can
/// an older flit of the same VC still be at the input, and the newcomer must not overtake it.
///
/// `F` is a truth value, or many side by side, so that an engine can ask for a row of routers.
#[inline(always)]
pub fn enters_ledger<F>(is_data: F, is_checked_here: F, follows_early_credit: F) -> F
where
    F: BitAnd<Output = F> + BitOr<Output = F>,
{
    is_data & (is_checked_here | follows_early_credit)
}

/// What one router input remembers in order to apply [`enters_ledger`].
#[derive(Clone, Copy, Debug)]
pub struct Interceptor {
    /// Whether DATA is checked where its trip ends. On the bare network it is ejected instead.
    checks: bool,
    /// A bit for each DATA VC that was last freed by an early credit.
    freed_early: u8,
}

const _: () = assert!(MAX_VCS <= u8::BITS as usize);

impl Interceptor {
    /// That of an input under `recovery`.
    pub fn new(recovery: &super::RecoveryConfig) -> Self {
        Self { checks: recovery.enabled, freed_early: 0 }
    }

    /// Notes a [credit](super::layer::Effect::Credit) that the recovery layer has asked for.
    #[inline]
    pub fn note_credit(&mut self, vc: u8, early: bool) {
        self.freed_early |= u8::from(early) << vc;
    }

    /// Whether the flit that has arrived on `vc` of `vnet` enters the ledger. Ask once for each
    /// arrival.
    #[inline]
    pub fn intercepts(&mut self, vnet: Vnet, vc: u8, trip_ends_here: bool) -> bool {
        let is_data = vnet == Vnet::Data;
        let follows_early_credit = self.freed_early >> vc & 1 == 1;
        self.freed_early &= !(u8::from(is_data) << vc);
        enters_ledger(is_data, self.checks && trip_ends_here, follows_early_credit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::recovery::RecoveryConfig;

    #[test]
    fn only_the_next_data_flit_on_a_vc_follows_its_early_credit() {
        let mut input = Interceptor::new(&RecoveryConfig::default());
        input.note_credit(2, true);
        input.note_credit(3, false);
        assert!(!input.intercepts(Vnet::Ctrl, 2, true));
        assert!(!input.intercepts(Vnet::Data, 3, false));
        assert!(input.intercepts(Vnet::Data, 2, false));
        assert!(!input.intercepts(Vnet::Data, 2, false));
        assert!(input.intercepts(Vnet::Data, 2, true));
    }
}
