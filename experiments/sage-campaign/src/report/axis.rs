//! An axis that is linear or logarithmic, as its data turn out to need.

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::coord::types::RangedCoordf64;
use std::ops::Range;

#[derive(Clone, Debug)]
pub(super) struct Axis {
    low: f64,
    high: f64,
    pub(super) log: bool,
}

/// `value` in few characters.
pub(super) fn tick(value: f64) -> String {
    let rounded: f64 = format!("{value:.4e}").parse().unwrap_or(value);
    match rounded.abs() {
        size if size >= 1e6 => format!("{}M", tick(rounded / 1e6)),
        size if size >= 1e4 => format!("{}k", tick(rounded / 1e3)),
        size if size > 0.0 && size <= 5e-3 => format!("{rounded:e}"),
        _ => (rounded + 0.0).to_string(),
    }
}

impl Axis {
    /// From the least of `values` to the greatest. It is logarithmic if they are all positive and
    /// the greatest is `log_ratio` times the least or more.
    pub(super) fn over(values: impl Iterator<Item = f64>, log_ratio: f64) -> Self {
        let ends = values.map(|v| (v, v)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) = ends.unwrap_or((0.0, 1.0));
        Self { low, high, log: low > 0.0 && high > low && high / low >= log_ratio }
    }

    /// With a margin, and room for `others` as far as they can be shown.
    pub(super) fn widened(mut self, others: impl Iterator<Item = f64>) -> Self {
        let floor = if self.log { self.low / 3.0 } else { self.low.min(0.0) };
        for value in others {
            (self.low, self.high) = (self.low.min(value.max(floor)), self.high.max(value));
        }
        if self.high - self.low <= 1e-9 * self.high.abs() {
            let reach = if self.high == 0.0 { 1.0 } else { self.high.abs() / 10.0 };
            (self.low, self.high) = ((self.low - reach).max(floor), self.high + reach);
        }
        Self { low: self.at(-0.04), high: self.at(1.04), ..self }
    }

    /// How far along `value` lies, from 0 to 1.
    pub(super) fn share(&self, value: f64) -> f64 {
        let scale = |value: f64| if self.log { value.ln() } else { value };
        let span = scale(self.high) - scale(self.low);
        if span > 0.0 {
            (scale(value.clamp(self.low, self.high)) - scale(self.low)) / span
        } else {
            0.0
        }
    }

    pub(super) fn at(&self, share: f64) -> f64 {
        match self.log {
            true => self.low * (self.high / self.low).powf(share),
            false => self.low + (self.high - self.low) * share,
        }
    }

    /// At most `most` round values.
    pub(super) fn ticks(&self, most: usize) -> Vec<f64> {
        if self.high <= self.low || most == 0 {
            return [self.low].into_iter().take(most).collect();
        }
        if !self.log {
            return RangedCoordf64::from(self.range()).key_points(most);
        }
        let decades = self.low.log10().floor() as i32..=self.high.log10().ceil() as i32;
        let with = |digits: &[u8]| -> Vec<f64> {
            let all = decades.clone().flat_map(|e| digits.iter().map(move |d| format!("{d}e{e}")));
            let inside = |tick: &f64| (self.low * 0.999..=self.high * 1.001).contains(tick);
            all.filter_map(|text| text.parse().ok()).filter(inside).collect()
        };
        let choices: [&[u8]; 3] = [&[1, 2, 3, 4, 5, 7], &[1, 2, 5], &[1, 3]];
        choices.into_iter().map(with).find(|ticks| ticks.len() <= most).unwrap_or_else(|| {
            let powers = with(&[1]);
            powers.iter().copied().step_by(powers.len().div_ceil(most).max(1)).collect()
        })
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        start + (f64::from(end - start) * self.share(*value)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        self.ticks(hint.max_num_points())
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for Axis {
    fn format(value: &f64) -> String {
        tick(*value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_axis_holds_its_data_and_has_ticks_whatever_they_are() {
        for values in
            [&[][..], &[0.0], &[3e-5], &[0.0, 1e-3], &[1e-7, 1.0], &[281.0, 2.1e5], &[7.0; 2]]
        {
            let axis = Axis::over(values.iter().copied(), 5.0).widened([].into_iter());
            assert!(
                values.iter().all(|&value| (0.01..0.99).contains(&axis.share(value))),
                "{axis:?}"
            );
            assert!((2..=7).contains(&axis.ticks(7).len()), "{axis:?}");
        }
    }

    #[test]
    fn ticks_are_short() {
        let ticks = [0.0, 3e-5, 0.1 + 0.2, 1500.0, 25_000.0, 7.5e6].map(tick);
        assert_eq!(ticks, ["0", "3e-5", "0.3", "1500", "25k", "7.5M"]);
    }
}
