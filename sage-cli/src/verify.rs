//! `sage verify`.

use crate::print;
use sage_lab::Failure;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The folder of a run or a campaign
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Check the files and gates, but do not work out the traffic, fault map and plan again
    #[arg(long)]
    files_only: bool,
    /// Print the findings as JSON
    #[arg(long)]
    json: bool,
}

pub(crate) fn main(args: &Args) -> Result<(), Failure> {
    let found = sage_campaign::verify(&args.folder, args.files_only)?;
    if args.json { print::json(&found) } else { print::text(&found.text()) }?;
    found.verdict()
}
