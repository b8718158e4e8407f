//! Tests the filters between a control and the system.

use super::{bare, number, numbers, result};
use crate::fixtures::{close, run, test};
use crate::math::fourier::convolve;
use serde_json::{Value, json};

#[test]
fn filters_convolve_the_pulse_on_the_steps() {
    let filtered = |filter: Value| {
        result(json!({
            "slices": 2,
            "substeps": 2,
            "controls/0/guess": [1, 3],
            "controls/0/filter": filter,
            "training/iterations": 0
        }))
    };
    let taps = filtered(json!({"taps": [0.5, 0.25]}));
    assert_eq!(
        (&taps["pulse"]["x"], &taps["filtered"]["x"]),
        (&json!([1.0, 3.0]), &json!([0.5, 0.75, 1.75, 2.25]))
    );
    close(
        number(&taps["testing"]["mean_fidelity"]),
        (0.25 * 5.25_f64).sin(),
        1e-12,
    );
    // The second tap still owes a quarter of the last value.
    close(
        number(&taps["testing"]["checks"][0]["fidelity"]),
        (0.25 * 6.0_f64).sin(),
        1e-12,
    );
    // The impulse response t has the taps [1, 3, 5, 7]/16.
    let expected = [1.0, 4.0, 11.0, 24.0].map(|x| x / 16.0);
    for (a, b) in numbers(&filtered(json!({"impulse": "t"}))["filtered"]["x"])
        .into_iter()
        .zip(expected)
    {
        close(a, b, 1e-15);
    }
    let (h, w): (Vec<f64>, Vec<f64>) = (0..900).map(|k| (f64::from(k).cos(), f64::from(k * k).sin())).unzip();
    for (s, v) in convolve(&h, &w).iter().enumerate() {
        close(*v, (0..=s).map(|k| h[k] * w[s - k]).sum(), 1e-11);
    }
}

#[test]
fn finer_steps_keep_the_delay_of_taps() {
    let timed = json!({"controls/0/factor": "1 + 0*t", "controls/0/filter": {"taps": [0.2, 0, 0, 0.8]}});
    let testing = &result(timed)["testing"];
    assert_eq!(testing["checks"][1]["kind"], "slices");
    close(
        number(&testing["checks"][1]["fidelity"]),
        number(&testing["mean_fidelity"]),
        1e-10,
    );
    let coarse = run(&bare(json!({"controls/0/filter": {"impulse": "exp(-t/0.5)"}})));
    let cure = coarse.doubts().pop().unwrap().cure.unwrap();
    assert!(cure.problem.substeps.unwrap().0 >= 4);
}
