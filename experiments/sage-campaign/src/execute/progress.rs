//! A campaign's progress on stderr: a bar on a terminal, and a line for each run elsewhere.

use crate::folder::FAILURE;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use sage_core::console::say;
use std::path::Path;

pub(super) struct Tracker(ProgressBar);

impl Tracker {
    pub(super) fn new(name: &str, runs: usize, pending: usize) -> Self {
        say(format_args!("{}: {runs} runs, {pending} to do", name.escape_debug()));
        let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} runs, {eta} left");
        let bar =
            ProgressBar::new(pending as u64).with_style(style.expect("the template is fixed"));
        let bar = bar.with_finish(ProgressFinish::AndClear);
        bar.tick();
        Self(bar)
    }

    pub(super) fn say(&self, line: &str) {
        self.0.suspend(|| say(line));
    }

    /// Counts the run in `folder`, which has ended.
    pub(super) fn ended(&self, folder: &Path) {
        self.0.inc(1);
        let failed = folder.join(FAILURE).exists();
        if failed || self.0.is_hidden() {
            let (done, all) = (self.0.position(), self.0.length().unwrap_or(0));
            let name = folder.file_name().unwrap_or_default().display();
            self.say(&format!("[{done}/{all}] {name} {}", if failed { "failed" } else { "done" }));
        }
    }
}
