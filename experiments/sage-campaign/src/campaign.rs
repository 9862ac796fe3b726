//! A campaign: a scenario, the keys that vary, and the runs that they come to.

mod file;
pub(crate) mod inputs;
mod naming;

use sage_core::{Invalid, Policy};
use sage_lab::Scenario;
use serde_json::Value;
use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

/// The most runs in a campaign.
const MAX_RUNS: u64 = 100_000;

/// By key: what tells one run of a campaign from another.
pub(crate) type Values = BTreeMap<String, Value>;

/// The name of the folder for a run of `scenario` that belongs to no campaign.
pub(crate) fn run_name(scenario: &Scenario) -> Result<String, Invalid> {
    Ok(naming::name(scenario, &naming::Namer::default().fingerprint(scenario)?))
}

/// One value for one key, and where it was written.
#[derive(Clone, Debug)]
struct Setting {
    key: String,
    value: Value,
    origin: String,
}

/// A grid of runs.
#[derive(Clone, Debug)]
pub struct Campaign {
    pub(crate) name: String,
    pub(crate) baseline: Option<Policy>,
    base: Scenario,
    /// Each axis is a list of choices, and a choice sets one key or several.
    axes: Vec<Vec<Vec<Setting>>>,
    /// If there are none, each cell runs once, with its own seed.
    seeds: Vec<u64>,
    overrides: Vec<String>,
    /// The file that it came from; the paths in it start beside it.
    path: PathBuf,
}

/// One run of a campaign.
#[derive(Debug)]
pub(crate) struct Planned {
    pub(crate) name: String,
    pub(crate) values: Values,
    /// Runs of one cell differ in their seed alone.
    pub(crate) cell: usize,
    pub(crate) scenario: Scenario,
}

fn seed_range(first: u64, count: u64, origin: &str) -> Result<Vec<u64>, Invalid> {
    if !(1..=MAX_RUNS).contains(&count) {
        return Err(Invalid::new(origin, format!("use from 1 to {MAX_RUNS} seeds")));
    }
    Ok((0..count).map(|offset| first.wrapping_add(offset)).collect())
}

impl Campaign {
    /// `scenario` under each of `policies`.
    pub(crate) fn of_policies(scenario: &Scenario, policies: &[Policy]) -> Self {
        let choice = |policy: &Policy| {
            let (key, origin) = ("policy".to_owned(), "--policies".to_owned());
            vec![Setting { key, value: policy.to_string().into(), origin }]
        };
        Self {
            name: "Paired comparison".to_owned(),
            baseline: None,
            base: scenario.clone(),
            axes: vec![policies.iter().map(choice).collect()],
            seeds: Vec::new(),
            overrides: Vec::new(),
            path: "--policies".into(),
        }
    }

    /// Runs every cell with `count` seeds, counting up from its first, in place of its own.
    pub fn set_seeds(&mut self, count: u64) -> Result<(), Invalid> {
        let first = self.seeds.first().copied().unwrap_or(self.base.seed);
        self.seeds = seed_range(first, count, "--seeds")?;
        Ok(())
    }

    /// Applies `KEY=VALUE` to every run, whatever the file says.
    pub fn assign(&mut self, setting: &str) {
        self.overrides.push(setting.to_owned());
    }

    /// Where its results go unless a folder is named.
    pub fn default_folder(&self) -> PathBuf {
        Path::new("results").join(self.path.file_stem().unwrap_or_default())
    }

    /// How many runs it has.
    pub fn runs(&self) -> Result<usize, Invalid> {
        Ok(self.plan()?.len())
    }

    /// The keys that its results are listed by, with the policy and the seed last.
    pub(crate) fn keys(&self) -> Vec<String> {
        let varied = self.axes.iter().flatten().flatten().map(|setting| setting.key.as_str());
        let mut seen = HashSet::from(["policy", "seed"]);
        let keys = varied.chain(["ber"]).filter(|key| seen.insert(key));
        keys.chain(["policy", "seed"]).map(str::to_owned).collect()
    }

    /// The scenario of one cell, with the file's paths taken to start from `folder`.
    fn scenario(&self, cell: usize, folder: &Path) -> Result<Scenario, Invalid> {
        let (mut scenario, mut rest) = (self.base.clone(), cell);
        for axis in self.axes.iter().rev() {
            for Setting { key, value, origin } in &axis[rest % axis.len()] {
                scenario.set(key, value.clone(), origin)?;
            }
            rest /= axis.len();
        }
        scenario.rebase(folder);
        self.overrides.iter().try_for_each(|setting| scenario.assign(setting))?;
        (scenario.out, scenario.threads, scenario.json) = (None, None, false);
        Ok(scenario)
    }

    /// Every run, seed by seed, so that a campaign stopped early is still balanced.
    pub(crate) fn plan(&self) -> Result<Vec<Planned>, Invalid> {
        let cells = self.axes.iter().fold(1u64, |n, axis| n.saturating_mul(axis.len() as u64));
        let rounds = self.seeds.len().max(1);
        if cells.saturating_mul(rounds as u64) > MAX_RUNS {
            let message = format!("it has over {MAX_RUNS} runs, which is the limit; split it");
            return Err(Invalid::new(self.path.display(), message));
        }
        let here = std::env::current_dir().map_err(|error| {
            Invalid::new("the working directory", format!("{error}; change to one that exists"))
        })?;
        let (keys, mut namer, mut firsts) = (self.keys(), naming::Namer::default(), Vec::new());
        for cell in 0..cells as usize {
            let shown = self.scenario(cell, Path::new(""))?.entries()?;
            let mut scenario = self.scenario(cell, self.path.parent().unwrap_or(Path::new("")))?;
            scenario.rebase(&here);
            let fingerprint = namer.fingerprint(&scenario)?;
            let values = shown.into_iter().chain(inputs::settle(&mut scenario)?);
            let values: Values = values.filter(|(key, _)| keys.contains(key)).collect();
            firsts.push((fingerprint, values, scenario));
        }
        let (mut runs, mut seen) = (Vec::new(), HashSet::new());
        for round in 0..rounds {
            for (cell, (fingerprint, values, scenario)) in firsts.iter().enumerate() {
                let (mut values, mut scenario) = (values.clone(), scenario.clone());
                scenario.seed = self.seeds.get(round).copied().unwrap_or(scenario.seed);
                values.insert("seed".to_owned(), scenario.seed.into());
                let name = naming::name(&scenario, fingerprint);
                // A value written twice must not count as a second sample.
                if seen.insert(name.clone()) {
                    runs.push(Planned { name, values, cell, scenario });
                }
            }
        }
        let has = |policy| runs.iter().any(|run| run.scenario.policy == policy);
        if let Some(policy) = self.baseline.filter(|&policy| !has(policy)) {
            let message = format!("no run has the baseline, {policy}; name a policy of the grid");
            return Err(Invalid::new(self.path.display(), message));
        }
        Ok(runs)
    }
}
