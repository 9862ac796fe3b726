//! `sage compare`.

use crate::print;
use sage_campaign::{Comparison, Execution, Results};
use sage_core::Policy;
use sage_lab::{Failure, RunArgs};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The policies; each is compared with the first
    #[arg(
        long,
        value_name = "A,B",
        value_delimiter = ',',
        default_value = "fixed-34,sage",
        conflicts_with = "policy"
    )]
    policies: Vec<Policy>,
    /// Pairs to run, with seeds counting up from --seed
    #[arg(long, value_name = "N", default_value_t = 5)]
    seeds: u64,
    /// Run nothing; pair the finished runs in these folders, or in one campaign's
    #[arg(long, value_name = "DIR", num_args = 1.., conflicts_with_all = ["policies", "seeds", "scenario", "out"])]
    runs: Vec<PathBuf>,
    #[command(flatten)]
    run: RunArgs,
    #[command(flatten)]
    execution: Execution,
}

pub(crate) fn main(args: &Args) -> Result<(), Failure> {
    let scenario = args.run.scenario()?;
    let comparison = match &args.runs[..] {
        [] => sage_campaign::compare(&scenario, &args.policies, args.seeds, &args.execution)?,
        folders => Comparison::new(&Results::read(folders)?),
    };
    if scenario.json { print::json(&comparison) } else { print::text(&comparison.text()) }?;
    comparison.verdict()
}
