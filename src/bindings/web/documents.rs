//! What the editor asks about a problem, a file or a link.

use super::to_js;
use crate::document::json::{Source, compact, readable, typed};
use crate::document::{Baseline, Document, Expr, Kind};
use crate::expr::mathml;
use crate::expr::{is_built_in, is_name};
use crate::formats::{self, link};
use crate::model::{Initial, Model, Quantity, Rotation};
use crate::report::Report;
use crate::training::guess;
use crate::util::error::{Error, Result};
use crate::util::words::{complex_rounded, number};
use num_complex::Complex64;
use serde::Serialize;
use wasm_bindgen::prelude::*;

/// Larger matrices show their top left corner.
const SHOWN_SIZE: usize = 8;

#[derive(Serialize, Default)]
struct Inspection {
    is_result: bool,
    /// The problem as strict JSON, if it has the right keys. Equal problems give equal text.
    document: Option<String>,
    /// The same as people like to read it.
    readable: Option<String>,
    /// The same for equal problems, and for equal results.
    fingerprint: String,
    /// The error's place, and its text.
    error: Option<(String, String)>,
    training_samples: usize,
    test_samples: usize,
    seconds: f64,
    /// MathML for each drift term, control with an operator and collapse term: its factor, then its operator if that is an expression.
    terms: Vec<[Option<String>; 2]>,
    matrices: Vec<Shown>,
    quantities: Vec<Quantity>,
    /// For each standard pulse: its name, its label, and why the problem does not admit it.
    baselines: Vec<(Baseline, &'static str, Option<&'static str>)>,
}

#[derive(Serialize)]
struct Shown {
    place: String,
    size: [usize; 2],
    rows: Vec<Vec<String>>,
}

fn shown(place: String, size: [usize; 2], entry: impl Fn(usize, usize) -> Complex64) -> Shown {
    let row = |j: usize| {
        (0..size[1].min(SHOWN_SIZE))
            .map(|k| complex_rounded(entry(j, k), 4).replace('-', "−"))
            .collect()
    };
    Shown {
        place,
        size,
        rows: (0..size[0].min(SHOWN_SIZE)).map(row).collect(),
    }
}

fn typeset(expr: &Expr, document: &Document) -> Option<String> {
    match expr {
        Expr::Number(x) => mathml(&number(*x), &|_| false).ok(),
        Expr::Text(text) if text.len() <= 400 => mathml(text, &|name| document.defines(name)).ok(),
        _ => None,
    }
}

/// FNV-1a. Stored pins and results hold it, so it must not change.
fn fingerprint(text: &str) -> String {
    let hash = text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash: u64, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
    });
    format!("{hash:016x}")
}

