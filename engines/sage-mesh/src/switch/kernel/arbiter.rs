//! What the arbiters of inputs and outputs have in common.

use crate::lanes::{Counts, Lanes};
use sage_core::network::CtrlStreak;

/// The first of `candidates` that is in `after`, or else the first of all.
#[inline(always)]
pub(super) fn round_robin<L: Lanes>(candidates: L, after: L) -> L {
    L::select(candidates.meets(after), candidates & after, candidates).lowest()
}

/// The bits above the one in `bit`.
#[inline(always)]
pub(super) fn above<L: Lanes>(bit: L) -> L {
    L::splat(0) - (bit + bit)
}

/// Writes `value` to those of `bytes` in which `mask` holds.
#[inline(always)]
pub(super) fn update<L: Lanes>(bytes: &mut [u8], mask: L::Mask, value: L) {
    L::select(mask, value, L::load(bytes)).store(bytes);
}

/// Where CTRL is served, given the candidates of each virtual network.
#[inline(always)]
pub(super) fn ctrl_turn<L: Lanes>(data: L, ctrl: L, streak: &[u8], burst: u8) -> L::Mask {
    CtrlStreak(Counts(L::load(streak))).serves_ctrl(data.any(), ctrl.any(), burst)
}

/// Moves the `streak` on wherever something was `granted`.
#[inline(always)]
pub(super) fn note_grant<L: Lanes>(streak: &mut [u8], granted: L::Mask, ctrl: L::Mask, data: L) {
    let after = CtrlStreak(Counts(L::load(streak))).after(ctrl, data.any());
    update(streak, granted, after.0.0);
}
