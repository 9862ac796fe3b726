//! A scratch folder in which `sage` runs.

#![allow(dead_code, reason = "each test program uses its own part")]

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use tempfile::TempDir;

pub(crate) const SAGE: &str = env!("CARGO_BIN_EXE_sage");

pub(crate) struct Desk(TempDir);

/// A row of `packets.csv`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Row {
    pub(crate) src: u64,
    pub(crate) dst: u64,
    pub(crate) generated: u64,
    pub(crate) injected: u64,
    pub(crate) terminated: u64,
    pub(crate) accepted: bool,
    pub(crate) replays: u64,
    pub(crate) quality: f64,
}

impl Row {
    pub(crate) fn latency(&self) -> u64 {
        self.terminated - self.generated
    }
}

/// What a command printed.
pub(crate) struct Said {
    pub(crate) out: String,
    pub(crate) err: String,
}

/// Runs `command`, which must exit with `status`.
#[track_caller]
pub(crate) fn finish(command: &mut Command, status: i32) -> Said {
    let output = command.output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(status), "{command:?}: {out}{err}");
    Said { out, err }
}

/// A path in this project.
pub(crate) fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// The number under `key` of a summary.
#[track_caller]
pub(crate) fn figure(summary: &Value, key: &str) -> f64 {
    summary[key].as_f64().unwrap()
}

/// Says so past the harness, which would hide what a passing test prints.
pub(crate) fn skip(test: &str, reason: &str) {
    let notice = format!("SKIPPED {test}: {reason}\n");
    std::io::Write::write_all(&mut std::io::stderr(), notice.as_bytes()).unwrap();
}

/// The path that `variable` names. If there is none, says that `test` was skipped.
pub(crate) fn needs(variable: &str, test: &str) -> Option<PathBuf> {
    let path = std::env::var_os(variable).filter(|path| !path.is_empty());
    if path.is_none() {
        skip(test, &format!("{variable} is not set"));
    }
    path.map(|path| project("").join(path))
}

impl Desk {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A desk that holds copies of the files in `folder` of this project.
    pub(crate) fn with(folder: &str) -> Self {
        let desk = Self::new();
        for file in std::fs::read_dir(project(folder)).unwrap().map(Result::unwrap) {
            if file.path().is_file() {
                std::fs::copy(file.path(), desk.0.path().join(file.file_name())).unwrap();
            }
        }
        desk
    }

    pub(crate) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub(crate) fn text(&self, name: impl AsRef<Path>) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn read_json(&self, name: &str) -> Value {
        serde_json::from_slice(&self.read(name)).unwrap()
    }

    pub(crate) fn command_of(&self, program: impl AsRef<Path>, args: &str) -> Command {
        let mut command = Command::new(program.as_ref());
        command.args(args.split_whitespace()).current_dir(&self.0).env_remove("RUST_LOG");
        // The wrapper's curves are kept on the desk, and not in the user's own cache.
        command.env("SAGE_CACHE", self.path("cache")).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub(crate) fn command(&self, args: &str) -> Command {
        self.command_of(SAGE, args)
    }

    /// A shell that runs `script`, in which `$0` is `sage`.
    pub(crate) fn shell(&self, script: &str) -> Command {
        let mut command = self.command_of("bash", "-c");
        command.args([script, SAGE]);
        command
    }

    #[track_caller]
    pub(crate) fn sage(&self, args: &str, status: i32) -> Said {
        finish(&mut self.command(args), status)
    }

    /// What `sage` says on stderr when it exits with `status`.
    #[track_caller]
    pub(crate) fn complaint(&self, args: &str, status: i32) -> String {
        self.sage(args, status).err
    }

    #[track_caller]
    pub(crate) fn json(&self, args: &str) -> Value {
        serde_json::from_str(&self.sage(&format!("{args} --json"), 0).out).unwrap()
    }

    /// The summary of a run.
    #[track_caller]
    pub(crate) fn run(&self, args: &str) -> Value {
        self.json(&format!("run --threads 1 {args}"))
    }

    /// The rows of a run, whose files are left in `out`.
    #[track_caller]
    pub(crate) fn rows(&self, args: &str) -> Vec<Row> {
        self.run(&format!("--out out --packets-csv {args}"));
        let text = self.text("out/packets.csv");
        let row = |(id, line): (usize, &str)| {
            let cells: Vec<_> = line.split(',').collect();
            let number = |column: usize| cells[column].parse::<u64>().unwrap();
            assert_eq!(number(0), id as u64);
            Row {
                src: number(1),
                dst: number(2),
                generated: number(3),
                injected: number(4),
                terminated: number(5),
                accepted: cells[6] == "accepted",
                replays: number(7),
                quality: cells[8].parse().unwrap(),
            }
        };
        text.lines().skip(1).enumerate().map(row).collect()
    }
}
