//! Schedules, bursts and the exposed header.

use crate::desk::{Desk, Row, figure};

/// One link each way, and one attempt, so the drop rate is the chance that class H fails.
const LINK: &str = "--mesh 2x1 --rate 0.05 --policy end-to-end --set recovery.max_replays=0";

/// The chance of more than three errors in `bits`.
fn failure(bits: i32, p: f64) -> f64 {
    let ways = |k: i32| (0..k).map(|i| f64::from(bits - i) / f64::from(i + 1)).product::<f64>();
    1.0 - (0..=3).map(|k| ways(k) * p.powi(k) * (1.0 - p).powi(bits - k)).sum::<f64>()
}

#[track_caller]
fn assert_drops(rows: &[Row], cycles: std::ops::Range<u64>, expected: f64) {
    // The flit reached its checker 12 cycles before its outcome.
    let rows: Vec<_> = rows.iter().filter(|row| cycles.contains(&(row.terminated - 12))).collect();
    let found = rows.iter().filter(|row| !row.accepted).count() as f64 / rows.len() as f64;
    let spread = (expected * (1.0 - expected) / rows.len() as f64).sqrt();
    assert!((found - expected).abs() <= 4.0 * spread, "{cycles:?}: {found}, not {expected}");
}

#[test]
fn a_hot_spot_appears_at_its_cycle_and_fades() {
    let desk = Desk::new();
    let changes = "[[schedule]]\ncycle = 5000\nber = 0.5\n[[schedule]]\ncycle = '10k'\nber = 0.04\n\
                   [[schedule]]\ncycle = 40_000\nfade = 160_000\nber = 0\n";
    desk.write("s.toml", format!("ber = 0\n{changes}"));
    let rows = desk.rows(&format!("s.toml {LINK} --packets 25k"));
    assert_drops(&rows, 0..5000, 0.0);
    assert_drops(&rows, 5000..10_000, 1.0);
    assert_drops(&rows, 10_000..50_000, failure(184, 0.04));
    assert_drops(&rows, 120_000..130_000, failure(184, 0.02));
    assert_drops(&rows, 200_000..u64::MAX, 0.0);
}

#[test]
fn a_schedule_and_a_map_with_cycles_say_the_same() {
    let (desk, flags) =
        (Desk::new(), "--mesh 8x8 --region 4x4 --ber 1e-4 --packets 5k --rate 0.05");
    desk.write("s.toml", "hot = '0,0'\n[[schedule]]\ncycle = 700\nhot = [[1, 1]]\n");
    desk.write("map.csv", "x,y,ber,cycle\n1,1,1e-2,700\n0,0,1e-2,\n0,0,1e-4,700\n");
    let moved = desk.rows(&format!("s.toml {flags}"));
    assert!(moved == desk.rows(&format!("--ber-map map.csv {flags}")));
    assert!(moved != desk.rows(&format!("--hot 0,0 {flags}")));
}

#[test]
fn bursts_of_length_1_are_the_independent_model() {
    let (desk, flags) = (Desk::new(), "--mesh 12x12 --ber 1e-4 --packets 3k");
    let ones = "--set bursts.cycles=1 --set bursts.wires=1 --set bursts.interleave=true";
    assert!(desk.rows(flags) == desk.rows(&format!("{flags} {ones}")));
}

#[test]
fn a_two_state_link_fails_in_its_bad_spells_at_their_ber() {
    let bursts = "--ber 4e-3 --packets 30k --set bursts.cycles=3 --set bursts.duty=0.2";
    let rows = Desk::new().rows(&format!("{LINK} {bursts}"));
    assert_drops(&rows, 0..u64::MAX, 0.2 * failure(184, 0.02));
}

