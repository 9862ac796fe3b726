//! `--payload`: real values across the mesh.

use crate::desk::{Desk, figure, needs};
use serde_json::{Value, json};

const RUN: &str = "--payload in.safetensors --mesh 8x8 --rate 0.05 --hot none --out out";
const SHORT: usize = 45;

/// Patterns of values from 1/16 to 1, of either sign.
fn values(count: usize) -> Vec<u16> {
    let mut random = sage_core::random::Stream::keyed(&[5]);
    (0..count)
        .map(|_| (0x3d80 + random.below(0x200) as u16) | (random.bits() as u16 & 0x8000))
        .collect()
}

/// A desk with `values` as two tensors, of which the first ends within a flit.
fn desk_with(values: &[u16]) -> Desk {
    let header = json!({
        "a": {"dtype": "BF16", "shape": [5, 9], "data_offsets": [0, 2 * SHORT]},
        "b": {"dtype": "BF16", "shape": [values.len() - SHORT], "data_offsets": [2 * SHORT, 2 * values.len()]},
    })
    .to_string();
    let (desk, length) = (Desk::new(), (header.len() as u64).to_le_bytes());
    let data: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
    desk.write("in.safetensors", [&length, header.as_bytes(), &data].concat());
    desk
}

fn delivered(desk: &Desk) -> Vec<u16> {
    let file = desk.read("out/delivered.safetensors");
    let (length, rest) = file.split_first_chunk().unwrap();
    let (header, data) = rest.split_at(u64::from_le_bytes(*length) as usize);
    assert_eq!(serde_json::from_slice::<Value>(header).unwrap()["a"]["shape"], json!([5, 9]));
    data.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair)).collect()
}

fn number(pattern: u16) -> f64 {
    f32::from_bits(u32::from(pattern) << 16).into()
}

#[test]
fn clean_links_deliver_every_bit_after_any_warm_up() {
    let sent = values(1000);
    let desk = desk_with(&sent);
    for flags in
        ["", "--warmup 77 --packets 500", "--set recovery.enabled=false", "--engine wrapper"]
    {
        let summary = desk.run(&format!("{RUN} --ber 0 {flags}"));
        assert_eq!(
            (&summary["originals"], &summary["payload"]["changed"]),
            (&(2 + 30).into(), &0.into())
        );
        assert!(delivered(&desk) == sent, "{flags}");
    }
    desk.sage("verify out", 0);
    desk.run("--mesh 2x2 --packets 5 --out out");
    assert!(!desk.path("out/delivered.safetensors").exists());
}

#[test]
fn class_h_arrives_whole_or_not_at_all_and_the_errors_are_those_of_the_file() {
    let sent = values(200_000);
    let desk = desk_with(&sent);
    let summary = desk.run(&format!("{RUN} --ber 3e-3 --policy fixed-5"));
    let (got, damage) = (delivered(&desk), &summary["payload"]);
    let pairs = || sent.iter().copied().zip(got.iter().copied());
    assert!(pairs().all(|(sent, got)| got == 0 || (sent ^ got) & 0x7800 == 0));
    assert_eq!(damage["lost"], pairs().filter(|pair| pair.1 == 0).count());
    assert_eq!(damage["changed"], pairs().filter(|&(sent, got)| got != 0 && got != sent).count());
    let squares: f64 = pairs().map(|(sent, got)| (number(sent) - number(got)).powi(2)).sum();
    assert!((figure(damage, "rms_error") / (squares / 2e5).sqrt() - 1.0).abs() < 1e-9);
    assert!(figure(damage, "lost") > 1000.0 && figure(damage, "m_miscorrected") > 100.0);
    let report = desk.read_json("out/payload.json");
    assert_eq!((&report["total"], &report["tensors"][0]["values"]), (damage, &SHORT.into()));

    // The real decoder fails as often as the sampler says.
    let counted =
        desk.run("--mesh 8x8 --rate 0.05 --hot none --ber 3e-3 --policy fixed-5 --packets 60k");
    for (key, slack) in [("drop_rate", 0.006), ("replay_hops", 0.15), ("q_del", 0.008)] {
        assert!((figure(&summary, key) - figure(&counted, key)).abs() < slack, "{key}");
    }
}

