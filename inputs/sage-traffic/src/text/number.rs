//! Numbers in any locale's spelling.

use super::delimiter::Delimiter;
use crate::suggest::quoted;

/// What a column holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Whole,
    Real,
}

const MARKS: [char; 2] = ['.', ','];
const GROUPERS: [char; 9] = ['.', ',', ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’', '_'];

/// `cell` as Rust spells numbers: a decimal point, and nothing between the thousands.
pub(super) fn plain(cell: &str, delimiter: Delimiter, kind: Kind) -> Result<String, String> {
    // A leading apostrophe or `="..."` is how a spreadsheet keeps a number as text.
    let text = cell.trim_start_matches(['\'', '=']).trim_matches('"').replace('−', "-");
    let (sign, text) = text.split_at(usize::from(text.starts_with(['-', '+'])));
    let (mantissa, exponent) = match text.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, Some(exponent)),
        None => (text, None),
    };
    let last_mark =
        mantissa.rfind(MARKS).map(|at| (&mantissa[..at], &mantissa[at..=at], &mantissa[at + 1..]));
    let (whole, fraction) = match last_mark {
        None => (mantissa, ""),
        Some((before, mark, _)) if before.contains(mark) => (mantissa, ""),
        Some((before, mark, after)) if exponent.is_none() && could_be_thousands(before, after) => {
            // Only the delimiter hints at the locale of 1.234.
            match (mark, delimiter, kind) {
                (",", Delimiter::Comma, Kind::Whole) => (mantissa, ""),
                (".", Delimiter::Comma | Delimiter::Space | Delimiter::Bar, _)
                | (".", Delimiter::Tab, Kind::Real) => (before, after),
                _ => {
                    return Err(format!(
                        "{} is ambiguous: {mark:?} may mark thousands or decimals; \
                         write {before}{after} or {before}{mark}{after}0",
                        quoted(cell)
                    ));
                }
            }
        }
        Some((before, _, after)) => (before, after),
    };
    let whole = ungrouped(whole).ok_or_else(|| not_a_number(cell))?;
    let power = exponent.unwrap_or("0");
    let unsigned = power.strip_prefix(['-', '+']).unwrap_or(power);
    if whole.len() + fraction.len() == 0
        || unsigned.is_empty()
        || !digits(fraction)
        || !digits(unsigned)
    {
        return Err(not_a_number(cell));
    }
    Ok(format!("{sign}0{whole}.{fraction}e{power}"))
}

pub(super) fn not_a_number(cell: &str) -> String {
    match cell {
        "" => "is missing; fill it in, or remove the row".to_owned(),
        _ => format!("{} is not a number; correct it, or start the line with #", quoted(cell)),
    }
}

fn digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn could_be_thousands(before: &str, after: &str) -> bool {
    let leads = (1..=3).contains(&before.len()) && !before.starts_with('0');
    leads && after.len() == 3 && digits(before) && digits(after)
}

/// The digits of `whole`, if any separators stand where thousands (or lakhs) would have them.
fn ungrouped(whole: &str) -> Option<String> {
    let groups: Vec<&str> = whole.split(GROUPERS).collect();
    let regular = match groups[..] {
        [first, ref middle @ .., last] => {
            could_be_thousands(first, last) && middle.iter().all(|g| (2..=3).contains(&g.len()))
        }
        _ => true,
    };
    Some(groups.concat()).filter(|all| regular && digits(all))
}

#[cfg(test)]
mod tests {
    use super::Delimiter::{Comma, Semicolon, Tab};
    use super::*;

    #[test]
    fn each_locales_spelling_gives_the_same_value() {
        for (cell, delimiter, value) in [
            ("1,234", Comma, 1234.0),
            ("1.000", Comma, 1.0),
            ("1.234.567", Semicolon, 1234567.0),
            ("1.234,5", Semicolon, 1234.5),
            ("12,34,567", Comma, 1234567.0),
            ("1\u{202f}234", Tab, 1234.0),
            ("1'234.50", Semicolon, 1234.5),
            ("0,003", Semicolon, 0.003),
            ("3,000E−05", Semicolon, 3e-5),
            ("=\"12\"", Comma, 12.0),
        ] {
            assert_eq!(plain(cell, delimiter, Kind::Whole).unwrap().parse(), Ok(value), "{cell}");
        }
    }

    #[test]
    fn what_could_be_two_numbers_or_none_is_refused() {
        for cell in ["1.234", "1,234"] {
            assert!(plain(cell, Semicolon, Kind::Whole).unwrap_err().contains("ambiguous"));
        }
        for cell in ["1 5", "1,2,3", "", ".", "-", "1e", "0x10", "nan", "inf", "1.2.3", "4 cycles"]
        {
            assert!(plain(cell, Semicolon, Kind::Real).is_err(), "{cell}");
        }
    }
}
