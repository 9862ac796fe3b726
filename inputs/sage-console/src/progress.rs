//! Progress on stderr.

use indicatif::{HumanCount, HumanDuration, ProgressBar, ProgressDrawTarget, ProgressStyle};
use sage_core::console::say;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Whether to show progress.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// A bar on a terminal; elsewhere, a line every half minute.
    Shown,
    /// Nothing.
    Hidden,
}

const SECONDS_BETWEEN_LINES: u64 = 30;

/// A count of originals on its way to a total.
#[derive(Debug)]
pub struct Meter {
    bar: Option<ProgressBar>,
    lines: AtomicU64,
}

impl Meter {
    /// A count of none so far, out of `total`.
    pub fn new(progress: Progress, total: u64) -> Self {
        let bar = (progress == Progress::Shown).then(|| {
            let template = "{wide_bar} {human_pos}/{human_len} originals, {eta} left";
            let style = ProgressStyle::with_template(template).expect("the template is fixed");
            ProgressBar::with_draw_target(Some(total), ProgressDrawTarget::stderr())
                .with_style(style)
        });
        Self { bar, lines: AtomicU64::new(0) }
    }

    /// Counts so many more `originals`.
    pub fn add(&self, originals: u64) {
        let Some(bar) = &self.bar else { return };
        bar.inc(originals);
        let due = bar.elapsed().as_secs() / SECONDS_BETWEEN_LINES;
        if due > self.lines.load(Relaxed) && self.lines.swap(due, Relaxed) < due && bar.is_hidden()
        {
            let (done, total) = (bar.position().max(1), bar.length().unwrap_or(0));
            let left = bar.elapsed().mul_f64(total.saturating_sub(done) as f64 / done as f64);
            let (done, total, left) = (HumanCount(done), HumanCount(total), HumanDuration(left));
            say(format_args!("{done}/{total} originals, about {left} left"));
        }
    }

    /// Takes the bar off the terminal.
    pub fn clear(&self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
