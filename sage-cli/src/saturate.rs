//! `sage saturate`.

use crate::print;
use sage_campaign::Search;
use sage_lab::{Failure, RunArgs};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    search: Search,
    #[command(flatten, next_help_heading = "The scenario, as for `sage run`")]
    run: RunArgs,
}

pub(crate) fn main(args: &Args) -> Result<(), Failure> {
    let scenario = args.run.scenario()?;
    let found = sage_campaign::saturate(&scenario, &args.search)?;
    if scenario.json { print::json(&found) } else { print::text(&found.text()) }
}
