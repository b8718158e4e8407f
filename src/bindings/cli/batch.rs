//! `slc batch`: trains the rows of a table side by side, and writes each row's files as it ends.

use super::arguments::BatchJob;
use super::files::{Output, about_file, in_file, open_apart_from, read, read_earlier_result, say, say_notes};
use super::run::keep_earlier_result;
use super::{overrides, signals, template};
use crate::bindings::batch::{Delivery, Outcome, PULSES, Plan, Row, SUMMARY, Status, Subject, Table, summary};
use crate::bindings::disk::Schedule;
use crate::document::json::Source;
use crate::plan::{self, memory};
use crate::report::Report;
use crate::run::{Run, Threads};
use crate::templates;
use crate::util::error::{Result, require};
use crate::util::words::{counted, fidelity};
use indicatif::{ProgressBar, ProgressStyle};
use itertools::Itertools;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

/// Each row's thread gets the stack that a main thread usually has, so that it runs whatever `slc run` does.
const STACK_BYTES: usize = 8 << 20;

/// Returns the problems of the rows. `--set` changes a problem before its columns do, and a template's after.
fn plan_of(job: &BatchJob) -> Result<Plan> {
    let shared: Vec<_> = job
        .shared
        .iter()
        .map(|pair| template::split(pair))
        .collect::<Result<_>>()?;
    let name = job.file.to_string_lossy();
    let is_bare_name = !name.contains(['.', '/']) && name != "-";
    let mut later_settings: &[String] = &[];
    let subject = if is_bare_name && !job.file.is_file() {
        later_settings = &job.set;
        Subject::Template(templates::find(&name)?)
    } else {
        let (document, notes) = overrides::apply(Source::new(&read(&job.file)?)?.document()?, &job.set)?;
        say_notes(&notes);
        Subject::of_problem(document)?
    };
    let table = read(&job.table).and_then(|text| Table::read(&text, &subject));
    let table = table
        .map_err(|error| about_file(&job.table, error))?
        .with_shared(&shared);
    let change = |document| Ok(overrides::apply(document, later_settings)?.0);
    Plan::new(&subject, &table, job.options.chosen_instrument(), &change)
}

/// Returns how many rows train at once, and the threads that each has.
///
/// Rows that come in waves leave cores idle in the last wave. So unless the user limits the threads, a few more rows
/// than cores train at once, to make the waves equal.
fn sharing(rows: usize, threads: Option<u16>) -> (usize, usize) {
    let cores = threads.map_or_else(
        || std::thread::available_parallelism().map_or(1, usize::from),
        usize::from,
    );
    match threads {
        _ if rows <= cores => (rows, cores / rows.max(1)),
        Some(_) => (cores, 1),
        None => (rows.div_ceil(rows / cores), 1),
    }
}

struct Batch<'a> {
    job: &'a BatchJob,
    plan: &'a Plan,
    delivery: Delivery,
    /// The threads of each row.
    threads: usize,
    /// The outcomes so far, and the file of their summary.
    record: Mutex<(Vec<Outcome>, Output)>,
    bar: ProgressBar,
}

