//! Figures as text for people.

use comfy_table::{CellAlignment, Row, Table, presets};

pub(crate) fn ber(ber: f64) -> String {
    if ber == 0.0 { "0".to_owned() } else { format!("{ber:e}") }
}

/// A Markdown table whose first column is words, and the rest figures.
pub(crate) fn table(header: impl Into<Row>, rows: impl Iterator<Item = impl Into<Row>>) -> Table {
    let mut table = Table::new();
    table.load_preset(presets::ASCII_MARKDOWN).set_header(header).add_rows(rows);
    table.column_iter_mut().skip(1).for_each(|c| c.set_cell_alignment(CellAlignment::Right));
    table
}
