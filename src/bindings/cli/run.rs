//! `slc run` and `slc test`: where a run starts from, and how its result reaches the disk.

use super::arguments::Job;
use super::files::{
    Output, in_file, is_same_file, open_apart_from, read, read_bytes, read_earlier_result, say, with_suffix,
};
use super::input::{ask_for_everything, prepare, problem};
use super::{runner, signals};
use crate::advice::Cure;
use crate::bindings::disk::Schedule;
use crate::checks::Outcome;
use crate::document::json::Source;
use crate::document::{Count, Document};
use crate::formats;
use crate::plan;
use crate::report::{Report, STARTED_AFRESH, Saved};
use crate::run::Run;
use crate::util::error::{Error, Result, require};
use std::path::Path;
use std::sync::Arc;

/// What a command does with the pulse in its input.
#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Test,
    Train,
    Resume,
    /// Train, or test a result, and then run the cures that the verdict offers.
    Cure,
}

/// One cure may uncover the next doubt, so up to this many are run.
const MAX_CURES: usize = 4;

pub fn run(job: &Job, mode: Mode) -> Result<()> {
    let text = read(&job.input.file)?;
    signals::catch();
    let pulse_file = Vec::from_iter(job.input.pulse.as_deref());
    let mut output = open_apart_from(&pulse_file, job.output.as_deref())?;
    let mut run = start(job, &Source::new(&text)?, mode, output.file())?;
    drop(text);
    if let Some(path) = output.file() {
        keep_earlier_result(path, &job.input.file, &run.report())?;
    }

    let mut schedule = Schedule::default();
    let mut save = |run: &Run| {
        if signals::take_request_for_checkpoint() || schedule.is_due() {
            schedule.save(&mut output, &run.checkpoint());
        }
    };
    // A test has no pulse to save, and must not replace an earlier test before it has its own.
    let mut outcome = if mode == Mode::Test {
        runner::drive(&mut run, job.driving.threads, job.driving.quiet)
    } else {
        runner::drive_and_save(&mut run, job.driving.threads, job.driving.quiet, &mut save)
    };
    let mut cured = Vec::new();
    while mode == Mode::Cure
        && outcome.is_ok()
        && cured.len() < MAX_CURES
        && let Some(cure) = next_cure(&run.report())
    {
        if !job.driving.quiet {
            say(&format!("{}\ncure: {}", run.report().verdict(), cure.label));
        }
        cured.push(format!("The problem was changed by the cure “{}”.", cure.label));
        run = Run::new(Arc::new(plan::compile_to_run((*cure.problem).clone())?));
        run.add_notices(cured.clone());
        outcome = runner::drive_and_save(&mut run, job.driving.threads, job.driving.quiet, &mut save);
    }
    let report = run.report();
    // A sample that turns out to be invalid after training must not cost the trained pulse.
    let written = if outcome.is_ok() || report.has_trained() {
        write_result(output, &report)
    } else {
        Ok(())
    };
    if !job.driving.quiet && outcome.is_ok() {
        runner::summarise(&report);
        if let Some(cure) = next_cure(&report) {
            say(&format!("note: `slc run --cure` takes the next step: {}.", cure.label));
        }
    }
    if let (Err(error), Err(_)) = (&written, &outcome) {
        say(&format!("error: {error}"));
    }
    outcome.and(written)
}

/// The first cure on offer, for a run that has ended with anything but a pulse that can be trusted.
fn next_cure(report: &Report) -> Option<Cure> {
    let is_sound =
        report.accepted() != Some(false) && report.all_checks().iter().all(|check| check.outcome == Outcome::Passed);
    if is_sound || report.unfinished.is_some() {
        return None;
    }
    report.cures().into_iter().next()
}

fn write_result(mut output: Output, report: &Report) -> Result<()> {
    if report.has_trained() {
        output.finish(&|target| report.write_json(target))
    } else {
        output.write_with(&|target| report.write_json(target))
    }
}

