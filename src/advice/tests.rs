//! Tests that the advice names the true cause, and that its cures work.

use crate::document::Document;
use crate::fixtures::{check, cured, example, fault, finish, mean_fidelity, mixes, qubit, reopen, run, test, with};
use crate::run::Run;
use crate::training::Stop;
use crate::{plan, templates};
use itertools::Itertools;
use serde_json::{Value, json};
use std::cell::Cell;

fn advice(problem: &Value) -> String {
    let report = run(problem);
    report.advice.iter().map(|advice| &advice.text).join(" ")
}

#[test]
fn each_ending_is_explained() {
    let flow = |rate: f64| json!({"training/method": "gradient-flow", "training/rate": rate});
    let cases = [
        (json!({"training/goal": 0.99}), Stop::Goal, "The goal was met."),
        (
            json!({"uncertainties/0/samples": 1, "training/iterations": 1000}),
            Stop::Stalled,
            "rounding",
        ),
        (
            json!({"controls/0/guess": 0, "controls/1/guess": 0}),
            Stop::ZeroGradient,
            "Remove `guess`",
        ),
        (
            json!({"controls/0/guess": 0, "controls/1/guess": 0, "training/method": "gradient-flow"}),
            Stop::ZeroGradient,
            "Remove `guess`",
        ),
        (
            json!({"controls/0/bounds": [-0.1, 0.1], "controls/1/bounds": [-0.1, 0.1], "training/iterations": 200}),
            Stop::Stalled,
            "pinned at their bounds",
        ),
        (
            json!({"drift": null, "controls/0/bounds": [-0.1, 0.1], "controls/1/bounds": [0, 0]}),
            Stop::Stalled,
            "cannot reach the target in time",
        ),
        (
            json!({"controls/0/operator": "Z", "controls/1/operator": "Z", "target/final": [1, 1]}),
            Stop::ZeroGradient,
            "F at or below 0.7072",
        ),
        (
            json!({"constraints/energy_penalty": 10, "training/iterations": 3, "testing/accept": 0.9}),
            Stop::IterationLimit,
            "energy penalty of 10",
        ),
        (
            json!({"training/goal": 0.99, "testing/accept": 0.9999}),
            Stop::Goal,
            "Remove `training.goal`",
        ),
        (
            json!({"uncertainties/0/samples": 1, "training/goal": 0.99999, "testing/accept": 1}),
            Stop::Goal,
            "Train on more samples",
        ),
        (flow(5.0), Stop::IterationLimit, "The step diverges"),
        (flow(1e4), Stop::Diverged, "Lower it tenfold"),
        (
            json!({"training/iterations": 1, "controls/0/guess": 0.01}),
            Stop::IterationLimit,
            "still rising",
        ),
    ];
    for (changes, stop, words) in cases {
        let report = run(&with(qubit(), changes.clone()));
        assert!(
            report.stop() == stop && report.stop_in_words().contains(words),
            "{changes}: {}",
            report.stop_in_words()
        );
    }
}

#[test]
fn the_speed_limit_rests_on_a_bound_of_the_factor() {
    let advice = |factor: &str, bound: Value| {
        let controls = json!([{"name": "x", "operator": "X/2", "factor": factor, "guess": 0.1, "bounds": [0, bound]}]);
        advice(&with(qubit(), json!({"drift": null, "controls": controls})))
    };
    // The factor is 0.01 at the middle and the ends of the range, and 1.01 between them. A flip then takes π/(1.01 ·
    // 0.2) = 15.55.
    assert!(advice("0.01 + sin(5*pi*gain)^2", json!(0.2)).contains("no duration below 15.5 can"));
    // Its largest value is 1, so π/0.2 = 15.7. Intervals that are not refined give 1.44, and 10.9.
    assert!(advice("gain*(2 - gain)", json!(0.2)).contains("no duration below 15."));
    assert!(!advice("abs(1 + exp(i*gain))", json!(0.2)).contains("cannot reach"));
    // A bound or a factor that changes with the duration says nothing about another duration.
    for text in [advice("1", json!("1/T")), advice("t/5", json!(0.2))] {
        assert!(text.contains("cannot reach the target in time:"), "{text}");
    }
    assert!(!self::advice(&fault("speed-limit")).contains("cannot reach"));
}

