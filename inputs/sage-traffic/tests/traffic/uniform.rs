//! The uniform generator, against a plain merge of its sources and against its pinned bytes.

use crate::support::{Row, pattern, refused, rows};
use sage_core::random::{Stream, mix};
use sage_traffic::{Spec, open};
use std::collections::HashSet;

fn uniform(mesh: &str, rate: f64, packets: u64, seed: u64) -> Vec<Row> {
    rows(&Spec { seed, ..pattern("uniform", mesh, rate, packets) })
}

#[test]
fn packets_equal_each_source_drawn_alone_and_then_sorted() {
    for (mesh, routers) in [("1x2", 2), ("5x3", 15), ("40x30", 1200)] {
        for rate in [1.0, 0.6, 0.0108, 0.00004, 1e-9] {
            let ours = uniform(mesh, rate, 5000, 7);
            let mut expected = Vec::new();
            for src in 0..routers {
                let tag = u64::from_be_bytes(*b"traffic1");
                let (mut stream, mut cycle) = (Stream::keyed(&[tag, 7, src.into()]), 0);
                while cycle <= ours[4999].0 {
                    cycle += ((1.0 - stream.unit()).ln() / (-rate).ln_1p()) as u64;
                    let nth = stream.below(u64::from(routers) - 1) as usize;
                    let dst = (0..routers).filter(|&dst| dst != src).nth(nth).unwrap();
                    expected.push((cycle, src, dst));
                    cycle += 1;
                }
            }
            expected.sort();
            assert!(ours == expected[..5000], "{mesh} at {rate}");
        }
    }
}

#[test]
fn the_headline_traffic_never_changes() {
    let packets = uniform("100x100", 0.0108, 100_000, 1);
    let digest = packets.iter().fold(0, |d, p| mix(&[d, p.0, p.1.into(), p.2.into()]));
    assert_eq!(digest, 11851467819867180467);
}

#[test]
fn the_rate_is_packets_a_router_a_cycle_however_small() {
    for rate in [1.0, 0.3, 0.00004, 1e-9] {
        let cycles = uniform("7x3", rate, 40_000, 2)[39_999].0 as f64;
        // Four standard deviations of a count of 40,000.
        assert!((40_000.0 / cycles / 21.0 / rate - 1.0).abs() < 0.02, "{rate}");
    }
}

#[test]
fn with_one_seed_a_higher_rate_never_sends_a_packet_later() {
    let runs = [0.00004, 0.01, 0.010001, 0.5, 0.99, 1.0].map(|rate| uniform("5x5", rate, 3000, 3));
    for pair in runs.windows(2) {
        assert!(pair[0].iter().zip(&pair[1]).all(|(slow, fast)| fast.0 <= slow.0));
    }
}

#[test]
fn no_two_sources_or_seeds_share_a_stream() {
    let mut histories = HashSet::new();
    for seed in 0..4 {
        let packets = uniform("9x9", 0.05, 3000, seed);
        for src in 0..81 {
            let cycles: Vec<u64> =
                packets.iter().filter(|p| p.1 == src).map(|p| p.0).take(10).collect();
            assert!(cycles.len() == 10 && histories.insert(cycles));
        }
    }
}

#[test]
fn rates_and_counts_past_the_limits_are_refused() {
    for rate in [0.0, -0.1, 1.5, 1e-13, f64::NAN] {
        refused(open(&pattern("uniform", "4x4", rate, 10)), &["rate", "packets/router/cycle"]);
    }
    for packets in [0, u64::MAX] {
        refused(open(&pattern("uniform", "4x4", 0.1, packets)), &["packets", "1 to 10000000000"]);
    }
    refused(open(&pattern("uniform", "2x1", 1e-12, 1_000_000)), &["rate", "2^53"]);
}
