//! One search: the bracket that the seeds support, and the service at its stable end.

use super::Quantity;
use super::ladder::{Edge, Ladder};
use super::probe::{Probe, Prober};
use crate::estimate::Estimate;
use crate::text::number;
use sage_lab::{Engine, Failure, Stability};
use serde::Serialize;

/// Above this drop rate, a stable network is not a useful one.
const MOSTLY: f64 = 0.5;

/// Where one policy saturates.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Limit {
    pub(crate) policy: String,
    /// One of these two was held, and the other is `stable`.
    pub(crate) rate: Option<f64>,
    pub(crate) ber: Option<f64>,
    /// The highest value found at which every seed was stable.
    pub(crate) stable: Option<f64>,
    /// The lowest found at which every seed saturated.
    pub(crate) saturated: Option<f64>,
    /// Means over the seeds at `stable`.
    pub(crate) drop_rate: Option<f64>,
    pub(super) q_del: Option<f64>,
    pub(super) latency_mean: Option<f64>,
    pub(super) notes: Vec<String>,
    /// The notes of a run at the stable end, or else of the last run.
    #[serde(skip)]
    pub(super) run_notes: Vec<String>,
    pub(super) probes: Vec<Probe>,
}

/// The highest rung at which all `seeds` are stable, and the lowest at which all are saturated.
/// The first seed finds the edge, and the others start from there.
fn bracket<E>(
    ladder: &Ladder,
    (start, stride): (usize, usize),
    seeds: &[u64],
    mut is_stable: impl FnMut(usize, u64) -> Result<Option<bool>, E>,
) -> Result<Edge, E> {
    let first = ladder.edge(start, stride, |rung| is_stable(rung, seeds[0]))?;
    let mut all_are = |wanted: bool, rung| {
        let mut verdicts = seeds.iter().map(|&seed| is_stable(rung, seed));
        let other = verdicts.find(|verdict| !matches!(verdict, Ok(Some(v)) if *v == wanted));
        other.unwrap_or(Ok(Some(wanted)))
    };
    let mut end = |from: Option<usize>, wanted| match from {
        Some(from) => ladder.edge(from, 1, |rung| all_are(wanted, rung)),
        None => Ok(Edge::default()),
    };
    Ok(Edge { below: end(first.below, true)?.below, above: end(first.above, false)?.above })
}

impl Limit {
    pub(super) fn find(
        mut prober: Prober,
        ladder: &Ladder,
        start: f64,
        seeds: &[u64],
    ) -> Result<Self, Failure> {
        // The first try at a rate is seldom far out; one at a BER may be.
        let stride = ladder.octave().div_ceil(if prober.find == Quantity::Rate { 4 } else { 1 });
        let is_stable = |rung, seed| prober.is_stable(ladder.value(rung), seed);
        let Edge { below, above } =
            bracket(ladder, (ladder.rung(start), stride), seeds, is_stable)?;
        let [stable, saturated] = [below, above].map(|rung| rung.map(|rung| ladder.value(rung)));
        let mean = |figure: fn(&Probe) -> Option<f64>| {
            let figures = seeds.iter().map(|&seed| figure(prober.last(stable?, seed)?));
            Estimate::of(&figures.collect::<Option<Vec<_>>>()?).map(|estimate| estimate.mean)
        };
        let (rate, ber) = match prober.find {
            Quantity::Rate => (stable, Some(prober.resolved().ber)),
            Quantity::Ber => (prober.rate, stable),
        };
        let mut limit = Self {
            policy: prober.policy().to_string(),
            rate,
            ber,
            stable,
            saturated,
            drop_rate: mean(|probe| Some(probe.drop_rate)),
            q_del: mean(|probe| Some(probe.q_del)),
            latency_mean: mean(|probe| probe.latency_mean),
            notes: Vec::new(),
            run_notes: Vec::new(),
            probes: Vec::new(),
        };
        limit.notes = limit.caveats(&prober, mean(|probe| probe.max_link_demand));
        let at_limit = limit.stable.and_then(|value| prober.last(value, seeds[0]));
        limit.run_notes =
            at_limit.or(prober.probes.last()).map_or(Vec::new(), |it| it.notes.clone());
        Ok(Self { probes: prober.probes, ..limit })
    }

    fn caveats(&self, prober: &Prober, demand: Option<f64>) -> Vec<String> {
        let (name, mut notes) = (prober.find.name(), Vec::new());
        let longest = prober.probes.iter().filter_map(|probe| prober.last(probe.value, probe.seed));
        let undecided = longest.clone().find(|probe| probe.verdict == Stability::TooShort);
        if let Some(Probe { value, packets, .. }) = undecided {
            notes.push(format!(
                "At {name} {}, {packets} originals were too short to tell, so the search stopped \
                 there; use more --packets, or a longer trace.",
                number(*value)
            ));
        } else if self.stable.is_none() {
            notes.push(format!("No {name} was stable, down to the lowest that is tried."));
        } else if self.saturated.is_none() {
            notes.push(format!("No {name} saturated every seed, up to the highest there can be."));
        }
        let (shortest, learning) = (longest.map(|probe| probe.packets).min(), prober.learning);
        if shortest.is_some_and(|packets| packets / 2 < learning) {
            notes.push(format!(
                "The trace's first half is short of the {learning} originals to learn from, so \
                 these verdicts are of a plan that is still changing."
            ));
        } else if prober.asked().is_some_and(|packets| packets / 2 < learning) {
            notes.push(format!(
                "The runs were lengthened to learn from {learning} originals; --learn sets that."
            ));
        }
        if let Some(demand) = demand.filter(|&demand| demand > 1.0) {
            notes.push(format!(
                "At the stable end one link is asked for {demand:.2} flits a cycle, so a backlog \
                 may grow there too slowly for these runs to see."
            ));
        }
        if self.drop_rate.is_some_and(|rate| rate > MOSTLY) {
            notes.push("Most originals are dropped there, which itself keeps queues short.".into());
        }
        if prober.resolved().engine == Engine::Wrapper {
            notes.push("The wrapper has no queues, so this limit is likely to be too high.".into());
        }
        notes
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use sage_core::random::Stream;

    #[test]
    fn the_bracket_spans_the_edges_of_all_seeds() {
        let (ladder, mut random) = (Ladder::new(1e-5..=1.0, 5), Stream::keyed(&[2]));
        for _ in 0..200 {
            let edges = [(); 3].map(|()| 100 + random.below(12) as usize);
            let stable = |rung, seed| Ok::<_, ()>(Some(rung <= edges[seed as usize]));
            let found = bracket(&ladder, (random.below(200) as usize, 4), &[0, 1, 2], stable);
            let (below, above) = (edges.into_iter().min(), edges.map(|e| e + 1).into_iter().max());
            assert_eq!(found, Ok(Edge { below, above }));
        }
    }

    #[test]
    fn a_seed_that_cannot_tell_supports_neither_end() {
        let stable = |rung, seed| Ok::<_, ()>((seed == 0).then_some(rung <= 50));
        let found = bracket(&Ladder::new(1e-5..=1.0, 5), (40, 4), &[0, 1], stable);
        assert_eq!(found, Ok(Edge::default()));
    }
}
