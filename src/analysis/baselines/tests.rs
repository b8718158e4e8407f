//! Tests the standard pulses against their formulas.

use crate::analysis::Comparison;
use crate::analysis::comparison::ComparedPulse;
use crate::fixtures::{close, example, mean_fidelity, model, qubit, run, test, with};
use crate::formats::add_reference;
use crate::plan;
use crate::report::Report;
use serde_json::{Value, json};
use std::f64::consts::PI;

/// The points of a robustness curve at which the gain is 1, 0.95 and 1.03.
const AT_NOMINAL: usize = 60;
const AT_LOW_GAIN: usize = 50;
const AT_HIGH_GAIN: usize = 66;

fn compared<'a>(report: &'a Report, label: &str) -> &'a ComparedPulse {
    let Comparison { pulses, .. } = report.findings.get().unwrap();
    pulses.iter().find(|pulse| pulse.label == label).unwrap()
}

fn resonant(changes: Value) -> Value {
    let all = json!({"drift": null, "training/iterations": 1, "testing/baselines": ["rectangular", "gaussian", "bb1"]});
    with(with(qubit(), all), changes)
}

#[test]
fn the_errors_under_a_wrong_gain_follow_their_formulas() {
    let limited =
        json!({"target": {"kind": "gate", "gate": "X"}, "constraints/modulus": [{"controls": ["x", "y"], "max": 2}]});
    let report = run(&resonant(limited));
    for label in ["Rectangular", "Gaussian"] {
        let curve = &compared(&report, label).curves[0];
        for (gain, f) in curve.values.iter().zip(&curve.fidelities) {
            close(*f, (gain * PI / 2.0).sin(), 1e-7);
        }
    }
    // 1 − F = 5π⁶ε⁶/1024 (Cummins, Llewellyn and Jones, PRA 67, 042308). At the limit, BB1 outlasts the problem.
    let bb1 = compared(&report, "BB1");
    let error = bb1.curves[0].values[AT_HIGH_GAIN] - 1.0;
    close(
        (1.0 - bb1.curves[0].fidelities[AT_HIGH_GAIN]) / (5.0 * (PI * error).powi(6) / 1024.0),
        1.0,
        0.01,
    );
    close(bb1.duration, 5.0 * PI / 2.0, 1e-12);
    for pulse in ["Rectangular", "Gaussian", "BB1"].map(|label| &compared(&report, label).pulse.0) {
        let (_, x) = &pulse[0];
        let (_, y) = &pulse[1];
        assert!(x.iter().zip(y).all(|(x, y)| x.hypot(*y) <= 2.0 + 1e-12));
    }
}

#[test]
fn every_rotation_about_an_axis_in_the_plane_is_made() {
    let state = |initial: Value, last: Value| json!({"kind": "state", "initial": initial, "final": last});
    let targets = [
        json!({"kind": "gate", "gate": "ry(-pi/2)"}),
        json!({"kind": "gate", "gate": "i*rz(0.7)*rx(2*pi/3)*rz(-0.7)"}),
        json!({"kind": "gate", "gate": "rx(3*pi/2)", "phase": "fixed"}),
        json!({"kind": "observable", "initial": "Z", "operator": "-Y + 3*I"}),
        state(json!([1, 1]), json!([1, -1])),
        state(json!([0, 1]), json!([1, "i"])),
    ];
    for target in targets {
        let mirrored = json!({"target": target, "controls/0/operator": "-Y", "controls/1/operator": "-X/3"});
        for changes in [json!({"target": target}), mirrored] {
            let report = run(&resonant(changes));
            let best = report.model.performance_range[1];
            for label in ["Rectangular", "Gaussian", "BB1"] {
                close(compared(&report, label).curves[0].fidelities[AT_NOMINAL], best, 1e-9);
            }
            // It is still BB1, which a gain of 0.95 hardly moves.
            close(compared(&report, "BB1").curves[0].fidelities[AT_LOW_GAIN], best, 1e-5);
        }
    }
}

#[test]
fn calibration_finds_the_resonance_and_drag_beats_a_gaussian_on_a_transmon() {
    let detuned = run(&resonant(json!({"drift": [{"operator": "0.1*Z"}], "slices": 200})));
    close(
        compared(&detuned, "Gaussian").curves[0].fidelities[AT_NOMINAL],
        1.0,
        1e-9,
    );
    let fast = json!({
        "duration": 12,
        "slices": 48,
        "controls/0/bounds": null,
        "controls/1/bounds": null,
        "training/iterations": 1,
        "testing": {"samples": 4, "baselines": ["gaussian", "drag"]}
    });
    let report = run(&with(example("transmon-x"), fast));
    let error = |label: &str| 1.0 - compared(&report, label).curves[0].fidelities[AT_NOMINAL];
    assert!(
        error("DRAG") < 0.5 * error("Gaussian"),
        "{} {}",
        error("DRAG"),
        error("Gaussian")
    );
}

