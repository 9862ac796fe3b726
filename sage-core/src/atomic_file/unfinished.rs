//! Hidden files and folders that are still being written, and their removal when a process must end.

use super::lock;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, TryLockError};
use std::time::Duration;

/// How their names begin and end.
pub(super) const PREFIX: &str = ".sage-";
pub(super) const PARTIAL: &str = ".partial";

static ALL: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// A hidden name. Whatever still has it is removed when this is dropped.
#[derive(Debug)]
pub(super) struct Unfinished(pub(super) PathBuf);

fn erase(path: &Path) {
    std::fs::remove_file(path).or_else(|_| std::fs::remove_dir_all(path)).ok();
}

impl Unfinished {
    /// Calls `create` with a new name in `folder`.
    pub(super) fn make<T>(
        folder: &Path,
        create: impl FnMut(&Path) -> io::Result<T>,
    ) -> io::Result<(T, Self)> {
        let (mut builder, mut all) = (tempfile::Builder::new(), lock(&ALL));
        builder.prefix(PREFIX).suffix(PARTIAL).disable_cleanup(true);
        let (made, path) = builder.make_in(folder, create)?.into_parts();
        all.push(path.to_path_buf());
        Ok((made, Self(path.to_path_buf())))
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        erase(&self.0);
        lock(&ALL).retain(|path| *path != self.0);
    }
}

/// Keeps [`abandon`] waiting while files take their names.
pub(super) fn hold_off_abandon() -> MutexGuard<'static, Vec<PathBuf>> {
    lock(&ALL)
}

/// Removes every unfinished file, for a process that is about to end without unwinding. Any thread
/// that goes on to write a file waits for that end.
pub fn abandon() {
    // The wait is bounded, since the thread that holds the list may be the one that has failed.
    for _ in 0..200 {
        let all = match ALL.try_lock() {
            Ok(all) => all,
            Err(TryLockError::Poisoned(all)) => all.into_inner(),
            Err(TryLockError::WouldBlock) => {
                std::thread::sleep(Duration::from_millis(10));
                continue;
            }
        };
        all.iter().for_each(|path| erase(path));
        return std::mem::forget(all);
    }
}