#[test]
fn the_speed_limit_is_that_for_the_threshold() {
    // Within ±1 the flip has F = sin(T/2), so 0.99 takes T = 2.859, and 0.99 for F² takes 2.941.
    let at = |duration: f64, convention: &str| {
        advice(&with(
            fault("verdict/cannot-reach"),
            json!({"duration": duration, "testing/convention": convention}),
        ))
    };
    assert!(!at(3.1, "root").contains("cannot reach") && !at(2.9, "root").contains("cannot reach"));
    assert!(at(2.8, "root").contains("`accept` in time, and no duration below 2.85 can"));
    assert!(at(2.9, "squared").contains("no duration below 2.94 can"));
}

#[test]
fn a_weak_coupling_is_not_taken_for_none() {
    let weak = json!({"drift": null, "controls": [{"name": "x", "operator": "Z + 1e-11*X", "guess": 1}]});
    assert!(!advice(&with(qubit(), weak)).contains("cannot reach"));
}

#[test]
fn a_gate_that_decay_limits_is_told_to_be_shorter() {
    let report = run(&fault("decay-advice"));
    let text = report.stop_in_words();
    assert!(
        text.contains("Decay causes 100% of the error. Use a shorter duration") && !text.contains("longer"),
        "{text}"
    );
    assert_eq!(run(&cured(&report)).accepted(), Some(true));
    assert_eq!(reopen(&report.to_json()).stop_in_words(), text);
}

#[test]
fn a_local_optimum_is_told_to_restart() {
    // From this guess the area climbs towards 3π, and ends at the bound. An area of π is well within it.
    let trapped = json!({
        "uncertainties": null,
        "drift": null,
        "controls": [{"name": "x", "operator": "X/2", "guess": 1.4, "bounds": [-1.6, 1.6]}],
        "testing/accept": 0.999
    });
    let report = run(&with(qubit(), trapped));
    let text = report.stop_in_words();
    assert!(
        report.accepted() == Some(false) && text.contains("`training.restarts`") && !text.contains("limits"),
        "{text}"
    );
    assert_eq!(run(&cured(&report)).accepted(), Some(true));
}

#[test]
fn nothing_is_said_of_a_guess_or_a_plateau_that_is_not_there() {
    let idle = json!({"controls": [{"name": "x", "operator": "Z"}], "target/final": [0, 1]});
    assert!(!advice(&with(qubit(), idle)).contains("`guess`"));
    let slow = json!({"training/iterations": 2, "training/method": "gradient-flow", "training/rate": 1e-4});
    let text = advice(&with(qubit(), slow));
    assert!(
        text.contains("Only 2 iterations ran") && !text.contains("levelled"),
        "{text}"
    );
}

#[test]
fn the_paper_s_pulse_is_held_back_by_its_training_factor() {
    let report = run(&example("v-two"));
    assert!(report.advice.len() == 1 && report.advice[0].text.contains("Remove `training_factor`"));
    assert!(1.0 - mean_fidelity(&run(&cured(&report))) < 0.5 * (1.0 - mean_fidelity(&report)));
}

/// Runs a template, and checks that its rejection ends with a longer length that the template itself would write, and
/// that is accepted.
fn assert_cured_by_its_length(name: &str, typed: &[(&str, &str)]) {
    let problem = |length: Option<&Value>| {
        let answer = |&(key, text): &(&str, &str)| match length {
            Some(length) if key == "length" => (key.to_owned(), length.to_string()),
            _ => (key.to_owned(), text.to_owned()),
        };
        let answers = typed.iter().map(answer).collect_vec();
        templates::find(name).unwrap().problem(&answers).unwrap()
    };
    // A `Value` would sort the constants in a browser.
    let run = |problem: Document| finish(Run::new(plan::compile_to_run(problem).unwrap().into()));
    let report = run(problem(None));
    let text = report.stop_in_words();
    assert_eq!(report.accepted(), Some(false));
    let cure = report
        .advice
        .last()
        .and_then(|advice| advice.cure.clone())
        .expect(&text);
    let length = json!(cure.problem.duration);
    assert!(text.contains("`length=") && text.contains("which meets"), "{text}");
    assert_eq!(*cure.problem, problem(Some(&length)));
    assert_eq!(run(problem(Some(&length))).accepted(), Some(true));
    assert_eq!(reopen(&report.to_json()).stop_in_words(), text);
}

