//! Lanes in NEON, which every 64-bit Arm processor has.

use super::{Kernel, Lanes, operator};
use std::arch::aarch64::*;

/// Two registers. As a mask, each byte is all ones or all zeros.
#[derive(Clone, Copy)]
struct Neon([uint8x16_t; 2]);

macro_rules! halves {
    ($instruction:ident($($operand:expr),+)) => {
        // SAFETY: this module is compiled only for a target that has NEON. Loads and stores cover a
        // slice of exactly their width, and need no alignment.
        unsafe { [$instruction($($operand[0]),+), $instruction($($operand[1]),+)] }
    };
}

operator!(Neon, BitAnd, bitand, |a, b| halves!(vandq_u8(a, b)));
operator!(Neon, BitOr, bitor, |a, b| halves!(vorrq_u8(a, b)));
operator!(Neon, Add, add, |a, b| halves!(vaddq_u8(a, b)));
operator!(Neon, Sub, sub, |a, b| halves!(vsubq_u8(a, b)));

impl std::ops::Not for Neon {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self(halves!(vmvnq_u8(self.0)))
    }
}

impl Lanes for Neon {
    const WIDTH: usize = 32;
    type Mask = Self;

    #[inline(always)]
    fn splat(byte: u8) -> Self {
        Self(halves!(vdupq_n_u8([byte; 2])))
    }

    #[inline(always)]
    fn load(bytes: &[u8]) -> Self {
        let halves = [bytes[..16].as_ptr(), bytes[16..32].as_ptr()];
        Self(halves!(vld1q_u8(halves)))
    }

    #[inline(always)]
    fn store(self, bytes: &mut [u8]) {
        let (low, high) = bytes[..32].split_at_mut(16);
        let halves = [low.as_mut_ptr(), high.as_mut_ptr()];
        halves!(vst1q_u8(halves, self.0));
    }

    #[inline(always)]
    fn without(self, other: Self) -> Self {
        Self(halves!(vbicq_u8(self.0, other.0)))
    }

    #[inline(always)]
    fn equals(self, other: Self) -> Self {
        Self(halves!(vceqq_u8(self.0, other.0)))
    }

    #[inline(always)]
    fn meets(self, other: Self) -> Self {
        Self(halves!(vtstq_u8(self.0, other.0)))
    }

    #[inline(always)]
    fn below(self, other: Self) -> Self {
        Self(halves!(vcltq_u8(self.0, other.0)))
    }

    #[inline(always)]
    fn select(mask: Self, yes: Self, no: Self) -> Self {
        Self(halves!(vbslq_u8(mask.0, yes.0, no.0)))
    }

    #[inline(always)]
    fn bits(mask: Self) -> u64 {
        // Each lane keeps its own bit of a byte. Adding neighbours three times then sums eight lanes.
        const WEIGHTS: [[u8; 8]; 4] = [[1, 2, 4, 8, 16, 32, 64, 128]; 4];
        let [low, high] = (mask & Self::load(WEIGHTS.as_flattened())).0;
        // SAFETY: as in `halves`.
        unsafe {
            let pairs = vpaddq_u8(low, high);
            let fours = vpaddq_u8(pairs, pairs);
            vgetq_lane_u32::<0>(vreinterpretq_u32_u8(vpaddq_u8(fours, fours))).into()
        }
    }
}

#[inline(never)]
pub(super) fn run(kernel: &mut impl Kernel) {
    kernel.run::<Neon>();
}
