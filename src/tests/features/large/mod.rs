//! Tests large systems, large gaps and long steps against formulas, the dense route and plainer ways to compute them.

mod blocks;
mod sizes;
mod stopping;
mod surrogate;

use crate::fixtures::{qubit, with};
use itertools::Itertools;
use serde_json::{Value, json};

/// Returns the sum of the operator on each of the spins.
fn on_each(operator: &str, spins: usize) -> String {
    let on_spin = |k: usize| {
        let factors = (0..spins).map(|j| if j == k { operator } else { "I" }).join(", ");
        format!("kron({factors})")
    };
    (0..spins).map(on_spin).join(" + ")
}

/// Returns copies of the qubit that do not interact.
fn copies(spins: usize, slices: usize) -> Value {
    let d = 1 << spins;
    with(
        qubit(),
        json!({
            "dims": vec![2; spins],
            "slices": slices,
            "controls/0/guess": "sin(pi*t/T)^2 + 0.15",
            "drift/0/operator": on_each("0.05*Z", spins),
            "controls/0/operator": on_each("X/2", spins),
            "controls/1/operator": on_each("Y/2", spins),
            "target/initial": format!("ket({d}, 0)"),
            "target/final": format!("ket({d}, {})", d - 1)
        }),
    )
}

/// Returns two transmons of three levels, with decay.
fn transmons(slices: usize) -> Value {
    json!({
        "version": 1,
        "dims": [3, 3],
        "duration": 20,
        "slices": slices,
        "constants": {"a": "kron(eye(3), destroy(3))", "b": "kron(destroy(3), eye(3))"},
        "uncertainties": [{"name": "gain", "distribution": "values", "values": [0.99, 1.01]}],
        "drift": [{"operator": "0.5*dag(a)*a - 0.7*(dag(a)^2*a^2 + dag(b)^2*b^2) + 0.15*(dag(a)*b + a*dag(b))"}],
        "controls": [
            {"name": "x", "operator": "a + dag(a)", "factor": "gain", "guess": 0.1},
            {"name": "z", "operator": "dag(a)*a", "guess": -0.3}
        ],
        "collapse": [{"operator": "a", "rate": 2e-4}, {"operator": "dag(b)*b", "rate": 3e-4}],
        "target": {
            "kind": "gate",
            "subspace": [0, 1, 3, 4],
            "gate": [[1, 0, 0, 0], [0, 0, "i", 0], [0, "i", 0, 0], [0, 0, 0, 1]]
        },
        "training": {"method": "auto", "iterations": 40},
        "testing": {"samples": 2}
    })
}
