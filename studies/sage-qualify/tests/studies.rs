//! The studies against closed forms, the cycle-accurate engine and their own counts.

use sage_lab::{Progress, Scenario};
use sage_qualify::{Campaign, Verdict, allocation, promotion, qualify};
use statrs::distribution::{Binomial, DiscreteCDF};

fn campaign(settings: &[&str], trials: u64) -> Campaign {
    let mut scenario = Scenario::default();
    settings.iter().for_each(|setting| scenario.assign(setting).unwrap());
    Campaign { trials, ..Campaign::of(scenario) }
}

const NOISY: [&str; 5] = ["mesh=12x12", "region=4x4", "ber=1e-4", "packets=6k", "warmup=3k"];

#[test]
fn only_a_scenario_that_describes_nothing_gets_the_papers_campaign() {
    let paper = campaign(&["json=true", "seed=7", "threads=1"], 1);
    assert_eq!(paper.bers, [2e-5, 3e-5, 4e-5, 5e-5]);
    assert_eq!((paper.scenario.warmup, paper.scenario.packets), (Some(6_000_000), Some(6_250_000)));
    for setting in ["ber=3e-5", "mesh=8x8", "classes.crc_bits=16"] {
        let own = campaign(&[setting], 1);
        assert_eq!((own.bers, own.scenario.packets), (vec![3e-5], None), "{setting}");
    }
}

#[test]
fn the_attempts_are_the_checks_that_the_cycle_accurate_engine_reaches() {
    let campaign = campaign(&NOISY, 10);
    let run = sage_lab::execute(&campaign.scenario, Progress::Hidden).unwrap().summary;
    assert!(run.replay_hops > 0.1);
    assert_eq!(qualify(&campaign).unwrap().groups[0].attempts, run.reached_checks);
}

#[test]
fn one_link_gives_the_binomial_tail_and_the_sphere_packing_share() {
    let campaign = campaign(&["mesh=2x1", "ber=0.05", "packets=1k"], 40_000);
    let group = &qualify(&campaign).unwrap().groups[0];
    let tail = Binomial::new(0.05, 184).unwrap().sf(3);
    assert!((group.beyond_radius as f64 / 2e5 - tail).abs() < 0.002);
    assert!((group.attempts - (1.0 + tail + tail * tail)).abs() < 0.05);
    // The words within three errors of a codeword are this share of all 2^24 syndromes.
    let share = (1.0 + 184.0 + 16_836.0 + 1_021_384.0) / f64::from(1 << 24);
    assert!((group.miscorrected as f64 / group.beyond_radius as f64 / share - 1.0).abs() < 0.04);
}

#[test]
fn the_estimate_predicts_what_a_weak_crc_lets_through() {
    let campaign = campaign(&["mesh=2x1", "ber=0.03", "packets=1k", "classes.crc_bits=8"], 400_000);
    let qualification = qualify(&campaign).unwrap();
    let group = &qualification.groups[0];
    let expected = group.estimate_att * group.trials as f64;
    assert!(expected > 150.0);
    assert!((group.silent as f64 - expected).abs() < 3.5 * expected.sqrt(), "{group:?}");
    assert_eq!((qualification.verdict, qualification.envelope), (Verdict::OverBudget, None));
}

#[test]
fn no_event_gives_the_bonferroni_floor_and_the_verdict_follows_the_trials() {
    let clean = ["mesh=4x4", "packets=1k", "policy=end-to-end", "ber=0"];
    for (trials, verdict) in [(700_000, Verdict::Inconclusive), (750_000, Verdict::Qualified)] {
        let qualification = qualify(&campaign(&clean, trials)).unwrap();
        let floor = f64::ln(2.0 / 0.05) / (5 * trials) as f64;
        assert!((qualification.u_pkt / floor - 1.0).abs() < 1e-4);
        assert_eq!((qualification.verdict, qualification.crc16.expected), (verdict, 0.0));
    }
}

#[test]
fn threads_change_nothing_and_the_seed_does() {
    let with = |setting| {
        let campaign = campaign(&[&NOISY[..], &[setting]].concat(), 140_000);
        qualify(&Campaign { seeds: 1, exposure_seeds: 3, ..campaign }).unwrap()
    };
    let one = with("threads=1");
    assert_eq!(one.groups, with("threads=3").groups);
    assert_ne!(one.groups, with("seed=2").groups);
}

#[test]
fn parity_spent_on_class_h_meets_the_budget_and_an_even_split_does_not() {
    let study = allocation(&Campaign { bers: vec![0.0, 2e-5], ..campaign(&[], 40_000) }).unwrap();
    assert_eq!(study.hops, 198);
    let verdicts: Vec<_> = study.rows.iter().map(|row| row.verdict).collect();
    use Verdict::{OverBudget, Qualified};
    assert_eq!(verdicts, [Qualified, Qualified, Qualified, OverBudget]);
    let effective = (1.0 - (1.0 - 4e-5f64).powi(198)) / 2.0;
    let tail = Binomial::new(effective, 168).unwrap().sf(5);
    assert!((study.rows[1].beyond_radius / tail - 1.0).abs() < 1e-6);
}

#[test]
fn a_wider_class_h_is_attempted_more_often() {
    let settings = ["mesh=2x1", "ber=0.015", "packets=20k"];
    let rows = promotion(&campaign(&settings, 100)).unwrap().rows;
    assert_eq!(rows.len(), 4);
    for (row, bits) in rows.iter().zip([184, 216, 216, 248]) {
        let fails = Binomial::new(0.015, bits).unwrap().sf(3);
        assert!((row.group.attempts - (1.0 + fails + fails * fails)).abs() < 0.02, "{row:?}");
    }
}
