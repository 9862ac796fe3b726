//! The paper's HBM pilot and its repair spans, which come from no campaign.

use super::rows::{Row, exact};
use super::section::Section;
use crate::estimate::Estimate;
use crate::text::number;
use sage_core::coding::memory::Trigger;
use sage_hbm::{Pilot, Region, Sample};
use sage_lab::Failure;

/// What `--only` calls them.
pub(super) const NAME: &str = "hbm";

const SHORT_REQUESTS: u64 = 200_000;
/// The paper's amplification and goodput, by BER and trigger.
const PILOT: [(f64, Trigger, [f64; 2]); 4] = [
    (0.0, Trigger::HOnly, [1.0, 1.0]),
    (0.0, Trigger::Any, [1.0, 1.0]),
    (1e-3, Trigger::HOnly, [1.0, 0.9959]),
    (1e-3, Trigger::Any, [1.2540, 0.7901]),
];
/// The paper's units and erasure capacity, in the order of our spans.
const SPANS: [[f64; 2]; 3] = [[68.0, 4.0], [17.0, 1.0], [20.0, 4.0]];

pub(super) fn section(
    full: bool,
    seeds: Option<u64>,
    threads: Option<usize>,
) -> Result<Section, Failure> {
    let (paper, mut pilot) = (Pilot::default(), Pilot::default());
    (pilot.bers, pilot.threads) = (PILOT.map(|cell| cell.0).into(), threads);
    if !full {
        (pilot.requests, pilot.seeds) = (SHORT_REQUESTS, 1);
    }
    pilot.seeds = seeds.unwrap_or(pilot.seeds);
    let (found, mut rows) = (pilot.run()?, Vec::new());
    for (ber, trigger, [nu, goodput]) in PILOT {
        let ours = found.rows.iter().find(|row| (row.ber, row.trigger) == (ber, trigger));
        let (ours, setting) = (ours.expect("each BER was run"), format!("ber={}", number(ber)));
        let measured = |figure: fn(&Sample) -> f64| {
            let samples: Vec<_> = ours.samples.iter().map(figure).collect();
            Estimate::of(&samples).map(|estimate| (estimate, samples.len()))
        };
        let figures = [
            ("nu", exact(ours.nu), nu),
            ("reads_per_line", measured(|sample| sample.reads_per_line), nu),
            ("goodput", measured(|sample| sample.goodput), goodput),
        ];
        let labels = |figure| [&setting, ours.name(), figure];
        rows.extend(figures.map(|(figure, ours, paper)| Row::new(labels(figure), ours, paper, 4)));
    }
    for (span, [units, erasures]) in Region::default().spans()?.rows.iter().zip(SPANS) {
        let figures = [("units", span.units, units), ("erasures", span.erasure_capacity, erasures)];
        rows.extend(figures.map(|(figure, ours, paper)| {
            Row::new(["outer span", span.domain, figure], exact(ours as f64), paper, 0)
        }));
    }
    let changes =
        [("requests", pilot.requests, paper.requests), ("seeds", pilot.seeds, paper.seeds)];
    let changes = changes.into_iter().filter(|(_, ours, paper)| ours != paper);
    let note = format!(
        "The memory is {} in {}; the paper has HBM3 in Ramulator 2.0. --set does not apply.",
        found.standard, found.simulator
    );
    Ok(Section {
        study: NAME,
        title: "HBM pilot and repair spans".to_owned(),
        shortened: changes.map(|(name, ours, _)| format!("{name}={ours}")).collect(),
        notes: vec![note],
        rows,
    })
}
