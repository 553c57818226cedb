//! A bar on standard error, if that is a terminal and the wait is long enough to wonder about.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

const PATIENCE: Duration = Duration::from_millis(200);

/// The bar is cleared when this is dropped.
pub struct Progress {
    template: &'static str,
    /// `None` if nobody is watching.
    due: Option<Instant>,
    bar: Option<ProgressBar>,
}

impl Progress {
    pub fn reading(is_sized: bool) -> Self {
        Self::new(match is_sized {
            true => "reading {wide_bar} {bytes} of {total_bytes}, {eta} left",
            false => "reading {bytes}",
        })
    }

    pub fn judging() -> Self {
        Self::new("judging {wide_bar} {human_pos} of {human_len}, {eta} left")
    }

    fn new(template: &'static str) -> Self {
        let due = io::stderr().is_terminal().then(|| Instant::now() + PATIENCE);
        Self { template, due, bar: None }
    }

    pub fn show(&mut self, done: u64, total: u64) {
        if self.due.is_none_or(|due| Instant::now() < due) {
            return;
        }
        let bar = self.bar.get_or_insert_with(|| {
            let style = ProgressStyle::with_template(self.template);
            ProgressBar::new(total)
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
                .with_finish(ProgressFinish::AndClear)
        });
        bar.set_position(done);
    }
}
