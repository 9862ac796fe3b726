//! Paired statistics. Each run is reduced to its own figures first; only those are ever averaged.

mod table;

use crate::campaign::Values;
use crate::estimate::Estimate;
use crate::results::{Entry, Finished, fail_if_any, group};
use crate::{Campaign, Execution, Results, folder};
use sage_core::{Invalid, Policy};
use sage_lab::{Failure, Manifest, Scenario, Stability};
use sage_run::{METRICS, Metric};
use serde::Serialize;
use std::collections::{BTreeMap, HashSet};

/// The version of the JSON form.
const COMPARISON_FORMAT: u32 = 1;

/// One figure over the pairs that have it.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Difference {
    pub(crate) pairs: usize,
    pub(crate) baseline_mean: f64,
    pub(crate) policy_mean: f64,
    /// The policy's figure less the baseline's.
    pub(crate) difference: Estimate,
    /// Pairs in which the policy did better.
    pub(crate) won: usize,
    tied: usize,
    /// The baseline's figure and the policy's, by seed.
    by_seed: BTreeMap<u64, [f64; 2]>,
}

/// One policy against the baseline, in one setting.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct PolicyComparison {
    pub(crate) setting: Values,
    #[serde(skip)]
    pub(crate) title: String,
    pub(crate) baseline: String,
    pub(crate) policy: String,
    pairs: usize,
    /// Of those, the runs of the baseline and of the policy that were saturated.
    saturated: [usize; 2],
    pub(crate) metrics: BTreeMap<&'static str, Difference>,
    /// The notes of the first pair's runs.
    notes: Vec<String>,
}

/// Every policy against the baseline, in every setting.
#[derive(Clone, Debug, Serialize)]
pub struct Comparison {
    format: u32,
    pub(crate) comparisons: Vec<PolicyComparison>,
    /// Runs that could not be paired, and why.
    pub(crate) refused: Vec<String>,
    /// Runs that have no good result, and why.
    left_out: Vec<String>,
}

/// What two runs must share to be a pair, and do not.
fn mismatches(one: &Manifest, other: &Manifest) -> Vec<&'static str> {
    let (a, b) = (&one.hashes, &other.hashes);
    let shared = [
        ("traffic hash", a.traffic == b.traffic),
        ("fault map hash", a.fault_map == b.fault_map),
        ("executable hash", a.executable == b.executable && a.executable.is_some()),
        ("network hash", a.network == b.network),
        ("engine", one.scenario.engine == other.scenario.engine),
        ("reporting window", one.window == other.window),
    ];
    shared.into_iter().filter(|item| !item.1).map(|item| item.0).collect()
}

fn difference(metric: &Metric, pairs: &[[&Finished; 2]]) -> Option<Difference> {
    let figures = |[baseline, run]: &[&Finished; 2]| {
        let figure = |run: &Finished| run.field(metric.key).as_f64();
        Some((run.manifest.scenario.seed, [figure(baseline)?, figure(run)?]))
    };
    let by_seed: BTreeMap<_, _> = pairs.iter().filter_map(figures).collect();
    let over = |part: fn(&[f64; 2]) -> f64| by_seed.values().map(part).collect::<Vec<_>>();
    let differences = over(|pair| pair[1] - pair[0]);
    Some(Difference {
        pairs: by_seed.len(),
        baseline_mean: Estimate::of(&over(|pair| pair[0]))?.mean,
        policy_mean: Estimate::of(&over(|pair| pair[1]))?.mean,
        difference: Estimate::of(&differences)?,
        won: differences.iter().filter(|&&difference| metric.improves(difference)).count(),
        tied: differences.iter().filter(|&&difference| difference == 0.0).count(),
        by_seed,
    })
}

