//! Slurm's own commands, and what they answer.

use sage_core::Invalid;
use std::io::{Seek, Write};
use std::path::Path;
use std::process::Command;

/// The states, of those in squeue(1), from which a job goes no further.
const OVER: [&str; 10] = [
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "REVOKED",
    "TIMEOUT",
];

/// One task of an array.
pub(super) struct Task {
    pub(super) id: String,
    pub(super) state: String,
}

impl Task {
    pub(super) fn is_over(&self) -> bool {
        OVER.contains(&self.state.as_str())
    }
}

fn answer(command: &mut Command, remedy: &str) -> Result<String, Invalid> {
    let name = command.get_program().display().to_string();
    let output = command.output().map_err(|error| {
        let remedy = "start the campaign on a Slurm login node, or use --executor local";
        Invalid::new(&name, format!("cannot be run ({error}); {remedy}"))
    })?;
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr).trim().replace('\n', ", ");
        return Err(Invalid::new(name, format!("{said}; {remedy}")));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// `MaxArraySize` bounds the indices, which start at 0; `max_array_tasks` may allow fewer still.
fn limit_in(config: &str) -> Option<usize> {
    let value = |key| {
        let mut settings = config.lines().filter_map(|line| line.split_once('='));
        settings.find(|setting| setting.0.trim() == key).map(|setting| setting.1.trim())
    };
    let parameters = value("SchedulerParameters").unwrap_or_default().split(',');
    let tasks = parameters.filter_map(|item| item.strip_prefix("max_array_tasks=")?.parse().ok());
    Some(tasks.fold(value("MaxArraySize")?.parse().ok()?, usize::min))
}

/// The most tasks that the site allows in one array.
pub(super) fn array_limit() -> Result<usize, Invalid> {
    let config =
        answer(Command::new("scontrol").args(["show", "config"]), "check that Slurm is up")?;
    limit_in(&config).filter(|&limit| limit > 0).ok_or_else(|| {
        Invalid::new("MaxArraySize", "this site allows no job arrays; use --executor local")
    })
}

/// The user's tasks called `job_name`, those that ended lately among them.
pub(super) fn queue(job_name: &str) -> Result<Vec<Task>, Invalid> {
    let mut command = Command::new("squeue");
    command.args(["--me", "--all", "--array", "--noheader", "--states=all", "--format=%i %T"]);
    // The user's own defaults for squeue could hide jobs.
    for (name, _) in std::env::vars_os() {
        if name.as_encoded_bytes().starts_with(b"SQUEUE_") {
            command.env_remove(name);
        }
    }
    let remedy = "run the campaign again when Slurm answers";
    let listing = answer(command.arg(format!("--name={job_name}")), remedy)?;
    let tasks = listing.lines().filter_map(|line| line.trim().split_once(' '));
    Ok(tasks.map(|(id, state)| Task { id: id.to_owned(), state: state.to_owned() }).collect())
}

/// Submits `script` to run in `folder`, and gives the job's id.
pub(super) fn submit(folder: &Path, arguments: &[String], script: &str) -> Result<String, Invalid> {
    let input = tempfile::tempfile_in(folder).and_then(|mut file| {
        file.write_all(script.as_bytes())?;
        file.rewind().map(|()| file)
    });
    let input = input.map_err(|error| sage_core::atomic_file::cannot_write(folder, &error))?;
    let mut command = Command::new("sbatch");
    command.args(arguments).arg("--parsable").arg("--chdir").arg(folder).stdin(input);
    let said = answer(&mut command, "check --partition, --time, --memory and --sbatch")?;
    // On a site with several clusters, the cluster's name follows.
    Ok(said.trim().split(';').next().unwrap_or_default().to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lower_of_the_two_array_limits_holds() {
        let size = "MaxArraySize            = 1001\n";
        let tasks = "SchedulerParameters     = bf_continue,max_array_tasks=200,defer\n";
        assert_eq!(limit_in(size), Some(1001));
        assert_eq!(limit_in(&format!("{size}{tasks}")), Some(200));
        assert_eq!(limit_in(tasks), None);
    }
}
