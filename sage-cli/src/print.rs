//! Results on stdout.

use sage_lab::Failure;
use std::io::{ErrorKind, Write};

/// Prints `text`. A reader that has gone away, as `head` does, is no failure.
pub(crate) fn text(text: &str) -> Result<(), Failure> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(sage_core::atomic_file::cannot_write("stdout".as_ref(), &error).into())
        }
        _ => Ok(()),
    }
}

/// Prints `value` as JSON.
pub(crate) fn json(value: &impl serde::Serialize) -> Result<(), Failure> {
    let json = serde_json::to_string_pretty(value).map_err(|e| Failure::Failed(e.to_string()))?;
    text(&(json + "\n"))
}
