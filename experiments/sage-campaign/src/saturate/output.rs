//! The limits as a table, and as files.

use super::{Limit, Quantity, Saturation};
use crate::text::{Table, notes, number};
use sage_core::Invalid;
use sage_core::atomic_file::Staging;

/// The files of the curves.
pub(super) const CURVES: [&str; 2] = ["saturation.svg", "drops.svg"];

impl Saturation {
    /// The value that was held in the search for `limit`; a trace has no rate.
    pub(crate) fn held(&self, limit: &Limit) -> Option<f64> {
        if self.find == Quantity::Rate { limit.ber } else { limit.rate }
    }

    fn held_name(&self) -> &'static str {
        if self.find == Quantity::Rate { Quantity::Ber } else { Quantity::Rate }.name()
    }

    /// A row for each limit, then what its reader should know.
    pub fn text(&self) -> String {
        let (name, held) = (self.find.name(), self.held_name());
        let shown = |value: Option<f64>| value.map_or("-".to_owned(), number);
        let fixed =
            |value: Option<f64>, digits| value.map_or("-".into(), |v| format!("{v:.digits$}"));
        let row = |limit: &Limit| {
            vec![
                limit.policy.clone(),
                shown(self.held(limit)),
                shown(limit.stable),
                shown(limit.saturated),
                fixed(limit.drop_rate, 4),
                fixed(limit.q_del, 4),
                fixed(limit.latency_mean, 1),
                limit.probes.len().to_string(),
            ]
        };
        let [stable, saturated] = ["stable", "saturated"].map(|end| format!("{end} {name}"));
        let header = ["policy", held, &stable, &saturated, "drop_rate", "q_del", "latency", "runs"];
        let mut text = Table::new(&header, 1, self.limits.iter().map(row).collect()).text();
        text += &format!(
            "\nEach end holds for {}. The other figures are means at the stable end.\n",
            match self.seeds.len() {
                1 => "one seed".to_owned(),
                count => format!("all {count} seeds"),
            }
        );
        for limit in &self.limits {
            let at = self.held(limit).map(|value| format!(" at {held} {}", number(value)));
            for note in &limit.notes {
                text += &format!("{}{}: {note}\n", limit.policy, at.as_deref().unwrap_or_default());
            }
        }
        let of_runs = self.limits.iter().flat_map(|limit| &limit.run_notes);
        text + &notes("Notes of the runs at the limits", of_runs)
    }

    pub(super) fn write(&self, staging: Staging) -> Result<(), Invalid> {
        let mut curves = CURVES.into_iter().zip(crate::report::curves(self));
        curves.try_for_each(|(name, svg)| staging.write(name, svg))?;
        staging.finish(serde_json::to_string_pretty(self).expect("plain data") + "\n")
    }
}
