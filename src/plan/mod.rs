//! What a run of a model would take, in work and in memory, and which methods can serve it.
//!
//! Every [`Model`] is made here, so none exists that is past a limit or asks for a method that cannot serve it.

pub mod clock;
mod draws;
pub mod estimate;
pub mod least_squares;
pub mod memory;
pub mod proofs;
pub mod samples;
pub mod surrogate;
pub mod system;
mod workload;

pub use workload::Workload;

use crate::document::Document;
use crate::document::json::Source;
use crate::model::rewrites::retiming::retimed;
use crate::model::rewrites::sweep::SweepSettings;
use crate::model::{Model, Outline, fault};
use crate::objective::costs;
use crate::util::error::{Error, Result};

/// Compiles a problem. It is refused before its memory is taken if it is past a limit.
pub fn compile(document: Document) -> Result<Model> {
    if let Some(instrument) = document.instrument {
        instrument.clock().map_err(|error| error.within("instrument."))?;
    }
    let outline = Outline::read(document, costs::read)?;
    least_squares::check(&outline.model)?;
    memory::check(&outline.model)?;
    let model = outline.complete()?;
    check_retimed_references(&model)?;
    proofs::check_adversary(&model)?;
    Ok(model)
}

/// Compiles a problem for a new run. Beyond [`compile`], it refuses the faults with which a stored result still opens,
/// and a sweep that has a value without a valid problem.
pub fn compile_to_run(document: Document) -> Result<Model> {
    let model = compile(document)?;
    check_to_run(&model)?;
    Ok(model)
}

/// Refuses what [`compile_to_run`] refuses, for a model that is compiled already.
pub fn check_to_run(model: &Model) -> Result<()> {
    if let Some(fault) = fault(model) {
        return Err(fault);
    }
    memory::check_result(model)?;
    draws::check(model)?;
    if let Some(sweep) = SweepSettings::read(model)? {
        for &value in &sweep.values {
            compile_to_run(sweep.problem_at(model, value)).map_err(|error| sweep.refusal(value, &error))?;
        }
    }
    Ok(())
}

/// Reads a problem for a new run, or the problem within a result.
pub fn read_to_run(text: &str) -> Result<Model> {
    compile_to_run(Source::new(text)?.document()?)
}

/// A pulse to compare with that has times of its own is simulated as a problem of its own, which must be valid too.
fn check_retimed_references(model: &Model) -> Result<()> {
    for (k, reference) in model.references.iter().enumerate() {
        if reference.has_own_times {
            let usual_duration = model.duration.at(&reference.pulse.parameters);
            compile(retimed(model, usual_duration, &reference.pulse))
                .map_err(|error| Error::new(format!("testing.compare[{k}].pulse"), error.to_string()))?;
        }
    }
    Ok(())
}
