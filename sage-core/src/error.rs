//! The one error that bad input gives.

use std::fmt::Display;

/// Input that cannot be used. It names the place (a file and line, a key or a flag), and its
/// message says what is wrong and what to do about it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{place}: {message}")]
pub struct Invalid {
    place: String,
    message: String,
}

impl Invalid {
    /// An error at `place`.
    pub fn new(place: impl Display, message: impl Display) -> Self {
        Self { place: place.to_string(), message: message.to_string() }
    }

    /// The file and line, key or flag.
    pub fn place(&self) -> &str {
        &self.place
    }

    /// What is wrong, and the remedy.
    pub fn message(&self) -> &str {
        &self.message
    }
}

/// Refuses `value` unless it lies in `range`. NaN lies in no range.
pub(crate) fn within<T: PartialOrd + Display>(
    key: &str,
    value: T,
    range: std::ops::RangeInclusive<T>,
) -> Result<(), Invalid> {
    if range.contains(&value) {
        return Ok(());
    }
    let (low, high) = range.into_inner();
    Err(Invalid::new(key, format!("{value} is out of range; use a value from {low} to {high}")))
}
