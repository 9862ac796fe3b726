//! What the pilot found.

use crate::pilot::Replays;
use sage_console::table;
use sage_core::coding::memory::{LineRecovery, Trigger};
use serde::Serialize;
use std::fmt;

/// One seed's run of one row.
#[derive(Clone, Debug, Serialize)]
pub struct Sample {
    pub(crate) seed: u64,
    /// The amplification of its trace.
    pub reads_per_line: f64,
    pub(crate) drop_rate: f64,
    /// Accepted lines times their quality in a unit of simulated time, over that of the clean run.
    pub goodput: f64,
    pub(crate) time_ns: u64,
    pub(crate) latency_mean_ns: f64,
    pub(crate) latency_p99_5_ns: Option<f64>,
}

/// One trigger at one BER. The measured figures are means over the seeds.
#[derive(Clone, Debug, Serialize)]
pub struct Row {
    /// Which failures are replayed.
    pub trigger: Trigger,
    /// Per bit and read.
    pub ber: f64,
    /// The expected reads of a line, from the binomial chances of failure.
    pub nu: f64,
    reads_per_line: f64,
    /// The normalised semantic goodput.
    pub(crate) goodput: f64,
    q_acc: f64,
    drop_rate: f64,
    latency_mean_ns: f64,
    latency_p99_5_ns: Option<f64>,
    /// Each seed's figures.
    pub samples: Vec<Sample>,
}

/// The result of a [`Pilot`](crate::Pilot).
#[derive(Clone, Debug, Serialize)]
pub struct Findings {
    pub(crate) format: u32,
    /// The program that kept time.
    pub simulator: &'static str,
    /// The memory that it modelled.
    pub standard: &'static str,
    pub(crate) requests: u64,
    /// In reads per nanosecond.
    pub(crate) saturation_rate: f64,
    pub(crate) load: f64,
    pub(crate) replays: Replays,
    /// By BER, then by trigger.
    pub rows: Vec<Row>,
}

impl Row {
    pub(crate) fn new(
        trigger: Trigger,
        ber: f64,
        recovery: &LineRecovery,
        samples: Vec<Sample>,
    ) -> Self {
        let seeds = samples.len() as f64;
        let mean = |figure: fn(&Sample) -> f64| samples.iter().map(figure).sum::<f64>() / seeds;
        let tails: Option<f64> = samples.iter().map(|sample| sample.latency_p99_5_ns).sum();
        Self {
            trigger,
            ber,
            nu: recovery.amplification(),
            reads_per_line: mean(|sample| sample.reads_per_line),
            goodput: mean(|sample| sample.goodput),
            q_acc: recovery.quality(),
            drop_rate: mean(|sample| sample.drop_rate),
            latency_mean_ns: mean(|sample| sample.latency_mean_ns),
            latency_p99_5_ns: tails.map(|sum| sum / seeds),
            samples,
        }
    }

    /// The name of its trigger.
    pub fn name(&self) -> &'static str {
        match self.trigger {
            Trigger::HOnly => "h-only",
            Trigger::Any => "any",
        }
    }

    fn cells(&self) -> [String; 9] {
        let [nu, reads, goodput, quality, drops] =
            [self.nu, self.reads_per_line, self.goodput, self.q_acc, self.drop_rate]
                .map(|figure| format!("{figure:.4}"));
        let [mean, tail] = [Some(self.latency_mean_ns), self.latency_p99_5_ns]
            .map(|latency| latency.map_or("-".to_owned(), |ns| format!("{ns:.1}")));
        [
            self.name().into(),
            crate::text::ber(self.ber),
            nu,
            reads,
            goodput,
            quality,
            drops,
            mean,
            tail,
        ]
    }
}

impl fmt::Display for Findings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { simulator, standard, requests, saturation_rate, load, rows, .. } = self;
        let seeds = rows.first().map_or(0, |row| row.samples.len());
        let replays = match self.replays {
            Replays::Displace => "take the turns of new lines",
            Replays::Add => "come on top of that",
        };
        writeln!(f, "{standard} in {simulator}, 8 channels. Lines: {requests}. Seeds: {seeds}.")?;
        writeln!(
            f,
            "The load is {load} of the clean saturation rate, {saturation_rate:.4} reads/ns. \
             Replays {replays}.\n"
        )?;
        let header = [
            "trigger",
            "BER",
            "nu",
            "reads/line",
            "goodput",
            "q_acc",
            "drop_rate",
            "mean, ns",
            "p99.5, ns",
        ];
        write!(f, "{}", table(header, 1, rows.iter().map(Row::cells)))
    }
}
