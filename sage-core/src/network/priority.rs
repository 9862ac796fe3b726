//! Bounded CTRL priority. At every arbiter a CTRL flit goes before a DATA flit, but only so many
//! times in a row while DATA waits.

use std::ops::{BitAnd, BitOr, Not};

/// One small counter, or many side by side, so that an engine can apply [`CtrlStreak`] to a whole
/// row of arbiters at once.
pub trait Counter: Copy {
    /// A truth value for each counter.
    type Flag: Copy + BitAnd<Output = Self::Flag>;

    /// Whether it is less than `limit`.
    fn is_below(self, limit: u8) -> Self::Flag;
    /// One more where `keep` holds, and 0 elsewhere.
    fn raise_or_clear(self, keep: Self::Flag) -> Self;
}

impl Counter for u8 {
    type Flag = bool;

    #[inline]
    fn is_below(self, limit: u8) -> bool {
        self < limit
    }

    #[inline]
    fn raise_or_clear(self, keep: bool) -> u8 {
        if keep { self.wrapping_add(1) } else { 0 }
    }
}

/// Bounded CTRL priority at one arbiter: the CTRL grants in a row that DATA has waited through.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CtrlStreak<C = u8>(pub C);

impl<C: Counter> CtrlStreak<C> {
    /// Whether CTRL goes first when both virtual networks are ready.
    #[inline(always)]
    pub fn favours_ctrl(self, burst: u8) -> C::Flag {
        self.0.is_below(burst)
    }

    /// Whether the arbiter serves CTRL in this cycle, given which kinds of flit are ready. If not,
    /// it serves DATA. Among the flits of the kind that is served, it keeps its own round robin.
    #[inline(always)]
    pub fn serves_ctrl(self, data_ready: C::Flag, ctrl_ready: C::Flag, burst: u8) -> C::Flag
    where
        C::Flag: BitOr<Output = C::Flag> + Not<Output = C::Flag>,
    {
        ctrl_ready & (!data_ready | self.favours_ctrl(burst))
    }

    /// The streak after a grant: to CTRL or not, and with DATA ready or not.
    #[inline(always)]
    pub fn after(self, ctrl_granted: C::Flag, data_ready: C::Flag) -> Self {
        Self(self.0.raise_or_clear(ctrl_granted & data_ready))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::NetworkConfig;

    #[test]
    fn waiting_data_gets_every_fifth_grant() {
        let mut streak = CtrlStreak(0);
        let grants: String = (0..11)
            .map(|_| {
                let ctrl = streak.serves_ctrl(true, true, NetworkConfig::default().ctrl_burst);
                streak = streak.after(ctrl, true);
                if ctrl { 'c' } else { 'D' }
            })
            .collect();
        assert_eq!(grants, "ccccDccccDc");
    }
}
