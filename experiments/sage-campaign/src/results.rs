//! The runs of a folder, each either admitted or left out for a stated reason.

mod admit;
mod table;

use crate::campaign::Values;
use crate::estimate::Estimate;
use crate::folder::{self, FAILURE, Index, Listed, MANIFEST};
use crate::text::{self, one_line};
use sage_core::{Invalid, atomic_file};
use sage_lab::identity::{executable, sources};
use sage_lab::{Engine, Failure, Manifest, Outcome, Stability};
use serde_json::Value;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// A run whose files and gates hold.
#[derive(Clone, Debug)]
pub(crate) struct Finished {
    pub(crate) manifest: Manifest,
    pub(crate) verdict: Stability,
    pub(crate) notes: Vec<String>,
    summary: Value,
}

impl Finished {
    fn new(Outcome { manifest, summary, .. }: Outcome) -> Self {
        let (verdict, notes) = (summary.stationarity.verdict, summary.notes.clone());
        Self {
            manifest,
            verdict,
            notes,
            summary: serde_json::to_value(summary).expect("plain data"),
        }
    }

    /// Whether this program made it, or a gem5 built from the same sources.
    pub(crate) fn is_of_this_build(&self) -> bool {
        match self.manifest.scenario.engine {
            Engine::Gem5 => self.manifest.hashes.sources == sources(),
            _ => self.manifest.hashes.executable.as_deref() == executable(),
        }
    }

    /// A field of the summary or of its `stationarity`; `payload_KEY` is one of its `payload`.
    pub(crate) fn field(&self, key: &str) -> &Value {
        match key.strip_prefix("payload_") {
            Some(key) => &self.summary["payload"][key],
            None => self.summary.get(key).unwrap_or(&self.summary["stationarity"][key]),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum State {
    Ok(Box<Finished>),
    /// It has not been run to its end.
    Pending,
    /// It ended with no result.
    Failed(String),
    /// It has a result that cannot be trusted.
    Excluded(String),
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(crate) name: String,
    pub(crate) folder: PathBuf,
    pub(crate) values: Values,
    pub(crate) state: State,
}

impl Entry {
    fn read(name: String, folder: PathBuf, values: Values) -> Self {
        let state = if folder.join(MANIFEST).exists() {
            admit::admit(&folder, &values)
        } else {
            let failure = std::fs::read_to_string(folder.join(FAILURE));
            failure.map_or(State::Pending, |reason| State::Failed(one_line(&reason)))
        };
        Self { name, folder, values, state }
    }

    pub(crate) fn finished(&self) -> Option<&Finished> {
        if let State::Ok(finished) = &self.state { Some(finished) } else { None }
    }

    /// Its status in a word, and the reason if it does not count.
    pub(crate) fn status(&self) -> (&'static str, &str) {
        match &self.state {
            State::Ok(_) => ("ok", ""),
            State::Pending => ("pending", "it has not finished"),
            State::Failed(reason) => ("failed", reason),
            State::Excluded(reason) => ("excluded", reason),
        }
    }

    pub(crate) fn shown(&self, key: &str) -> String {
        text::value(self.values.get(key).unwrap_or(&Value::Null))
    }

    /// The values of `keys`, in words.
    pub(crate) fn describe(&self, keys: &[&str]) -> String {
        keys.iter().map(|key| format!("{key} {}", self.shown(key))).collect::<Vec<_>>().join(", ")
    }
}

/// `entries` in groups that agree on `keys`, in the order in which they first appear.
pub(crate) fn group<'a>(
    entries: impl IntoIterator<Item = &'a Entry>,
    keys: &[&str],
) -> Vec<Vec<&'a Entry>> {
    let (mut groups, mut places) = (Vec::<Vec<_>>::new(), HashMap::new());
    for entry in entries {
        let values: Vec<_> = keys.iter().map(|&key| entry.values.get(key)).collect();
        let place = *places.entry(values).or_insert(groups.len());
        groups.resize_with(groups.len().max(place + 1), Vec::new);
        groups[place].push(entry);
    }
    groups
}

/// The mean of a figure over those of `entries` that have it, and how many do.
pub(crate) fn estimate(entries: &[&Entry], key: &str) -> Option<(Estimate, usize)> {
    let samples: Vec<_> =
        entries.iter().filter_map(|e| e.finished()?.field(key).as_f64()).collect();
    Some((Estimate::of(&samples)?, samples.len()))
}

/// The runs of a campaign, or some single runs. Every file has been held to its hash.
#[derive(Clone, Debug)]
pub struct Results {
    pub(crate) name: String,
    pub(crate) baseline: Option<String>,
    pub(crate) keys: Vec<String>,
    pub(crate) entries: Vec<Entry>,
}

impl Results {
    pub(crate) fn of(folder: &Path, index: &Index) -> Self {
        let read = |Listed { name, values }: &Listed| {
            Entry::read(name.clone(), folder::run(folder, name), values.clone())
        };
        let (name, baseline) = (one_line(&index.name), index.baseline.clone());
        let entries = crate::parallel::map(&index.runs, read);
        Self { name, baseline, keys: index.keys.clone(), entries }
    }