fn start(job: &Job, source: &Source, mode: Mode, output: Option<&Path>) -> Result<Run> {
    let ask = |document: &mut Document| {
        if job.all {
            ask_for_everything(document);
        }
        Ok(())
    };
    if mode != Mode::Resume {
        let trains = mode == Mode::Train || (mode == Mode::Cure && !source.is_result);
        let mut run = prepare(&job.input, source, trains, ask)?;
        if mode == Mode::Train && source.is_result && job.input.pulse.is_none() {
            say(&format!("note: {STARTED_AFRESH}"));
            run.add_notices(vec![STARTED_AFRESH.into()]);
        }
        return Ok(run);
    }
    let (mut document, notices) = problem(&job.input, source, true)?;
    ask(&mut document)?;
    let mut run = if source.is_result {
        resume_result(Saved::read(source)?, document)?
    } else {
        let rule = "needs a result or a checkpoint, but the input is a problem and no -o names a file to go on from";
        resume_file(output.ok_or_else(|| Error::new("--resume", rule))?, document)?
    };
    run.add_notices(notices);
    Ok(run)
}

/// Whether a record of training holds for both problems. It does if they differ only in their test and their
/// iterations.
fn trains_alike(one: &Document, other: &Document) -> bool {
    let mut one = one.clone();
    one.training.iterations = other.training.iterations;
    // Rounds validate on the test's seed, so their samples are another problem's if that has changed.
    let has_rounds = one.training.rounds.is_some_and(|rounds| rounds != Count(0));
    let keeps_rounds = !has_rounds || one.testing.seed == other.testing.seed;
    one.testing = other.testing.clone();
    one == *other && keeps_rounds
}

/// Goes on from a result. For a problem that `--set` has changed, only the pulse carries over.
fn resume_result(mut saved: Saved, mut document: Document) -> Result<Run> {
    if trains_alike(&saved.problem, &document) {
        saved.problem = document;
        return Run::resume(saved.into_report()?);
    }
    let mut notices = formats::transfer(&mut document, &saved.into_report()?)?;
    notices.push("The problem was changed, so a new training starts from the result's pulse.".into());
    document.training.start = None;
    let mut run = Run::new(Arc::new(plan::compile_to_run(document)?));
    run.add_notices(notices);
    Ok(run)
}

/// Goes on from the checkpoint that a run of this problem left in a file, or starts the run if there is none yet.
pub fn resume_file(path: &Path, document: Document) -> Result<Run> {
    if !path.exists() {
        say(&format!(
            "note: There is no {} yet, so the run starts from the guess.",
            path.display()
        ));
        return Ok(Run::new(Arc::new(plan::compile_to_run(document)?)));
    }
    let saved = read_earlier_result(path)?;
    require!(
        trains_alike(&saved.problem, &document),
        "--resume",
        "{} holds a pulse for another problem; to start from that pulse, give it as --pulse",
        path.display()
    );
    resume_result(saved, document)
}

/// Copies the file that the run will replace, if it holds training that the run does not carry on. That is so when the
/// file is the run's own input, or a checkpoint. Any other file is replaced, as the user asked.
pub fn keep_earlier_result(output: &Path, input: &Path, start: &Report) -> Result<()> {
    let Some(earlier) = saved_at(output) else { return Ok(()) };
    let is_carried_on = earlier.performance() == start.attempt.performance;
    let is_trained = earlier.performance().len() > 1;
    if is_carried_on || !is_trained || !(earlier.is_unfinished() || is_same_file(input, output)) {
        return Ok(());
    }
    let mut numbered = (1..u32::MAX).map(|k| with_suffix(output, &format!(".{k}")));
    let copy = numbered.find(|path| !path.exists()).unwrap_or_default();
    std::fs::copy(output, &copy).map_err(|error| in_file(&copy, error))?;
    say(&format!(
        "note: The pulse that was in {} is kept in {}",
        output.display(),
        copy.display()
    ));
    Ok(())
}

fn saved_at(path: &Path) -> Option<Saved> {
    let text = formats::decode(&read_bytes(path).ok()?).ok()?;
    Saved::read(&Source::new(&text).ok()?).ok()
}
