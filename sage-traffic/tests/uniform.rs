//! The uniform generator, against a plain merge of its sources and against its pinned bytes.

use sage_core::random::{Stream, mix};
use sage_traffic::{Spec, open};

fn uniform(mesh: &str, rate: f64, packets: u64, seed: u64) -> Vec<(u64, u32, u32)> {
    let (mesh, rate, packets) = (mesh.parse().ok(), Some(rate), Some(packets));
    let traffic = open(&Spec { mesh, rate, packets, seed, ..Spec::default() }).unwrap();
    traffic.map(Result::unwrap).map(|p| (p.cycle.0, p.src.0, p.dst.0)).collect()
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
