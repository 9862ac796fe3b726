//! One figure of the paper's, and ours.

use super::studies::Study;
use crate::estimate::Estimate;
use crate::results::{Entry, estimate};
use crate::text::Table;
use crate::{Comparison, Results};
use serde::Serialize;
use std::collections::BTreeMap;

/// The figures whose paired gain the paper claims.
const CLAIMED: [&str; 2] = ["latency_mean", "latency_p99_5"];

#[derive(Clone, Debug, Serialize)]
pub(super) struct Row {
    setting: String,
    policy: String,
    figure: String,
    ours: Option<Estimate>,
    paper: f64,
    difference: Option<f64>,
    seeds: usize,
    /// For a gain over the baseline: the pairs won.
    won: Option<usize>,
    /// Whether the difference is within the tolerance, where there is one.
    agrees: Option<bool>,
    #[serde(skip)]
    decimals: usize,
}

fn tolerance(figure: &str, paper: f64) -> Option<f64> {
    match figure {
        "replay_hops" => Some(0.015 * paper),
        "planned_segments" | "reached_checks" => Some(0.02),
        "q_del" | "drop_rate" => Some(0.002),
        _ => None,
    }
}

/// A figure that is worked out, and so has no seeds.
pub(super) fn exact(mean: f64) -> Option<(Estimate, usize)> {
    Some((Estimate { mean, ci95: None }, 0))
}

impl Row {
    pub(super) fn new(
        labels: [&str; 3],
        ours: Option<(Estimate, usize)>,
        paper: f64,
        decimals: usize,
    ) -> Self {
        let [setting, policy, figure] = labels.map(str::to_owned);
        let (seeds, ours) = (ours.map_or(0, |ours| ours.1), ours.map(|ours| ours.0));
        let difference = ours.map(|ours| ours.mean - paper);
        Self {
            setting,
            policy,
            figure,
            ours,
            paper,
            difference,
            seeds,
            won: None,
            agrees: None,
            decimals,
        }
    }

    fn cells(&self) -> Vec<String> {
        let (decimals, or_dash) = (self.decimals, |cell: Option<_>| cell.unwrap_or("-".to_owned()));
        let reach = self.ours.and_then(|ours| Some(ours.ci95?[1] - ours.mean));
        let relative = self.difference.filter(|_| self.won.is_none() && self.paper.abs() >= 0.01);
        let remark = match (self.won, self.agrees) {
            (Some(won), _) => format!("won {won}/{}", self.seeds),
            (_, Some(agrees)) => if agrees { "agrees" } else { "DIFFERS" }.to_owned(),
            _ => String::new(),
        };
        vec![
            self.setting.clone(),
            self.policy.clone(),
            self.figure.clone(),
            or_dash(self.ours.map(|ours| format!("{:.decimals$}", ours.mean))),
            or_dash(reach.map(|reach| format!("{reach:.decimals$}"))),
            format!("{:.decimals$}", self.paper),
            or_dash(self.difference.map(|difference| format!("{difference:+.decimals$}"))),
            or_dash(relative.map(|difference| format!("{:+.1}%", 100.0 * difference / self.paper))),
            or_dash((self.seeds > 0).then(|| self.seeds.to_string())),
            remark,
        ]
    }
}

/// A row for each figure that the paper gives of `results`, then one for each gain that it claims.
pub(super) fn rows(study: &Study, results: &Results, comparison: &Comparison) -> Vec<Row> {
    let mut reader = csv::Reader::from_reader(study.reference.as_bytes());
    let header = reader.headers().expect("the tables are shipped").clone();
    let (mut rows, keys) = (Vec::new(), results.setting_keys());
    for record in reader.records().map(|record| record.expect("the tables are shipped")) {
        let cells = header.iter().zip(&record).filter(|cell| !cell.1.is_empty());
        let (selectors, figures): (Vec<_>, Vec<_>) =
            cells.partition(|cell| results.keys.iter().any(|key| key == cell.0));
        let matches = |entry: &&Entry| {
            selectors.iter().all(|&(key, text)| match text.parse::<f64>() {
                Ok(number) => entry.values[key] == number,
                Err(_) => entry.values[key] == text,
            })
        };
        let runs: Vec<_> = results.entries.iter().filter(matches).collect();
        let Some(run) = runs.first() else { continue };
        for (figure, text) in figures {
            let paper = text.parse().expect("the tables are shipped");
            let decimals = text.split_once('.').map_or(0, |(_, fraction)| fraction.len());
            let labels = [&run.describe(&keys), &run.shown("policy"), figure];
            let mut row = Row::new(labels, estimate(&runs, figure), paper, decimals);
            let allowed = tolerance(figure, paper).filter(|_| study.exact);
            row.agrees = allowed.zip(row.difference).map(|(allowed, off)| off.abs() <= allowed);
            rows.push(row);
        }
    }
    let gains = gains(&rows, comparison);
    [rows, gains].concat()
}

/// By how many per cent SAGE cuts the baseline's latency.
fn gains(rows: &[Row], comparison: &Comparison) -> Vec<Row> {
    let papers: BTreeMap<_, _> =
        rows.iter().map(|row| ([&*row.setting, &*row.policy, &*row.figure], row.paper)).collect();
    let comparisons =
        comparison.comparisons.iter().filter(|comparison| comparison.policy == "sage");
    let claims = comparisons.flat_map(|comparison| CLAIMED.map(|figure| (comparison, figure)));
    let gain = |(comparison, figure): (&crate::compare::PolicyComparison, &str)| {
        let paper = |policy: &str| papers.get(&[&*comparison.title, policy, figure]).copied();
        let paper = 100.0 * (1.0 - paper(&comparison.policy)? / paper(&comparison.baseline)?);
        let found = comparison.metrics.get(figure)?;
        let cut = |difference: f64| -100.0 * difference / found.baseline_mean;
        let Estimate { mean, ci95 } = found.difference;
        let ours = Estimate { mean: cut(mean), ci95: ci95.map(|[a, b]| [cut(b), cut(a)]) };
        let versus = format!("{} vs {}", comparison.policy, comparison.baseline);
        let labels = [&*comparison.title, &versus, &format!("{figure} cut, %")];
        Some(Row { won: Some(found.won), ..Row::new(labels, Some((ours, found.pairs)), paper, 1) })
    };
    claims.filter_map(gain).collect()
}

pub(super) fn text(rows: &[Row]) -> String {
    let header = [
        "setting",
        "policy",
        "figure",
        "ours",
        "95% ±",
        "paper",
        "difference",
        "in %",
        "seeds",
        "",
    ];
    let table = Table::new(&header, 3, rows.iter().map(Row::cells).collect()).text();
    let judged: Vec<_> = rows.iter().filter_map(|row| row.agrees).collect();
    if judged.is_empty() {
        return table;
    }
    format!(
        "{table}\n{} of {} agree: replay hops within 1.5%, segments and checks within 0.02, quality \
         and drop rate within 0.002.\n",
        judged.iter().filter(|&&agrees| agrees).count(),
        judged.len()
    )
}
