//! Tests the analyses against formulas and the dense route.

mod noise;
mod searches;
mod self_check;
mod statistics;
mod views;

use crate::fixtures::{qubit, with};
use serde_json::{Value, json};

/// Returns an undriven |+⟩ with an uncertain detuning δ, so that F = |cos(∫δ dt/2)|.
fn free_qubit(changes: Value) -> Value {
    let free = json!({
        "slices": 100, "training/iterations": 0, "target/initial": [1, 1], "target/final": [1, 1],
        "uncertainties": [{"name": "delta", "distribution": "uniform", "min": -0.1, "max": 0.2, "samples": 3}],
        "drift": [{"operator": "Z/2", "factor": "delta"}], "controls": [{"name": "x", "operator": "X/2", "guess": 0}]
    });
    with(with(qubit(), free), changes)
}
