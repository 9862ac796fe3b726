use crate::support::campaign_desk;

const TINY: &str = "--set mesh=10x10 --set packets=4k --set warmup=1k";

#[test]
fn our_figures_stand_beside_the_papers_and_what_was_changed_is_said() {
    let (desk, reproduce) = (campaign_desk(), format!("reproduce --only headline --out r {TINY}"));
    let study = &desk.json(&reproduce)["studies"][0];
    let latency = |policy| {
        let run = format!("run --mesh 10x10 --packets 4k --warmup 1k --policy {policy}");
        desk.json(&run)["latency_mean"].as_f64().unwrap()
    };
    let row = |policy: &str, figure: &str| {
        let mut rows = study["rows"].as_array().unwrap().iter();
        let row = rows.find(|row| row["policy"] == policy && row["figure"] == figure).unwrap();
        [&row["ours"]["mean"], &row["paper"], &row["difference"]].map(|n| n.as_f64().unwrap())
    };
    let (fixed, sage) = (latency("fixed-34"), latency("sage"));
    assert_eq!(row("fixed-34", "latency_mean"), [fixed, 418.3, fixed - 418.3]);
    let [ours, paper, _] = row("sage vs fixed-34", "latency_mean cut, %");
    assert!((ours - 100.0 * (1.0 - sage / fixed)).abs() < 1e-9 && (paper - 28.0).abs() < 0.05);
    let said = desk.sage(&reproduce, 0);
    assert!(said.out.contains("packets=4k, warmup=1k, 3 of the paper's 30 runs"), "{}", said.out);
    assert!(said.err.contains("0 to do"));
}

#[test]
fn a_figure_outside_its_tolerance_is_marked() {
    let said = campaign_desk().sage(&format!("reproduce --only wrapper-paired {TINY}"), 0).out;
    assert!(said.contains("DIFFERS") && !said.contains("12 of 12 agree"), "{said}");
}

#[test]
fn recentering_gives_the_papers_example() {
    let found = campaign_desk().json("reproduce --only recentering");
    let rows = found["studies"][0]["rows"].as_array().unwrap();
    let ours: Vec<_> = rows.iter().map(|row| row["ours"]["mean"].as_f64().unwrap()).collect();
    assert_eq!(ours, [122.0, 240.0, 250.0, 4.0]);
}

#[test]
fn a_stored_fault_injection_study_gives_its_rows_and_a_missing_one_its_command() {
    let (desk, reproduce) = (campaign_desk(), "reproduce --only fault-injection --out r");
    assert!(desk.sage(reproduce, 2).err.contains("scripts/study faults --out DIR/fault-injection"));
    let stored = include_str!("../../../tests/fixtures/formats/fault-injection-1.json");
    std::fs::create_dir_all(desk.path("r/fault-injection")).unwrap();
    desk.write("r/fault-injection/study.json", stored);
    let found = desk.json(reproduce);
    let rows = found["studies"][0]["rows"].as_array().unwrap();
    assert!(rows.iter().all(|row| row["ours"]["mean"].is_number() && row["seeds"] == 10));
    let collapse = rows.iter().find(|row| row["policy"] == "unchecked").unwrap();
    assert_eq!([&collapse["ours"]["mean"], &collapse["paper"]], [10.0, 2.0]);

    let utf16 = format!("\u{feff}{stored}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for saved in [format!("\u{feff}{stored}").into_bytes(), utf16] {
        desk.write("r/fault-injection/study.json", saved);
        assert_eq!(desk.json(reproduce), found);
    }

    for (damaged, words) in [
        (" ".repeat(17 << 20), "limit of 16 MiB"),
        (stored[..500].to_owned(), "is not JSON"),
        (stored.replacen("\"format\": 1", "\"format\": 2", 1), "of format 1"),
        (stored.replace("best_weight", "other"), "has no /weights/sign/best_weight"),
    ] {
        desk.write("r/fault-injection/study.json", damaged);
        let said = desk.sage(reproduce, 2).err;
        assert!(said.contains("study.json") && said.contains(words), "{said}");
    }
}
