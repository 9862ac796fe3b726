//! Hashes the sources that a run's result depends on. A manifest records the hash, and a gem5
//! built from other sources is told by it.

use sha2::{Digest, Sha256};
use std::path::Path;

/// Files and folders, from the project's root. Every crate that a run uses lies within one of them.
const SOURCES: [&str; 12] = [
    "Cargo.toml",
    "Cargo.lock",
    "sage-core",
    "inputs",
    "engines",
    "experiments/sage-run",
    "experiments/sage-lab",
    "sage-ffi",
    "gem5-patches",
    "SConscript.sage",
    "configs/models",
    "configs/sage_garnet.py",
];
/// Folders within those that no result depends on.
const LEFT_OUT: [&str; 3] = ["tests", "examples", "benches"];

fn absorb(hasher: &mut Sha256, path: &Path) -> std::io::Result<()> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    if name.starts_with(['.', '_']) || name.ends_with('~') || LEFT_OUT.contains(&&*name) {
        return Ok(());
    }
    hasher.update(name.as_bytes());
    if path.is_dir() {
        let entries = path.read_dir()?.map(|entry| entry.map(|entry| entry.path()));
        let mut entries = entries.collect::<Result<Vec<_>, _>>()?;
        entries.sort();
        entries.iter().try_for_each(|entry| absorb(hasher, entry))
    } else {
        hasher.update(Sha256::digest(std::fs::read(path)?));
        Ok(())
    }
}

fn main() -> std::io::Result<()> {
    let mut hasher = Sha256::new();
    for source in SOURCES.map(|source| Path::new("../..").join(source)) {
        println!("cargo::rerun-if-changed={}", source.display());
        absorb(&mut hasher, &source)?;
    }
    println!("cargo::rustc-env=SAGE_SOURCES={:x}", hasher.finalize());
    Ok(())
}
