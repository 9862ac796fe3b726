//! The verdict on a network that is overloaded in one place.

use crate::desk::{Desk, figure};
use serde_json::Value;

const CLEAN: &str = "--ber 0 --policy end-to-end";

fn verdict(summary: &Value) -> &str {
    summary["stationarity"]["verdict"].as_str().unwrap()
}

/// A 32x32 mesh in which 496 easy flows hide two that share the link from router 1 to router 2.
fn two_flows_among_many(desk: &Desk, each: f64, threads: u32) -> Value {
    let easy: String =
        (16..512).map(|pair| format!("{} {} 0.3\n", 2 * pair, 2 * pair + 1)).collect();
    desk.write("flows.txt", format!("{easy}0 3 {each}\n1 2 {each}\n"));
    let flags = "--mesh 32x32 --pattern table:flows.txt --cycles 2000";
    desk.json(&format!("run {flags} {CLEAN} --threads {threads}"))
}

#[test]
fn one_overloaded_link_is_named_however_well_the_rest_is_doing() {
    let desk = Desk::new();
    let summary = two_flows_among_many(&desk, 0.6, 1);
    let notes = summary["notes"].to_string();
    assert!(figure(&summary["stationarity"], "completion_ratio") > 0.995);
    assert_eq!(verdict(&summary), "saturated");
    assert!(
        notes.contains("at most 1: 1->2") && notes.contains("2 sources keep growing"),
        "{notes}"
    );
    assert_eq!(two_flows_among_many(&desk, 0.6, 3), summary);
}

#[test]
fn a_growing_source_queue_counts_though_no_link_is_asked_for_a_flit_a_cycle() {
    let desk = Desk::new();
    // Four VCs cannot keep a link full, since each waits for its credit.
    let summary = two_flows_among_many(&desk, 0.48, 1);
    assert!(figure(&summary, "max_link_demand") < 1.0);
    assert_eq!(verdict(&summary), "saturated");
    assert!(summary["notes"].to_string().contains("1->2"));
    assert_eq!(verdict(&two_flows_among_many(&desk, 0.3, 1)), "stable");
}

#[test]
fn a_queue_that_empties_between_bursts_is_not_growing() {
    let desk = Desk::new();
    // Just over a power of two apart, so that each look at the queue comes sooner after a burst.
    let burst = |n: u64| format!("{},0,1,{}\n", n * 1040, 64 * 600);
    let bursts: String = (0..30).map(burst).collect();
    desk.write("t.csv", format!("cycle,src,dst,bytes\n{bursts}30721,2,3,64\n"));
    assert_eq!(verdict(&desk.run(&format!("--mesh 2x2 --trace t.csv {CLEAN}"))), "stable");
}

#[test]
fn a_destination_that_takes_over_a_flit_a_cycle_names_accept_at() {
    let desk = Desk::new();
    let run = |more: &str| {
        let summary =
            desk.run(&format!("--mesh 16x16 --pattern hotspot:8,8:1 --packets 8k --ber 0 {more}"));
        (verdict(&summary).to_owned(), summary["notes"].to_string())
    };
    // 255 sources at 0.005 send 1.275 flits a cycle.
    let (verdict, notes) = run("--rate 0.005");
    assert!(verdict == "stable" && notes.contains("(8,8) accepted 1.2"), "{notes}");
    assert!(notes.contains("recovery.accept_at=interface"));
    let (verdict, notes) = run("--rate 0.005 --set recovery.accept_at=interface");
    assert!(verdict == "saturated" && notes.contains("ejection link of router 136"), "{notes}");
    assert!(!notes.contains("accept_at") && !run("--rate 0.003").1.contains("accept_at"));
}
