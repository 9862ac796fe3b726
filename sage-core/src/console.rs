//! Messages for the person at the terminal.

use std::fmt::Display;
use std::io::Write;

/// Writes `line` to stderr. Unlike `eprintln!`, it does not panic if the reader has gone away.
pub fn say(line: impl Display) {
    // Formatted first, so that lines from several threads or processes do not mix.
    std::io::stderr().write_all(format!("{line}\n").as_bytes()).ok();
}
