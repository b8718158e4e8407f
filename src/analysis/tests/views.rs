//! Tests the map, the dynamics, the spectrum, the comparison and the error budget.

use super::free_qubit;
use crate::analysis::dynamics::Evolution;
use crate::analysis::map::Map;
use crate::analysis::spectrum::Spectrum;
use crate::analysis::{Comparison, ErrorBudget, spaced};
use crate::fixtures::{close, qubit, run, test, with};
use crate::math::Signal;
use serde_json::json;
use std::f64::consts::PI;

#[test]
fn the_map_ranks_the_uncertainties_and_leaves_out_invalid_cells() {
    let rate = json!({"name": "rate", "distribution": "uniform", "min": 0, "max": 1e-3, "samples": 1});
    let both = json!([rate, free_qubit(json!({}))["uncertainties"][0]]);
    let report = run(&free_qubit(json!({
        "uncertainties": both,
        "slices": 2,
        "collapse": [{"operator": "Z", "rate": "rate"}],
        "testing/views": ["map"]
    })));
    let map = report.findings.get::<Map>().unwrap();
    assert_eq!([&map.curves[0].name, &map.curves[1].name], ["delta", "rate"]);
    let expected = |rate: f64, delta: f64| ((1.0 + (-10.0 * rate).exp() * (5.0 * delta).cos()) / 2.0).sqrt();
    close(map.curves[0].loss, expected(5e-4, 0.05) - expected(5e-4, 0.2), 1e-10);
    let plane = map.plane.as_ref().unwrap();
    assert!(plane.x[0] < 0.0 && plane.y[plane.y.len() - 1] > 0.2);
    for (row, &delta) in plane.fidelities.iter().zip(&plane.y) {
        for (&found, &rate) in row.iter().zip(&plane.x) {
            if rate < 0.0 {
                assert!(found.is_nan());
            } else {
                close(found, expected(rate, delta), 1e-10);
            }
        }
    }
}

#[test]
fn dynamics_and_spectrum_of_a_plain_rotation() {
    for decay in [json!([]), json!([{"operator": "Z", "rate": 0}])] {
        let report = run(&with(
            qubit(),
            json!({
                "drift": null,
                "collapse": decay,
                "controls/0/guess": 0.5,
                "controls/1/guess": 0,
                "training/iterations": 0,
                "testing/views": ["dynamics"]
            }),
        ));
        let evolution = report.findings.get::<Evolution>().unwrap();
        assert_eq!(evolution.times, spaced([0.0, 5.0], 21));
        for (frame, t) in evolution.times.iter().enumerate() {
            let excited = &evolution.populations[1];
            let [x, y, z] = evolution.bloch.as_ref().unwrap()[0][frame];
            close(excited.nominal[frame], (t / 4.0).sin().powi(2), 1e-10);
            close(
                x.abs() + (y + (t / 2.0).sin()).abs() + (z - (t / 2.0).cos()).abs(),
                0.0,
                1e-10,
            );
            assert!(
                frame == 0
                    || (excited.low[frame] < excited.nominal[frame] && excited.nominal[frame] < excited.high[frame])
            );
        }
    }
    let report = run(&free_qubit(
        json!({"controls/0/guess": "0.5 + 2*sin(6*pi*t/T)", "testing/views": ["spectrum"]}),
    ));
    let spectrum = report.findings.get::<Spectrum>().unwrap();
    for (k, found) in spectrum.amplitudes.0[0].1.iter().enumerate() {
        close(*found, *[0.5, 0.0, 0.0, 2.0].get(k).unwrap_or(&0.0), 1e-12);
    }
    close(spectrum.frequencies[3], 0.6, 1e-15);
}

