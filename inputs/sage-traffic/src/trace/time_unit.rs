//! The unit of a plain trace's times.

use crate::decimal::Decimal;
use crate::suggest::{self, fold, quoted};
use sage_core::Invalid;

const UNITS: [&str; 7] = ["cycles", "ticks:N", "ps", "ns", "us", "ms", "s"];

/// What one unit of a time column is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TimeUnit {
    Cycles,
    /// This many to a cycle.
    Ticks(u64),
    /// A unit of real time, worth this many cycles.
    Timed(Decimal),
}

impl TimeUnit {
    /// Reads `cycles`, `ticks:500` (ticks a cycle), or `ns` with an optional clock, as `ns@2GHz`.
    pub(super) fn parse(text: &str) -> Result<Self, Invalid> {
        let error =
            |problem: String| Invalid::new("time-unit", format!("{} {problem}", quoted(text)));
        let (unit, option) =
            text.split_once([':', '@']).map_or((text, None), |(u, o)| (u, Some(o)));
        match (fold(unit).as_str(), option) {
            ("cycle" | "cycles", None) => Ok(Self::Cycles),
            ("tick" | "ticks", option) => {
                let divisor = option.and_then(|n| n.trim().parse().ok()).filter(|&n| n > 0);
                let remedy = "needs the ticks in a cycle; write ticks:500 for gem5 at 2 GHz";
                divisor.map(Self::Ticks).ok_or_else(|| error(remedy.into()))
            }
            (unit, clock) => {
                let unknown = || error(format!("is unknown; {}", suggest::remedy(unit, &UNITS)));
                let seconds = Decimal::new(1, power_of(unit).ok_or_else(unknown)?);
                let factor = hertz(clock.unwrap_or("1GHz")).and_then(|hertz| hertz.times(seconds));
                let remedy = "has no clock that can be read; write it like ns@1.2GHz or ps@800MHz";
                factor.map(Self::Timed).ok_or_else(|| error(remedy.into()))
            }
        }
    }

    /// The cycle in which `time` falls, if it can be counted.
    pub(super) fn cycle(self, time: Decimal) -> Option<u64> {
        let (cycle, _) = match self {
            Self::Cycles => time.divided(1)?,
            Self::Ticks(ticks) => time.divided(ticks)?,
            Self::Timed(cycles) => time.times(cycles)?.divided(1)?,
        };
        Some(cycle)
    }
}

/// The power of ten of a unit of seconds.
pub(super) fn power_of(unit: &str) -> Option<i32> {
    Some(match unit {
        "ps" | "picoseconds" => -12,
        "ns" | "nanoseconds" => -9,
        "us" | "microseconds" => -6,
        "ms" | "milliseconds" => -3,
        "s" | "sec" | "seconds" => 0,
        _ => return None,
    })
}

fn hertz(clock: &str) -> Option<Decimal> {
    let clock = clock.trim().to_lowercase();
    let units = [("ghz", 9), ("mhz", 6), ("khz", 3), ("hz", 0)];
    let (number, power) =
        units.iter().find_map(|&(unit, power)| Some((clock.strip_suffix(unit)?, power)))?;
    Decimal::parse(number.trim()).filter(|n| !n.is_zero())?.times(Decimal::new(1, power))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_become_cycles_with_no_rounding_error() {
        for (unit, time, cycle) in [
            ("ticks:500", "1499", 2),
            ("ps", "9007199254740991999", 9007199254740991),
            ("µs", "0.029", 29),
            ("ns@1.2GHz", "2.5", 3),
            ("s@800 MHz", "1e-6", 800),
        ] {
            let time = Decimal::parse(time).unwrap();
            assert_eq!(TimeUnit::parse(unit).unwrap().cycle(time), Some(cycle), "{unit}");
        }
        for unit in ["ticks", "ticks:0", "ns@0GHz", "ns@2", "cycles:2", "days"] {
            assert!(TimeUnit::parse(unit).is_err(), "{unit}");
        }
    }
}
