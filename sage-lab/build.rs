//! Hashes the sources that go into gem5, so that a binary built from others can be told.

use sha2::{Digest, Sha256};
use std::path::Path;

const SOURCES: [&str; 7] = [
    "sage-core/src",
    "sage-tensors/src",
    "sage-traffic/src",
    "sage-lab/src",
    "sage-ffi/src",
    "gem5-patches",
    "configs/models",
];

fn absorb(hasher: &mut Sha256, path: &Path) -> std::io::Result<()> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    if name.starts_with(['.', '_']) || name.ends_with('~') {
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
    for source in SOURCES.map(|source| Path::new("..").join(source)) {
        if source.exists() {
            println!("cargo::rerun-if-changed={}", source.display());
            absorb(&mut hasher, &source)?;
        }
    }
    println!("cargo::rustc-env=SAGE_SOURCES={:x}", hasher.finalize());
    Ok(())
}
