use crate::lab::{Lab, SMALL, finish, wait_until};
use std::time::Duration;

#[test]
fn each_row_is_the_single_run_of_its_keys_and_window() {
    let lab = Lab::new();
    let cases =
        "[[case]]\nwarmup = '1k'\n[[case]]\nwarmup = '1k'\ncohort = 500\n[[case]]\nwarmup = 0";
    let grid =
        format!("[scenario]\nmesh = '6x6'\npackets = '3k'\n{cases}\n[grid]\nnetwork.vcs = [1, 4]");
    lab.write("grid.toml", grid);
    lab.sage("campaign grid.toml --set rate=0.1", 0);
    let rows = lab.rows("results/grid/results.csv");
    let populations: Vec<_> = rows.iter().map(|row| &row["originals"]).collect();
    assert_eq!(populations, ["2000", "2000", "500", "500", "3000", "3000"]);
    for row in &rows {
        let (warmup, cohort, vcs) = (&row["warmup"], &row["originals"], &row["network.vcs"]);
        let keys = format!("--warmup {warmup} --cohort {cohort} --set network.vcs={vcs}");
        let single = lab.json(&format!("run --mesh 6x6 --packets 3k --rate 0.1 {keys}"));
        assert_eq!(row["latency_p99_5"], single["latency_p99_5"].to_string());
        assert_eq!(row["flit_hops"], single["flit_hops"].to_string());
    }
}

#[test]
fn a_killed_campaign_keeps_what_was_finished_and_redoes_what_was_not() {
    let lab = Lab::new();
    lab.sage("campaign small.toml --out whole", 0);
    let rows = lab.rows("whole/results.csv");
    let run = |index: usize| format!("killed/runs/{}", rows[index]["run"]);
    let written = |index| lab.path(run(index)).join("manifest.json").metadata()?.modified();

    let held = lab.hold(&run(2));
    let mut child = lab.command("campaign small.toml --out killed --jobs 1").spawn().unwrap();
    wait_until(|| written(1).is_ok());
    child.kill().and_then(|()| child.wait()).unwrap();
    let before = [0, 1].map(|index| written(index).unwrap());
    lab.write(run(3) + "/summary.json", lab.read(run(0) + "/summary.json"));
    lab.write(run(3) + "/.sage-1.partial", "half");
    assert!(lab.sage("verify killed", 1).out.contains("2 of 4 runs verified"));
    drop(held);

    lab.sage("campaign small.toml --out killed", 0);
    assert_eq!([0, 1].map(|index| written(index).unwrap()), before);
    assert_eq!(lab.read("killed/results.csv"), lab.read("whole/results.csv"));
    assert!(!lab.path(run(3) + "/.sage-1.partial").exists());
}

#[test]
fn kills_at_many_moments_change_no_result() {
    let (lab, campaign) = (Lab::new(), "campaign small.toml --seeds 5 --out");
    lab.sage(&format!("{campaign} whole"), 0);
    for step in 0..14 {
        let mut child = lab.command(&format!("{campaign} killed")).spawn().unwrap();
        std::thread::sleep(Duration::from_millis(2 * step * step));
        child.kill().and_then(|()| child.wait()).unwrap();
    }
    lab.sage(&format!("{campaign} killed"), 0);
    assert_eq!(lab.read("killed/results.csv"), lab.read("whole/results.csv"));
}

#[test]
fn failed_runs_do_not_stop_the_rest() {
    let lab = Lab::new();
    let cases = "[[case]]\nrate = 7\n[[case]]\nrecovery.sabotage = 'lost-nack'\n[[case]]\n";
    lab.write("c.toml", format!("[scenario]\nmesh = '4x4'\npackets = 500\n{cases}"));
    // The second time, each failure is tried again, and the good run is not.
    for to_do in ["2 to do", "1 to do"] {
        let said = lab.sage("campaign c.toml --out c", 1).err;
        assert!(said.contains("c.toml, line 5, rate") && said.contains(to_do), "{said}");
        let rows = lab.rows("c/results.csv");
        assert_eq!(
            rows.iter().map(|row| &row["status"]).collect::<Vec<_>>(),
            ["failed", "failed", "ok"]
        );
        assert!(rows[1]["problem"].contains("failed its gates") && rows[1]["q_del"].is_empty());
    }
    assert!(lab.sage("campaign c.toml --out d --set rate=7", 2).err.contains("--set rate"));
    assert!(!lab.path("d").exists());
}