impl Batch<'_> {
    fn open(&self, path: &Path) -> Result<Output> {
        open_apart_from(&[&self.job.file, &self.job.table], Some(path))
    }

    /// With `--resume`, a row goes on from its file if that is of the same problem. A finished one is only tested.
    fn start(&self, problem: &str, path: &Path) -> Result<Run> {
        let document = Source::new(problem)?.document()?;
        if self.job.resume
            && let Ok(saved) = read_earlier_result(path)
            && saved.problem == document
        {
            let is_unfinished = saved.is_unfinished();
            let report = saved.into_report()?;
            return if is_unfinished {
                Run::resume(report)
            } else {
                Ok(Run::reopen(report))
            };
        }
        let run = Run::new(Arc::new(plan::compile_to_run(document)?));
        // Whoever resumes expects the earlier pulses to stay, so one of another problem is kept as an input would be.
        let input = if self.job.resume { path } else { &self.job.file };
        keep_earlier_result(path, input, &run.report())?;
        Ok(run)
    }

    fn train(&self, row: &Row, problem: &str) -> Result<Report> {
        let path = self.job.output.join(format!("{}.json", row.name));
        let mut output = self.open(&path)?;
        let mut run = self.start(problem, &path)?;
        let was_finished = run.checkpoint().unfinished.is_none();
        let mut schedule = Schedule::default();
        let mut watch = |run: &Run, _| {
            if schedule.is_due() && !was_finished {
                schedule.save(&mut output, &run.checkpoint());
            }
            !signals::interrupted()
        };
        let outcome = Threads::new(run.model().clone(), Some(self.threads))?.drive(&mut run, &mut watch);
        let report = run.report();
        if !was_finished && (outcome.is_ok() || report.has_trained()) {
            output.write_or_rescue(&|target| report.write_json(target))?;
        }
        outcome.map(|()| report)
    }

    fn finish(&self, row: &Row) -> Result<Outcome> {
        let path = self.job.output.join(self.delivery.path_of(row));
        let mut file = self.open(&path)?;
        // A file of an earlier batch must not pass for this row's, if this row gets none.
        if file.is_file() && path.exists() {
            std::fs::remove_file(&path).map_err(|error| in_file(&path, error))?;
        }
        let Some(problem) = &row.problem else {
            return Ok(Outcome::failed(row.error.as_deref().unwrap_or_default()));
        };
        let (outcome, text) = self.delivery.conclude(row, &self.train(row, problem)?);
        if let Some(text) = text {
            file.write(&text)?;
        }
        Ok(outcome)
    }

    /// Reports a row that has ended, and writes the summary so far.
    fn record(&self, index: usize, outcome: Outcome) {
        let (outcomes, file) = &mut *self.record.lock().unwrap_or_else(PoisonError::into_inner);
        self.bar.inc(1);
        let details = match (outcome.status, outcome.mean, &outcome.convention) {
            (Status::Failed, ..) => format!(": {}", outcome.notes.join(" ")),
            (_, Some(mean), Some(convention)) => format!(", mean {convention} {}", fidelity(mean)),
            _ => String::new(),
        };
        if !self.job.driving.quiet || outcome.status == Status::Failed {
            let place = format!("[{}/{}]", self.bar.position(), outcomes.len());
            let line = format!(
                "{place} {} {}{details}",
                self.plan.rows[index].name,
                outcome.status.word()
            );
            self.bar.suspend(|| say(&line));
        }
        outcomes[index] = outcome;
        // If this fails, the summary's last write will say so.
        let _ = file.write(&summary(self.plan, outcomes));
    }

    fn take_rows(&self, next: &AtomicUsize) {
        while !signals::interrupted() {
            let index = next.fetch_add(1, Relaxed);
            let Some(row) = self.plan.rows.get(index) else { return };
            self.record(index, self.finish(row).unwrap_or_else(Outcome::failed));
        }
    }
}

fn progress_bar(rows: usize, quiet: bool) -> ProgressBar {
    let bar = if quiet {
        ProgressBar::hidden()
    } else {
        ProgressBar::new(0)
    };
    bar.set_length(rows as u64);
    if let Ok(style) = ProgressStyle::with_template("{wide_bar} {elapsed} {pos}/{len} rows, about {eta} left") {
        bar.set_style(style);
    }
    bar.enable_steady_tick(std::time::Duration::from_millis(500));
    bar
}

pub fn batch(job: &BatchJob) -> Result<()> {
    let plan = plan_of(job)?;
    let delivery = Delivery::new(&plan, job.format, job.options.without_instrument())?;
    let pulses = job.output.join(PULSES);
    std::fs::create_dir_all(&pulses).map_err(|error| in_file(&pulses, error))?;
    let summary_path = job.output.join(SUMMARY);
    let summary_file = open_apart_from(&[&job.file, &job.table], Some(&summary_path))?;
    signals::catch();

    let problems = plan.rows.iter().filter_map(|row| row.problem.as_deref()).collect_vec();
    let (mut at_once, threads) = sharing(problems.len(), job.driving.threads);
    if let Some(first) = problems.first() {
        at_once = at_once.min(memory::max_workers(&plan::read_to_run(first)?));
    }
    let batch = Batch {
        job,
        plan: &plan,
        delivery,
        threads,
        record: Mutex::new((vec![Outcome::default(); plan.rows.len()], summary_file)),
        bar: progress_bar(plan.rows.len(), job.driving.quiet),
    };
    let next = AtomicUsize::new(0);
    std::thread::scope(|scope| {
        for _ in 1..at_once {
            // If the system has no thread to spare, the others take its rows.
            let builder = std::thread::Builder::new().stack_size(STACK_BYTES);
            let _ = builder.spawn_scoped(scope, || batch.take_rows(&next));
        }
        batch.take_rows(&next);
    });
    batch.bar.finish_and_clear();

    let (outcomes, mut file) = batch.record.into_inner().unwrap_or_else(PoisonError::into_inner);
    file.write(&summary(&plan, &outcomes))?;
    let words = outcomes.iter().map(|outcome| outcome.status.word()).sorted();
    let tally = words
        .dedup_with_count()
        .map(|(rows, word)| format!("{rows} {word}"))
        .join(", ");
    if !job.driving.quiet {
        say(&format!(
            "{}: {tally}. The summary is in {}",
            counted(outcomes.len(), "row"),
            summary_path.display()
        ));
    }
    if signals::interrupted() {
        say("note: Add --resume to the same command to go on.");
        return Ok(());
    }
    let failed = outcomes
        .iter()
        .filter(|outcome| outcome.status == Status::Failed)
        .count();
    require!(
        failed == 0,
        "",
        "{} of {} failed",
        failed,
        counted(outcomes.len(), "row")
    );
    Ok(())
}
