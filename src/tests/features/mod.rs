//! Tests of what can be trained and asked for: parameters, shapes, filters, and the kinds of target.

mod gates;
mod joint;
mod known;
mod large;
mod mixed;
mod refused;

use crate::fixtures::with;
use serde_json::{Value, json};

/// Returns a qubit without drift or uncertainty, to be flipped about x.
fn bare(changes: Value) -> Value {
    let problem = json!({
        "version": 1, "dims": [2], "duration": 2, "slices": 10,
        "controls": [{"name": "x", "operator": "X/2"}],
        "target": {"kind": "state", "initial": [1, 0], "final": [0, 1]},
        "training": {"iterations": 100}, "testing": {"samples": 1}
    });
    with(problem, changes)
}