#[test]
fn with_no_protection_every_bit_flips_at_the_ber() {
    let sent = values(100_000);
    let desk = desk_with(&sent);
    let summary = desk.run(&format!("{RUN} --mesh 2x1 --ber 0.01 --set recovery.enabled=false"));
    let got = delivered(&desk);
    for bit in 0..16 {
        let flips =
            sent.iter().zip(&got).filter(|&(sent, got)| (sent ^ got) >> bit & 1 == 1).count();
        assert!(flips.abs_diff(1000) < 130, "{bit} {flips}");
    }
    let intact = 0.99f64.powi(128);
    let worth =
        1.0 / ((1.0 + 4.0 * (1.0 - 0.99f64.powi(5))) * (1.0 + 0.25 * (1.0 - 0.99f64.powi(7))));
    assert!((figure(&summary, "q_del") - intact * worth).abs() < 0.025);
    assert!(figure(&summary["payload"], "max_error") > 1e30);
}

#[test]
fn with_no_crc_a_miscorrection_reaches_the_values() {
    let sent = values(50_000);
    let desk = desk_with(&sent);
    let summary = desk.run(&format!("{RUN} --ber 5e-3 --set classes.crc_bits=0"));
    let got = delivered(&desk);
    assert!(sent.iter().zip(got).any(|(sent, got)| got != 0 && (sent ^ got) & 0x7800 != 0));
    assert!(figure(&summary["payload"], "silent") > 0.0);
}

#[test]
fn a_calibration_bounds_each_tensor_and_widens_class_h() {
    let desk = desk_with(&values(50_000));
    let contract =
        |name, bound| json!({"name": name, "classes": "MHHHHHHMMLLLLLLL", "bound": bound});
    desk.write(
        "c.json",
        json!({"format": 1, "tensors": [contract("a", 64.0), contract("b", 1.0)]}).to_string(),
    );
    let largest = |flags: &str| {
        desk.run(&format!("{RUN} --ber 3e-3 {flags}"));
        delivered(&desk)[SHORT..].iter().map(|&value| number(value).abs()).fold(0.0, f64::max)
    };
    assert!(largest("") > 1.5 && largest("--calibration c.json --tensor a") > 1.0);
    assert_eq!(largest("--calibration c.json"), 1.0);
    assert_eq!(desk.read_json("out/manifest.json")["scenario"]["classes"]["h_bits"], 6);
    let qualified = desk.json("qualify --mesh 4x4 --packets 99 --trials 9 --calibration c.json");
    assert_eq!(qualified["scenario"]["classes"]["h_bits"], 6);
}

#[test]
fn a_value_that_no_checker_would_pass_is_pointed_out() {
    let mut sent = values(100);
    sent[70] = 0xff80;
    let summary = desk_with(&sent).run(&format!("{RUN} --ber 0"));
    assert_eq!((&summary["dropped"], &summary["payload"]["out_of_range"]), (&1.into(), &3.into()));
    assert!(summary["notes"].to_string().contains("when sent: 1 of"));
}

#[test]
fn any_number_of_threads_and_gem5_deliver_the_same_bytes() {
    let desk = desk_with(&values(100_000));
    let flags =
        format!("{RUN} --mesh 30x30 --ber 3e-4 --set bursts.wires=2 --set header.exposed=true");
    let files = |threads| {
        desk.sage(&format!("run {flags} --threads {threads}"), 0);
        desk.read_json("out/manifest.json")["files"].clone()
    };
    assert_eq!(files(1), files(4));
    if needs("SAGE_GEM5", "a payload in gem5").is_some() {
        desk.sage(&format!("crosscheck {flags}"), 0);
        desk.sage(&format!("crosscheck {flags} --set recovery.enabled=false"), 0);
    }
}

#[test]
fn a_run_that_cannot_carry_it_is_refused() {
    let desk = desk_with(&values(1000));
    desk.write("t.csv", "cycle,src,dst\n0,0,1\n");
    for (flags, words) in [
        ("--packets 31", "needs 32 originals"),
        ("--trace t.csv", "longer trace"),
        ("--cohort 5", "--cohort"),
        ("--tensor a", "--calibration"),
        ("--payload t.csv", "t.csv"),
        ("--set classes.crc_bits=24", "classes.crc_bits"),
    ] {
        let said = desk.complaint(&format!("run --payload in.safetensors --mesh 8x8 {flags}"), 2);
        assert!(said.contains(words), "{flags}: {said}");
    }
}

#[test]
fn a_run_of_format_1_with_a_payload_still_opens() {
    let desk = Desk::with("tests/fixtures/formats/payload-1");
    desk.sage("verify .", 0);
    let stored = sage_lab::Outcome::read(&desk.path("")).unwrap().summary.payload;
    assert_eq!(json!(stored), desk.read_json("payload.json")["total"]);
    let again = desk.run("--payload delivered.safetensors --mesh 2x2 --ber 0");
    assert_eq!(again["payload"]["values"], stored.unwrap().values);
}