#[test]
fn a_replay_meets_the_same_long_spell() {
    let flags = "--mesh 2x1 --rate 0.05 --packets 20k --ber 0.01 --set bursts.duty=0.1";
    let drops = |cycles| {
        figure(&Desk::new().run(&format!("{flags} --set bursts.cycles={cycles}")), "drop_rate")
    };
    // A bad link fails nearly every flit, so the drops are those with three bad attempts.
    assert!(drops(2) < 0.003 && (drops(1000) - 0.1).abs() < 0.04);
}

#[test]
fn one_wide_burst_fails_class_h_unless_it_is_interleaved() {
    let (desk, flags) =
        (Desk::new(), format!("{LINK} --ber 1e-3 --packets 30k --set bursts.wires=8"));
    // Of the 191 bursts that touch the record, 185 put four or more errors in it.
    assert_drops(&desk.rows(&flags), 0..u64::MAX, 1.0 - (1.0 - 1e-3f64 / 8.0).powi(185));
    // Interleaved, it takes two bursts anywhere.
    let mean = 576.0 * 1e-3f64 / 8.0;
    let two = 1.0 - (-mean).exp() * (1.0 + mean);
    assert_drops(&desk.rows(&format!("{flags} --set bursts.interleave=true")), 0..u64::MAX, two);
}

#[test]
fn the_wrapper_meets_the_same_faults_as_lone_packets_do() {
    let desk = Desk::new();
    let trace: String = (0..300).map(|n| format!("{},{},35\n", 5000 * n, n % 30)).collect();
    desk.write("lone.csv", format!("cycle,src,dst\n{trace}"));
    let flags =
        "--trace lone.csv --mesh 6x6 --hot none --ber 4e-3 --policy fixed-3 --set bursts.cycles=4";
    let outcomes = |engine| {
        let summary = desk.run(&format!("{flags} --set bursts.wires=2 --engine {engine}"));
        ["q_del", "replay_hops", "drop_rate"].map(|key| figure(&summary, key))
    };
    assert!(outcomes("mesh") == outcomes("wrapper") && outcomes("mesh")[1] > 0.5);
}

#[test]
fn an_exposed_header_lengthens_the_class_h_record() {
    let (desk, flags) = (Desk::new(), format!("{LINK} --ber 0.015 --packets 30k"));
    // Two sources, and a slowest trip of 15 cycles: five bits, in one byte.
    assert_drops(
        &desk.rows(&format!("{flags} --set header.exposed=true")),
        0..u64::MAX,
        failure(192, 0.015),
    );
    let expected = serde_json::json!({"id": 5, "plan": 0, "attempt": 0});
    assert_eq!(desk.read_json("out/summary.json")["header_bits"], expected);
    assert_eq!(desk.json(&format!("plan {flags}"))["header_bits"], expected);
    assert!(desk.run(&flags).get("header_bits").is_none());
}

#[test]
fn faults_that_cannot_be_meant_are_refused_by_name() {
    let desk = Desk::new();
    for (flags, words) in [
        (
            "--set schedule=[{cycle=9,ber=0},{cycle=3,ber=0}]",
            "entry 2: the entry before lasts until cycle 9",
        ),
        ("--set schedule=[{cycle=9,hot='12,0'}]", "entry 1: hot: there is no region"),
        ("--set schedule=[{cycle=9,ber=0.1}]", "entry 1: ber: "),
        ("--set schedule=[{ber=0}]", "cycle"),
        ("--set schedule=[{cycle=9e15,fade=9e15}]", "2^53"),
        ("--mesh 2000x2000 --set schedule=[{cycle=1,fade=99}]", "room for 4"),
        ("--set bursts.cycles=1000", "set bursts.duty to 6e-3"),
        ("--set bursts.duty=0", "--set bursts.duty"),
        ("--set bursts.wires=0", "--set bursts.wires"),
        ("--mesh 400x400 --policy optimal --set header.exposed=true", "shorter plan"),
    ] {
        let said = desk.complaint(&format!("run --packets 10 {flags}"), 2);
        assert!(said.contains(words), "{flags}: {said}");
    }
}
