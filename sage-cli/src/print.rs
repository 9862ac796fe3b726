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

/// `value` as the text of a JSON file.
pub(crate) fn to_json(value: &impl serde::Serialize) -> String {
    serde_json::to_string_pretty(value).expect("plain data") + "\n"
}

/// Prints `value` as JSON.
pub(crate) fn json(value: &impl serde::Serialize) -> Result<(), Failure> {
    text(&to_json(value))
}
