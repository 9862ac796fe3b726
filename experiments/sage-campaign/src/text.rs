//! Values and tables as text for people.

use serde_json::Value;

/// `text` on one line, with nothing that a terminal or an XML parser would act on.
pub(crate) fn one_line(text: &str) -> String {
    let breaks =
        |c: char| c.is_whitespace() || c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.split(breaks).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

/// `number` as a person would write it.
pub(crate) fn number(number: f64) -> String {
    if number != 0.0 && number.abs() <= 3e-3 { format!("{number:e}") } else { number.to_string() }
}

/// The value of a scenario key.
pub(crate) fn value(value: &Value) -> String {
    match value {
        Value::Null => "unset".to_owned(),
        Value::String(text) => one_line(text),
        _ if value.is_f64() => number(value.as_f64().unwrap_or_default()),
        other => other.to_string(),
    }
}

/// Rows of cells under a header. The first `labels` columns are words, and the rest figures.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub(crate) header: Vec<String>,
    pub(crate) labels: usize,
    pub(crate) rows: Vec<Vec<String>>,
}

impl Table {
    pub(crate) fn new(header: &[&str], labels: usize, rows: Vec<Vec<String>>) -> Self {
        Self { header: header.iter().map(|&name| name.to_owned()).collect(), labels, rows }
    }

    /// Aligned for a terminal, and valid as Markdown.
    pub(crate) fn text(&self) -> String {
        sage_console::table(&self.header, self.labels, &self.rows)
    }
}

/// Each of `notes` once, under `heading`; nothing if there are none.
pub(crate) fn notes<'a>(heading: &str, notes: impl Iterator<Item = &'a String>) -> String {
    let mut seen = std::collections::HashSet::new();
    let lines: String =
        notes.filter(|note| seen.insert(*note)).map(|note| format!("- {note}\n")).collect();
    if lines.is_empty() { lines } else { format!("\n{heading}:\n{lines}") }
}
