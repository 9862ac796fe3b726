//! `sage qualify`, as a user runs it.

use serde_json::Value;
use std::path::Path;
use std::process::{Command, Output};

/// One link, a little noisier than the paper's envelope allows.
const OWN: &str = "--mesh 2x1 --packets 500 --ber 6e-3 --policy end-to-end";

fn sage(arguments: &str, folder: &Path, qualification: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_sage"));
    command.args(arguments.split_whitespace()).current_dir(folder);
    command.env("SAGE_QUALIFICATION", qualification).output().unwrap()
}

fn json(output: &Output) -> Value {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

/// What a run's summary says of its envelope.
fn note(flags: &str, folder: &Path, qualification: &str) -> String {
    json(&sage(&format!("run {OWN} {flags} --json"), folder, qualification))["notes"].to_string()
}

#[test]
fn the_papers_campaign_has_eight_groups_whose_bounds_hold_together() {
    let arguments = "qualify --packets 5k --exposure-seeds 2 --trials 2k --json";
    let result = json(&sage(arguments, ".".as_ref(), ""));
    let groups = result["groups"].as_array().unwrap();
    assert_eq!((groups.len(), &result["verdict"]), (8, &"inconclusive".into()));
    for (index, group) in groups.iter().enumerate() {
        assert_eq!(group["crc"], [32, 16][index / 4]);
        assert_eq!(group["ber"], [2e-5, 3e-5, 4e-5, 5e-5][index % 4]);
        assert_eq!((&group["trials"], &group["silent"]), (&10_000.into(), &0.into()));
        let figure = |key: &str| group[key].as_f64().unwrap();
        assert!((figure("u_att") - (1.0 - (0.05f64 / 8.0).powf(1e-4))).abs() < 1e-8);
        assert!((figure("u_pkt") / figure("u_att") - figure("attempts")).abs() < 1e-9);
    }
}

#[test]
fn a_run_is_outside_the_envelope_until_its_own_qualification_covers_it() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, file) = (folder.path(), "own/qualification.json");
    assert!(note("", folder, "").contains("Outside the qualified envelope"));

    sage(&format!("qualify {OWN} --trials 1k --out own"), folder, "");
    assert!(note("", folder, file).contains("qualifies nothing"));

    let output = sage(&format!("qualify {OWN} --trials 1M --out own --json"), folder, "");
    assert_eq!(json(&output)["verdict"], "qualified");
    assert_eq!(std::fs::read(folder.join(file)).unwrap(), output.stdout);
    let exposure = std::fs::read_to_string(folder.join("own/exposure.csv")).unwrap();
    let attempts: f64 = exposure.trim().rsplit(',').next().unwrap().parse().unwrap();
    assert_eq!(json(&output)["groups"][0]["attempts"], attempts / 500.0);

    assert!(note("", folder, file).contains("Qualified by"));
    for other in ["--ber 7e-3", "--policy fixed-1", "--mesh 3x1", "--set classes.crc_bits=16"] {
        assert!(note(other, folder, file).contains("does not cover it"), "{other}");
    }
}

#[test]
fn a_qualification_of_format_1_is_still_read() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../sage-qualify/tests");
    assert!(note("", &folder, "qualification-1.json").contains("Qualified by"));
    assert!(note("", &folder, "studies.rs").contains("cannot be read"));
}

#[test]
fn silent_errors_over_the_budget_exit_with_1() {
    let arguments = format!("qualify {OWN} --set classes.crc_bits=0 --trials 20k");
    let output = sage(&arguments, ".".as_ref(), "");
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stdout).contains("Verdict: over-budget"));
}

#[test]
fn bad_input_is_refused_by_name() {
    for (flags, named) in [
        ("--trials 0", "--trials"),
        ("--trials many", "--trials"),
        ("--seeds 0", "--seeds"),
        ("--exposure-seeds 5000", "--exposure-seeds"),
        ("--budget nan", "--budget"),
        ("--bers 0.7", "--bers"),
        ("--bers 1e-5,0.1", "--bers"),
        ("--ber 0.7", "--ber:"),
        ("--set classes.crc_bits=24", "classes.crc_bits"),
        ("--ber 0 --set recovery.enabled=false", "recovery.enabled"),
        ("--study promotion --set classes.m_bits=0", "classes"),
        ("--out Cargo.toml", "Cargo.toml"),
    ] {
        let folder = env!("CARGO_MANIFEST_DIR").as_ref();
        let output = sage(&format!("qualify --packets 1k {flags}"), folder, "");
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{flags}: {message}");
        assert!(message.contains(named) && output.stdout.is_empty(), "{flags}: {message}");
    }
}
