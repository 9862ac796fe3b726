//! Exact quantiles of latency, in memory that follows the latencies and not the packets.

use std::collections::BTreeMap;

/// Latencies below this are counted in an array.
const DENSE: u64 = 1 << 20;

#[derive(Clone, Debug, Default)]
pub(crate) struct Histogram {
    dense: Vec<u64>,
    sparse: BTreeMap<u64, u64>,
}

impl Histogram {
    #[inline]
    pub(crate) fn add(&mut self, latency: u64, count: u64) {
        if latency >= DENSE {
            *self.sparse.entry(latency).or_default() += count;
            return;
        }
        if self.dense.len() <= latency as usize {
            self.dense.resize(latency as usize + 1, 0);
        }
        self.dense[latency as usize] += count;
    }

    /// Each latency that occurred, ascending, with its count.
    pub(crate) fn counts(&self) -> impl Iterator<Item = (u64, u64)> {
        let dense = (0..).zip(self.dense.iter().copied()).filter(|&(_, count)| count > 0);
        dense.chain(self.sparse.iter().map(|(&latency, &count)| (latency, count)))
    }

    /// The least latency that at least `per_mille` thousandths of the originals do not exceed.
    pub(crate) fn quantile(&self, per_mille: u64) -> u64 {
        let total: u64 = self.counts().map(|(_, count)| count).sum();
        let (rank, mut seen) = ((u128::from(total) * u128::from(per_mille)).div_ceil(1000), 0);
        let reached = |&(_, count): &(u64, u64)| {
            seen += u128::from(count);
            seen >= rank
        };
        self.counts().find(reached).map_or(0, |(latency, _)| latency)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use sage_core::random::Stream;

    #[test]
    fn quantiles_are_the_nearest_rank_of_the_sorted_values() {
        let mut random = Stream::keyed(&[5]);
        for n in [1usize, 2, 199, 200, 1000, 1001] {
            let mut values: Vec<u64> = (0..n).map(|_| random.below(2 * DENSE)).collect();
            let mut histogram = Histogram::default();
            values.iter().for_each(|&value| histogram.add(value, 1));
            values.sort();
            for per_mille in [500, 995, 999, 1000] {
                let rank = (n * per_mille).div_ceil(1000);
                assert_eq!(histogram.quantile(per_mille as u64), values[rank - 1]);
            }
        }
    }
}