    /// The campaign in the one folder given, or else the run in each.
    pub fn read(folders: &[impl AsRef<Path>]) -> Result<Self, Failure> {
        folders.iter().try_for_each(|folder| atomic_file::settle(folder.as_ref()))?;
        if let [folder] = folders
            && folder::is_campaign(folder.as_ref())
        {
            return Ok(Self::of(folder.as_ref(), &Index::read(folder.as_ref())?));
        }
        let mut entries = Vec::new();
        for folder in folders.iter().map(AsRef::as_ref) {
            if !folder.join(MANIFEST).exists() {
                let remedy = "name the --out folder of a finished run, or that of one campaign";
                let message = format!("it has no {MANIFEST}; {remedy}");
                return Err(Invalid::new(folder.display(), message).into());
            }
            let name = one_line(&folder.to_string_lossy());
            let mut entry = Entry::read(name, folder.to_owned(), Values::new());
            if let Some(scenario) = entry.finished().map(|run| &run.manifest.scenario) {
                let policy = ("policy".to_owned(), scenario.policy.to_string().into());
                entry.values = [policy, ("seed".to_owned(), scenario.seed.into())].into();
            }
            entries.push(entry);
        }
        let keys = ["policy", "seed"].map(str::to_owned).into();
        Ok(Self { name: "Runs".to_owned(), baseline: None, keys, entries })
    }

    /// The keys other than the policy and the seed: runs that agree on them share a *setting*.
    pub(crate) fn setting_keys(&self) -> Vec<&str> {
        let keys = self.keys.iter().map(String::as_str);
        keys.filter(|key| !["policy", "seed"].contains(key)).collect()
    }

    pub(crate) fn admitted(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(|entry| entry.finished().is_some())
    }

    /// A line for each run that does not count, which names its folder and the reason.
    pub(crate) fn problems(&self) -> Vec<String> {
        let line = |entry: &Entry| {
            let (folder, (status, reason)) = (entry.folder.display(), entry.status());
            match entry.state {
                State::Excluded(_) => format!("{status}: {folder}/{reason}"),
                _ => format!("{status}: {folder}: {reason}"),
            }
        };
        self.entries.iter().filter(|entry| entry.finished().is_none()).map(line).collect()
    }

    /// A remark, if some of the runs were made by a program other than this one.
    pub(crate) fn other_builds(&self) -> Option<String> {
        let runs = self.entries.iter().filter_map(Entry::finished);
        let count = runs.filter(|run| !run.is_of_this_build()).count();
        (count > 0)
            .then(|| format!("{count} runs were made by another build; --same-build redoes them."))
    }

    /// How many runs are good, for a terminal.
    pub fn outline(&self) -> String {
        let (good, all) = (self.admitted().count(), self.entries.len());
        let builds = self.other_builds().map(|note| note + "\n").unwrap_or_default();
        format!("{}: {good} of {all} runs have a result\n{builds}", self.name)
    }

    /// Fails, with the reasons, unless every run is good.
    pub fn require_all(&self) -> Result<(), Failure> {
        fail_if_any(&self.problems(), "some runs have no result")
    }
}

/// Fails if there are `problems`, and lists the first of them.
pub(crate) fn fail_if_any(problems: &[String], heading: &str) -> Result<(), Failure> {
    const LISTED: usize = 20;
    let mut lines: Vec<_> = problems.iter().take(LISTED).cloned().collect();
    lines.extend(problems.get(LISTED).map(|_| format!("and {} more", problems.len() - LISTED)));
    match problems {
        [] => Ok(()),
        _ => Err(Failure::Failed(format!("{heading}:\n  {}", lines.join("\n  ")))),
    }
}
