//! The unit of a plain trace's times.

use crate::decimal::Decimal;
use crate::suggest::{self, fold, quoted};
use sage_core::Invalid;

const UNITS: [&str; 7] = ["cycles", "ticks:N", "ps", "ns", "us", "ms", "s"];

/// A time is worth `factor / divisor` cycles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct TimeUnit {
    factor: Decimal,
    divisor: u64,
}

impl TimeUnit {
    pub(super) const CYCLES: Self = Self { factor: Decimal::new(1, 0), divisor: 1 };

    /// Reads `cycles`, `ticks:500` (ticks a cycle), or `ns` with an optional clock, as `ns@2GHz`.
    pub(super) fn parse(text: &str) -> Result<Self, Invalid> {
        let error =
            |problem: String| Invalid::new("time-unit", format!("{} {problem}", quoted(text)));
        let (unit, option) =
            text.split_once([':', '@']).map_or((text, None), |(u, o)| (u, Some(o)));
        match (fold(unit).as_str(), option) {
            ("cycle" | "cycles", None) => Ok(Self::CYCLES),
            ("tick" | "ticks", option) => {
                let divisor = option.and_then(|n| n.trim().parse().ok()).filter(|&n| n > 0);
                let remedy = "needs the ticks in a cycle; write ticks:500 for gem5 at 2 GHz";
                Ok(Self { divisor: divisor.ok_or_else(|| error(remedy.into()))?, ..Self::CYCLES })
            }
            (unit, clock) => {
                let unknown = || error(format!("is unknown; {}", suggest::remedy(unit, &UNITS)));
                let seconds = Decimal::new(1, power_of(unit).ok_or_else(unknown)?);
                let factor = hertz(clock.unwrap_or("1GHz")).and_then(|hertz| hertz.times(seconds));
                let remedy = "has no clock that can be read; write it like ns@1.2GHz or ps@800MHz";
                Ok(Self { factor: factor.ok_or_else(|| error(remedy.into()))?, divisor: 1 })
            }
        }
    }

    /// The cycle in which `time` falls, if it can be counted.
    pub(super) fn cycle(self, time: Decimal) -> Option<u64> {
        Some(time.times(self.factor)?.divided(self.divisor)?.0)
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
