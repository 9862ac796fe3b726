//! `sage qualify`, as a user runs it.

#[path = "support/desk.rs"]
mod desk;

use desk::{Desk, figure};

/// One link, a little noisier than the paper's envelope allows.
const OWN: &str = "--mesh 2x1 --packets 500 --ber 6e-3 --policy end-to-end";

/// What a run's summary says of its envelope.
fn note(desk: &Desk, flags: &str, qualification: &str) -> String {
    let mut command = desk.command(&format!("run {OWN} {flags} --json"));
    let output = command.env("SAGE_QUALIFICATION", qualification).output().unwrap();
    serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["notes"].to_string()
}

#[test]
fn the_papers_campaign_has_eight_groups_whose_bounds_hold_together() {
    let result = Desk::new().json("qualify --packets 5k --exposure-seeds 2 --trials 2k");
    let groups = result["groups"].as_array().unwrap();
    assert_eq!((groups.len(), &result["verdict"]), (8, &"inconclusive".into()));
    for (index, group) in groups.iter().enumerate() {
        assert_eq!(group["crc"], [32, 16][index / 4]);
        assert_eq!(group["ber"], [2e-5, 3e-5, 4e-5, 5e-5][index % 4]);
        assert_eq!((&group["trials"], &group["silent"]), (&10_000.into(), &0.into()));
        let figure = |key| figure(group, key);
        assert!((figure("u_att") - (1.0 - (0.05f64 / 8.0).powf(1e-4))).abs() < 1e-8);
        assert!((figure("u_pkt") / figure("u_att") - figure("attempts")).abs() < 1e-9);
    }
}

#[test]
fn a_run_is_outside_the_envelope_until_its_own_qualification_covers_it() {
    let (desk, file) = (Desk::new(), "own/qualification.json");
    assert!(note(&desk, "", "").contains("Outside the qualified envelope"));
    assert!(note(&desk, "--ber 1e-5 --set bursts.wires=2", "").contains("for independent flips"));

    desk.sage(&format!("qualify {OWN} --trials 1k --out own"), 0);
    assert!(note(&desk, "", file).contains("qualifies nothing"));

    let output = desk.sage(&format!("qualify {OWN} --trials 1M --out own --json"), 0);
    let result = desk.read_json(file);
    assert_eq!((&result["verdict"], desk.text(file)), (&"qualified".into(), output.out));
    let exposure = desk.text("own/exposure.csv");
    let attempts: f64 = exposure.trim().rsplit(',').next().unwrap().parse().unwrap();
    assert_eq!(result["groups"][0]["attempts"], attempts / 500.0);

    assert!(note(&desk, "", file).contains("Qualified by"));
    for other in [
        "--ber 7e-3",
        "--policy fixed-1",
        "--mesh 3x1",
        "--set classes.crc_bits=16",
        "--set bursts.cycles=2",
        "--set header.exposed=true",
    ] {
        assert!(note(&desk, other, file).contains("does not cover it"), "{other}");
    }
}

#[test]
fn trials_under_bursts_fail_as_often_as_a_run_does() {
    let desk = Desk::new();
    let flags = format!("{OWN} --packets 40k --rate 0.05 --set recovery.max_replays=0");
    for bursts in ["wires=5", "wires=5 --set bursts.interleave=true", "cycles=4"] {
        let flags = format!("{flags} --set bursts.{bursts}");
        let group = &desk.json(&format!("qualify {flags} --trials 20k"))["groups"][0];
        let (tried, run) =
            (figure(group, "beyond_radius") / 1e5, figure(&desk.run(&flags), "drop_rate"));
        assert!((tried - run).abs() < 0.01 && run > 0.05, "{bursts}: {tried} {run}");
    }
}

#[test]
fn a_qualification_of_format_1_is_still_read() {
    let desk = Desk::with("studies/sage-qualify/tests");
    assert!(note(&desk, "", "qualification-1.json").contains("Qualified by"));
    assert!(note(&desk, "", "studies.rs").contains("cannot be read"));
}

#[test]
fn silent_errors_over_the_budget_exit_with_1() {
    let output =
        Desk::new().sage(&format!("qualify {OWN} --set classes.crc_bits=0 --trials 20k"), 1);
    assert!(output.out.contains("Verdict: over-budget"));
}

#[test]
fn bad_input_is_refused_by_name() {
    let desk = Desk::new();
    desk.write("a-file", "");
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
        ("--study allocation --set bursts.wires=2", "--study"),
        ("--out a-file", "a-file"),
    ] {
        let output = desk.sage(&format!("qualify --packets 1k {flags}"), 2);
        let message = output.err;
        assert!(message.contains(named) && output.out.is_empty(), "{flags}: {message}");
    }
}
