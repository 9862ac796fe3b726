//! The `sage` command: arguments in, tables out.

mod calibrate;
mod campaign;
mod compare;
mod crosscheck;
mod hbm;
mod plan;
mod print;
mod qualify;
mod report;
mod reproduce;
mod run;
mod saturate;
mod trace;
mod verify;

use clap::{CommandFactory, Parser};
use sage_core::atomic_file::Inputs;
use sage_core::console::say;
use sage_lab::Failure;
use std::process::ExitCode;
use std::time::Duration;

/// Its huge pages spare a large mesh most of its page-table walks.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// What bit errors cost an AI chip's network, and how best to recover.
#[derive(Parser)]
#[command(name = "sage", version)]
enum Command {
    /// Simulate one scenario; with no arguments, the paper's headline set-up, shortened
    Run(run::Args),
    /// Compare policies on paired runs, with confidence intervals
    Compare(compare::Args),
    /// Run a grid of scenarios, here or on Slurm; run it again to resume
    Campaign(campaign::Args),
    #[command(hide = true)]
    CampaignTask(sage_campaign::Task),
    /// Check the hashes and gates of a run or a campaign
    Verify(verify::Args),
    /// Write report.html, with its figures, for a run or a campaign
    Report(report::Args),
    /// Rerun the paper's tables, and print our figures beside them
    Reproduce(reproduce::Args),
    /// Find the highest stable rate at a BER, or the highest stable BER at a rate
    Saturate(saturate::Args),
    /// Write the trace-locked checkpoint plan of a scenario to the file that --out names
    Plan(plan::Args),
    /// Look at, convert or make a trace
    #[command(subcommand)]
    Trace(trace::Command),
    /// Bound the chance of a silent class-H error; with no arguments, the paper's decoder campaign
    Qualify(qualify::Args),
    /// Calibrate the classes on a model's tensors, recenter exponents, or fit the learning law
    #[command(subcommand)]
    Calibrate(calibrate::Command),
    /// Compare H-only with any-class recovery in a simulated HBM; with no arguments, the paper's pilot
    Hbm(hbm::Args),
    /// Run gem5 and the built-in engine on the same scenarios, and name the first packet that differs
    Crosscheck(crosscheck::Args),
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

fn dispatch(command: Command) -> Result<(), Failure> {
    match command {
        Command::Run(args) => run::main(&args),
        Command::Compare(args) => compare::main(&args),
        Command::Campaign(args) => campaign::main(&args),
        Command::CampaignTask(task) => task.run(),
        Command::Verify(args) => verify::main(&args),
        Command::Report(args) => report::main(&args),
        Command::Reproduce(args) => reproduce::main(&args),
        Command::Saturate(args) => saturate::main(&args),
        Command::Plan(args) => plan::main(&args),
        Command::Trace(command) => trace::main(command),
        Command::Qualify(args) => qualify::main(&args),
        Command::Calibrate(command) => calibrate::main(command),
        Command::Hbm(args) => hbm::main(&args),
        Command::Crosscheck(args) => crosscheck::main(&args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "sage", &mut script);
            print::text(&String::from_utf8_lossy(&script))
        }
    }
}

/// Gives the work a moment to remove its unfinished files, then leaves whether it has or not.
fn on_interrupt() {
    sage_lab::interrupt();
    std::thread::sleep(Duration::from_secs(1));
    say(format_args!("error: {}", Failure::Interrupted));
    std::process::exit(Failure::Interrupted.exit_code().into());
}

fn main() -> ExitCode {
    env_logger::Builder::from_env(env_logger::Env::new().default_filter_or("warn")).init();
    let command = Command::parse();
    // Without the handler a signal still ends the process, and no output is left looking whole.
    ctrlc::set_handler(on_interrupt).ok();
    let _inputs = Inputs::of_process();
    match dispatch(command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            say(format_args!("error: {failure}"));
            ExitCode::from(failure.exit_code())
        }
    }
}
