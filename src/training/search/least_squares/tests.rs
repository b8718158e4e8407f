use super::gram::SimdProduct;
use crate::compute::Engine;
use crate::constraints::FeasibleSet;
use crate::fixtures::{
    check, close, cured, difference, drive, example, mean_fidelity, mixes, model, numbers, qubit, reopen, run, shifted,
    test, with, written,
};
use crate::math::vectors::dot;
use crate::optimise::GramProduct;
use crate::plan;
use crate::report::Report;
use crate::sampling::TrainingSet;
use crate::training::{EnsembleObjective, Stop, guess};
use crate::variables::Parametrisation;
use nalgebra::DMatrix;
use proptest::prelude::*;
use serde_json::{Value, json};
use std::cell::Cell;

fn error(report: &Report) -> f64 {
    1.0 - report.attempt.performance.last().unwrap()
}

/// Returns the mixes whose targets are kets, without what least squares refuses.
fn sums_of_squares() -> impl Strategy<Value = Value> {
    let closed = json!({
        "collapse": null, "constraints/avoid": null, "constraints/energy_penalty": null,
        "training/objective": null, "training/method": "least-squares"
    });
    mixes()
        .prop_map(move |mix| with(mix, closed.clone()))
        .prop_filter("a ket target", |mix| plan::read_to_run(&mix.to_string()).is_ok())
}

#[test]
fn the_gram_matrix_is_nalgebra_s_at_every_shape() {
    let inputs = (1..8_usize, 0..11_usize, numbers(77));
    check(0, 30, inputs, |(rows, columns, entries)| {
        let b = DMatrix::from_fn(rows, columns, |j, k| entries[j * columns + k]);
        let gram = SimdProduct::gram(rows, columns, |j, k| b[(j, k)]);
        close((gram - &b * b.transpose()).norm(), 0.0, 1e-12);
    });
}

/// Other tests compare the gradient itself with the dense route.
#[test]
fn the_residuals_and_their_jacobian_give_the_objective_and_its_gradient() {
    check(2, 60, sums_of_squares(), |problem| {
        let model = model(&problem);
        let engine = Engine::new(model.clone());
        let pulse = guess(&model, 1);
        let ensemble = EnsembleObjective::new(&engine, TrainingSet::new(&model, &[]));
        let [low, high] = model.performance_range;
        let (_, residuals, rows) = drive(&engine, ensemble.residuals(&pulse, true));
        let expected = drive(&engine, ensemble.evaluate(&pulse, 1.0));
        close(1.0 - (high - low) * dot(&residuals, &residuals), expected.value, 1e-9);
        for (k, slope) in expected.gradient.iter().enumerate() {
            let half_slope: f64 = rows.iter().zip(&residuals).map(|(row, r)| row[k] * r).sum();
            close(-2.0 * (high - low) * half_slope, *slope, 1e-8);
        }
    });
}

/// The residuals also turn with the phase of τ, which the Jacobian leaves out. Their moduli do not.
#[test]
fn each_row_of_the_jacobian_is_a_finite_difference() {
    let ladder = |d: usize| {
        json!({
            "dims": [d], "drift/0/operator": format!("num({d})^2"),
            "controls/0/operator": format!("destroy({d}) + dag(destroy({d}))"),
            "controls/1/operator": format!("num({d})")
        })
    };
    // The last case has more steps than its tape holds.
    for (d, phase, slices) in [
        (2, "free", 20),
        (3, "fixed", 20),
        (4, "free", 20),
        (6, "fixed", 20),
        (9, "free", 2500),
    ] {
        let target = json!({
            "slices": slices, "uncertainties/0/samples": 1 + d % 2,
            "target": {"kind": "gate", "gate": "X", "subspace": [0, 1], "phase": phase}
        });
        let model = model(&with(with(qubit(), ladder(d)), target));
        let engine = Engine::new(model.clone());
        let start = guess(&model, 0);
        let ensemble = EnsembleObjective::new(&engine, TrainingSet::new(&model, &[]));
        let parametrisation = Parametrisation::new(&model, &start, &[]);
        let x = parametrisation.variables(&start);
        let (_, residuals, mut rows) = drive(&engine, ensemble.residuals(&start, true));
        parametrisation.pull_back_each(&x, &mut rows);
        let direction: Vec<f64> = (0..x.len()).map(|k| (7.0 * k as f64 / x.len() as f64).cos()).collect();
        // The residuals are computed once at each shift that the five-point difference asks for.
        let shifts = [-2e-3, -1e-3, 1e-3, 2e-3];
        let moved = shifts.map(|shift| {
            let pulse = parametrisation.waveform(&shifted(&x, shift, &direction));
            let (_, residuals, _) = drive(&engine, ensemble.residuals(&pulse, false));
            residuals
        });
        let at = |shift: f64| &moved[shifts.iter().position(|&other| other == shift).unwrap()];
        for k in (0..rows.len()).step_by(2) {
            let slope =
                2.0 * (residuals[k] * dot(&rows[k], &direction) + residuals[k + 1] * dot(&rows[k + 1], &direction));
            let squared_modulus = |shift| at(shift)[k].powi(2) + at(shift)[k + 1].powi(2);
            close(slope, difference(squared_modulus, 1e-3), 1e-8);
        }
    }
}

#[test]
fn it_keeps_every_mix_of_constraints_and_keeps_up_with_l_bfgs_b() {
    let ahead = Cell::new(0);
    check(3, 24, sums_of_squares(), |problem| {
        let report = run(&problem);
        let other = run(&with(problem.clone(), json!({"training/method": "lbfgs"})));
        let pulse = &report.attempt.pulse;
        assert_eq!(FeasibleSet::new(&report.model, pulse.duration).violation(pulse), None);
        assert_eq!(written(&reopen(&report.to_json())), written(&report));
        ahead.set(ahead.get() + usize::from(error(&report) < 1.1 * error(&other) + 1e-9));
    });
    assert!(ahead.get() >= 18, "it keeps up in only {} of 24", ahead.get());
}

