//! `sage reproduce`: the paper's campaigns, and our figures beside its tables.

mod calibration;
mod hbm;
mod rows;
mod safety;
mod section;
mod studies;

use crate::folder;
use crate::results::fail_if_any;
use crate::{Campaign, Comparison, Execution};
use clap::builder::PossibleValuesParser;
use sage_core::Invalid;
use sage_lab::Failure;
use sage_qualify::{Claim, Effort};
use section::Section;
use serde::Serialize;
use std::path::{Path, PathBuf};
use studies::{STUDIES, Study};

/// The version of the JSON form.
const REPRODUCTION_FORMAT: u32 = 1;

/// Which of the paper's studies to rerun, and at what length.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(about = None, long_about = None)]
pub struct Selection {
    /// Use the paper's lengths and seeds; this takes hours
    #[arg(long)]
    full: bool,
    /// Only these studies [default: all]
    #[arg(long, value_name = "NAMES", value_delimiter = ',', value_parser = names())]
    only: Vec<String>,
    /// Seeds for each figure [default: 1; with --full, the paper's]
    #[arg(long, value_name = "N")]
    seeds: Option<u64>,
    /// Set a scenario key in every run, to try another reading of the paper; repeat it
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Keep the runs here, a campaign for each study, and resume from them
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

fn names() -> PossibleValuesParser {
    let others = [calibration::RECENTERING, calibration::INJECTION, hbm::NAME, safety::NAME];
    PossibleValuesParser::new(STUDIES.iter().map(|study| study.name).chain(others))
}

/// Our figures beside the paper's.
#[derive(Clone, Debug, Serialize)]
pub struct Reproduction {
    format: u32,
    full: bool,
    studies: Vec<Section>,
    safety: Vec<Claim>,
    /// Studies that only `--full` runs, or that are made by another command.
    skipped: Vec<&'static str>,
    problems: Vec<String>,
}

impl Selection {
    fn rerun(
        &self,
        study: &Study,
        folder: &Path,
        options: &Execution,
        problems: &mut Vec<String>,
    ) -> Result<Section, Failure> {
        let mut campaign = Campaign::parse(study.campaign, study.name.as_ref())?;
        let (whole, mut shortened) = (campaign.runs()?, Vec::new());
        if let Some(seeds) = self.seeds.or((!self.full).then_some(1)) {
            campaign.set_seeds(seeds)?;
        }
        let quick = study.quick.filter(|_| !self.full).unwrap_or_default();
        for setting in quick.iter().copied().chain(self.set.iter().map(String::as_str)) {
            campaign.assign(setting);
            shortened.push(setting.to_owned());
        }
        let results = crate::execute(&campaign, &folder.join(study.name), options)?;
        let (comparison, done) = (Comparison::new(&results), results.admitted().count());
        if done < whole {
            shortened.push(format!("{done} of the paper's {whole} runs"));
        }
        let unfinished = |line: &String| options.collect && line.starts_with("pending");
        problems.extend(results.problems().into_iter().filter(|line| !unfinished(line)));
        problems.extend(comparison.refused.iter().cloned());
        let notes = study.note.map(str::to_owned).into_iter().chain(results.other_builds());
        let rows = rows::rows(study, &results, &comparison);
        Ok(Section {
            study: study.name,
            title: results.name.clone(),
            shortened,
            notes: notes.collect(),
            rows,
        })
    }
}

/// Runs the studies of `selection`. A figure that differs from the paper's is a finding, and no error.
pub fn reproduce(selection: &Selection, options: &Execution) -> Result<Reproduction, Failure> {
    let scratch = folder::scratch()?;
    if selection.out.is_none() {
        options.check_scratch()?;
    }
    let folder = selection.out.as_deref().unwrap_or(scratch.path());
    let (mut studies, mut skipped, mut problems) = (Vec::new(), Vec::new(), Vec::new());
    let named = |study: &str| selection.only.iter().any(|name| name == study);
    let wanted = |study: &str| selection.only.is_empty() || named(study);
    let too_long = |study: &Study| study.quick.is_none() && !selection.full;
    if let Some(study) = STUDIES.iter().find(|study| named(study.name) && too_long(study)) {
        let message = format!("{} has no short form; add --full", study.name);
        return Err(Invalid::new("--only", message).into());
    }
    let injection = if wanted(calibration::INJECTION) {
        calibration::injection(selection.out.as_deref())?
    } else {
        None
    };
    if injection.is_none() && named(calibration::INJECTION) {
        let (name, remedy) = (calibration::INJECTION, calibration::injection_remedy());
        return Err(Invalid::new("--only", format!("{name} has not been run; {remedy}")).into());
    }
    for study in STUDIES.iter().filter(|study| wanted(study.name) && !too_long(study)) {
        let campaign = Campaign::parse(study.campaign, study.name.as_ref())?;
        folder::check(&folder.join(study.name), &campaign.name)?;
    }
    for study in STUDIES.iter().filter(|study| wanted(study.name)) {
        if too_long(study) {
            skipped.push(study.name);
        } else {
            studies.push(selection.rerun(study, folder, options, &mut problems)?);
        }
    }
    if wanted(calibration::RECENTERING) {
        studies.push(calibration::recentering()?);
    }
    match injection {
        Some(section) => studies.push(section),
        None => skipped.extend(wanted(calibration::INJECTION).then_some(calibration::INJECTION)),
    }
    if wanted(hbm::NAME) && !options.collect {
        studies.push(hbm::section(selection.full, selection.seeds, options.jobs.map(usize::from))?);
    }
    let (full, mut safety) = (selection.full, Vec::new());
    // Trials leave no runs behind for --collect to gather.
    if wanted(safety::NAME) && !options.collect {
        let effort = if full { Effort::Full } else { Effort::Quick };
        safety = sage_qualify::claims(effort, options.jobs.map(usize::from))?;
    }
    Ok(Reproduction { format: REPRODUCTION_FORMAT, full, studies, safety, skipped, problems })
}

impl Reproduction {
    /// A table for each study, for a terminal.
    pub fn text(&self) -> String {
        let mut parts = Vec::new();
        for Section { study, title, shortened, notes, rows } in &self.studies {
            let form = match &shortened[..] {
                [] => "The paper's lengths and seeds.".to_owned(),
                changes => format!("Shortened or changed: {}.", changes.join(", ")),
            };
            let notes: String = notes.iter().map(|note| format!("{note}\n")).collect();
            parts.push(format!("## {title} ({study})\n{form}\n{notes}\n{}", rows::text(rows)));
        }
        parts.extend((!self.safety.is_empty()).then(|| safety::text(&self.safety, self.full)));
        let (apart, long): (Vec<&str>, Vec<&str>) =
            self.skipped.iter().partition(|&&study| study == calibration::INJECTION);
        if !long.is_empty() {
            parts.push(format!("Left out without --full: {}.\n", long.join(", ")));
        }
        let remedy = calibration::injection_remedy();
        parts.extend(apart.iter().map(|study| format!("Left out: {study}. For it, {remedy}.\n")));
        parts.join("\n")
    }

    /// Fails if a run did, or if a pair was refused.
    pub fn verdict(&self) -> Result<(), Failure> {
        fail_if_any(&self.problems, "some runs do not count")
    }
}
