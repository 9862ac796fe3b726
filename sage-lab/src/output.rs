//! A run's folder. The manifest is written last and names the other files, so a folder without one
//! holds no result.

mod packets;
mod table;

pub(crate) use packets::PacketsCsv;

use crate::identity::{sealed, sha256, sha256_file};
use crate::manifest::MANIFEST_FORMAT;
use crate::payload::{DELIVERED, Delivery, REPORT, Report};
use crate::{Detail, Manifest, Summary};
use sage_core::{Invalid, atomic_file};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::path::Path;

pub(crate) const MANIFEST: &str = "manifest.json";
const SUMMARY: &str = "summary.json";
const DETAIL: &str = "detail.json";
pub(crate) const PACKETS: &str = "packets.csv";

/// A run that passed its gates.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// Its figures.
    pub summary: Summary,
    /// Its maps and curves.
    pub detail: Detail,
    /// Its record.
    pub manifest: Manifest,
}

fn pretty(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).expect("plain data") + "\n"
}

pub(crate) fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T, Invalid> {
    let unreadable = |error: &dyn std::fmt::Display| {
        Invalid::new(path.display(), format!("cannot be read ({error}); make it again"))
    };
    let file = std::fs::File::open(path).map_err(|error| unreadable(&error))?;
    serde_json::from_reader(std::io::BufReader::new(file)).map_err(|error| unreadable(&error))
}

/// Withdraws the run that `folder` holds, manifest first, so that its files are never taken for the
/// next one's. Files that its manifest does not name are the user's, and stay.
fn withdraw(folder: &Path) -> Result<(), Invalid> {
    let Ok(old) = read_json::<serde_json::Value>(&folder.join(MANIFEST)) else { return Ok(()) };
    let named = [SUMMARY, DETAIL, PACKETS, DELIVERED, REPORT]
        .into_iter()
        .filter(|name| old["files"][name].is_string());
    for path in [MANIFEST].into_iter().chain(named).map(|name| folder.join(name)) {
        match std::fs::remove_file(&path) {
            Err(error) if error.kind() != std::io::ErrorKind::NotFound => {
                return Err(atomic_file::cannot_write(&path, &error));
            }
            _ => {}
        }
    }
    Ok(())
}

/// Refuses, before any work is done, a folder that cannot take the results.
pub(crate) fn check_writable(folder: &Path) -> Result<(), Invalid> {
    atomic_file::AtomicFile::create(&folder.join(MANIFEST)).map(drop)
}

/// Leaves only the manifest of a run that failed its gates.
pub(crate) fn write_failed(folder: &Path, manifest: &Manifest) -> Result<(), Invalid> {
    withdraw(folder)?;
    atomic_file::write(&folder.join(MANIFEST), sealed(manifest).as_bytes())
}

impl Outcome {
    pub(crate) fn write(
        &mut self,
        folder: &Path,
        packets: Option<PacketsCsv>,
        delivery: Option<(&Delivery, Report)>,
    ) -> Result<(), Invalid> {
        let packets = packets.map(PacketsCsv::finish).transpose()?;
        let tensors = delivery.as_ref().map(|(delivery, _)| delivery.stage(folder)).transpose()?;
        withdraw(folder)?;
        if let Some(file) = tensors {
            file.commit()?;
            let path = folder.join(DELIVERED);
            let hash =
                sha256_file(&path).map_err(|error| atomic_file::cannot_write(&path, &error))?;
            self.manifest.files.insert(DELIVERED.to_owned(), hash);
        }
        if let Some((file, hash)) = packets {
            file.commit()?;
            self.manifest.files.insert(PACKETS.to_owned(), hash);
        }
        let detail = serde_json::to_string(&self.detail).expect("plain data") + "\n";
        let report = delivery.map(|(_, report)| (REPORT, pretty(&report)));
        for (name, text) in report.into_iter().chain([(DETAIL, detail), (SUMMARY, self.json())]) {
            atomic_file::write(&folder.join(name), text.as_bytes())?;
            self.manifest.files.insert(name.to_owned(), sha256(text.as_bytes()));
        }
        atomic_file::write(&folder.join(MANIFEST), sealed(&self.manifest).as_bytes())
    }

    /// Reads the run in `folder`, without checking its hashes.
    pub fn read(folder: &Path) -> Result<Self, Invalid> {
        let path = folder.join(MANIFEST);
        let format = read_json::<serde_json::Value>(&path)?["format"].clone();
        if format != MANIFEST_FORMAT {
            let message = format!(
                "it has format {format}, and this SAGE reads {MANIFEST_FORMAT}; use a later one"
            );
            return Err(Invalid::new(path.display(), message));
        }
        Ok(Self {
            manifest: read_json(&path)?,
            summary: read_json(&folder.join(SUMMARY))?,
            detail: read_json(&folder.join(DETAIL))?,
        })
    }

    /// The text of `summary.json`.
    pub fn json(&self) -> String {
        pretty(&self.summary)
    }
}
