//! The codec against its guarantees and against independent libraries.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use sage_core::coding::classes::{Class, Classes};
use sage_core::coding::codec::{Codec, Crc, Finding, FlipOutcome, Flit, Parameters, Values};
use sage_core::random::Stream;

const ONE: u16 = 0x3f80;

fn flipped(flit: &Flit, wires: impl IntoIterator<Item = usize>) -> Flit {
    let mut flit = flit.clone();
    wires.into_iter().for_each(|wire| flit.flip(wire));
    flit
}

fn finite_values(stream: &mut Stream) -> Values {
    std::array::from_fn(|_| (stream.below(0x7f80) | stream.below(2) << 15) as u16)
}

fn distinct(stream: &mut Stream, wires: std::ops::Range<usize>, count: usize) -> Vec<usize> {
    let mut pool: Vec<usize> = wires.collect();
    (0..count).map(|_| pool.swap_remove(stream.below(pool.len() as u64) as usize)).collect()
}

#[test]
fn the_default_flit_has_the_papers_layout() {
    let codec = Codec::default();
    let wires = [Class::H, Class::M, Class::L].map(|class| codec.wires(class));
    assert_eq!(wires, [0..184, 184..352, 352..576]);

    // e7, the sign, e3 and f6 of the second value.
    for (value, wire) in [(0x4000, 4), (0x8000, 184 + 5), (0x0400, 184 + 6), (0x0040, 352 + 7)] {
        let mut values = [0; 32];
        values[1] = value;
        let flit = codec.encode(&values);
        let payloads = (0..128).chain(184..344).chain(352..576);
        assert_eq!(payloads.filter(|&wire| flit.bit(wire)).collect::<Vec<_>>(), [wire]);
    }
}

#[test]
fn the_engines_sample_records_as_long_as_the_codecs() {
    for (h_bits, corrects) in (1..=16).flat_map(|bits| [0, 1, 3, 8].map(|t| (bits, t))) {
        let classes = Classes {
            h_bits,
            m_bits: (16 - h_bits) / 2,
            h_corrects: corrects,
            m_corrects: corrects,
            crc_bits: [0, 8, 16, 32][h_bits as usize % 4],
            ..Default::default()
        };
        let codec = Codec::new(&Parameters::of(&classes).unwrap()).unwrap();
        for class in [Class::H, Class::M, Class::L] {
            assert_eq!(codec.wires(class).len() as u32, classes.record(class).bits, "{classes:?}");
        }
    }
}

#[test]
fn every_pattern_of_up_to_three_class_h_errors_is_corrected() {
    let codec = Codec::default();
    let values = finite_values(&mut Stream::keyed(&[1]));
    let sent = codec.encode(&values);
    let mut patterns = 0;
    let mut check = |wires: &[usize]| {
        let decoded = codec.decode(&flipped(&sent, wires.iter().copied()));
        assert_eq!(decoded.finding(Class::H), Finding::Corrected(wires.len() as u8), "{wires:?}");
        assert_eq!(decoded.values, values, "{wires:?}");
        patterns += 1;
    };
    for a in 0..184 {
        check(&[a]);
        for b in 0..a {
            check(&[a, b]);
            (0..b).for_each(|c| check(&[a, b, c]));
        }
    }
    assert_eq!(patterns, 184 + 16_836 + 1_021_384);
}

#[test]
fn class_m_corrects_every_single_error_and_never_fails_class_h_on_a_double() {
    let codec = Codec::new(&Parameters { magnitudes: 0..=0x4100, ..Default::default() }).unwrap();
    let values = [0x4000; 32];
    let sent = codec.encode(&values);
    let (mut detected, mut clipped) = (0, 0);
    for a in codec.wires(Class::M) {
        let decoded = codec.decode(&flipped(&sent, [a]));
        assert_eq!((decoded.finding(Class::M), decoded.values), (Finding::Corrected(1), values));
        for b in 184..a {
            let decoded = codec.decode(&flipped(&sent, [a, b]));
            assert_eq!(decoded.finding(Class::H), Finding::Clean);
            assert_ne!(decoded.finding(Class::M), Finding::Clean);
            assert!(decoded.values.iter().all(|value| value & 0x7fff <= 0x4100));
            detected += u32::from(decoded.finding(Class::M) == Finding::Uncorrectable);
            clipped += u32::from(decoded.clipped);
        }
    }
    // A double error is noticed only when it points at one of the 87 positions never sent.
    assert!((f64::from(detected) / 14_028.0 - 87.0 / 253.0).abs() < 0.02, "{detected}");
    assert!(clipped > 0);
}

