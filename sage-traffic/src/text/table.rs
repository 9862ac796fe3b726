//! A table of numbers, found under whatever title and read by column name.

use super::header::Header;
use super::lines::comment;
use super::start::Start;
use super::{Cells, Delimiter, Lines, Schema};
use crate::decimal::Decimal;
use crate::limits::LINE_BYTES;
use sage_core::Invalid;

/// How far down the header may be, in lines that are not blank.
const PREAMBLE: usize = 200;

/// A cursor over the rows of a table.
pub(crate) struct Table {
    lines: Lines,
    schema: &'static Schema,
    header: Header,
    cells: Cells,
    /// The cells that a row may have.
    width: usize,
    remarks: Vec<String>,
}

impl Table {
    /// Finds the start of the table. `columns`, if given, takes the place of any header.
    pub(crate) fn open(
        mut lines: Lines,
        schema: &'static Schema,
        columns: Option<&str>,
    ) -> Result<Self, Invalid> {
        let preview = lines.preview(PREAMBLE)?;
        if preview.is_empty() {
            return Err(Invalid::new(lines.name(), "is empty; check that it was written in full"));
        }
        let start = match columns {
            Some(list) => {
                let header =
                    Header::of_list(list, schema).map_err(|e| Invalid::new("columns", e))?;
                Start::at_numbers(&preview, header)
            }
            None => Start::at_header(&preview, schema),
        };
        let skipped = match &start {
            Ok(start) => start.skipped,
            Err((line, _)) => line + 1,
        };
        for _ in 0..skipped {
            lines.advance()?;
        }
        let Start { header, delimiter, width, .. } =
            start.map_err(|(_, problem)| lines.error(format!("{problem}; {}", schema.remedy)))?;
        let mut remarks = Vec::new();
        let ignored: Vec<&str> = header.ignored().collect();
        if columns.is_none() && !ignored.is_empty() {
            remarks.push(format!("these columns are not used: {}", ignored.join(", ")));
        }
        // A title is passed over in silence, unless it could be a row or a header.
        let doubtful = |line: &String| {
            let numbers = |cells: Cells| (0..cells.len()).filter(|&at| cells.is_number(at)).count();
            comment(line).is_none()
                && (columns.is_some() || Cells::readings(line).any(|cells| numbers(cells) > 1))
        };
        if preview[..skipped].iter().any(doubtful) {
            remarks.push(format!("the text above line {} is not read as data", lines.number() + 1));
        }
        if width > header.headings.len() {
            remarks.push(format!("only the first {} columns are used", header.headings.len()));
        }
        Ok(Self { lines, schema, header, cells: Cells::new(delimiter), width, remarks })
    }

    /// Moves to the next row of data, if there is one.
    pub(crate) fn advance(&mut self) -> Result<bool, Invalid> {
        while self.lines.advance()? {
            if !self.cells.split(self.lines.text()) {
                self.finish_quote()?;
            }
            let numeric =
                self.cells.iter().any(|cell| cell.starts_with(|c: char| c.is_ascii_digit()));
            if self.cells.len() == 0 || !numeric && self.take_header() {
                continue;
            }
            // With nothing to mark an empty cell, a short row would shift its columns.
            let short = self.cells.delimiter() == Delimiter::Space && self.cells.len() < self.width;
            if short || self.cells.len() > self.width {
                return Err(self.lines.error(format!(
                    "has {} cells, but the table has {} columns; give each column one value, \
                     with no delimiter inside a number",
                    self.cells.len(),
                    self.width
                )));
            }
            return Ok(true);
        }
        Ok(false)
    }

    /// Reads on to the end of a quoted cell that holds line breaks.
    fn finish_quote(&mut self) -> Result<(), Invalid> {
        let (place, mut row) = (self.lines.place(), self.lines.text().to_owned());
        while row.len() <= LINE_BYTES && self.lines.advance()? {
            row.extend([" ", self.lines.text()]);
            if self.lines.text().contains('"') && self.cells.split(&row) {
                return Ok(());
            }
        }
        Err(Invalid::new(place, "opens a quote that is never closed; close it or remove it"))
    }

    /// Whether this line is a header again, as in files that were joined.
    fn take_header(&mut self) -> bool {
        let (header, cells) = Header::of_line(self.lines.text(), self.schema);
        if self.schema.sections && header.problem(self.schema).is_none() {
            (self.width, self.header, self.cells) = (cells.len(), header, cells);
            return true;
        }
        let same = |(new, old): (&Option<usize>, &Option<usize>)| {
            new == old && new.is_none_or(|at| header.headings[at] == self.header.headings[at])
        };
        header.positions.iter().zip(&self.header.positions).all(same)
    }

    /// The folded heading of `column`, if the table has it.
    pub(crate) fn heading(&self, column: usize) -> Option<&str> {
        Some(&self.header.headings[self.header.positions[column]?])
    }

    /// Whether this row has anything in `column`.
    pub(crate) fn filled(&self, column: usize) -> bool {
        self.header.positions[column].is_some_and(|at| !self.cells.get(at).is_empty())
    }

    pub(crate) fn whole(&self, column: usize) -> Result<u64, Invalid> {
        self.read(column, Cells::whole)
    }

    pub(crate) fn decimal(&self, column: usize) -> Result<Decimal, Invalid> {
        self.read(column, Cells::decimal)
    }

    pub(crate) fn real(&self, column: usize) -> Result<f64, Invalid> {
        self.read(column, Cells::real)
    }

    fn read<T>(
        &self,
        column: usize,
        parse: impl Fn(&Cells, usize) -> Result<T, String>,
    ) -> Result<T, Invalid> {
        parse(&self.cells, self.header.positions[column].unwrap_or(usize::MAX))
            .map_err(|problem| self.lines.error(format!("{} {problem}", self.schema.names[column])))
    }

    pub(crate) fn lines(&self) -> &Lines {
        &self.lines
    }

    /// Logs what was passed over or is in doubt, once every row has been read.
    pub(crate) fn log_remarks(&self) {
        let unfinished = "the last line has no line ending; check that the file was not cut short";
        let remarks = self.remarks.iter().map(String::as_str);
        for remark in remarks.chain(self.lines.unfinished().then_some(unfinished)) {
            log::warn!("{}: {remark}", self.lines.name());
        }
    }
}
