//! The elements of one JSON array, parsed one at a time so that its length does not matter.

use crate::input::{Bytes, damaged};
use crate::limits::LINE_BYTES;
use sage_core::Invalid;
use serde::de::DeserializeOwned;
use std::io::{self, Read};

pub(super) struct Array {
    name: String,
    bytes: Bytes,
    /// The line that is being read, and the one on which the last element began.
    line: u64,
    element_line: u64,
    elements: u64,
    /// The bytes that the current element may still take.
    room: usize,
}

impl Array {
    pub(super) fn new(bytes: Bytes, name: &str) -> Self {
        Self { name: name.into(), bytes, line: 1, element_line: 1, elements: 0, room: 0 }
    }

    /// The next element, which must be an object: the parser then stops at its last byte.
    pub(super) fn next<T: DeserializeOwned>(&mut self) -> Result<Option<T>, Invalid> {
        let found = self.find_element();
        self.element_line = self.line;
        if !found.map_err(|error| damaged(&self.place(), &error))? {
            return Ok(None);
        }
        (self.elements, self.room) = (self.elements + 1, LINE_BYTES);
        let element = T::deserialize(&mut serde_json::Deserializer::from_reader(&mut *self));
        element.map(Some).map_err(|error| {
            // The parser counts lines from the start of the element, which would mislead.
            let text = error.to_string();
            let why = text.split(" at line ").next().unwrap_or_default();
            match error.is_data() || self.room == 0 {
                true => Invalid::new(
                    self.place(),
                    format!("is no tt-npe event ({why}); correct or remove it"),
                ),
                false if error.is_syntax() => Invalid::new(
                    self.place(),
                    format!(
                        "is not JSON ({why}); correct the record, and write null or -1 for NaN"
                    ),
                ),
                false => damaged(&self.place(), &why),
            }
        })
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn place(&self) -> String {
        format!("{}, line {} (record {})", self.name, self.element_line, self.elements)
    }

    /// Moves to the start of the next element, or past the end of the array.
    fn find_element(&mut self) -> io::Result<bool> {
        let expected = if self.elements == 0 { b'[' } else { b',' };
        if self.peek()? == Some(expected) {
            self.bytes.consume(1);
            if self.peek()? == Some(b'{') {
                return Ok(true);
            }
        }
        if self.peek()? != Some(b']') {
            return Err(io::Error::other("the array neither goes on nor ends here"));
        }
        self.bytes.consume(1);
        match self.peek()? {
            None => Ok(false),
            Some(_) => Err(io::Error::other("text follows the array")),
        }
    }

    /// The next byte that is not white space.
    fn peek(&mut self) -> io::Result<Option<u8>> {
        loop {
            match self.bytes.fill_buf()?.first().copied() {
                Some(byte) if byte.is_ascii_whitespace() => self.line += u64::from(byte == b'\n'),
                other => return Ok(other),
            }
            self.bytes.consume(1);
        }
    }
}

impl Read for Array {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.room == 0 {
            return Err(io::Error::other(format!(
                "it is over the limit of {} KiB",
                LINE_BYTES >> 10
            )));
        }
        let length = self.bytes.read(buffer)?;
        self.room = self.room.saturating_sub(length);
        self.line += buffer[..length].iter().filter(|&&byte| byte == b'\n').count() as u64;
        Ok(length)
    }
}
