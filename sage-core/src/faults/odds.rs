//! What an attempt may expect at one exposure, worked out once and remembered.

use super::ber_of;
use crate::Model;
use crate::coding::classes::Class;

/// The memo holds two to the power of this many exposures.
const MEMO_BITS: u32 = 9;

/// The place of `exposure` in a memo of two to the power of `bits` entries.
#[inline(always)]
pub(crate) fn memo_slot(exposure: f64, bits: u32) -> usize {
    (exposure.to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - bits)) as usize
}

/// The closed forms for a full packet of values, on a segment of some exposure.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Odds {
    exposure: f64,
    /// The segment's effective BER.
    pub(crate) ber: f64,
    /// The chances that a record of class H, and one of class M, have no more errors than they correct,
    /// if bits flip independently.
    pub(crate) survival: [f64; 2],
    /// The share of values with class-M damage, after an attempt that passes.
    pub(crate) m_damage: f64,
    /// What the controller charges for the replays and the drop that are to be expected.
    pub(crate) cost: f64,
}

impl Odds {
    fn new(model: &Model, exposure: f64) -> Self {
        let (ber, layout) = (ber_of(exposure), model.layout());
        Self {
            exposure,
            ber,
            survival: [Class::H, Class::M].map(|class| layout.record(class).survival(ber)),
            m_damage: model.residual_damage(&layout, ber).0,
            cost: model.controller.cost(model.recovery.expected_failures(model.failure(ber))),
        }
    }
}

/// The [`Odds`] of one model. On a map of a few BERs, most segments have one of a few exposures.
#[derive(Clone, Debug, Default)]
pub(crate) struct OddsMemo(Vec<Odds>);

impl OddsMemo {
    #[inline(always)]
    pub(crate) fn at(&mut self, model: &Model, exposure: f64) -> &Odds {
        let slot = memo_slot(exposure, MEMO_BITS);
        if self.0.get(slot).is_none_or(|odds| odds.exposure != exposure) {
            self.learn(model, slot, exposure);
        }
        &self.0[slot]
    }

    #[cold]
    fn learn(&mut self, model: &Model, slot: usize, exposure: f64) {
        let odds = Odds::new(model, exposure);
        self.0.resize(1 << MEMO_BITS, odds);
        self.0[slot] = odds;
    }
}
