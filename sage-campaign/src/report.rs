//! `sage report`: one page that needs nothing else, and each of its figures as a file.

mod axis;
mod campaign;
mod chart;
mod curves;
mod map;
mod page;
mod run;

use crate::Results;
use crate::folder::INDEX;
pub(crate) use curves::curves;
use page::Figures;
use sage_core::console::say;
use sage_core::{Invalid, atomic_file};
use sage_lab::{Failure, Outcome};
use std::path::{Path, PathBuf};

/// Writes `report.html` and `figures/` into the folder of a run or a campaign, and gives the page's
/// path. Runs that fail their hashes or gates are named on the page and count for nothing.
pub fn report(folder: &Path) -> Result<PathBuf, Failure> {
    let (results, mut figures) = (Results::read(&[folder])?, Figures::default());
    let page = if folder.join(INDEX).exists() {
        if results.admitted().next().is_none() {
            results.require_all()?;
        }
        results
            .problems()
            .iter()
            .take(20)
            .for_each(|problem| say(format_args!("warning: {problem}")));
        page::page(&results.name, &campaign::body(&results, &mut figures)?)
    } else {
        results.require_all()?;
        let outcome = Outcome::read(folder)?;
        page::page(&run::title(&outcome), &run::body(&outcome, &mut figures))
    };
    write_figures(&folder.join("figures"), &figures)?;
    let path = folder.join("report.html");
    atomic_file::write(&path, page.as_bytes())?;
    Ok(path)
}

/// Replaces the figures of an earlier report, which may have had more. Other files stay.
fn write_figures(folder: &Path, figures: &Figures) -> Result<(), Invalid> {
    for path in folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()) {
        let is_ours = path.extension().is_some_and(|extension| extension == "svg")
            && std::fs::read_to_string(&path).is_ok_and(|text| text.starts_with(page::MARK));
        if is_ours {
            crate::folder::remove(&path)?;
        }
    }
    figures
        .files()
        .try_for_each(|(name, text)| atomic_file::write(&folder.join(name), text.as_bytes()))
}
