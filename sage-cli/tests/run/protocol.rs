//! The protocol against figures worked out by hand, and the gates against deliberate breaches.

use crate::desk::Desk;

/// The latency of one original from corner to corner of a clean 6x5 mesh, nine hops.
fn lone(flags: &str) -> (u64, u64, bool) {
    let desk = Desk::new();
    desk.write("t.csv", "cycle,src,dst\n7,0,29\n");
    let row = desk.rows(&format!("--mesh 6x5 --trace t.csv --ber 0 {flags}")).remove(0);
    (row.latency(), row.replays, row.accepted)
}

#[test]
fn zero_ber_timing_is_garnets_plus_twelve_cycles_a_check() {
    // Stock Garnet: two cycles to the first router, three a hop, and three more to the interface.
    let stock = lone("--set recovery.enabled=false").0;
    assert_eq!(stock, 2 + 9 * 3 + 3);
    assert_eq!(lone("--policy end-to-end --set recovery.accept_at=interface").0, stock + 12);
    assert_eq!(lone("--policy end-to-end").0, stock - 3 + 12);
    assert_eq!(lone("--policy fixed-4").0, stock - 3 + 3 * 12);
    let slow =
        "--set network.router_cycles=4 --set network.link_cycles=2 --set checker.m_cycles=20";
    assert_eq!(lone(&format!("--policy fixed-4 {slow}")).0, 3 + 9 * 6 + 3 * 20);
}

#[test]
fn a_failure_replays_one_segment_and_the_third_drops() {
    let forced = |failures, more| {
        lone(&format!(
            "--policy fixed-4 --set recovery.force=[{{segment=1,failures={failures}}}] {more}"
        ))
    };
    // The NACK: 3 to its router, 4 hops, 3 to the interface. The replay: 3, 4 hops, the check.
    let (nack, replay) = (3 + 4 * 3 + 3, 3 + 4 * 3 + 12);
    let (clean, second_check) = (2 + 9 * 3 + 3 * 12, 2 + 8 * 3 + 2 * 12);
    assert_eq!(forced(1, ""), (clean + nack + replay, 1, true));
    assert_eq!(forced(2, ""), (clean + 2 * (nack + replay), 2, true));
    assert_eq!(forced(3, ""), (second_check + 2 * (nack + replay), 2, false));
    let at_checkpoint = forced(3, "--set recovery.drop_at=checkpoint");
    assert_eq!(at_checkpoint, (second_check + 2 * (nack + replay) + nack, 2, false));
}

/// The cycles between the last two of a burst of originals from router 0 to router 3.
fn spacing(flags: &str) -> u64 {
    let desk = Desk::new();
    desk.write("t.csv", "cycle,src,dst,bytes\n0,0,3,2560\n");
    let rows = desk.rows(&format!("--mesh 4x1 --trace t.csv --ber 0 --policy end-to-end {flags}"));
    let mut ends: Vec<_> = rows.iter().map(|row| row.terminated).collect();
    ends.sort();
    ends[39] - ends[38]
}

#[test]
fn throughput_is_set_by_the_checker_the_vcs_or_the_store() {
    assert_eq!(spacing("--set network.vcs=8"), 1);
    assert_eq!(spacing("--set checker.blocking=true"), 11);
    assert_eq!(spacing("--set checker.blocking=true --set checker.h_cycles=1"), 5);
    // The interface reads a credit after it has sent, so its one VC turns round in 6 cycles, not 5.
    assert_eq!(spacing("--set network.vcs=1"), 6);
    // With no early credit: 2 to arrive, the check, and 2 for the credit.
    assert_eq!(spacing("--set network.vcs=1 --set recovery.early_credit=false"), 2 + 12 + 2);
    // One snapshot: the trip, then the release; or else the ack's trip, and a cycle to act on it.
    let trip = 2 + 3 * 3 + 12;
    assert_eq!(spacing("--set recovery.store_entries=1"), trip + 2);
    assert_eq!(
        spacing("--set recovery.store_entries=1 --set recovery.handoff=explicit"),
        trip + 15 + 1
    );
}

#[test]
fn explicit_handoff_sends_a_flit_back_over_every_segment() {
    let (desk, flags) = (Desk::new(), "--mesh 12x12 --packets 3k --ber 0 --policy fixed-3");
    let (ideal, explicit) =
        (desk.run(flags), desk.run(&format!("{flags} --set recovery.handoff=explicit")));
    assert_eq!(explicit["flit_hops"].as_u64(), ideal["flit_hops"].as_u64().map(|hops| 2 * hops));
    assert_eq!(ideal["ctrl_hops"], 0.0);
}

