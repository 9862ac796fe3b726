//! A campaign's folder: an index, a table of results, and a folder for each run.

use crate::campaign::Values;
use sage_core::Invalid;
use sage_core::atomic_file::{self, Product, Staging, cannot_write};
use sage_lab::Failure;
use sage_lab::identity::{is_sealed, sealed, sha256};
use serde::{Deserialize, Serialize};
use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

pub(crate) const INDEX: &str = "campaign.json";
pub(crate) const RESULTS: &str = "results.csv";
pub(crate) const MANIFEST: &str = "manifest.json";
/// In a run's folder until it has ended: its scenario.
pub(crate) const REQUEST: &str = "request.json";
/// In a run's folder: why it has no result.
pub(crate) const FAILURE: &str = "failure.txt";

/// The version of `campaign.json`.
pub(crate) const INDEX_FORMAT: u32 = 1;

/// `campaign.json`: the runs that belong to the campaign. Any others in the folder are left alone.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Index {
    pub(crate) format: u32,
    pub(crate) name: String,
    pub(crate) baseline: Option<String>,
    pub(crate) keys: Vec<String>,
    pub(crate) runs: Vec<Listed>,
    /// The SHA-256 of `results.csv`, once it has been written.
    pub(crate) results: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Listed {
    pub(crate) name: String,
    pub(crate) values: Values,
}

impl Index {
    pub(crate) fn read(folder: &Path) -> Result<Self, Failure> {
        let path = folder.join(INDEX);
        let refuse = |message: String| Invalid::new(path.display(), message);
        let bytes = std::fs::read(&path)
            .map_err(|error| refuse(format!("cannot be read ({error}); check the path")))?;
        if !is_sealed(&bytes) {
            let message = "it has changed since it was written; run the campaign again to mend it";
            return Err(Failure::Failed(format!("{}: {message}", path.display())));
        }
        let index = serde_json::from_slice::<Self>(&bytes).ok();
        let later = || refuse(format!("it is not of format {INDEX_FORMAT}; use a later SAGE"));
        Ok(index.filter(|index| index.format == INDEX_FORMAT).ok_or_else(later)?)
    }

    /// Replaces the index in `folder`, and with it the table of results and any report of them.
    pub(crate) fn write(&mut self, folder: &Path, table: Option<&[u8]>) -> Result<(), Invalid> {
        self.results = table.map(sha256);
        let (index, holds) = (sealed(self), |name, bytes: &[u8]| {
            std::fs::read(folder.join(name)).is_ok_and(|found| found == bytes)
        });
        if table.is_some_and(|table| holds(RESULTS, table)) && holds(INDEX, index.as_bytes()) {
            return Ok(());
        }
        let staging = Staging::begin(Product::Campaign, folder, &[RESULTS])?;
        table.map(|table| staging.write(RESULTS, table)).transpose()?;
        staging.finish(index)
    }
}

/// Whether `folder` is to be read as a campaign's. A user's own `campaign.json` may lie beside a run.
pub(crate) fn is_campaign(folder: &Path) -> bool {
    folder.join(INDEX).exists() && (Product::Campaign.is_in(folder) || !Product::Run.is_in(folder))
}

/// Refuses a folder that cannot take the campaign called `name`.
pub(crate) fn check(folder: &Path, name: &str) -> Result<(), Invalid> {
    Product::Campaign.check(folder, &[RESULTS])?;
    match Index::read(folder) {
        Ok(index) if index.name != name => {
            let message =
                format!("it holds the campaign {:?}; name another with --out", index.name);
            Err(Invalid::new(folder.display(), message))
        }
        Err(Failure::Invalid(later)) if folder.join(INDEX).exists() => Err(later),
        _ => Ok(()),
    }
}

/// The folder of the run called `name`.
pub(crate) fn run(folder: &Path, name: &str) -> PathBuf {
    folder.join("runs").join(name)
}

/// Makes `folder`, and keeps other processes out of it until the file is dropped. The system lets
/// go of the lock when a process dies, so none is ever stale.
pub(crate) fn lock(folder: &Path, on_wait: impl FnOnce()) -> Result<File, Invalid> {
    let path = folder.join(".lock");
    let open = || File::options().append(true).create(true).open(&path);
    let file = std::fs::create_dir_all(folder).and_then(|()| open());
    let file = file.map_err(|error| cannot_write(folder, &error))?;
    let locked = match file.try_lock() {
        Ok(()) => Ok(()),
        Err(TryLockError::WouldBlock) => {
            on_wait();
            file.lock()
        }
        Err(TryLockError::Error(error)) => Err(error),
    };
    locked.map(|()| file).map_err(|error| {
        let remedy = "use a file system that has flock";
        Invalid::new(path.display(), format!("cannot be locked ({error}); {remedy}"))
    })
}

/// Records why the run in `folder` has no result.
pub(crate) fn record_failure(folder: &Path, reason: &str) -> Result<(), Invalid> {
    atomic_file::write(&folder.join(FAILURE), format!("{reason}\n").as_bytes())
}

/// Whether the run in `folder` has come to a result or to a failure of its own.
pub(crate) fn has_ended(folder: &Path) -> bool {
    folder.join(MANIFEST).exists() || folder.join(FAILURE).exists()
}

/// A folder that lasts until it is dropped, for runs that are not to be kept.
pub(crate) fn scratch() -> Result<tempfile::TempDir, Invalid> {
    let made = tempfile::Builder::new().prefix("sage-").tempdir();
    made.map_err(|error| cannot_write(&std::env::temp_dir(), &error))
}
