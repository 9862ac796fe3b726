//! `summary.json`.

use super::Stationarity;
use super::maps::Site;
use super::tally::{QUALITY_SCALE, Tally};
use crate::Damage;
use sage_core::audit::Audit;
use sage_core::header::HeaderBits;
use sage_core::{Model, Policy};
use serde::{Deserialize, Serialize};

/// The version of `summary.json`.
const SUMMARY_FORMAT: u32 = 1;

const UNITS: &str = "latency: cycles from generation to acceptance or drop, source queueing included; \
                     rate: packets per router per cycle; link demand: flits per cycle";

/// The result of a run. What an engine cannot know is `None`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// The version of this record.
    pub format: u32,
    /// The reported population.
    pub originals: u64,
    /// Those that were accepted.
    pub accepted: u64,
    /// Those that were dropped.
    pub dropped: u64,
    /// The fraction dropped.
    pub drop_rate: f64,
    /// Mean quality, with 0 for a drop.
    pub q_del: f64,
    /// Mean quality of the accepted; 0 if there are none.
    pub q_acc: f64,
    /// Mean latency over `q_del`; `None` if that is 0.
    pub psi_del: Option<f64>,
    /// Mean cycles from generation to acceptance or drop.
    pub latency_mean: Option<f64>,
    /// Their 99.5th percentile, by nearest rank.
    pub latency_p99_5: Option<f64>,
    /// Their 99.9th.
    pub latency_p99_9: Option<f64>,
    /// Mean cycles from generation to injection.
    pub source_queue_mean: Option<f64>,
    /// Per original: the hops of attempts after the first.
    pub replay_hops: f64,
    /// Per original: DATA hops that were not part of an accepted original's route.
    pub wasted_hops: f64,
    /// Per original: CTRL hops.
    pub ctrl_hops: f64,
    /// Per original: segments planned.
    pub planned_segments: f64,
    /// Per original: checks reached.
    pub reached_checks: f64,
    /// In the whole run: crossings of links between routers.
    pub flit_hops: Option<u64>,
    /// In the whole run: the cycle in which the network fell quiet.
    pub cycles: Option<u64>,
    /// The reported originals' flits on the busiest link, per cycle of their generation.
    pub max_link_demand: Option<f64>,
    /// Cycles from the last generation to the last injection.
    pub injection_overhang: Option<u64>,
    /// Cycles from the last generation until the network fell quiet.
    pub quiescence: Option<u64>,
    /// The most snapshots at one router input, if they were counted.
    pub store_peak: Option<u64>,
    /// The wrapper's place on its curve, in packets per router per cycle.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub effective_load: Option<f64>,
    /// Under `sage-online`: the part of `ctrl_hops` that its reports and bulletins make, as a mean
    /// over all the originals of the run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub learning_hops: Option<f64>,
    /// The header, if it is exposed to faults.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub header_bits: Option<HeaderBits>,
    /// The errors of the payload, if there is one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub payload: Option<Damage>,
    /// Whether the queues stayed bounded.
    pub stationarity: Stationarity,
    /// What the figures are counted in.
    pub units: String,
    /// What a reader of the figures should know.
    pub notes: Vec<String>,
}

impl Summary {
    /// The summary of a closed tally that has at least one reported original.
    pub(crate) fn new(model: &Model, tally: &Tally, audit: &Audit, notes: Vec<String>) -> Self {
        let (sums, generated) = (&tally.sums, tally.generated);
        let mean = |sum: u128| sum as f64 / sums.originals as f64;
        let (accepted, quality) =
            (sums.originals - sums.dropped, sums.quality as f64 / QUALITY_SCALE);
        let (q_del, latency_mean) = (quality / sums.originals as f64, mean(sums.latency));
        let overhang = tally.last_injection - generated.last;
        let quiet = tally.last_outcome.max(audit.last_ejection);
        let busiest = tally.maps.sites.iter().map(Site::busiest).fold(0.0, f64::max);
        // Twice the longest route, checks included: by then a stable backlog has stopped growing.
        let checks = model.checker.timing().latency * sums.reached_checks.div_ceil(sums.originals);
        let fill = 2 * (u64::from(model.mesh().diameter()) * model.network.hop_cycles() + checks);
        let learning_hops = audit.learning_hops as f64 / tally.originals as f64;
        Self {
            format: SUMMARY_FORMAT,
            originals: sums.originals,
            accepted,
            dropped: sums.dropped,
            drop_rate: mean(sums.dropped.into()),
            q_del,
            q_acc: if accepted > 0 { quality / accepted as f64 } else { 0.0 },
            psi_del: (q_del > 0.0).then(|| latency_mean / q_del),
            latency_mean: Some(latency_mean),
            latency_p99_5: Some(tally.latencies.quantile(995) as f64),
            latency_p99_9: Some(tally.latencies.quantile(999) as f64),
            source_queue_mean: Some(mean(sums.source_queue)),
            replay_hops: mean(sums.replay_hops.into()),
            wasted_hops: mean(sums.wasted_hops.into()),
            ctrl_hops: mean(sums.ctrl_hops.into()) + learning_hops,
            planned_segments: mean(sums.planned_segments.into()),
            reached_checks: mean(sums.reached_checks.into()),
            flit_hops: Some(tally.flit_hops + audit.learning_hops),
            cycles: Some(quiet.0),
            max_link_demand: Some(busiest / tally.reported_cycles()),
            injection_overhang: Some(overhang),
            quiescence: Some(quiet - generated.last),
            store_peak: audit.peak_store,
            effective_load: None,
            learning_hops: (model.policy == Policy::SageOnline).then_some(learning_hops),
            header_bits: (model.classes.header_bytes > 0).then(|| HeaderBits::of(model)),
            payload: None,
            stationarity: tally.timeline.diagnose(generated.first, generated.last, fill, overhang),
            units: UNITS.to_owned(),
            notes,
        }
    }
}
