//! Lanes for any processor: eight bytes to a word.

use super::{Kernel, Lanes, operator};

const WORDS: usize = 4;
const HIGH: u64 = 0x8080_8080_8080_8080;

#[derive(Clone, Copy)]
struct Words([u64; WORDS]);

/// True where a byte's highest bit is set; its other bits mean nothing.
#[derive(Clone, Copy)]
struct Flags([u64; WORDS]);

#[inline(always)]
fn zip(a: [u64; WORDS], b: [u64; WORDS], each: impl Fn(u64, u64) -> u64) -> [u64; WORDS] {
    let mut words = [0; WORDS];
    for n in 0..WORDS {
        words[n] = each(a[n], b[n]);
    }
    words
}

#[inline(always)]
fn nonzero(word: u64) -> u64 {
    (word & !HIGH).wrapping_add(!HIGH) | word
}

#[inline(always)]
fn subtract(a: u64, b: u64) -> u64 {
    (a | HIGH).wrapping_sub(b & !HIGH) ^ (!(a ^ b) & HIGH)
}

operator!(Words, BitAnd, bitand, |a, b| zip(a, b, |a, b| a & b));
operator!(Words, BitOr, bitor, |a, b| zip(a, b, |a, b| a | b));
operator!(Words, Add, add, |a, b| zip(a, b, |a, b| (a & !HIGH).wrapping_add(b & !HIGH)
    ^ ((a ^ b) & HIGH)));
operator!(Words, Sub, sub, |a, b| zip(a, b, subtract));
operator!(Flags, BitAnd, bitand, |a, b| zip(a, b, |a, b| a & b));
operator!(Flags, BitOr, bitor, |a, b| zip(a, b, |a, b| a | b));

impl std::ops::Not for Flags {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self(zip(self.0, self.0, |word, _| !word))
    }
}

impl Lanes for Words {
    const WIDTH: usize = 8 * WORDS;
    type Mask = Flags;

    #[inline(always)]
    fn splat(byte: u8) -> Self {
        Self([u64::from_le_bytes([byte; 8]); WORDS])
    }

    #[inline(always)]
    fn load(bytes: &[u8]) -> Self {
        let mut words = [0; WORDS];
        for (word, bytes) in words.iter_mut().zip(bytes[..Self::WIDTH].as_chunks().0) {
            *word = u64::from_le_bytes(*bytes);
        }
        Self(words)
    }

    #[inline(always)]
    fn store(self, bytes: &mut [u8]) {
        for (word, bytes) in self.0.iter().zip(bytes[..Self::WIDTH].as_chunks_mut().0) {
            *bytes = word.to_le_bytes();
        }
    }

    #[inline(always)]
    fn without(self, other: Self) -> Self {
        Self(zip(self.0, other.0, |a, b| a & !b))
    }

    #[inline(always)]
    fn equals(self, other: Self) -> Flags {
        Flags(zip(self.0, other.0, |a, b| !nonzero(a ^ b)))
    }

    #[inline(always)]
    fn meets(self, other: Self) -> Flags {
        Flags(zip(self.0, other.0, |a, b| nonzero(a & b)))
    }

    #[inline(always)]
    fn below(self, other: Self) -> Flags {
        // The borrow out of each byte.
        Flags(zip(self.0, other.0, |a, b| (!a & b) | (!(a ^ b) & subtract(a, b))))
    }

    #[inline(always)]
    fn select(mask: Flags, yes: Self, no: Self) -> Self {
        let whole = |flags: u64| (flags & HIGH) | (flags & HIGH).wrapping_sub((flags & HIGH) >> 7);
        let differences = zip(zip(yes.0, no.0, |a, b| a ^ b), mask.0, |a, flags| a & whole(flags));
        Self(zip(no.0, differences, |a, b| a ^ b))
    }

    #[inline(always)]
    fn bits(mask: Flags) -> u64 {
        // The product gathers the eight high bits in its top byte.
        let gather = |flags: &u64| (flags & HIGH).wrapping_mul(0x0002_0408_1020_4081) >> 56;
        mask.0.iter().rev().fold(0, |bits, flags| bits << 8 | gather(flags))
    }
}

#[inline(never)]
pub(super) fn run(kernel: &mut impl Kernel) {
    kernel.run::<Words>();
}
