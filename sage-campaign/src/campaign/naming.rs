//! A run's name follows from what it computes. An edited grid or a moved folder therefore keeps the
//! runs that it still has, and an edited trace does not.

use super::inputs::FILES;
use sage_core::Invalid;
use sage_lab::Scenario;
use sage_lab::identity::{sha256, sha256_file};
use serde_json::Value;
use std::collections::HashMap;
use std::path::Path;

/// Remembers the hashes of input files, which many cells share.
#[derive(Default)]
pub(super) struct Namer(HashMap<String, Value>);

impl Namer {
    /// The hash of the file at `path`. One that cannot be read is refused later, with its remedy.
    fn contents(&mut self, path: &str) -> Value {
        let hash = || Path::new(path).is_file().then(|| sha256_file(path.as_ref()).ok()).flatten();
        self.0
            .entry(path.to_owned())
            .or_insert_with(|| hash().unwrap_or(path.into()).into())
            .clone()
    }

    /// A hash of every key but the seed that is not at its default.
    pub(super) fn fingerprint(&mut self, scenario: &Scenario) -> Result<String, Invalid> {
        let (defaults, mut entries) = (Scenario::default().entries()?, scenario.entries()?);
        entries.retain(|entry| entry.0 != "seed" && !defaults.contains(entry));
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        for (key, value) in &mut entries {
            let text = value.as_str().unwrap_or_default().to_owned();
            match (key.as_str(), text.split_once(':')) {
                (key, _) if FILES.contains(&key) => *value = self.contents(&text),
                ("pattern", Some((kind @ ("table" | "model"), file))) => {
                    *value = vec![kind.into(), self.contents(file)].into();
                }
                _ => {}
            }
        }
        Ok(sha256(&serde_json::to_vec(&entries).expect("plain data")))
    }
}

/// The name of a run's folder. None of it is the user's own text.
pub(super) fn name(scenario: &Scenario, fingerprint: &str) -> String {
    format!("{}_ber{:e}_seed{}_{fingerprint:.16}", scenario.policy, scenario.ber, scenario.seed)
}
