//! Many bytes at a time, with the widest instructions that the processor has.
//!
//! The types behind [`Lanes`] are private to this module, and [`Vectors::run`] alone names them,
//! after the processor has been asked. That is what makes their instructions safe to use.

#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
mod neon;
mod portable;
#[cfg(target_arch = "x86_64")]
mod x86;

use sage_core::Invalid;
use sage_core::network::Counter;
use std::ops::{Add, BitAnd, BitOr, Not, Sub};

/// The routers whose bytes share a cache line.
pub(crate) const BLOCK: usize = 64;

/// One byte for each of [`BLOCK`] routers.
pub(crate) type Plane = [u8; BLOCK];

/// A plane, or half of one, in registers. Arithmetic wraps within each byte.
pub(crate) trait Lanes:
    Copy + BitAnd<Output = Self> + BitOr<Output = Self> + Add<Output = Self> + Sub<Output = Self>
{
    /// Its bytes: 32 or 64.
    const WIDTH: usize;
    /// A truth value for each lane.
    type Mask: Copy
        + BitAnd<Output = Self::Mask>
        + BitOr<Output = Self::Mask>
        + Not<Output = Self::Mask>;

    fn splat(byte: u8) -> Self;
    /// The first [`WIDTH`](Self::WIDTH) of `bytes`.
    fn load(bytes: &[u8]) -> Self;
    fn store(self, bytes: &mut [u8]);
    /// `self & !other`.
    fn without(self, other: Self) -> Self;
    fn equals(self, other: Self) -> Self::Mask;
    /// Where the two have a bit in common.
    fn meets(self, other: Self) -> Self::Mask;
    /// Where this is the smaller.
    fn below(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    /// Lane `n` as bit `n`.
    fn bits(mask: Self::Mask) -> u64;

    #[inline(always)]
    fn has(self, bits: u8) -> Self::Mask {
        self.meets(Self::splat(bits))
    }

    /// Where this is more than `limit`. Both must be below 128.
    #[inline(always)]
    fn exceeds(self, limit: u8) -> Self::Mask {
        Self::splat(limit).below(self)
    }

    #[inline(always)]
    fn any(self) -> Self::Mask {
        self.meets(self)
    }

    /// This where `mask` holds, and 0 elsewhere.
    #[inline(always)]
    fn only(self, mask: Self::Mask) -> Self {
        Self::select(mask, self, Self::splat(0))
    }

    /// The lowest bit that is set.
    #[inline(always)]
    fn lowest(self) -> Self {
        self & (Self::splat(0) - self)
    }
}

/// Lanes as the counters of a rule in `sage-core`.
#[derive(Clone, Copy)]
pub(crate) struct Counts<L>(pub(crate) L);

impl<L: Lanes> Counter for Counts<L> {
    type Flag = L::Mask;

    #[inline(always)]
    fn is_below(self, limit: u8) -> L::Mask {
        self.0.below(L::splat(limit))
    }

    #[inline(always)]
    fn raise_or_clear(self, keep: L::Mask) -> Self {
        Self((self.0 + L::splat(1)).only(keep))
    }
}

/// Work that can be done with any kind of lanes. It must be inlined whole, or it is compiled
/// without the instructions that they need, and runs slowly.
pub(crate) trait Kernel {
    fn run<L: Lanes>(&mut self);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Portable,
    #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
    Neon,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

/// Instructions that this processor is known to have.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Vectors(Kind);

const VARIABLE: &str = "SAGE_VECTORS";

impl Vectors {
    /// Each kind that can be used here, by name, widest last.
    pub(crate) fn available() -> Vec<(&'static str, Vectors)> {
        let mut kinds = Vec::new();
        kinds.extend([("portable", Self(Kind::Portable))]);
        #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
        kinds.push(("neon", Self(Kind::Neon)));
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("popcnt")
        {
            kinds.push(("avx2", Self(Kind::Avx2)));
            if is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512bw") {
                kinds.push(("avx512", Self(Kind::Avx512)));
            }
        }
        kinds
    }

    /// The widest, unless `SAGE_VECTORS` names another.
    pub(crate) fn chosen() -> Result<Self, Invalid> {
        let (kinds, wanted) = (Self::available(), std::env::var(VARIABLE).unwrap_or_default());
        let found = kinds.iter().rev().find(|(name, _)| wanted.is_empty() || wanted == *name);
        found.map(|kind| kind.1).ok_or_else(|| {
            let names: Vec<_> = kinds.iter().map(|kind| kind.0).collect();
            Invalid::new(
                VARIABLE,
                format!("{wanted:?} cannot be used here; use {}", names.join(" or ")),
            )
        })
    }

    #[inline]
    pub(crate) fn run(self, kernel: &mut impl Kernel) {
        match self.0 {
            Kind::Portable => portable::run(kernel),
            #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
            Kind::Neon => neon::run(kernel),
            // SAFETY: `available` makes this kind only if the processor has its features.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => unsafe { x86::run_avx2(kernel) },
            // SAFETY: likewise.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => unsafe { x86::run_avx512(kernel) },
        }
    }
}

/// Implements an operator for a wrapper, from an expression over the two wrapped values.
macro_rules! operator {
    ($type:ident, $trait:ident, $method:ident, |$a:ident, $b:ident| $body:expr) => {
        impl std::ops::$trait for $type {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                let ($a, $b) = (self.0, other.0);
                Self($body)
            }
        }
    };
}
use operator;

