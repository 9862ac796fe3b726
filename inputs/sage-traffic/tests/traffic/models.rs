//! Transformer traffic: the cap, the placement and the description's errors.

use crate::support::*;
use sage_traffic::{Spec, open};
use std::collections::BTreeSet;

pub(crate) const DEIT: &str = include_str!("../../../../configs/models/deit-s.toml");

fn peak(packets: &[Row]) -> usize {
    packets.chunk_by(|a, b| a.0 == b.0).map(<[Row]>::len).max().unwrap()
}

#[test]
fn deit_s_fills_its_cap_and_never_passes_it() {
    for (rate, cap) in [(None, 90), (Some(0.0095), 95), (Some(0.0108), 108)] {
        let spec = Spec { rate, ..pattern("deit-s", "", 0.0, 200_000) };
        assert_eq!(open(&spec).unwrap().provenance().cap, Some(cap));
        assert_eq!(peak(&rows(&spec)) as u64, cap);
    }
    // 0.576 originals a cycle.
    let small = rows(&pattern("model:deit-s", "8x8", 0.009, 577));
    assert_eq!((peak(&small), small[576].0 - small[0].0), (1, 1000));
}

#[test]
fn the_cap_only_delays_and_the_seed_changes_nothing() {
    let shaped = rows(&pattern("tinyllama", "", 0.001, 50_000));
    let free = rows(&Spec { seed: 9, ..pattern("tinyllama", "", 1.0, 50_000) });
    assert!(shaped.iter().zip(&free).all(|(a, b)| a.0 >= b.0 && (a.1, a.2) == (b.1, b.2)));
    assert!(peak(&free) > peak(&shaped));
}

#[test]
fn tiled_replicas_keep_to_their_rectangles_and_scattered_ones_do_not() {
    let tile = |id: u32| (id % 100 / 25, [33, 66, 100].iter().position(|&end| id / 100 < end));
    let tiles = |name: &str| {
        let packets = rows(&pattern(name, "", 0.009, 100_000));
        packets.iter().map(|row| (tile(row.1), tile(row.2))).collect::<BTreeSet<_>>().len()
    };
    assert_eq!((tiles("deit-s"), tiles("deit-s:scattered")), (12, 144));
    assert_eq!(tiles(&in_file("model", file(DEIT.replace("tiled", "scattered")).path())), 144);
}

#[test]
fn a_mistake_in_a_description_is_named() {
    for (old, new, words) in [
        ("blocks =", "block =", ["line 10", "did you mean blocks?"]),
        ("\"tiled\"", "\"tile\"", ["line 18", "did you mean tiled?"]),
        ("\"tiled\"", "1", ["line 18", "layout cannot be \"1\"; use one of tiled, scattered"]),
        ("blocks =", "gated = 1\nblocks =", ["line 10", "use true or false"]),
        ("[196, 768]", "[196]", ["line 12", "use [rows, columns]"]),
        ("blocks =", "Heads = 6\nblocks =", ["shape.heads", "twice"]),
        ("blocks =", "across =", ["line 10", "across, under [placement]"]),
        ("mlp = ", "mlp =\u{a0}", ["line 11", "no-break space"]),
        ("mlp = 1536", "", ["mlp", "missing"]),
        ("heads = 6", "heads = 5", ["shape.heads", "divide"]),
        ("contexts = 6", "contexts = 0", ["placement.contexts", "1 to 256"]),
        ("width = 384", "width = \"wide\"", ["line 8", "whole number"]),
    ] {
        let saved = file(DEIT.replace(old, new));
        refused(open(&pattern(&in_file("model", &saved), "", 0.009, 10)), &words);
    }
    refused(open(&pattern("deit-s", "4x4", 0.009, 10)), &["12 replicas", "larger mesh"]);
}

#[test]
fn letter_case_and_quotes_round_a_number_change_nothing() {
    let model = |text: &str| rows(&pattern(&in_file("model", file(text).path()), "", 0.009, 2000));
    let clean = DEIT.replace("tiled", "scattered").replace("blocks =", "gated = true\nblocks =");
    let typed = clean
        .replace("scattered", "SCATTERED")
        .replace("true", "'True'")
        .replace("[shape]", "[Shape]")
        .replace("macs_per_cycle = 4096", "MACs-per-cycle = \"4_096\"");
    assert_eq!(model(&typed), model(&clean));
    assert_ne!(model(&typed), model(&DEIT.replace("tiled", "scattered")));
    assert_eq!(rows(&pattern("DeiT-S:TILED", "", 0.009, 2000)), model(DEIT));
}
