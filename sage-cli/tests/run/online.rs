//! `sage-online` and `optimal`.

use crate::desk::{Desk, figure};

const CHIP: &str = "--mesh 30x30 --region 6x6 --hot 1,1 --hot 3,3 --ber 4e-5 --rate 0.02";

#[test]
fn pooled_learning_comes_near_the_best_plans_that_it_is_allowed() {
    let desk = Desk::new();
    let run = |flags: &str| desk.run(&format!("{CHIP} --packets 120k --warmup 90k {flags}"));
    let (online, blind) = (run("--policy sage-online"), run("--policy mean-path"));
    let (allowed, best) =
        (run("--policy optimal --set optimal.min_interval=6"), run("--policy optimal"));
    let psi = |summary| figure(summary, "psi_del");
    assert!(psi(&best) < psi(&allowed) && psi(&online) < 1.02 * psi(&allowed));
    assert!(psi(&online) < 0.9 * psi(&blind));
    assert!(figure(&online, "learning_hops") > 0.0 && best.get("learning_hops").is_none());
}

#[test]
fn it_follows_a_hot_spot_that_moves() {
    let (desk, moved) = (Desk::new(), "--set schedule=[{cycle=3000,hot=['1,3','3,1']}]");
    let drops = |flags: &str| {
        let flags = format!("{CHIP} {moved} --policy sage-online {flags}");
        figure(&desk.run(&flags), "drop_rate")
    };
    // There are 18 originals a cycle, so the first cohort follows the move at once.
    assert!(drops("--packets 170k --warmup 150k") < 0.5 * drops("--packets 64k --warmup 55k"));
}

#[test]
fn on_clean_links_its_segments_are_as_long_as_they_may_be() {
    let desk = Desk::new();
    // The last original goes 39 hops, long after the first bulletin.
    let rows: String = (0..400).map(|index| format!("{},0,39\n", 10 * index)).collect();
    desk.write("t.csv", format!("cycle,src,dst\n{rows}"));
    let segments = |flags: &str| {
        let line = "--trace t.csv --mesh 40x1 --ber 0 --warmup 399 --policy sage-online";
        let eager = "--set online.report_cycles=1 --set online.memory=10000";
        figure(&desk.run(&format!("{line} {eager} {flags}")), "planned_segments")
    };
    assert_eq!(segments("--set online.max_interval=39"), 1.0);
    assert_eq!(segments(""), 2.0);
    assert_eq!(segments("--set online.max_interval=13"), 3.0);
    assert_eq!(segments("--set online.max_interval=1 --set controller.min_interval=10"), 4.0);
}

#[test]
fn no_source_knows_anything_until_a_flit_has_told_it() {
    let desk = Desk::new();
    let plans = |flags: &str| {
        desk.run(&format!("{CHIP} --packets 15k --out out {flags}"));
        desk.read_json("out/manifest.json")["hashes"]["plan"].clone()
    };
    let blind = plans("--policy mean-path");
    assert_eq!(plans("--policy sage-online --set online.period=100000"), blind);
    assert_ne!(plans("--policy sage-online --set online.period=20"), blind);
    desk.sage("verify out", 0);
}

#[test]
fn the_papers_rule_acts_only_once_the_report_has_come_back() {
    let desk = Desk::new();
    // Original 0 fails once over its 7 hops and is accepted in cycle 98. Its report takes 27 more.
    let segments = |second: u64| {
        desk.write("t.csv", format!("cycle,src,dst\n0,0,7\n{second},0,7\n"));
        let summary = desk.run(
            "--trace t.csv --mesh 8x1 --ber 0 --warmup 1 --policy sage-online --set online.rule=paper \
             --set controller.window=1 --set controller.first_interval=8 \
             --set recovery.force=[{packet=0,failures=1}]",
        );
        assert_eq!(figure(&summary, "learning_hops"), 7.0 / 2.0);
        figure(&summary, "planned_segments")
    };
    assert_eq!((segments(125), segments(126)), (1.0, 2.0));
}

#[test]
fn what_moves_no_flits_refuses_it() {
    for command in ["run --engine wrapper", "plan", "qualify"] {
        let said = Desk::new()
            .complaint(&format!("{command} --mesh 4x4 --packets 9 --policy sage-online"), 2);
        assert!(said.contains("moves none"), "{said}");
    }
}
