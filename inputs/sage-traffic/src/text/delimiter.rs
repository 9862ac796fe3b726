//! The marks between the cells of a row.

/// What separates cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Delimiter {
    Tab = b'\t',
    Semicolon = b';',
    Bar = b'|',
    Comma = b',',
    /// Any run of white space.
    Space = b' ',
}

impl Delimiter {
    /// The least likely to be part of a cell comes first.
    pub(crate) const ALL: [Self; 5] =
        [Self::Tab, Self::Semicolon, Self::Bar, Self::Comma, Self::Space];
}
