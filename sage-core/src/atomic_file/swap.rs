//! The exchange of a folder's old files for staged ones. It takes many renames, so it is made
//! reversible: the stage becomes `.sage-swap`, the old files move into it, and the new ones move out,
//! the record last. Until that last rename, whoever finds `.sage-swap` can put everything back.

use super::inputs::is_at;
use super::{Unfinished, cannot_write, hold_off_abandon};
use crate::Invalid;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Component, Path};

const SWAP: &str = ".sage-swap";
/// Within a stage: the new files, the old ones, the names of each in order, and its owner's lock.
pub(super) const NEW: &str = "new";
const OLD: &str = "old";
const JOURNAL: &str = "journal";
pub(super) const LOCK: &str = "lock";

pub(super) fn open_lock(stage: &Path) -> io::Result<File> {
    File::options().write(true).open(stage.join(LOCK))
}

/// The files under `root`, by their names within it.
fn files_in(root: &Path) -> io::Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in root.read_dir()? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if entry.file_type()?.is_dir() {
            names.extend(files_in(&entry.path())?.iter().map(|inner| format!("{name}/{inner}")));
        } else {
            names.push(name);
        }
    }
    Ok(names)
}

fn exists(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

/// Moves the file `name` between two folders. An inner folder comes and goes with its files.
fn shift(name: &str, from: &Path, to: &Path) -> io::Result<()> {
    #[cfg(test)]
    tests::step()?;
    let inner = Path::new(name).parent().unwrap_or(Path::new(""));
    fs::create_dir_all(to.join(inner))?;
    fs::rename(from.join(name), to.join(name))?;
    if inner != Path::new("") {
        fs::remove_dir(from.join(inner)).ok();
    }
    Ok(())
}

/// Takes back an exchange that has not placed its record. It may itself be cut short and repeated.
fn undo(folder: &Path, swap: &Path) -> io::Result<()> {
    let journal = match fs::read_to_string(swap.join(JOURNAL)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
        read => read?,
    };
    // A journal with no end was cut short before any file had moved.
    let Some((new, old)) = journal.strip_suffix("\n\n").and_then(|all| all.split_once("\n\n"))
    else {
        return Ok(());
    };
    let is_within =
        |name: &&str| Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
    let (staged, kept) = (swap.join(NEW), swap.join(OLD));
    if !new.lines().last().is_some_and(|record| exists(&staged.join(record))) {
        return Ok(());
    }
    for name in new.lines().filter(is_within) {
        if !exists(&staged.join(name)) && exists(&folder.join(name)) {
            shift(name, folder, &staged)?;
        }
    }
    for name in old.lines().rev().filter(is_within) {
        if exists(&kept.join(name)) && !exists(&folder.join(name)) {
            shift(name, &kept, folder)?;
        }
    }
    Ok(())
}

/// Ends an exchange, either way. The rename comes first, since half a journal must never be followed.
fn close(folder: &Path, swap: &Path, stage: &Path) -> io::Result<()> {
    undo(folder, swap).and_then(|()| fs::rename(swap, stage))
}

/// Waits for any exchange in `folder` to end, and takes back one whose process has died.
pub fn settle(folder: &Path) -> Result<(), Invalid> {
    let swap = folder.join(SWAP);
    let settle = || {
        while exists(&swap.join(LOCK)) {
            let lock = open_lock(&swap)?;
            lock.lock().ok();
            // Its owner may have finished meanwhile, and another have begun.
            if is_at(&lock, &swap.join(LOCK)) {
                let ((), rubbish) = Unfinished::make(folder, |_| Ok(()))?;
                close(folder, &swap, &rubbish.0)?;
                drop(lock);
            }
        }
        Ok(())
    };
    match settle() {
        Err(error) if exists(&swap) => Err(cannot_write(folder, &error)),
        _ => Ok(()),
    }
}

/// Does `work` while `stage` is the folder's `.sage-swap`, which one process at a time can have.
pub(super) fn alone(
    folder: &Path,
    stage: &Path,
    work: impl FnOnce() -> Result<(), Invalid>,
) -> Result<(), Invalid> {
    let swap = folder.join(SWAP);
    let _whole = loop {
        settle(folder)?;
        let whole = hold_off_abandon();
        match fs::rename(stage, &swap) {
            Ok(()) => break whole,
            Err(error) if is_taken(&error) && (!exists(&swap) || exists(&swap.join(LOCK))) => {}
            Err(error) => return Err(cannot_write(folder, &error)),
        }
    };
    let done = work();
    // If this fails, the next command to come here tries again.
    let closed = close(folder, &swap, stage).map_err(|error| cannot_write(folder, &error));
    // Only a stage that is still needed matters: once the record has left it, the work is done.
    done.and(if exists(&swap.join(JOURNAL)) { Ok(()) } else { closed })
}

fn is_taken(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::DirectoryNotEmpty | io::ErrorKind::AlreadyExists)
}

