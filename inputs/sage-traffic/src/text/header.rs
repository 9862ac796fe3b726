//! Which column is which: from a header line, or from a list of names.

use super::cells::Cells;
use crate::suggest::{self, fold, quoted};

/// The columns that one kind of table may have. A column is an index into `names`.
pub(crate) struct Schema {
    pub(crate) names: &'static [&'static str],
    /// The column that a heading stands for, once it is [folded](fold).
    pub(crate) recognise: fn(&str) -> Option<usize>,
    /// A table has every column of at least one of these.
    pub(crate) sets: &'static [&'static [usize]],
    /// Whether a later header may bring other columns.
    pub(crate) sections: bool,
    /// What to do about a file whose columns cannot be told.
    pub(crate) remedy: &'static str,
}

/// The headings of a table, and where each column of its schema is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Header {
    /// The headings as they are written, and folded.
    pub(super) spelled: Vec<String>,
    pub(super) headings: Vec<String>,
    pub(super) positions: Vec<Option<usize>>,
    /// A column that two headings stand for.
    twice: Option<usize>,
}

impl Header {
    fn new<'a>(headings: impl Iterator<Item = &'a str>, schema: &Schema) -> Self {
        let spelled: Vec<String> = headings.map(str::to_owned).collect();
        let headings: Vec<String> = spelled.iter().map(|heading| fold(heading)).collect();
        let (mut positions, mut twice) = (vec![None; schema.names.len()], None);
        for (position, heading) in headings.iter().enumerate() {
            if let Some(column) = (schema.recognise)(heading) {
                twice = positions[column].replace(position).map(|_| column).or(twice);
            }
        }
        Self { spelled, headings, positions, twice }
    }

    /// `line` as a header, split in the way that shows the most known columns.
    pub(super) fn of_line(line: &str, schema: &Schema) -> (Self, Cells) {
        let readings =
            Cells::readings(line).rev().map(|cells| (Self::new(cells.iter(), schema), cells));
        readings.max_by_key(|(header, _)| header.known()).expect("there are delimiters")
    }

    /// The header that a list such as `src,dst,_,cycle` stands for.
    pub(super) fn of_list(list: &str, schema: &Schema) -> Result<Self, String> {
        let separators: &[char] = if list.contains([',', ';']) { &[',', ';'] } else { &[' '] };
        let header = Self::new(list.trim().split(separators), schema);
        if let Some(name) = header.ignored().find(|&name| name != "skip") {
            let remedy = suggest::remedy(name, schema.names);
            return Err(format!("{} is unknown; {remedy}, or _ to skip a column", quoted(name)));
        }
        header.problem(schema).map_or(Ok(header), |problem| {
            Err(format!("{problem}; name each column once, in the file's order"))
        })
    }

    pub(super) fn known(&self) -> usize {
        self.positions.iter().flatten().count()
    }

    /// The headings that stand for no column.
    pub(super) fn ignored(&self) -> impl Iterator<Item = &str> {
        let unused = |&(at, name): &(usize, &String)| {
            !name.is_empty() && !self.positions.contains(&Some(at))
        };
        self.headings.iter().enumerate().filter(unused).map(|(_, name)| name.as_str())
    }

    /// The columns that the nearest of the schema's sets still needs.
    pub(super) fn missing(&self, schema: &Schema) -> Vec<&'static str> {
        let absent = |set: &&[usize]| -> Vec<_> {
            set.iter().filter(|&&c| self.positions[c].is_none()).map(|&c| schema.names[c]).collect()
        };
        schema.sets.iter().map(absent).min_by_key(Vec::len).unwrap_or_default()
    }

    /// Why this header cannot be used.
    pub(super) fn problem(&self, schema: &Schema) -> Option<String> {
        match (&self.missing(schema)[..], self.twice) {
            ([], None) => None,
            ([], Some(column)) => Some(format!("two columns could be {}", schema.names[column])),
            (missing, _) => Some(format!("no column is named {}", missing.join(" or "))),
        }
    }
}
