//! What only the tests of campaigns need.

pub(crate) use crate::desk::{Desk, SAGE, finish, skip};

use std::collections::BTreeMap;
use std::fs::File;
use std::path::PathBuf;
use std::time::Duration;

/// Four runs of a few milliseconds.
pub(crate) const SMALL: &str = "seeds = 2\n[scenario]\nmesh = '8x8'\npackets = 3000\nber = 1e-3\n\
                                [grid]\npolicy = ['fixed-4', 'sage']\n";

pub(crate) type Row = BTreeMap<String, String>;

/// Waits for something that another process is bound to do. The limit only ends a hung test.
pub(crate) fn wait_until(mut done: impl FnMut() -> bool) {
    let pause = |_| std::thread::sleep(Duration::from_millis(100));
    assert!((0..3000).map(pause).any(|()| done()), "it never happened");
}

/// A desk that holds [`SMALL`] as `small.toml`.
pub(crate) fn campaign_desk() -> Desk {
    let desk = Desk::new();
    desk.write("small.toml", SMALL);
    desk
}

impl Desk {
    /// The rows of the CSV file `name`, by the names of their columns.
    pub(crate) fn csv(&self, name: &str) -> Vec<Row> {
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
