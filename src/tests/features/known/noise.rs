//! Tests noise paths against their spectrum.

use super::bare;
use crate::fixtures::{close, model, test};
use crate::sampling::{TestSample, test_point};
use serde_json::json;
use std::f64::consts::TAU;

#[test]
fn noise_has_the_covariance_of_its_spectrum() {
    let noise = json!({
        "name": "n",
        "distribution": "normal",
        "mean": 1,
        "sd": 2,
        "samples": 1,
        "spectrum": "1/f",
        "band": [0.001, 2]
    });
    let model = model(&bare(json!({"uncertainties": [noise], "controls/0/factor": "n"})));
    let paths: Vec<_> = (0..8000)
        .map(|index| test_point(&model, 2.0, TestSample { round: 0, index }).remove(0))
        .collect();
    for (from, to) in [(0, 0), (9, 9), (0, 1), (4, 6), (0, 9)] {
        // The correlation of 1/f noise at a lag τ is the mean of cos(2πfτ) over ln f.
        let term =
            |k: i32| (TAU * 0.001 * 2000_f64.powf((f64::from(k) + 0.5) / 4000.0) * 0.2 * (to - from) as f64).cos();
        let expected = 2.0 * (1.0 - (0..4000).map(term).sum::<f64>() / 4000.0);
        let mean = |of: &dyn Fn(f64, f64) -> f64| {
            paths
                .iter()
                .map(|x| of((x.at(from) - 1.0) / 2.0, (x.at(to) - 1.0) / 2.0))
                .sum::<f64>()
                / 8000.0
        };
        // The mean of 8,000 squares of a normal variable has the relative standard error √(2/8000), and four are
        // allowed.
        close(mean(&|a, b| (a - b).powi(2)), expected, 0.065 * expected + 1e-12);
        close(mean(&|a, _| a * a), 1.0, 0.065);
    }
}
