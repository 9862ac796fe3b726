//! The latency-throughput curve of the bare network under uniform traffic. A point is measured by
//! the cycle-accurate engine when a run first needs it.

use super::cache;
use crate::metrics::lock;
use crate::{Failure, Job, Progress, Run, Scenario, Stability};
use sage_core::Model;
use sage_core::agents::Record;
use sage_core::console::say;
use serde::{Deserialize, Serialize};
use std::sync::{Arc, Mutex};

/// Each point's rate over the one before, from the most that the middle links could carry.
const STEP: f64 = 0.96;
/// Below the last of these points, the curve is a straight line to no wait at no load.
const POINTS: usize = 200;
/// The fewest originals in a point, which is what sets its length on a small mesh.
const MIN_ORIGINALS: u64 = 60_000;
/// The shortest point, in crossings of the empty mesh. Its first half is warm-up.
const CROSSINGS: u64 = 6;

/// What the clean network does at one rate.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Point {
    /// Mean cycles over those of an empty network, per hop; `None` if it is saturated.
    wait_per_hop: Option<f64>,
}

pub(super) struct Curve {
    model: Arc<Model>,
    threads: usize,
    progress: Progress,
}

impl Curve {
    pub(super) fn new(model: &Arc<Model>, threads: usize, progress: Progress) -> Self {
        Self { model: model.clone(), threads, progress }
    }

    /// The rate of uniform traffic that makes `hops_per_cycle` over the whole mesh.
    pub(super) fn equivalent_rate(&self, hops_per_cycle: f64) -> f64 {
        let mesh = self.model.mesh();
        // A mesh of one router has no route to divide by, and no hops either.
        hops_per_cycle / (f64::from(mesh.routers()) * mesh.mean_route().max(1.0))
    }

    /// The rate at which uniform traffic fills the middle links, or the injection links.
    fn ceiling(&self) -> f64 {
        let mesh = self.model.mesh();
        let (side, routers) =
            (f64::from(mesh.width().max(mesh.height())), f64::from(mesh.routers()));
        let crossing = (side / 2.0).floor() * (side / 2.0).ceil() / side;
        ((routers - 1.0) / (routers * crossing)).min(1.0)
    }

    /// The wait at `rate`, between the two points around it; `None` unless both are stable.
    pub(super) fn wait_per_hop(&self, rate: f64) -> Result<Option<f64>, Failure> {
        if rate == 0.0 {
            return Ok(Some(0.0));
        }
        let rates = std::iter::successors(Some(self.ceiling()), |rate| Some(rate * STEP));
        let rates: Vec<f64> = rates.take(POINTS).chain([0.0]).collect();
        let Some(around) = rates.windows(2).find(|pair| pair[1] < rate && rate <= pair[0]) else {
            return Ok(None);
        };
        let Some(high) = self.point(around[0])?.wait_per_hop else { return Ok(None) };
        let share = (rate - around[1]) / (around[0] - around[1]);
        Ok(self.point(around[1])?.wait_per_hop.map(|low| low + share * (high - low)))
    }

    fn point(&self, rate: f64) -> Result<Point, Failure> {
        if rate == 0.0 {
            return Ok(Point { wait_per_hop: Some(0.0) });
        }
        let (mesh, mut clean) = (self.model.mesh(), Scenario::default());
        let cycles = CROSSINGS * (u64::from(mesh.diameter()) + 2) * self.model.network.hop_cycles();
        let packets = MIN_ORIGINALS.max((rate * f64::from(mesh.routers()) * cycles as f64) as u64);
        (clean.mesh, clean.network) = (Some(mesh), self.model.network.clone());
        // A narrow link is valid only with the classes that fit in it.
        clean.classes = self.model.classes.clone();
        (clean.ber, clean.recovery.enabled) = (0.0, false);
        clean.policy = sage_core::Policy::EndToEnd;
        (clean.rate, clean.packets, clean.warmup) = (Some(rate), Some(packets), Some(packets / 2));
        cache::remember(&clean, || {
            if self.progress == Progress::Shown {
                say(format_args!(
                    "Calibrating: the clean {mesh} mesh at {rate:.5} packets/router/cycle"
                ));
            }
            let mut clean = clean.clone();
            clean.threads = Some(self.threads);
            measure(&clean)
        })
    }
}

/// Runs `clean` as any other scenario, gates and all, and sums the waits on the way.
fn measure(clean: &Scenario) -> Result<Point, Failure> {
    let (run, mut jobs) = Run::start(clean, Progress::Hidden)?;
    let (main, first, sums) = (jobs.remove(0), run.window.first, Arc::new(Mutex::new((0, 0))));
    let (model, tally, shared) = (main.model.clone(), main.sink, sums.clone());
    let sink = Box::new(move |thread, records: &[Record]| {
        tally(thread, records);
        let (waits, hops) = &mut *lock(&shared);
        for record in records.iter().filter(|record| record.transaction.id().0 >= first) {
            let original = &record.transaction;
            let latency = record.terminated - original.packet().cycle;
            *waits += latency.saturating_sub(original.unloaded_latency(&model));
            *hops += original.data_hops();
        }
    });
    jobs.insert(0, Job { sink, ..main });
    let stable = run.simulate_all(jobs)?.summary.stationarity.verdict == Stability::Stable;
    let (waits, hops): (u64, u64) = *lock(&sums);
    Ok(Point { wait_per_hop: stable.then(|| waits as f64 / hops as f64) })
}
