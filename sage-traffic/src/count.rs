//! Counts as people write them.

/// Reads a count such as `1000`, `1_000`, `250k`, `17.25M`, `1G` or `1e6`, exactly.
pub fn parse_count(text: &str) -> Result<u64, String> {
    let plain = text.trim().replace('_', "");
    let suffixes = [(['k', 'K'], 3), (['m', 'M'], 6), (['g', 'G'], 9)];
    let (number, zeros) = suffixes
        .into_iter()
        .find_map(|(letters, zeros)| Some((plain.strip_suffix(letters)?.trim_end(), zeros)))
        .unwrap_or((&plain, 0));
    scaled(number, zeros).ok_or_else(|| {
        format!("{text:?} is not a count; write a whole number, such as 1000, 250k or 17.25M")
    })
}

/// `number` times ten to the `zeros`, if that is whole. No float is involved, so no digit is lost.
fn scaled(number: &str, zeros: i32) -> Option<u64> {
    let (mantissa, exponent) = number.split_once(['e', 'E']).unwrap_or((number, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits: u128 = format!("{whole}{fraction}").parse().ok()?;
    let shift = i32::from(exponent.parse::<i8>().ok()?) + zeros - fraction.len() as i32;
    let power = 10u128.checked_pow(shift.unsigned_abs())?;
    let value = match shift {
        0.. => digits.checked_mul(power)?,
        _ => digits.is_multiple_of(power).then_some(digits / power)?,
    };
    value.try_into().ok()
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
