//! No command loses a file: not an input, not a user's own, and not a finished run.

use crate::desk::{Desk, needs, project};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

const SMALL: &str = "--mesh 4x4 --packets 300 --threads 1";
const GRID: &str =
    "[scenario]\nmesh = '4x4'\npackets = 300\n[grid]\npolicy = ['fixed-2', 'sage']\n";

/// Every file under `folder`, hidden ones too.
fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            files.extend(contents(&path));
        } else {
            files.insert(path.clone(), std::fs::read(path).unwrap());
        }
    }
    files
}

fn names(desk: &Desk, folder: &str) -> String {
    let entries = desk.path(folder).read_dir().unwrap();
    let mut names: Vec<_> =
        entries.map(|e| e.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names.join(" ")
}

#[track_caller]
fn is_refused_and_changes_nothing(desk: &Desk, command: &str, words: &str) {
    let before = contents(&desk.path(""));
    let said = desk.complaint(command, 2);
    assert!(said.contains(words) && said.matches("error:").count() == 1, "{command}: {said}");
    assert!(contents(&desk.path("")) == before, "{command}");
}

#[test]
fn no_input_is_replaced_by_any_spelling_of_its_path() {
    let desk = Desk::with("tests/fixtures/formats");
    desk.write("t.csv", "cycle,src,dst\n0,0,15\n");
    desk.write("s.toml", "mesh = '4x4'\npackets = 100\n");
    desk.write("map.csv", "x,y,ber\n1,1,0.001\n");
    desk.write("table.txt", "0 15 0.01\n");
    desk.write("curve.svg", "p,accuracy\n1,40\n2,55\n3,63\n4,68\n6,73\n8,76\n");
    let plan = "plan --mesh 4x4 --packets 9";
    for (input, command) in [
        ("t.csv", "plan --trace t.csv --out"),
        ("s.toml", "plan s.toml --out"),
        ("map.csv", &format!("{plan} --ber-map map.csv --out")),
        ("calibration-1.json", &format!("{plan} --calibration calibration-1.json --out")),
        ("t.csv", "trace convert t.csv"),
        ("table.txt", "trace generate --mesh 4x4 --packets 9 --pattern table:table.txt"),
        ("recentered-1.safetensors", "calibrate envelope recentered-1.safetensors --out"),
        ("recentered-1.safetensors", "calibrate recenter recentered-1.safetensors --restore --out"),
        ("curve.svg", "calibrate fit curve.svg --plot"),
    ] {
        std::os::unix::fs::symlink(input, desk.path("soft.svg")).unwrap();
        std::fs::hard_link(desk.path(input), desk.path("hard.svg")).unwrap();
        for out in [input, &format!("new/../{input}"), "soft.svg", "hard.svg"] {
            is_refused_and_changes_nothing(&desk, &format!("{command} {out}"), "is the input too");
        }
        for link in ["soft.svg", "hard.svg"] {
            std::fs::remove_file(desk.path(link)).unwrap();
        }
    }

    desk.run(&format!("{SMALL} --out r --packets-csv"));
    desk.write("r/packets.csv", desk.read("t.csv"));
    for flags in ["--packets-csv", "", "--engine wrapper"] {
        let command = format!("run --trace r/packets.csv --out ./r/ {flags}");
        is_refused_and_changes_nothing(&desk, &command, "packets.csv: is the input too");
    }
}

#[test]
fn a_users_file_with_one_of_our_names_is_never_replaced() {
    let qualify = "qualify --mesh 4x4 --packets 100 --trials 100 --seeds 1";
    let saturate = "saturate --mesh 3x3 --packets 2k --policy fixed-2 --seeds 1 --step 100";
    for (command, ours) in [
        (
            &*format!("run {SMALL} --packets-csv"),
            "manifest.json summary.json detail.json packets.csv",
        ),
        ("campaign c.toml", "campaign.json results.csv"),
        (&format!("compare {SMALL} --seeds 1"), "campaign.json results.csv"),
        ("reproduce --only wrapper,headline", "headline/results.csv"),
        (saturate, "saturation.json saturation.svg drops.svg"),
        ("plan --mesh 4x4 --packets 300", "plan.sageplan"),
        (&format!("crosscheck {SMALL}"), "mesh/summary.json"),
        (qualify, "qualification.json exposure.csv"),
        (&format!("{qualify} --study allocation"), "allocation.json"),
        (&format!("{qualify} --study promotion"), "promotion.json"),
        ("hbm --requests 2k --seeds 1 --ber 0", "hbm.json"),
    ] {
        let (desk, command) = (Desk::new(), format!("{command} --out out"));
        desk.write("c.toml", GRID);
        for name in ours.split(' ') {
            let path = desk.path("out").join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(&path, "{\"format\": 1, \"files\": {\"summary.json\": \"\"}}").unwrap();
            is_refused_and_changes_nothing(&desk, &command, &format!("{name}: SAGE has no record"));
            std::fs::remove_file(path).unwrap();
        }
        // Its own files it does replace.
        for _ in (0..2).filter(|_| !ours.contains('/')) {
            desk.sage(&command, 0);
        }
    }
}

#[test]
fn a_new_run_takes_the_old_ones_report_with_it_and_leaves_the_users_files() {
    let (desk, run) = (Desk::new(), format!("{SMALL} --out r"));
    desk.run(&format!("{run} --packets-csv"));
    desk.sage("report r", 0);
    desk.run(&run);
    assert_eq!(names(&desk, "r"), "detail.json manifest.json summary.json");

    desk.sage("report r", 0);
    desk.write("r/figures/kept.svg", desk.read("r/figures/tail.svg"));
    desk.write("r/packets.csv", "mine");
    desk.write("r/campaign.json", "mine");
    desk.run(&run);
    assert_eq!(names(&desk, "r/figures"), "kept.svg");
    assert_eq!(desk.read("r/packets.csv"), b"mine");
    desk.sage("verify r", 0);
    std::fs::remove_file(desk.path("r/figures/kept.svg")).unwrap();
    for name in ["r/figures/tail.svg", "r/report.html"] {
        desk.write(name, "mine");
        desk.run(&run);
        is_refused_and_changes_nothing(&desk, "report r", name);
    }
}

#[test]
fn a_run_and_a_campaign_do_not_share_a_folder() {
    let desk = Desk::new();
    desk.write("c.toml", GRID);
    desk.sage("campaign c.toml --out k", 0);
    desk.run(&format!("{SMALL} --out r"));
    is_refused_and_changes_nothing(&desk, &format!("run {SMALL} --out k"), "holds a campaign");
    is_refused_and_changes_nothing(&desk, "campaign c.toml --out r", "holds a single run");

    desk.sage("report k", 0);
    desk.sage("campaign c.toml --out k", 0);
    assert!(desk.path("k/report.html").exists());
    desk.sage("campaign c.toml --out k --seeds 2", 0);
    assert_eq!(names(&desk, "k"), ".lock campaign.json results.csv runs");
}

#[test]
fn a_failed_gate_or_a_full_disk_leaves_the_finished_run() {
    let desk = Desk::new();
    desk.run(&format!("{SMALL} --out r --packets-csv"));
    desk.sage("report r", 0);
    let old = contents(&desk.path("r"));
    let said = desk.complaint(&format!("run {SMALL} --out r --set recovery.sabotage=lost-nack"), 1);
    assert!(said.contains("r still holds its earlier run") && contents(&desk.path("r")) == old);
    for (blocks, flags) in [(0, ""), (1, ""), (4, ""), (8, "--packets-csv")] {
        let script =
            format!("trap '' XFSZ; ulimit -f {blocks}; $0 run {SMALL} --seed 2 --out r {flags}");
        let output = desk.shell(&script).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{script}: {said}");
        assert!(!said.contains(".partial") && contents(&desk.path("r")) == old, "{script}: {said}");
    }
}

/// strace makes the system fail, or kill the process at, the n-th call of each kind that changes a file.
#[test]
fn a_failure_or_a_kill_at_each_write_leaves_the_old_run_or_the_new() {
    let desk = Desk::new();
    if !desk.shell("strace -o /dev/null true").output().unwrap().status.success() {
        return crate::desk::skip("failing each write", "strace cannot be run");
    }
    let summary =
        |seed| desk.sage(&format!("run {SMALL} --json --seed {seed}"), 0).out.into_bytes();
    let (old, new) = (summary(1), summary(2));
    let mut faults = 0;
    for (calls, fault) in [
        ("write", "error=ENOSPC"),
        ("fsync", "error=EIO"),
        ("/^mkdir", "error=ENOSPC"),
        ("/^rename", "error=EIO"),
        ("/^rename", "signal=KILL"),
        ("/^unlink", "signal=KILL"),
    ] {
        for nth in 1.. {
            desk.run(&format!("{SMALL} --out r --packets-csv"));
            desk.write("r/notes.txt", "mine");
            let script = format!(
                "strace -o log -e 'trace={calls}' -e 'inject={calls}:{fault}:when={nth}' \
                 $0 run {SMALL} --seed 2 --out r --packets-csv"
            );
            let succeeded = desk.shell(&script).output().unwrap().status.success();
            desk.sage("verify r", 0);
            let found = desk.read("r/summary.json");
            assert!(found == new || found == old && !succeeded, "{script}");
            assert_eq!(desk.read("r/notes.txt"), b"mine");
            let log = desk.text("log");
            if !log.contains("INJECTED") && !log.contains("SIGKILL") {
                break;
            }
            faults += 1;
        }
    }
    assert!(faults > 40, "{faults}");
}

#[test]
fn gem5s_own_output_comes_and_goes_with_its_run() {
    let Some(_) = needs("SAGE_GEM5", "gem5s_own_output") else { return };
    let (desk, run) = (Desk::new(), format!("{SMALL} --out r"));
    for _ in 0..2 {
        desk.run(&format!("{run} --engine gem5"));
        assert_eq!(names(&desk, "r"), "detail.json m5out manifest.json summary.json");
    }
    desk.run(&run);
    assert_eq!(names(&desk, "r"), "detail.json manifest.json summary.json");
    std::fs::create_dir(desk.path("r/m5out")).unwrap();
    desk.write("r/m5out/stats.txt", "mine");
    is_refused_and_changes_nothing(&desk, &format!("run {run} --engine gem5"), "stats.txt");
}

#[test]
fn a_library_call_may_replace_what_an_earlier_call_read() {
    let (desk, mut scenario) = (Desk::new(), sage_lab::Scenario::default());
    std::fs::copy(project("inputs/sage-traffic/tests/fixtures/version-1.sgt"), desk.path("t"))
        .unwrap();
    let plan = |scenario: &_| sage_lab::write_plan(scenario, sage_lab::Progress::Hidden);
    (scenario.trace, scenario.out) = (Some(desk.path("t")), Some(desk.path("t")));
    assert!(plan(&scenario).unwrap_err().to_string().contains("is the input too"));
    (scenario.trace, scenario.mesh, scenario.packets) = (None, "4x4".parse().ok(), Some(9));
    plan(&scenario).unwrap();
}
