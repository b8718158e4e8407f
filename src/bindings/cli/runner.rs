//! Drives a run in a terminal: progress, Ctrl-C and the summary.

use super::files::say;
use crate::compute::Progress;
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

/// The seconds between two updates of the bar, and between two lines where there is no terminal.
const INTERVALS: [f64; 2] = [0.1, 5.0];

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

pub fn drive(run: &mut Run, threads: Option<u16>, quiet: bool) -> Result<()> {
    let bar = if quiet {
        ProgressBar::hidden()
    } else {
        ProgressBar::new(BAR_LENGTH)
    };
    if let Ok(style) = ProgressStyle::with_template("{wide_bar} {elapsed} {msg}") {
        bar.set_style(style);
    }
    let began = Instant::now();
    let mut pace = Pace::default();
    let mut shown = "";
    let mut due = 0.0;
    let mut watch = |progress @ Progress {
                         stage,
                         done,
                         total,
                         fraction,
                         ..
                     }| {
        let now = began.elapsed().as_secs_f64();
        let left = pace.seconds_left(progress, now);
        if !quiet && (stage != shown || now > due) {
            let left =
                left.map(|left| format!(", about {} left", HumanDuration(Duration::from_secs_f64(left.min(1e9)))));
            let left = left.unwrap_or_default();
            if bar.is_hidden() {
                say(&format!("{stage}: {done} of {total}{left}"));
            }
            bar.set_message(format!("{stage} {}/{}{left}", count(done), count(total)));
            bar.set_position((fraction * BAR_LENGTH as f64) as u64);
            (shown, due) = (stage, now + INTERVALS[usize::from(bar.is_hidden())]);
        }
        !interrupted()
    };
    let outcome = Threads::new(run.model().clone(), threads.map(usize::from))?.drive(run, &mut watch);
    bar.finish_and_clear();
    outcome
}

pub fn summarise(report: &Report) {
    std::iter::once(report.verdict())
        .chain(report.proved())
        .chain([report.history()])
        .for_each(|line| say(&line));
    report
        .facts()
        .iter()
        .for_each(|(label, value)| say(&format!("  {label}: {value}")));
    report.notes().iter().for_each(|note| {
        say(&format!(
            "{}: {}",
            if note.is_doubt { "doubt" } else { "note" },
            note.text
        ))
    });
}
