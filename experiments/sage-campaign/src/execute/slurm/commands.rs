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

/// The reasons for waiting that lie in what a job asks for, so that no wait cures them. A limit on
/// time is also named with `QOS` or `Assoc` before it.
const HOPELESS: [&str; 5] = [
    "PartitionTimeLimit",
    "MaxWallDurationPerJobLimit",
    "PartitionConfig",
    "BadConstraints",
    "DependencyNeverSatisfied",
];

/// One task of an array.
pub(super) struct Task {
    /// As [`task_id`] gives it.
    pub(super) id: String,
    pub(super) state: String,
    /// Why it is in that state.
    pub(super) reason: String,
}

impl Task {
    pub(super) fn is_over(&self) -> bool {
        OVER.contains(&self.state.as_str())
    }

    pub(super) fn is_pending(&self) -> bool {
        self.state == "PENDING"
    }

    pub(super) fn cannot_start(&self) -> bool {
        self.is_pending() && HOPELESS.iter().any(|reason| self.reason.ends_with(reason))
    }
}

/// Each cluster numbers its own jobs.
pub(super) fn task_id(id: &str, cluster: Option<&str>) -> String {
    cluster.map_or(id.to_owned(), |cluster| format!("{id} on {cluster}"))
}

/// `program`, for the user's jobs on `cluster` that are called `job_name`.
fn about_jobs(program: &str, cluster: Option<&str>, job_name: Option<&str>) -> Command {
    let (mut command, defaults) = (Command::new(program), program.to_uppercase() + "_");
    // The user's own defaults could hide jobs.
    for (name, _) in std::env::vars_os() {
        if name.as_encoded_bytes().starts_with(defaults.as_bytes()) {
            command.env_remove(name);
        }
    }
    command.arg("--me").args(cluster.map(|cluster| format!("--clusters={cluster}")));
    command.args(job_name.map(|name| format!("--name={name}")));
    command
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

const WHEN_IT_ANSWERS: &str = "run the campaign again when Slurm answers";

/// The user's tasks on `cluster`, or those called `job_name`, with those that ended lately.
pub(super) fn queue(cluster: Option<&str>, job_name: Option<&str>) -> Result<Vec<Task>, Invalid> {
    let mut command = about_jobs("squeue", cluster, job_name);
    command.args(["--all", "--array", "--noheader", "--states=all", "--format=%i %T %r"]);
    let task = |line: &str| {
        let (id, rest) = line.trim().split_once(' ')?;
        let (state, reason) = rest.split_once(' ').unwrap_or((rest, ""));
        Some(Task { id: task_id(id, cluster), state: state.to_owned(), reason: reason.to_owned() })
    };
    let listing = answer(&mut command, WHEN_IT_ANSWERS)?;
    // Even with --noheader, a line may name the cluster.
    Ok(listing.lines().filter(|line| !line.starts_with("CLUSTER:")).filter_map(task).collect())
}

/// Cancels the tasks called `job_name` that have not started.
pub(super) fn cancel_pending(cluster: Option<&str>, job_name: &str) -> Result<(), Invalid> {
    let mut command = about_jobs("scancel", cluster, Some(job_name));
    answer(command.arg("--state=PENDING"), WHEN_IT_ANSWERS).map(drop)
}

/// Whether `sbatch` has refused because the user may have no more jobs in the queue.
pub(super) fn is_queue_full(refusal: &Invalid) -> bool {
    refusal.message().contains("SubmitJob")
}

/// Submits `script` to run in `folder`. It gives the job's id, and its cluster if `sbatch` names one.
pub(super) fn submit(
    folder: &Path,
    arguments: &[String],
    script: &str,
) -> Result<(String, Option<String>), Invalid> {
    let input = tempfile::tempfile_in(folder).and_then(|mut file| {
        file.write_all(script.as_bytes())?;
        file.rewind().map(|()| file)
    });
    let input = input.map_err(|error| sage_core::atomic_file::cannot_write(folder, &error))?;
    let mut command = Command::new("sbatch");
    command.args(arguments).arg("--parsable").arg("--chdir").arg(folder).stdin(input);
    let said = answer(&mut command, "check --partition, --time, --memory and --sbatch")?;
    // A site's own plugins may print lines too.
    let job = said.lines().rev().find_map(|line| {
        let mut parts = line.trim().split(';').map(str::to_owned);
        Some((parts.next().filter(|id| id.parse::<u64>().is_ok())?, parts.next()))
    });
    job.ok_or_else(|| Invalid::new("sbatch", "it has named no job; check --sbatch"))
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
