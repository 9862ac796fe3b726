//! Tables for a terminal.

use comfy_table::{CellAlignment, Row, Table, presets};

/// `rows` under `header`: aligned, and valid as Markdown. The first `labels` columns hold words, and
/// the others figures, which are set to the right.
pub fn table(
    header: impl Into<Row>,
    labels: usize,
    rows: impl IntoIterator<Item = impl Into<Row>>,
) -> String {
    let mut table = Table::new();
    table.load_preset(presets::ASCII_MARKDOWN).set_header(header).add_rows(rows);
    for column in table.column_iter_mut().skip(labels) {
        column.set_cell_alignment(CellAlignment::Right);
    }
    format!("{table}\n")
}
