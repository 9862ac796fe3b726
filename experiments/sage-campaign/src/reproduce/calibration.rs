//! The paper's offline calibration: its recentering example, and its fault injection.

use super::rows::{Row, exact};
use super::section::Section;
use crate::estimate::Estimate;
use sage_core::Invalid;
use sage_core::coding::recenter::Recentering;
use serde_json::Value;
use std::path::Path;

/// What `--only` calls them.
pub(super) const RECENTERING: &str = "recentering";
pub(super) const INJECTION: &str = "fault-injection";

/// The version of `study.json` that is read.
const STUDY_FORMAT: u64 = 1;
const STUDY_BYTES: u64 = 16 << 20;

/// Each figure's labels, its place in `study.json`, and the paper's value.
const FIGURES: [([&str; 3], &str, f64); 17] = [
    (["curve", "learning law", "mse"], "/fit/mse", 0.144),
    (["curve", "exponential", "mse"], "/fit/alternatives/0/mse", 1.468),
    (["curve", "power law", "mse"], "/fit/alternatives/1/mse", 0.602),
    (["curve", "learning law", "held_out_rmse"], "/fit/held_out_rmse", 0.388),
    (["curve", "exponential", "held_out_rmse"], "/fit/alternatives/0/held_out_rmse", 2.633),
    (["curve", "power law", "held_out_rmse"], "/fit/alternatives/1/held_out_rmse", 1.541),
    (["e4-e7", "clean", "accuracy"], "/clean/accuracy", 83.3),
    (["e4-e7", "unchecked", "accuracy"], "/faults/msb/unchecked/accuracy", 2.0),
    (["e4-e7", "restored", "accuracy"], "/faults/msb/restored/accuracy", 83.0),
    (["e3, ber=1e-4", "upward", "accuracy"], "/faults/e3/up-0.0001/accuracy", 63.38),
    (["e3, ber=1e-4", "downward", "accuracy"], "/faults/e3/down-0.0001/accuracy", 69.89),
    (["f6, ber=0.03", "|x| >= 2", "accuracy"], "/faults/mantissa/from-2-0.03/accuracy", 69.35),
    (["sign", "weight 4", "max_error"], "/weights/sign/max_error", 0.11),
    (["sign", "weight 4", "rmse"], "/weights/sign/rmse", 0.058),
    (["sign", "best fit", "weight"], "/weights/sign/best_weight", 4.0),
    (["class M", "best fit", "weight"], "/weights/M/best_weight", 4.0),
    (["class L", "best fit", "weight"], "/weights/L/best_weight", 0.25),
];

pub(super) fn recentering() -> Result<Section, Invalid> {
    let plan = Recentering::new(118..=128, None)?;
    let figures = [
        ("offset", f64::from(plan.offset()), 122.0),
        ("lowest sent", f64::from(*plan.sent().start()), 240.0),
        ("highest sent", f64::from(*plan.sent().end()), 250.0),
        ("pinned bits", f64::from(plan.pinned_bits()), 4.0),
    ];
    let row = |(figure, ours, paper)| Row::new(["118-128", "", figure], exact(ours), paper, 0);
    Ok(Section {
        study: RECENTERING,
        title: "Exponent recentering".to_owned(),
        shortened: Vec::new(),
        notes: Vec::new(),
        rows: figures.map(row).into(),
    })
}

/// How to make what [`injection`] reads.
pub(super) fn injection_remedy() -> String {
    format!("run `scripts/study faults --out DIR/{INJECTION}`, then give --out DIR")
}

/// A plain number, or a mean with the reach of its interval.
fn estimate(figure: &Value) -> Option<Estimate> {
    let mean = figure.as_f64().or_else(|| figure["mean"].as_f64())?;
    Some(Estimate { mean, ci95: figure["ci95"].as_f64().map(|reach| [mean - reach, mean + reach]) })
}

/// The study that `scripts/study faults` left in `folder`, if it has been run there.
/// It trains networks in Python, which this program does not carry.
pub(super) fn injection(folder: Option<&Path>) -> Result<Option<Section>, Invalid> {
    let Some(folder) = folder else { return Ok(None) };
    let path = folder.join(INJECTION).join("study.json");
    let refuse =
        |why: String| Invalid::new(path.display(), format!("{why}; {}", injection_remedy()));
    if let Ok(false) = path.try_exists() {
        return Ok(None);
    }
    let study: Value = serde_json::from_str(&sage_traffic::read_text_up_to(&path, STUDY_BYTES)?)
        .map_err(|error| refuse(format!("is not JSON ({error})")))?;
    let ours = study["format"] == STUDY_FORMAT && study["study"] == "faults";
    let seeds = study["seeds"].as_u64().filter(|_| ours).ok_or_else(|| {
        refuse(format!("is not a fault-injection study of format {STUDY_FORMAT}"))
    })?;
    let row = |&(labels, place, paper): &([&str; 3], &str, f64)| {
        let figure = study.pointer(place).ok_or_else(|| refuse(format!("has no {place}")))?;
        let ours = estimate(figure).map(|estimate| (estimate, seeds as usize));
        Ok(Row::new(labels, ours, paper, if labels[2] == "accuracy" { 2 } else { 3 }))
    };
    let note = "The paper trains DenseNet-121 on ESC-50 and AlexNet on CIFAR-100, so compare the \
                rows with each other. Chance is 10% here and 2% there. Accuracies are in per cent.";
    Ok(Some(Section {
        study: INJECTION,
        title: "Fault injection in training".to_owned(),
        shortened: vec![format!(
            "a small network on Fashion-MNIST, epochs={}, unit={}",
            study["epochs"], study["unit"]
        )],
        notes: vec![note.to_owned()],
        rows: FIGURES.iter().map(row).collect::<Result<_, Invalid>>()?,
    }))
}
