//! Traffic through the whole product: what users of other simulators ran into, and files as people
//! save them.

#[path = "support/desk.rs"]
mod desk;

use desk::Desk;
use serde_json::{Value, json};

/// A desk that holds the sample inputs.
fn samples() -> Desk {
    Desk::with("inputs/sage-traffic/tests/fixtures")
}

impl Desk {
    #[track_caller]
    fn refuses(&self, args: &str, words: &[&str]) {
        let output = self.sage(args, 2);
        let message = output.err;
        assert!(words.iter().all(|word| message.contains(word)), "{message}");
        assert!(output.out.is_empty() && message.lines().count() == 1, "{message}");
    }
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn the_seed_alone_decides_a_run() {
    let desk = samples();
    let run = "--mesh 6x5 --packets 2k --ber 1e-3";
    assert_eq!(desk.run(run), desk.run(&format!("{run} --seed 1")));
    assert_ne!(desk.run(run), desk.run(&format!("{run} --seed 2")));
    // Sources that shared a stream would all send in the same cycles.
    let info = desk.json("trace generate --mesh 6x5 --packets 2k --out t.sgt");
    assert!(number(&info["peak_per_cycle"]) < 10.0);
}

#[test]
fn a_run_lasts_the_cycles_that_its_rate_implies() {
    let desk = samples();
    for rate in [0.00004, 0.001, 0.02, 0.1] {
        let summary = desk.run(&format!("--mesh 4x4 --packets 4k --rate {rate}"));
        let measured =
            4000.0 / 16.0 / (number(&summary["cycles"]) - number(&summary["quiescence"]));
        assert!((measured / rate - 1.0).abs() < 0.06, "{measured} at {rate}");
    }
}

#[test]
fn ticks_are_never_taken_for_cycles() {
    let desk = samples();
    desk.write("t.csv", "tick,src,dst\n0,0,15\n0,3,12\n2000,5,10\n4500,15,0\n4500,7,7\n");
    desk.refuses("run --trace t.csv", &["ticks", "--time-unit"]);
    assert_eq!(desk.run("--trace t.csv --time-unit ticks:500"), desk.run("--trace clean.csv"));
}

#[test]
fn a_mesh_may_be_large_oblong_or_no_power_of_two() {
    let desk = samples();
    for (mesh, pattern) in [
        ("13x7", "uniform"),
        ("1x70", "bit-complement"),
        ("9x9", "transpose"),
        ("32x4", "bit-reverse"),
        ("4x32", "shuffle"),
        ("11x6", "tornado"),
        ("67x1", "neighbour"),
        ("5x15", "hotspot:4,14"),
        ("9x11", "ring-all-reduce"),
        ("30x21", "tinyllama"),
        ("5x20", "table:noxim-table.txt"),
    ] {
        let summary = desk.run(&format!("--mesh {mesh} --pattern {pattern} --packets 500 --ber 0"));
        assert_eq!(summary["accepted"], 500, "{pattern}");
    }
    desk.refuses("run --mesh 10x10 --pattern shuffle", &["shuffle", "power of two"]);
}

#[test]
fn a_long_silence_is_no_deadlock() {
    let summary = samples().run("--mesh 4x4 --trace long-silence.csv");
    assert_eq!(summary["accepted"], 2);
    assert!(number(&summary["cycles"]) > 5e9 && number(&summary["latency_mean"]) < 100.0);
}

#[test]
fn a_saturated_run_ends_and_its_latency_includes_the_queue() {
    let summary = samples().run("--mesh 6x6 --rate 0.9 --packets 40k --ber 0");
    assert_eq!(
        (&summary["accepted"], &summary["stationarity"]["verdict"]),
        (&json!(40_000), &json!("saturated"))
    );
    let [queue, latency] = ["source_queue_mean", "latency_mean"].map(|key| number(&summary[key]));
    assert!(100.0 < queue && queue < latency);
    let [overhang, quiet] = ["injection_overhang", "quiescence"].map(|key| number(&summary[key]));
    assert!(queue < overhang && overhang < quiet);
}

#[test]
fn a_node_outside_the_mesh_is_named_before_anything_is_written() {
    let desk = samples();
    let words = ["node-outside-4x4.csv, line 3", "node 16", "0 to 15"];
    desk.refuses("run --mesh 4x4 --trace node-outside-4x4.csv --out out", &words);
    desk.refuses("trace convert node-outside-4x4.csv out --mesh 4x4", &words);
    assert!(!desk.path("out").exists());
}

#[test]
fn the_output_says_what_latency_and_rate_count() {
    let table = samples().sage("run --mesh 4x4 --packets 100", 0).out;
    assert!(table.contains("source queueing included") && table.contains("packets/router/cycle"));
}

#[test]
fn a_file_injects_a_fault_into_one_directed_link_one_router_or_one_region() {
    let desk = samples();
    // Only 0 to 15 crosses the first link, only 15 to 0 the second, and nothing the third.
    for (map, dropped) in [
        ("src,dst,ber\n1,2,0.5\n", 1),
        ("from_x,from_y,to_x,to_y,ber\n1,0,2,0,0.5\n2,3,1,3,0.5\n", 2),
        ("src,dst,ber\n6,5,0.5\n", 0),
        ("x,y,ber\n0,1,0.5\n", 2),
        // Router (3,1) is entered only on the way from 0 to 15; 7 to 7 crosses no link.
        ("router_x,router_y,ber\n3,1,0.5\n", 1),
    ] {
        desk.write("map.csv", map);
        assert_eq!(
            desk.run("--trace clean.csv --ber 0 --ber-map map.csv")["dropped"],
            dropped,
            "{map}"
        );
    }
}

#[test]
fn saved_traces_maps_and_scenarios_give_the_clean_summary() {
    let desk = samples();
    desk.write("map.csv", "x,y,ber\n3,0,0.01\n0,2,0.25\n");
    let clean = desk.run("--mesh 4x4 --ber-map map.csv --trace clean.csv");
    for trace in [
        "from-a-spreadsheet.csv",
        "unsorted-and-reordered.tsv",
        "no-header.txt --columns src,dst,cycle",
    ] {
        assert_eq!(
            desk.run(&format!("--mesh 4x4 --ber-map map.csv --trace {trace}")),
            clean,
            "{trace}"
        );
    }
    desk.write("saved.csv", utf16("Wafer 7;;\r\nBER;Y;X\r\n0,25;2;0\r\n;;\r\n1,0E-02;0;3"));
    desk.write(
        "s.toml",
        utf16("mesh = \"4x4\"\r\ntrace = \"clean.csv\"\r\nber_map = \"saved.csv\"\r\n"),
    );
    assert_eq!(desk.run("s.toml"), clean);
    desk.refuses("run --trace no-header.txt", &["line 1", "--columns"]);
}

#[test]
fn a_cut_file_is_never_half_read_in_silence() {
    let desk = samples();
    for name in ["t.sgt", "t.csv.gz", "t.csv.bz2", "t.csv.zst", "t.csv"] {
        desk.json(&format!("trace generate --mesh 4x4 --packets 20k --out {name}"));
        let whole = desk.read(name);
        desk.write(name, &whole[..whole.len() - 1]);
        if name == "t.csv" {
            let warning = desk.sage("trace info t.csv", 0).err;
            assert!(warning.contains("cut short"), "{warning}");
        } else {
            desk.refuses(
                &format!("run --packets 10 --trace {name}"),
                &[name, "truncated or corrupt"],
            );
        }
    }
}

#[test]
fn sizes_past_the_limits_are_refused() {
    let desk = samples();
    desk.write("huge.csv", "cycle,src,dst,bytes\n0,0,1,1e15\n");
    desk.write("long.csv", "7".repeat(1 << 20));
    desk.refuses("run --trace huge.csv", &["line 2", "256 MiB"]);
    desk.refuses("run --trace long.csv", &["line 1", "64 KiB"]);
    desk.refuses("run --mesh 100000x100000", &["mesh", "4096"]);
    desk.refuses("run --packets 1e15", &["packets", "10000000000"]);
}

#[test]
fn a_generated_and_converted_trace_runs_like_its_pattern() {
    let desk = samples();
    let pattern = "--mesh 7x4 --pattern hotspot --rate 0.03 --packets 3k --seed 4";
    desk.json(&format!("trace generate {pattern} --out t.csv"));
    desk.refuses("trace convert t.csv ./t.csv", &["name another file"]);
    let converted = desk.json("trace convert t.csv t.sgt --mesh 7x4");
    assert_eq!(desk.json("trace info t.sgt")["busiest_links"], converted["busiest_links"]);
    assert_eq!(desk.run("--trace t.sgt --seed 4"), desk.run(pattern));
    let table = desk.sage("trace info t.sgt", 0).out;
    assert!(
        ["7x4", "3000", "packets/router/cycle", "Busiest"].iter().all(|word| table.contains(word))
    );
}

#[test]
fn the_manifest_audits_the_cap_of_deit_s() {
    let desk = samples();
    desk.run("--pattern deit-s --packets 20k --out out");
    let manifest: Value = serde_json::from_slice(&desk.read("out/manifest.json")).unwrap();
    let gate = manifest["gates"]
        .as_array()
        .unwrap()
        .iter()
        .find(|gate| gate["name"] == "rate-cap")
        .unwrap();
    assert_eq!((&manifest["traffic"]["cap"], &gate["passed"]), (&json!(90), &json!(true)));
}

#[test]
fn a_trace_converted_to_csv_keeps_the_length_of_its_routes() {
    let desk = samples();
    desk.json("trace convert tt-tall.json --out t.csv");
    assert_eq!(desk.json("trace info t.csv")["mean_hops"], 8.0);
}

#[test]
fn a_guess_and_a_starved_source_reach_the_summary() {
    let desk = samples();
    let notes =
        desk.run("--pattern table:table-starved-flows.txt --packets 50")["notes"].to_string();
    assert!(["4x4 is the smallest", "--mesh", "source 10"].iter().all(|word| notes.contains(word)));
}
