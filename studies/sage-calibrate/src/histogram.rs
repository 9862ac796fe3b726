//! How often each BF16 pattern occurs. That is all that calibration needs of a tensor, and it takes
//! the same memory for a tensor of any size.

use half::bf16;
use sage_core::Invalid;
use sage_tensors::{Tensor, TensorFile};

/// The value of a BF16 bit pattern.
pub(crate) fn value(pattern: u16) -> f64 {
    bf16::from_bits(pattern).to_f64()
}

pub(crate) struct Histogram {
    /// The finite patterns that occur, with their counts, the smallest magnitude first.
    pub(crate) finite: Vec<(u16, u64)>,
    pub(crate) non_finite: u64,
}

impl Histogram {
    pub(crate) fn read(file: &TensorFile, tensor: &Tensor) -> Result<Self, Invalid> {
        let mut counts = vec![0; 1 << 16];
        file.read_bf16(tensor, |chunk| {
            chunk.iter().for_each(|&pattern| counts[usize::from(pattern)] += 1);
            Ok(())
        })?;
        let mut seen: Vec<_> = (0..=u16::MAX).zip(counts).filter(|bin| bin.1 > 0).collect();
        seen.sort_by_key(|&(pattern, _)| pattern.rotate_left(1));
        let others = seen.split_off(seen.partition_point(|bin| value(bin.0).is_finite()));
        Ok(Self { finite: seen, non_finite: others.iter().map(|bin| bin.1).sum() })
    }

    /// How many finite values pass `test`.
    pub(crate) fn count(&self, test: impl Fn(u16) -> bool) -> u64 {
        self.finite.iter().filter(|bin| test(bin.0)).map(|bin| bin.1).sum()
    }

    /// The mean of `term` over the finite values.
    pub(crate) fn mean(&self, term: impl Fn(f64) -> f64) -> f64 {
        let sum: f64 = self.finite.iter().map(|&(bits, n)| term(value(bits)) * n as f64).sum();
        sum / self.count(|_| true) as f64
    }

    /// The least magnitude that covers `share` of the finite values.
    pub(crate) fn quantile(&self, share: f64) -> f64 {
        let (total, mut covered) = (self.count(|_| true) as f64, 0);
        let last = self.finite.iter().find(|bin| {
            covered += bin.1;
            covered as f64 / total >= share
        });
        last.map_or(0.0, |bin| value(bin.0).abs())
    }
}
