//! Help with mistyped names.

/// `name` without case, spaces or punctuation, so that `Src ID` and `src_id` are one name.
pub(crate) fn fold(name: &str) -> String {
    let letters = name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase);
    letters.map(|c| if matches!(c, 'µ' | 'μ') { 'u' } else { c }).collect()
}

/// The rest of a message about an unknown `name`: the nearest of `known`, if one is near, and all.
pub(crate) fn remedy(name: &str, known: &[&str]) -> String {
    let scored = known.iter().map(|k| (strsim::jaro_winkler(&fold(name), &fold(k)), k));
    let all = known.join(", ");
    match scored.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((score, nearest)) if score > 0.75 => {
            format!("did you mean {nearest}? Use one of {all}")
        }
        _ => format!("use one of {all}"),
    }
}

/// `text` in quotes, cut short enough for a one-line message.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
