use crate::support::{campaign_desk, finish};

const SCENARIO: &str = "--mesh 8x8 --packets 3k --ber 1e-3";

#[test]
fn the_statistics_are_those_of_single_runs_paired_by_seed() {
    let desk = campaign_desk();
    let all =
        desk.json(&format!("compare {SCENARIO} --policies end-to-end,fixed-2 --seeds 3 --seed 7"));
    let runs = [7, 8, 9].map(|seed| {
        ["end-to-end", "fixed-2"]
            .map(|p| desk.json(&format!("run {SCENARIO} --policy {p} --seed {seed}")))
    });
    for (key, sign) in [("latency_p99_5", -1.0), ("q_del", 1.0), ("planned_segments", -1.0)] {
        let gaps =
            runs.each_ref().map(|[a, b]| b[key].as_f64().unwrap() - a[key].as_f64().unwrap());
        let mean = gaps.iter().sum::<f64>() / 3.0;
        let variance = gaps.iter().map(|gap| (gap - mean).powi(2)).sum::<f64>() / 2.0;
        // t at 0.975 with two degrees of freedom, from a table.
        let high = mean + 4.302_652_73 * (variance / 3.0).sqrt();
        let found = &all["comparisons"][0]["metrics"][key];
        assert!((found["difference"]["mean"].as_f64().unwrap() - mean).abs() < 1e-9, "{key}");
        assert!((found["difference"]["ci95"][1].as_f64().unwrap() - high).abs() < 1e-6, "{key}");
        assert_eq!(found["won"], gaps.iter().filter(|&gap| sign * gap > 0.0).count(), "{key}");
    }
}

#[test]
fn runs_that_differ_in_more_than_policy_are_refused_as_a_pair() {
    let (desk, other) = (campaign_desk(), format!("run {SCENARIO} --out b"));
    desk.sage(&format!("run {SCENARIO} --policy fixed-4 --out a"), 0);
    desk.sage(&other, 0);
    assert!(desk.sage("compare --runs a b", 0).out.contains("sage against fixed-4; pairs: 1"));
    let refused = |reason: &str| {
        let said = desk.sage("compare --runs a b", 1);
        assert!(said.err.contains(reason) && said.out.is_empty(), "{}", said.err);
    };
    for (flags, reason) in [
        ("--rate 0.02", "a and b: they differ in traffic hash\n"),
        ("--hot 1,1", "differ in fault map hash\n"),
        ("--set network.vcs=2", "differ in network hash\n"),
        ("--warmup 1k", "differ in reporting window\n"),
        ("--seed 2", "no run of the other policy has its seed"),
    ] {
        desk.sage(&format!("{other} {flags}"), 0);
        refused(reason);
    }
    finish(&mut desk.command_of(desk.other_build(), &other), 0);
    refused("differ in executable hash\n");
}

#[test]
fn bad_usage_is_refused_before_any_run() {
    for (flags, named) in [
        ("--policies sage", "--policies"),
        ("--policies sage,SAGE", "--policies"),
        ("--seeds 0", "--seeds"),
        ("--ber 2", "--ber"),
        ("--time 5", "--executor slurm"),
        ("--executor slurm", "--out"),
        ("--runs nowhere", "nowhere"),
    ] {
        assert!(
            campaign_desk().sage(&format!("compare {flags}"), 2).err.contains(named),
            "{flags}"
        );
    }
}