impl Comparison {
    /// Pairs the runs of `results` by seed. The baseline is the campaign's, or else its first policy.
    pub fn new(results: &Results) -> Self {
        let (comparisons, refused, left_out) = (Vec::new(), Vec::new(), results.problems());
        let mut all = Self { format: COMPARISON_FORMAT, comparisons, refused, left_out };
        let (keys, named) = (results.setting_keys(), |entry: &&Entry| !entry.values.is_empty());
        let first = results.entries.iter().find(named).map(|entry| entry.shown("policy"));
        let baseline = results.baseline.clone().or(first).unwrap_or_default();
        for setting in group(results.entries.iter().filter(named), &keys) {
            let (own, others): (Vec<_>, Vec<_>) =
                setting.into_iter().partition(|entry| entry.shown("policy") == baseline);
            for runs in group(others, &["policy"]).iter().filter(|_| !own.is_empty()) {
                all.add(&keys, &own, runs);
            }
        }
        all
    }

    fn add(&mut self, keys: &[&str], baselines: &[&Entry], runs: &[&Entry]) {
        let mut pairs = Vec::new();
        for seed in group(baselines.iter().chain(runs).copied(), &["seed"]) {
            let names = seed.iter().map(|entry| &*entry.name).collect::<Vec<_>>().join(" and ");
            let reason = match seed[..] {
                [a, b] if a.values != b.values => match a.finished().zip(b.finished()) {
                    Some((a, b)) => match mismatches(&a.manifest, &b.manifest)[..] {
                        [] => {
                            pairs.push([a, b]);
                            continue;
                        }
                        ref differing => format!("they differ in {}", differing.join(", ")),
                    },
                    // It is listed among those left out.
                    None => continue,
                },
                [_] => "no run of the other policy has its seed and traffic".to_owned(),
                _ => "one policy has the same seed twice".to_owned(),
            };
            self.refused.push(format!("{names}: {reason}"));
        }
        let saturated = |side: usize| {
            pairs.iter().filter(|pair| pair[side].verdict == Stability::Saturated).count()
        };
        let metrics = METRICS
            .iter()
            .filter(|metric| metric.is_compared())
            .filter_map(|m| Some((m.key, difference(m, &pairs)?)));
        let mut setting = runs[0].values.clone();
        setting.retain(|key, _| keys.contains(&key.as_str()));
        let mut seen = HashSet::new();
        let notes = pairs.iter().take(1).flatten().flat_map(|run| &run.notes);
        let notes = notes.filter(|note| seen.insert(*note)).cloned().collect();
        self.comparisons.extend((!pairs.is_empty()).then(|| PolicyComparison {
            setting,
            title: runs[0].describe(keys),
            baseline: baselines[0].shown("policy"),
            policy: runs[0].shown("policy"),
            pairs: pairs.len(),
            saturated: [0, 1].map(saturated),
            metrics: metrics.collect(),
            notes,
        }));
    }

    /// Fails if a pair was refused or a run left out, or if there was nothing to pair.
    pub fn verdict(&self) -> Result<(), Failure> {
        fail_if_any(&self.refused, "refused as a pair")?;
        fail_if_any(&self.left_out, "some runs have no result")?;
        if self.comparisons.is_empty() {
            let message = "there is nothing to pair; give runs of two policies that share a seed";
            return Err(Invalid::new("--runs", message).into());
        }
        Ok(())
    }
}

/// Runs `scenario` under each of `policies` with `seeds` seeds, and compares them with the first.
/// The runs are kept, as a campaign, only if the scenario names a folder.
pub fn compare(
    scenario: &Scenario,
    policies: &[Policy],
    seeds: u64,
    options: &Execution,
) -> Result<Comparison, Failure> {
    if policies.len() < 2 || policies.iter().collect::<HashSet<_>>().len() < policies.len() {
        let message = "name two different policies or more, such as fixed-34,sage";
        return Err(Invalid::new("--policies", message).into());
    }
    sage_lab::Setup::new(scenario)?;
    let (mut campaign, mut options) = (Campaign::of_policies(scenario, policies), options.clone());
    campaign.set_seeds(seeds)?;
    options.jobs = options.jobs.or(scenario.threads.and_then(|threads| threads.try_into().ok()));
    let results = match &scenario.out {
        Some(folder) => crate::execute(&campaign, folder, &options)?,
        None => {
            options.check_scratch()?;
            crate::execute(&campaign, folder::scratch()?.path(), &options)?
        }
    };
    Ok(Comparison::new(&results))
}
