//! Tests what errors that vary in time do to a free qubit.

use super::free_qubit;
use crate::analysis::frequency::Response;
use crate::fixtures::{close, run, test};
use num_complex::Complex64;
use serde_json::json;
use std::f64::consts::PI;

#[test]
fn the_frequency_response_of_a_free_qubit_is_a_sinc() {
    let report = run(&free_qubit(
        json!({"uncertainties/0/min": -0.2, "testing/views": ["frequency"]}),
    ));
    let response = report.findings.get::<Response>().unwrap();
    let amplitude = response.amplitudes.0[0].1;
    let dt = report.attempt.pulse.dt();
    for (f, loss) in response.frequencies.iter().zip(&response.added_infidelity.0[0].1) {
        // 1 − F = φ²/8, and φ = ε Σ cos(2πf t + phase) Δt.
        close(
            *loss,
            (amplitude * dt * (PI * f * 5.0).sin() / (PI * f * dt).sin()).powi(2) / 16.0,
            1e-10,
        );
    }
    // The slowest error is nearly steady, so it costs (εT)²/16 times a sinc² that is within 1% of 1.
    let steady_loss = (amplitude * 5.0).powi(2) / 16.0;
    close(response.added_infidelity.0[0].1[0] / steady_loss, 1.0, 0.01);
}

#[test]
fn noise_dephases_a_free_qubit_as_theory_says() {
    let noise =
        json!({"name": "delta", "distribution": "normal", "mean": 0, "sd": 0.3, "samples": 4, "correlation_time": 1});
    let report = run(&free_qubit(json!({"uncertainties/0": noise, "testing/samples": 4000})));
    // The phase has the variance 2σ²τ²(T/τ − 1 + exp(−T/τ)), with σ = 0.3, τ = 1 and T = 5.
    let variance = 2.0 * 0.09 * (5.0 - 1.0 + (-5.0_f64).exp());
    close(
        report.scores.unwrap().mean_performance,
        (1.0 + (-variance / 2.0).exp()) / 2.0,
        0.01,
    );
    let trained = run(&free_qubit(json!({
        "uncertainties/0": noise,
        "uncertainties/0/samples": 32,
        "training/iterations": 40,
        "controls/0/guess": 1,
        "testing/samples": 200
    })));
    // Training must beat a steady spin lock at Ω = 2, twice the guess. To second order in σ, that has the error σ²/2 ·
    // Re[T/z − 1/z²], with z = 1/τ + iΩ.
    let z = Complex64::new(1.0, 2.0);
    let spin_lock_error = 0.09 / 2.0 * (5.0 / z - 1.0 / (z * z)).re;
    let error = 1.0 - trained.scores.unwrap().mean_performance;
    assert!(error < spin_lock_error, "{error}");
}