#[test]
fn class_l_errors_are_delivered() {
    let codec = Codec::default();
    let decoded = codec.decode(&flipped(&codec.encode(&[ONE; 32]), [352, 575]));
    assert_eq!((decoded.values[0], decoded.values[31]), (ONE | 0x40, ONE | 1));
    assert_eq!(decoded.finding(Class::L), Finding::Clean);
}

#[test]
fn a_value_fails_when_it_is_not_finite_or_its_high_bits_leave_the_range() {
    let narrow = Parameters { magnitudes: 0x3b00..=0x407f, ..Default::default() };
    let codecs = [Codec::default(), Codec::new(&narrow).unwrap()];
    for bits in 0..=u16::MAX {
        let value = f32::from_bits(u32::from(bits) << 16);
        let mut values = [ONE; 32];
        values[usize::from(bits % 32)] = bits;
        let [wide, narrow] = codecs.each_ref().map(|codec| codec.decode(&codec.encode(&values)));
        assert_eq!(wide.finding(Class::H) == Finding::OutOfRange, !value.is_finite());
        assert!(!value.is_finite() || wide.values == values);

        // The range is 2^-9 to just under 4; e4 to e7 alone place a value in 2^-15 to 2^17.
        let possible = (2f32.powi(-15)..2f32.powi(17)).contains(&value.abs());
        assert_eq!(narrow.finding(Class::H).passed(), possible, "{bits:#06x}");
        if possible {
            let delivered = f32::from_bits(u32::from(narrow.values[usize::from(bits % 32)]) << 16);
            assert_eq!(delivered, value.abs().clamp(2f32.powi(-9), 3.984_375).copysign(value));
            assert_eq!(narrow.clipped, u8::from(delivered != value));
        }
    }
}

#[test]
fn galois_and_bchlib_agree_within_the_radius_and_beyond() {
    let list = |text: &str| -> Vec<usize> { text.split(',').flat_map(str::parse).collect() };
    let (mut codec, mut positions) = (Codec::default(), 0);
    let (mut vectors, mut miscorrections) = (0, 0);
    for line in include_str!("codec/vectors.txt").lines().filter(|line| !line.starts_with('#')) {
        let fields: Vec<&str> = line.split(' ').collect();
        if let ["code", count, crc, t] = fields[..] {
            positions = count.parse().unwrap();
            let crc = [Crc::None, Crc::Crc16, Crc::Crc32][crc.parse::<usize>().unwrap() / 16];
            let classes =
                std::array::from_fn(|bit| [Class::L, Class::H][usize::from(bit < positions)]);
            let corrects = [t.parse().unwrap(), 0, 0];
            codec =
                Codec::new(&Parameters { classes, corrects, crc, ..Default::default() }).unwrap();
            continue;
        }
        let [record, flips, finding, wrong] = fields[..] else { panic!("bad line {line}") };
        let bit =
            |i: usize| u16::from_str_radix(&record[i / 4..][..1], 16).unwrap() >> (3 - i % 4) & 1;
        let values_of = |wrong: &[usize]| -> Values {
            let step = |value, i| value << 1 | bit(i) ^ u16::from(wrong.contains(&i));
            std::array::from_fn(|v| (v * positions..(v + 1) * positions).fold(0, step))
        };
        let sent = codec.encode(&values_of(&[]));
        assert_eq!(codec.wires(Class::H).len().div_ceil(8), record.len() / 2, "{line}");
        assert!(codec.wires(Class::H).all(|i| u16::from(sent.bit(i)) == bit(i)), "{line}");

        let finding = match finding {
            "uncorrectable" => Finding::Uncorrectable,
            "crc" => Finding::CrcMismatch,
            "0" => Finding::Clean,
            count => Finding::Corrected(count.parse().unwrap()),
        };
        let (flips, wrong) = (list(flips), list(wrong));
        let silent = finding.passed() && !wrong.is_empty();
        assert_eq!(
            codec.effect(Class::H, flips.clone()),
            FlipOutcome { finding, silent },
            "{line}"
        );
        let decoded = codec.decode(&flipped(&sent, flips));
        // Random payloads of all 16 bits hold NaNs, which the libraries know nothing of.
        if positions < 15 {
            let expected = (finding, values_of(&wrong));
            assert_eq!((decoded.finding(Class::H), decoded.values), expected, "{line}");
        }
        vectors += 1;
        miscorrections += u32::from(silent || finding == Finding::CrcMismatch);
    }
    assert_eq!(vectors, 720);
    assert!(miscorrections > 30, "{miscorrections}");
}

