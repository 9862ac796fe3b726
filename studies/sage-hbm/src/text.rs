//! Figures as text for people.

pub(crate) fn ber(ber: f64) -> String {
    if ber == 0.0 { "0".to_owned() } else { format!("{ber:e}") }
}
