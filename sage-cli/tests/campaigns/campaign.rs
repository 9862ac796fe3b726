use crate::support::{SMALL, campaign_desk, finish, wait_until};
use std::time::Duration;

#[test]
fn each_row_is_the_single_run_of_its_keys_and_window() {
    let desk = campaign_desk();
    let cases =
        "[[case]]\nwarmup = '1k'\n[[case]]\nwarmup = '1k'\ncohort = 500\n[[case]]\nwarmup = 0";
    let grid =
        format!("[scenario]\nmesh = '6x6'\npackets = '3k'\n{cases}\n[grid]\nnetwork.vcs = [1, 4]");
    desk.write("grid.toml", grid);
    desk.sage("campaign grid.toml --set rate=0.1", 0);
    let rows = desk.csv("results/grid/results.csv");
    let populations: Vec<_> = rows.iter().map(|row| &row["originals"]).collect();
    assert_eq!(populations, ["2000", "2000", "500", "500", "3000", "3000"]);
    for row in &rows {
        let (warmup, cohort, vcs) = (&row["warmup"], &row["originals"], &row["network.vcs"]);
        let keys = format!("--warmup {warmup} --cohort {cohort} --set network.vcs={vcs}");
        let single = desk.json(&format!("run --mesh 6x6 --packets 3k --rate 0.1 {keys}"));
        assert_eq!(row["latency_p99_5"], single["latency_p99_5"].to_string());
        assert_eq!(row["flit_hops"], single["flit_hops"].to_string());
    }
}

#[test]
fn a_killed_campaign_keeps_what_was_finished_and_redoes_what_was_not() {
    let desk = campaign_desk();
    desk.sage("campaign small.toml --out whole", 0);
    let rows = desk.csv("whole/results.csv");
    let run = |index: usize| format!("killed/runs/{}", rows[index]["run"]);
    let written = |index| desk.path(run(index)).join("manifest.json").metadata()?.modified();

    let held = desk.hold(&run(2));
    let mut child = desk.command("campaign small.toml --out killed --jobs 1").spawn().unwrap();
    wait_until(|| written(1).is_ok());
    child.kill().and_then(|()| child.wait()).unwrap();
    let before = [0, 1].map(|index| written(index).unwrap());
    desk.write(run(3) + "/summary.json", desk.text(run(0) + "/summary.json"));
    desk.write(run(3) + "/.sage-1.partial", "half");
    assert!(desk.sage("verify killed", 1).out.contains("2 of 4 runs verified"));
    drop(held);

    desk.sage("campaign small.toml --out killed", 0);
    assert_eq!([0, 1].map(|index| written(index).unwrap()), before);
    assert_eq!(desk.text("killed/results.csv"), desk.text("whole/results.csv"));
    assert!(!desk.path(run(3) + "/.sage-1.partial").exists());
}

#[test]
fn kills_at_many_moments_change_no_result() {
    let (desk, campaign) = (campaign_desk(), "campaign small.toml --seeds 5 --out");
    desk.sage(&format!("{campaign} whole"), 0);
    for step in 0..14 {
        let mut child = desk.command(&format!("{campaign} killed")).spawn().unwrap();
        std::thread::sleep(Duration::from_millis(2 * step * step));
        child.kill().and_then(|()| child.wait()).unwrap();
    }
    desk.sage(&format!("{campaign} killed"), 0);
    assert_eq!(desk.text("killed/results.csv"), desk.text("whole/results.csv"));
}

#[test]
fn failed_runs_do_not_stop_the_rest() {
    let desk = campaign_desk();
    let cases = "[[case]]\nrate = 7\n[[case]]\nrecovery.sabotage = 'lost-nack'\n[[case]]\n";
    desk.write("c.toml", format!("[scenario]\nmesh = '4x4'\npackets = 500\n{cases}"));
    // The second time, each failure is tried again, and the good run is not.
    for to_do in ["2 to do", "1 to do"] {
        let said = desk.sage("campaign c.toml --out c", 1).err;
        assert!(said.contains("c.toml, line 5, rate") && said.contains(to_do), "{said}");
        let rows = desk.csv("c/results.csv");
        assert_eq!(
            rows.iter().map(|row| &row["status"]).collect::<Vec<_>>(),
            ["failed", "failed", "ok"]
        );
        assert!(rows[1]["problem"].contains("failed its gates") && rows[1]["q_del"].is_empty());
    }
    assert!(desk.sage("campaign c.toml --out d --set rate=7", 2).err.contains("--set rate"));
    assert!(!desk.path("d").exists());
}

