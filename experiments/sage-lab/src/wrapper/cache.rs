//! Measurements kept between runs, one to a file. An entry is named for all that it depends on: the
//! scenario that was measured and the program that measured it.

use sage_console::Failure;
use sage_core::atomic_file;
use sage_run::identity::{executable, is_sealed, sealed, sha256};
use sage_scenario::Scenario;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::path::{Path, PathBuf};

const CACHE_FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Entry<T> {
    format: u32,
    key: String,
    scenario: Scenario,
    measured: T,
}

fn folder() -> Option<PathBuf> {
    let set = |name| std::env::var_os(name).filter(|path| !path.is_empty()).map(PathBuf::from);
    let shared = || set("XDG_CACHE_HOME").or_else(|| Some(std::env::home_dir()?.join(".cache")));
    Some(set("SAGE_CACHE").or_else(|| Some(shared()?.join("sage")))?.join("curves"))
}

fn read<T: DeserializeOwned>(path: &Path, key: &str) -> Option<T> {
    let bytes = std::fs::read(path).ok().filter(|bytes| is_sealed(bytes))?;
    let entry: Entry<T> = serde_json::from_slice(&bytes).ok()?;
    (entry.key == key).then_some(entry.measured)
}

/// Waits for any other process that is measuring the same thing.
fn take_turn(folder: &Path, key: &str) -> std::io::Result<File> {
    std::fs::create_dir_all(folder)?;
    let file = File::create(folder.join(format!(".{key}.lock")))?;
    file.lock().map(|()| file)
}

/// What `measure` gives for `scenario`. A cache that is damaged or cannot be written costs only time.
pub(super) fn remember<T: Serialize + DeserializeOwned>(
    scenario: &Scenario,
    measure: impl FnOnce() -> Result<T, Failure>,
) -> Result<T, Failure> {
    let (Some(folder), Some(program)) = (folder(), executable()) else { return measure() };
    let key = sha256(&serde_json::to_vec(&(CACHE_FORMAT, program, scenario)).expect("plain data"));
    let path = folder.join(format!("{key}.json"));
    let _turn = take_turn(&folder, &key);
    if let Some(measured) = read(&path, &key) {
        return Ok(measured);
    }
    let entry =
        Entry { format: CACHE_FORMAT, key, scenario: scenario.clone(), measured: measure()? };
    if let Err(error) = atomic_file::write(&path, sealed(&entry).as_bytes()) {
        log::warn!("the curve is not cached: {error}, and name it in SAGE_CACHE");
    }
    Ok(entry.measured)
}
