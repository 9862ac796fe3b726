//! The paper's pilot: random reads at a share of the clean saturation rate, under each trigger.

use crate::findings::{Findings, Row, Sample};
use crate::memory::{Memory, Pace, Timing};
use crate::reads::Reads;
use crate::text;
use rayon::prelude::*;
use sage_console::Failure;
use sage_core::Invalid;
use sage_core::coding::memory::{LineRecovery, Trigger};
use sage_core::console::say;
use sage_traffic::parse_count;
use serde::Serialize;
use std::ops::RangeInclusive;
use std::path::PathBuf;

const REQUESTS: RangeInclusive<u64> = 1..=50_000_000;
/// The flood that measures saturation is as long as the pilot, within these ends.
const FLOOD: RangeInclusive<u64> = 20_000..=200_000;

/// Where the time for replays comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Replays {
    /// A replay takes the turn of a new line, as the paper's figures imply
    Displace,
    /// New lines keep their rate, and replays come on top
    Add,
}

/// The set-up of the pilot. The defaults are the paper's.
#[derive(Clone, Debug, clap::Args)]
#[command(allow_negative_numbers = true, about = None, long_about = None)]
pub struct Pilot {
    /// Bit-error rates, per bit and read [default: 0,1e-5,1e-4,1e-3]
    #[arg(long = "ber", value_name = "P,P", value_delimiter = ',', allow_hyphen_values = true)]
    pub bers: Vec<f64>,
    /// Random 64-byte lines to read for each seed, such as 100k
    #[arg(long, value_name = "N", value_parser = parse_count, default_value_t = Pilot::default().requests)]
    pub requests: u64,
    /// Seeds, counting up from --seed
    #[arg(long, value_name = "N", default_value_t = Pilot::default().seeds)]
    pub seeds: u64,
    /// The first seed of the addresses and the errors
    #[arg(long, value_name = "S", default_value_t = Pilot::default().seed)]
    seed: u64,
    /// The load, as a share of the measured clean saturation rate
    #[arg(long, value_name = "SHARE", default_value_t = Pilot::default().load)]
    load: f64,
    /// Where the time for replays comes from
    #[arg(long, value_enum, default_value_t = Pilot::default().replays)]
    replays: Replays,
    /// Your own Ramulator 2.0 program, for HBM3 [default: the built-in DRAMsim3, with HBM2]
    #[arg(long, value_name = "PATH")]
    ramulator: Option<PathBuf>,
    /// Simulations at once; the result is the same for any number [default: all cores]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
}

impl Default for Pilot {
    fn default() -> Self {
        Self {
            bers: Vec::new(),
            requests: 1_000_000,
            seeds: 5,
            seed: 1,
            load: 0.4,
            replays: Replays::Displace,
            ramulator: None,
            threads: None,
        }
    }
}

fn within<T: PartialOrd + std::fmt::Display>(
    flag: &str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<(), Invalid> {
    let message = || format!("{value} is out of range; use {} to {}", range.start(), range.end());
    if range.contains(&value) { Ok(()) } else { Err(Invalid::new(flag, message())) }
}

impl Pilot {
    /// Measures the clean saturation rate, then runs each seed under each BER and trigger.
    pub fn run(&self) -> Result<Findings, Failure> {
        let bers = crate::sweep(&self.bers)?;
        within("--requests", self.requests, REQUESTS)?;
        within("--seeds", self.seeds, 1..=100)?;
        within("--seed", self.seed, 0..=u64::MAX - self.seeds)?;
        within("--load", self.load, 0.01..=1.0)?;
        within("--threads", self.threads.unwrap_or(1), 1..=1024)?;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0)).build();
        let pool =
            pool.map_err(|error| Invalid::new("--threads", format!("{error}; use fewer")))?;
        pool.install(|| self.sweep(&bers))
    }

    fn memory(&self) -> Memory<'_> {
        self.ramulator.as_deref().map_or(Memory::Dramsim, Memory::Ramulator)
    }

    /// `requests` lines that are each read once.
    fn clean(&self, seed: u64, requests: u64, pace: Pace) -> Result<Timing, Failure> {
        self.memory().serve(Reads::new(seed, &vec![1; requests as usize]), pace)
    }

    fn sweep(&self, bers: &[f64]) -> Result<Findings, Failure> {
        let flood = self.requests.clamp(*FLOOD.start(), *FLOOD.end());
        let saturation = flood as f64 / self.clean(self.seed, flood, Pace::Flood)?.cycles as f64;
        let (rate, seeds) =
            (self.load * saturation, Vec::from_iter(self.seed..self.seed + self.seeds));
        say(format_args!("the clean memory saturates at {saturation:.4} reads/ns"));
        let clean = |&seed: &u64| Ok((seed, self.clean(seed, self.requests, Pace::Even(rate))?));
        let cleans: Vec<_> = seeds.par_iter().map(clean).collect::<Result<_, Failure>>()?;
        let row = |(ber, trigger)| {
            let recovery = LineRecovery::new(trigger, ber);
            let sample = |&(seed, clean): &_| self.sample(&recovery, seed, rate, clean);
            let samples = cleans.par_iter().map(sample).collect::<Result<_, Failure>>()?;
            let row = Row::new(trigger, ber, &recovery, samples);
            say(format_args!("BER {}, {}: goodput {:.4}", text::ber(ber), row.name(), row.goodput));
            Ok(row)
        };
        let cells = bers.iter().flat_map(|&ber| [(ber, Trigger::HOnly), (ber, Trigger::Any)]);
        Ok(Findings {
            format: crate::FORMAT,
            simulator: self.memory().simulator(),
            standard: self.memory().standard(),
            requests: self.requests,
            saturation_rate: saturation,
            load: self.load,
            replays: self.replays,
            rows: Vec::from_iter(cells).into_par_iter().map(row).collect::<Result<_, Failure>>()?,
        })
    }

    fn sample(
        &self,
        recovery: &LineRecovery,
        seed: u64,
        rate: f64,
        clean: Timing,
    ) -> Result<Sample, Failure> {
        let (mut attempts, mut reads, mut dropped) = (Vec::new(), 0, 0);
        for fate in (0..self.requests).map(|line| recovery.settle(seed, line)) {
            attempts.push(fate.attempts);
            reads += u64::from(fate.attempts);
            dropped += u64::from(fate.dropped);
        }
        let share = |count: u64| count as f64 / self.requests as f64;
        let pace = Pace::Even(rate * if self.replays == Replays::Add { share(reads) } else { 1.0 });
        // With no replay, the trace is the clean one.
        let timing = match reads == self.requests {
            true => clean,
            false => self.memory().serve(Reads::new(seed, &attempts), pace)?,
        };
        let speed = clean.cycles as f64 / timing.cycles as f64;
        Ok(Sample {
            seed,
            reads_per_line: share(reads),
            drop_rate: share(dropped),
            goodput: share(self.requests - dropped) * recovery.quality() * speed,
            time_ns: timing.cycles,
            latency_mean_ns: timing.latency_mean,
            latency_p99_5_ns: timing.latency_p99_5,
        })
    }
}
