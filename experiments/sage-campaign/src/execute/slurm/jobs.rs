//! The jobs of one folder, on whichever clusters they went to. What a later command must know of
//! them is kept in the folder.

use super::commands::{self, Task};
use sage_core::{Invalid, atomic_file};
use sage_lab::identity::sha256;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

const RECORD: &str = ".sage-slurm.json";

#[derive(Default, Serialize, Deserialize)]
struct Record {
    /// The options that the last array was submitted with.
    options: Vec<String>,
    /// The clusters that `sbatch` has named.
    clusters: BTreeSet<String>,
}

pub(super) struct Jobs {
    /// The same for every job of this folder.
    pub(super) name: String,
    path: PathBuf,
    record: Record,
}

impl Jobs {
    /// Those of `folder`, which is given by its real path.
    pub(super) fn of(folder: &Path) -> Self {
        let path = folder.join(RECORD);
        let record =
            std::fs::read(&path).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok());
        let name = format!("sage-{:.12}", sha256(folder.as_os_str().as_encoded_bytes()));
        Self { name, path, record: record.unwrap_or_default() }
    }

    /// The default cluster, and those that have been named.
    fn clusters(&self) -> impl Iterator<Item = Option<&str>> {
        [None].into_iter().chain(self.record.clusters.iter().map(|name| Some(name.as_str())))
    }

    /// Their tasks, those that ended lately among them.
    pub(super) fn tasks(&self) -> Result<Vec<Task>, Invalid> {
        let queues = self.clusters().map(|cluster| commands::queue(cluster, Some(&self.name)));
        Ok(queues.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
    }

    /// Whether the user has any job under way, of this folder or not.
    pub(super) fn user_has_any(&self) -> bool {
        let mut queues = self.clusters().filter_map(|cluster| commands::queue(cluster, None).ok());
        queues.any(|tasks| !tasks.iter().all(Task::is_over))
    }

    /// The command that ends them all.
    pub(super) fn scancel(&self) -> String {
        let clusters = Vec::from_iter(self.clusters().flatten()).join(",");
        let place = if clusters.is_empty() { clusters } else { format!(" --clusters={clusters}") };
        format!("`scancel{place} --name={}`", self.name)
    }

    /// Cancels the tasks that wait with other `options` than these, and gives how many there were.
    pub(super) fn withdraw_unless(&self, options: &[String]) -> Result<usize, Invalid> {
        if self.record.options == options {
            return Ok(0);
        }
        let mut count = 0;
        for cluster in self.clusters() {
            let tasks = commands::queue(cluster, Some(&self.name))?;
            let waiting = tasks.iter().filter(|task| task.is_pending()).count();
            if waiting > 0 {
                commands::cancel_pending(cluster, &self.name)?;
            }
            count += waiting;
        }
        Ok(count)
    }

    /// Records an array that went to `cluster`, and says whether that is a new one.
    pub(super) fn add(
        &mut self,
        options: &[String],
        cluster: Option<&str>,
    ) -> Result<bool, Invalid> {
        self.record.options = options.to_vec();
        let is_new = cluster.is_some_and(|name| self.record.clusters.insert(name.to_owned()));
        atomic_file::write(&self.path, &serde_json::to_vec(&self.record).expect("plain data"))?;
        Ok(is_new)
    }

    /// Forgets them, once none is left.
    pub(super) fn close(&self) -> Result<(), Invalid> {
        atomic_file::remove(&self.path)
    }
}
