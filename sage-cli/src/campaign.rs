//! `sage campaign`.

use crate::given::Given;
use crate::print;
use sage_campaign::{Campaign, Execution};
use sage_lab::Failure;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A campaign file
    #[arg(value_name = "FILE.toml")]
    file: PathBuf,
    /// The campaign's folder; what it already holds is not redone [default: results/FILE]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// This many seeds, in place of the file's
    #[arg(long, value_name = "N")]
    seeds: Option<u64>,
    /// Set a scenario key in every run, such as engine=gem5; repeat it
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    #[command(flatten)]
    execution: Execution,
}

pub(crate) fn main(args: &Args, given: &Given) -> Result<(), Failure> {
    given.note_for_campaign();
    let mut campaign = Campaign::load(&args.file)?;
    args.seeds.map(|seeds| campaign.set_seeds(seeds)).transpose()?;
    args.set.iter().for_each(|setting| campaign.assign(setting));
    let folder = args.out.clone().unwrap_or_else(|| campaign.default_folder());
    let results = sage_campaign::execute(&campaign, &folder, &args.execution)?;
    let table = folder.join("results.csv");
    print::text(&format!("{}Wrote {}\n", results.outline(), table.display()))?;
    results.require_all()
}
