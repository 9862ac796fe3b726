//! The cells of tables for a terminal.

use sage_tensors::TensorFile;
use serde::Serialize;

/// A name from a file, with nothing that a terminal would act on.
pub(crate) fn printable(name: &str) -> String {
    name.escape_debug().to_string()
}

/// `number` to four digits or so.
pub(crate) fn figure(number: f64) -> String {
    match number.abs() {
        0.0 => "0".to_owned(),
        0.01..1.0 => format!("{number:.4}"),
        1.0..1e4 => format!("{number:.3}"),
        _ => format!("{number:.2e}"),
    }
}

/// A tensor that a command passed over.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct LeftOut {
    pub(crate) name: String,
    pub(crate) reason: String,
}

impl LeftOut {
    /// The tensors of `file` that cannot be read as numbers.
    pub(crate) fn of(file: &TensorFile) -> Vec<Self> {
        let skipped = file.skipped().iter();
        skipped.map(|s| Self { name: s.name.clone(), reason: format!("is {}", s.dtype) }).collect()
    }

    /// A line that names them, if there are any.
    pub(crate) fn line(all: &[Self]) -> String {
        let each: Vec<_> =
            all.iter().map(|s| format!("{} {}", printable(&s.name), s.reason)).collect();
        if each.is_empty() { String::new() } else { format!("Left out: {}.\n", each.join("; ")) }
    }
}
