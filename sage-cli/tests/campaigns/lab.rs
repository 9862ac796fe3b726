//! A desk for many runs: it has a small campaign, a calibration cache of its own, and text for bytes.

pub(crate) use crate::desk::{SAGE, skip};

use crate::desk::Desk;
use serde_json::Value;
use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

/// Four runs of a few milliseconds.
pub(crate) const SMALL: &str = "seeds = 2\n[scenario]\nmesh = '8x8'\npackets = 3000\nber = 1e-3\n\
                                [grid]\npolicy = ['fixed-4', 'sage']\n";

pub(crate) type Row = BTreeMap<String, String>;

pub(crate) struct Lab(Desk);

impl std::ops::Deref for Lab {
    type Target = Desk;

    fn deref(&self) -> &Desk {
        &self.0
    }
}

/// What a command printed.
pub(crate) struct Said {
    pub(crate) out: String,
    pub(crate) err: String,
}

pub(crate) fn finish(command: &mut Command, status: i32) -> Said {
    let output = command.output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(status), "{command:?}: {out}{err}");
    Said { out, err }
}

/// Waits for something that another process is bound to do. The limit only ends a hung test.
pub(crate) fn wait_until(mut done: impl FnMut() -> bool) {
    let pause = |_| std::thread::sleep(Duration::from_millis(100));
    assert!((0..3000).map(pause).any(|()| done()), "it never happened");
}

impl Lab {
    pub(crate) fn new() -> Self {
        let lab = Self(Desk::new());
        lab.write("small.toml", SMALL);
        lab
    }

    pub(crate) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path("").join(name)
    }

    pub(crate) fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub(crate) fn read(&self, name: impl AsRef<Path>) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn command_of(&self, program: impl AsRef<Path>, args: &str) -> Command {
        let mut command = self.0.command_of(program, args);
        command.env("SAGE_CACHE", self.path("cache")).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub(crate) fn command(&self, args: &str) -> Command {
        self.command_of(SAGE, args)
    }

    pub(crate) fn sage(&self, args: &str, status: i32) -> Said {
        finish(&mut self.command(args), status)
    }

    pub(crate) fn json(&self, args: &str) -> Value {
        serde_json::from_str(&self.sage(&format!("{args} --json"), 0).out).unwrap()
    }

    pub(crate) fn rows(&self, name: &str) -> Vec<Row> {
        let mut reader = csv::Reader::from_path(self.path(name)).unwrap();
        reader.deserialize().map(Result::unwrap).collect()
    }

    /// A working copy of the program with another hash.
    pub(crate) fn other_build(&self) -> PathBuf {
        // Written by another process: a handle of ours could leak into a child and block `exec`.
        let copy = r#"cp "$0" other && echo >>other"#;
        finish(self.command_of("sh", "-c").args([copy, SAGE]), 0);
        self.path("other")
    }

    /// Keeps any task from starting on the run in `folder` until the file is dropped.
    pub(crate) fn hold(&self, folder: &str) -> File {
        std::fs::create_dir_all(self.path(folder)).unwrap();
        let file = File::create(self.path(folder).join(".lock")).unwrap();
        file.lock().unwrap();
        file
    }
}
