//! `slc sweep`: a run with `testing.sweep`, written as a table and as one result for each point.

use super::arguments::SweepJob;
use super::files::{Output, in_file, read, say};
use super::input::prepare;
use super::runner;
use crate::analysis::spaced;
use crate::document::json::{Source, readable};
use crate::document::{self, Document};
use crate::model::Quantity;
use crate::plan;
use crate::util::error::{Result, require};
use crate::util::words::rounded;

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
    let source = Source::new(&text)?;
    let trains = !source.is_result || job.input.pulse.is_some() || !job.input.set.is_empty();
    let mut run = prepare(&job.input, &source, trains, |document| request(job, document))?;
    let output = Output::open(job.output.as_deref())?;
    if let Some(folder) = &job.results {
        std::fs::create_dir_all(folder).map_err(|error| in_file(folder, error))?;
    }
    runner::catch_interrupts();
    let outcome = runner::drive(&mut run, job.driving.threads, job.driving.quiet);
    let report = run.report();
    let Some(sweep) = &report.sweep else { return outcome };
    output.write(&sweep.csv(&report.model))?;
    if let Some(folder) = &job.results {
        for point in &sweep.points {
            let path = folder.join(format!("at-{}.json", point.value));
            Output::open(Some(&path))?.write(&readable(&point.result))?;
        }
    }
    if !job.driving.quiet {
        say(&sweep.summary(&report.model));
    }
    outcome
}
