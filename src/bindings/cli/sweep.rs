//! `slc sweep`: a run with `testing.sweep`, written as a table and as one result for each point.

use super::arguments::{Driving, SweepJob};
use super::files::{open_apart_from, read, say, say_notes};
use super::input::{prepare, problem};
use super::run::resume_file;
use super::sweep_files::{SweepFiles, checkpoint_in, folder_of};
use super::{runner, signals};
use crate::analysis::spaced;
use crate::document::json::Source;
use crate::document::{self, Document};
use crate::model::Quantity;
use crate::model::rewrites::sweep::SweepSettings;
use crate::plan;
use crate::run::Run;
use crate::util::error::{Error, Result, require};
use crate::util::words::rounded;
use std::path::Path;

const DEFAULT_POINTS: u16 = 9;

/// Makes the problem ask for the sweep and for no other analysis. The flags win over the problem's own sweep.
fn request(job: &SweepJob, document: &mut Document) -> Result<()> {
    let own = document.testing.sweep.take();
    let over = match (&job.over, &own) {
        (Some(over), _) => over.clone(),
        (None, Some(own)) => own.over.clone(),
        (None, None) => "duration".into(),
    };
    let present = Quantity::named(&plan::compile(document.clone())?, &over, "--over")?.value;
    let has_range_flags = job.from.is_some() || job.to.is_some() || job.points.is_some();
    let values = match own {
        _ if !job.values.is_empty() => job.values.clone(),
        Some(own) if own.over == over && !has_range_flags => own.values,
        _ => evenly_spaced(job, present)?,
    };
    document.drop_analyses();
    document.testing.sweep = Some(document::Sweep { over, values });
    Ok(())
}

/// Returns the values that the flags span. By default they run from half the present value to one and a half times it.
fn evenly_spaced(job: &SweepJob, present: f64) -> Result<Vec<f64>> {
    let from = job.from.unwrap_or(0.5 * present);
    let to = job.to.unwrap_or(1.5 * present);
    require!(
        from != to,
        "--to",
        "must differ from --from, but both are {}",
        rounded(from, 6)
    );
    let values = spaced(
        [from.min(to), from.max(to)],
        job.points.unwrap_or(DEFAULT_POINTS).into(),
    );
    // Twelve digits drop the rounding error of the spacing, which would show in the names of files.
    Ok(values
        .into_iter()
        .map(|x| rounded(x, 12).parse().unwrap_or(x))
        .collect())
}

pub fn sweep(job: &SweepJob) -> Result<()> {
    let numbers = job.values.iter().chain(&job.from).chain(&job.to);
    require!(
        numbers.copied().all(f64::is_finite),
        "",
        "the values of a sweep must be finite numbers"
    );
    let text = read(&job.input.file)?;
    signals::catch();
    let table = open_apart_from(&job.input.files(), job.output.as_deref())?;
    let mut run = start(job, &Source::new(&text)?, folder_of(job, &table).as_deref())?;
    let model = run.model().clone();
    let Some(settings) = SweepSettings::read(&model)? else {
        return Ok(());
    };
    let mut files = SweepFiles::open(job, table, &settings.values)?;
    if job.resume {
        run.set_earlier_sweep(files.earlier(&model, &settings)?);
    }
    let Driving { threads, quiet } = job.driving;
    let outcome = runner::drive_and_save(&mut run, threads, quiet, &mut |run| files.update(run));
    let written = files.finish(&run, outcome.is_ok() && !signals::interrupted());
    let report = run.report();
    if !quiet && let Some(sweep) = &report.sweep {
        say(&sweep.summary(&model));
    }
    if !quiet
        || report
            .sweep
            .is_none_or(|sweep| sweep.points.len() < settings.values.len())
    {
        say_notes(&report.notices);
    }
    outcome.and(written)
}

/// Returns the run that gives the pulse from which the points start, and then makes the sweep.
fn start(job: &SweepJob, source: &Source, folder: Option<&Path>) -> Result<Run> {
    let trains = !source.is_result || job.input.pulse.is_some() || !job.input.set.is_empty();
    if job.resume {
        let rule = "needs the files of the earlier sweep, so give the same --results or -o";
        let folder = folder.ok_or_else(|| Error::new("--resume", rule))?;
        let checkpoint = checkpoint_in(folder);
        if trains && checkpoint.exists() {
            let (mut document, _) = problem(&job.input, source, true)?;
            request(job, &mut document)?;
            return resume_file(&checkpoint, document);
        }
    }
    let mut run = prepare(&job.input, source, trains, |document| request(job, document))?;
    if trains && source.is_result && job.input.pulse.is_none() {
        let note = "With --set, the sweep starts afresh from the problem's guess. To start from the result's pulse, \
            give the result as --pulse too.";
        run.add_notices(vec![note.into()]);
    }
    Ok(run)
}
