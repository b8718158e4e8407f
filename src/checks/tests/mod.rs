//! Tests that each check raises its doubt when it should, and that its cure works.

mod fine_model;
mod idealisations;
mod oscillators;

use super::{Check, Kind, Outcome};
use crate::compute::dense;
use crate::document::json::Source;
use crate::fixtures::{close, cured, fault, mean_fidelity, model, qubit, run, test, with, written};
use crate::formats::{Options, import, transfer};
use crate::model::FactorSet;

use crate::report::Report;
use serde_json::{Value, json};

fn kinds(report: &Report) -> Vec<Kind> {
    report.doubts().iter().map(|doubt| doubt.kind).collect()
}

/// Asserts that the verdict is in doubt for this one reason, and returns the fidelity that the check gave, or NaN.
#[track_caller]
fn doubted(report: &Report, kind: Kind) -> f64 {
    assert_eq!(kinds(report), [kind], "{}", report.verdict());
    assert!(report.verdict().starts_with("In doubt: "));
    report.doubts()[0].fidelity.unwrap_or(f64::NAN)
}

/// Returns the entry of this kind in the report's checks.
#[track_caller]
fn entry(report: &Report, kind: Kind) -> Check {
    report
        .all_checks()
        .into_iter()
        .find(|check| check.found.kind == kind)
        .unwrap()
}

/// Asserts that this check was not made, and that the verdict says so.
#[track_caller]
fn assert_unchecked(report: &Report, kind: Kind) {
    let check = entry(report, kind);
    assert_eq!(check.outcome, Outcome::Unchecked, "{}", check.found.text);
    assert!(
        report
            .verdict()
            .contains(&format!("Not checked: {}", check.found.headline))
    );
}

#[track_caller]
fn assert_sound(report: &Report) {
    assert!(
        kinds(report).is_empty() && !report.verdict().contains("doubt") && !report.verdict().contains("Not checked"),
        "{}",
        report.verdict()
    );
}

#[test]
fn a_carrier_that_the_slices_miss_is_doubted_and_cured() {
    let report = run(&fault("carrier"));
    let resolved = dense::fidelity(&report.model, &report.attempt.pulse, &[], FactorSet::Testing, 256).unwrap();
    close(doubted(&report, Kind::Slices), resolved, 1e-3);
    assert!(resolved < report.model.testing.accept.unwrap());
    assert_eq!(
        (report.accepted(), &written(&report)["testing"]["doubts"][0]["kind"]),
        (Some(true), &json!("slices"))
    );
    let again = run(&with(cured(&report), json!({"training/iterations": 12})));
    assert_sound(&again);
    assert_eq!((again.accepted(), again.attempt.pulse.slices), (Some(true), 100));
}

#[test]
fn no_carrier_hides_at_a_multiple_of_a_sampling_rate() {
    // On 0.5 ns slices each of these carriers looks constant, also with 2, 4, 8 or 16 times the samples.
    for factor in [
        "cos(2*pi*4*t)",
        "cos(2*pi*16*t)",
        "cos(2*pi*64*t)",
        "(exp(2*pi*i*16*t) + exp(-2*pi*i*16*t))/2",
        "2*step(cos(2*pi*16*t)) - 1",
    ] {
        let changes = json!({
            "slices": 20,
            "drift": null,
            "controls/0/factor": factor,
            "controls/0/guess": "pi/(2*T)",
            "training/iterations": 0
        });
        let report = run(&with(fault("carrier"), changes));
        close(mean_fidelity(&report), 1.0, 1e-9);
        // The carrier averages to 0, so the true F is 0. The check must recover 95% of that change.
        assert!(doubted(&report, Kind::Slices) < 0.05, "{factor}");
    }
    let too_fast = json!({"controls/0/factor": "cos(2*pi*1e6*t)", "training/iterations": 0});
    assert_ne!(
        entry(&run(&with(fault("carrier"), too_fast)), Kind::Slices).outcome,
        Outcome::Passed
    );
}

#[test]
fn slow_factors_and_jumps_between_slices_raise_no_doubt() {
    for factor in ["gain*(1 + 0.1*cos(t))", "gain*step(t - 1)", "gain*(1 + t/T)"] {
        assert_sound(&run(&with(
            qubit(),
            json!({"controls/0/factor": factor, "slices": 100}),
        )));
    }
}

