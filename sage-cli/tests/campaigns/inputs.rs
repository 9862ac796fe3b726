//! Campaigns over keys that a manifest holds in another form than the one in which they were given.

use crate::support::{Desk, Row, campaign_desk};

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/fixtures/formats");

/// The rows of a campaign with these cases, each given as `key=value` settings.
/// Each row is held against `sage run` with the same keys.
fn rows(desk: &Desk, cases: &[&str]) -> Vec<Row> {
    let tables: String =
        cases.iter().map(|case| format!("[[case]]\n{}\n", case.replace(' ', "\n"))).collect();
    desk.write("c.toml", format!("[scenario]\nmesh = '6x6'\nber = 1e-4\n{tables}"));
    desk.sage("campaign c.toml --out c", 0);
    desk.sage("verify c", 0);
    desk.sage("report c", 0);
    assert!(desk.sage("campaign c.toml --out c", 0).err.contains(", 0 to do"));
    let rows = desk.csv("c/results.csv");
    assert_eq!(rows.len(), cases.len());
    for (row, case) in rows.iter().zip(cases) {
        let settings = case.replace(' ', " --set ");
        let single = desk.json(&format!("run --mesh 6x6 --ber 1e-4 --set {settings}"));
        let damage = single["payload"].as_object().into_iter().flatten();
        let damage = damage.map(|(key, value)| (format!("payload_{key}"), value));
        let figures = single.as_object().unwrap().iter().map(|(key, value)| (key.clone(), value));
        for (key, value) in figures.chain(damage).filter(|f| f.1.is_number() && f.0 != "format") {
            assert_eq!(row[&key], value.to_string(), "{case}: {key}");
        }
    }
    rows
}

fn column<'a>(rows: &'a [Row], key: &str) -> Vec<&'a str> {
    rows.iter().map(|row| row[key].as_str()).collect()
}

#[test]
fn payloads_and_calibrations_can_be_varied() {
    let desk = campaign_desk();
    std::fs::copy(format!("{FIXTURES}/payload-1/sent.safetensors"), desk.path("w.safetensors"))
        .unwrap();
    std::fs::copy(format!("{FIXTURES}/calibration-1.json"), desk.path("classes.json")).unwrap();
    let rows = rows(
        &desk,
        &[
            "payload='w.safetensors'",
            "packets=900 calibration='classes.json'",
            "packets=900 classes.h_bits=3 classes.m_bits=4 network.link_bits=700",
            "packets=900 policy='sage-online' recovery.handoff='explicit'",
        ],
    );
    let keys = desk.sage("run --calibration classes.json --keys", 0).out;
    for key in ["classes.h_bits", "classes.m_bits", "network.link_bits"] {
        assert!(keys.contains(&format!("{key} = {}\n", rows[1][key])), "{key}");
    }
    assert_ne!(rows[1]["classes.h_bits"], rows[0]["classes.h_bits"]);
    assert!(!rows[0]["payload_values"].is_empty() && rows[1]["payload_values"].is_empty());
}

#[test]
fn a_plan_gives_its_policy_unless_one_is_set() {
    let desk = campaign_desk();
    for policy in ["fixed-4", "sage-m"] {
        desk.sage(&format!("plan --mesh 6x6 --packets 900 --policy {policy} --out {policy}"), 0);
    }
    let cases = [
        "packets=900 plan='fixed-4'",
        "packets=900 plan='sage-m'",
        "packets=800 plan='sage-m' policy='sage'",
    ];
    assert_eq!(column(&rows(&desk, &cases), "policy"), ["fixed-4", "sage-m", "sage"]);
}

#[test]
fn more_packets_than_a_trace_has_give_the_whole_trace() {
    let desk = campaign_desk();
    desk.write("t.csv", "cycle,src,dst\n0,0,5\n1,2,3\n");
    let rows = rows(&desk, &["trace='t.csv' packets=1", "trace='t.csv' packets=100"]);
    assert_eq!(column(&rows, "originals"), ["1", "2"]);

    let [short, whole] = [0, 1].map(|index| desk.path("c/runs").join(&rows[index]["run"]));
    std::fs::remove_dir_all(&short).and_then(|()| std::fs::rename(whole, short)).unwrap();
    assert!(desk.sage("verify c", 1).out.contains("packets is 2, not 1"));
}

#[test]
fn every_key_can_be_listed_and_every_switch_thrown() {
    let desk = campaign_desk();
    let keys = desk.sage("run --mesh 6x6 --packets 300 --ber 0 --keys", 0).out;
    let case = |line: &str| match line.split_once(" = ")? {
        ("json", _) => None,
        (key, "true") => Some(format!("{key} = false")),
        (key, "false") => Some(format!("{key} = true")),
        _ => Some(line.to_owned()),
    };
    let (small, mut file) = (["mesh = '6x6'", "packets = 300", "ber = 0"], String::new());
    for case in keys.lines().filter_map(case) {
        let others = small.iter().filter(|own| own.split(' ').next() != case.split(' ').next());
        file.extend(["[[case]]", &case].iter().chain(others).map(|line| format!("{line}\n")));
    }
    desk.write("c.toml", file);
    desk.sage("campaign c.toml --out c", 0);
    desk.sage("verify c", 0);
    assert!(column(&desk.csv("c/results.csv"), "packets_csv").contains(&"true"));
}
