//! `sage hbm`, and its rows in `sage reproduce`.

#[path = "support/desk.rs"]
mod desk;

use desk::{Desk, needs};
use serde_json::{Value, json};

const SMALL: &str = "--requests 20k --seeds 1 --threads 1";

fn figure(found: &Value, trigger: &str, ber: f64, key: &str) -> f64 {
    let mut rows = found["rows"].as_array().unwrap().iter();
    rows.find(|row| row["trigger"] == trigger && row["ber"] == ber).unwrap()[key].as_f64().unwrap()
}

/// What must hold of BERs 0 and 1e-3 on any simulator.
fn assert_is_the_papers_pilot(found: &Value) {
    for (trigger, key) in ["h-only", "any"].into_iter().flat_map(|t| [(t, "nu"), (t, "goodput")]) {
        assert_eq!(figure(found, trigger, 0.0, key), 1.0);
    }
    for (trigger, key, paper, tolerance) in [
        ("any", "nu", 1.2540, 5e-5),
        ("h-only", "nu", 1.0, 5e-5),
        ("any", "reads_per_line", 1.2540, 0.012),
        ("any", "goodput", 0.7901, 0.01),
        ("h-only", "goodput", 0.9959, 1e-3),
    ] {
        let ours = figure(found, trigger, 1e-3, key);
        assert!((ours - paper).abs() < tolerance, "{trigger} {key}: {ours}");
    }
    let rate = 20_000.0 / found["rows"][0]["samples"][0]["time_ns"].as_f64().unwrap();
    let load = rate / found["saturation_rate"].as_f64().unwrap();
    assert!((load - 0.4).abs() < 0.005, "{load}");
    let latency = |ber| figure(found, "any", ber, "latency_mean_ns");
    assert!(latency(0.0) > 14.0 && latency(1e-3) > 1.05 * latency(0.0));
}

#[test]
fn the_pilot_gives_the_papers_figures_on_the_built_in_memory() {
    let desk = Desk::new();
    let found = desk.json(&format!("hbm --ber 1e-3,0 {SMALL} --out out"));
    assert_is_the_papers_pilot(&found);
    assert_eq!((&found["standard"], &desk.read_json("out/hbm.json")), (&json!("HBM2"), &found));
}

#[test]
fn the_pilot_gives_the_papers_figures_on_ramulator() {
    let Some(program) = needs("SAGE_RAMULATOR", "the pilot on Ramulator 2.0") else { return };
    let desk = Desk::new();
    let mut command = desk.command(&format!("hbm --json --ber 0,1e-3 {SMALL} --ramulator"));
    let found: Value =
        serde_json::from_slice(&command.arg(program).output().unwrap().stdout).unwrap();
    assert_is_the_papers_pilot(&found);
    assert_eq!(found["standard"], "HBM3");
}

#[test]
fn replays_on_top_of_the_load_cost_only_the_drops_while_there_is_room() {
    let desk = Desk::new();
    let goodput = |load| {
        let found = desk.json(&format!("hbm --ber 3e-3 --replays add --load {load} {SMALL}"));
        let of = |key| figure(&found, "any", 3e-3, key);
        of("goodput") / (1.0 - of("drop_rate"))
    };
    assert!((goodput(0.4) - 1.0).abs() < 0.01);
    assert!(goodput(1.0) < 0.97);
}

#[test]
fn the_result_is_the_same_at_any_thread_count_and_keeps_its_format() {
    let desk = Desk::new();
    let stored = std::fs::read(desk::project("studies/sage-hbm/tests/hbm-1.json")).unwrap();
    let pilot = "hbm --json --ber 1e-3 --requests 2k --seeds 2 --threads 3";
    assert_eq!(desk.sage(pilot, 0).out.as_bytes(), stored);
}

#[test]
fn the_calculators_give_the_papers_spans_and_codes() {
    let desk = Desk::new();
    let column = |args, key| -> Value {
        desk.json(args)["rows"].as_array().unwrap().iter().map(|row| row[key].clone()).collect()
    };
    assert_eq!(column("hbm spans", "units"), json!([68, 17, 20]));
    assert_eq!(column("hbm spans", "erasure_capacity"), json!([4, 1, 4]));
    assert_eq!(column("hbm spans --region 4096 --parity 64", "units"), json!([130, 33, 34]));
    assert_eq!(column("hbm codes --ber 0", "t"), json!([2, 2, 1]));
    assert_eq!(column("hbm codes --ber 0", "failure"), json!([0.0, 0.0, 0.0]));
    let long = desk.sage("hbm spans --region 262144", 0).out;
    assert!(long.contains("full word: GF(2^16) has no code"));
}

#[test]
fn reproduce_holds_the_pilot_and_the_spans_against_the_paper() {
    let found = Desk::new().json("reproduce --only hbm --jobs 1");
    let study = &found["studies"][0];
    assert_eq!(study["shortened"], json!(["requests=200000", "seeds=1"]));
    let rows = study["rows"].as_array().unwrap();
    let off = |row: &Value| row["difference"].as_f64().unwrap().abs();
    assert!(rows.len() == 18 && rows.iter().all(|row| off(row) < 0.004), "{study:#}");
}

#[test]
fn bad_input_is_refused_by_name() {
    let desk = Desk::new();
    desk.write("file", "");
    for (args, named) in [
        ("--ber 0.6", "--ber"),
        ("--ber -1e-3", "--ber"),
        ("--ber nan", "--ber"),
        ("--requests 0", "--requests"),
        ("--requests 51M", "--requests"),
        ("--seeds 0", "--seeds"),
        ("--seed 18446744073709551615", "--seed"),
        ("--load 0", "--load"),
        ("--threads 0", "--threads"),
        ("--out file/below", "cannot be written"),
        ("--ramulator missing --requests 1", "missing cannot be run"),
        ("--ramulator /bin/true --requests 1", "printed no `memory_system_cycles`"),
        ("--ramulator /bin/false --requests 1", "ended with"),
        ("spans --region 7", "--region"),
        ("spans --parity 0", "--parity"),
        ("codes --ber 2", "--ber"),
    ] {
        let said = desk.complaint(&format!("hbm {args}"), 2);
        assert!(said.contains(named), "{args}: {said}");
    }
}
