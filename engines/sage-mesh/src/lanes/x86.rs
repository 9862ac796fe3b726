//! Lanes in AVX-512 and in AVX2.

use super::{Kernel, Lanes, operator};
use std::arch::x86_64::*;

/// Uses instructions of the set that the surrounding type is named for.
macro_rules! vector {
    ($body:expr) => {
        // SAFETY: values of these types exist only below `run_avx512` or `run_avx2`, whose callers
        // have found the instructions present. Loads and stores cover a slice of exactly their
        // width, and need no alignment.
        unsafe { $body }
    };
}

#[derive(Clone, Copy)]
struct Avx512(__m512i);

operator!(Avx512, BitAnd, bitand, |a, b| vector!(_mm512_and_si512(a, b)));
operator!(Avx512, BitOr, bitor, |a, b| vector!(_mm512_or_si512(a, b)));
operator!(Avx512, Add, add, |a, b| vector!(_mm512_add_epi8(a, b)));
operator!(Avx512, Sub, sub, |a, b| vector!(_mm512_sub_epi8(a, b)));

impl Lanes for Avx512 {
    const WIDTH: usize = 64;
    type Mask = u64;

    #[inline(always)]
    fn splat(byte: u8) -> Self {
        Self(vector!(_mm512_set1_epi8(byte as i8)))
    }

    #[inline(always)]
    fn load(bytes: &[u8]) -> Self {
        Self(vector!(_mm512_loadu_si512(bytes[..Self::WIDTH].as_ptr().cast())))
    }

    #[inline(always)]
    fn store(self, bytes: &mut [u8]) {
        vector!(_mm512_storeu_si512(bytes[..Self::WIDTH].as_mut_ptr().cast(), self.0));
    }

    #[inline(always)]
    fn without(self, other: Self) -> Self {
        Self(vector!(_mm512_andnot_si512(other.0, self.0)))
    }

    #[inline(always)]
    fn equals(self, other: Self) -> u64 {
        vector!(_mm512_cmpeq_epi8_mask(self.0, other.0))
    }

    #[inline(always)]
    fn meets(self, other: Self) -> u64 {
        vector!(_mm512_test_epi8_mask(self.0, other.0))
    }

    #[inline(always)]
    fn below(self, other: Self) -> u64 {
        vector!(_mm512_cmplt_epu8_mask(self.0, other.0))
    }

    #[inline(always)]
    fn select(mask: u64, yes: Self, no: Self) -> Self {
        Self(vector!(_mm512_mask_blend_epi8(mask, no.0, yes.0)))
    }

    #[inline(always)]
    fn bits(mask: u64) -> u64 {
        mask
    }
}

#[target_feature(enable = "avx512f,avx512bw,bmi1,popcnt")]
pub(super) fn run_avx512(kernel: &mut impl Kernel) {
    kernel.run::<Avx512>();
}

/// As a mask, each byte is all ones or all zeros.
#[derive(Clone, Copy)]
struct Avx2(__m256i);

operator!(Avx2, BitAnd, bitand, |a, b| vector!(_mm256_and_si256(a, b)));
operator!(Avx2, BitOr, bitor, |a, b| vector!(_mm256_or_si256(a, b)));
operator!(Avx2, Add, add, |a, b| vector!(_mm256_add_epi8(a, b)));
operator!(Avx2, Sub, sub, |a, b| vector!(_mm256_sub_epi8(a, b)));

impl std::ops::Not for Avx2 {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self::splat(u8::MAX).without(self)
    }
}

impl Lanes for Avx2 {
    const WIDTH: usize = 32;
    type Mask = Self;

    #[inline(always)]
    fn splat(byte: u8) -> Self {
        Self(vector!(_mm256_set1_epi8(byte as i8)))
    }

    #[inline(always)]
    fn load(bytes: &[u8]) -> Self {
        Self(vector!(_mm256_loadu_si256(bytes[..Self::WIDTH].as_ptr().cast())))
    }

    #[inline(always)]
    fn store(self, bytes: &mut [u8]) {
        vector!(_mm256_storeu_si256(bytes[..Self::WIDTH].as_mut_ptr().cast(), self.0));
    }

    #[inline(always)]
    fn without(self, other: Self) -> Self {
        Self(vector!(_mm256_andnot_si256(other.0, self.0)))
    }

    #[inline(always)]
    fn equals(self, other: Self) -> Self {
        Self(vector!(_mm256_cmpeq_epi8(self.0, other.0)))
    }

    #[inline(always)]
    fn meets(self, other: Self) -> Self {
        !(self & other).equals(Self::splat(0))
    }

    #[inline(always)]
    fn below(self, other: Self) -> Self {
        !Self(vector!(_mm256_max_epu8(self.0, other.0))).equals(self)
    }

    #[inline(always)]
    fn exceeds(self, limit: u8) -> Self {
        Self(vector!(_mm256_cmpgt_epi8(self.0, Self::splat(limit).0)))
    }

    #[inline(always)]
    fn select(mask: Self, yes: Self, no: Self) -> Self {
        Self(vector!(_mm256_blendv_epi8(no.0, yes.0, mask.0)))
    }

    #[inline(always)]
    fn bits(mask: Self) -> u64 {
        (vector!(_mm256_movemask_epi8(mask.0)) as u32).into()
    }
}

#[target_feature(enable = "avx2,bmi1,popcnt")]
pub(super) fn run_avx2(kernel: &mut impl Kernel) {
    kernel.run::<Avx2>();
}
