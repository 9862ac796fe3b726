//! `sage qualify`.

use crate::given::{Given, hide};
use crate::print;
use sage_core::Invalid;
use sage_core::atomic_file::{Product, Staging};
use sage_core::console::say;
use sage_lab::{Failure, RunArgs, Setup};
use sage_qualify::{Campaign, Verdict};
use sage_traffic::parse_count;
use serde::Serialize;
use std::fmt::Display;
use std::path::Path;

const IDLE: &[&str] = &["engine", "packets_csv"];
/// All that the allocation study goes by, with the `classes` table.
const OF_ALLOCATION: [&str; 14] = [
    "study",
    "trials",
    "seeds",
    "bers",
    "budget",
    "ber",
    "mesh",
    "seed",
    "threads",
    "out",
    "json",
    "engine",
    "packets_csv",
    "scenario_json",
];
const EXPOSURE: &str = "exposure.csv";

#[derive(Clone, Copy, clap::ValueEnum)]
enum Study {
    /// The scenario's CRC, and CRC16, on the exposure of its attempts
    Decoder,
    /// H5-M1-L0 against H2-M2-L2 over the longest route, with no CRC
    Allocation,
    /// e3, the sign or both moved into class H
    Promotion,
}

impl Study {
    fn begin(self, folder: &Path) -> Result<Staging, Invalid> {
        match self {
            Study::Decoder => Staging::begin(Product::Qualification, folder, &[EXPOSURE]),
            Study::Allocation => Staging::begin(Product::Allocation, folder, &[]),
            Study::Promotion => Staging::begin(Product::Promotion, folder, &[]),
        }
    }
}

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The study to run
    #[arg(long, value_enum, default_value = "decoder")]
    study: Study,
    /// Trials for each seed and group [default: 10M]
    #[arg(long, value_name = "N", value_parser = parse_count)]
    trials: Option<u64>,
    /// Seeds of the trials in each group [default: 5]
    #[arg(long, value_name = "N")]
    seeds: Option<u64>,
    /// Walks of the traffic to pool [default: 1; the paper has 10]
    #[arg(long, value_name = "N")]
    exposure_seeds: Option<u64>,
    /// Base BERs [default: the paper's 2e-5,3e-5,4e-5,5e-5; the one of your own scenario]
    #[arg(long, value_name = "P,P", value_delimiter = ',', conflicts_with = "ber")]
    bers: Option<Vec<f64>>,
    /// The chance of a silent class-H error that an original is allowed [default: 1e-6]
    #[arg(long, value_name = "P")]
    budget: Option<f64>,
    #[command(flatten, next_help_heading = "Your own scenario, as for `sage run`")]
    run: RunArgs,
}

/// Fits the flags of a run to this command.
pub(crate) fn flags(command: clap::Command) -> clap::Command {
    command.mut_args(hide(IDLE))
}

impl Args {
    fn campaign(&self, given: &Given) -> Result<Campaign, Failure> {
        let scenario = self.run.scenario()?;
        let given = given.and_file(&scenario)?;
        given.note(IDLE, "a qualification follows each original by itself, with no simulation");
        if matches!(self.study, Study::Allocation) {
            let idle = |key: &str| !OF_ALLOCATION.contains(&key) && !key.starts_with("classes.");
            given.note_if(idle, "this study takes one route across the mesh, at the base BER");
        }
        let default = Campaign::of(scenario);
        Ok(Campaign {
            trials: self.trials.unwrap_or(default.trials),
            seeds: self.seeds.unwrap_or(default.seeds),
            exposure_seeds: self.exposure_seeds.unwrap_or(default.exposure_seeds),
            bers: self.bers.clone().unwrap_or(default.bers),
            budget: self.budget.unwrap_or(default.budget),
            scenario: default.scenario,
        })
    }
}

fn deliver<T>(staging: Option<Staging>, json: bool, result: &T) -> Result<(), Failure>
where
    T: Serialize + Display,
{
    staging.map(|staging| staging.finish(print::to_json(result))).transpose()?;
    if json { print::json(result) } else { print::text(&result.to_string()) }
}

pub(crate) fn main(args: &Args, given: &Given) -> Result<(), Failure> {
    let campaign = args.campaign(given)?;
    let (scenario, json) = (&campaign.scenario, campaign.scenario.json);
    // The inputs are opened first, so that the folder is checked against them.
    for note in &Setup::new(scenario)?.traffic.provenance().notes {
        say(format_args!("note: {note}"));
    }
    let staging = scenario.out.as_deref().map(|out| args.study.begin(out)).transpose()?;
    match args.study {
        Study::Allocation => deliver(staging, json, &sage_qualify::allocation(&campaign)?),
        Study::Promotion => deliver(staging, json, &sage_qualify::promotion(&campaign)?),
        Study::Decoder => {
            let qualification = sage_qualify::qualify(&campaign)?;
            if let Some(staging) = &staging {
                qualification.write_exposure(&staging.stage().join(EXPOSURE))?;
            }
            deliver(staging, json, &qualification)?;
            match qualification.verdict {
                Verdict::OverBudget => Err(Failure::Failed(
                    "silent errors exceed the budget; use a longer CRC or shorter segments".into(),
                )),
                Verdict::Qualified | Verdict::Inconclusive => Ok(()),
            }
        }
    }
}
