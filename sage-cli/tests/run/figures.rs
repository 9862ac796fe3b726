//! Throughput, hops, the median, self-sends, and a length in cycles.

use crate::desk::{Desk, Row, figure, project};

#[test]
fn the_first_figures_are_what_the_rows_add_up_to() {
    let desk = Desk::new();
    let row = |n: u64| format!("{},{},{}\n", 500 + n / 4, n * n % 47, n * 5 % 48);
    desk.write("t.csv", "cycle,src,dst\n".to_owned() + &(0..6000).map(row).collect::<String>());
    let all =
        desk.rows("--mesh 8x6 --trace t.csv --warmup 1001 --cohort 3001 --ber 2e-4 --threads 3");
    let (rows, summary) = (&all[1001..4002], desk.read_json("out/summary.json"));
    let (first, last) = (rows[0].generated, rows[3000].generated);
    let accepted =
        all.iter().filter(|row| row.accepted && (first..=last).contains(&row.terminated));
    let hops =
        |row: &Row| (row.src % 8).abs_diff(row.dst % 8) + (row.src / 8).abs_diff(row.dst / 8);
    let mut latencies: Vec<_> = rows.iter().map(Row::latency).collect();
    latencies.sort();
    assert!(figure(&summary, "dropped") > 0.0);
    for (key, expected) in [
        ("throughput", accepted.count() as f64 / (48 * (last - first + 1)) as f64),
        ("hops_mean", rows.iter().map(hops).sum::<u64>() as f64 / 3001.0),
        ("latency_p50", latencies[1500] as f64),
        ("self_sends", rows.iter().filter(|row| row.src == row.dst).count() as f64),
    ] {
        assert!(expected > 0.0 && (figure(&summary, key) - expected).abs() < 1e-12, "{key}");
    }
}

#[test]
fn throughput_follows_the_load_until_the_network_is_full() {
    let desk = Desk::new();
    let throughput = |rate| {
        let flags = "--mesh 8x8 --ber 0 --cycles 1000 --warmup 1k";
        figure(&desk.run(&format!("{flags} --rate {rate}")), "throughput")
    };
    assert!((throughput(0.1) - 0.1).abs() < 0.005);
    // Half of uniform traffic crosses the middle, whose 16 links then carry 32 times the rate.
    assert!((0.1..0.5).contains(&throughput(0.8)));
}

#[test]
fn a_stored_summary_shows_no_figure_that_it_lacks() {
    let stored = sage_lab::Outcome::read(&project("tests/fixtures/formats")).unwrap();
    let table = stored.table();
    assert!(table.contains("mean latency"));
    for name in ["throughput", "mean hops", "p50 latency", "self-sends"] {
        assert!(!table.contains(name), "{name}");
    }
}

#[test]
fn cycles_keep_exactly_the_originals_generated_before_then() {
    let desk = Desk::new();
    let row = |n: u64| format!("{},{},{}\n", n / 2, n % 16, n * 7 % 13);
    desk.write("t.csv", "cycle,src,dst\n".to_owned() + &(0..3000).map(row).collect::<String>());
    desk.write("flows.txt", "0 5 0.2\n3 9 0.3\n");
    for traffic in [
        "--rate 0.3",
        "--trace t.csv",
        "--pattern table:flows.txt",
        "--pattern ring-all-reduce --rate 0.1",
    ] {
        let generated = |length| {
            let rows = desk.rows(&format!("--mesh 4x4 {traffic} {length}"));
            rows.iter().map(|row| (row.generated, row.src, row.dst)).collect::<Vec<_>>()
        };
        let (long, cut) = (generated("--packets 6k"), generated("--cycles 1k"));
        assert!(cut.len() < long.len(), "{traffic}");
        assert!(cut.iter().eq(long.iter().filter(|row| row.0 < 1000)), "{traffic}");
    }
    let notes = desk.run("--trace t.csv --cycles 9k")["notes"].to_string();
    assert!(notes.contains("ends at cycle 1499"), "{notes}");
}

#[test]
fn a_length_in_cycles_goes_wherever_one_in_packets_does() {
    let (desk, flags) = (Desk::new(), "--mesh 6x6 --cycles 700");
    let expected = desk.run(&format!("{flags} --out run"));
    desk.sage("verify run", 0);
    desk.write("keys.toml", desk.sage(&format!("run {flags} --keys"), 0).out);
    assert_eq!(desk.run("keys.toml"), expected);
    assert_eq!(desk.run("keys.toml --packets 90")["originals"], 90);
    desk.write("packets.toml", "packets = 50\n");
    assert_eq!(desk.run(&format!("packets.toml {flags}")), expected);
    desk.sage(&format!("plan {flags} --out p.plan"), 0);
    assert_eq!(desk.run(&format!("{flags} --plan p.plan")), expected);
    // This is the form in which gem5 is given a scenario.
    desk.write("s.json", desk.read_json("run/manifest.json")["scenario"].to_string());
    assert_eq!(desk.run("--scenario-json s.json"), expected);
    desk.write("c.toml", "seeds = 2\n[scenario]\nmesh = '6x6'\n[grid]\ncycles = [300, '0.7k']\n");
    desk.sage("campaign c.toml --out campaign", 0);
    assert_eq!(desk.json("verify campaign")["verified"], 4);
}
