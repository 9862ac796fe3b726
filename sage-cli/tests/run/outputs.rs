//! What a run prints and writes.

#[cfg(unix)]
mod files;

use crate::desk::{Desk, needs, project};
use sage_lab::identity::sha256;
use std::process::Stdio;

#[test]
fn the_summary_is_what_the_rows_add_up_to() {
    let desk = Desk::new();
    let all =
        desk.rows("--mesh 20x14 --packets 12k --warmup 2k --cohort 9k --ber 1e-4 --rate 0.05");
    let (rows, summary) = (&all[2000..11_000], desk.read_json("out/summary.json"));
    let close = |key: &str, value: f64| {
        assert!((summary[key].as_f64().unwrap() - value).abs() < 1e-9, "{key}")
    };
    let mean = |of: &dyn Fn(&crate::desk::Row) -> f64| rows.iter().map(of).sum::<f64>() / 9000.0;
    let mut latencies: Vec<_> = rows.iter().map(|row| row.latency()).collect();
    latencies.sort();
    let (drops, q_del) = (mean(&|row| f64::from(!row.accepted)), mean(&|row| row.quality));
    assert!(all.len() == 12_000 && drops > 0.0);
    close("originals", 9000.0);
    close("drop_rate", drops);
    close("q_del", q_del);
    close("q_acc", q_del / (1.0 - drops));
    close("latency_mean", mean(&|row| row.latency() as f64));
    close("psi_del", mean(&|row| row.latency() as f64) / q_del);
    close("source_queue_mean", mean(&|row| (row.injected - row.generated) as f64));
    close("latency_p99_5", latencies[8954] as f64);
    close("latency_p99_9", latencies[8990] as f64);
}

#[test]
fn link_demand_and_flit_hops_count_real_crossings() {
    let desk = Desk::new();
    // Both cross the link from router 1 to router 2, in a generation of ten cycles.
    desk.write("t.csv", "cycle,src,dst\n0,0,2\n9,1,3\n");
    let summary = desk.run("--mesh 4x1 --trace t.csv --ber 0");
    assert_eq!((&summary["flit_hops"], &summary["max_link_demand"]), (&4.into(), &0.2.into()));
}

#[test]
fn the_manifest_names_every_file_and_only_out_gets_any() {
    let desk = Desk::new();
    let printed = desk.sage("run --mesh 6x6 --packets 500 --json", 0).out.into_bytes();
    assert_eq!(std::fs::read_dir(desk.path("")).unwrap().count(), 0);
    desk.rows("--mesh 6x6 --packets 500");
    assert_eq!(desk.read("out/summary.json"), printed);
    let files = desk.read_json("out/manifest.json")["files"].clone();
    assert_eq!(std::fs::read_dir(desk.path("out")).unwrap().count(), 4);
    for name in ["summary.json", "packets.csv", "detail.json"] {
        assert_eq!(files[name], sha256(&desk.read(&format!("out/{name}"))));
    }

    desk.write("out/notes.txt", "mine");
    desk.run("--mesh 6x6 --packets 400 --out out");
    assert!(!desk.path("out/packets.csv").exists() && desk.path("out/notes.txt").exists());
}

#[test]
fn a_flag_wins_over_the_file_and_the_printed_keys_give_the_same_run() {
    let desk = Desk::new();
    desk.write(
        "s.toml",
        "mesh = \"9x7\"\npackets = \"2k\"\nber = 1e-3\nhot = [[1, 1]]\n[network]\nvcs = 2\n",
    );
    let expected = desk.run("--mesh 9x7 --packets 2k --ber 1e-4 --hot 1,1 --set network.vcs=2");
    assert_eq!(desk.run("s.toml --ber 1e-4"), expected);
    desk.write("all.toml", desk.sage("run s.toml --ber 1e-4 --keys", 0).out.into_bytes());
    assert_eq!(desk.run("all.toml"), expected);
}

#[test]
fn the_shipped_scenario_holds_the_defaults() {
    let desk = Desk::with("configs/scenarios");
    let keys = |args: &str| desk.sage(&format!("run --keys {args}"), 0).out.into_bytes();
    let flags = "--packets 17.25M --warmup 2M --rate 0.0108 --pattern uniform";
    assert_eq!(String::from_utf8(keys("headline.toml")), String::from_utf8(keys(flags)));
}

#[test]
fn files_of_format_1_still_open() {
    let desk = Desk::with("tests/fixtures/formats");
    let stored = sage_lab::Outcome::read(&project("tests/fixtures/formats")).unwrap();
    let again = desk.run("scenario-1.toml --plan plan-1.sageplan");
    assert_eq!(Some(stored.summary.q_del), again["q_del"].as_f64());
    assert_eq!(stored.summary.latency_mean, again["latency_mean"].as_f64());
    assert_eq!(stored.detail.drops.iter().sum::<u64>(), stored.summary.dropped);
}

#[test]
fn a_netrace_is_accounted_for_on_its_own_mesh_and_spread_over_the_papers() {
    let Some(data) = needs("SAGE_EXTERNAL_DATA", "lngrex") else { return };
    let desk = Desk::new();
    std::fs::copy(data.join("netrace/lngrex.tra.bz2"), desk.path("trace")).unwrap();
    for flags in ["", "--mesh 100x100 --place spread"] {
        let rows = desk.rows(&format!("--trace trace {flags}"));
        let self_sends = rows.iter().filter(|row| row.src == row.dst && row.quality == 1.0).count();
        assert_eq!((rows.len(), self_sends), (81_749, 1406));
    }
}

#[cfg(unix)]
#[test]
fn an_interrupt_leaves_nothing_that_looks_complete() {
    let desk = Desk::new();
    let mut run =
        desk.command("run --mesh 20x20 --packets 1000M --threads 1 --out out --packets-csv");
    let mut child = run.stderr(Stdio::null()).spawn().unwrap();
    let files = || std::fs::read_dir(desk.path("out")).into_iter().flatten().flatten();
    while !files().any(|file| file.metadata().is_ok_and(|data| data.len() > 0)) {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    let kill = format!("kill -INT {}", child.id());
    assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert!(files().all(|file| file.file_name().to_string_lossy().ends_with(".partial")));
}