#[cfg(test)]
mod tests {
    use super::*;
    use sage_core::network::CtrlStreak;
    use sage_core::random::Stream;
    use sage_core::recovery::intercept::enters_ledger;

    struct Compare(Plane, Plane);

    impl Kernel for Compare {
        fn run<L: Lanes>(&mut self) {
            let (a, b) = (L::load(&self.0), L::load(&self.1));
            let bytes = |lanes: L, scalar: fn(u8, u8) -> u8| {
                let mut plane = [0; BLOCK];
                lanes.store(&mut plane);
                let stored = |n| if n < L::WIDTH { scalar(self.0[n], self.1[n]) } else { 0 };
                assert_eq!(plane, std::array::from_fn(stored));
            };
            bytes(a + b, u8::wrapping_add);
            bytes(a - b, u8::wrapping_sub);
            bytes(a.without(b) | (a & b).lowest(), |a, b| {
                a & !b | (a & b) & (a & b).wrapping_neg()
            });
            bytes(L::select(a.below(b), a, b), u8::min);
            bytes(
                a.only(a.meets(b) & !a.equals(b)),
                |a, b| if a & b != 0 && a != b { a } else { 0 },
            );
            bytes(a.only((a & L::splat(127)).exceeds(2)), |a, _| if a & 127 > 2 { a } else { 0 });
            let bits =
                (0..L::WIDTH).fold(0, |bits, n| bits | u64::from(self.0[n] <= self.1[n]) << n);
            assert_eq!(L::bits(a.below(b) | a.equals(b)), bits);
        }
    }

    /// The core's rules in every lane at once, against the same rules one value at a time.
    struct Rules {
        streaks: Plane,
        burst: u8,
    }

    impl Kernel for Rules {
        fn run<L: Lanes>(&mut self) {
            let (streaks, mut after) = (CtrlStreak(Counts(L::load(&self.streaks))), [0; BLOCK]);
            for case in 0..8 {
                let flags = [1, 2, 4].map(|bit| case & bit != 0);
                let ([a, b, c], [x, y, z]) = (flags, flags.map(|it| L::splat(it.into()).any()));
                let serves_ctrl = L::bits(streaks.serves_ctrl(x, y, self.burst));
                streaks.after(x, y).0.0.store(&mut after);
                for (lane, streak) in
                    self.streaks.map(CtrlStreak).into_iter().enumerate().take(L::WIDTH)
                {
                    assert_eq!(serves_ctrl >> lane & 1 == 1, streak.serves_ctrl(a, b, self.burst));
                    assert_eq!(after[lane], streak.after(a, b).0);
                }
                let everywhere =
                    if enters_ledger(a, b, c) { u64::MAX >> (BLOCK - L::WIDTH) } else { 0 };
                assert_eq!(L::bits(enters_ledger(x, y, z)), everywhere);
            }
        }
    }

    #[test]
    fn the_cores_rules_give_the_same_answers_in_lanes_for_every_input() {
        for (burst, first) in
            (0..=u8::MAX).flat_map(|burst| (0..=u8::MAX).step_by(32).map(move |it| (burst, it)))
        {
            let mut rules =
                Rules { streaks: std::array::from_fn(|n| first.wrapping_add(n as u8)), burst };
            Vectors::available().iter().for_each(|(_, vectors)| vectors.run(&mut rules));
        }
    }

    #[test]
    fn every_kind_of_lanes_equals_plain_bytes() {
        let mut random = Stream::keyed(&[11]);
        let mut plane = |mask: u8| std::array::from_fn(|_| random.bits() as u8 & mask);
        for mask in [0x01, 0x81, 0x87, 0xff].repeat(100) {
            let mut compare = Compare(plane(mask), plane(mask));
            Vectors::available().iter().for_each(|(_, vectors)| vectors.run(&mut compare));
        }
    }
}