#[test]
fn the_comparison_uses_the_same_samples_and_shows_the_gain() {
    let square = json!([{"label": "Square", "pulse": {"x": "pi/T"}}]);
    let report = run(&with(
        qubit(),
        json!({"drift": null, "testing/views": ["comparison"], "testing/compare": square}),
    ));
    let pulses = &report.findings.get::<Comparison>().unwrap().pulses;
    assert_eq!(
        pulses.iter().map(|c| &*c.label).collect::<Vec<_>>(),
        ["This pulse", "Trained without uncertainty", "Initial guess", "Square"]
    );
    assert!(10.0 * (1.0 - pulses[0].statistics.mean) < 1.0 - pulses[1].statistics.mean);
    // The nominal pulse must not start from a listed guess, which is robust already.
    let again = json!({"drift": null,
        "testing/views": ["comparison"],
        "controls/0/guess": report.attempt.pulse.control(0),
        "controls/1/guess": report.attempt.pulse.control(1)
    });
    let restarted = run(&with(qubit(), again));
    let nominal = &restarted.findings.get::<Comparison>().unwrap().pulses[1];
    // It must be as far behind the robust pulse as the one from the plain guess.
    assert!(10.0 * (1.0 - pulses[0].statistics.mean) < 1.0 - nominal.statistics.mean);
    close(pulses[1].curves[0].fidelities[60], 1.0, 1e-10);
    for (index, found) in pulses[3].fidelities.iter().enumerate() {
        let Signal::Steady(gain) = report.scores.as_ref().unwrap().point(&report.model, index)[0] else {
            panic!()
        };
        close(*found, (gain * PI / 2.0).sin(), 1e-12);
    }
}

#[test]
fn the_budget_gives_each_cause_its_own_error() {
    // To first order, a detuning δ adds (δT/2)² to the error of F², and dephasing adds γT.
    let second = json!({"name": "offset", "distribution": "values", "values": [-0.004, 0.004]});
    let report = run(&free_qubit(json!({
        "uncertainties": [{"name": "delta", "distribution": "values", "values": [-0.01, 0.01]}, second], "slices": 1,
        "drift": [{"operator": "Z/2", "factor": "delta + offset"}, {"operator": "Y/2", "factor": 0.002}],
        "collapse": [{"operator": "Z", "rate": 4e-5}], "testing/convention": "squared", "testing/samples": 1000
    })));
    let budget = report.findings.get::<ErrorBudget>().unwrap();
    let parts = [
        budget.nominal,
        budget.uncertainties.0[0].1,
        budget.uncertainties.0[1].1,
        budget.decay,
        budget.leakage,
    ];
    for (found, expected) in parts.iter().zip([2.5e-5, 6.25e-4, 1e-4, 2e-4, 0.0]) {
        close(*found, expected, 1e-6);
    }
    close(parts.iter().sum::<f64>() + budget.combined, budget.total, 1e-15);
    // Level 1 turns by 0.05 towards level 2, and the phase that is left in the subspace is right.
    let leaky = json!({
        "dims": [3],
        "drift": null,
        "controls": [{"name": "x", "operator": "ketbra(3,1,2) + ketbra(3,2,1)", "guess": 0.01}],
        "target": {"kind": "gate", "gate": "I", "subspace": [0, 1]}
    });
    let report = run(&free_qubit(leaky));
    let budget = report.findings.get::<ErrorBudget>().unwrap();
    close(budget.leakage, 0.05_f64.powi(2) / 4.0, 1e-6);
    close(budget.nominal, 0.0, 1e-6);
}

#[test]
fn the_budget_blames_the_uncertainty_for_the_leakage_that_it_causes() {
    // Level 1 turns by 5δ towards level 2, which leaves F = (1 + cos 5δ)/2. For a normal δ the mean of that cosine is
    // exp(−(5 sd)²/2).
    let leaky = json!({
        "dims": [3],
        "uncertainties": [{"name": "delta", "distribution": "normal", "mean": 0, "sd": 0.02, "samples": 1}],
        "drift": [{"operator": "ketbra(3,1,2) + ketbra(3,2,1)", "factor": "delta"}],
        "controls": [{"name": "x", "operator": "num(3)", "guess": 0}],
        "target": {"kind": "gate", "gate": "I", "subspace": [0, 1]}
    });
    let report = run(&free_qubit(leaky));
    let budget = report.findings.get::<ErrorBudget>().unwrap();
    close(budget.uncertainties.0[0].1, (1.0 - (-0.005_f64).exp()) / 2.0, 1e-10);
    close(budget.leakage + budget.nominal, 0.0, 1e-12);
    close(budget.uncertainties.0[0].1 + budget.combined, budget.total, 1e-12);
}
