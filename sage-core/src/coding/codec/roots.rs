//! The search for a locator's roots, 64 positions at a time.
//!
//! A term of the locator is linear in its coefficient, so its value at every position can be
//! tabled for each nibble of the coefficient. Evaluating the locator is then a few XORs of rows.

use super::field::{Field, WIDEST};

/// The values at 64 positions: plane `b` holds bit `b` of each.
type Planes = [u64; WIDEST];

#[derive(Clone, Debug)]
pub(super) struct RootSearch {
    positions: usize,
    nibbles: usize,
    /// For each 64 positions: by term, then by nibble of its coefficient, then by its value.
    rows: Vec<Vec<[Planes; 16]>>,
}

impl RootSearch {
    /// A search over a record of `positions` bits, for locators of degree up to `degree`.
    pub(super) fn new(field: &Field, positions: usize, degree: usize) -> Self {
        let nibbles = field.width().div_ceil(4);
        let row = |first: usize, term: usize, coefficient: usize| {
            let mut planes = Planes::default();
            for position in first..positions.min(first + 64) {
                // The first bit sent has the highest power of x, and its root is the inverse.
                let root = field.order() - (positions - 1 - position);
                let coefficient = (coefficient & field.order()) as u16;
                let value = field.multiply(coefficient, field.power(root * term));
                for (bit, plane) in planes.iter_mut().enumerate() {
                    *plane |= u64::from(value >> bit & 1) << (position - first);
                }
            }
            planes
        };
        let block = |first| {
            let pairs = (1..=degree).flat_map(|term| (0..nibbles).map(move |at| (term, 4 * at)));
            pairs
                .map(|(term, shift)| std::array::from_fn(|value| row(first, term, value << shift)))
                .collect()
        };
        Self { positions, nibbles, rows: (0..positions).step_by(64).map(block).collect() }
    }

    /// Calls `found` with each position at which 1 + `terms[0]` x + `terms[1]` x^2 + ... is 0.
    /// Positions that the shortened code does not send are never tried.
    #[inline]
    pub(super) fn search(&self, terms: &[u16], mut found: impl FnMut(usize)) {
        for (first, block) in (0..self.positions).step_by(64).zip(&self.rows) {
            // Past the record's end every row is 0, so the sum stays 1 and is no root.
            let mut sum = Planes::default();
            sum[0] = u64::MAX;
            for (&term, tables) in terms.iter().zip(block.chunks_exact(self.nibbles)) {
                for (at, table) in tables.iter().enumerate() {
                    let row = &table[usize::from(term >> (4 * at) & 15)];
                    sum.iter_mut().zip(row).for_each(|(plane, more)| *plane ^= more);
                }
            }
            let mut roots = !sum.iter().fold(0, |any, plane| any | plane);
            while roots != 0 {
                found(first + roots.trailing_zeros() as usize);
                roots &= roots - 1;
            }
        }
    }
}
