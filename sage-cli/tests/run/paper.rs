//! The cycle-accurate engine against the paper, and against closed forms.

use crate::desk::Desk;

#[test]
fn fixed_34_gives_the_papers_direct_table() {
    // Fixed intervals learn nothing, so a short run differs from the paper's by sampling alone.
    let summary = Desk::new().json("run --policy fixed-34 --packets 150k");
    for (key, paper, tolerance) in [
        ("drop_rate", 0.1163, 0.003),
        ("q_del", 0.8261, 0.003),
        ("wasted_hops", 17.276, 0.4),
        ("ctrl_hops", 14.934, 0.35),
    ] {
        assert!(
            (summary[key].as_f64().unwrap() - paper).abs() < tolerance,
            "{key}: {}",
            summary[key]
        );
    }
}

#[test]
fn the_controller_learns_the_papers_plans() {
    for (policy, paper) in [("sage", 3.06), ("sage-p", 4.77)] {
        let plan = Desk::new().json(&format!("plan --policy {policy} --packets 6.25M --warmup 6M"));
        assert!((plan["planned_segments"].as_f64().unwrap() - paper).abs() < 0.02, "{plan}");
    }
}

#[test]
fn one_noisy_link_drops_at_the_cube_of_its_failure_rate() {
    let (p, desk) = (0.02f64, Desk::new());
    let at_most = |n: i32, t: i32| {
        let choose = |k: i32| (0..k).map(|i| f64::from(n - i) / f64::from(i + 1)).product::<f64>();
        (0..=t).map(|k| choose(k) * p.powi(k) * (1.0 - p).powi(n - k)).sum::<f64>()
    };
    let d_m = 1.0 - (1.0 - p).powi(5) - 5.0 * p * (1.0 - p).powi(167);
    let l_factor = 1.0 + 0.25 * (1.0 - (1.0 - p).powi(7));
    for (policy, passes, quality) in [
        ("sage", at_most(184, 3), 1.0 / ((1.0 + 4.0 * d_m) * l_factor)),
        ("sage-m", at_most(184, 3) * at_most(168, 1), 1.0 / l_factor),
    ] {
        let summary =
            desk.run(&format!("--mesh 2x1 --ber {p} --hot none --packets 40k --policy {policy}"));
        let (f, figure) = (1.0 - passes, |key: &str| summary[key].as_f64().unwrap());
        assert!((figure("drop_rate") - f.powi(3)).abs() < 0.007, "{policy}");
        assert!((figure("replay_hops") - (f + f * f)).abs() < 0.015, "{policy}");
        assert!((figure("q_acc") - quality).abs() < 1e-12, "{policy}");
    }
}
