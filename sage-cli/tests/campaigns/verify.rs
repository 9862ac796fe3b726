use crate::support::campaign_desk;

#[test]
fn a_changed_byte_in_any_output_excludes_the_run_and_names_the_file() {
    let (desk, campaign) = (campaign_desk(), "campaign small.toml --out c --set packets_csv=true");
    desk.sage(campaign, 0);
    assert!(desk.sage("verify c", 0).out.contains("4 of 4 runs verified: 16 files"));
    let (table, run) = (desk.text("c/results.csv"), desk.csv("c/results.csv")[1]["run"].clone());
    let of_run = ["manifest.json", "summary.json", "detail.json", "packets.csv"];
    let of_run = of_run.map(|name| format!("c/runs/{run}/{name}"));
    for file in of_run.iter().map(String::as_str).chain(["c/results.csv", "c/campaign.json"]) {
        let good = desk.text(file).into_bytes();
        for at in [0, good.len() / 2, good.len() - 9, good.len() - 1] {
            let mut bad = good.clone();
            bad[at] ^= 1;
            desk.write(file, bad);
            let said = desk.sage("verify c --files-only", 1);
            assert!(said.err.contains(file), "{file} at {at}: {}", said.err);
        }
        if file.contains("runs") {
            assert!(desk.sage("compare --runs c", 1).out.contains("pairs: 1"));
        }
        desk.sage(campaign, 0);
        assert_eq!(desk.text("c/results.csv"), table);
    }
    desk.sage("verify c", 0);
}

#[test]
fn a_missing_file_a_misplaced_run_and_a_failed_gate_are_found() {
    let desk = campaign_desk();
    desk.sage("campaign small.toml --out c", 0);
    let runs: Vec<_> =
        desk.csv("c/results.csv").iter().map(|row| desk.path("c/runs").join(&row["run"])).collect();
    std::fs::remove_file(runs[1].join("detail.json")).unwrap();
    std::fs::remove_dir_all(&runs[0]).and_then(|()| std::fs::rename(&runs[2], &runs[0])).unwrap();
    let said = desk.sage("verify c", 1).out;
    for finding in ["seed is 2, not 1", "detail.json cannot be read", "pending", "1 of 4"] {
        assert!(said.contains(finding), "{said}");
    }
    desk.sage("run --mesh 4x4 --packets 500 --set recovery.sabotage=lost-nack --out bad", 1);
    assert!(desk.sage("verify bad", 1).out.contains("protocol/"));
    assert!(desk.sage("verify .", 2).err.contains("no manifest.json"));
}

#[test]
fn a_folder_of_the_first_format_is_still_read() {
    let (desk, fixture) =
        (campaign_desk(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/campaigns/format-1"));
    let said = crate::support::finish(desk.command("verify --files-only").arg(fixture), 0);
    assert!(said.out.contains("1 of 1 runs verified"));
}
