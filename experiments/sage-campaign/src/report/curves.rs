//! The saturation curves.

use super::chart::{Point, Series, chart};
use crate::Saturation;
use crate::saturate::{Limit, Quantity};

const RATE: &str = "packets/router/cycle";
/// The ratio of its ends from which an axis of BERs is logarithmic.
const LOG_FROM: f64 = 5.0;

/// Each policy's limit with its bracket, and the drop rate there.
pub(crate) fn curves(found: &Saturation) -> [String; 2] {
    let policies = || found.limits.chunk_by(|a, b| a.policy == b.policy).enumerate();
    // A BER of 0 would make the axis linear, and crowd the others into one corner.
    let hides_zero = policies().any(|(_, limits)| limits.len() > 2);
    let series = |figure: fn(&Limit, f64) -> Option<Point>| -> Vec<Series> {
        let held = |limit: &Limit| found.held(limit).filter(|&x| x > 0.0 || !hides_zero);
        let of = |(look, limits): (usize, &'_ [Limit])| Series {
            name: limits[0].policy.clone(),
            look,
            points: limits.iter().filter_map(|limit| figure(limit, held(limit)?)).collect(),
        };
        policies().map(of).collect()
    };
    let brackets = series(|limit, x| {
        let (y, above) = (limit.stable?, limit.saturated);
        Some(Point { x, y, interval: above.map(|above| [y, above]), hollow: above.is_none() })
    });
    let drops = series(|limit, x| Some((x, limit.drop_rate?).into()));
    let [offered, highest] = ["rate", "highest stable rate"].map(|name| format!("{name}, {RATE}"));
    let (x, y) = match found.find {
        Quantity::Rate => (("base BER", LOG_FROM), (&*highest, f64::INFINITY)),
        Quantity::Ber => ((&*offered, f64::INFINITY), ("highest stable base BER", LOG_FROM)),
    };
    [
        chart(&brackets, x, y, true),
        chart(&drops, x, ("drop rate at that limit", f64::INFINITY), true),
    ]
}
