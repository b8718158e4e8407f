//! Tests absolute spectra, noise on each step, balanced samples and the filter function against formulas.

use crate::fixtures::{close, mean_fidelity, model, run, test, with, written};
use crate::math::Signal;
use crate::model::{Distribution, Model, Point, Quantity};
use crate::plan;
use crate::sampling::{Nodes, values};
use serde_json::{Value, json};
use std::f64::consts::PI;

/// A qubit that idles for the time 4 under a noise on its detuning.
fn idle(noise: Value) -> Value {
    let normal = json!({"name": "d", "distribution": "normal", "mean": 0, "samples": 2});
    json!({
        "version": 1, "dims": [2], "duration": 4, "slices": 4, "substeps": 2,
        "uncertainties": [with(normal, noise)],
        "drift": [{"operator": "Z/2", "factor": "d"}],
        "controls": [{"name": "x", "operator": "X/2", "guess": 0}],
        "target": {"kind": "gate", "gate": "I"},
        "training": {"iterations": 0},
        "testing": {"samples": 4000, "convention": "squared"}
    })
}

fn sd(model: &Model) -> f64 {
    let Distribution::Noise { sd, .. } = model.uncertainties[0].distribution else {
        panic!()
    };
    sd
}

fn training_points(model: &Model) -> Vec<Point> {
    let nodes = Nodes::new(model);
    (0..model.training.samples)
        .map(|index| values(&nodes.point(model, 4.0, index)))
        .collect()
}

#[test]
fn an_absolute_density_sets_the_variance() {
    let table = json!({"frequencies": [1e-6, 1, 10], "values": [3e6, 3, 0.03]});
    for (noise, variance) in [
        (json!({"psd": "3/f", "band": [1e-6, 1]}), 3.0 * 1e6_f64.ln()),
        (json!({"psd": table}), 3.0 * 1e6_f64.ln() + 2.7),
        (json!({"psd": table, "band": [1, 2]}), 1.5),
        // This peak is far narrower than a cell of the integration. Each flank gives 1e-7 · 1e9/ln 1e9.
        (
            json!({"psd": {"frequencies": [1, 2, 2.000_000_1, 2.000_000_2, 3], "values": [1, 1, 1e9, 1, 1]}}),
            2.0 + 200.0 / 1e9_f64.ln(),
        ),
    ] {
        let model = model(&idle(noise));
        close(sd(&model).powi(2) / variance, 1.0, 1e-6);
        // A slider or a sweep scales the density.
        let mut document = model.document.clone();
        for wanted in [2.0, 0.5] {
            let before = plan::compile(document.clone()).unwrap();
            Quantity::named(&before, "d", "").unwrap().set(&mut document, wanted);
            close(sd(&plan::compile(document.clone()).unwrap()), wanted, 1e-9);
        }
    }
}

/// Each noise, with the variance of its integral over the time 4.
fn noises() -> [(Value, f64); 3] {
    let dephasing = |time: f64| 2.0 * 1e-4 * time * (4.0 - time * (1.0 - (-4.0 / time).exp()));
    // Noise with the density S gives ∫ S (sin πfT/πf)² df.
    let flat = |k: u32| {
        let f = (f64::from(k) + 0.5) * 1e-3;
        1e-5 * 1e-3 * ((4.0 * PI * f).sin() / (PI * f)).powi(2)
    };
    [
        (
            json!({"sd": 0.01, "correlation_time": 0.05, "per": "step"}),
            dephasing(0.05),
        ),
        (
            json!({"sd": 0.01, "correlation_time": 3, "per": "step"}),
            dephasing(3.0),
        ),
        (
            json!({"psd": 1e-5, "band": [0, 10], "per": "step"}),
            (0..10_000).map(flat).sum(),
        ),
    ]
}