#[test]
fn it_takes_the_error_to_zero_under_each_kind_of_limit() {
    let training = json!({"duration": 7, "training": {"method": "least-squares", "iterations": 80}});
    let gaussian = json!([{"name": "a", "guess": 1}, {"name": "w", "guess": 1, "bounds": [0.5, 2]}]);
    for changes in [
        json!({"controls/0/bounds": [-2, 2], "controls/1/bounds": [-2, 2], "constraints": {"zero_ends": true}}),
        json!({"constraints": {"modulus": [{"controls": ["x", "y"], "max": 2.2}]}}),
        json!({"constraints": {"max_slew": 4}}),
        json!({
            "controls/0/shape": {"spline": 8}, "controls/1/shape": {"fourier": 6}, "controls/0/bounds": [-2.5, 2.5]
        }),
        json!({
            "parameters": gaussian, "drift": null, "uncertainties/0/samples": 1,
            "controls": [{"name": "x", "operator": "X/2", "shape": "a*exp(-((t - 2.5)/w)^2)"}]
        }),
    ] {
        let report = run(&with(with(qubit(), training.clone()), changes.clone()));
        assert!(error(&report) < 1e-9, "{changes}: {}", error(&report));
        assert_eq!(
            FeasibleSet::new(&report.model, 7.0).violation(&report.attempt.pulse),
            None
        );
    }
}

#[test]
fn auto_switches_where_the_error_can_go_to_zero_and_says_what_ran() {
    let lambda = with(
        example("lambda-ensemble"),
        json!({"training": {"method": "auto", "iterations": 200, "goal": "1 - 1e-10"}}),
    );
    let report = run(&lambda);
    assert_eq!(report.stop(), Stop::Goal);
    assert_eq!(written(&report)["training"]["method"], "least-squares");
    assert_eq!(
        written(&reopen(&report.to_json()))["training"]["method"],
        "least-squares"
    );
    let plain = run(&with(lambda.clone(), json!({"training/method": "lbfgs"})));
    assert!(error(&plain) > 1e-7);
    // With few iterations, or with decay, it is L-BFGS-B to the bit.
    for changes in [
        json!({"training/iterations": 20}),
        json!({
            "training/iterations": 150, "target/phase": null, "slices": 40,
            "collapse": [{"operator": "num(3)", "rate": 0.01}]
        }),
    ] {
        let problem = with(lambda.clone(), changes);
        let auto = run(&problem);
        let plain = run(&with(problem, json!({"training/method": "lbfgs"})));
        assert_eq!(auto.attempt.pulse, plain.attempt.pulse);
        assert_eq!(written(&auto)["training"]["method"], "lbfgs");
    }
}

#[test]
fn a_pulse_that_has_outgrown_its_samples_is_offered_more() {
    let report = run(&with(
        qubit(),
        json!({"training": {"method": "least-squares", "iterations": 60}}),
    ));
    assert!(
        report.advice[0].text.contains("outgrown its training samples"),
        "{:?}",
        report.advice
    );
    let again = run(&cured(&report));
    assert_eq!(again.training_samples(), 7);
    assert!(1.0 - mean_fidelity(&again) < 0.1 * (1.0 - mean_fidelity(&report)));
}

#[test]
fn what_it_cannot_serve_is_refused_by_name_and_left_to_l_bfgs_b_by_auto() {
    for (changes, reason) in [
        (json!({"collapse": [{"operator": "Z", "rate": 0.1}]}), "with `collapse`"),
        (
            json!({"collapse": [{"operator": "Z", "rate": 0.1, "lost": true}]}),
            "with `collapse`",
        ),
        (
            json!({"target": {"kind": "observable", "initial": [1, 0], "operator": "X"}}),
            "an observable target",
        ),
        (json!({"target/initial": "diag(0.9, 0.1)"}), "a matrix for `initial`"),
        (json!({"training/objective": "worst"}), "other than `mean`"),
        (
            json!({"constraints": {"avoid": [{"operator": "Z", "weight": 1}]}}),
            "`constraints.avoid`",
        ),
        (
            json!({"constraints": {"energy_penalty": 0.1}}),
            "`constraints.energy_penalty`",
        ),
        (
            json!({"uncertainties/0/samples": 2000, "slices": 2000}),
            "4,000 residuals by 4,000 variables",
        ),
    ] {
        let problem = |method: &str| {
            plan::read_to_run(&with(with(qubit(), changes.clone()), json!({"training/method": method})).to_string())
        };
        let error = problem("least-squares").unwrap_err();
        assert!(
            error.place() == "training.method" && error.to_string().contains(reason),
            "{error}"
        );
        assert!(!crate::plan::least_squares::may_serve(&problem("auto").unwrap(), 2000));
    }
}

/// These cases take too long for the tests in browsers, where the benchmark runs them.
#[cfg(not(target_arch = "wasm32"))]
#[test]
fn auto_takes_the_hard_cases_to_errors_that_l_bfgs_b_needs_thousands_of_iterations_for() {
    let transmon = serde_json::from_str(include_str!("../../../../tests/fixtures/transmon-x.json")).unwrap();
    for (problem, goal) in [(example("v-two-matched"), "1 - 1e-9"), (transmon, "1 - 1e-7")] {
        let report = run(&with(
            problem,
            json!({"training": {"method": "auto", "iterations": 500, "goal": goal}}),
        ));
        assert_eq!(report.stop(), Stop::Goal, "{}", error(&report));
    }
}