#[test]
fn two_campaigns_share_a_folder_without_harm() {
    let (lab, campaign) = (Lab::new(), "campaign small.toml --out both");
    let children = [(); 2].map(|()| lab.command(campaign).spawn().unwrap());
    let outputs = children.map(|child| child.wait_with_output().unwrap());
    assert!(outputs.iter().all(|output| output.status.success()));
    let said = String::from_utf8(outputs.map(|output| output.stderr).concat()).unwrap();
    assert_eq!(said.matches(" done\n").count(), 4, "{said}");
    lab.write("another.toml", SMALL);
    assert!(
        lab.sage("campaign another.toml --out both", 2)
            .err
            .contains("holds the campaign \"small\"")
    );
    lab.sage("verify both", 0);
}

#[test]
fn a_run_is_redone_only_when_what_it_computes_has_changed() {
    let (lab, campaign) = (Lab::new(), "campaign c.toml --out c");
    lab.write("c.toml", "[scenario]\nmesh = '4x4'\n[grid]\ntrace = ['=1+1.csv', 'b.csv']");
    lab.write("=1+1.csv", "cycle,src,dst\n0,0,5\n");
    lab.write("b.csv", "cycle,src,dst\n0,0,6\n");
    let to_do = |flags| lab.sage(&format!("{campaign} {flags}"), 0).err;
    assert!(to_do("").contains("2 to do") && to_do("--same-build").contains("0 to do"));
    assert_eq!(lab.rows("c/results.csv")[0]["trace"], "'=1+1.csv");
    lab.write("b.csv", "cycle,src,dst\n0,0,7\n");
    assert!(lab.sage("verify c", 1).err.contains("b.csv has changed"));
    assert!(to_do("").contains("1 to do"));
    let kept = finish(&mut lab.command_of(lab.other_build(), campaign), 0);
    assert!(kept.err.contains("0 to do") && kept.out.contains("2 runs were made by another build"));
    let redone = finish(lab.command_of(lab.path("other"), campaign).arg("--same-build"), 0);
    assert!(redone.err.contains("2 to do"));
}

#[test]
fn a_grid_of_cycles_keeps_its_key_apart_from_the_figure() {
    let lab = Lab::new();
    lab.write("c.toml", "[scenario]\nmesh = '8x8'\nrate = 0.1\n[grid]\ncycles = [500]");
    lab.sage("campaign c.toml --out c", 0);
    let row = &lab.rows("c/results.csv")[0];
    let single = lab.json("run --mesh 8x8 --rate 0.1 --cycles 500");
    for key in ["cycles", "throughput", "hops_mean", "latency_p50", "self_sends"] {
        assert_eq!(row[key], single[key].as_number().unwrap().to_string(), "{key}");
    }
    assert_eq!(row["scenario_cycles"], "500");
    assert!(row["notes"].contains("--hot none"));
}

#[test]
fn a_folder_of_the_first_format_resumes_with_nothing_to_redo() {
    let (lab, fixture) = (Lab::new(), crate::desk::project("sage-cli/tests/campaigns/format-1"));
    finish(lab.command_of("cp", "-R").arg(fixture).arg("c"), 0);
    lab.write("format-1.toml", "[scenario]\nmesh = '2x2'\npackets = 4");
    assert!(lab.sage("campaign format-1.toml --out c", 0).err.contains("0 to do"));
    let row = &lab.rows("c/results.csv")[0];
    assert_eq!((&*row["originals"], &*row["throughput"]), ("4", ""));
    lab.sage("report c", 0);
    lab.sage("verify c", 0);
}
