//! Tests what a result and its verdict hold.

use crate::compute::dense;
use crate::document::Analysis;
use crate::fixtures::{close, finish, model, qubit, reopen, run, test, undertrained, with, written};
use crate::math::Signal;
use crate::model::FactorSet;
use crate::report::Saved;
use crate::run::Run;
use serde_json::{Value, json};

#[test]
fn the_result_holds_what_the_contract_lists() {
    let report = run(&with(qubit(), json!({"testing/accept": 0.5})));
    let result = written(&report);
    assert_eq!(result["version"], 1);
    assert_eq!(result["problem"]["slices"], 20);
    assert_eq!(result["testing"]["accepted"], true);
    assert_eq!(result["pulse"]["y"], json!(report.attempt.pulse.control(1)));
    let fidelities: Vec<f64> = serde_json::from_value(result["testing"]["fidelities"].clone()).unwrap();
    close(
        result["testing"]["mean_fidelity"].as_f64().unwrap(),
        fidelities.iter().sum::<f64>() / 20.0,
        1e-15,
    );
    assert_eq!(
        result["testing"]["min_fidelity"],
        json!(fidelities.iter().copied().fold(1.0, f64::min))
    );
    for (point, fidelity) in result["testing"]["points"].as_array().unwrap().iter().zip(fidelities) {
        let point = [Signal::Steady(point["gain"].as_f64().unwrap())];
        let expected = dense::fidelity(&report.model, &report.attempt.pulse, &point, FactorSet::Testing, 1).unwrap();
        close(fidelity, expected, 1e-10);
    }
    assert!(result["testing"].get("worst_case").is_none());
    assert_eq!(written(&run(&qubit()))["testing"]["accepted"], Value::Null);
    assert_eq!(
        run(&with(qubit(), json!({"testing/accept": 1}))).accepted(),
        Some(false)
    );
}

#[test]
fn no_iterations_test_the_guess_as_it_is() {
    let report = run(&with(
        qubit(),
        json!({"training/iterations": 0, "controls/0/guess": 2, "controls/0/bounds": [-1, 1]}),
    ));
    assert_eq!(
        (report.attempt.pulse.controls[0], report.attempt.performance.len()),
        (2.0, 1)
    );
    assert!(report.notices[0].contains("breaks controls[0].bounds"));
}

#[test]
fn an_uncertainty_that_nothing_uses_is_pointed_out() {
    assert!(run(&qubit()).notices.is_empty());
    assert!(
        run(&with(qubit(), json!({"controls/0/factor": 1, "controls/1/factor": 1}))).notices[0]
            .contains("names `gain`")
    );
}

#[test]
fn the_convention_decides_what_is_shown_and_accepted() {
    // Level 1 turns by θ towards level 2, so F = (1 + cos θ)/2 for the identity, and half of sin²θ leaks.
    let f = (1.0 + 0.5_f64.cos()) / 2.0;
    let leakage = 0.5_f64.sin().powi(2) / 2.0;
    let leaky = json!({
        "dims": [3],
        "drift": null,
        "training/iterations": 0,
        "target": {"kind": "gate", "gate": "I", "subspace": [0, 1]},
        "controls": [{"name": "x", "operator": "ketbra(3,1,2) + ketbra(3,2,1)", "guess": 0.1}],
        "testing": {"samples": 3, "accept": 0.882, "worst_case": true, "proof": true, "views": ["map"]}
    });
    for (convention, shown, words) in [
        ("root", f, "Accepted: fidelity 0.9388"),
        ("squared", f * f, "Rejected: squared fidelity 0.8813"),
        (
            "average-gate",
            (2.0 * f * f + 1.0 - leakage) / 3.0,
            "Accepted: average gate fidelity 0.8826",
        ),
    ] {
        let report = run(&with(
            with(qubit(), leaky.clone()),
            json!({"testing/convention": convention}),
        ));
        assert!(report.verdict().starts_with(words), "{}", report.verdict());
        let result = written(&report);
        let number = |path: &str| result["testing"].pointer(path).unwrap().as_f64().unwrap();
        for path in [
            "/mean_fidelity",
            "/min_fidelity",
            "/fidelities/0",
            "/worst_case/fidelity",
            "/proof/steady/fidelity",
        ] {
            close(number(path), f, 1e-9);
        }
        for path in ["/statistics/mean", "/map/curves/0/fidelities/0"] {
            close(number(path), shown, 1e-9);
        }
        assert!(report.model.fidelity().shown_at_least(number("/proof/steady/fidelity")) <= shown);
    }
}

#[test]
fn a_tiny_expectation_value_keeps_its_digits() {
    let target = json!({"kind": "observable", "initial": [1, 0], "operator": "2.5e-7*Z"});
    let report = run(&with(
        qubit(),
        json!({"target": target, "controls/0/guess": 0, "controls/1/guess": 0}),
    ));
    assert!(
        report.verdict().contains("value 2.5e-7, worst 2.5e-7")
            && report.describe_export(&report).contains("value 2.5e-7")
    );
}

#[test]
fn a_result_reopens_whole_with_the_analyses_added_to_it() {
    let mut run = Run::new(model(&undertrained()));
    run.drive_alone(&mut |_| true).unwrap();
    run.analyse(
        vec![Analysis::Map, Analysis::WorstCase, Analysis::Comparison],
        run.model().clone(),
    );
    let report = finish(run);
    assert!(report.findings.0.contains_key(&Analysis::Map));
    assert_eq!(reopen(&report.to_json()).to_json(), report.to_json());
    assert_eq!(reopen(&Saved::new(&report).to_json()).to_json(), report.to_json());
}
