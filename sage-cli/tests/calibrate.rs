//! `sage calibrate`, as a user runs it.

#[path = "support/desk.rs"]
mod desk;

use desk::{Desk, project};
use sage_core::coding::classes::{Class, Classes};
use sage_core::coding::codec::Codec;
use sage_core::random::Stream;
use sage_lab::calibration::Calibration;
use serde_json::{Value, json};

fn normal(draws: &mut Stream) -> f64 {
    (0..12).map(|_| draws.unit()).sum::<f64>() - 6.0
}

fn pattern(value: f64) -> u16 {
    ((value as f32).to_bits() >> 16) as u16
}

fn value(pattern: u16) -> f64 {
    f32::from_bits(u32::from(pattern) << 16).into()
}

fn bytes(patterns: &[u16]) -> Vec<u8> {
    patterns.iter().flat_map(|pattern| pattern.to_le_bytes()).collect()
}

/// A desk whose `t.safetensors` holds `patterns` as the tensor `w`.
fn desk_with(patterns: &[u16]) -> Desk {
    let n = patterns.len();
    let header = json!({"w": {"dtype": "BF16", "shape": [n], "data_offsets": [0, 2 * n]}});
    let (header, desk) = (header.to_string().into_bytes(), Desk::new());
    let length = (header.len() as u64).to_le_bytes().to_vec();
    desk.write("t.safetensors", [length, header, bytes(patterns)].concat());
    desk
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn the_envelope_and_its_flips_are_those_of_the_values_one_by_one() {
    for seed in 0..6 {
        let mut draws = Stream::keyed(&[seed]);
        let (scale, shift) = (10f64.powf(4.0 * draws.unit() - 3.0), (seed % 3) as f64);
        let mut patterns: Vec<_> =
            (0..70_016).map(|_| pattern(scale * (normal(&mut draws) - shift))).collect();
        patterns[7] = pattern(40.0 * scale);
        let desk = desk_with(&patterns);
        let found = &desk.json("calibrate envelope t.safetensors --out c.json")["tensors"][0];

        let (n, values) = (patterns.len() as f64, || patterns.iter().map(|&bits| value(bits)));
        let mean = values().sum::<f64>() / n;
        let sigma = (values().map(|x| (x - mean).powi(2)).sum::<f64>() / n).sqrt();
        let envelope = mean.abs() + 6.0 * sigma;
        assert!((number(&found["envelope"]) / envelope - 1.0).abs() < 1e-9);
        assert_eq!(found["outside"], 1);
        // An upward flip of exponent bit k multiplies by 2 to the power 2^k.
        let leaving = [0, 1, 2, 3, 4, 5, 6, 7].map(|k| {
            let clear = patterns.iter().filter(|&&bits| bits >> (7 + k) & 1 == 0);
            clear.filter(|&&bits| value(bits).abs() * 2f64.powi(1 << k) > envelope).count() as f64
                / n
        });
        assert!((0..8).all(|k| (number(&found["leaving"][k]) - leaving[k]).abs() < 1e-12));
        let lowest = leaving.iter().position(|&share| share > 1e-3).unwrap();
        let classes = format!("M{}{}LLLLLLL", "H".repeat(8 - lowest), "M".repeat(lowest));
        assert_eq!(found["classes"], classes);

        // The codec of that file passes the outlier, and refuses twice as much or clips it.
        let calibration = Calibration::read(&desk.path("c.json")).unwrap();
        let codec =
            Codec::new(&calibration.parameters(None, &Classes::default()).unwrap()).unwrap();
        let mut sent: [u16; 32] = patterns[..32].try_into().unwrap();
        let received = codec.decode(&codec.encode(&sent));
        assert!(received.finding(Class::H).passed() && received.values == sent);
        sent[7] += 128;
        assert_eq!(codec.decode(&codec.encode(&sent)).clipped, 1);
    }
}

#[test]
fn a_quantile_a_margin_and_odd_values_are_honoured() {
    let mut patterns: Vec<_> = (1..=100).map(|i| pattern(-f64::from(i))).collect();
    patterns.extend([0x7f80, 0xffc0]);
    let desk = desk_with(&patterns);
    let found = |flags| desk.json(&format!("calibrate envelope t.safetensors {flags}"));
    let tail = &found("--quantile 0.9")["tensors"][0];
    let keys = ["envelope", "bound", "outside", "non_finite", "lowest_h"];
    assert_eq!(keys.map(|key| number(&tail[key])), [90.0, 100.0, 10.0, 2.0, 0.0]);
    // e3 multiplies by 256.
    assert_eq!(found("--quantile 1 --margin 255")["tensors"][0]["lowest_h"], 3);
    assert_eq!(found("--quantile 1 --margin 256")["tensors"][0]["lowest_h"], 4);
    // From 0.5, e0 leads to 1 and e7 far away; the bits between them are 1 already.
    let table = desk_with(&[pattern(0.5)]).sage("calibrate envelope t.safetensors", 0);
    let table = table.out;
    assert!(table.contains(" e0 e7 |   e0-e7 |"), "{table}");
    let zeros = desk_with(&[0; 4]).json("calibrate envelope t.safetensors");
    assert_eq!(zeros["tensors"][0]["bound"], 0.0);
}

#[test]
fn the_papers_recentering_makes_an_exact_round_trip() {
    let patterns: Vec<u16> = (118 << 7..129 << 7).flat_map(|bits| [bits, bits | 0x8000]).collect();
    let desk = desk_with(&patterns);
    let found = &desk.json("calibrate recenter t.safetensors --out sent")["tensors"][0];
    let expected = json!({"name": "w", "range": [118, 128], "offset": 122, "sent": [240, 250], "pinned_bits": 4});
    assert_eq!(found, &expected);
    let moved: Vec<_> = patterns.iter().map(|bits| bits + (122 << 7)).collect();
    assert!(desk.read("sent").ends_with(&bytes(&moved)));
    desk.sage("calibrate recenter sent --restore --out back", 0);
    assert!(desk.read("back").ends_with(&bytes(&patterns)));

    let mut damaged = desk.read("sent");
    *damaged.last_mut().unwrap() ^= 0x10;
    desk.write("damaged", damaged);
    let said = desk.complaint("calibrate recenter damaged --restore --out lost", 2);
    assert!(said.contains("value 2815: has exponent 218, outside 240-250"), "{said}");
    let said = desk.complaint("calibrate recenter t.safetensors --range 118-127 --out lost", 2);
    assert!(said.contains("\"w\", value 2560: has exponent 128, outside 118-127"), "{said}");
    assert!(!desk.path("lost").exists());
}

#[test]
fn a_recentered_file_of_format_1_is_restored() {
    let desk = Desk::new();
    let fixture = project("tests/fixtures/formats/recentered-1.safetensors");
    desk.write("sent", std::fs::read(fixture).unwrap());
    desk.sage("calibrate recenter sent --restore --out back", 0);
    assert!(desk.read("back").ends_with(&bytes(&[1.0 / 512.0, -1.0, 3.5].map(pattern))));
}

fn curve(accuracy: impl FnMut(f64) -> f64) -> Desk {
    let (desk, ps) = (Desk::new(), (0..400).map(|i| 0.25 * f64::from(1 + i % 40)));
    let rows = ps.clone().zip(ps.map(accuracy)).map(|(p, accuracy)| format!("{p},{accuracy}\n"));
    desk.write("curve.csv", format!("p,accuracy\n{}", rows.collect::<String>()));
    desk
}

#[test]
fn known_parameters_are_recovered_from_noisy_curves() {
    for seed in 0..12 {
        let mut draws = Stream::keyed(&[seed]);
        let [a_inf, k1, k2] =
            [(60.0, 35.0), (0.4, 0.5), (0.6, 1.2)].map(|(low, span)| low + span * draws.unit());
        let law = |p: f64| a_inf * (1.0 - k1 * (1.0 + p).powf(-k2));
        let desk = curve(|p| law(p) + 0.2 * normal(&mut draws));
        let fit = desk.json("calibrate fit curve.csv --p 2 --q-del 0.75");
        for (key, truth, tolerance) in
            [("a_inf", a_inf, 0.01), ("k1", k1, 0.03), ("k2", k2, 0.04), ("mse", 0.04, 0.3)]
        {
            assert!((number(&fit[key]) / truth - 1.0).abs() < tolerance, "{key} {truth}: {fit}");
        }
        assert!((number(&fit["predictions"][0]["accuracy"]) - law(1.5)).abs() < 0.1);
        for rival in fit["alternatives"].as_array().unwrap() {
            assert!(
                ["mse", "held_out_rmse"].iter().all(|key| number(&rival[key]) > number(&fit[key]))
            );
        }
    }
}

#[test]
fn a_known_weight_is_recovered_from_damaged_runs_without_refitting() {
    let law = |p: f64| 80.0 * (1.0 - 0.6 * (1.0 + p).powf(-0.9));
    let desk = curve(law);
    let after = |weight: f64, rho: f64| law(2.0 / (1.0 + weight * rho));
    for weight in [0.25, 4.0, 300.0] {
        let damage = [0.01, 0.05, 0.09].map(|rho| format!("{rho}={}", after(weight, rho)));
        let fit =
            desk.json(&format!("calibrate fit curve.csv --p 2 --damage {}", damage.join(",")));
        let found = |key: &str| number(&fit["damage"][key]);
        assert!((found("best_weight") / weight - 1.0).abs() < 1e-5, "{fit}");
        let error = after(4.0, 0.09) - after(weight, 0.09);
        assert!((number(&fit["damage"]["rows"][2]["error"]) - error).abs() < 1e-6, "{fit}");
        assert!((found("max_error") - error.abs()).abs() < 1e-6 && found("best_rmse") < 1e-5);
    }
    for (damage, words) in [("0.1=79", "best weight is 0"), ("0.1=0.6", "check the unit")] {
        let fit = desk.json(&format!("calibrate fit curve.csv --p 2 --damage {damage}"));
        assert!(fit["notes"][0].as_str().unwrap().contains(words), "{fit}");
    }
}

#[test]
fn each_rival_wins_on_its_own_curve() {
    let rivals = [|p: f64| (-0.7 * p).exp(), |p: f64| p.powf(-0.7)];
    for (index, shape) in rivals.into_iter().enumerate() {
        let fit = curve(|p| 0.9 * (1.0 - 0.3 * shape(p))).json("calibrate fit curve.csv");
        let rival = &fit["alternatives"][index];
        for (key, truth) in [("a_inf", 0.9), ("k1", 0.3), ("k2", 0.7), ("held_out_rmse", 0.0)] {
            assert!((number(&rival[key]) - truth).abs() < 1e-7, "{key}: {rival}");
        }
        assert!(number(&fit["mse"]) > 1e-6);
    }
}

#[test]
fn held_out_points_do_not_shape_the_fit_that_they_test() {
    let desk = curve(|p| 80.0 * (1.0 - 0.5 / (1.0 + p)) + if p > 7.5 { 3.0 } else { 0.0 });
    let fit = desk.json("calibrate fit curve.csv --plot fit.svg");
    assert!((number(&fit["held_out_rmse"]) - 3.0).abs() < 1e-6, "{fit}");
    let svg = desk.text("fit.svg");
    assert!(svg.matches("<circle").count() == 400 && svg.contains("power law"));
}

#[test]
fn a_curve_that_the_law_does_not_suit_gets_a_note() {
    type Shape = fn(f64) -> f64;
    let shapes: [(Shape, _); 3] =
        [(|_| 0.0, "does not rise"), (|p| 50.0 - p, "does not rise"), (|p| 5.0 * p, "no ceiling")];
    for (shape, words) in shapes {
        let fit = curve(shape).json("calibrate fit curve.csv --plot fit.svg");
        assert!(fit["notes"][0].as_str().unwrap().contains(words) && fit["mse"].is_f64(), "{fit}");
    }
}

#[test]
fn bad_input_is_named_with_its_remedy() {
    let desk = desk_with(&[0x3f80, 0]);
    desk.write("short.csv", "p,accuracy\n1,50\n2,60\n2,61\n3,65\n");
    desk.write("wrong.csv", "p,accuracy\n1,50\n-2,60\n");
    desk.write("good.csv", "Accuracy;P\r\n50,5;0\r\n60;1\r\n65;2\r\n67;3\r\n");
    for (args, words) in [
        ("envelope absent.npy", "absent.npy: cannot be opened"),
        ("envelope short.csv", "neither a .safetensors nor an .npy"),
        ("envelope t.safetensors --quantile 99.9", "--quantile: 99.9 is out of range"),
        ("envelope t.safetensors --sigmas nan", "--sigmas: NaN is out of range"),
        ("envelope t.safetensors --out t.safetensors", "is the input too"),
        ("recenter t.safetensors --range 118-128", "a zero has exponent 0"),
        ("recenter t.safetensors --range 128-118", "the lower exponent first"),
        ("recenter t.safetensors --range 118-128 --offset 127", "use -118 to 126"),
        ("recenter t.safetensors --tensor v", "has no float tensor \"v\""),
        ("recenter t.safetensors --restore", "is not recentered"),
        ("fit short.csv", "has 3 different values of p"),
        ("fit wrong.csv", "line 3: p -2.0 is out of range"),
        ("fit good.csv --q-del 85", "--q-del: 85.0 is out of range"),
        ("fit good.csv --damage 5=60", "--damage: 5=60 is out of range"),
        ("fit good.csv --damage 0=60", "give a share above 0"),
        ("fit good.csv --damage 0.1=60 --weight -1", "--weight: -1.0 is out of range"),
        ("fit good.csv --plot fit.png", "end its name in .svg"),
    ] {
        let said = desk.complaint(&format!("calibrate {args}"), 2);
        assert!(said.contains(words), "{args}: {said}");
    }
}

#[test]
fn a_models_folder_and_its_index_give_the_envelope_of_its_shards() {
    let desk = desk_with(&[1.0, -2.0, 0.5].map(pattern));
    desk.write(
        "t.safetensors.index.json",
        json!({"weight_map": {"w": "t.safetensors"}}).to_string(),
    );
    let alone = desk.json("calibrate envelope t.safetensors");
    for model in [".", "t.safetensors.index.json"] {
        assert_eq!(desk.json(&format!("calibrate envelope {model}"))["tensors"], alone["tensors"]);
    }
}