#[test]
fn a_short_spin_qubit_gate_is_cured_by_the_template_s_length() {
    let typed = [
        ("rabi", "10"),
        ("length", "200"),
        ("gate", "X/2"),
        ("gain", "10"),
        ("detuning", "3 MHz"),
    ];
    assert_cured_by_its_length("spin-qubit", &typed);
}

#[cfg(not(target_arch = "wasm32"))]
#[test]
fn a_short_transmon_gate_is_cured_by_the_template_s_length() {
    assert_cured_by_its_length(
        "transmon",
        &[("anharmonicity", "-212"), ("rabi", "30"), ("length", "20")],
    );
}

#[cfg(not(target_arch = "wasm32"))]
#[test]
fn a_short_inversion_is_cured_by_the_template_s_length() {
    let typed = [
        ("action", "Inversion"),
        ("band", "40"),
        ("rabi", "10"),
        ("length", "500"),
    ];
    assert_cured_by_its_length("nmr", &typed);
}

#[test]
fn a_rejected_pulse_that_was_only_tested_is_trained_in_a_trial() {
    let report = run(&with(
        qubit(),
        json!({"training/iterations": 0, "testing/accept": 0.99}),
    ));
    let text = report.stop_in_words();
    assert!(
        text.contains("Train from this pulse") && text.contains("which meets"),
        "{text}"
    );
    assert_eq!(run(&cured(&report)).accepted(), Some(true));
}

#[test]
fn a_longer_pulse_keeps_the_bandwidth_of_its_shape() {
    let controls =
        json!([{"name": "x", "operator": "X/2", "guess": 0.1, "bounds": [-0.5, 0.5], "shape": {"fourier": 4}}]);
    let slow = json!({"uncertainties": null, "drift": null, "controls": controls, "testing/accept": 0.999});
    let report = run(&with(qubit(), slow));
    let text = report.stop_in_words();
    assert!(text.contains("duration of 7.5, with shapes of 6 terms"), "{text}");
    assert_eq!(run(&cured(&report)).accepted(), Some(true));
}

#[test]
fn every_rejection_ends_with_a_cure_that_was_tried_or_says_that_none_was_found() {
    let uncured = Cell::new(0);
    check(1, 12, (mixes(), 0..3), |(problem, iterations)| {
        let report = run(&with(
            problem,
            json!({"testing/accept": 0.95, "training/iterations": 6 * iterations}),
        ));
        let text = report.stop_in_words();
        let is_cured = text.contains("which meets the threshold");
        let says_none = text.contains("No cure was found");
        assert_eq!(report.accepted() == Some(false), is_cured || says_none, "{text}");
        assert!(!(is_cured && says_none), "{text}");
        uncured.set(uncured.get() + usize::from(says_none));
    });
    assert!(uncured.get() > 0);
}

#[test]
fn a_longer_pulse_stays_on_the_instrument_s_clock() {
    let controls = json!([{"name": "x", "operator": "X/2", "guess": 0.1, "bounds": [-0.1, 0.1]}]);
    let slow = json!({
        "uncertainties": null, "drift": null, "controls": controls, "testing/accept": 0.999,
        "units": {"time": "ns"}, "duration": 25, "slices": 25, "instrument": {"name": "qblox"}
    });
    let longer = cured(&run(&with(qubit(), slow)));
    assert_eq!(
        [&longer["duration"], &longer["slices"]].map(Value::as_f64),
        [Some(38.0); 2]
    );
}
