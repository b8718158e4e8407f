//! Tests the derivatives, signs and sizes of factors and rates.

use crate::fixtures::{close, fault, model, qubit, reopen, run, test, with};
use crate::math::Signal;
use crate::plan;
use serde_json::json;

#[test]
fn a_factor_s_derivative_is_finite_and_may_pass_through_complex_values() {
    let derivative = |factor: &str, gain: f64| {
        let model = model(&with(qubit(), json!({"drift/0/factor": factor})));
        model.factors[0].derivative(&model, &[Signal::Steady(gain)], 0)[3]
    };
    close(derivative("gain^2*t", 1.1), 2.2 * 3.5 * 0.25, 1e-14);
    close(derivative("abs(1 + exp(i*gain))", 1.1), -(0.55_f64.sin()), 1e-14);
    // At the end of the range the derivative is infinite, so it is taken a millionth of the range further in.
    close(derivative("sqrt(gain - 0.8)", 0.8), 0.5 / 4e-7_f64.sqrt(), 1e-6);
    close(derivative("sqrt(1.2 - gain)", 1.2), -0.5 / 4e-7_f64.sqrt(), 1e-6);
    // At a kink, the derivative is that from within the range, or 0 if both sides are within it.
    close(derivative("abs(gain - 0.8)", 0.8), 1.0, 1e-14);
    close(derivative("sqrt((gain - 1.2)^2)", 1.2), -1.0, 1e-14);
    close(derivative("abs(gain - 1)", 1.0), 0.0, 0.0);
}

#[test]
fn a_rate_is_refused_wherever_it_is_negative_and_only_there() {
    let read =
        |rate: &str| plan::read_to_run(&with(fault("negative-rate"), json!({"collapse/0/rate": rate})).to_string());
    assert_eq!(
        read("0.15 + a - b").unwrap_err().to_string(),
        "collapse[0].rate must not be negative, found -0.05 at a = -0.1, b = 0.1"
    );
    for inside in [
        "(a - 0.031)^2 - 1e-6",
        "0.9 + sin(40*a)*cos(25*b)",
        "sqrt(0.15 + a - b)",
    ] {
        assert_eq!(read(inside).unwrap_err().place(), "collapse[0].rate", "{inside}");
    }
    for valid in [
        "a*a - a*b + b*b",
        "0.3 - 0.1 + a - b",
        "abs(sin(a - 0.05)/(a - 0.05))",
        "abs(exp(i*a))",
    ] {
        read(valid).unwrap_or_else(|error| panic!("{valid}: {error}"));
    }
    // A stored result of such a problem still opens.
    let stored = json!({
        "version": 1,
        "problem": with(fault("negative-rate"), json!({"testing/samples": 1})),
        "pulse": {"x": vec![0.5; 20], "y": vec![0; 20]}
    });
    assert!(reopen(&stored.to_string()).notices[0].contains("must not be negative"));
}

#[test]
fn a_factor_s_size_comes_from_its_whole_range() {
    for (factor, peak) in [
        ("sin(phi)", 1.0),
        ("sin(16*phi)", 1.0),
        ("phi*(pi - abs(phi))", std::f64::consts::PI.powi(2) / 4.0),
    ] {
        let model = model(&with(fault("sine-factor"), json!({"controls/0/factor": factor})));
        let found = model.factors[0].enclosure(&model).peak;
        let bound = model.factors[0].enclosure(&model).bound().unwrap();
        assert!(
            0.99 * peak < found && found <= peak && peak <= bound && bound < 1.01 * peak,
            "{factor}: {found}, {bound}"
        );
    }
    // The four nodes all have |sin φ| = 1/√2, so one pulse flips them all.
    assert!(run(&fault("sine-factor")).attempt.metrics.unwrap().performance > 1.0 - 1e-9);
}
