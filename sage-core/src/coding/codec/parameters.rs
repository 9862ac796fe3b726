//! What can be chosen about a codec.

use super::bch::STRONGEST;
use super::range::LARGEST_FINITE;
use crate::Invalid;
use crate::coding::classes::{Class, Classes, LONGEST_RECORD};
use crate::error::within;
use std::ops::RangeInclusive;

/// The check on the class-H payload, behind the BCH decoder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Crc {
    /// No check: every miscorrection is silent.
    None,
    /// CRC-8/SMBUS. It is weak enough for its misses to be counted in a short run.
    Crc8,
    /// CRC-16/IBM-3740, often called CCITT.
    Crc16,
    /// CRC-32/ISO-HDLC, as in Ethernet.
    Crc32,
}

impl Crc {
    /// Its length in bits.
    pub fn bits(self) -> u32 {
        match self {
            Self::None => 0,
            Self::Crc8 => 8,
            Self::Crc16 => 16,
            Self::Crc32 => 32,
        }
    }
}

/// The choices that make a [`Codec`](super::Codec). The default is the paper's.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parameters {
    /// The class of each bit of a value: 0 to 6 are the fraction, 7 to 14 the exponent (e0 to
    /// e7) and 15 is the sign. A class with no bits has no record.
    pub classes: [Class; 16],
    /// The errors that the codes of classes H, M and L correct, at most 8. With 0 a class is
    /// uncoded.
    pub corrects: [u32; 3],
    /// The CRC of class H.
    pub crc: Crc,
    /// Bytes of header in the class-H record, after the values' bits and under the CRC. They are
    /// sent as zeros: the codes are linear, so what they hold changes nothing.
    pub header_bytes: u32,
    /// The magnitudes that a receiver delivers, as BF16 bit patterns without the sign.
    pub magnitudes: RangeInclusive<u16>,
}

impl Default for Parameters {
    fn default() -> Self {
        Self::of(&Classes::default()).expect("the default classes have a codec")
    }
}

/// The bits of a value, the most harmful first: e7 down to e0, the sign, then the fraction.
const BY_HARM: [usize; 16] = [14, 13, 12, 11, 10, 9, 8, 7, 15, 6, 5, 4, 3, 2, 1, 0];

impl Parameters {
    /// The codec that a scenario's `classes` stand for, with every finite value in range. They
    /// only count bits, so class H takes the most harmful ones and class M the next.
    pub fn of(classes: &Classes) -> Result<Self, Invalid> {
        classes.validate()?;
        let crcs = [Crc::None, Crc::Crc8, Crc::Crc16, Crc::Crc32];
        let crc = crcs.into_iter().find(|crc| crc.bits() == classes.crc_bits).ok_or_else(|| {
            let message = format!("the codec has no CRC of {} bits", classes.crc_bits);
            Invalid::new("classes.crc_bits", message + "; use 0, 8, 16 or 32")
        })?;
        let mut map = [Class::L; 16];
        for (rank, bit) in (0..classes.h_bits + classes.m_bits).zip(BY_HARM) {
            map[bit] = if rank < classes.h_bits { Class::H } else { Class::M };
        }
        let corrects = [classes.h_corrects, classes.m_corrects, 0];
        let header_bytes = classes.header_bytes;
        Ok(Self { classes: map, corrects, crc, header_bytes, magnitudes: 0..=LARGEST_FINITE })
    }

    /// The bits of a value that belong to `class`.
    pub(crate) fn mask(&self, class: Class) -> u16 {
        (0..16).filter(|&bit| self.classes[bit] == class).map(|bit| 1 << bit).sum()
    }

    pub(super) fn validate(&self) -> Result<(), Invalid> {
        for corrects in self.corrects {
            within("corrects", corrects, 0..=STRONGEST as u32)?;
        }
        let coded = 32 * self.mask(Class::H).count_ones() + self.crc.bits() + 10 * self.corrects[0];
        within("header_bytes", self.header_bytes, 0..=(LONGEST_RECORD - coded) / 8)?;
        let (least, most) = (*self.magnitudes.start(), *self.magnitudes.end());
        if least > most || most > LARGEST_FINITE {
            let message = format!(
                "{least:#06x} to {most:#06x} is not a range of finite BF16 magnitudes; \
                 give the smaller first, and neither above {LARGEST_FINITE:#06x}"
            );
            return Err(Invalid::new("magnitudes", message));
        }
        Ok(())
    }
}
