//! Noxim tables, against a cycle-by-cycle reading of Noxim's rule.

use crate::support::*;
use sage_core::random::Stream;
use sage_traffic::{Spec, open};

fn table(text: &str, packets: u64) -> Vec<Row> {
    rows(&pattern(&in_file("table", file(text).path()), "4x4", 0.05, packets))
}

#[test]
fn the_sample_has_a_steady_a_periodic_and_a_default_flow() {
    let packets = table(&fixture_text("noxim-table.txt"), 100_000);
    for (src, dst, rate) in [(0, 15, 0.02), (3, 12, 0.01 * 0.299), (5, 10, 0.05)] {
        let count = packets.iter().filter(|row| (row.1, row.2) == (src, dst)).count() as f64;
        let expected = rate * packets[99_999].0 as f64;
        assert!((count - expected).abs() < 4.0 * expected.sqrt(), "{count} from {src}");
    }
    let phases = || packets.iter().filter(|row| row.1 == 3).map(|row| row.0 % 1000);
    assert_eq!((phases().min(), phases().max()), (Some(101), Some(399)));
}

#[test]
fn one_sources_flows_share_one_draw_a_cycle() {
    // Each is pir, por, t_on, t_off and t_period. The second table sums to more than 1.
    let gentle = [(0.1, 0.6, 0, 9, 10), (0.3, 0.0, 2, 6, 10), (0.2, 0.2, 1, 4, 5)];
    for flows in [gentle, [(0.7, 0.1, 0, 9, 10), (0.6, 0.3, 4, 9, 10), (0.0, 0.5, 0, 4, 5)]] {
        let line = |(dst, (pir, por, on, off, period))| {
            format!("9 {dst} {pir} {por} {on} {off} {period}\n")
        };
        let ours = table(&(0..).zip(flows).map(line).collect::<String>(), 60_000);
        let mut counts = [[[0.0f64; 2]; 3]; 10];
        ours.iter().for_each(|row| counts[row.0 as usize % 10][row.2 as usize][0] += 1.0);
        let (mut stream, mut sent) = (Stream::keyed(&[5]), false);
        for cycle in 0..=ours[59_999].0 {
            let (draw, mut sum) = (stream.unit(), 0.0);
            let chosen = flows.iter().position(|&(pir, por, on, off, period)| {
                if on < cycle % period && cycle % period < off {
                    sum += if sent { por } else { pir };
                }
                draw < sum
            });
            chosen.inspect(|&dst| counts[cycle as usize % 10][dst][1] += 1.0);
            sent = chosen.is_some();
        }
        for [ours, plain] in counts.into_iter().flatten() {
            assert!((ours - plain).abs() <= 4.0 * (ours + plain).sqrt(), "{ours} against {plain}");
        }
    }
}

#[test]
fn flows_that_stop_or_are_nearly_always_off_cost_only_their_packets() {
    assert_eq!(table("1 2 1 1 10 14", 1000), [(11, 1, 2), (12, 1, 2), (13, 1, 2)]);
    let rare = table("1 2 1 1 0 2 1000000000\n1 3 1e-11 0 0 3 4\n", 2000);
    assert!(rare[1999].0 > 1_900_000_000_000);
}

#[test]
fn a_table_from_a_spreadsheet_is_the_same_table() {
    let clean = fixture_text("noxim-table.txt");
    let semicolons =
        format!("\u{feff}Flows;;\r\n;;\r\n{}", clean.replace(' ', ";").replace('.', ","));
    let forms = [
        semicolons,
        clean.replace(' ', ", "),
        clean.replace('.', ","),
        clean.replace("5 10", "5 10 -1 % mine"),
    ];
    for text in forms {
        assert_eq!(table(&text, 300), table(&clean, 300), "{text}");
    }
}

#[test]
fn a_flow_that_cannot_be_meant_is_named() {
    for (text, words) in [
        ("0 1\n0 16\n", ["line 2", "0 to 15"]),
        ("0 1\n7\n", ["line 2", "dst is missing"]),
        ("0 1 2.5\n", ["line 1", "pir"]),
        ("0 1 .1 .1 50 20 100\n", ["line 1", "t_on < t_off"]),
        ("% nothing\n0 1 0\n", ["no flow", "src dst"]),
    ] {
        let saved = file(text);
        refused(
            open(&Spec { packets: None, ..pattern(&in_file("table", &saved), "4x4", 0.1, 1) }),
            &words,
        );
    }
}

#[test]
fn a_source_that_cannot_send_all_its_flows_is_named() {
    let said = |text: &str| notes(&pattern(&in_file("table", file(text).path()), "4x4", 0.6, 9));
    let starved = fixture_text("table-starved-flows.txt");
    assert!(table(&starved, 500).iter().all(|row| row.2 == 2));
    for (text, source) in [
        (&starved[..], "source 10 (up to 3.00)"),
        ("1 2 0.1\n3 2\n3 4\n", "source 3 (up to 1.20)"),
        ("3 2 0.1 0.9\n3 4 0.1 0.9\n", "source 3 (up to 1.80)"),
        ("3 2 1 1 0 6 10\n3 4 1 1 4 9 10\n", "source 3 (up to 2.00)"),
        ("1 2 0.1\n3 2 1 1 4 5 10\n", "window of source 3"),
    ] {
        assert!(said(text).ends_with(source), "{text}");
    }
    for text in ["3 2 1 1 0 5 10\n3 4 1 1 4 9 10\n", "3 1 0.1\n3 2 0.2\n3 4 0.7\n"] {
        assert!(!said(text).contains("source"), "{text}");
    }
}

#[test]
fn hard_coded_traffic_moves_on_a_cycle_at_each_minus_one() {
    let clean = fixture_text("noxim-hardcoded.txt");
    for text in [
        clean.clone(),
        format!("% src dst, and -1 ends a cycle\n{clean}").replace('\n', "\r\n"),
        format!("src,dst\n{}", clean.replace(' ', ",").replace("-1", "-1,")),
        clean.replacen("-1", "-1 -1", 2).trim_end_matches("-1\n").into(),
    ] {
        assert_eq!(
            rows(&trace(file(&text).path(), "")),
            [(0, 1, 6), (0, 2, 0), (2, 7, 3)],
            "{text}"
        );
    }
    let busy = format!("{}{clean}", "0 1\n".repeat(1000));
    assert_eq!(rows(&trace(file(busy).path(), ""))[1002], (2, 7, 3));
    refused(open(&trace(file(clean.replace("7 3", "7 3 1")).path(), "")), &["line 5", "src dst"]);
    refused(open(&trace(fixture("noxim-hardcoded.txt"), "2x2")), &["line 1", "node 6"]);
}
