//! Bytes in any common encoding, as UTF-8.

use crate::input::{self, Bytes};
use crate::limits::TEXT_BYTES;
use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use sage_core::Invalid;
use sage_core::atomic_file::open_input;
use std::io::Read;
use std::path::Path;

/// Reads a small text file, such as a scenario, in UTF-8 or UTF-16, with or without a byte-order
/// mark. Every line comes back ending in `\n`. A legacy code page may be used in `#` comments.
pub fn read_text(path: &Path) -> Result<String, Invalid> {
    read_text_up_to(path, TEXT_BYTES)
}

/// [`read_text`] for a file of at most `limit` bytes.
pub fn read_text_up_to(path: &Path, limit: u64) -> Result<String, Invalid> {
    let name = path.display().to_string();
    let unreadable = |error| input::cannot_open(path, &error);
    let file = input::buffered(open_input(path).map_err(unreadable)?);
    let mut bytes = Vec::new();
    decoded(file, &name)?.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > limit {
        let limit = limit >> 20;
        return Err(Invalid::new(
            name,
            format!("is over the limit of {limit} MiB; check the path"),
        ));
    }
    let mut text = String::new();
    let lines = bytes.split_inclusive(|&byte| byte == b'\n').flat_map(|line| {
        let line = line.strip_suffix(b"\n").unwrap_or(line);
        line.strip_suffix(b"\r").unwrap_or(line).split(|&byte| byte == b'\r')
    });
    for (index, line) in lines.enumerate() {
        let before_comment = line.split(|&byte| byte == b'#').next().unwrap_or_default();
        if str::from_utf8(before_comment).is_err() || line.contains(&0) {
            let problem = "is not UTF-8 text, and its code page cannot be told; save it as UTF-8";
            return Err(Invalid::new(format!("{name}, line {}", index + 1), problem));
        }
        push_line(&mut text, line);
        text.push('\n');
    }
    Ok(text)
}

/// Appends UTF-8 as it is. Anything else is taken as the commonest code page, which can only
/// misspell words that no reader interprets.
pub(super) fn push_line(text: &mut String, line: &[u8]) {
    match str::from_utf8(line) {
        Ok(line) => text.push_str(line),
        Err(_) => text.push_str(&WINDOWS_1252.decode_without_bom_handling(line).0),
    }
}

/// `bytes` with UTF-16 turned into UTF-8 and no byte-order mark.
pub(crate) fn decoded(bytes: Bytes, name: &str) -> Result<Bytes, Invalid> {
    let (head, mut bytes) = input::peek(bytes).map_err(|error| {
        Invalid::new(name, format!("cannot be read ({error}); name a text file"))
    })?;
    let encoding = match head[..] {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err(Invalid::new(name, "is UTF-32; save it as UTF-8"));
        }
        [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => UTF_16LE,
        [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => UTF_16BE,
        _ => {
            // Some tools add a mark to a file that has one already.
            let marks = head.chunks(3).take_while(|bytes| bytes == b"\xef\xbb\xbf").count();
            bytes.consume(3 * marks);
            return Ok(bytes);
        }
    };
    let mut builder = DecodeReaderBytesBuilder::new();
    Ok(input::buffered(builder.encoding(Some(encoding)).strip_bom(true).build(bytes)))
}
