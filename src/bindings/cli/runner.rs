//! Drives a run in a terminal: progress, Ctrl-C and the summary.

use super::files::say;
use crate::compute::{Activity, Progress};
use crate::report::Report;
use crate::run::{Pace, Run, Threads};
use crate::util::error::Result;
use crate::util::words::count;
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

/// The seconds between two updates of the bar.
const BAR_INTERVAL: f64 = 0.1;

/// The seconds between two lines of progress, where there is no terminal for a bar.
const LINE_INTERVAL: f64 = 5.0;

const BAR_LENGTH: u64 = 1000;

static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

pub fn interrupted() -> bool {
    INTERRUPTED.load(Relaxed)
}

/// The first Ctrl-C, or a scheduler's SIGTERM, stops the run and keeps its pulse. A second one ends the process.
pub fn catch_interrupts() {
    for signal in [SIGINT, SIGTERM] {
        // If this fails, the signal ends the process, as usual.
        let _ = flag::register_conditional_shutdown(signal, super::INTERRUPTED.into(), INTERRUPTED.clone())
            .and_then(|_| flag::register(signal, INTERRUPTED.clone()));
    }
}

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
    let mut display = if quiet { None } else { Some(ProgressDisplay::new()) };
    let mut watch = |progress| {
        if let Some(display) = &mut display {
            display.update(progress);
        }
        !interrupted()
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
