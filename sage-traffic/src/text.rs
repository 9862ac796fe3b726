//! Text files as people save them.

use sage_core::Invalid;
use std::path::Path;

/// Reads a small text file.
pub fn read_text(path: &Path) -> Result<String, Invalid> {
    std::fs::read_to_string(path)
        .map_err(|error| Invalid::new(path.display(), format!("cannot be read ({error})")))
}
