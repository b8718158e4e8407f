//! `slc sweep`: a run with `testing.sweep`, written as a table and as one result for each point.

use super::arguments::SweepJob;
use super::commands::prepare;
use super::files::{Output, in_file, read, say};
use super::runner;
use crate::analysis::spaced;
use crate::document::json::{Source, readable};
use crate::document::{self, Document};
use crate::model::Model;
use crate::util::error::{Result, require};
use crate::util::words::rounded;

const DEFAULT_POINTS: u16 = 9;

/// The flags win over the problem's own sweep. Without either, it runs from half the present value to one and a half times it.
fn request(job: &SweepJob, document: &mut Document) -> Result<()> {
    let own = document.testing.sweep.take();
    let over = job
        .over
        .clone()
        .or(own.as_ref().map(|own| own.over.clone()))
        .unwrap_or("duration".into());
    let present = Model::new(document.clone())?.quantity(&over, "--over")?.value;
    let is_spaced = job.from.is_some() || job.to.is_some() || job.points.is_some();
    let values = match own.filter(|own| own.over == over && !is_spaced) {
        _ if !job.values.is_empty() => job.values.clone(),
        Some(own) => own.values,
        None => {
            let ends = [job.from.unwrap_or(0.5 * present), job.to.unwrap_or(1.5 * present)];
            require!(
                ends[0] != ends[1],
                "--to",
                "must differ from --from, but both are {}",
                rounded(ends[0], 6)
            );
            let values = spaced(
                [ends[0].min(ends[1]), ends[0].max(ends[1])],
                job.points.unwrap_or(DEFAULT_POINTS).into(),
            );
            values
                .into_iter()
                .map(|x| rounded(x, 12).parse().unwrap_or(x))
                .collect()
        }
    };
    document.drop_analyses();
    document.testing.sweep = Some(document::Sweep { over, values });
    Ok(())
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
    for (folder, point) in job
        .results
        .iter()
        .flat_map(|folder| sweep.points.iter().map(move |point| (folder, point)))
    {
        Output::open(Some(&folder.join(format!("at-{}.json", point.value))))?.write(&readable(&point.result))?;
    }
    if !job.driving.quiet {
        say(&sweep.summary(&report.model));
    }
    outcome
}
