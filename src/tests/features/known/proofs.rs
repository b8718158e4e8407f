//! Tests the proofs, and training for the worst path, with each feature.

use super::{bare, number, result};
use crate::fixtures::{model, run, test, with, written};
use serde_json::json;
use std::f64::consts::PI;

#[test]
fn the_worst_path_trains_with_shapes_filters_free_phases_and_loss() {
    let found = result(json!({
        "parameters": [{"name": "phi", "guess": 1}],
        "controls/0/shape": {"fourier": 2},
        "controls/0/filter": {"taps": [0.7, 0.3]},
        "uncertainties": [{"name": "gain", "distribution": "uniform", "min": 0.95, "max": 1.05, "samples": 2}],
        "controls/0/factor": "gain",
        "collapse": [{"operator": "I", "rate": 1e-4, "lost": true}],
        "target": {"kind": "gate", "gate": "diag(1, exp(i*phi))*X"},
        "training/objective": "adversary",
        "testing/proof": true
    }));
    // No pulse does better than one of area π, whose angle is off by 5%.
    let proved = number(&found["testing"]["proof"]["paths"]["fidelity"]);
    // The loss of 2e-4 of the population adds an angle of √2e-4 to the bound. Training must come within 5% of the sum.
    let least_angle = 0.025 * PI + 2e-4_f64.sqrt();
    assert!(
        (1.05 * least_angle).cos() < proved && proved < (0.025 * PI).cos(),
        "{proved}"
    );
}

#[test]
fn the_proof_by_cells_is_tight_for_fixed_phases_lists_mixtures_loss_and_controls_in_factors() {
    let gain = json!([{"name": "gain", "distribution": "uniform", "min": 0.9, "max": 1.1, "samples": 2}]);
    let angle = 0.05 * PI;
    for (changes, worst) in [
        (
            json!({"target": {"kind": "gate", "gate": "-i*X", "phase": "fixed"}}),
            angle.cos(),
        ),
        (
            json!({
                "target": {"kind": "gate", "gate": "-i*X", "phase": "fixed"},
                "drift": [{"operator": "I", "factor": "sin(10*pi*gain)/4"}]
            }),
            f64::NAN,
        ),
        (
            json!({"target": {"kind": "observable", "initial": "Z", "operator": "-Z"}}),
            2.0 * (2.0 * angle).cos(),
        ),
        (
            json!({
                "target": [
                    {"kind": "gate", "gate": "X", "weight": 3},
                    {"kind": "observable", "initial": [1, 0], "operator": "-Z"}
                ]
            }),
            0.75 * angle.cos() + 0.25 * (2.0 * angle).cos(),
        ),
        (
            json!({"target/initial": "diag(9, 1)"}),
            (0.1 + 0.8 * angle.cos().powi(2)).sqrt(),
        ),
        (
            json!({"collapse": [{"operator": "I", "rate": 0.01, "lost": true}]}),
            angle.cos() * (-0.01_f64).exp(),
        ),
        (
            json!({
                "controls/0": {"name": "x", "guess": "sqrt(pi/2)"},
                "drift": [{"operator": "X/2", "factor": "gain*x^2"}]
            }),
            angle.cos(),
        ),
    ] {
        let uncertain = json!({
            "uncertainties": gain,
            "controls/0/factor": "gain",
            "testing/proof": true,
            "testing/worst_case": true
        });
        let problem = with(
            with(
                bare(json!({"controls/0/guess": "pi/2", "training/iterations": 0})),
                uncertain,
            ),
            changes,
        );
        let report = run(&problem);
        let top = model(&problem).performance_range[1];
        let testing = &written(&report)["testing"];
        let proved = number(&testing["proof"]["steady"]["fidelity"]);
        let found = number(&testing["worst_case"]["fidelity"]);
        assert!(worst.is_nan() || (found - worst).abs() < 1e-9, "{found} in {problem}");
        assert!(
            proved <= found && top - proved <= 1.4 * (top - found),
            "{proved} and {found} in {problem}"
        );
        assert!(
            testing["proof"]["paths"]["fidelity"]
                .as_f64()
                .is_none_or(|paths| paths <= found)
        );
    }
}