#[test]
fn bad_parameters_are_refused_by_name() {
    let refusal = |parameters| Codec::new(&parameters).unwrap_err().place().to_owned();
    assert_eq!(refusal(Parameters { corrects: [3, 9, 0], ..Default::default() }), "corrects");
    let odd_crc = Parameters::of(&Classes { crc_bits: 24, ..Default::default() });
    assert_eq!(odd_crc.unwrap_err().place(), "classes.crc_bits");
    for (least, most) in [(2, 1), (0, 0x7f80)] {
        let magnitudes = least..=most;
        assert_eq!(refusal(Parameters { magnitudes, ..Default::default() }), "magnitudes");
    }
}

prop_compose! {
    fn any_parameters()(
        classes in prop::array::uniform16(prop::sample::select(&[Class::H, Class::M, Class::L][..])),
        lopsided in 0..=16usize,
        corrects in prop::array::uniform3(0..=8u32),
        crc in prop::sample::select(&[Crc::None, Crc::Crc8, Crc::Crc16, Crc::Crc32][..]),
    ) -> Parameters {
        let classes = std::array::from_fn(|bit| classes[if bit < lopsided { 0 } else { bit }]);
        Parameters { classes, corrects, crc, ..Default::default() }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_codec_corrects_up_to_its_radius(parameters in any_parameters(), seed: u64) {
        let codec = Codec::new(&parameters).unwrap();
        let mut stream = Stream::keyed(&[seed]);
        for _ in 0..50 {
            let values = finite_values(&mut stream);
            let mut flit = codec.encode(&values);
            for (class, t) in [Class::H, Class::M, Class::L].into_iter().zip(parameters.corrects) {
                let count = (stream.below(u64::from(t) + 1) as usize).min(codec.wires(class).len());
                flit = flipped(&flit, distinct(&mut stream, codec.wires(class), count));
            }
            let decoded = codec.decode(&flit);
            prop_assert!(decoded.finding(Class::H).passed());
            prop_assert_eq!(decoded.values, values);
        }
    }

    #[test]
    fn the_effect_of_errors_does_not_depend_on_the_payload(seed: u64, t in 1..=3u32) {
        let parameters = Parameters { corrects: [t, 1, 0], crc: Crc::Crc8, ..Default::default() };
        let codec = Codec::new(&parameters).unwrap();
        let mut stream = Stream::keyed(&[seed]);
        for count in (0..12).cycle().take(300) {
            // With e0 clear, no damage to class H makes a value non-finite.
            let values = finite_values(&mut stream).map(|value| value & !0x80);
            let flips = distinct(&mut stream, codec.wires(Class::H), count);
            let decoded = codec.decode(&flipped(&codec.encode(&values), flips.clone()));
            let finding = decoded.finding(Class::H);
            let silent = finding.passed() && decoded.values != values;
            prop_assert_eq!(codec.effect(Class::H, flips), FlipOutcome { finding, silent });
        }
    }
}
