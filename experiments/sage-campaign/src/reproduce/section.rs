//! One study's part of a reproduction.

use super::rows::Row;
use serde::Serialize;

#[derive(Clone, Debug, Serialize)]
pub(super) struct Section {
    pub(super) study: &'static str,
    pub(super) title: String,
    /// How the runs differ from the paper's contract.
    pub(super) shortened: Vec<String>,
    pub(super) notes: Vec<String>,
    pub(super) rows: Vec<Row>,
}
