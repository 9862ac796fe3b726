//! Where the rows of a table begin, below any title and comments.

use super::cells::Cells;
use super::delimiter::Delimiter;
use super::header::{Header, Schema};
use super::lines::comment;

/// The index of the line to blame, and what is wrong with it.
type Problem = (usize, String);

pub(super) struct Start {
    /// The lines above the first row.
    pub(super) skipped: usize,
    pub(super) header: Header,
    pub(super) delimiter: Delimiter,
    /// The cells of a row.
    pub(super) width: usize,
}

impl Start {
    /// Below the header, which may be a comment, as NumPy and gnuplot write it.
    pub(super) fn at_header(lines: &[String], schema: &Schema) -> Result<Self, Problem> {
        // Nothing below a row of numbers is a header: the rows above it would be lost.
        let all_numbers =
            |cells: Cells| cells.len() >= 3 && (0..cells.len()).all(|i| cells.is_number(i));
        let numbers = lines.iter().position(|line| Cells::readings(line).any(all_numbers));
        let candidates =
            lines[..numbers.unwrap_or(lines.len())].iter().enumerate().map(|(index, line)| {
                let (header, cells) = Header::of_line(comment(line).unwrap_or(line), schema);
                // A title or a comment may mention the columns too. The first plain line that names
                // them and little else wins, or else the last comment that does.
                let plain = comment(line).is_none();
                let wordy =
                    cells.delimiter() == Delimiter::Space && header.ignored().next().is_some();
                let order = if plain { lines.len() - index } else { index };
                let complete = header.missing(schema).is_empty();
                let rank =
                    (complete, if complete { 0 } else { header.known() }, !wordy, plain, order);
                (rank, index, header, cells)
            });
        match candidates.max_by_key(|candidate| candidate.0) {
            Some((_, index, header, cells)) if header.known() > 0 => match header.problem(schema) {
                Some(problem) => Err((index, problem)),
                None => {
                    let (delimiter, header) =
                        aligned(&lines[index..], schema).unwrap_or((cells.delimiter(), header));
                    Ok(Self { skipped: index + 1, delimiter, width: header.headings.len(), header })
                }
            },
            _ => Err((numbers.unwrap_or(0), "no header says which column is which".to_owned())),
        }
    }

    /// At the first line that has numbers in the columns of `header`. Two are enough, so that a
    /// first row with a mistake is reported, not taken for a title.
    pub(super) fn at_numbers(lines: &[String], header: Header) -> Result<Self, Problem> {
        let numbers = |cells: &Cells| {
            header.positions.iter().flatten().filter(|&&at| cells.is_number(at)).count()
        };
        let first = lines.iter().enumerate().find_map(|(index, line)| {
            let cells = Cells::readings(line).rev().max_by_key(numbers)?;
            (numbers(&cells) >= 2).then_some((index, cells))
        });
        let (skipped, cells) =
            first.ok_or((0, "no row has numbers in the named columns".to_owned()))?;
        let named = header.headings.len();
        Ok(Self { skipped, delimiter: cells.delimiter(), width: cells.len().max(named), header })
    }
}

/// The header of a table whose tabs only line its columns up, so that a run of them counts as one.
fn aligned(lines: &[String], schema: &Schema) -> Option<(Delimiter, Header)> {
    if !lines.iter().any(|line| line.trim().contains("\t\t")) {
        return None;
    }
    let words = comment(&lines[0]).unwrap_or(&lines[0]).replace('\t', " ");
    let (header, mut cells) = Header::of_line(&words, schema);
    let width = cells.len();
    let full = lines[1..].iter().all(|line| cells.split(line) && [0, width].contains(&cells.len()));
    (full && header.problem(schema).is_none()).then_some((cells.delimiter(), header))
}
