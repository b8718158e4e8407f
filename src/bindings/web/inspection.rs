//! All that the editor shows about the text that it holds.

use super::messages::{Failure, Sent, send};
use crate::document::json::{Source, compact, readable};
use crate::document::{Baseline, Document, Expr, Kind};
use crate::expr::mathml;
use crate::formats;
use crate::model::{Initial, Model, Rotation};
use crate::plan::clock::estimated_seconds;

use crate::plan::{self, estimate};
use crate::report::Report;
use crate::training::guess;
use crate::util::error::{Error, ErrorCode, Result};
use crate::util::words::{complex_rounded, number};
use num_complex::Complex64;
use serde::Serialize;
use tsify::Tsify;
use wasm_bindgen::prelude::*;

/// A matrix with more rows or columns than this shows its top left corner.
const SHOWN_SIZE: usize = 8;

/// Matrices are shown for at most this many terms, and for this many targets.
const SHOWN_TERMS: usize = 200;
const SHOWN_TARGETS: usize = 100;

/// An expression of more bytes than this is not typeset.
const LONGEST_TYPESET: usize = 400;

#[derive(Serialize, Tsify, Default)]
#[tsify(missing_as_null)]
pub struct Inspection {
    is_result: bool,
    /// The problem as strict JSON, if it has the right keys. Equal problems give equal text.
    document: Option<String>,
    /// The problem as JSON that is laid out for reading.
    readable: Option<String>,
    /// A hash that is the same for equal problems, and for equal results.
    fingerprint: String,
    error: Option<Failure>,
    training_samples: usize,
    test_samples: usize,
    /// The estimated time of the run, or for a result that of its test.
    seconds: f64,
    /// The drift terms, then the controls that have an operator, then the collapse terms.
    terms: Vec<TypesetTerm>,
    matrices: Vec<ShownMatrix>,
    quantities: Vec<Quantity>,
    baselines: Vec<StandardPulse>,
}

/// A term's parts as MathML. A part is missing if it is not written, or is a list, or is too long.
#[derive(Serialize, Tsify)]
#[tsify(missing_as_null)]
struct TypesetTerm {
    factor: Option<String>,
    operator: Option<String>,
}

#[derive(Serialize, Tsify)]
struct ShownMatrix {
    place: String,
    height: usize,
    width: usize,
    /// The entries of the top left corner.
    rows: Vec<Vec<String>>,
}

/// A number of the problem that a slider or a sweep can change.
#[derive(Serialize, Tsify)]
#[tsify(missing_as_null)]
struct Quantity {
    name: String,
    label: String,
    value: f64,
    unit: Option<String>,
}

#[derive(Serialize, Tsify)]
#[tsify(missing_as_null)]
struct StandardPulse {
    #[tsify(type = "string")]
    name: Baseline,
    label: &'static str,
    /// The reason why the problem does not admit this pulse.
    refusal: Option<&'static str>,
}

#[wasm_bindgen]
pub fn inspect(text: &str) -> Sent<Inspection> {
    let mut inspection = Inspection::default();
    if let Err(error) = inspection.fill(text) {
        inspection.error = Some(Failure::from(&error));
    }
    send(&inspection)
}

impl Inspection {
    /// Fills in as much as can be known before the first error.
    fn fill(&mut self, text: &str) -> Result<()> {
        let source = Source::new(text)?;
        self.is_result = source.is_result;
        let document = source.document()?;
        let strict = compact(&document);
        self.fingerprint = fingerprint(if source.is_result { text } else { &strict });
        self.document = Some(strict);
        self.readable = Some(readable(&document));
        if source.is_result {
            let model = Report::read(&source)?.model;
            self.seconds = estimated_seconds(estimate::work_to_test(&model, &guess(&model, 0)));
            self.describe(&model);
        } else {
            let model = plan::compile_to_run(document).map_err(|error| coded_if_resampling_helps(error, &source))?;
            self.seconds = estimated_seconds(estimate::work_to_run(&model, &guess(&model, 0)));
            self.describe(&model);
        }
        Ok(())
    }

