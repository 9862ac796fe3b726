//! The range and non-finite check, and the clipping that bounds what classes M and L can do.

use super::Values;
use std::ops::RangeInclusive;

/// BF16 magnitudes order as their bit patterns do, and all above this are infinite or NaN.
pub(super) const LARGEST_FINITE: u16 = 0x7f7f;
const MAGNITUDE: u16 = 0x7fff;

#[derive(Clone, Debug)]
pub(super) struct RangeCheck {
    high_bits: u16,
    least: u16,
    most: u16,
}

impl RangeCheck {
    pub(super) fn new(high_bits: u16, magnitudes: RangeInclusive<u16>) -> Self {
        let (least, most) = magnitudes.into_inner();
        Self { high_bits, least, most }
    }

    /// The same with no magnitude above `most`.
    pub(super) fn up_to(&self, most: u16) -> Self {
        Self { most: most.clamp(self.least, self.most), ..self.clone() }
    }

    /// Whether `value` fails class H. Damage to the other classes must not cause replays, so a
    /// finite value fails only if it would be out of range whatever their bits were.
    pub(super) fn refuses(&self, value: u16) -> bool {
        value & MAGNITUDE > LARGEST_FINITE
            || value & self.high_bits & MAGNITUDE > self.most
            || (value | !self.high_bits) & MAGNITUDE < self.least
    }

    /// Moves each magnitude into the range, keeping the sign, and counts those that moved.
    pub(super) fn clip(&self, values: &mut Values) -> u8 {
        let mut moved = 0;
        for value in values {
            let clipped = *value & !MAGNITUDE | (*value & MAGNITUDE).clamp(self.least, self.most);
            moved += u8::from(clipped != *value);
            *value = clipped;
        }
        moved
    }
}
