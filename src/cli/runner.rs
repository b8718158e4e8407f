//! Drives a run in a terminal: progress, Ctrl-C and the summary.

use super::files::say;
use crate::compute::Progress;
use crate::error::Result;
use crate::run::{Report, Run, Threads};
use indicatif::{ProgressBar, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

/// Where there is no terminal, progress is a line this often.
const LOG_INTERVAL: Duration = Duration::from_secs(5);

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
    let bar = if quiet { ProgressBar::hidden() } else { ProgressBar::new(1) };
    if let Ok(style) = ProgressStyle::with_template("{msg} {wide_bar} {human_pos}/{human_len} {elapsed}") {
        bar.set_style(style);
    }
    let (mut shown, mut logged) = ("", Instant::now());
    let mut watch = |Progress { stage, done, total }| {
        if stage != shown {
            bar.set_message(stage);
            bar.set_length(total as u64);
        }
        bar.set_position(done as u64);
        if !quiet && bar.is_hidden() && (stage != shown || logged.elapsed() > LOG_INTERVAL) {
            say(&format!("{stage}: {done} of {total}"));
            logged = Instant::now();
        }
        shown = stage;
        !interrupted()
    };
    let outcome = Threads::new(run.model().clone(), threads.map(usize::from))?.drive(run, &mut watch, &interrupted);
    bar.finish_and_clear();
    outcome
}

pub fn summarise(report: &Report) {
    std::iter::once(report.verdict()).chain(report.proved()).chain([report.history()]).for_each(|line| say(&line));
    report.facts().iter().for_each(|(label, value)| say(&format!("  {label}: {value}")));
    report
        .notes()
        .iter()
        .for_each(|note| say(&format!("{}: {}", if note.is_doubt { "doubt" } else { "note" }, note.text)));
}
