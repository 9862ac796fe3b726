//! Classes H, M and L: how a flit's bits are protected, and what residual damage costs.

use super::layout::Layout;
use serde::{Deserialize, Serialize};

/// BF16 values in a flit.
pub const VALUES: u32 = 32;
/// The most bits in a record: room for all 512, a CRC32 and the strongest parity.
pub(crate) const LONGEST_RECORD: u32 = 640;

/// A class of bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// Catastrophic if wrong: strongly coded, and replayed on failure.
    H,
    /// Bounded damage: lightly coded.
    M,
    /// Precision: uncoded.
    L,
}

/// The `[classes]` table of a scenario. Class L is what H and M leave of a value's bits. The defaults
/// and the methods are for BF16, and a [`Layout`] has the same methods for any format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Classes {
    /// Class-H bits of a value.
    pub h_bits: u32,
    /// Class-M bits of a value.
    pub m_bits: u32,
    /// Errors that the class-H code corrects.
    pub h_corrects: u32,
    /// Errors that the class-M code corrects.
    pub m_corrects: u32,
    /// Bits of the class-H CRC.
    pub crc_bits: u32,
    /// The quality weight of class-M damage.
    pub m_weight: f64,
    /// The quality weight of class-L damage.
    pub l_weight: f64,
    /// Bytes of header in the class-H record. It is no key: it follows from `header.exposed`.
    #[serde(skip)]
    pub header_bytes: u32,
}

impl Default for Classes {
    fn default() -> Self {
        Self {
            h_bits: 4,
            m_bits: 5,
            h_corrects: 3,
            m_corrects: 1,
            crc_bits: 32,
            m_weight: 4.0,
            l_weight: 0.25,
            header_bytes: 0,
        }
    }
}

impl Classes {
    /// The record that carries `class`.
    #[inline]
    pub fn record(&self, class: Class) -> Record {
        Layout::from(self).record(class)
    }

    /// The bits of the three records together: 576 in the paper, and one flit there.
    #[inline]
    pub fn flit_bits(&self) -> u32 {
        Layout::from(self).flit_bits()
    }

    /// The chance that one value keeps class-M damage after a segment of effective BER `ber`: one
    /// of its own bits is hit, and the record has more errors than its code corrects.
    #[inline]
    pub fn m_damage(&self, ber: f64) -> f64 {
        Layout::from(self).m_damage(ber)
    }

    /// The chance that one value has class-L damage after a route of effective BER `ber`.
    #[inline]
    pub fn l_damage(&self, ber: f64) -> f64 {
        Layout::from(self).l_damage(ber)
    }

    /// The quality of an accepted original, from the shares of its values with each kind of damage.
    #[inline]
    pub fn quality(&self, m_damaged: f64, l_damaged: f64) -> f64 {
        1.0 / ((1.0 + self.m_weight * m_damaged) * (1.0 + self.l_weight * l_damaged))
    }
}

/// The m of the smallest field GF(2^m), from 8 to 10, in which a BCH code can correct `corrects`
/// errors in `data_bits`. The code spends m parity bits an error, and is at most 2^m - 1 bits long.
#[inline]
pub(crate) fn field_width(data_bits: u32, corrects: u32) -> u32 {
    (8..10).find(|m| data_bits + m * corrects < 1 << m).unwrap_or(10)
}

/// The bits of one class in a flit, with their CRC and parity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Record {
    /// Its length on the wire.
    pub bits: u32,
    /// The most errors that it survives.
    pub corrects: u32,
}

impl Record {
    /// The chances of at most 0, 1, 2, … errors, when each bit flips with chance `ber`.
    #[inline]
    pub(crate) fn cumulative(self, ber: f64) -> impl Iterator<Item = f64> {
        let (odds, mut term, mut sum) = (ber / (1.0 - ber), power(1.0 - ber, self.bits), 0.0);
        (0..=self.bits).map(move |errors| {
            sum += term;
            term *= odds * (f64::from(self.bits - errors) / f64::from(errors + 1));
            sum
        })
    }

    /// The chance of more errors than it corrects, to within 1e-13.
    #[inline]
    pub fn failure(self, ber: f64) -> f64 {
        (1.0 - self.survival(ber)).max(0.0)
    }

    /// The chance of no more errors than it corrects.
    #[inline]
    pub(crate) fn survival(self, ber: f64) -> f64 {
        self.cumulative(ber).take(self.corrects as usize + 1).last().unwrap_or(1.0)
    }
}

/// `base` to the power `exponent`. `f64::powi` may differ between platforms; this does not.
#[inline]
pub(super) fn power(mut base: f64, mut exponent: u32) -> f64 {
    let mut product = 1.0;
    while exponent > 0 {
        if exponent & 1 == 1 {
            product *= base;
        }
        base *= base;
        exponent >>= 1;
    }
    product
}

#[cfg(test)]
mod tests {
    use super::*;
    use statrs::distribution::{Binomial, DiscreteCDF};

    const BERS: [f64; 6] = [0.0, 1e-9, 3e-5, 3e-3, 0.03, 0.5];

    #[test]
    fn the_default_flit_is_the_papers() {
        let classes = Classes::default();
        let bits = [Class::H, Class::M, Class::L].map(|class| classes.record(class).bits);
        assert_eq!((bits, classes.flit_bits()), ([184, 168, 224], 576));
    }

    #[test]
    fn failure_is_the_binomial_tail() {
        for (bits, corrects) in [(184, 3), (168, 1), (224, 0), (600, 8)] {
            for ber in BERS {
                let tail = Binomial::new(ber, bits.into()).unwrap().sf(corrects.into());
                assert!((Record { bits, corrects }.failure(ber) - tail).abs() < 1e-11);
            }
        }
    }

    #[test]
    fn damage_and_quality_follow_the_papers_equations() {
        let classes = Classes::default();
        for p in BERS {
            let d_m = 1.0 - (1.0 - p).powi(5) - 5.0 * p * (1.0 - p).powi(167);
            assert!((classes.m_damage(p) - d_m).abs() < 1e-13, "{p}");
            let q = 1.0 / ((1.0 + 4.0 * d_m) * (1.0 + 0.25 * (1.0 - (1.0 - p).powi(7))));
            assert!((classes.quality(d_m, classes.l_damage(p)) - q).abs() < 1e-13, "{p}");
        }
    }
}
