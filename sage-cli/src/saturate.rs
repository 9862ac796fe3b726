//! `sage saturate`.

use crate::given::{Given, hide};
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

/// Hides the flags of a run that a search refuses.
pub(crate) fn flags(command: clap::Command) -> clap::Command {
    command.mut_args(hide(&["plan", "payload"]))
}

pub(crate) fn main(args: &Args, given: &Given) -> Result<(), Failure> {
    let mut scenario = args.run.scenario()?;
    if scenario.out.is_none() {
        given.and_file(&scenario)?.note(&["packets_csv"], "runs are kept only with --out DIR");
        scenario.packets_csv = false;
    }
    let found = sage_campaign::saturate(&scenario, &args.search)?;
    if scenario.json { print::json(&found) } else { print::text(&found.text()) }
}
