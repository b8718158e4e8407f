//! Tests problems at the edges of the limits.

use crate::fixtures::{close, fault, model, run, test, with};
use crate::math::vectors::dot;
use crate::model::Form;
use crate::plan;
use crate::training::guess;
use crate::variables::parameter_units;
use serde_json::json;
use std::f64::consts::PI;

#[test]
fn any_number_of_splines_up_to_the_slices_gives_an_orthonormal_basis_that_holds_a_cubic() {
    assert_eq!(run(&fault("size/spline-equals-slices")).attempt.iterations(), 2);
    for (splines, slices) in [(20, 20), (59, 60), (117, 120), (190, 200)] {
        let changes = json!({"slices": slices, "controls/0/shape/spline": splines});
        let model = model(&with(fault("size/spline-equals-slices"), changes));
        let form = &model.controls[0].form;
        let Form::Span(basis, _) = form else { panic!() };
        assert_eq!(basis.len(), splines);
        for (j, a) in basis.iter().enumerate() {
            for (k, b) in basis.iter().enumerate() {
                close(dot(a, b), f64::from(j == k), 1e-10);
            }
        }
        let cubic: Vec<f64> = (0..slices).map(|q| (q as f64 / slices as f64 - 0.3).powi(3)).collect();
        let mut fitted = cubic.clone();
        form.fit(&mut fitted);
        for (found, expected) in fitted.iter().zip(cubic) {
            close(*found, expected, 1e-10);
        }
    }
}

#[test]
fn the_slew_limit_holds_for_a_control_whose_values_dwarf_it() {
    let report = run(&fault("size/slew-rounding"));
    let pulse = &report.attempt.pulse;
    let limit = 6.66e-5 * pulse.dt();
    for values in pulse.each_control() {
        assert!(
            values
                .windows(2)
                .all(|pair| (pair[1] - pair[0]).abs() <= limit * (1.0 + 1e-12)),
            "{values:?}"
        );
    }
}

/// The refusal comes when the operators have taken 400 MB, which is much for a browser's tests.
#[cfg(not(target_arch = "wasm32"))]
#[test]
fn too_many_dense_terms_are_refused_with_the_limit() {
    let error = plan::read_to_run(&fault("size/dense-drift-check").to_string()).unwrap_err();
    assert!(
        error.place().starts_with("drift[") && error.to_string().contains("the limit"),
        "{error}"
    );
}

#[test]
fn a_sweep_whose_result_could_not_be_opened_is_refused() {
    let mut problem = with(fault("size/sweep-memory"), json!({"slices": 100_000}));
    let third = json!({"name": "z", "operator": "Z/2", "guess": 0});
    problem["controls"].as_array_mut().unwrap().push(third);
    let error = plan::read_to_run(&problem.to_string()).unwrap_err();
    assert_eq!(error.place(), "testing.sweep.values");
    assert!(error.to_string().contains("a result may hold at most"));
}

#[test]
fn each_term_of_a_long_series_gets_the_unit_of_its_own_sine() {
    // The term p · sin(kπt/T) · num(4) turns the state at the speed 3/2, for ∫ |sin| dt in all.
    let model = model(&fault("size/parameters-300"));
    let units = parameter_units(&model, &guess(&model, 0));
    for (k, unit) in (1..=100).zip(units) {
        let sines = (0..120).map(|q| (f64::from(k) * PI * (f64::from(q) + 0.5) / 120.0).sin().abs());
        close(unit * 1.5 * 0.5 * sines.sum::<f64>(), 1.0, 1e-12);
    }
}