    fn describe(&mut self, model: &Model) {
        self.training_samples = model.training.samples;
        self.test_samples = model.testing.samples;
        self.terms = typeset_terms(&model.document);
        self.matrices = term_matrices(model);
        self.matrices.extend(target_matrices(model));
        self.quantities = quantities(model);
        self.baselines = standard_pulses(model);
    }
}

/// Gives an error the code `ListLength` if it goes away when the listed pulses are resampled to the problem's slices.
fn coded_if_resampling_helps(error: Error, source: &Source) -> Error {
    let Ok(document) = source.document() else { return error };
    let mut resampled = document.clone();
    formats::refit(&mut resampled);
    if resampled == document || plan::compile_to_run(resampled).is_err_and(|other| other == error) {
        error
    } else {
        error.with_code(ErrorCode::ListLength)
    }
}

/// Hashes a text with FNV-1a. Stored pins and results hold this hash, so it must not change.
fn fingerprint(text: &str) -> String {
    let mut hash: u64 = 0xcbf2_9ce4_8422_2325;
    for byte in text.bytes() {
        hash = (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    }
    format!("{hash:016x}")
}

fn typeset_terms(document: &Document) -> Vec<TypesetTerm> {
    let typeset = |expr: &Expr| match expr {
        Expr::Number(x) => mathml(&number(*x), &|_| false).ok(),
        Expr::Text(text) if text.len() <= LONGEST_TYPESET => mathml(text, &|name| document.defines(name)).ok(),
        _ => None,
    };
    let mut terms = Vec::new();
    let mut add = |factor: &Option<Expr>, operator: &Expr| {
        terms.push(TypesetTerm {
            factor: factor.as_ref().and_then(typeset),
            operator: typeset(operator),
        });
    };
    for term in document.drift.iter().flatten() {
        add(&term.factor, &term.operator);
    }
    for control in &document.controls {
        if let Some(operator) = &control.operator {
            add(&control.factor, operator);
        }
    }
    for term in document.collapse.iter().flatten() {
        add(&term.rate, &term.operator);
    }
    terms
}

impl ShownMatrix {
    fn new(place: String, (height, width): (usize, usize), entry: impl Fn(usize, usize) -> Complex64) -> Self {
        let text = |row, column| complex_rounded(entry(row, column), 4).replace('-', "−");
        let row = |row| (0..width.min(SHOWN_SIZE)).map(|column| text(row, column)).collect();
        Self {
            place,
            height,
            width,
            rows: (0..height.min(SHOWN_SIZE)).map(row).collect(),
        }
    }
}

fn term_matrices(model: &Model) -> Vec<ShownMatrix> {
    let shape = (model.dimension, model.dimension);
    let mut matrices = Vec::new();
    for (index, term) in model.terms.iter().enumerate().take(SHOWN_TERMS) {
        let place = format!("{}.operator", model.labels().place_of(index));
        matrices.push(ShownMatrix::new(place, shape, |j, k| term.operator.get(j, k)));
    }
    matrices
}

/// A ket is shown as a row, to save room.
fn target_matrices(model: &Model) -> Vec<ShownMatrix> {
    let mut matrices = Vec::new();
    for entry in model.target.entries.iter().take(SHOWN_TARGETS) {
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
            Kind::Gate => vec![("gate", entry.gate(&entry.nominal))],
            Kind::Observable => vec![("initial", initial()), ("operator", outputs.clone())],
        };
        for (key, matrix) in parts {
            let place = format!("{}.{key}", entry.place);
            matrices.push(ShownMatrix::new(place, matrix.shape(), |j, k| matrix[(j, k)]));
        }
    }
    matrices
}

fn quantities(model: &Model) -> Vec<Quantity> {
    let found = crate::model::Quantity::all(model).into_iter();
    found
        .map(|quantity| Quantity {
            name: quantity.name,
            label: quantity.label,
            value: quantity.value,
            unit: quantity.unit,
        })
        .collect()
}

fn standard_pulses(model: &Model) -> Vec<StandardPulse> {
    let rotation = Rotation::new(model);
    let describe = |name: Baseline| StandardPulse {
        name,
        label: name.label(),
        refusal: match &rotation {
            Ok(rotation) => rotation.admits(name).err(),
            Err(reason) => Some(*reason),
        },
    };
    Baseline::ALL.map(describe).into()
}
