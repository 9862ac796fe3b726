use crate::support::{campaign_desk, finish};
use serde_json::Value;

fn number(summary: &Value, key: &str) -> f64 {
    summary[key].as_f64().unwrap()
}

#[test]
fn every_original_has_the_outcome_that_the_mesh_engine_gives_it() {
    let desk = campaign_desk();
    for policy in ["fixed-3", "sage", "sage-m"] {
        let run = format!("run --mesh 20x16 --ber 2e-4 --packets 9k --warmup 4k --policy {policy}");
        let [mesh, wrapper] = ["mesh", "wrapper"].map(|engine| {
            desk.json(&format!("{run} --engine {engine} --out {engine} --packets-csv"))
        });
        for key in ["dropped", "q_del", "replay_hops", "reached_checks", "max_link_demand"] {
            assert!(mesh[key] == wrapper[key] && number(&mesh, key) > 0.0, "{policy} {key}");
        }
        for key in ["source_queue_mean", "cycles", "flit_hops", "quiescence"] {
            assert!(wrapper[key].is_null() && !mesh[key].is_null(), "{key}");
        }
        let mut timed = desk.csv("mesh/packets.csv");
        for row in &mut timed {
            row.extend(["injected", "terminated"].map(|key| (key.to_owned(), String::new())));
        }
        assert!(timed == desk.csv("wrapper/packets.csv"), "{policy}");
        let hashes = |engine| {
            let manifest = desk.text(format!("{engine}/manifest.json"));
            serde_json::from_str::<Value>(&manifest).unwrap()["hashes"].clone()
        };
        assert_eq!(hashes("mesh"), hashes("wrapper"));
        assert_eq!(desk.json(&format!("{run} --engine wrapper --threads 3")), wrapper);
    }
}

#[test]
fn the_curve_accounts_for_the_queueing_of_the_bare_network() {
    let desk = campaign_desk();
    let latency = |engine, rate| {
        let run =
            "run --mesh 12x12 --ber 0 --set recovery.enabled=false --packets 40k --warmup 10k";
        number(&desk.json(&format!("{run} --engine {engine} --rate {rate}")), "latency_mean")
    };
    let (idle, busy) = (latency("mesh", 0.001), latency("mesh", 0.17));
    let estimate = latency("wrapper", 0.17);
    assert!(
        busy > idle + 1.0 && (estimate - busy).abs() < 0.1 * (busy - idle),
        "{idle} {busy} {estimate}"
    );
}

#[test]
fn a_load_past_saturation_is_reported_as_such() {
    let desk = campaign_desk();
    let run = |flags| desk.json(&format!("run --engine wrapper --mesh 8x8 --packets 20k {flags}"));
    assert_eq!(run("--rate 0.2 --ber 0")["stationarity"]["verdict"], "stable");
    // Past the links' capacity, past only the routers', and pushed past by replays alone.
    for flags in ["--rate 0.9", "--rate 0.47", "--rate 0.2 --ber 2e-2 --hot none"] {
        let summary = run(flags);
        assert_eq!(summary["stationarity"]["verdict"], "saturated", "{flags}");
        assert!(summary["latency_mean"].is_null() && summary["psi_del"].is_null(), "{flags}");
    }
    let one_link = run("--rate 0.1 --ber 0 --pattern hotspot:0,0:0.9");
    assert_eq!(one_link["stationarity"]["verdict"], "saturated");
    assert!(one_link["notes"].to_string().contains("One link is asked for"));
}

#[test]
fn an_interface_takes_and_gives_one_flit_a_cycle() {
    let desk = campaign_desk();
    let run = |flags: &str| desk.json(&format!("run --engine wrapper --ber 0 {flags}"));
    // 24 x 0.05 = 1.2 flits a cycle for one router, and at most 0.5 on a link into it.
    let hotspot = "--mesh 5x5 --pattern hotspot:2,2:1 --rate 0.05 --packets 10k";
    let at_checker = run(hotspot);
    assert_eq!(at_checker["stationarity"]["verdict"], "stable");
    assert!(at_checker["notes"].to_string().contains("accept_at"));
    assert!((number(&at_checker, "throughput") / 0.05 - 1.0).abs() < 0.06);

    // Two flits a cycle from one router, to each of its four neighbours in turn.
    let row = |n: usize| format!("{},12,{}\n", n / 2, [7, 11, 13, 17][n % 4]);
    desk.write("fan.csv", "cycle,src,dst\n".to_owned() + &(0..2000).map(row).collect::<String>());
    for (flags, link) in [
        (&*format!("{hotspot} --set recovery.accept_at=interface"), "ejection link of router 12"),
        ("--mesh 5x5 --trace fan.csv", "injection link of router 12"),
    ] {
        let summary = run(flags);
        assert_eq!(summary["stationarity"]["verdict"], "saturated", "{flags}");
        assert!(summary["notes"].to_string().contains(link) && summary["throughput"].is_null());
    }
}

#[test]
fn a_curve_is_measured_once_for_each_network_and_program() {
    let (desk, run) =
        (campaign_desk(), "run --engine wrapper --mesh 4x4 --ber 0 --packets 2k --json");
    let measures = |flags| desk.sage(&format!("{run} {flags}"), 0).err.contains("Calibrating");
    let first = desk.sage(run, 0);
    assert!(first.err.contains("Calibrating") && !measures("") && !measures("--policy fixed-2"));
    assert!(measures("--set network.vcs=1"));
    assert!(finish(&mut desk.command_of(desk.other_build(), run), 0).err.contains("Calibrating"));

    for file in desk.path("cache/curves").read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        desk.write(&file, desk.text(&file).replace("hop\": ", "hop\": 1"));
    }
    assert_eq!(desk.sage(run, 0).out, first.out);
    let uncached = finish(desk.command(run).env("SAGE_CACHE", "small.toml"), 0);
    assert!(uncached.out == first.out && uncached.err.contains("SAGE_CACHE"));
}

#[test]
fn the_papers_rows_come_out_at_its_headline_ber() {
    let (desk, table) = (campaign_desk(), "/../experiments/sage-campaign/reference/wrapper.csv");
    let rows = desk.csv(&format!("{}{table}", env!("CARGO_MANIFEST_DIR")));
    // Outcomes do not depend on the rate, and a low one is quick to calibrate.
    let run = "run --engine wrapper --rate 1e-4 --policy";
    for (policy, length) in
        [("fixed-34", "--packets 250k"), ("sage", "--packets 6.25M --warmup 6M")]
    {
        let row = rows.iter().find(|row| row["ber"] == "3e-5" && row["policy"] == policy).unwrap();
        let ours = desk.json(&format!("{run} {policy} {length}"));
        let paper = |key: &str| row[key].parse::<f64>().unwrap();
        for (key, tolerance) in [
            ("replay_hops", 0.015 * paper("replay_hops")),
            ("planned_segments", 0.02),
            ("reached_checks", 0.02),
            ("q_del", 0.002),
            ("drop_rate", 0.002),
        ] {
            assert!((number(&ours, key) - paper(key)).abs() <= tolerance, "{policy} {key}: {ours}");
        }
    }
}
