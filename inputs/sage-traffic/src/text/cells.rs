//! One row, split into trimmed cells.

use super::delimiter::Delimiter;
use super::lines::{self, is_padding};
use super::number::{self, Kind};
use crate::decimal::Decimal;
use crate::suggest::quoted;
use csv_core::{ReadFieldResult, Reader, ReaderBuilder};
use std::ops::Range;

/// A reusable row. Errors from its numbers say what is wrong; the caller adds the place.
pub(crate) struct Cells {
    delimiter: Delimiter,
    /// Built at the first quote, since most files have none.
    unquoter: Option<Box<Reader>>,
    text: String,
    spans: Vec<Range<usize>>,
}

impl Cells {
    pub(crate) fn new(delimiter: Delimiter) -> Self {
        Self { delimiter, unquoter: None, text: String::new(), spans: Vec::new() }
    }

    /// `line` as each delimiter would split it.
    pub(crate) fn readings(line: &str) -> impl DoubleEndedIterator<Item = Cells> {
        Delimiter::ALL.into_iter().map(move |delimiter| {
            let mut cells = Cells::new(delimiter);
            cells.split(line);
            cells
        })
    }

    /// Takes the cells of `line`; a comment has none. False if a quote is still open at its end.
    pub(crate) fn split(&mut self, line: &str) -> bool {
        self.text.clear();
        self.spans.clear();
        let mut closed = true;
        if lines::comment(line).is_some() {
            return closed;
        } else if self.delimiter == Delimiter::Space {
            let words = line.split_whitespace().take_while(|word| lines::comment(word).is_none());
            words.for_each(|word| self.push(word));
        } else if line.contains('"') {
            closed = self.split_quoted(line);
        } else {
            line.split(char::from(self.delimiter as u8)).for_each(|cell| self.push(cell));
        }
        while self.spans.pop_if(|span| span.start == span.end).is_some() {}
        closed
    }

    fn split_quoted(&mut self, line: &str) -> bool {
        let build = || Box::new(ReaderBuilder::new().delimiter(self.delimiter as u8).build());
        let mut unquoter = self.unquoter.take().unwrap_or_else(build);
        unquoter.reset();
        let line = format!("{line}\n");
        let (mut rest, mut cell) = (line.as_bytes(), vec![0; line.len()]);
        let closed = loop {
            let (result, read, written) = unquoter.read_field(rest, &mut cell);
            let ReadFieldResult::Field { record_end } = result else { break false };
            self.push(&String::from_utf8_lossy(&cell[..written]));
            if record_end {
                break true;
            }
            rest = &rest[read..];
        };
        self.unquoter = Some(unquoter);
        closed
    }

    fn push(&mut self, cell: &str) {
        let start = self.text.len();
        self.text.push_str(cell.trim_matches(is_padding));
        self.spans.push(start..self.text.len());
    }

    pub(crate) fn delimiter(&self) -> Delimiter {
        self.delimiter
    }

    /// The cells up to the last that holds anything.
    pub(crate) fn len(&self) -> usize {
        self.spans.len()
    }

    /// The cell at `index`; empty past the end.
    pub(crate) fn get(&self, index: usize) -> &str {
        self.spans.get(index).map_or("", |span| &self.text[span.clone()])
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|index| self.get(index))
    }

    /// Whether the cell is written as a number, even an ambiguous one.
    pub(crate) fn is_number(&self, index: usize) -> bool {
        number::plain(self.get(index), Delimiter::Comma, Kind::Real).is_ok()
    }

    pub(crate) fn whole(&self, index: usize) -> Result<u64, String> {
        let cell = self.get(index);
        cell.parse().or_else(|_| {
            let plain = number::plain(cell, self.delimiter, Kind::Whole)?;
            Decimal::parse(&plain).and_then(Decimal::whole).ok_or_else(|| {
                format!(
                    "{} is negative, fractional or too large; write a whole number",
                    quoted(cell)
                )
            })
        })
    }

    /// `kind` says what the column usually holds, which decides what `1,234` may mean.
    pub(crate) fn decimal(&self, index: usize, kind: Kind) -> Result<Decimal, String> {
        let cell = self.get(index);
        cell.parse().map(|digits| Decimal::new(digits, 0)).or_else(|_| {
            Decimal::parse(&number::plain(cell, self.delimiter, kind)?).ok_or_else(|| {
                format!("{} is negative or too long; write a number from 0 up", quoted(cell))
            })
        })
    }

    /// A probability or another real number, which may be written as a percentage.
    pub(crate) fn real(&self, index: usize) -> Result<f64, String> {
        let cell = self.get(index);
        let (cell, shift) = cell.strip_suffix('%').map_or((cell, 0), |rest| (rest.trim_end(), 2));
        let plain = number::plain(cell, self.delimiter, Kind::Real)?;
        // Moving the exponent keeps 0.003% the very same float as 3e-5, which dividing would not.
        let (mantissa, exponent) = plain.split_once('e').unwrap_or((&plain, "0"));
        let shifted =
            exponent.parse::<i16>().map(|e| format!("{mantissa}e{}", i32::from(e) - shift));
        shifted.ok().and_then(|text| text.parse().ok()).ok_or_else(|| number::not_a_number(cell))
    }
}
