//! `sage plan`.

use crate::print;
use sage_lab::{Failure, Progress, RunArgs};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    run: RunArgs,
}

pub(crate) fn main(args: &Args) -> Result<(), Failure> {
    let scenario = args.run.scenario()?;
    let plan = sage_lab::write_plan(&scenario, Progress::Shown)?;
    if scenario.json {
        return print::json(&plan);
    }
    let file = match &plan.file {
        Some(file) => format!("Wrote {}; follow it with `sage run --plan`.", file.display()),
        None => "Nothing was written; name a file with --out.".to_owned(),
    };
    print::text(&format!(
        "Policy {}: {} originals, {:.3} segments each after the warm-up\nHeader: {} bits ({})\n\
         Plan hash {}\n{file}\n",
        plan.policy,
        plan.originals,
        plan.planned_segments,
        plan.header_bits.total(),
        plan.header_bits,
        plan.plan_hash
    ))
}