impl Inspection {
    fn fill(&mut self, text: &str) -> Result<()> {
        let source = Source::new(text)?;
        self.is_result = source.is_result;
        let document = source.document()?;
        (self.document, self.readable) = (Some(compact(&document)), Some(readable(&document)));
        self.fingerprint = fingerprint(self.document.as_deref().filter(|_| !source.is_result).unwrap_or(text));
        let model = if source.is_result {
            Report::read(&source)?.model
        } else {
            Model::to_run(document)?.into()
        };
        let document = &model.document;
        (self.training_samples, self.test_samples) = (model.training.samples, model.testing.samples);
        self.seconds = if source.is_result {
            model.testing_seconds(&guess(&model, 0))
        } else {
            model.run_seconds(&guess(&model, 0))
        };
        self.quantities = model.quantities();
        let rotation = Rotation::new(&model);
        let refusal = |baseline| {
            rotation
                .as_ref()
                .map_or_else(|reason| Some(*reason), |rotation| rotation.admits(baseline).err())
        };
        self.baselines = Baseline::ALL
            .map(|baseline| (baseline, baseline.label(), refusal(baseline)))
            .into();
        let drift = document
            .drift
            .iter()
            .flatten()
            .map(|term| (term.factor.as_ref(), &term.operator));
        let controls = document
            .controls
            .iter()
            .filter_map(|term| Some((term.factor.as_ref(), term.operator.as_ref()?)));
        let collapse = document
            .collapse
            .iter()
            .flatten()
            .map(|term| (term.rate.as_ref(), &term.operator));
        self.terms = drift
            .chain(controls)
            .chain(collapse)
            .map(|(factor, operator)| {
                [
                    factor.and_then(|factor| typeset(factor, document)),
                    typeset(operator, document),
                ]
            })
            .collect();
        let operators = model.terms.iter().enumerate().take(200);
        self.matrices = operators
            .map(|(k, term)| {
                shown(
                    format!("{}.operator", model.place_of(k)),
                    [model.dimension; 2],
                    |j, k| term.operator.get(j, k),
                )
            })
            .collect();
        for entry in model.target.entries.iter().take(100) {
            let inputs = &entry.nominal.inputs;
            let outputs = &entry.nominal.outputs;
            let initial = || {
                if entry.initial == Initial::Kets {
                    inputs.transpose()
                } else {
                    entry.nominal.density(&entry.signs)
                }
            };
            let parts = match entry.kind {
                Kind::State => vec![("initial", initial()), ("final", outputs.transpose())],
                Kind::Gate => vec![("gate", inputs.ad_mul(outputs))],
                Kind::Observable => vec![("initial", initial()), ("operator", outputs.clone())],
            };
            self.matrices.extend(parts.iter().map(|(key, matrix)| {
                shown(format!("{}.{key}", entry.place), matrix.shape().into(), |j, k| {
                    matrix[(j, k)]
                })
            }));
        }
        Ok(())
    }
}

#[wasm_bindgen]
pub fn inspect(text: &str) -> Result<JsValue, JsValue> {
    let mut inspection = Inspection::default();
    inspection.error = inspection
        .fill(text)
        .err()
        .map(|error| (error.place().into(), error.to_string()));
    to_js(&inspection)
}

#[wasm_bindgen]
pub fn decode(bytes: &[u8]) -> Result<String> {
    formats::decode(bytes)
}

/// Whether a problem may give this name to a constant, an uncertainty or a parameter.
#[wasm_bindgen]
pub fn is_allowed_name(name: &str) -> bool {
    is_name(name) && !is_built_in(name)
}

#[wasm_bindgen]
pub fn safe_link_length() -> usize {
    link::SAFE_LENGTH
}

#[wasm_bindgen]
pub fn pack_link(text: &str) -> Result<String> {
    link::pack(text)
}

#[wasm_bindgen]
pub fn unpack_link(fragment: &str) -> Result<String> {
    link::unpack(fragment)
}

/// The changed problem, then notices for the user.
fn changed(problem: &str, change: impl FnOnce(&mut Document) -> Result<Vec<String>>) -> Result<Vec<String>, Error> {
    let mut document = Source::new(problem)?.document()?;
    let notices = change(&mut document)?;
    Ok([vec![readable(&document)], notices].concat())
}

/// Makes the pulse in a file the guess. `options` is JSON.
#[wasm_bindgen]
pub fn import_pulse(problem: &str, file: &str, options: &str) -> Result<Vec<String>> {
    changed(problem, |document| formats::import(document, file, &typed(options)?))
}

/// The columns of a plain table, for the user to map.
#[wasm_bindgen]
pub fn pulse_columns(file: &str) -> Vec<String> {
    formats::column_names(file)
}

/// Makes a result's pulse the guess of a problem that may have been edited since.
#[wasm_bindgen]
pub fn carry_pulse(problem: &str, saved: &str) -> Result<Vec<String>> {
    changed(problem, |document| {
        formats::transfer(document, &Report::read(&Source::new(saved)?)?)
    })
}

/// Resamples listed pulses to the problem's slices.
#[wasm_bindgen]
pub fn refit(problem: &str) -> Result<Vec<String>> {
    changed(problem, |document| {
        formats::refit(document);
        Ok(Vec::new())
    })
}
