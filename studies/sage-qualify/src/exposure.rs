//! The effective BER of every attempt that a scenario's originals reach.

use crate::Campaign;
use rayon::prelude::*;
use sage_core::planning::plan::Planner;
use sage_core::{Invalid, Model, PacketId, Transaction};
use sage_scenario::{Scenario, Setup};
use std::collections::BTreeMap;

/// Originals that are planned together.
const BATCH: usize = 1 << 19;

/// The reported originals of some walks at one base BER.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Exposure {
    /// Attempts, by the bits of their effective BER, which sort as the BERs do.
    attempts: BTreeMap<u64, u64>,
    originals: u64,
    quality: f64,
    unloaded_latency: f64,
}

impl Exposure {
    /// One for each base BER of `campaign`, with `scenario` in place of its own.
    pub(crate) fn sweep(campaign: &Campaign, scenario: &Scenario) -> Result<Vec<Self>, Invalid> {
        let seeds = campaign.exposure_seeds as usize;
        let mut scenarios = Vec::new();
        for &ber in &campaign.bers {
            let mut scenario = at_ber(scenario, ber)?;
            for _ in 0..seeds {
                scenarios.push(scenario.clone());
                scenario.seed = scenario.seed.wrapping_add(1);
            }
        }
        // Collected whole, so that the first error is the same on any number of threads.
        let walks: Vec<_> = scenarios.par_iter().with_max_len(1).map(Self::walk).collect();
        let walks = walks.into_iter().collect::<Result<Vec<_>, _>>()?;
        Ok(walks
            .chunks(seeds)
            .map(|walks| walks.iter().fold(Self::default(), Self::pool))
            .collect())
    }

    fn walk(scenario: &Scenario) -> Result<Self, Invalid> {
        let Setup { model, traffic, mut plans, window, .. } = Setup::new(scenario)?;
        if !model.recovery.enabled {
            let message = "the bare network has no decoder to qualify; leave recovery on";
            return Err(Invalid::new("recovery.enabled", message));
        }
        model.require_offline("a qualification")?;
        let (mut planner, mut exposure) = (Planner::new(&model), Self::default());
        let mut originals = (0..window.end).map(PacketId).zip(traffic);
        let mut batch = Vec::new();
        loop {
            for (id, packet) in originals.by_ref().take(BATCH) {
                batch.push((id, packet?));
            }
            if batch.is_empty() {
                return Ok(exposure);
            }
            // Sources share nothing, and one at a time its table stays in the cache.
            if plans.is_none() {
                batch.sort_unstable_by_key(|(id, packet)| (packet.src, *id));
            }
            for (id, packet) in batch.drain(..) {
                let plan = match &mut plans {
                    Some(plans) => plans.next_for(&packet)?,
                    None => planner.plan(&model, id, &packet),
                };
                // Plans learn from expected outcomes, so the warm-up needs no checks.
                if id.0 >= window.first {
                    exposure.follow(&model, Transaction::new(&model, id, packet, plan));
                }
            }
        }
    }

    fn follow(&mut self, model: &Model, mut original: Transaction) {
        while !original.is_settled() {
            *self.attempts.entry(original.exposure(model).abs().to_bits()).or_default() += 1;
            original.check(model);
        }
        self.originals += 1;
        self.quality += original.quality(model);
        self.unloaded_latency += original.unloaded_latency(model) as f64;
    }

    fn pool(mut self, other: &Self) -> Self {
        for (&ber, count) in &other.attempts {
            *self.attempts.entry(ber).or_default() += count;
        }
        self.originals += other.originals;
        self.quality += other.quality;
        self.unloaded_latency += other.unloaded_latency;
        self
    }

    /// Each effective BER with its attempts, the lowest first.
    pub(crate) fn counts(&self) -> impl Iterator<Item = (f64, u64)> {
        self.attempts.iter().map(|(&ber, &count)| (f64::from_bits(ber), count))
    }

    /// Each effective BER with its share of the attempts.
    pub(crate) fn mix(&self) -> impl Iterator<Item = (f64, f64)> {
        let total = self.attempts.values().sum::<u64>() as f64;
        self.counts().map(move |(ber, count)| (ber, count as f64 / total))
    }

    /// Attempts an original.
    pub(crate) fn mean_attempts(&self) -> f64 {
        self.attempts.values().sum::<u64>() as f64 / self.originals as f64
    }

    pub(crate) fn q_del(&self) -> f64 {
        self.quality / self.originals as f64
    }

    /// Mean latency with no queues, over `q_del`, unless that is 0.
    pub(crate) fn psi_unloaded(&self) -> Option<f64> {
        (self.quality > 0.0).then(|| self.unloaded_latency / self.quality)
    }
}

/// `scenario` at the base BER `ber`, once that is found to suit it.
pub(crate) fn at_ber(scenario: &Scenario, ber: f64) -> Result<Scenario, Invalid> {
    let mut scenario = scenario.clone();
    if ber != scenario.ber {
        scenario.set("ber", ber.into(), "--bers")?;
    }
    Ok(Setup::new(&scenario)?.scenario)
}
