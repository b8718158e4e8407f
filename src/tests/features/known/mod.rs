//! Tests problems whose answer is a formula.

mod controls;
mod filters;
mod lines;
mod noise;
mod parameters;
mod proofs;
mod spectra;
mod targets;

use super::bare;
use crate::fixtures::{run, with, written};
use serde_json::{Value, json};

/// Runs the bare qubit with these changes, and returns the result document.
fn result(changes: Value) -> Value {
    written(&run(&bare(changes)))
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

fn numbers(value: &Value) -> Vec<f64> {
    value.as_array().unwrap().iter().map(number).collect()
}

/// Tests a pulse of this constant amplitude without training, and returns the result's `testing`.
fn tested(amplitude: f64, changes: Value) -> Value {
    let untrained = bare(json!({"controls/0/guess": amplitude, "training/iterations": 0}));
    written(&run(&with(untrained, changes)))["testing"].clone()
}
