//! `sage reproduce`.

use crate::given::Given;
use crate::print;
use sage_campaign::{Execution, Selection};
use sage_lab::Failure;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    selection: Selection,
    /// Print the rows as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    execution: Execution,
}

pub(crate) fn main(args: &Args, given: &Given) -> Result<(), Failure> {
    given.note_for_campaign();
    let found = sage_campaign::reproduce(&args.selection, &args.execution)?;
    if args.json { print::json(&found) } else { print::text(&found.text()) }?;
    found.verdict()
}
