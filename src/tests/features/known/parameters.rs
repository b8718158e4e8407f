//! Tests trained parameters and trained durations.

use super::{bare, number, result};
use crate::fixtures::{close, model, run, test, with, written};
use crate::formats::{Options, import, transfer};
use serde_json::{Value, json};
use std::f64::consts::PI;

/// Returns the changes that ask for the shortest flip with a drive within ±1.
fn shortest(guess: f64, longest: f64) -> Value {
    json!({
        "parameters": [{"name": "length", "guess": guess, "bounds": [1, longest]}], "duration": "length",
        "controls/0/bounds": [-1, 1], "training/minimise": "length", "training/goal": 0.9999
    })
}

/// At the bound, J = sin²(T/2).
#[test]
fn the_shortest_flip_is_found_from_above_and_from_below() {
    for guess in [8.0, 2.0] {
        let found = result(shortest(guess, 10.0));
        close(
            number(&found["parameters"]["length"]),
            2.0 * 0.9999_f64.sqrt().asin(),
            4e-4,
        );
        assert_eq!(
            (&found["duration"], &found["training"]["stop_reason"]),
            (&found["parameters"]["length"], &json!("goal"))
        );
        assert!(number(&found["testing"]["mean_performance"]) >= 0.9999);
    }
    let report = run(&bare(shortest(2.0, 3.0)));
    assert_eq!(written(&report)["training"]["stop_reason"], "goal_not_reached");
    assert!(
        report.verdict().ends_with("with length = 3. The goal was not reached"),
        "{}",
        report.verdict()
    );
}

/// With zero ends and a slew of 1 the pulse is a triangle of 11 slices, whose area is 25 Δt².
#[test]
fn the_slew_limit_follows_the_duration() {
    let limits = json!({
        "slices": 11,
        "controls/0/bounds": null,
        "constraints": {"max_slew": 1, "zero_ends": true},
        "training/iterations": 300
    });
    let found = written(&run(&with(bare(shortest(6.0, 10.0)), limits)));
    close(
        number(&found["duration"]),
        11.0 * (2.0 * 0.9999_f64.sqrt().asin() / 25.0).sqrt(),
        5e-3,
    );
}

#[test]
fn a_bandwidth_lets_a_trained_duration_shrink() {
    let found = result(json!({
        "parameters": [{"name": "length", "guess": 10, "bounds": [1, 20]}],
        "duration": "length",
        "slices": 40,
        "controls/0/bounds": [-1, 1],
        "constraints": {"bandwidth": 0.5},
        "collapse": [{"operator": "I", "rate": 0.02, "lost": true}],
        "training/iterations": 400
    }));
    // J = exp(−0.02 T) sin²(T/2) is highest where tan(T/2) = 50.
    close(number(&found["duration"]), 2.0 * 50_f64.atan(), 0.03);
}

#[test]
fn a_problem_may_have_only_parameters() {
    let only = json!({
        "controls": [],
        "parameters": [{"name": "rabi", "guess": 1}],
        "drift": [{"operator": "X/2", "factor": "rabi"}]
    });
    let report = run(&with(
        bare(only.clone()),
        json!({"testing/views": ["comparison", "spectrum", "dynamics"]}),
    ));
    close(report.attempt.pulse.parameters[0], PI / 2.0, 1e-6);
    assert!(
        report.verdict().ends_with("with rabi = 1.5708") && report.panels().len() >= 3,
        "{}",
        report.verdict()
    );
    // J = sin²(rabi), so one step of gradient flow adds rate · sin 2.
    let flow = with(
        bare(only),
        json!({"training": {"method": "gradient-flow", "rate": 0.1, "iterations": 1}}),
    );
    close(run(&flow).attempt.pulse.parameters[0], 1.0 + 0.1 * 2_f64.sin(), 1e-10);
}

#[test]
fn a_parameter_without_a_slope_gets_a_notice() {
    let found = result(json!({"parameters": [{"name": "edge", "guess": 1}], "controls/0/factor": "step(edge - t)"}));
    assert!(
        found["notices"][0]
            .as_str()
            .unwrap()
            .starts_with("`edge` stands only within step()")
    );
}

#[test]
fn parameters_go_with_a_pulse_that_is_carried_over_or_imported() {
    let problem = bare(json!({
        "parameters": [{"name": "length", "guess": 1, "bounds": [0.5, 9]}],
        "duration": "length",
        "controls/0/shape": "t"
    }));
    let report = run(&problem);
    let fresh = || model(&problem).document.clone();
    let mut carried = fresh();
    let mut from_result = fresh();
    let mut from_table = fresh();
    transfer(&mut carried, &report).unwrap();
    import(&mut from_result, &report.to_json(), &Options::default()).unwrap();
    for document in [carried, from_result] {
        assert_eq!(model(&json!(document)).written_guess(), report.attempt.pulse);
    }
    let notices = import(&mut from_table, "start,duration,x\n0,1,2\n1,2,2\n", &Options::default()).unwrap();
    assert!(
        notices.iter().any(|notice| notice.ends_with("the shape removed.")),
        "{notices:?}"
    );
    let imported = model(&json!(from_table)).written_guess();
    close(imported.duration, 3.0, 0.0);
    for &u in &imported.controls {
        close(u, 2.0, 1e-12);
    }
}
