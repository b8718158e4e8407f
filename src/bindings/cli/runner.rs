//! Drives a run in a terminal: the progress, the stop and the summary.

use super::files::say;
use super::signals;
use crate::compute::{Activity, Progress};
use crate::report::Report;
use crate::run::{Pace, Run, Threads};
use crate::util::error::Result;
use crate::util::words::count;
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

use std::time::{Duration, Instant};

/// The seconds between two updates of the bar.
const BAR_INTERVAL: f64 = 0.1;

/// The seconds between two lines of progress, where there is no terminal for a bar.
const LINE_INTERVAL: f64 = 5.0;

const BAR_LENGTH: u64 = 1000;

/// Shows the progress as a bar in a terminal, and elsewhere as a line now and then.
struct ProgressDisplay {
    bar: ProgressBar,
    began: Instant,
    pace: Pace,
    /// The activity that was last shown. A new one is shown at once.
    shown: Option<Activity>,
    /// The time of the next update, in seconds since the start.
    due: f64,
}

impl ProgressDisplay {
    fn new() -> Self {
        let bar = ProgressBar::new(BAR_LENGTH);
        if let Ok(style) = ProgressStyle::with_template("{wide_bar} {elapsed} {msg}") {
            bar.set_style(style);
        }
        Self {
            bar,
            began: Instant::now(),
            pace: Pace::default(),
            shown: None,
            due: 0.0,
        }
    }

    fn update(&mut self, progress: Progress) {
        let now = self.began.elapsed().as_secs_f64();
        let seconds_left = self.pace.seconds_left(progress, now);
        if self.shown == Some(progress.activity) && now <= self.due {
            return;
        }
        self.shown = Some(progress.activity);
        let Progress { stage, done, total, .. } = progress;
        let left = match seconds_left {
            Some(seconds) => format!(
                ", about {} left",
                HumanDuration(Duration::from_secs_f64(seconds.min(1e9)))
            ),
            None => String::new(),
        };
        if self.bar.is_hidden() {
            say(&format!("{stage}: {done} of {total}{left}"));
            self.due = now + LINE_INTERVAL;
        } else {
            self.bar
                .set_message(format!("{stage} {}/{}{left}", count(done), count(total)));
            self.bar.set_position((progress.fraction * BAR_LENGTH as f64) as u64);
            self.due = now + BAR_INTERVAL;
        }
    }
}

pub fn drive(run: &mut Run, threads: Option<u16>, quiet: bool) -> Result<()> {
    drive_and_save(run, threads, quiet, &mut |_| {})
}

/// Drives a run, and shows it to `save` between any two batches and within a long one.
pub fn drive_and_save(run: &mut Run, threads: Option<u16>, quiet: bool, save: &mut dyn FnMut(&Run)) -> Result<()> {
    let mut display = if quiet { None } else { Some(ProgressDisplay::new()) };
    let mut watch = |run: &Run, progress| {
        if let Some(display) = &mut display {
            display.update(progress);
        }
        save(run);
        !signals::interrupted()
    };
    let outcome = Threads::new(run.model().clone(), threads.map(usize::from))?.drive(run, &mut watch);
    if let Some(display) = display {
        display.bar.finish_and_clear();
    }
    outcome
}

pub fn summarise(report: &Report) {
    say(&report.verdict());
    if let Some(proved) = report.proved() {
        say(&proved);
    }
    say(&report.history());
    for (label, value) in report.facts() {
        say(&format!("  {label}: {value}"));
    }
    for note in report.notes() {
        let kind = if note.is_doubt { "doubt" } else { "note" };
        say(&format!("{kind}: {}", note.text));
    }
}
