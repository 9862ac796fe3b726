//! How many bits of a record are wrong.

use sage_core::coding::classes::Record;
use sage_core::random::Stream;

/// The chances of each number of errors beyond a record's radius, over a mix of BERs.
#[derive(Clone, Debug)]
pub(crate) struct Weights {
    record: Record,
    /// Running sums from one error past the radius. Summing the tail itself, and not taking the
    /// rest from 1, keeps its digits however small it is.
    cumulative: Vec<f64>,
}

impl Weights {
    /// For independent flips at each BER of `mix`, which pairs it with its share of the attempts.
    pub(crate) fn new(record: Record, mix: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let mut chances = vec![0.0; record.bits as usize + 1];
        for (ber, share) in mix {
            let mut term = share * libm::pow(1.0 - ber, record.bits.into());
            for (errors, chance) in (0..).zip(&mut chances) {
                *chance += term;
                term *= ber / (1.0 - ber) * f64::from(record.bits - errors) / f64::from(errors + 1);
            }
        }
        let tail = chances.into_iter().skip(record.corrects as usize + 1);
        let running = |sum: &mut f64, chance| {
            *sum += chance;
            Some(*sum)
        };
        Self { record, cumulative: tail.scan(0.0, running).collect() }
    }

    /// The chance of more errors than the code corrects.
    pub(crate) fn beyond_radius(&self) -> f64 {
        self.cumulative.last().map_or(0.0, |&chance| chance.min(1.0))
    }

    /// The chance of an event that has `chance(errors)` beyond the radius, and none within it.
    pub(crate) fn expect(&self, chance: impl Fn(usize) -> f64) -> f64 {
        let before = [0.0].iter().chain(&self.cumulative);
        let shares = self.cumulative.iter().zip(before).map(|(sum, before)| sum - before);
        let errors = self.record.corrects as usize + 1..;
        errors.zip(shares).map(|(errors, share)| share * chance(errors)).sum()
    }

    /// The wrong bits of a record that has more of them than its code corrects. `positions` holds
    /// each of the record's once, in any order: this shuffles the chosen ones to its front.
    pub(crate) fn draw<'a>(&self, random: &mut Stream, positions: &'a mut [usize]) -> &'a [usize] {
        let point = random.unit() * self.beyond_radius();
        let past = self.cumulative.iter().take_while(|&&sum| sum <= point).count();
        let errors = (self.record.corrects as usize + 1 + past).min(positions.len());
        random.shuffle(positions, errors);
        &positions[..errors]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use statrs::distribution::{Binomial, DiscreteCDF};

    #[test]
    fn the_tail_is_the_binomials_even_when_tiny() {
        for ber in [1e-9, 1e-4, 0.03, 0.5] {
            let tail = Binomial::new(ber, 184).unwrap().sf(3);
            let weights =
                Weights::new(Record { bits: 184, corrects: 3 }, [(ber, 0.25), (0.0, 0.75)]);
            assert!((weights.beyond_radius() / (tail / 4.0) - 1.0).abs() < 1e-9, "{ber}");
        }
    }
}
