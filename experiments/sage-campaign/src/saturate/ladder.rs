//! The values that a search may try, and the walk to the edge between stable and saturated.

use std::ops::RangeInclusive;

/// Values of three digits, a fixed ratio apart. Searches that share them can share their runs.
#[derive(Clone, Debug)]
pub(super) struct Ladder {
    /// From the lowest.
    rungs: Vec<f64>,
    /// The rungs that double a value.
    octave: usize,
}

/// The rungs on each side of an edge, as far as they were found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Edge {
    pub(super) below: Option<usize>,
    pub(super) above: Option<usize>,
}

impl Ladder {
    /// Down from the top of `range`, `step` per cent at a time.
    pub(super) fn new(range: RangeInclusive<f64>, step: u8) -> Self {
        let (ratio, (lowest, top)) = (1.0 + f64::from(step) / 100.0, range.into_inner());
        let rounded = |value: f64| format!("{value:.2e}").parse().unwrap_or(value);
        let top = if rounded(top) > top { top / 1.01 } else { top };
        let lower = |value: &f64| Some(value / ratio).filter(|&value| value >= lowest);
        let mut rungs: Vec<_> = std::iter::successors(Some(top), lower).map(rounded).collect();
        rungs.reverse();
        rungs.dedup();
        let powers = std::iter::successors(Some(ratio), |power| Some(power * ratio));
        Self { rungs, octave: powers.take_while(|&power| power <= 2.0).count() }
    }

    pub(super) fn value(&self, rung: usize) -> f64 {
        self.rungs[rung]
    }

    pub(super) fn octave(&self) -> usize {
        self.octave
    }

    /// The highest rung that is not above `value`, or else the lowest.
    pub(super) fn rung(&self, value: f64) -> usize {
        self.rungs.partition_point(|&rung| rung <= value).saturating_sub(1)
    }

    /// Walks from `start` until it has passed the edge of `holds`, then bisects. It stops early
    /// where `holds` cannot tell. Strides start at `stride` and double, but upwards they stay
    /// within an octave: far past saturation a run is slow, and a BER may be stable again.
    pub(super) fn edge<E>(
        &self,
        start: usize,
        mut stride: usize,
        mut holds: impl FnMut(usize) -> Result<Option<bool>, E>,
    ) -> Result<Edge, E> {
        let (top, mut edge, mut next) = (self.rungs.len() - 1, Edge::default(), start);
        while let Some(held) = holds(next)? {
            *(if held { &mut edge.below } else { &mut edge.above }) = Some(next);
            next = match (edge.below, edge.above) {
                (Some(below), None) if below < top => top.min(below + stride.min(self.octave)),
                (None, Some(above)) if above > 0 => above.saturating_sub(stride),
                (Some(below), Some(above)) if above - below > 1 => below.midpoint(above),
                _ => break,
            };
            stride = stride.saturating_mul(2);
        }
        Ok(edge)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use sage_core::random::Stream;

    fn edge(ladder: &Ladder, start: f64, holds: impl Fn(f64) -> Option<bool>) -> [Option<f64>; 2] {
        let found =
            ladder.edge(ladder.rung(start), 1, |rung| Ok::<_, ()>(holds(ladder.value(rung))));
        let Edge { below, above } = found.unwrap();
        [below, above].map(|rung| rung.map(|rung| ladder.value(rung)))
    }

    #[test]
    fn any_threshold_is_bracketed_within_a_step_from_any_start() {
        let mut random = Stream::keyed(&[1]);
        for _ in 0..300 {
            let (top, step) = (0.1 + random.unit(), 1 + random.below(100) as u8);
            let ladder = Ladder::new(1e-6..=top, step);
            assert!(ladder.rungs.last().is_some_and(|&last| last <= top && last > 0.98 * top));
            let [start, limit] = [7.0, 4.0].map(|span| 0.09 * 0.1f64.powf(span * random.unit()));
            let [below, above] = edge(&ladder, start, |v| Some(v <= limit)).map(Option::unwrap);
            assert!(below <= limit && limit < above);
            assert!(above / below < 1.021 * (1.0 + f64::from(step) / 100.0), "{below} {above}");
        }
    }

    #[test]
    fn an_end_that_was_not_seen_is_not_given() {
        let ladder = Ladder::new(0.125..=1.0, 100);
        assert_eq!(edge(&ladder, 0.3, |_| Some(true)), [Some(1.0), None]);
        assert_eq!(edge(&ladder, 0.6, |_| Some(false)), [None, Some(0.125)]);
        assert_eq!(edge(&ladder, 0.1, |v| (v < 0.4).then_some(true)), [Some(0.25), None]);
    }

    #[test]
    fn a_saturated_band_of_an_octave_is_not_stepped_over() {
        let ladder = Ladder::new(1e-9..=0.5, 5);
        let [below, _] = edge(&ladder, 1e-9, |ber| Some(!(1e-3..2.05e-3).contains(&ber)));
        assert!(below.is_some_and(|ber| (0.94e-3..1e-3).contains(&ber)), "{below:?}");
    }
}