#[test]
fn two_campaigns_share_a_folder_without_harm() {
    let (desk, campaign) = (campaign_desk(), "campaign small.toml --out both");
    let children = [(); 2].map(|()| desk.command(campaign).spawn().unwrap());
    let outputs = children.map(|child| child.wait_with_output().unwrap());
    assert!(outputs.iter().all(|output| output.status.success()));
    let said = String::from_utf8(outputs.map(|output| output.stderr).concat()).unwrap();
    assert_eq!(said.matches(" done\n").count(), 4, "{said}");
    desk.write("another.toml", SMALL);
    assert!(
        desk.sage("campaign another.toml --out both", 2)
            .err
            .contains("holds the campaign \"small\"")
    );
    desk.sage("verify both", 0);
}

#[test]
fn a_run_is_redone_only_when_what_it_computes_has_changed() {
    let (desk, campaign) = (campaign_desk(), "campaign c.toml --out c");
    desk.write("c.toml", "[scenario]\nmesh = '4x4'\n[grid]\ntrace = ['=1+1.csv', 'b.csv']");
    desk.write("=1+1.csv", "cycle,src,dst\n0,0,5\n");
    desk.write("b.csv", "cycle,src,dst\n0,0,6\n");
    let to_do = |flags| desk.sage(&format!("{campaign} {flags}"), 0).err;
    assert!(to_do("").contains("2 to do") && to_do("--same-build").contains("0 to do"));
    assert_eq!(desk.csv("c/results.csv")[0]["trace"], "'=1+1.csv");
    desk.write("b.csv", "cycle,src,dst\n0,0,7\n");
    assert!(desk.sage("verify c", 1).err.contains("b.csv has changed"));
    assert!(to_do("").contains("1 to do"));
    let kept = finish(&mut desk.command_of(desk.other_build(), campaign), 0);
    assert!(kept.err.contains("0 to do") && kept.out.contains("2 runs were made by another build"));
    let redone = finish(desk.command_of(desk.path("other"), campaign).arg("--same-build"), 0);
    assert!(redone.err.contains("2 to do"));
}

#[test]
fn a_grid_of_cycles_keeps_its_key_apart_from_the_figure() {
    let desk = campaign_desk();
    desk.write("c.toml", "[scenario]\nmesh = '8x8'\nrate = 0.1\n[grid]\ncycles = [500]");
    desk.sage("campaign c.toml --out c", 0);
    let row = &desk.csv("c/results.csv")[0];
    let single = desk.json("run --mesh 8x8 --rate 0.1 --cycles 500");
    for key in ["cycles", "throughput", "hops_mean", "latency_p50", "self_sends"] {
        assert_eq!(row[key], single[key].as_number().unwrap().to_string(), "{key}");
    }
    assert_eq!(row["scenario_cycles"], "500");
    assert!(row["notes"].contains("--hot none"));
}

#[test]
fn a_folder_of_the_first_format_resumes_with_nothing_to_redo() {
    let (desk, fixture) =
        (campaign_desk(), crate::desk::project("sage-cli/tests/campaigns/format-1"));
    finish(desk.command_of("cp", "-R").arg(fixture).arg("c"), 0);
    desk.write("format-1.toml", "[scenario]\nmesh = '2x2'\npackets = 4");
    assert!(desk.sage("campaign format-1.toml --out c", 0).err.contains("0 to do"));
    let row = &desk.csv("c/results.csv")[0];
    assert_eq!((&*row["originals"], &*row["throughput"]), ("4", ""));
    desk.sage("report c", 0);
    desk.sage("verify c", 0);
}
