//! One run: jobs for an engine, then gates, figures and files.

use crate::gates::{Evidence, Probe, judge};
use crate::identity::SetDigest;
use crate::manifest::MANIFEST_FORMAT;
use crate::metrics::{Collector, lock};
use crate::output::{self, PacketsCsv};
use crate::payload::{Delivery, Shipment};
use crate::progress::{Meter, is_interrupted};
use crate::source::{Offered, Source};
use crate::{
    Detail, Engine, Failure, Gate, Hashes, Manifest, Outcome, Progress, Scenario, Setup, Summary,
    Window,
};
use sage_core::agents::Original;
use sage_core::atomic_file::{Inputs, Staging};
use sage_core::audit::Ending;
use sage_core::{Invalid, Model};
use sage_mesh::Sink;
use sage_traffic::Provenance;
use std::sync::{Arc, OnceLock};

/// One simulation for an engine to carry out.
#[non_exhaustive]
pub struct Job {
    /// The network and its rules.
    pub model: Arc<Model>,
    /// The traffic. Drop it before the run is concluded.
    pub originals: Box<dyn Iterator<Item = Result<Original, Invalid>> + Send>,
    /// Where finished originals go.
    pub sink: Box<Sink<'static>>,
    /// The most threads that may call the sink.
    pub threads: usize,
}

/// A run whose jobs are with an engine.
#[derive(Debug)]
pub struct Run {
    pub(crate) scenario: Scenario,
    pub(crate) model: Arc<Model>,
    pub(crate) window: Window,
    pub(crate) provenance: Provenance,
    pub(crate) offered: Arc<OnceLock<Offered>>,
    pub(crate) collector: Arc<Collector>,
    pub(crate) probes: Vec<Probe>,
    shipment: Option<Shipment>,
    notes: Vec<String>,
    staging: Option<Staging>,
}

/// Carries out `job` on the built-in engine.
pub(crate) fn simulate(job: Job) -> Result<Ending, Invalid> {
    sage_mesh::simulate(job.model, job.originals, job.threads, &job.sink)
}

/// Runs `scenario` on the engine that it names, and writes its files if it has a folder.
pub fn execute(scenario: &Scenario, progress: Progress) -> Result<Outcome, Failure> {
    match scenario.engine {
        Engine::Gem5 => crate::gem5::execute(scenario, progress),
        Engine::Wrapper => crate::wrapper::execute(scenario, progress),
        Engine::Mesh => {
            let (run, jobs) = Run::start(scenario, progress)?;
            run.simulate_all(jobs)
        }
    }
}

impl Run {
    /// Checks `scenario` and gives its jobs: first the run itself, then the gates' small probes.
    pub fn start(scenario: &Scenario, progress: Progress) -> Result<(Run, Vec<Job>), Invalid> {
        let _inputs = Inputs::of_call();
        let setup = Setup::new(scenario)?;
        let threads = setup.threads();
        let Setup { scenario, model, traffic, plans, window, shipment, notes, .. } = setup;
        let staging = output::begin(&scenario, &[])?;
        log::info!("{} on {}: {}", model.policy, model.mesh(), traffic.provenance().description);
        log::debug!("{scenario:?}");
        let folder = staging.as_ref().filter(|_| scenario.packets_csv).map(Staging::stage);
        let timed = scenario.engine != Engine::Wrapper;
        let csv = folder.map(|folder| PacketsCsv::create(&folder, timed)).transpose()?;
        let meter = Meter::new(progress, window.total);
        let sent = shipment.as_ref().zip(model.payload.clone());
        let delivery = sent.map(|(shipment, sent)| Delivery::new(shipment, sent));
        let collector = Collector::new(model.clone(), window, threads, csv, delivery, meter);
        let collector = Arc::new(collector);
        let provenance = traffic.provenance().clone();
        let (source, offered) = Source::new(model.clone(), traffic, plans);
        let sink = collector.clone();
        let main = Job {
            model: model.clone(),
            originals: Box::new(source),
            sink: Box::new(move |thread, records| sink.absorb(thread, records)),
            threads,
        };
        let (probes, mut jobs): (Vec<_>, Vec<_>) = Probe::all(&model).unzip();
        jobs.insert(0, main);
        Ok((
            Run {
                scenario,
                model,
                window,
                provenance,
                offered,
                collector,
                probes,
                shipment,
                notes,
                staging,
            },
            jobs,
        ))
    }

    /// Carries out the run's `jobs` on the built-in engine, and concludes it.
    pub(crate) fn simulate_all(self, jobs: Vec<Job>) -> Result<Outcome, Failure> {
        let endings: Result<Vec<_>, _> = jobs.into_iter().map(simulate).collect();
        if is_interrupted() {
            return Err(Failure::Interrupted);
        }
        self.conclude(&endings?)
    }

    /// Judges the run by the `endings` of its jobs, in their order, and writes its files.
    pub fn conclude(self, endings: &[Ending]) -> Result<Outcome, Failure> {
        let Self { window, provenance, offered, collector, probes, .. } = &self;
        let model = self.model.clone();
        let (Some(offered), true) = (offered.get(), endings.len() == probes.len() + 1) else {
            return Err(Failure::Failed("the engine did not finish every job".to_owned()));
        };
        let ((mut tally, roll, csv), ending) = (collector.finish(), &endings[0]);
        tally.close();
        let (expected, cap) = (window.total, provenance.cap);
        let mut gates =
            judge(&model, &Evidence { expected, cap, offered, ending, tally: &tally, roll: &roll });
        gates.extend(probes.iter().zip(&endings[1..]).map(|(probe, ending)| probe.judge(ending)));
        let intervals = offered.intervals.clone();
        self.publish(gates, tally.plans, csv, |notes| {
            (
                Summary::new(&model, &tally, &ending.audit, notes),
                Detail::new(&model, &tally, intervals),
            )
        })
    }

    /// Writes the manifest and, if every gate has passed, the `figures` made from the run's notes.
    pub(crate) fn publish(
        self,
        gates: Vec<Gate>,
        plans: SetDigest,
        csv: Option<PacketsCsv>,
        figures: impl FnOnce(Vec<String>) -> (Summary, Detail),
    ) -> Result<Outcome, Failure> {
        let Self {
            mut scenario,
            model,
            window,
            provenance,
            offered,
            collector,
            shipment,
            notes,
            staging,
            ..
        } = self;
        let offered = offered.get().expect("the traffic has been dropped");
        scenario.out = None;
        (scenario.threads, scenario.json, scenario.packets_csv) = (None, false, false);
        let manifest = Manifest {
            format: MANIFEST_FORMAT,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            command: std::env::args_os().map(|arg| arg.to_string_lossy().into_owned()).collect(),
            scenario,
            traffic: provenance,
            window,
            hashes: Hashes::new(&model, offered.sha256.clone(), shipment.as_ref(), plans.hex()),
            gates,
            files: Default::default(),
        };
        if let Some(message) = manifest.failures() {
            return Err(output::fail(staging, &manifest, message));
        }
        let (mut summary, detail) = figures(notes);
        let delivery = collector.delivery.as_ref().map(lock);
        let delivery = delivery.as_deref().map(|delivery| (delivery, delivery.report()));
        summary.payload = delivery.as_ref().map(|(_, report)| report.total.clone());
        let mut outcome = Outcome { summary, detail, manifest };
        if let Some(staging) = staging {
            let folder = staging.folder().to_owned();
            outcome.write(staging, csv, delivery)?;
            log::info!("wrote {}", folder.display());
        }
        Ok(outcome)
    }
}
