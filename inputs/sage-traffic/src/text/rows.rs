//! Rows of numbers whose meaning is fixed by their order, as in Noxim's files.

use super::cells::Cells;
use super::lines::Lines;
use sage_core::Invalid;

/// A cursor over the rows below any title, without comments and blank rows.
pub(crate) struct Rows {
    lines: Lines,
    started: bool,
    /// The last line of words above the first row.
    title: String,
}

impl Rows {
    pub(crate) fn new(lines: Lines) -> Self {
        Self { lines, started: false, title: String::new() }
    }

    /// The cells of the next row, if there is one.
    pub(crate) fn next(&mut self) -> Result<Option<Cells>, Invalid> {
        while self.lines.advance()? {
            // Noxim splits at white space; the other delimiters are for files kept in a spreadsheet.
            let leading =
                |cells: &Cells| (0..cells.len()).take_while(|&at| cells.is_number(at)).count();
            let text = self.lines.text();
            let cells = Cells::readings(text).max_by_key(leading).expect("there are delimiters");
            if cells.len() == 0 || text.chars().all(|c| ",;".contains(c) || c.is_whitespace()) {
                continue;
            }
            // A first row with a slip in its first cell must not pass for a title.
            self.started |= cells.get(0).starts_with(|c: char| c.is_ascii_digit() || c == '-')
                || cells.len() > 2 && (1..cells.len()).all(|at| cells.is_number(at));
            if self.started {
                return Ok(Some(cells));
            }
            self.title = text.to_lowercase();
        }
        Ok(None)
    }

    /// The words of the line above the first row, in lower case. A comment does not count.
    pub(crate) fn title(&self) -> impl Iterator<Item = &str> {
        self.title.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
    }

    pub(crate) fn lines(&self) -> &Lines {
        &self.lines
    }
}