#[test]
fn a_finite_store_holds_traffic_back_and_reports_its_peak() {
    let desk = Desk::new();
    let with = |entries: u64| {
        let flags = "--mesh 10x10 --packets 5k --rate 0.1 --ber 0 --policy fixed-3";
        let summary = desk.run(&format!("{flags} --set recovery.store_entries={entries}"));
        (summary["store_peak"].as_u64().unwrap(), summary["latency_mean"].as_f64().unwrap())
    };
    let (peak, latency) = with(1000);
    assert!((3..1000).contains(&peak));
    assert_eq!(with(peak), (peak, latency));
    assert!(matches!(with(2), (2, slower) if slower > latency));
}

#[test]
fn every_run_records_the_three_gate_groups() {
    let desk = Desk::new();
    desk.run("--mesh 8x8 --packets 2k --out out");
    let gates = desk.read_json("out/manifest.json")["gates"].as_array().unwrap().clone();
    assert!(gates.iter().all(|gate| gate["passed"] == true));
    let evidence = |group: &str, name: &str| {
        let gate = gates.iter().find(|gate| gate["group"] == group && gate["name"] == name);
        gate.unwrap()["evidence"].as_str().unwrap().to_owned()
    };
    assert!(evidence("checker", "latency").starts_with("shortest check: 12 cycles"));
    assert!(evidence("trace", "identities").contains("offered"));
    // The dense probes prove nothing unless checked and bypass flits really met.
    for name in ["ordering-one-vc", "ordering-four-vcs", "credit-cancellation"] {
        assert!(!evidence("protocol", name).contains(" 0 bypass"), "{name}");
    }
}

pub(crate) fn sabotage_is_caught(engine: &str) {
    let desk = Desk::new();
    let flags =
        "--mesh 8x8 --packets 1k --rate 0.2 --ber 1e-4 --policy fixed-2 --out out --packets-csv";
    for (sabotage, gates) in [
        ("doubled-credit", ["protocol/early-credits", "protocol/credit-cancellation"]),
        ("overtake", ["protocol/owner-order", "protocol/ordering-one-vc"]),
        ("lost-nack", ["protocol/one-outcome", "protocol/forced-single-failure"]),
    ] {
        let said = desk.complaint(
            &format!("run {flags} --engine {engine} --set recovery.sabotage={sabotage}"),
            1,
        );
        assert!(gates.iter().all(|gate| said.contains(gate)), "{said}");
        assert!(!desk.path("out/summary.json").exists() && !desk.path("out/packets.csv").exists());
        assert!(
            desk.read_json("out/manifest.json")["gates"].to_string().contains("\"passed\":false")
        );
    }
}

#[test]
fn a_doubled_credit_an_overtake_and_a_lost_nack_are_each_caught() {
    sabotage_is_caught("mesh");
    sabotage_is_caught("reference");
}

#[test]
fn saturation_is_a_result_and_says_so() {
    let desk = Desk::new();
    let at = |rate, packets| {
        desk.run(&format!("--mesh 8x8 --ber 0 --rate {rate} --packets {packets}"))["stationarity"]
            .clone()
    };
    let overloaded = at(0.9, "60k");
    assert_eq!(overloaded["verdict"], "saturated");
    // The middle of an 8x8 mesh carries at most half a packet a router.
    assert!(overloaded["completion_ratio"].as_f64().unwrap() < 0.5 / 0.9);
    assert_eq!(at(0.9, "10k")["verdict"], "saturated");
    assert_eq!(at(0.1, "20k")["verdict"], "stable");
    assert_eq!(at(0.1, "100")["verdict"], "too-short");
}

/// Replays in both directions queue at interfaces behind flits that wait for a full store.
pub(crate) const DEADLOCK: &str = "--mesh 8x1 --rate 1 --packets 2k --ber 0 --policy fixed-2 --set network.vcs=1 \
    --set recovery.store_entries=4 --set recovery.force=[{failures=2}]";

#[test]
fn a_real_deadlock_names_its_routers() {
    let said = Desk::new().complaint(&format!("run {DEADLOCK}"), 1);
    assert!(
        said.contains("deadlock: flits are stuck at routers ") && said.contains(",0)"),
        "{said}"
    );
    assert!(said.contains("recovery.store_entries"));
}
