//! How and where a campaign's runs are carried out. None of it changes a result.

use super::memory;
use sage_core::Invalid;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Executor {
    /// Processes on this machine
    #[default]
    Local,
    /// Job arrays
    Slurm,
}

/// The flags that say how runs are carried out.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Execution", about = None, long_about = None)]
pub struct Execution {
    /// Where the runs go
    #[arg(long, value_enum, default_value_t)]
    pub(super) executor: Executor,
    /// The most runs at once [default: one for each core; on Slurm, no limit]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub(crate) jobs: Option<u16>,
    /// Such as 8G: for all runs together [default: 80% of what is free]; on Slurm, for each task
    #[arg(long, value_name = "SIZE", value_parser = memory::parse)]
    pub(super) memory: Option<u64>,
    /// Redo finished runs that another build of sage made
    #[arg(long)]
    pub(super) same_build: bool,
    /// Run nothing; gather what has finished
    #[arg(long)]
    pub(crate) collect: bool,
    /// Slurm: the partition
    #[arg(long, value_name = "NAME")]
    pub(super) partition: Option<String>,
    /// Slurm: each task's time limit, as sbatch takes it
    #[arg(long, value_name = "TIME")]
    pub(super) time: Option<String>,
    /// Slurm: cores for each task [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub(super) cpus_per_task: Option<u16>,
    /// Slurm: how often to resubmit a task that was cancelled, timed out or lost [default: 2]
    #[arg(long, value_name = "N")]
    pub(super) resubmit: Option<u8>,
    /// Slurm: one more argument for sbatch, such as --sbatch=--account=lab; repeat it
    #[arg(long, value_name = "ARG", allow_hyphen_values = true)]
    pub(super) sbatch: Vec<String>,
}

impl Execution {
    /// Refuses a flag that the executor would ignore.
    pub(super) fn check(&self) -> Result<(), Invalid> {
        let slurm_only = [
            ("--partition", self.partition.is_some()),
            ("--time", self.time.is_some()),
            ("--cpus-per-task", self.cpus_per_task.is_some()),
            ("--resubmit", self.resubmit.is_some()),
            ("--sbatch", !self.sbatch.is_empty()),
        ];
        match slurm_only.iter().find(|flag| flag.1 && self.executor != Executor::Slurm) {
            Some((flag, _)) => Err(Invalid::new(flag, "it is for Slurm; add --executor slurm")),
            None => Ok(()),
        }
    }

    /// Refuses to work in a temporary folder when that could give no result.
    pub(crate) fn check_scratch(&self) -> Result<(), Invalid> {
        if self.collect || self.executor == Executor::Slurm {
            return Err(Invalid::new("--out", "--collect and Slurm need a folder; name one"));
        }
        Ok(())
    }
}
