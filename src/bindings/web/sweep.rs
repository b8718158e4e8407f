//! Sliders and sweeps, which both set one quantity of a problem to another value.

use super::messages::{Sent, send};
use super::snapshot::Panel;
use crate::analysis::Tab;
use crate::document;
use crate::document::json::{Source, compact, readable, typed};
use crate::model::Quantity;
use crate::plan;
use crate::report::{Report, Sweep};
use crate::util::error::Result;
use std::sync::Arc;
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
pub fn set_quantity(problem: &str, name: &str, value: f64) -> Result<String> {
    let model = plan::compile(Source::new(problem)?.document()?)?;
    let quantity = Quantity::named(&model, name, "")?;
    let mut document = model.document;
    quantity.set(&mut document, value);
    Ok(readable(&document))
}

/// Returns the problem set to start from a result's pulse. It keeps its reference pulses, but no other analyses.
#[wasm_bindgen]
pub fn warm_start(problem: &str, saved: &str) -> Result<String> {
    let mut document = Source::new(problem)?.document()?;
    let references = document.testing.compare.take();
    document.drop_analyses();
    document.testing.compare = references;
    let report = Report::read(&Source::new(saved)?)?;
    Ok(compact(&report.warm_start(document)?))
}

/// Returns the table and the figures of a sweep, which is given as JSON, as a result holds it.
#[wasm_bindgen]
pub fn sweep_panel(problem: &str, sweep: &str) -> Sent<Panel> {
    let model = plan::compile(Source::new(problem)?.document()?)?;
    send(&Panel::new(Tab::Sweep, typed::<Sweep>(sweep)?.panel(&model)))
}

/// Puts a sweep, which is given as JSON, into a report. The report's problem then asks for the points that it has.
pub fn add_sweep(report: &mut Report, sweep: &str) -> Result<()> {
    let sweep: Sweep = typed(sweep)?;
    Arc::make_mut(&mut report.document).testing.sweep = Some(document::Sweep {
        over: sweep.over.clone(),
        values: sweep.points.iter().map(|point| point.value).collect(),
    });
    report.sweep = Some(Arc::new(sweep));
    Ok(())
}
