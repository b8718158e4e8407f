use super::*;
use crate::fixtures::{close, qubit, run, test, with};
use crate::model::Risk;
use serde_json::json;

#[test]
fn risks_are_exact_and_their_smooth_forms_approach_them() {
    let performances = [0.9, 0.5, 0.7, 1.0];
    let weights = [0.4, 0.1, 0.3, 0.2];
    for (risk, expected) in [
        (Risk::Mean, 0.82),
        (Risk::Worst, 0.5),
        (Risk::Cvar(0.05), 0.5),
        (Risk::Cvar(0.25), 0.62),
    ] {
        close(exact_risk(risk, &performances, &weights), expected, 1e-15);
        close(smooth_risk(risk, &performances, &weights, 1e-7).0, expected, 1e-6);
        let gradients = smooth_risk(risk, &performances, &weights, 0.1).1;
        for (k, gradient) in gradients.into_iter().enumerate() {
            let moved = |shift: f64| {
                smooth_risk(
                    risk,
                    &std::array::from_fn::<_, 4, _>(|n| performances[n] + shift * f64::from(n == k)),
                    &weights,
                    0.1,
                )
                .0
            };
            close(gradient, (moved(1e-6) - moved(-1e-6)) / 2e-6, 1e-8);
        }
    }
}

#[test]
fn leakage_and_average_gate_fidelity_match_their_formulas() {
    // Level 1 turns by θ towards level 2, so half of sin²θ leaks, and the overlap with the identity is (1 + cos θ)/2.
    let theta: f64 = 0.5;
    for decay in [json!([]), json!([{"operator": "num(3)", "rate": 0}])] {
        let report = run(&with(
            qubit(),
            json!({
                "dims": [3], "drift": null, "collapse": decay, "training/iterations": 0,
                "controls": [{"name": "x", "operator": "ketbra(3,1,2) + ketbra(3,2,1)", "guess": theta / 5.0}],
                "target": {"kind": "gate", "gate": "I", "subspace": [0, 1]}
            }),
        ));
        let gate = report.scores.unwrap().gate.unwrap();
        close(gate.leakage, theta.sin().powi(2) / 2.0, 1e-10);
        close(
            gate.average_fidelity,
            (1.0 + theta.cos().powi(2) + (1.0 + theta.cos()).powi(2)) / 6.0,
            1e-10,
        );
    }
}
