//! Tests the proofs on factors that lose their digits, overflow, jump or touch 0.

use super::{bounds, free_qubit};
use crate::analysis::proof::cover::TIGHTNESS;
use crate::analysis::proof::{Bound, Proof};
use crate::analysis::{Subject, WorstPoint};
use crate::checks::Kind;
use crate::compute::Engine;
use crate::fixtures::{check, fault, run, test, with};
use crate::report::Report;
use proptest::sample::select;
use serde_json::json;

fn claims(report: &Report) -> impl Iterator<Item = f64> {
    let proof = report.findings.get::<Proof>().unwrap();
    proof.steady.fidelity.into_iter().chain(proof.paths.fidelity)
}

#[test]
fn a_factor_that_loses_its_digits_proves_nothing_false() {
    // In exact arithmetic the detuning reaches 0.2, for the time 5. In floating point it is always 0.
    let report = run(&fault("verdict/proof-rounding"));
    assert!(claims(&report).all(|bound| bound <= 0.5_f64.cos()));
    let reason = &report.findings.get::<Proof>().unwrap().steady.reason;
    assert!(reason.as_ref().unwrap().contains("loses too many digits"));
    // Here the exact factor is 0, but floating point gives up to 1 in size, for the time 2.
    let report = run(&fault("verdict/proof-contradicted"));
    assert!(claims(&report).all(|bound| bound <= 1_f64.cos()) && claims(&report).count() > 0);
}

#[test]
fn an_interval_that_overflows_is_no_bound() {
    // For a from 0.5 to 0.501, the pulse turns the state by 3.
    assert!(claims(&run(&fault("verdict/proof-nan"))).all(|bound| bound <= 1.5_f64.cos()));
}

#[test]
fn whatever_digits_are_lost_the_bounds_hold_in_exact_arithmetic_and_in_floating_point() {
    // Each factor is δ in exact arithmetic, so the least F is cos(0.1 · T/2).
    let forms = [
        "(C + delta) - C",
        "C*(1 + delta/C) - C",
        "((C + delta)^2 - C^2 - delta^2)/(2*C)",
        "C*ln(exp(delta/C))",
    ];
    check(7, 24, (select(forms.to_vec()), 0..18), |(form, digits): (&str, i32)| {
        let problem = free_qubit(&form.replace('C', &format!("1e{digits}")));
        let report = run(&with(problem, json!({"testing/samples": 200})));
        let least = report.scores.as_ref().unwrap().min_fidelity.min(0.25_f64.cos());
        let [steady, paths] = bounds(&report);
        assert!(paths <= steady && steady <= least, "{steady} and {paths} for {least}");
        assert!(digits > 4 || 1.0 - steady <= TIGHTNESS * (1.0 - least));
    });
}

#[test]
fn a_cell_is_cut_at_a_jump_wherever_rounding_puts_it() {
    // Each factor turns the state by 0 or by 4π, which both leave F = 1.
    for step in [
        "step(delta)",
        "step(delta - 0.03)",
        "step(3*delta - 0.1)",
        "step(1 + delta - 1.07)",
        "step(0.1 - delta)",
        "step(delta + 0.1)",
        "step(abs(delta) - 0.05)",
    ] {
        let [steady, _] = bounds(&run(&free_qubit(&format!("4*pi/T*{step}"))));
        assert!(steady > 1.0 - 2e-9, "{step}: {steady}");
    }
    // A single double between two jumps is not left out. There the state turns by 1.
    let [steady, _] = bounds(&run(&free_qubit("step(delta - 0.03)*step(0.03 - delta)/T")));
    assert!(steady <= 0.5_f64.cos() && 1.0 - steady <= TIGHTNESS * (1.0 - 0.5_f64.cos()));
}

#[cfg(not(target_arch = "wasm32"))]
#[test]
fn a_trained_pulse_gets_a_tight_proof_beside_a_jump_or_a_rate_that_touches_zero() {
    for name in ["verdict/proof-jump", "verdict/proof-rate"] {
        let report = run(&with(fault(name), json!({"testing/worst_case": true})));
        let proof = report.findings.get::<Proof>().unwrap();
        let worst = report.findings.get::<WorstPoint>().unwrap().fidelity;
        let [steady, _] = bounds(&report);
        assert_eq!(proof.steady.reason, None);
        // The cells are refined to within ten allowances of 2e-10 each.
        assert!(
            steady <= worst && 1.0 - steady <= TIGHTNESS * (1.0 - worst) + 2e-9,
            "{name}: {steady}"
        );
    }
}

#[test]
fn a_bound_that_a_sample_within_the_ranges_contradicts_is_withdrawn() {
    let normal = json!({"name": "delta", "distribution": "normal", "mean": 0, "sd": 0.1, "samples": 1});
    let report = run(&with(
        free_qubit("delta"),
        json!({"uncertainties": [normal], "testing/samples": 5000}),
    ));
    let engine = Engine::new(report.model.clone());
    let subject = Subject {
        engine: &engine,
        attempt: &report.attempt,
        scores: report.scores.as_ref().unwrap(),
        settings: &report.model,
        findings: &report.findings,
        training_set: &report.training_set(),
        publish: &|_| {},
    };
    let after_checking = |claimed: f64| {
        let bound = Bound {
            fidelity: Some(claimed),
            ..Bound::default()
        };
        Proof::with_bounds(bound.clone(), bound).without_contradictions(&subject)
    };
    // Within ±3 sd the least F is cos(0.3 · T/2). The samples beyond that do not count.
    let least = 0.75_f64.cos();
    assert!(subject.scores.min_fidelity < least);
    assert_eq!(after_checking(least).steady.fidelity, Some(least));
    let withdrawn = after_checking(0.9);
    assert_eq!((withdrawn.steady.fidelity, withdrawn.paths.fidelity), (None, None));
    assert!(
        withdrawn
            .verdict(&report.model, false)
            .starts_with("Not proved. A bound was withdrawn")
    );
}

#[test]
fn a_dip_that_the_proof_finds_raises_a_doubt_for_a_list_too() {
    // At the dip the detuning of 2 turns both states by 1.
    let doubts = run(&fault("verdict/list-tail")).doubts();
    assert_eq!(doubts[0].kind, Kind::Tail);
    let error = 1.0 - doubts[0].fidelity.unwrap();
    assert!(error <= 1.0 - 1_f64.cos() && TIGHTNESS * error >= 1.0 - 1_f64.cos());
}
