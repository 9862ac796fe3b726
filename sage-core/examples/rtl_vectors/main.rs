//! Writes the vectors of the benches in `rtl/tb` into a folder: what this crate's rules give, and
//! the timing that its checker model uses. `scripts/test-rtl` runs it.

mod checkers;
mod intervals;
mod ledger;
mod store;
mod vectors;

use std::path::PathBuf;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder: PathBuf = std::env::args_os().nth(1).ok_or("usage: rtl_vectors FOLDER")?.into();
    let mut files = checkers::all();
    files.extend([store::vectors(), ledger::vectors(), intervals::vectors()]);
    for file in files {
        file.write(&folder)?;
    }
    Ok(())
}
