//! Random streams that are named by what they are for, so that no draw depends on event order.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

/// The step of the SplitMix64 generator.
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// The SplitMix64 finaliser: a bijection in which every input bit reaches every output bit.
#[inline(always)]
fn scramble(mut z: u64) -> u64 {
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// Folds `words` into one well-mixed word. Order and length both matter.
#[inline]
pub fn mix(words: &[u64]) -> u64 {
    words
        .iter()
        .fold(0x243f_6a88_85a3_08d3, |state, &word| scramble((state ^ word).wrapping_add(GOLDEN)))
}

#[inline(always)]
fn unit_of(bits: u64) -> f64 {
    (bits >> 11) as f64 / (1u64 << 53) as f64
}

/// A xoshiro256++ stream that is a function of its key alone.
#[derive(Clone, Debug)]
pub struct Stream(Xoshiro256PlusPlus);

impl Stream {
    /// The stream of `key`. Keys start with a word that names their purpose, then the seed.
    #[inline]
    pub fn keyed(key: &[u64]) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(mix(key)))
    }

    /// 64 random bits.
    #[inline]
    pub fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Uniform on `[0, 1)`, in steps of 2^-53.
    #[inline]
    pub fn unit(&mut self) -> f64 {
        unit_of(self.bits())
    }

    /// The first [`unit`](Self::unit) of the stream of `key`, which needs only half of its state.
    #[inline(always)]
    pub(crate) fn first_unit(key: &[u64]) -> f64 {
        let seed = mix(key);
        let word = |n: u64| scramble(seed.wrapping_add(GOLDEN.wrapping_mul(n)));
        let (first, last) = (word(1), word(4));
        unit_of(first.wrapping_add(last).rotate_left(23).wrapping_add(first))
    }

    /// Uniform on `0..n`, with a bias of at most `n / 2^64`.
    #[inline]
    pub fn below(&mut self, n: u64) -> u64 {
        ((u128::from(self.bits()) * u128::from(n)) >> 64) as u64
    }

    /// Moves a uniform choice of `count` of `items` to their front, in a uniform order.
    pub fn shuffle<T>(&mut self, items: &mut [T], count: usize) {
        for chosen in 0..count {
            items.swap(chosen, chosen + self.below((items.len() - chosen) as u64) as usize);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_short_cut_to_a_first_draw_equals_the_librarys_generator() {
        for key in (0..10_000).map(|n| [7, n]) {
            assert_eq!(Stream::first_unit(&key), Stream::keyed(&key).unit());
        }
    }
}
