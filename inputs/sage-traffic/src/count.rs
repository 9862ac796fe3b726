//! Counts as people write them.

use crate::decimal::Decimal;

/// Reads a count such as `1000`, `1_000`, `250k`, `17.25M`, `1G` or `1e6`, exactly.
pub fn parse_count(text: &str) -> Result<u64, String> {
    let plain = text.trim().replace('_', "");
    let suffixes = [(['k', 'K'], 3), (['m', 'M'], 6), (['g', 'G'], 9)];
    let (number, zeros) = suffixes
        .into_iter()
        .find_map(|(letters, zeros)| Some((plain.strip_suffix(letters)?.trim_end(), zeros)))
        .unwrap_or((&plain, 0));
    Decimal::parse(number).and_then(|n| n.times(Decimal::new(1, zeros))?.whole()).ok_or_else(|| {
        format!("{text:?} is not a count; write a whole number, such as 1000, 250k or 17.25M")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_are_exact() {
        let texts = ["1000", "250k", "2M", "17.25M", "1e6", "1_000", "18446744073709551615"];
        let values = [1000, 250_000, 2_000_000, 17_250_000, 1_000_000, 1000, u64::MAX];
        assert_eq!(texts.map(|text| parse_count(text).unwrap()), values);
    }

    #[test]
    fn what_is_not_a_whole_count_is_refused() {
        for text in ["", "k", "-1", "1.5", "1.0001k", "1e30", "two", "1,5k", "nan"] {
            assert!(parse_count(text).is_err(), "{text}");
        }
    }
}
