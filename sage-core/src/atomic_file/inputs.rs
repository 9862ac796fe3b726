//! The files that a command has read, so that it never writes over one.

use super::lock;
use crate::Invalid;
use std::collections::BTreeMap;
use std::fs::{File, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, Weak};
use std::thread::{self, ThreadId};

/// What a file is known by, whatever name or link leads to it.
#[cfg(unix)]
type Identity = (u64, u64);
#[cfg(not(unix))]
type Identity = PathBuf;

#[cfg(unix)]
fn identity(path: &Path) -> Option<Identity> {
    use std::os::unix::fs::MetadataExt;
    path.metadata().ok().filter(Metadata::is_file).map(|data| (data.dev(), data.ino()))
}

#[cfg(not(unix))]
fn identity(path: &Path) -> Option<Identity> {
    path.metadata().ok().filter(Metadata::is_file).and_then(|_| path.canonicalize().ok())
}

/// Whether `path` still leads to the open `file`.
pub(super) fn is_at(file: &File, path: &Path) -> bool {
    #[cfg(unix)]
    use std::os::unix::fs::MetadataExt;
    #[cfg(unix)]
    return file.metadata().is_ok_and(|data| Some((data.dev(), data.ino())) == identity(path));
    // Elsewhere a folder cannot be renamed while a file in it is open.
    #[cfg(not(unix))]
    return file.metadata().is_ok() && path.exists();
}

#[derive(Debug)]
struct Ledger {
    /// The thread whose reads and writes it covers; if none, all of them.
    thread: Option<ThreadId>,
    files: Mutex<BTreeMap<Identity, PathBuf>>,
}

static LEDGERS: Mutex<Vec<Weak<Ledger>>> = Mutex::new(Vec::new());

fn ledgers() -> Vec<Arc<Ledger>> {
    let here = thread::current().id();
    let covers = |ledger: &Arc<Ledger>| ledger.thread.is_none_or(|thread| thread == here);
    lock(&LEDGERS).iter().filter_map(Weak::upgrade).filter(covers).collect()
}

/// Until this is dropped, no file that [`open_input`] opens can be replaced or removed.
#[derive(Debug)]
#[must_use = "inputs are forgotten when this is dropped"]
pub struct Inputs {
    _ledger: Arc<Ledger>,
}

impl Inputs {
    fn watch(thread: Option<ThreadId>) -> Self {
        let (ledger, mut all) =
            (Arc::new(Ledger { thread, files: Mutex::default() }), lock(&LEDGERS));
        all.retain(|ledger| ledger.strong_count() > 0);
        all.push(Arc::downgrade(&ledger));
        Self { _ledger: ledger }
    }

    /// Watches one call of a library. Calls on other threads are not its concern.
    pub fn of_call() -> Self {
        Self::watch(Some(thread::current().id()))
    }

    /// Watches every thread, for a program that carries out one command.
    pub fn of_process() -> Self {
        Self::watch(None)
    }
}

/// Opens a file that the user has given as an input. Every reader opens its files here.
pub fn open_input(path: &Path) -> io::Result<File> {
    let file = File::open(path)?;
    if let Some(identity) = identity(path) {
        for ledger in ledgers() {
            lock(&ledger.files).entry(identity.to_owned()).or_insert_with(|| path.to_owned());
        }
    }
    Ok(file)
}

/// Refuses if `path` leads to an input.
pub(super) fn spare(path: &Path) -> Result<(), Invalid> {
    let Some(target) = identity(path) else { return Ok(()) };
    let read = ledgers().into_iter().find_map(|ledger| lock(&ledger.files).get(&target).cloned());
    // The system reuses the identity of a file that has been deleted.
    let Some(input) = read.filter(|input| identity(input).as_ref() == Some(&target)) else {
        return Ok(());
    };
    let alias = if input == path { String::new() } else { format!(" (as {})", input.display()) };
    let message =
        format!("is the input too{alias}, and would be lost; name another file or folder");
    Err(Invalid::new(path.display(), message))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::atomic_file::write;

    #[test]
    fn an_input_is_kept_only_for_the_call_that_read_it() {
        let folder = tempfile::tempdir().unwrap();
        let [input, link] = ["input", "link"].map(|name| folder.path().join(name));
        write(&input, b"first").unwrap();
        std::fs::hard_link(&input, &link).unwrap();
        let call = Inputs::of_call();
        open_input(&input).unwrap();
        assert!(write(&input, b"second").is_err() && write(&link, b"second").is_err());
        thread::scope(|scope| scope.spawn(|| spare(&input)).join().unwrap()).unwrap();
        drop(call);
        let _next = Inputs::of_call();
        write(&input, b"second").unwrap();
    }
}
