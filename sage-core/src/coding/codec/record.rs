//! The record of one class: payload, CRC and parity.

use super::bch::Bch;
use super::flit::RecordBits;
use super::{Crc, Finding, FlipOutcome, Values};

static CRC8: crc::Crc<u8> = crc::Crc::<u8>::new(&crc::CRC_8_SMBUS);
static CRC16: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_IBM_3740);
static CRC32: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);

fn checksum(crc: Crc, payload: &[u8]) -> u32 {
    match crc {
        Crc::None => 0,
        Crc::Crc8 => CRC8.checksum(payload).into(),
        Crc::Crc16 => CRC16.checksum(payload).into(),
        Crc::Crc32 => CRC32.checksum(payload),
    }
}

#[derive(Clone, Debug)]
pub(super) struct RecordCode {
    /// The class's bits of a value, as they are sent: the most significant first.
    positions: Vec<u32>,
    payload_bytes: usize,
    crc: Crc,
    bch: Option<Bch>,
    /// The record of an all-zero payload. Its CRC is not zero.
    blank: RecordBits,
}

impl RecordCode {
    /// The code for the bits `mask` of each value, and `header_bytes` after them.
    pub(super) fn new(mask: u16, header_bytes: usize, crc: Crc, corrects: u32) -> Self {
        let (crc, corrects) = if mask == 0 { (Crc::None, 0) } else { (crc, corrects as usize) };
        let positions: Vec<u32> = (0..16).rev().filter(|bit| mask >> bit & 1 != 0).collect();
        let payload_bytes = 4 * positions.len() + header_bytes;
        let data_bytes = payload_bytes + crc.bits() as usize / 8;
        let bch = (corrects > 0).then(|| Bch::new(data_bytes, corrects));
        let blank = RecordBits::zeros(8 * data_bytes + bch.as_ref().map_or(0, Bch::parity_bits));
        let mut code = Self { positions, payload_bytes, crc, bch, blank };
        code.blank = code.encode(&Values::default());
        code
    }

    pub(super) fn bits(&self) -> usize {
        self.blank.bits()
    }

    pub(super) fn encode(&self, values: &Values) -> RecordBits {
        let mut record = RecordBits::zeros(self.bits());
        for (index, (value, bit)) in self.payload_order().enumerate() {
            record.bytes[index / 8] |= ((values[value] >> bit & 1) as u8) << (7 - index % 8);
        }
        let (payload, rest) = record.bytes.split_at_mut(self.payload_bytes);
        let length = self.crc_bytes();
        rest[..length].copy_from_slice(&checksum(self.crc, payload).to_be_bytes()[4 - length..]);
        if let Some(bch) = &self.bch {
            bch.encode(&mut record);
        }
        record
    }

    /// Corrects `record` as far as its code can, and checks its CRC.
    #[inline]
    pub(super) fn check(&self, record: &mut RecordBits) -> Finding {
        let Some(flips) = self.bch.as_ref().map_or(Some(0), |bch| bch.correct(record)) else {
            return Finding::Uncorrectable;
        };
        let (payload, rest) = record.bytes.split_at(self.payload_bytes);
        let sent = rest[..self.crc_bytes()].iter().fold(0, |crc, &byte| crc << 8 | u32::from(byte));
        match flips {
            _ if sent != checksum(self.crc, payload) => Finding::CrcMismatch,
            0 => Finding::Clean,
            _ => Finding::Corrected(flips as u8),
        }
    }

    /// Sets the class's bits of `values`, which start as 0, from the payload of `record`.
    pub(super) fn scatter(&self, record: &RecordBits, values: &mut Values) {
        for (index, (value, bit)) in self.payload_order().enumerate() {
            values[value] |= u16::from(record.bit(index)) << bit;
        }
    }

    pub(super) fn effect(&self, flips: impl IntoIterator<Item = usize>) -> FlipOutcome {
        let mut record = self.blank;
        flips.into_iter().for_each(|index| record.flip(index));
        let finding = self.check(&mut record);
        let payload = &record.bytes[..self.payload_bytes];
        FlipOutcome { finding, silent: finding.passed() && payload.iter().any(|&byte| byte != 0) }
    }

    /// The value, and its bit, behind each bit of the payload.
    fn payload_order(&self) -> impl Iterator<Item = (usize, u32)> {
        (0..32).flat_map(|value| self.positions.iter().map(move |&bit| (value, bit)))
    }

    fn crc_bytes(&self) -> usize {
        self.crc.bits() as usize / 8
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_crcs_give_their_catalogue_check_values() {
        assert_eq!(checksum(Crc::Crc32, b"123456789"), 0xcbf4_3926);
        assert_eq!(checksum(Crc::Crc16, b"123456789"), 0x29b1);
        assert_eq!(checksum(Crc::Crc8, b"123456789"), 0xf4);
    }
}
