//! The BER sampler: how many bits of a class are wrong when a flit reaches a checker.

use crate::coding::classes::{Class, Record};
use crate::network::geometry::Port;
use crate::random::Stream;
use crate::{PacketId, RouterId};

/// What names one draw. No part of it depends on time or on any other packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Draw {
    /// The run's seed.
    pub seed: u64,
    /// The original.
    pub packet: PacketId,
    /// Its segment, from 0.
    pub segment: u16,
    /// The attempt at that segment, from 0.
    pub attempt: u8,
    /// The router that checks.
    pub endpoint: RouterId,
    /// The port by which the flit enters it.
    pub entry: Port,
}

const PURPOSE: u64 = u64::from_le_bytes(*b"faults\0\0");

impl Draw {
    #[inline]
    fn key(&self, purpose: u64, class: Class) -> [u64; 4] {
        let place = u64::from(self.endpoint.0) << 32
            | u64::from(self.segment) << 16
            | u64::from(self.attempt) << 8
            | (self.entry as u64) << 4
            | class as u64;
        [purpose, self.seed, self.packet.0, place]
    }

    /// The number from 0 to 1 that decides the errors of `class`. There are too many if it is at or
    /// above the record's chance of survival.
    #[inline(always)]
    pub(crate) fn unit(&self, class: Class) -> f64 {
        Stream::first_unit(&self.key(PURPOSE, class))
    }

    /// The stream for a model that places each flip, rather than counting them.
    pub(crate) fn bits(&self) -> Stream {
        Stream::keyed(&self.key(u64::from_le_bytes(*b"flips\0\0\0"), Class::H))
    }

    /// The errors in the `record` of `class`, at the segment-effective `ber`.
    pub fn errors(&self, class: Class, record: Record, ber: f64) -> u32 {
        let unit = self.unit(class);
        (record.cumulative(ber).take_while(|&at_most| unit >= at_most).count() as u32)
            .min(record.bits)
    }

    /// Whether [`errors`](Self::errors) is more than the record corrects.
    #[inline]
    pub fn fails(&self, class: Class, record: Record, ber: f64) -> bool {
        let unit = self.unit(class);
        // Each bit is wrong with chance `ber`, so this bounds the chance of any error at all.
        if unit < 1.0 - ber * f64::from(record.bits) - 1e-9 {
            return false;
        }
        record.bits > record.corrects && unit >= record.survival(ber)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const H: Record = Record { bits: 184, corrects: 3 };
    const FIRST: Draw = Draw {
        seed: 1,
        packet: PacketId(0),
        segment: 0,
        attempt: 0,
        endpoint: RouterId(0),
        entry: Port::West,
    };

    #[test]
    fn error_counts_have_the_binomial_mean_and_variance() {
        let (n, ber) = (100_000, 0.02);
        let draws = (0..n).map(|id| Draw { packet: PacketId(id), ..FIRST });
        let counts: Vec<f64> = draws.map(|d| d.errors(Class::H, H, ber).into()).collect();
        let mean = counts.iter().sum::<f64>() / n as f64;
        let variance = counts.iter().map(|c| (c - mean).powi(2)).sum::<f64>() / n as f64;
        assert!((mean - 184.0 * ber).abs() < 0.03, "{mean}");
        assert!((variance - 184.0 * ber * (1.0 - ber)).abs() < 0.08, "{variance}");
    }

    #[test]
    fn a_failure_is_a_count_beyond_the_radius() {
        for ber in [0.0, 1e-3, 5e-3, 0.02, 0.5] {
            for draw in (0..5000).map(|id| Draw { packet: PacketId(id), ..FIRST }) {
                assert_eq!(draw.fails(Class::H, H, ber), draw.errors(Class::H, H, ber) > 3);
            }
        }
    }

    #[test]
    fn every_part_of_the_key_gives_another_draw() {
        let mut units = [
            FIRST,
            Draw { seed: 2, ..FIRST },
            Draw { packet: PacketId(1), ..FIRST },
            Draw { segment: 1, ..FIRST },
            Draw { attempt: 1, ..FIRST },
            Draw { endpoint: RouterId(1), ..FIRST },
            Draw { entry: Port::East, ..FIRST },
        ]
        .map(|draw| draw.unit(Class::H))
        .to_vec();
        units.extend([FIRST.unit(Class::M), FIRST.unit(Class::L)]);
        units.sort_by(f64::total_cmp);
        units.dedup();
        assert_eq!(units.len(), 9);
    }
}
