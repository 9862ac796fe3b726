//! Files that SAGE has written as JSON.

use sage_core::Invalid;
use serde::de::DeserializeOwned;
use std::path::Path;

/// What the file at `path` holds.
pub fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T, Invalid> {
    let unreadable = |error: &dyn std::fmt::Display| {
        Invalid::new(path.display(), format!("cannot be read ({error}); make it again"))
    };
    let file = std::fs::File::open(path).map_err(|error| unreadable(&error))?;
    serde_json::from_reader(std::io::BufReader::new(file)).map_err(|error| unreadable(&error))
}
