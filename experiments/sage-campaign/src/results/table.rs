//! `results.csv`: a row for each run and a column for each variable. What is unknown is empty.

use super::{Entry, Results};
use serde_json::{Value, json};

/// The columns after the metrics: figures from within the summary's `payload` and `stationarity`.
const NESTED: [&str; 15] = [
    "payload_values",
    "payload_lost",
    "payload_changed",
    "payload_non_finite",
    "payload_rms_error",
    "payload_relative_error",
    "payload_max_error",
    "payload_flips",
    "payload_out_of_range",
    "payload_silent",
    "payload_m_miscorrected",
    "payload_clipped",
    "completion_ratio",
    "backlog_slope",
    "verdict",
];
const WINDOW: [&str; 2] = ["first", "end"];
const HASHES: [&str; 5] = ["traffic", "fault_map", "plan", "network", "executable"];

fn figures() -> impl Iterator<Item = &'static str> {
    sage_run::METRICS.iter().map(|metric| metric.key).chain(NESTED)
}

fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        // A spreadsheet would run it as a formula.
        Value::String(text) if text.starts_with(['=', '+', '-', '@', '\t', '\r']) => {
            format!("'{text}")
        }
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

impl Results {
    fn row(&self, entry: &Entry) -> Vec<Value> {
        let (run, (status, problem)) = (entry.finished(), entry.status());
        let manifest = run.map(|run| &run.manifest);
        let (window, hashes) =
            (json!(manifest.map(|m| m.window)), json!(manifest.map(|m| &m.hashes)));
        let mut row = vec![json!(entry.name), json!(status)];
        row.extend(self.keys.iter().map(|key| json!(entry.values.get(key))));
        row.extend(WINDOW.map(|key| window[key].clone()));
        row.extend(figures().map(|key| json!(run.map(|run| run.field(key)))));
        row.extend(HASHES.map(|key| hashes[key].clone()));
        row.push(json!(run.map(|run| run.notes.join(" "))));
        row.push(json!(problem));
        row
    }

    pub(crate) fn csv(&self) -> Vec<u8> {
        let mut header = vec!["run".to_owned(), "status".to_owned()];
        // `cycles` is both a key and a figure.
        let is_figure = |key: &String| figures().any(|figure| figure == key);
        let column = |key| if is_figure(key) { format!("scenario_{key}") } else { key.clone() };
        header.extend(self.keys.iter().map(column));
        header.extend(WINDOW.map(|key| format!("window_{key}")));
        header.extend(figures().map(str::to_owned));
        header.extend(HASHES.map(|key| format!("{key}_hash")));
        header.extend(["notes", "problem"].map(str::to_owned));
        let rows = self.entries.iter().map(|entry| self.row(entry).iter().map(cell).collect());
        let mut writer = csv::Writer::from_writer(Vec::new());
        for row in [header].into_iter().chain(rows) {
            writer.write_record(row).expect("the rows are of one length");
        }
        writer.into_inner().expect("memory takes any write")
    }
}
