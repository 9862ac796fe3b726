//! Several files that are written out of sight, and then enter their folder together.

use super::swap::{self, LOCK, NEW};
use super::{PARTIAL, PREFIX, Product, Unfinished, cannot_write, write};
use crate::Invalid;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

/// A [`Product`] on its way into a folder. If this is dropped, the folder is as it was.
#[derive(Debug)]
pub struct Staging {
    product: Product,
    folder: PathBuf,
    /// Held while the stage is in use. It is closed before the stage is removed, as NFS needs.
    _lock: File,
    stage: Unfinished,
}

/// Removes the stages of processes that have died.
fn sweep(folder: &Path) {
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        let is_free = |lock: File| {
            lock.metadata().is_ok_and(|data| data.len() > 0) && lock.try_lock().is_ok()
        };
        if name.starts_with(PREFIX)
            && name.ends_with(PARTIAL)
            && swap::open_lock(&entry.path()).is_ok_and(is_free)
        {
            std::fs::remove_dir_all(entry.path()).ok();
        }
    }
}

fn open_stage(folder: &Path) -> io::Result<(File, Unfinished)> {
    std::fs::create_dir_all(folder)?;
    let stage = Unfinished::make(folder, |path| std::fs::create_dir(path))?.1;
    std::fs::create_dir(stage.0.join(NEW))?;
    let lock = File::create_new(stage.0.join(LOCK))?;
    // Its length says that it has been locked, so a stage that cannot be is never swept.
    if lock.lock().is_ok() {
        lock.set_len(1)?;
    }
    Ok((lock, stage))
}

impl Staging {
    /// Starts on the record of `product` and the files called `names`, if `folder` may take them.
    /// Called before the work, it makes any refusal come early.
    pub fn begin(product: Product, folder: &Path, names: &[&str]) -> Result<Self, Invalid> {
        // An unset shell variable gives this, and it would mean the current folder.
        if folder.as_os_str().is_empty() {
            return Err(Invalid::new(
                "--out",
                "the name is empty; name a folder, or `.` for this one",
            ));
        }
        let (_lock, stage) = open_stage(folder).map_err(|error| cannot_write(folder, &error))?;
        let staging = Self { product, folder: folder.to_owned(), _lock, stage };
        swap::alone(folder, &staging.stage.0, || product.make_way(folder, names).map(drop))?;
        sweep(folder);
        Ok(staging)
    }

    /// The folder that the files are for.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The folder in which to write them meanwhile.
    pub fn stage(&self) -> PathBuf {
        self.stage.0.join(NEW)
    }

    /// Stages a whole file.
    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> Result<(), Invalid> {
        write(&self.stage().join(name), bytes.as_ref())
    }

    /// Stages the record, and commits.
    pub fn finish(self, record: impl AsRef<[u8]>) -> Result<(), Invalid> {
        self.write(self.product.record(), record)?;
        self.commit()
    }

    /// Puts all that has been staged in the place of the earlier product of its kind.
    pub fn commit(self) -> Result<(), Invalid> {
        let Self { product, folder, stage, .. } = &self;
        swap::swap(folder, &stage.0, product.record(), |names| product.make_way(folder, names))
    }
}
