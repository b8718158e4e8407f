//! Tests the shapes, bounds and names of controls.

use super::{bare, number, numbers, result, tested};
use crate::fixtures::{close, model, run, test, with, written};
use serde_json::{Value, json};
use std::f64::consts::{PI, TAU};

#[test]
fn shapes_are_their_formulas() {
    let pulse = |shape: Value, guess: Value| {
        numbers(
            &result(json!({
                "controls/0/shape": shape,
                "controls/0/guess": guess,
                "training/iterations": 0
            }))["pulse"]["x"],
        )
    };
    let check = |found: Vec<f64>, expected: &dyn Fn(f64) -> f64| {
        assert_eq!(found.len(), 10);
        for (q, value) in found.into_iter().enumerate() {
            close(value, expected(0.1 + 0.2 * q as f64), 1e-12);
        }
    };
    check(pulse(json!({"fourier": 2}), json!("sin(pi*t) + sin(3*pi*t/T)")), &|t| {
        (PI * t).sin()
    });
    // Five splines have one inner knot, in the middle.
    check(
        pulse(json!({"spline": 5}), json!("1 - t + step(t - 1)*(t - 1)^3")),
        &|t| 1.0 - t + (t - 1.0).max(0.0).powi(3),
    );
    assert!((pulse(json!({"spline": 4}), json!("step(t - 1)*(t - 1)^3"))[9] - 0.729).abs() > 1e-3);
    let trained = result(json!({"parameters": [{"name": "peak", "guess": 1}], "controls/0/shape": "peak*t"}));
    close(number(&trained["parameters"]["peak"]), PI / 2.0, 1e-6);
    check(numbers(&trained["pulse"]["x"]), &|t| {
        number(&trained["parameters"]["peak"]) * t
    });
}

#[test]
fn a_formula_is_held_within_its_bounds() {
    let shaped = json!({
        "parameters": [{"name": "peak", "guess": 3}],
        "controls/0/shape": "peak*t",
        "controls/0/bounds": [null, 1.9]
    });
    close(number(&result(shaped)["parameters"]["peak"]), 1.0, 1e-5);
    let stuck = model(&bare(
        json!({"parameters": [{"name": "p", "guess": 0}], "controls/0/shape": "2 + p^2", "controls/0/bounds": [0, 1]}),
    ));
    let error = crate::run::Run::new(stuck).drive_alone(&mut |_| true).unwrap_err();
    assert_eq!(error.place(), "controls[0].bounds");
}

#[test]
fn a_formula_reaches_its_slew_limit_whatever_the_iterations() {
    for iterations in [5, 100, 300] {
        let limited = json!({
            "parameters": [{"name": "level", "guess": 0.01}], "controls/0/shape": "level",
            "constraints": {"zero_ends": true, "max_slew": 0.5}, "training/iterations": iterations
        });
        close(number(&result(limited)["parameters"]["level"]).abs(), 0.1, 1e-6);
    }
}

#[test]
fn a_basis_goes_with_zero_ends_and_a_tight_slew_limit() {
    for sines in [1, 3, 6] {
        let problem = bare(json!({"controls/0/shape": {"fourier": sines}, "constraints": {"zero_ends": true}}));
        let found = written(&run(&problem));
        let pulse = numbers(&found["pulse"]["x"]);
        assert_eq!([pulse[0], pulse[9]], [0.0; 2]);
        close(number(&found["testing"]["mean_fidelity"]), 1.0, 1e-9);
        let again = written(&run(&with(
            problem,
            json!({"controls/0/guess": pulse, "training/iterations": 0}),
        )));
        assert_eq!((&again["pulse"], &again["notices"]), (&found["pulse"], &json!([])));
    }
    let fine = json!({
        "slices": 2000, "controls/0/shape": {"spline": 500}, "controls/0/guess": 0.5, "controls/0/bounds": [-1, 1],
        "constraints": {"zero_ends": true, "max_slew": 1}
    });
    let model = model(&bare(fine));
    let start = crate::training::feasible_guess(&model, 0);
    assert!(crate::training::check_feasible(&model, &start).is_ok() && start.controls[1000] > 0.25);
}

#[test]
fn a_phase_ends_without_jumps_of_two_pi() {
    let first = |factor: &str| {
        let phase = json!({
            "controls": [{"name": "xi", "guess": "0.7 + 2*pi*step(t - 1)"}],
            "drift": [{"operator": "X", "factor": factor}]
        });
        let found = result(phase);
        close(number(&found["testing"]["mean_fidelity"]), 1.0, 1e-9);
        number(&found["pulse"]["xi"][9]) - number(&found["pulse"]["xi"][0])
    };
    close(first("cos(xi)"), 0.0, 1e-9);
    close(first("cos(xi + t/1e6)*(1 + xi/1e6)"), TAU, 1e-2);
}

#[test]
fn bounds_may_vary_and_freeze_slices() {
    let low = json!([0.3, 0, 0, 0, 0, 0, 0, 0, 0, 0]);
    let high = json!([0.3, 9, 9, 9, 9, 9, 9, 9, 9, 0]);
    for shape in [json!(null), json!({"spline": 6})] {
        let found =
            result(json!({"controls/0": {"name": "x", "operator": "X/2", "shape": shape, "bounds": [low, high]}}));
        let pulse = numbers(&found["pulse"]["x"]);
        assert!(
            pulse[0] == 0.3 && pulse[9] == 0.0 && pulse.iter().all(|&u| u >= 0.0),
            "{pulse:?}"
        );
        close(number(&found["testing"]["mean_fidelity"]), 1.0, 1e-9);
    }
    let pinned = numbers(&result(json!({"controls/0/bounds": [0, "t"]}))["pulse"]["x"]);
    assert_eq!(pinned.len(), 10);
    for (q, value) in pinned.into_iter().enumerate() {
        close(value, 0.1 + 0.2 * q as f64, 1e-12);
    }
}

#[test]
fn a_controlled_rate_stays_within_its_bounds() {
    for shape in [json!(null), json!({"spline": 5})] {
        let reset = json!({
            "controls": [{"name": "kappa", "bounds": [0, 1.5], "shape": shape}],
            "collapse": [{"operator": "dag(destroy(2))", "rate": "kappa"}]
        });
        close(
            number(&result(reset)["testing"]["mean_performance"]),
            1.0 - (-3_f64).exp(),
            1e-4,
        );
    }
}

#[test]
fn a_control_s_name_counts_last() {
    let named = json!({"constants": {"x": 0.5}, "controls/0/factor": "x"});
    close(number(&tested(0.6, named)["mean_fidelity"]), 0.3_f64.sin(), 1e-12);
    close(
        number(&tested(0.6, json!({"controls/0/factor": "x"}))["mean_fidelity"]),
        0.36_f64.sin(),
        1e-12,
    );
}
