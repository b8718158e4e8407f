//! Sliders and sweeps: a problem at another value of one quantity.

use super::snapshot::PackedPanel;
use super::to_js;
use crate::analysis::Tab;
use crate::document::json::{Source, compact, readable, typed};
use crate::model::Model;
use crate::report::Report;
use crate::run::Sweep;
use crate::util::error::Result;
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
pub fn set_quantity(problem: &str, name: &str, value: f64) -> Result<String> {
    let model = Model::new(Source::new(problem)?.document()?)?;
    let quantity = model.quantity(name, "")?;
    let mut document = model.document;
    quantity.set(&mut document, value);
    Ok(readable(&document))
}

/// The problem, without its analyses, set to start from a result's pulse.
#[wasm_bindgen]
pub fn warm_start(problem: &str, saved: &str) -> Result<String> {
    let mut document = Source::new(problem)?.document()?;
    let listed = document.testing.compare.take();
    document.drop_analyses();
    document.testing.compare = listed;
    Ok(compact(&Report::read(&Source::new(saved)?)?.warm_start(document)?))
}

/// `sweep` is JSON, as in a result.
#[wasm_bindgen]
pub fn sweep_panel(problem: &str, sweep: &str) -> Result<JsValue, JsValue> {
    let model = Model::new(Source::new(problem)?.document()?)?;
    to_js(&PackedPanel::new((Tab::Sweep, typed::<Sweep>(sweep)?.panel(&model))))
}
