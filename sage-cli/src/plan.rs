//! `sage plan`.

use crate::given::{Given, hide};
use crate::print;
use sage_lab::{Failure, Progress, RunArgs};

const IDLE: &[&str] = &["engine", "threads", "packets_csv"];

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    run: RunArgs,
}

/// Fits the flags of a run to this command.
pub(crate) fn flags(command: clap::Command) -> clap::Command {
    let out = "The plan's file, or a folder for plan.sageplan; nothing is written without it";
    let command = command.mut_args(hide(IDLE)).mut_args(hide(&["plan"]));
    command.mut_arg("out", |arg| arg.value_name("FILE").help(out))
}

pub(crate) fn main(args: &Args, given: &Given) -> Result<(), Failure> {
    let scenario = args.run.scenario()?;
    given.and_file(&scenario)?.note(IDLE, "a plan is made in one pass, with no simulation");
    let plan = sage_lab::write_plan(&scenario, Progress::Shown)?;
    if scenario.json {
        return print::json(&plan);
    }
    let file = match &plan.file {
        Some(file) => format!("Wrote {}; follow it with `sage run --plan`.", file.display()),
        None => "Nothing was written; name a file with --out.".to_owned(),
    };
    let notes: String = plan.notes.iter().map(|note| format!("{note}\n")).collect();
    print::text(&format!(
        "Policy {}: {} originals, {:.3} segments each after the warm-up\nHeader: {} bits ({})\n\
         Plan hash {}\n{notes}{file}\n",
        plan.policy,
        plan.originals,
        plan.planned_segments,
        plan.header_bits.total(),
        plan.header_bits,
        plan.plan_hash
    ))
}