#[test]
fn a_problem_that_admits_none_is_refused_with_the_reason() {
    for (changes, wanted) in [
        (
            json!({"testing/baselines": ["drag"]}),
            "no DRAG pulse: the drive couples the qubit to no third level",
        ),
        (
            json!({"controls/1/operator": "Z"}),
            "no BB1 pulse: it needs both quadratures",
        ),
        (
            json!({"target": {"kind": "gate", "gate": "HADAMARD"}}),
            "an axis in the xy plane",
        ),
        (json!({"controls/0/factor": "cos(t)"}), "at a steady strength"),
        (
            json!({"controls/1/operator": "Z", "target/final": [1, 1]}),
            "other quadrature",
        ),
    ] {
        let found = plan::read_to_run(&resonant(changes).to_string())
            .unwrap_err()
            .to_string();
        assert!(
            found.starts_with("testing.baselines") && found.contains(wanted),
            "{found}"
        );
    }
}

#[test]
fn another_runs_pulse_keeps_its_duration_and_slices_in_a_comparison() {
    let moving = json!({"drift/0/factor": "cos(t)", "controls/0/filter": {"taps": [0.5, 0.5]}});
    let pinned = run(&with(qubit(), moving.clone()));
    for (duration, slices) in [(5, 20), (3, 12), (10, 40)] {
        let other = json!({"duration": duration, "slices": slices, "testing/views": ["comparison"]});
        let mut document = model(&with(with(qubit(), moving.clone()), other)).document.clone();
        add_reference(&mut document, "Pin", &pinned).unwrap();
        let report = run(&json!(document));
        let pin = compared(&report, "Pin");
        assert_eq!(
            (pin.duration, &*pin.pulse.0[0].1),
            (5.0, pinned.attempt.pulse.control(0))
        );
        close(pin.statistics.mean, mean_fidelity(&pinned), 1e-12);
    }
    let mut other_units = model(&with(qubit(), json!({"units/time": "us"}))).document.clone();
    assert!(add_reference(&mut other_units, "Pin", &pinned).is_err());
}

#[test]
fn a_length_and_a_beta_that_are_given_are_played() {
    let transmon = with(
        example("transmon-x"),
        json!({"training": {"iterations": 0}, "testing": {"samples": 4}}),
    );
    let played =
        json!([{"shape": "drag", "duration": 12, "beta": "0.25 ns"}, "drag", {"shape": "drag", "duration": 12}]);
    let report = run(&with(transmon.clone(), json!({"testing/baselines": played})));
    let given = compared(&report, "DRAG, T = 12 ns, β = 0.25 ns");
    assert_eq!(given.duration, 12.0);
    // The envelope is (g + iβ dg/dt) times a phase, so its modulus shows β. The Gaussian has σ = T/4 = 3.
    let [(_, x), (_, y)] = &given.pulse.0[..] else { panic!() };
    let textbook = |q: usize| {
        let t = 12.0 * ((q as f64 + 0.5) / x.len() as f64 - 0.5);
        let bell = (-t * t / 18.0).exp();
        (bell - (-2.0_f64).exp()).hypot(0.25 * bell * t / 9.0)
    };
    for q in 0..x.len() {
        close(x[q].hypot(y[q]) / x[0].hypot(y[0]), textbook(q) / textbook(0), 1e-9);
    }
    assert_eq!(compared(&report, "DRAG, T = 12 ns").duration, 12.0);
    assert_ne!(compared(&report, "DRAG").duration, 12.0);

    for (pulse, start) in [
        (
            json!({"shape": "gaussian", "beta": 1}),
            "testing.baselines[0].beta must not be given",
        ),
        (
            json!({"shape": "drag", "duration": 0}),
            "testing.baselines[0].duration must be",
        ),
        (
            json!({"shape": "drag", "beta": "1 MHz"}),
            "testing.baselines[0].beta must",
        ),
    ] {
        let problem = with(transmon.clone(), json!({"testing/baselines": [pulse]}));
        let error = plan::read_to_run(&problem.to_string()).unwrap_err().to_string();
        assert!(error.starts_with(start), "{error}");
    }
}
