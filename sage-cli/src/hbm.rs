//! `sage hbm`.

use crate::print;
use sage_core::atomic_file::{Product, Staging};
use sage_hbm::{InnerCodes, Pilot, Region};
use sage_lab::Failure;
use serde::Serialize;
use std::fmt::Display;
use std::path::PathBuf;

#[derive(clap::Subcommand)]
enum Calculator {
    /// What an outer repair must read, for whole words and for class H alone
    Spans(Region),
    /// How often each inner Reed-Solomon code fails
    Codes(InnerCodes),
}

#[derive(clap::Args)]
#[command(args_conflicts_with_subcommands = true)]
pub(crate) struct Args {
    #[command(subcommand)]
    calculator: Option<Calculator>,
    #[command(flatten)]
    pilot: Pilot,
    /// Also write hbm.json into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long, global = true)]
    json: bool,
}

impl Args {
    fn show(&self, result: &(impl Serialize + Display)) -> Result<(), Failure> {
        if self.json { print::json(result) } else { print::text(&result.to_string()) }
    }
}

pub(crate) fn main(args: &Args) -> Result<(), Failure> {
    match &args.calculator {
        Some(Calculator::Spans(region)) => args.show(&region.spans()?),
        Some(Calculator::Codes(codes)) => args.show(&codes.failures()?),
        None => {
            let begin = |folder| Staging::begin(Product::Hbm, folder, &[]);
            let staging = args.out.as_deref().map(begin).transpose()?;
            let findings = args.pilot.run()?;
            staging.map(|staging| staging.finish(print::to_json(&findings))).transpose()?;
            args.show(&findings)
        }
    }
}
