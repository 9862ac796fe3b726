//! `sage report`.

use crate::print;
use sage_lab::Failure;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The folder of a run or a campaign
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub(crate) fn main(args: &Args) -> Result<(), Failure> {
    let page = sage_campaign::report(&args.folder)?;
    print::text(&format!("Wrote {}; its figures are also in figures/\n", page.display()))
}
