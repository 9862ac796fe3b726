//! No command hangs or aborts, whatever becomes of its streams, its workers or its memory.

use crate::support::{Desk, campaign_desk, finish, wait_until};
use std::io::Write;
use std::process::{Child, Stdio};

const SMALL: &str = "--mesh 4x4 --packets 300";
const ENDLESS: &str = "--mesh 20x20 --packets 1000M --threads 1";

fn commands() -> Vec<String> {
    let with_scenario =
        ["run --out r", "plan", "compare --seeds 1", "qualify --trials 100 --seeds 1"];
    let others = [
        "campaign small.toml --out k",
        "verify k",
        "report k",
        "saturate --mesh 3x3 --packets 2k --policy fixed-2 --seeds 1 --step 100",
        "hbm --requests 2k --seeds 1 --ber 0",
        "trace generate --mesh 4x4 --packets 9 t.csv",
        "reproduce --only recentering",
        "completions bash",
    ];
    let with_scenario = with_scenario.iter().map(|command| format!("{command} {SMALL}"));
    with_scenario.chain(others.map(str::to_owned)).collect()
}

fn send(desk: &Desk, signal: &str, id: impl std::fmt::Display) {
    finish(&mut desk.shell(&format!("kill -{signal} {id}")), 0);
}

fn status(child: &mut Child) -> Option<i32> {
    wait_until(|| child.try_wait().unwrap().is_some());
    child.wait().unwrap().code()
}

fn is_empty(desk: &Desk, folder: &str) -> bool {
    desk.path(folder).read_dir().into_iter().flatten().next().is_none()
}

#[test]
fn a_reader_that_has_gone_is_no_failure_and_a_full_stdout_is_one() {
    let desk = campaign_desk();
    for command in commands() {
        let (_, closed) = std::io::pipe().unwrap();
        let mut piped = desk.command(&command);
        piped.env("RUST_LOG", "info").stdout(closed.try_clone().unwrap()).stderr(closed);
        assert_eq!(status(&mut piped.spawn().unwrap()), Some(0), "{command}");
        if cfg!(target_os = "linux") {
            finish(&mut desk.shell(&format!("$0 {command} 2>/dev/full")), 0);
            let said = finish(&mut desk.shell(&format!("$0 {command} >/dev/full")), 2).err;
            assert!(said.contains("stdout: cannot be written"), "{command}: {said}");
        }
    }
}

#[test]
fn a_signal_gives_130_though_stderr_is_closed_or_blocked() {
    let desk = campaign_desk();
    for (signal, is_read) in [("INT", false), ("TERM", true)] {
        let (reader, writer) = std::io::pipe().unwrap();
        let _reader = is_read.then_some(reader);
        // It fills the pipe, and ends when the reader has gone.
        let mut filler = writer.try_clone().unwrap();
        std::thread::spawn(move || while filler.write_all(&[0; 4096]).is_ok() {});
        let mut run = desk.command(&format!("run {ENDLESS} --out r --packets-csv"));
        let mut child = run.stderr(writer).spawn().unwrap();
        wait_until(|| !is_empty(&desk, "r"));
        send(&desk, signal, child.id());
        assert_eq!(status(&mut child), Some(130), "{signal}");
        assert!(is_empty(&desk, "r"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_campaign_outlives_a_killed_task_and_a_hangup_under_nohup_and_lets_go_when_told() {
    let desk = campaign_desk();
    let script = format!("trap '' HUP; exec $0 compare {ENDLESS} --seeds 1 --out k");
    let mut child = desk.shell(&script).stderr(Stdio::null()).spawn().unwrap();
    let task = |other_than: &str| {
        let mut id = String::new();
        let list = format!("cat /proc/{}/task/*/children; true", child.id());
        wait_until(|| {
            id = finish(&mut desk.shell(&list), 0).out.trim().to_owned();
            !id.is_empty() && id != other_than
        });
        id
    };
    let first = task("");
    send(&desk, "HUP", child.id());
    send(&desk, "KILL", &first);
    let second = task(&first);
    send(&desk, "TERM", child.id());
    assert_eq!(status(&mut child), Some(130));
    let stat = || std::fs::read_to_string(format!("/proc/{second}/stat"));
    wait_until(|| stat().ok().is_none_or(|stat| stat.contains(") Z ")));
    let said = desk.sage(&format!("compare {ENDLESS} --seeds 1 --out k --collect"), 1).err;
    assert!(said.contains("SIGKILL") && said.contains("pending"), "{said}");
}

#[cfg(target_os = "linux")]
#[test]
fn memory_that_cannot_be_had_gives_the_remedy_and_leaves_nothing() {
    let desk = campaign_desk();
    let huge = "--mesh 2048x2048 --packets 10 --policy end-to-end";
    let script = format!("ulimit -v 600000; $0 run {huge} --out r --packets-csv");
    let said = finish(&mut desk.shell(&script), 2).err;
    assert!(said.contains("smaller --mesh") && said.lines().count() == 1, "{said}");
    assert!(is_empty(&desk, "r"));

    // Some of these limits are first met in DRAMsim3's C++.
    for limit in (40_000..=70_000).step_by(5000) {
        let script =
            format!("ulimit -v {limit}; $0 hbm --requests 2k --seeds 1 --ber 0 --threads 2");
        let output = desk.shell(&script).output().unwrap();
        assert!(matches!(output.status.code(), Some(0 | 2)), "{limit}: {output:?}");
    }
}

/// A stack that is larger than any address space makes every new thread fail.
#[test]
fn with_no_threads_to_be_had_a_command_works_or_gives_the_remedy() {
    let desk = campaign_desk();
    desk.sage("campaign small.toml --out k", 0);
    for (command, status, words) in [
        ("run --mesh 20x20 --packets 2k --threads 4", 0, ""),
        ("verify k", 0, ""),
        ("campaign small.toml --out other", 1, "a thread cannot be started"),
        ("qualify --mesh 4x4 --packets 300", 2, "use fewer"),
        ("hbm", 2, "use fewer"),
    ] {
        let mut command = desk.command(command);
        let said = finish(command.env("RUST_MIN_STACK", (1u64 << 60).to_string()), status).err;
        assert!(said.contains(words) && !said.contains("internal error"), "{said}");
    }
}
