//! A shortened, systematic, narrow-sense binary BCH code and its bounded-distance decoder.

use super::field::Field;
use super::flit::RecordBits;
use super::roots::RootSearch;
use crate::coding::classes::field_width;

/// The largest t. Up to here every error corrected costs exactly m parity bits.
pub(super) const STRONGEST: usize = 8;

/// A polynomial over GF(2^m), constant term first.
type Polynomial = [u16; STRONGEST + 1];

/// Remainders are kept at the top of a `u128`, so that their bytes are the record's.
#[derive(Clone, Debug)]
pub(super) struct Bch {
    field: Field,
    corrects: usize,
    data_bytes: usize,
    /// The remainder that each byte leaves.
    remainders: Vec<u128>,
    /// For each byte of a remainder and each of its values: S1, S3, S5 and so on.
    syndromes: Vec<[[u16; STRONGEST]; 256]>,
    roots: RootSearch,
}

impl Bch {
    /// The code that corrects `corrects` errors (at least 1) in `data_bytes` and its parity, over
    /// the smallest field from GF(2^8) up that has enough positions.
    pub(super) fn new(data_bytes: usize, corrects: usize) -> Self {
        let field = Field::new(field_width(8 * data_bytes as u32, corrects as u32) as usize);
        let parity_bits = field.width() * corrects;
        let feedback = generator(&field, corrects) << (128 - parity_bits);
        let shift = |r: u128, _| if r >> 127 == 0 { r << 1 } else { r << 1 ^ feedback };
        let remainders = (0..256).map(|byte: u128| (0..8).fold(byte << 120, shift)).collect();
        let syndrome = |first: usize, byte: usize, odd: usize| {
            let set =
                (first..parity_bits.min(first + 8)).filter(|bit| byte << (bit % 8) & 128 != 0);
            set.fold(0, |sum, bit| sum ^ field.power((2 * odd + 1) * (parity_bits - 1 - bit)))
        };
        let table = |first| {
            std::array::from_fn(|byte| std::array::from_fn(|odd| syndrome(first, byte, odd)))
        };
        let syndromes = (0..parity_bits).step_by(8).map(table).collect();
        let roots = RootSearch::new(&field, 8 * data_bytes + parity_bits, corrects);
        Self { field, corrects, data_bytes, remainders, syndromes, roots }
    }

    pub(super) fn parity_bits(&self) -> usize {
        self.field.width() * self.corrects
    }

    /// Writes the parity behind the data of `record`.
    pub(super) fn encode(&self, record: &mut RecordBits) {
        let parity = self.parity(record);
        let length = self.syndromes.len();
        record.bytes[self.data_bytes..][..length].copy_from_slice(&parity[..length]);
    }

    /// Moves `record` to the codeword within the radius and counts the flips, or leaves it as it
    /// is when there is none.
    #[inline]
    pub(super) fn correct(&self, record: &mut RecordBits) -> Option<usize> {
        let mut odd = [0; STRONGEST];
        let parities = self.parity(record).into_iter().zip(&record.bytes[self.data_bytes..]);
        for (table, (expected, received)) in self.syndromes.iter().zip(parities) {
            let row = &table[usize::from(expected ^ received)];
            odd.iter_mut().zip(row).for_each(|(sum, more)| *sum ^= more);
        }
        if odd[..self.corrects].iter().all(|&syndrome| syndrome == 0) {
            return Some(0);
        }
        let (locator, degree) = self.locator(&odd)?;
        let (mut errors, mut count) = ([0; STRONGEST], 0);
        self.roots.search(&locator[1..=degree], |position| {
            errors[count] = position;
            count += 1;
        });
        // A root that is missing lies outside the field or among the positions never sent.
        (count == degree).then(|| {
            errors[..count].iter().for_each(|&position| record.flip(position));
            count
        })
    }

    #[inline]
    fn parity(&self, record: &RecordBits) -> [u8; 16] {
        let step = |r: u128, &byte| r << 8 ^ self.remainders[usize::from((r >> 120) as u8 ^ byte)];
        record.bytes[..self.data_bytes].iter().fold(0, step).to_be_bytes()
    }

    /// The error locator and its degree by Berlekamp and Massey, unless the degree exceeds t.
    /// In a binary code every second discrepancy is 0, so t steps do.
    #[inline]
    fn locator(&self, odd: &[u16; STRONGEST]) -> Option<(Polynomial, usize)> {
        let field = &self.field;
        let mut syndromes = [0; 2 * STRONGEST];
        for j in 1..2 * self.corrects {
            let half = syndromes[j / 2];
            syndromes[j] = if j % 2 == 1 { odd[j / 2] } else { field.multiply(half, half) };
        }
        let mut locator = Polynomial::default();
        locator[0] = 1;
        let (mut degree, mut previous, mut previous_discrepancy, mut shift) = (0, locator, 1, 1);
        for j in (1..2 * self.corrects).step_by(2) {
            let term = |i: usize| field.multiply(locator[i], syndromes[j - i]);
            let discrepancy = (1..=degree).fold(syndromes[j], |sum, i| sum ^ term(i));
            if discrepancy != 0 {
                let before = locator;
                let scale = field.divide(discrepancy, previous_discrepancy);
                for i in shift..=self.corrects {
                    locator[i] ^= field.multiply(scale, previous[i - shift]);
                }
                if 2 * degree < j {
                    (degree, previous, previous_discrepancy, shift) =
                        (j - degree, before, discrepancy, 0);
                }
                if degree > self.corrects {
                    return None;
                }
            }
            shift += 2;
        }
        Some((locator, degree))
    }
}

/// The binary polynomial whose roots are alpha, alpha^3, ..., alpha^(2t-1) and their conjugates.
fn generator(field: &Field, corrects: usize) -> u128 {
    let mut product = vec![1];
    for odd in (1..2 * corrects).step_by(2) {
        for conjugate in 0..field.width() {
            let root = field.power(odd << conjugate);
            product.insert(0, 0);
            for i in 0..product.len() - 1 {
                product[i] ^= field.multiply(product[i + 1], root);
            }
        }
    }
    product.iter().rev().fold(0, |bits, &coefficient| bits << 1 | u128::from(coefficient))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_generators_are_the_published_ones() {
        assert_eq!(generator(&Field::new(8), 1), 0x11d);
        assert_eq!(generator(&Field::new(8), 3), 0x1bb_a1b5);
    }

    #[test]
    fn counting_bytes_have_the_known_parity() {
        for (length, parity) in [(16, [0x6c, 0x67, 0x54]), (20, [0xe4, 0x6c, 0x47])] {
            let mut record = RecordBits::zeros(8 * length + 24);
            (0..length).for_each(|i| record.bytes[i] = i as u8 + 1);
            Bch::new(length, 3).encode(&mut record);
            assert_eq!(record.bytes[length..length + 3], parity);
        }
    }
}
