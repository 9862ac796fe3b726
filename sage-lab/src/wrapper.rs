//! `--engine wrapper`: the outcomes of the cycle-accurate engines, with no queues. Waiting is read
//! from a curve of the clean network, at the load that the replays bring the traffic up to.

mod cache;
mod curve;
mod delays;
mod plans;

pub(crate) use plans::plan_all;

use crate::gates::judge_trace;
use crate::identity::SetDigest;
use crate::metrics::{Bottleneck, Histogram};
use crate::progress::{Meter, is_interrupted};
use crate::run::simulate;
use crate::{Detail, Failure, Job, Outcome, Progress, Run, Scenario, Stability, Summary};
use curve::Curve;
use delays::Delays;
use sage_core::agents::Record;
use sage_core::audit::Audit;
use sage_core::{Cycle, Transaction};

const BATCH: u64 = 4096;
/// With fewer reported originals than this, their load is mostly chance.
const MIN_ORIGINALS: u64 = 200;

/// What one pass over the traffic leaves, beside the run's own tally.
struct Pass {
    identities: SetDigest,
    plans: SetDigest,
    delays: Delays,
}

/// Plans every original, and settles those that are reported or wanted for `packets.csv`.
fn sample(run: &Run, job: Job, progress: Progress) -> Result<Pass, Failure> {
    let (model, window) = (&*run.model, run.window);
    let settles_all = run.scenario.packets_csv && run.scenario.out.is_some();
    let (mut identities, mut delays) = (SetDigest::default(), Delays::default());
    let (meter, mut records, mut seen) = (Meter::new(progress, window.total), Vec::new(), 0);
    let plans = plan_all(model, job.originals, |id, packet, plan| {
        identities.add_packet(id, &packet);
        let reported = (window.first..window.end).contains(&id.0);
        if reported || settles_all {
            let mut transaction = Transaction::new(model, id, packet, plan);
            transaction.settle(model);
            let alone = transaction.unloaded_latency(model);
            if reported {
                delays.add(&transaction, alone);
            }
            let terminated = Cycle(packet.cycle.0 + alone);
            records.push(Record { transaction, injected: packet.cycle, terminated });
        }
        seen += 1;
        if seen % BATCH == 0 {
            (job.sink)(0, &records);
            records.clear();
            meter.add(BATCH);
        }
    });
    (job.sink)(0, &records);
    meter.clear();
    if is_interrupted() {
        return Err(Failure::Interrupted);
    }
    Ok(Pass { identities, plans: plans?, delays })
}

pub(crate) fn execute(scenario: &Scenario, progress: Progress) -> Result<Outcome, Failure> {
    let (run, mut jobs) = Run::start(scenario, Progress::Hidden)?;
    run.model.require_offline("the wrapper").map_err(|error| scenario.locate(error))?;
    let main = jobs.remove(0);
    let curve = Curve::new(&run.model, main.threads, progress);
    let Pass { identities, plans, delays } = sample(&run, main, progress)?;
    let offered = run.offered.get().expect("the traffic has been dropped").clone();
    let mut gates = judge_trace(run.window.total, run.provenance.cap, &offered, identities);
    // The probes hold the closed form of latency, which the wrapper builds on, to the real engine.
    for (probe, job) in run.probes.iter().zip(jobs) {
        gates.push(probe.judge(&simulate(job)?));
    }

    let (mut tally, _, csv) = run.collector.finish();
    tally.close();
    let load = curve.equivalent_rate(delays.offered_hops() as f64 / tally.reported_cycles());
    let wait = curve.wait_per_hop(load)?;
    tally.latencies = wait.map_or_else(Histogram::default, |wait| delays.histogram(wait));
    let (model, window) = (run.model.clone(), run.window);
    run.publish(gates, plans, csv, |notes| {
        let mut summary = Summary::unjudged(&model, &tally, &Audit::default(), notes);
        forget_time(&mut summary, wait.map(|wait| delays.mean(wait)));
        summary.effective_load = Some(load);
        summary.flit_hops = summary.flit_hops.filter(|_| summary.originals == window.total);
        judge_load(&mut summary, load, Bottleneck::of(&model, &tally));
        // Only a stable network is known to accept originals as fast as they are generated.
        let router_cycles = f64::from(model.mesh().routers()) * tally.reported_cycles();
        summary.throughput = (summary.stationarity.verdict == Stability::Stable)
            .then(|| summary.accepted as f64 / router_cycles);
        let detail = Detail::new(&model, &tally, offered.intervals);
        (summary, Detail { backlog: Vec::new(), ..detail })
    })
}

/// Clears what only queues can tell. With no `mean`, the load is off the curve.
fn forget_time(summary: &mut Summary, mean: Option<f64>) {
    summary.latency_mean = mean;
    summary.psi_del = summary.psi_del.and(mean).map(|mean| mean / summary.q_del);
    summary.latency_p50 = mean.and(summary.latency_p50);
    summary.latency_p99_5 = mean.and(summary.latency_p99_5);
    summary.latency_p99_9 = mean.and(summary.latency_p99_9);
    (summary.source_queue_mean, summary.cycles) = (None, None);
    (summary.injection_overhang, summary.quiescence) = (None, None);
}

fn judge_load(summary: &mut Summary, load: f64, bottleneck: Option<Bottleneck>) {
    let overloaded = bottleneck.filter(|link| link.excess().is_some());
    summary.notes.extend(overloaded.map(|link| link.note()));
    summary.stationarity.verdict = if summary.latency_mean.is_none() {
        summary.notes.push(format!(
            "The effective load, {load:.5} packets/router/cycle, is past the saturation of the \
             clean network, so there is no latency to report."
        ));
        Stability::Saturated
    } else if overloaded.is_some() {
        let note = "The latencies follow the mean load, and leave out the queue that grows there.";
        summary.notes.push(note.to_owned());
        Stability::Saturated
    } else if summary.originals < MIN_ORIGINALS {
        Stability::TooShort
    } else {
        Stability::Stable
    };
}
