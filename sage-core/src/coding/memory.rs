//! The classes in a memory: a line of BF16 values is exposed once each time that it is read.

use crate::coding::classes::{Class, Classes, Record, VALUES};
use crate::faults::sampler::Draw;
use crate::network::geometry::Port;
use crate::recovery::RecoveryConfig;
use crate::{PacketId, RouterId};
use serde::Serialize;

/// Which failures make a line be read again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Trigger {
    /// Those of class H.
    HOnly,
    /// Those of any class, so that an accepted line has no damage.
    Any,
}

/// What became of one line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fate {
    /// Its reads, the first included.
    pub attempts: u8,
    /// Whether the last of them failed too.
    pub dropped: bool,
}

/// The recovery of lines under one trigger and BER, with the default classes and replays.
#[derive(Clone, Debug)]
pub struct LineRecovery {
    trigger: Trigger,
    ber: f64,
    classes: Classes,
    max_replays: u8,
}

impl LineRecovery {
    /// `ber` is per bit and read, and at most [`MAX_BER`](crate::faults::MAX_BER).
    pub fn new(trigger: Trigger, ber: f64) -> Self {
        let max_replays = RecoveryConfig::default().max_replays;
        Self { trigger, ber, classes: Classes::default(), max_replays }
    }

    /// The records whose failure is replayed. Parity belongs to the memory, so only values count.
    fn watched(&self) -> impl Iterator<Item = (Class, Record)> {
        let payload = |class, bits| Record { bits: VALUES * bits, ..self.classes.record(class) };
        let records = [
            (Class::H, payload(Class::H, self.classes.h_bits)),
            (Class::M, payload(Class::M, self.classes.m_bits)),
            (Class::L, self.classes.record(Class::L)),
        ];
        records.into_iter().take(if self.trigger == Trigger::Any { 3 } else { 1 })
    }

    /// The chance that 0, 1, 2, … reads in a row all fail.
    fn streaks(&self) -> impl Iterator<Item = f64> {
        let passes: f64 =
            self.watched().map(|(_, record)| 1.0 - record.failure(self.ber)).product();
        std::iter::successors(Some(1.0), move |chance| Some(chance * (1.0 - passes)))
    }

    /// The expected reads of a line: the paper's ν.
    pub fn amplification(&self) -> f64 {
        self.streaks().take(usize::from(self.max_replays) + 1).sum()
    }

    /// The quality of an accepted line.
    pub fn quality(&self) -> f64 {
        let residual = if self.trigger == Trigger::Any { 0.0 } else { self.ber };
        self.classes.quality(self.classes.m_damage(residual), self.classes.l_damage(residual))
    }

    /// Draws the fate of `line`. Both triggers see the same errors.
    pub fn settle(&self, seed: u64, line: u64) -> Fate {
        let passes = |&attempt: &u8| {
            let (packet, endpoint) = (PacketId(line), RouterId(0));
            let draw = Draw { seed, packet, segment: 0, attempt, endpoint, entry: Port::Local };
            !self.watched().any(|(class, record)| draw.fails(class, record, self.ber))
        };
        let passed = (0..=self.max_replays).find(passes);
        Fate { attempts: passed.unwrap_or(self.max_replays) + 1, dropped: passed.is_none() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use statrs::distribution::{Binomial, DiscreteCDF};

    #[test]
    fn expected_and_drawn_fates_are_those_of_binomial_failures() {
        for (trigger, ber) in [(Trigger::Any, 1e-3), (Trigger::Any, 5e-3), (Trigger::HOnly, 0.02)] {
            let survives = |bits, corrects| Binomial::new(ber, bits).unwrap().cdf(corrects);
            let others = survives(160, 1) * survives(224, 0);
            let p = 1.0 - survives(128, 3) * if trigger == Trigger::Any { others } else { 1.0 };
            let (recovery, lines) = (LineRecovery::new(trigger, ber), 40_000);
            assert!((recovery.amplification() - (1.0 + p + p * p)).abs() < 1e-10);
            let fates: Vec<_> = (0..lines).map(|line| recovery.settle(1, line)).collect();
            let mean = |of: fn(&Fate) -> f64| fates.iter().map(of).sum::<f64>() / lines as f64;
            assert!((mean(|fate| fate.attempts.into()) - recovery.amplification()).abs() < 0.015);
            assert!((mean(|fate| fate.dropped.into()) - p.powi(3)).abs() < 0.01);
        }
    }
}
