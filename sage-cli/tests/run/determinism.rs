//! The same inputs give the same bytes, however they are run.

use crate::desk::Desk;

const FILES: [&str; 3] = ["out/packets.csv", "out/summary.json", "out/detail.json"];

fn files(desk: &Desk, args: &str, vectors: &str) -> Option<[Vec<u8>; 3]> {
    let mut command = desk.command(&format!("run --out out --packets-csv {args}"));
    let output = command.env("SAGE_VECTORS", vectors).output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() || said.contains("SAGE_VECTORS"), "{args}: {said}");
    output.status.success().then(|| FILES.map(|name| desk.read(name)))
}

#[test]
fn threads_and_vector_instructions_change_nothing() {
    let desk = Desk::new();
    for scenario in [
        "--mesh 50x40 --rate 0.03 --packets 30k --ber 1e-4",
        "--mesh 41x37 --rate 0.2 --packets 15k --policy fixed-3 --set network.link_cycles=3 --set network.vcs=8",
        "--mesh 40x40 --rate 0.04 --packets 15k --set recovery.handoff=explicit --set network.router_cycles=1",
        "--mesh 24x60 --rate 0.02 --packets 15k --policy fixed-9 --set recovery.store_entries=12",
        "--mesh 36x36 --rate 0.03 --packets 15k --policy sage-online --set online.period=50 --set bursts.cycles=9",
        "--mesh 36x36 --rate 0.03 --packets 15k --policy sage-online --set online.rule=paper --set bursts.wires=3",
    ] {
        let expected = files(&desk, &format!("{scenario} --threads 1"), "portable").unwrap();
        for (threads, vectors) in [(2, ""), (3, "avx2"), (16, "")] {
            match files(&desk, &format!("{scenario} --threads {threads}"), vectors) {
                Some(found) => assert!(found == expected, "{scenario} {threads} {vectors}"),
                None => println!("SKIPPED {vectors}: this processor lacks it"),
            }
        }
    }
}

#[test]
fn another_seed_gives_other_packets() {
    let desk = Desk::new();
    assert_ne!(desk.rows("--mesh 6x6 --packets 50"), desk.rows("--mesh 6x6 --packets 50 --seed 2"));
}

#[test]
fn a_plan_made_beforehand_equals_planning_at_injection() {
    let (desk, flags) =
        (Desk::new(), "--mesh 30x20 --packets 20k --warmup 5k --ber 1e-4 --rate 0.2");
    for policy in ["sage", "sage-p", "fixed-7", "optimal"] {
        let plan = desk.json(&format!("plan {flags} --policy {policy} --out plan"));
        let live = desk.rows(&format!("{flags} --policy {policy}"));
        assert_eq!(desk.read_json("out/manifest.json")["hashes"]["plan"], plan["plan_hash"]);
        assert_eq!(
            desk.read_json("out/summary.json")["planned_segments"],
            plan["planned_segments"]
        );
        assert!(desk.rows(&format!("{flags} --plan plan")) == live, "{policy}");
    }
}

#[test]
fn a_plan_depends_only_on_earlier_originals() {
    let (desk, flags) = (Desk::new(), "--mesh 20x20 --ber 1e-4");
    desk.sage(&format!("plan {flags} --packets 20k --out long"), 0);
    let short = desk.rows(&format!("{flags} --packets 7k"));
    assert!(desk.rows(&format!("{flags} --packets 7k --plan long")) == short);
}

#[test]
fn outcomes_do_not_depend_on_timing() {
    let (desk, flags) = (Desk::new(), "--mesh 16x16 --packets 5k --ber 1e-4 --rate 0.1");
    let (fast, slow) = (desk.rows(flags), desk.rows(&format!("{flags} --set network.vcs=1")));
    assert!(fast.iter().zip(&slow).any(|(a, b)| a.terminated != b.terminated));
    assert!(fast.iter().zip(&slow).all(|(a, b)| (a.replays, a.quality) == (b.replays, b.quality)));
}