#[test]
fn noise_on_each_step_dephases_as_the_process_does() {
    for (noise, variance) in noises() {
        let report = run(&with(idle(noise), json!({"testing/views": ["frequency"]})));
        let testing = &written(&report)["testing"];
        assert_eq!(testing["points"][0]["d"].as_array().unwrap().len(), 8);
        // The error of F is an eighth of the phase's square, whose mean over n samples is off by √(2/n).
        close(
            (1.0 - mean_fidelity(&report)) / (variance / 8.0),
            1.0,
            4.0 * (2.0_f64 / 4000.0).sqrt(),
        );
        assert_eq!(testing["checks"][0]["outcome"], "passed");

        // The filter function of free evolution is (sin πfT/2πf)² for the error of F².
        let found = &testing["frequency"]["filter_functions"]["d"];
        for (k, f) in found["frequencies"].as_array().unwrap().iter().enumerate() {
            let f = f.as_f64().unwrap();
            let envelope = (2.0 * PI * f).recip().min(2.0).powi(2);
            // Holding a sinusoid for an eighth of its period leaves images with a tenth of the envelope.
            let images = if f > 0.1 { 0.12 * f * f } else { 2e-3 };
            close(
                found["values"][k].as_f64().unwrap(),
                ((4.0 * PI * f).sin() / (2.0 * PI * f)).powi(2),
                images * envelope,
            );
        }
        close(
            found["added_infidelity"].as_f64().unwrap() / (variance / 4.0),
            1.0,
            0.02,
        );
    }
}

#[test]
fn balanced_paths_have_the_covariance_of_the_noise() {
    for (noise, variance) in noises() {
        // Eight steps have eight modes. A long path keeps only its strongest, which hold nearly all of its integral.
        for (slices, count, tolerance) in [(4, 16, 1e-3), (4, 23, 1e-3), (100, 64, 0.02)] {
            let training = json!({"iterations": 0, "sampling": "balanced", "count": count});
            let model = model(&with(
                idle(noise.clone()),
                json!({"training": training, "slices": slices}),
            ));
            let phases: Vec<f64> = training_points(&model)
                .iter()
                .map(|point| 4.0 * point[0].mean())
                .collect();
            close(phases.iter().sum(), 0.0, 1e-14);
            let is_white = noise.get("psd").is_some() && slices > 4;
            if !is_white {
                close(
                    phases.iter().map(|phase| phase * phase).sum::<f64>() / f64::from(count) / variance,
                    1.0,
                    tolerance,
                );
            }
        }
    }
}

#[test]
fn balanced_points_have_the_means_and_the_covariances_of_their_distributions() {
    let uncertainties = json!([
        {"name": "d", "distribution": "normal", "mean": 1, "sd": 2},
        {"name": "u", "distribution": "uniform", "min": 0, "max": 6},
        {"name": "w", "distribution": "uniform", "min": -3, "max": 3},
        {"name": "v", "distribution": "values", "values": [0, 4], "weights": [3, 1]}
    ]);
    for count in [8, 12, 32, 100] {
        let training = json!({"iterations": 0, "sampling": "balanced", "count": count});
        let model = model(&with(
            idle(json!({"sd": 1})),
            json!({"uncertainties": uncertainties, "training": training}),
        ));
        let points = training_points(&model);
        let offset = |point: &[Signal], k: usize| point[k].at(0) - [1.0, 3.0, 0.0, 1.0][k];
        let mean = |of: &dyn Fn(&Point) -> f64| points.iter().map(of).sum::<f64>() / f64::from(count);
        for (j, variance) in [4.0, 3.0, 3.0, 3.0].into_iter().enumerate() {
            close(mean(&|point| offset(point, j)), 0.0, 1e-12);
            for k in 0..4 {
                close(
                    mean(&|point| offset(point, j) * offset(point, k)),
                    variance * f64::from(j == k),
                    1e-12,
                );
            }
        }
    }
}

#[test]
fn a_noise_that_cannot_work_is_refused_by_name() {
    let table = json!({"frequencies": [1, 2], "values": [1, 1]});
    let trained = json!({"duration": "L", "parameters": [{"name": "L", "guess": 4, "bounds": [1, 5]}], "training": {"iterations": 1, "sampling": "balanced", "count": 8}});
    for (problem, start) in [
        (idle(json!({"psd": "1/f"})), "uncertainties[0].band must be given"),
        (
            idle(json!({"psd": table, "sd": 1})),
            "uncertainties[0].sd must not be given",
        ),
        (
            idle(json!({"psd": table, "band": [0.5, 2]})),
            "uncertainties[0].band must lie within",
        ),
        (
            idle(json!({"psd": {"frequencies": [0, 1], "values": [1, 1]}})),
            "uncertainties[0].psd.frequencies[0]",
        ),
        (
            idle(json!({"sd": 1, "per": "step"})),
            "uncertainties[0].per must not be given",
        ),
        (
            with(idle(json!({"psd": table})), trained),
            "training.sampling must not be `balanced`",
        ),
    ] {
        let error = plan::read_to_run(&problem.to_string()).unwrap_err().to_string();
        assert!(error.starts_with(start), "{error}");
    }
}
