//! Exponent recentering: a change of representation for transport only.
//!
//! A tensor whose exponents lie in a narrow range is sent with them moved to the top of the scale.
//! Their high bits are then all 1, and cannot flip upward.
//!
//! ```
//! use sage_core::coding::recenter::Recentering;
//!
//! let recentering = Recentering::new(118..=128, None)?;
//! assert_eq!((recentering.offset(), recentering.sent()), (122, 240..=250));
//! let sent = recentering.send(0x3f80).unwrap();
//! assert_eq!(recentering.restore(sent), Some(0x3f80));
//! assert_eq!(recentering.send(0), None);
//! # Ok::<(), sage_core::Invalid>(())
//! ```

use crate::Invalid;
use std::ops::RangeInclusive;

/// The exponent above this is that of infinity and NaN, which a receiver refuses.
const HIGHEST: u8 = 254;

/// The stored exponent of a BF16 bit pattern.
pub fn exponent(value: u16) -> u8 {
    (value >> 7) as u8
}

/// A declared range of stored exponents, and the offset that is added to them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Recentering {
    declared: RangeInclusive<u8>,
    sent: RangeInclusive<u8>,
}

impl Recentering {
    /// With no `offset`, the range is moved to the start of the shortest run of exponents that
    /// holds it and has only 1s in its high bits.
    pub fn new(declared: RangeInclusive<u8>, offset: Option<i16>) -> Result<Self, Invalid> {
        let (low, high) = (i32::from(*declared.start()), i32::from(*declared.end()));
        if low > high || high > HIGHEST.into() {
            let message = format!("give the lower exponent first, and neither above {HIGHEST}");
            return Err(Invalid::new(format!("range {low}-{high}"), message));
        }
        let run = ((high - low + 2) as u32).next_power_of_two() as i32;
        let offset = offset.map_or(256 - run - low, i32::from);
        let (least, most) = (-low, i32::from(HIGHEST) - high);
        if !(least..=most).contains(&offset) {
            let message =
                format!("moves {low}-{high} beyond the finite exponents; use {least} to {most}");
            return Err(Invalid::new(format!("offset {offset}"), message));
        }
        Ok(Self { declared, sent: (low + offset) as u8..=(high + offset) as u8 })
    }

    /// The exponents that may be sent.
    pub fn declared(&self) -> RangeInclusive<u8> {
        self.declared.clone()
    }

    /// What they are on the wire.
    pub fn sent(&self) -> RangeInclusive<u8> {
        self.sent.clone()
    }

    /// What the sender adds.
    pub fn offset(&self) -> i16 {
        i16::from(*self.sent.start()) - i16::from(*self.declared.start())
    }

    /// How many exponent bits, from e7 down, are 1 in everything that is sent.
    pub fn pinned_bits(&self) -> u32 {
        self.sent.start().leading_ones()
    }

    /// The pattern to send for `value`, unless its exponent is outside the declared range.
    pub fn send(&self, value: u16) -> Option<u16> {
        moved(value, &self.declared, &self.sent)
    }

    /// The value that `pattern` stands for, unless it would be outside the declared range.
    pub fn restore(&self, pattern: u16) -> Option<u16> {
        moved(pattern, &self.sent, &self.declared)
    }
}

fn moved(value: u16, from: &RangeInclusive<u8>, to: &RangeInclusive<u8>) -> Option<u16> {
    let old = Some(exponent(value)).filter(|old| from.contains(old))?;
    Some(value & 0x807f | u16::from(old - from.start() + to.start()) << 7)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_pattern_is_restored_exactly_or_refused() {
        for (low, high, offset) in [(118, 128, 122), (0, 254, 0), (200, 200, -200), (0, 9, 245)] {
            let recentering = Recentering::new(low..=high, Some(offset)).unwrap();
            for value in 0..=u16::MAX {
                let inside = (low..=high).contains(&((value % 0x8000 / 128) as u8));
                let sent = recentering.send(value);
                assert_eq!(sent, inside.then(|| value.wrapping_add_signed(offset * 128)));
                assert_eq!(sent.and_then(|sent| recentering.restore(sent)), sent.and(Some(value)));
            }
            let restorable = (0..=u16::MAX).filter_map(|pattern| recentering.restore(pattern));
            assert_eq!(restorable.count(), 256 * (usize::from(high - low) + 1));
        }
    }

    #[test]
    fn no_offset_pins_more_bits_than_the_default() {
        for (low, high) in (0..=254).map(|high| (high / 9, high)).chain([(0, 254), (254, 254)]) {
            let pinned = |offset| {
                let recentering = Recentering::new(low..=high, offset).ok()?;
                let pinned = recentering.sent().map(u8::leading_ones).min();
                assert_eq!(pinned, Some(recentering.pinned_bits()));
                pinned
            };
            assert_eq!(pinned(None), (-300..300).filter_map(|offset| pinned(Some(offset))).max());
        }
    }
}
