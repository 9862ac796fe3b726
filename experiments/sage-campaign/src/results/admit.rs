//! What must hold of a run's folder before its figures are used.

use super::{Finished, State};
use crate::campaign::{Values, inputs};
use crate::folder::MANIFEST;
use crate::text::one_line;
use sage_lab::identity::{is_sealed, sha256_file};
use sage_lab::{Manifest, Outcome};
use std::path::Path;

/// The state of the run in `folder`, which a campaign has listed with `values`.
pub(super) fn admit(folder: &Path, values: &Values) -> State {
    check(folder, values).unwrap_or_else(|reason| State::Excluded(one_line(&reason)))
}

/// Every reason begins with the name of the file at fault.
fn check(folder: &Path, values: &Values) -> Result<State, String> {
    let unreadable =
        |name: &str, why: &dyn std::fmt::Display| format!("{name} cannot be read ({why})");
    let changed = |name: &str| format!("{name} has changed since it was written");
    let bytes = std::fs::read(folder.join(MANIFEST)).map_err(|why| unreadable(MANIFEST, &why))?;
    if !is_sealed(&bytes) {
        return Err(changed(MANIFEST));
    }
    let manifest: Manifest =
        serde_json::from_slice(&bytes).map_err(|why| unreadable(MANIFEST, &why))?;
    if let Some(gates) = manifest.failures() {
        return Ok(State::Failed(one_line(&gates)));
    }
    let fault = |(name, hash): (&String, &String)| match sha256_file(&folder.join(name)) {
        Ok(found) => (found != *hash).then(|| changed(name)),
        Err(why) => Some(unreadable(name, &why)),
    };
    let faults: Vec<_> = manifest.files.iter().filter_map(fault).collect();
    if !faults.is_empty() {
        return Err(faults.join("; "));
    }
    for (key, found) in manifest.scenario.entries().map_err(|why| unreadable(MANIFEST, &why))? {
        let listed = values.get(&key).filter(|listed| !listed.is_null()).unwrap_or(&found);
        if *listed != found && !inputs::is_rewritten(&key, listed, &manifest.scenario) {
            return Err(format!("{MANIFEST} is of another run: {key} is {found}, not {listed}"));
        }
    }
    let outcome = Outcome::read(folder).map_err(|why| unreadable(MANIFEST, &why))?;
    Ok(State::Ok(Box::new(Finished::new(outcome))))
}
