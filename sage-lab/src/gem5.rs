//! `--engine gem5`: the same scenario, run by the user's own gem5 binary.

use crate::identity::{MARK, sources};
use crate::output::{MANIFEST, read_json};
use crate::run::check_output;
use crate::{Failure, Manifest, Outcome, Progress, Scenario, Setup};
use sage_core::{Invalid, atomic_file};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const VARIABLE: &str = "SAGE_GEM5";
const SCRIPT: &str = include_str!("../../configs/sage_garnet.py");

/// The hash of the SAGE sources in the binary at `path`, if it has any.
fn sources_in(path: &Path) -> io::Result<Option<String>> {
    let (mut file, mut block, length) = (std::fs::File::open(path)?, Vec::new(), sources().len());
    while (&mut file).take(1 << 20).read_to_end(&mut block)? > 0 {
        for start in memchr::memmem::find_iter(&block, MARK).map(|start| start + MARK.len()) {
            let hash = block.get(start..start + length);
            if let Some(hash) = hash.filter(|hash| hash.iter().all(u8::is_ascii_hexdigit)) {
                return Ok(Some(String::from_utf8_lossy(hash).into_owned()));
            }
        }
        block.drain(..block.len().saturating_sub(MARK.len() + length));
    }
    Ok(None)
}

/// The binary that `SAGE_GEM5` names, if it was built from the same sources as this program.
fn binary() -> Result<PathBuf, Invalid> {
    let refuse =
        |message: String| Err(Invalid::new(VARIABLE, format!("{message} (see docs/gem5.md)")));
    let Some(path) = std::env::var_os(VARIABLE).filter(|path| !path.is_empty()).map(PathBuf::from)
    else {
        return refuse("it is not set; set it to a gem5.opt built with the SAGE patches".into());
    };
    let name = path.display();
    match sources_in(&path) {
        Err(error) => refuse(format!("{name} cannot be read ({error}); name a gem5.opt")),
        Ok(None) => {
            refuse(format!("{name} has no SAGE in it; apply the patches and build it again"))
        }
        Ok(Some(theirs)) if theirs != sources() => refuse(format!(
            "{name} was built from other SAGE sources ({theirs:.12}, not {:.12}); build it again",
            sources()
        )),
        Ok(Some(_)) => Ok(std::path::absolute(&path).unwrap_or(path)),
    }
}

/// The gates that the run in `folder` failed, unless its manifest is older than `start`.
fn failed_gates(folder: &Path, start: &Path) -> Option<String> {
    let (manifest, written) =
        (folder.join(MANIFEST), |path: &Path| path.metadata().ok()?.modified().ok());
    let fresh = written(&manifest)? >= written(start)?;
    read_json::<Manifest>(&manifest).ok().filter(|_| fresh)?.failures()
}

pub(crate) fn execute(scenario: &Scenario, progress: Progress) -> Result<Outcome, Failure> {
    // Bad input is refused here, so that its message comes once and without gem5's start-up.
    let mut scenario = Setup::new(scenario)?.scenario;
    let binary = binary()?;
    check_output(&scenario)?;
    let scratch = tempfile::tempdir()
        .map_err(|error| atomic_file::cannot_write(&std::env::temp_dir(), &error))?;
    let [script, json, log] =
        ["sage_garnet.py", "scenario.json", "log"].map(|name| scratch.path().join(name));
    scenario.packets_csv &= scenario.out.is_some();
    let folder = scenario.out.get_or_insert_with(|| scratch.path().join("out")).clone();
    atomic_file::write(&script, SCRIPT.as_bytes())?;
    let text = serde_json::to_vec(&scenario).map_err(|error| Invalid::new("scenario", error))?;
    atomic_file::write(&json, &text)?;

    let mut command = Command::new(&binary);
    command.arg("--quiet").arg("--outdir").arg(folder.join("m5out"));
    command
        .arg(&script)
        .arg("--scenario-json")
        .arg(&json)
        .stdin(Stdio::null())
        .stdout(Stdio::null());
    if progress == Progress::Hidden {
        command.stderr(
            std::fs::File::create(&log).map_err(|error| atomic_file::cannot_write(&log, &error))?,
        );
    }
    log::info!("running {command:?}");
    let status = command.status().map_err(|error| {
        Invalid::new(
            VARIABLE,
            format!("{} cannot be run ({error}); name a gem5.opt", binary.display()),
        )
    })?;
    let said = std::fs::read_to_string(&log).unwrap_or_default();
    let ending = format!("gem5 ended with {status}\n{said}").trim_end().to_owned();
    match status.code() {
        Some(0) => Ok(Outcome::read(&folder)?),
        Some(2) => Err(Invalid::new(VARIABLE, ending).into()),
        Some(130) => Err(Failure::Interrupted),
        _ => Err(Failure::Failed(failed_gates(&folder, &json).unwrap_or(ending))),
    }
}