/// Exchanges the files in `stage` for those that `make_way` gives when it is told their names.
pub(super) fn swap(
    folder: &Path,
    stage: &Path,
    record: &str,
    make_way: impl FnOnce(&[String]) -> Result<Vec<String>, Invalid>,
) -> Result<(), Invalid> {
    let (swap, failed) = (folder.join(SWAP), |error| cannot_write(folder, &error));
    let mut new = files_in(&stage.join(NEW)).map_err(failed)?;
    new.sort_by_key(|name| name == record);
    let exchange = |old: Vec<String>| {
        let mut journal = File::create(swap.join(JOURNAL))?;
        journal.write_all(format!("{}\n\n{}\n\n", new.join("\n"), old.join("\n")).as_bytes())?;
        journal.sync_all()?;
        old.iter().try_for_each(|name| shift(name, folder, &swap.join(OLD)))?;
        new.iter().try_for_each(|name| shift(name, &swap.join(NEW), folder))
    };
    alone(folder, stage, || exchange(make_way(&new)?).map_err(failed))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::atomic_file::{FIGURE_MARK, Product, Staging, write};
    use std::cell::Cell;
    use std::collections::BTreeMap;
    use std::ops::Range;

    thread_local! {
        /// The renames so far, and those that are to fail.
        static STEPS: Cell<(u32, Range<u32>)> = const { Cell::new((0, 0..0)) };
    }

    pub(super) fn step() -> io::Result<()> {
        let (step, failing) = STEPS.take();
        let fails = failing.contains(&step);
        STEPS.set((step + 1, failing));
        if fails { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) }
    }

    fn contents(folder: &Path) -> BTreeMap<String, String> {
        let read = |name: String| (name.clone(), fs::read_to_string(folder.join(name)).unwrap());
        files_in(folder).unwrap().into_iter().map(read).collect()
    }

    fn write_run(folder: &Path, names: &[&str], text: &str) -> Result<(), Invalid> {
        let staging = Staging::begin(Product::Run, folder, names)?;
        names.iter().try_for_each(|name| staging.write(name, text))?;
        let files: String = names.iter().map(|name| format!("\"{name}\": \"\"")).collect();
        staging.finish(format!("\"hashes\": {{ \"fault_map\": \"gates\": [ {files}"))
    }

    /// When every later rename fails too, nothing can be put back, just as after a kill.
    #[test]
    fn a_failure_or_a_kill_at_each_rename_leaves_the_old_run() {
        let scratch = tempfile::tempdir().unwrap();
        let (folder, new) = (scratch.path(), ["summary.json", "detail.json", "m5out/stats.txt"]);
        write_run(folder, &["summary.json", "packets.csv"], "old").unwrap();
        write(&folder.join("figures/map.svg"), FIGURE_MARK.as_bytes()).unwrap();
        write(&folder.join("notes.txt"), b"mine").unwrap();
        let (old, renames) = (contents(folder), 4 + 4);
        for first in 0..renames {
            STEPS.set((0, first..first + 1));
            assert!(write_run(folder, &new, "new").is_err());
            assert_eq!(contents(folder), old, "failure {first}");

            STEPS.set((0, first..u32::MAX));
            assert!(write_run(folder, &new, "new").is_err());
            assert_eq!(folder.join("manifest.json").exists(), first == 0);
            // The recovery is itself cut short after each rename.
            while STEPS.replace((0, 1..u32::MAX)).0 > 0 && settle(folder).is_err() {}
            STEPS.set((0, 0..0));
            settle(folder).unwrap();
            assert_eq!(contents(folder), old, "kill {first}");
        }
        STEPS.set((0, renames..u32::MAX));
        write_run(folder, &new, "new").unwrap();
        let names =
            ["detail.json", "m5out/stats.txt", "manifest.json", "notes.txt", "summary.json"];
        assert!(contents(folder).keys().eq(names) && !folder.join("figures").exists());
    }

    #[test]
    fn runs_that_end_together_do_not_mix() {
        let scratch = tempfile::tempdir().unwrap();
        let (folder, names) = (scratch.path(), ["summary.json", "detail.json"]);
        std::thread::scope(|scope| {
            for text in ["a", "b", "c"] {
                scope.spawn(move || (0..10).for_each(|_| write_run(folder, &names, text).unwrap()));
            }
        });
        let found = contents(folder);
        assert_eq!((found.len(), &found["summary.json"]), (3, &found["detail.json"]));
    }
}
