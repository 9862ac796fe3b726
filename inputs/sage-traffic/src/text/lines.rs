//! The lines of a text file that are not blank, with their numbers.

use super::decode::{decoded, push_line};
use crate::input::{self, Bytes, Input};
use crate::limits::LINE_BYTES;
use sage_core::Invalid;
use std::collections::VecDeque;
use std::fmt::Display;

/// Lines that end in LF, CRLF or CR, none longer than the limit.
pub(crate) struct Lines {
    name: String,
    bytes: Bytes,
    raw: Vec<u8>,
    /// The lines taken from `bytes`, and the byte that ended the last; none at the file's end.
    read: (u64, Option<u8>),
    ahead: VecDeque<(u64, String)>,
    number: u64,
    text: String,
}

impl Lines {
    /// Starts a pass over `input`.
    pub(crate) fn of(input: &Input) -> Result<Self, Invalid> {
        let (name, bytes) = (input.name().to_owned(), decoded(input.bytes()?, input.name())?);
        let (raw, ahead, text) = Default::default();
        Ok(Self { name, bytes, raw, read: (0, None), ahead, number: 0, text })
    }

    /// Moves to the next line, if there is one.
    pub(crate) fn advance(&mut self) -> Result<bool, Invalid> {
        match self.ahead.pop_front() {
            Some(line) => (self.number, self.text) = line,
            None => return self.read_line(),
        }
        Ok(true)
    }

    /// Up to `count` lines from the start, which `advance` will still visit.
    pub(super) fn preview(&mut self, count: usize) -> Result<Vec<String>, Invalid> {
        while self.ahead.len() < count && self.read_line()? {
            self.ahead.push_back((self.number, self.text.clone()));
        }
        Ok(self.ahead.iter().map(|(_, text)| text.clone()).collect())
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    pub(crate) fn number(&self) -> u64 {
        self.number
    }

    /// Whether the file stopped in the middle of a line, as one that was cut short would.
    pub(super) fn unfinished(&self) -> bool {
        self.read.1.is_none()
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn place(&self) -> String {
        format!("{}, line {}", self.name, self.number)
    }

    pub(crate) fn error(&self, message: impl Display) -> Invalid {
        Invalid::new(self.place(), message)
    }

    fn read_line(&mut self) -> Result<bool, Invalid> {
        loop {
            let ending = self.read_raw()?;
            if self.raw.is_empty() && ending.is_none() {
                return Ok(false);
            }
            let (count, last_ending) = self.read;
            let rest_of_crlf =
                self.raw.is_empty() && (last_ending, ending) == (Some(b'\r'), Some(b'\n'));
            self.read = (count + u64::from(!rest_of_crlf), ending);
            self.text.clear();
            push_line(&mut self.text, &self.raw);
            if !self.text.chars().all(is_padding) {
                self.number = self.read.0;
                return Ok(true);
            }
        }
    }

    /// Fills `raw` up to the next line ending, and returns that.
    fn read_raw(&mut self) -> Result<Option<u8>, Invalid> {
        self.raw.clear();
        let place = || format!("{}, line {}", self.name, self.read.0 + 1);
        loop {
            let chunk = self.bytes.fill_buf().map_err(|error| input::damaged(&place(), &error))?;
            let stop = chunk.iter().position(|byte| matches!(byte, b'\n' | b'\r' | 0));
            let (length, ending) = (stop.unwrap_or(chunk.len()), stop.map(|at| chunk[at]));
            self.raw.extend_from_slice(&chunk[..length]);
            self.bytes.consume(length + usize::from(stop.is_some()));
            if ending == Some(0) {
                let problem = "holds binary data, so the file is corrupt or in an unknown format; \
                               write it again as CSV";
                return Err(Invalid::new(place(), problem));
            }
            if self.raw.len() > LINE_BYTES {
                let limit = LINE_BYTES >> 10;
                let problem = format!("is over the limit of {limit} KiB; put one row on each line");
                return Err(Invalid::new(place(), problem));
            }
            if ending.is_some() || length == 0 {
                return Ok(ending);
            }
        }
    }
}

/// Space, and the invisible marks that pasting, joining files and DOS leave behind.
pub(super) fn is_padding(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{1a}')
}

/// What follows the mark, if `line` is a comment.
pub(super) fn comment(line: &str) -> Option<&str> {
    let line = line.trim_start_matches(is_padding);
    if let Some(rest) = line.strip_prefix('#') {
        // A spreadsheet's failed cell starts with the same mark, and its row must not vanish.
        let failed = ["N/A", "REF!", "VALUE!", "DIV/0!", "NAME?", "NUM!", "NULL!"];
        let too_narrow =
            rest.starts_with("##") && rest.trim_start_matches('#').starts_with([',', ';']);
        return (!too_narrow && !failed.iter().any(|word| rest.starts_with(word))).then_some(rest);
    }
    // The last is the fence around a table that was pasted from Markdown.
    ["%", "//", "```"].iter().find_map(|mark| line.strip_prefix(mark))
}
