//! `sage crosscheck`: one scenario in gem5 and in the built-in engine, row against row.

mod random;

pub use random::random_settings;

use crate::output::PACKETS;
use crate::{Engine, Failure, Progress, Scenario, execute};
use sage_core::{Invalid, atomic_file};
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

/// What both engines found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Agreement {
    /// The same `packets.csv`, of so many originals and with this SHA-256, and the same summary.
    Packets(u64, String),
    /// A deadlock at the same routers, which a small checkpoint store can cause.
    Deadlock,
}

/// The first row in which the two files differ, as a message.
fn first_difference(reference: &Path, ours: &Path) -> Result<Option<String>, Invalid> {
    let rows = |path: &Path| {
        let unreadable = |error| Invalid::new(path.display(), format!("cannot be read ({error})"));
        let lines = BufReader::new(File::open(path).map_err(unreadable)?).lines();
        Ok::<_, Invalid>(lines.map(Result::ok).chain([None]))
    };
    let mut pairs = rows(reference)?.zip(rows(ours)?);
    let header = pairs.next().and_then(|pair| pair.0).unwrap_or_default();
    Ok(pairs.enumerate().find(|(_, (a, b))| a != b).map(|(id, (a, b))| {
        let [a, b] = [a, b].map(|row| row.unwrap_or_else(|| "(no row)".to_owned()));
        format!("packet {id} is the first to differ:\n        {header}\n  gem5  {a}\n  mesh  {b}")
    }))
}

fn deadlock(failure: &Failure) -> Option<String> {
    failure
        .to_string()
        .lines()
        .find(|line| line.contains("protocol/no-deadlock"))
        .map(str::to_owned)
}

/// Runs `scenario` in both engines. If it has an `out` folder, the runs are kept there, in `gem5`
/// and `mesh`. A difference is a failure that names the first packet to differ.
pub fn crosscheck(scenario: &Scenario, progress: Progress) -> Result<Agreement, Failure> {
    let scratch = tempfile::tempdir()
        .map_err(|error| atomic_file::cannot_write(&std::env::temp_dir(), &error))?;
    let folder = scenario.out.as_deref().unwrap_or(scratch.path());
    let run = |engine, name| {
        let mut scenario = scenario.clone();
        (scenario.engine, scenario.out, scenario.packets_csv) =
            (engine, Some(folder.join(name)), true);
        execute(&scenario, progress)
    };
    let reference = run(Engine::Gem5, "gem5");
    if let Err(failure @ (Failure::Invalid(_) | Failure::Interrupted)) = reference {
        return Err(failure);
    }
    let (reference, ours) = match (reference, run(Engine::Mesh, "mesh")) {
        (Ok(reference), Ok(ours)) => (reference, ours),
        (Err(a), Err(b)) if deadlock(&a).is_some() && deadlock(&a) == deadlock(&b) => {
            return Ok(Agreement::Deadlock);
        }
        (Err(a), Err(b)) => {
            return Err(Failure::Failed(format!("in gem5, {a}\nin the built-in engine, {b}")));
        }
        (Err(failure), _) => return Err(Failure::Failed(format!("only in gem5, {failure}"))),
        (_, Err(Failure::Interrupted)) => return Err(Failure::Interrupted),
        (_, Err(failure)) => {
            return Err(Failure::Failed(format!("only in the built-in engine, {failure}")));
        }
    };
    let [a, b] = ["gem5", "mesh"].map(|name| folder.join(name).join(PACKETS));
    if let Some(message) = first_difference(&a, &b)? {
        return Err(Failure::Failed(message));
    }
    if (&reference.manifest.files, &reference.manifest.gates)
        != (&ours.manifest.files, &ours.manifest.gates)
    {
        let message = "the packets agree, but the summaries or the gates' evidence differ; keep them with --out";
        return Err(Failure::Failed(message.to_owned()));
    }
    Ok(Agreement::Packets(ours.manifest.window.total, ours.manifest.files[PACKETS].clone()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_differing_or_missing_packet_is_named() {
        let folder = tempfile::tempdir().unwrap();
        let compare = |a: &str, b: &str| {
            let paths = ["a", "b"].map(|name| folder.path().join(name));
            std::fs::write(&paths[0], a).and(std::fs::write(&paths[1], b)).unwrap();
            first_difference(&paths[0], &paths[1]).unwrap()
        };
        assert_eq!(compare("id,t\n0,5\n1,6\n", "id,t\n0,5\n1,6\n"), None);
        let message = compare("id,t\n0,5\n1,6\n2,7\n", "id,t\n0,5\n1,9\n2,8\n").unwrap();
        assert!(message.starts_with("packet 1 ") && message.ends_with("gem5  1,6\n  mesh  1,9"));
        assert!(compare("id,t\n0,5\n", "id,t\n0,5\n1,6\n").unwrap().contains("gem5  (no row)"));
    }
}
