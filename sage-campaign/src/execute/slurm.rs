//! Runs as the tasks of Slurm job arrays. What is done is read from the runs' folders, and what is
//! under way from the queue, so a campaign that was killed picks up the jobs that it left.

mod commands;

use super::{Execution, Pending, Tracker, memory};
use crate::folder;
use crate::task::SUBCOMMAND;
use commands::Task;
use sage_core::Invalid;
use sage_core::atomic_file::cannot_write;
use sage_lab::identity::sha256;
use sage_lab::{Failure, is_interrupted};
use std::collections::HashMap;
use std::path::Path;
use std::time::{Duration, Instant};

const LOGS: &str = "slurm";
/// Keeps a script far below Slurm's limit on its size.
const MAX_ARRAY: usize = 10_000;
/// Answers in a row that a busy controller may fail to give.
const PATIENCE: u32 = 5;

struct Session<'a> {
    folder: &'a Path,
    program: String,
    /// The same for every job of this folder.
    job_name: String,
    options: &'a Execution,
    tracker: &'a Tracker,
    /// The runs that have not ended, and the id of each task that was given one.
    left: Vec<(&'a str, Vec<String>)>,
}

impl Session<'_> {
    /// Waits until no job of this folder is queued or running, and gives what became of them.
    fn drain(&mut self) -> Result<Vec<Task>, Failure> {
        let (start, mut silences) = (Instant::now(), 0);
        loop {
            // The queue first: a run that ends between the two looks must not be taken for lost.
            let queue = commands::queue(&self.job_name);
            self.left.retain(|(name, _)| {
                let folder = folder::run(self.folder, name);
                folder::has_ended(&folder).then(|| self.tracker.ended(&folder)).is_none()
            });
            match queue {
                _ if is_interrupted() => return Err(Failure::Interrupted),
                Ok(tasks) if tasks.iter().all(Task::is_over) => return Ok(tasks),
                Ok(_) => silences = 0,
                Err(error) if silences == PATIENCE => return Err(error.into()),
                Err(_) => silences += 1,
            }
            // Slurm asks that it not be polled hard, and a long wait needs no quick answer.
            let pause = start.elapsed() / 10;
            std::thread::sleep(pause.clamp(Duration::from_millis(500), Duration::from_secs(60)));
        }
    }

    fn arguments(&self, tasks: usize) -> Vec<String> {
        let Execution { jobs, memory, partition, time, sbatch, .. } = self.options;
        let throttle = jobs.map(|jobs| format!("%{jobs}")).unwrap_or_default();
        let ours = [
            format!("--job-name={}", self.job_name),
            format!("--array=0-{}{throttle}", tasks - 1),
            format!("--cpus-per-task={}", self.threads()),
            // The script keeps the log: Slurm would read a % in the folder's path as a pattern.
            "--output=/dev/null".to_owned(),
        ];
        let theirs = [
            partition.as_ref().map(|partition| format!("--partition={partition}")),
            time.as_ref().map(|time| format!("--time={time}")),
            memory.map(|bytes| format!("--mem={}M", bytes / memory::MIB)),
        ];
        sbatch.iter().cloned().chain(ours).chain(theirs.into_iter().flatten()).collect()
    }

    fn threads(&self) -> u16 {
        self.options.cpus_per_task.unwrap_or(1)
    }

    /// Submits the runs that are left, in arrays of at most `limit`.
    fn submit(&mut self, limit: usize) -> Result<(), Invalid> {
        for first in (0..self.left.len()).step_by(limit) {
            let part = first..self.left.len().min(first + limit);
            let names: Vec<_> = self.left[part.clone()].iter().map(|run| run.0).collect();
            let script = format!(
                "#!/bin/sh\nset -- {}\nshift \"$SLURM_ARRAY_TASK_ID\"\n\
                 exec {} {SUBCOMMAND} --threads={} \"runs/$1\" >>\"{LOGS}/$1.log\" 2>&1\n",
                names.join(" "),
                self.program,
                self.threads()
            );
            let job = match commands::submit(self.folder, &self.arguments(names.len()), &script) {
                Ok(job) => job,
                // A cap on queued jobs refuses the later arrays; they go when these are done.
                Err(_) if first > 0 => break,
                Err(error) => return Err(error),
            };
            self.tracker.say(&format!("Submitted job array {job} with {} tasks", names.len()));
            for (index, run) in self.left[part].iter_mut().enumerate() {
                run.1.push(format!("{job}_{index}"));
            }
            // Slurm throttles each array on its own.
            if self.options.jobs.is_some() {
                break;
            }
        }
        Ok(())
    }

    /// Fails the runs that have used up their submissions.
    fn give_up(&mut self, tasks: &[Task]) -> Result<(), Invalid> {
        let states: HashMap<_, _> = tasks.iter().map(|task| (&task.id, &*task.state)).collect();
        let resubmissions = usize::from(self.options.resubmit.unwrap_or(2));
        for (name, ids) in self.left.extract_if(.., |run| run.1.len() > resubmissions) {
            let (folder, last) = (folder::run(self.folder, name), &ids[ids.len() - 1]);
            let state = states.get(last).unwrap_or(&"no longer listed");
            let reason = format!(
                "Slurm task {last} ({state}) left no result, on try {}; see {LOGS}/{name}.log, and \
                 raise --time or --memory if it ran out",
                ids.len()
            );
            folder::record_failure(&folder, &reason)?;
            self.tracker.ended(&folder);
        }
        Ok(())
    }
}

pub(super) fn execute(
    program: &Path,
    campaign: &Path,
    pending: &[Pending<'_>],
    options: &Execution,
    tracker: &Tracker,
) -> Result<(), Failure> {
    if pending.is_empty() {
        return Ok(());
    }
    let limit = commands::array_limit()?.min(MAX_ARRAY);
    let logs = campaign.join(LOGS);
    let folder = std::fs::create_dir_all(&logs).and_then(|()| campaign.canonicalize());
    let folder = folder.map_err(|error| cannot_write(&logs, &error))?;
    let quoted = program.to_str().and_then(|path| shlex::try_quote(path).ok());
    let quoted =
        quoted.ok_or_else(|| Invalid::new(program.display(), "move it to a UTF-8 path"))?;
    let mut session = Session {
        folder: &folder,
        program: quoted.into_owned(),
        job_name: format!("sage-{:.12}", sha256(folder.as_os_str().as_encoded_bytes())),
        options,
        tracker,
        left: pending.iter().map(|run| (run.name, Vec::new())).collect(),
    };
    let name = &session.job_name;
    tracker.say(&format!("Jobs outlive this command; `scancel --name={name}` ends them."));
    loop {
        let tasks = session.drain()?;
        session.give_up(&tasks)?;
        if session.left.is_empty() {
            return Ok(());
        }
        match session.left.iter().filter(|run| !run.1.is_empty()).count() {
            0 => {}
            lost => tracker.say(&format!("Resubmitting {lost} that left no result")),
        }
        session.submit(limit)?;
    }
}
