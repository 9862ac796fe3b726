//! Text files as people save them. Every text reader decodes, splits and reads numbers here.

mod cells;
mod decode;
mod delimiter;
mod header;
mod lines;
mod number;
mod rows;
mod start;
mod table;

pub(crate) use cells::Cells;
pub(crate) use decode::decoded;
pub use decode::{read_text, read_text_up_to};
pub(crate) use header::Schema;
pub(crate) use lines::Lines;
pub(crate) use number::Kind;
pub(crate) use rows::Rows;
pub(crate) use table::Table;
