//! What the reader and the writer of the format agree on.

use crate::limits::{FLIT_BYTES, TRANSFER_BYTES};

/// The high bit and the line feed show up a copy that was treated as text.
pub(in crate::trace) const MAGIC: &[u8] = b"\x89SAGETR\n";
pub(super) const VERSION: u32 = 1;
/// The originals in one record.
pub(super) const LONGEST_RUN: u64 = TRANSFER_BYTES / FLIT_BYTES;
/// The bytes after which a block is closed. A block holds whole records.
pub(super) const BLOCK: usize = 1 << 16;
/// Four varints.
pub(super) const LONGEST_RECORD: usize = 40;