#[test]
fn a_wrong_phase_is_doubted_and_cured() {
    let report = run(&fault("wrong-sign"));
    close(doubted(&report, Kind::Sign), -1.0, 1e-9);
    assert_sound(&run(&cured(&report)));
    assert_sound(&run(&with(fault("wrong-sign"), json!({"controls/0/guess": 2}))));
    assert_sound(&run(&with(fault("wrong-sign"), json!({"target/phase": null}))));
}

#[test]
fn listed_values_are_not_called_unseen() {
    let report = run(&fault("listed"));
    assert_sound(&report);
    assert!(
        report
            .verdict()
            .ends_with("200 draws from the 3 listed systems, all of which were trained on")
    );
    let some = run(&with(
        fault("listed"),
        json!({"training/sampling": "sobol", "training/count": 1}),
    ));
    assert!(doubted(&some, Kind::Seen) < mean_fidelity(&some) && !some.verdict().contains("unseen"));
    assert_sound(&run(&cured(&some)));
    for report in [report, some] {
        assert!(
            report
                .panels()
                .values()
                .flat_map(|panel| &panel.figures)
                .all(|figure| !figure.title.contains("unseen"))
        );
    }
}

#[test]
fn a_pulse_that_was_trained_on_test_samples_says_so_wherever_it_goes() {
    let stored = include_str!("../../../tests/fixtures/v1/result.json");
    let old = Report::read(&Source::new(stored).unwrap()).unwrap();
    let problem = with(
        json!(old.document),
        json!({"training/iterations": 0, "testing/accept": null}),
    );
    let mut carried = model(&problem).document.clone();
    let mut imported = model(&problem).document.clone();
    transfer(&mut carried, &old).unwrap();
    import(&mut imported, stored, &Options::default()).unwrap();
    for document in [carried, imported] {
        let report = run(&json!(document));
        let fresh = run(&cured(&report));
        assert_eq!(doubted(&report, Kind::Seen), mean_fidelity(&fresh));
        assert!(!report.verdict().contains("unseen") && fresh.verdict().contains("6 unseen systems"));
        let mut further = model(&problem).document.clone();
        transfer(&mut further, &fresh).unwrap();
        doubted(&run(&json!(further)), Kind::Seen);
    }
}

/// Returns a flip by a drive that has half its strength in 1 system of 1,000.
fn rare_failure() -> Value {
    let gain = json!({"name": "gain", "distribution": "values", "values": [0.5, 1], "weights": [1, 999]});
    with(
        qubit(),
        json!({
            "uncertainties/0": gain,
            "drift": null,
            "controls/0/guess": "pi/T",
            "controls/1/guess": 0,
            "training/iterations": 0,
            "testing/accept": 0.999
        }),
    )
}

#[test]
fn an_accepted_mean_does_not_hide_a_failing_system() {
    assert_sound(&run(&rare_failure()));
    for look in [
        json!({"testing/samples": 20_000}),
        json!({"testing/worst_case": true}),
        json!({"testing/proof": true}),
    ] {
        close(
            doubted(&run(&with(rare_failure(), look)), Kind::Tail),
            std::f64::consts::FRAC_1_SQRT_2,
            1e-9,
        );
    }
    let report = run(&with(
        rare_failure(),
        json!({"testing/worst_case": true, "training/iterations": 1}),
    ));
    let again = run(&with(
        cured(&report),
        json!({"training/iterations": 200, "training/restarts": 1}),
    ));
    assert!(
        again.accepted() == Some(true) && kinds(&again).is_empty(),
        "{}",
        again.verdict()
    );
    assert_sound(&run(&with(
        rare_failure(),
        json!({"testing/worst_case": true, "testing/accept": 0.99}),
    )));
    // A value of weight 0 is not within the ranges.
    let never = run(&with(
        rare_failure(),
        json!({"testing/worst_case": true, "testing/adversary": true, "uncertainties/0/weights/0": 0}),
    ));
    assert_sound(&never);
    for search in ["worst_case", "adversary"] {
        close(
            written(&never)["testing"][search]["fidelity"].as_f64().unwrap(),
            1.0,
            1e-9,
        );
    }
}
