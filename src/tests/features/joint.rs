//! Tests joint distributions on a rotation whose angle is known: π · (1 + a + b), so that F = cos(π(a + b)/2).

use crate::fixtures::{close, mean_fidelity, model, reopen, run, test, with, written};
use crate::model::Point;
use crate::plan;
use crate::sampling::{Nodes, values};
use serde_json::{Value, json};
use std::f64::consts::PI;

fn flip(joint: Value) -> Value {
    json!({
        "version": 1, "dims": [2], "duration": 1, "slices": 4,
        "uncertainties": [joint],
        "controls": [{"name": "x", "operator": "X/2", "factor": "1 + a + b", "guess": "pi"}],
        "target": {"kind": "state", "initial": [1, 0], "final": [0, 1]},
        "training": {"iterations": 0},
        "testing": {"samples": 2000, "worst_case": true, "adversary": true, "proof": true, "views": ["map", "budget"]}
    })
}

fn fidelity(sum: f64) -> f64 {
    (PI * sum / 2.0).cos()
}

/// The principal axes are (1, 1) and (1, −1), with the variances 0.0001 and 0.0199. Only the first moves a + b.
fn anticorrelated() -> Value {
    json!({"names": ["a", "b"], "distribution": "normal", "mean": [0, 0], "covariance": [[0.01, -0.0099], [-0.0099, 0.01]], "samples": 3})
}

fn table() -> Value {
    json!({"names": ["a", "b"], "distribution": "values", "rows": [[0.3, -0.28], [-0.3, 0.25], [0.5, 0.5]], "weights": [3, 1, 0]})
}

#[test]
fn a_covariance_is_tested_searched_and_proved_along_its_principal_axes() {
    let report = run(&flip(anticorrelated()));
    // The sum has the variance 0.0002, and a mean of n squares is off by √(2/n).
    let error = 1.0 - (-(PI / 2.0).powi(2) * 0.0002 / 2.0).exp();
    close(
        (1.0 - mean_fidelity(&report)) / error,
        1.0,
        4.0 * (2.0_f64 / 2000.0).sqrt(),
    );
    let testing = &written(&report)["testing"];
    let number = |pointer: &str| testing.pointer(pointer).unwrap().as_f64().unwrap();
    let worst = fidelity(3.0 * 0.0002_f64.sqrt());
    close(number("/worst_case/fidelity"), worst, 1e-9);
    close(
        fidelity(number("/worst_case/at/a") + number("/worst_case/at/b")),
        worst,
        1e-9,
    );
    close(number("/adversary/fidelity"), worst, 1e-9);
    close(
        fidelity(number("/points/0/a") + number("/points/0/b")),
        number("/fidelities/0"),
        1e-9,
    );
    // Over the box of the names' own ranges, F would fall below 0.6.
    assert!(number("/proof/steady/fidelity") <= worst && 1.0 - number("/proof/steady/fidelity") < 2.0 * (1.0 - worst));
    close(
        number("/budget/uncertainties/a"),
        1.0 - (-(PI / 2.0).powi(2) * 0.01 / 2.0).exp(),
        1e-9,
    );
    assert_eq!(testing["map"]["plane"]["names"], json!(["a", "b"]));
    assert_eq!(written(&reopen(&report.to_json())), written(&report));
    assert!(report.panels().len() >= 4);
}

#[test]
fn only_the_rows_of_a_table_occur() {
    let gain = json!({"name": "g", "distribution": "uniform", "min": -0.01, "max": 0.01, "samples": 2});
    let beside = with(
        flip(table()),
        json!({"uncertainties": [table(), gain], "controls/0/factor": "1 + a + b + g"}),
    );
    for (problem, sum) in [(flip(table()), 0.05), (beside, 0.06)] {
        let report = run(&problem);
        let testing = &written(&report)["testing"];
        let number = |pointer: &str| testing.pointer(pointer).unwrap().as_f64().unwrap();
        let worst = fidelity(sum);
        close(number("/worst_case/fidelity"), worst, 1e-9);
        assert_eq!([number("/worst_case/at/a"), number("/worst_case/at/b")], [-0.3, 0.25]);
        close(number("/adversary/fidelity"), worst, 1e-9);
        assert!(
            number("/proof/steady/fidelity") <= worst && 1.0 - number("/proof/steady/fidelity") < 2.0 * (1.0 - worst)
        );
        let points = testing["points"].as_array().unwrap();
        let first_row = points
            .iter()
            .filter(|point| point["a"] == 0.3 && point["b"] == -0.28)
            .count();
        close(first_row as f64 / 2000.0, 0.75, 4.0 * (0.75 * 0.25 / 2000.0_f64).sqrt());
        assert!(report.doubts().is_empty());
    }
    assert!(run(&flip(table())).verdict().contains("2 listed systems"));
}

#[test]
fn training_points_have_the_covariance_whatever_the_units() {
    let scales = [1e-9, 1.0, 1e6];
    let correlation = [[1.0, 0.6, -0.3], [0.6, 1.0, 0.2], [-0.3, 0.2, 1.0]];
    let covariance = [0, 1, 2].map(|j| [0, 1, 2].map(|k| correlation[j][k] * scales[j] * scales[k]));
    let joint = json!({"names": ["a", "b", "c"], "distribution": "normal", "mean": [0, 0, 0], "covariance": covariance, "samples": 2});
    for training in [
        json!({"iterations": 0}),
        json!({"iterations": 0, "sampling": "balanced", "count": 10}),
    ] {
        let model = model(&with(flip(joint.clone()), json!({"training": training})));
        let nodes = Nodes::new(&model);
        let points: Vec<Point> = (0..model.training.samples)
            .map(|index| values(&nodes.point(&model, 1.0, index)))
            .collect();
        for (j, k) in [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)] {
            let weighted =
                |(index, point): (usize, &Point)| nodes.weight(&model, index) * point[j].at(0) * point[k].at(0);
            close(
                points.iter().enumerate().map(weighted).sum::<f64>() / (scales[j] * scales[k]),
                correlation[j][k],
                1e-12,
            );
        }
    }
}

#[test]
fn a_pulse_is_trained_on_a_joint_distribution() {
    for (joint, objective) in [
        (anticorrelated(), "mean"),
        (anticorrelated(), "worst"),
        (table(), "mean"),
    ] {
        let controls = json!([
            {"name": "x", "operator": "X/2", "factor": "1 + a"},
            {"name": "y", "operator": "Y/2", "factor": "1 + a"}
        ]);
        let changes = json!({
            "duration": 12, "slices": 24, "controls": controls, "drift": [{"operator": "Z/2", "factor": "b"}],
            "training": {"iterations": 150, "objective": objective, "rounds": 1},
            "testing": {"samples": 100, "accept": 0.999}
        });
        let report = run(&with(flip(joint), changes));
        assert_eq!(report.accepted(), Some(true), "{}", report.verdict());
    }
}

#[test]
fn a_joint_distribution_that_cannot_work_is_refused_by_name() {
    let three = json!({"names": ["a", "b", "c"], "mean": [0, 0, 0], "covariance": [[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]});
    for (joint, start) in [
        (
            with(anticorrelated(), json!({"covariance/0/1": 0})),
            "covariance must be symmetric",
        ),
        (
            with(anticorrelated(), json!({"covariance": [[1, 2], [2, 1]]})),
            "covariance[0][1] must be at most",
        ),
        (
            with(anticorrelated(), three),
            "covariance must be positive semidefinite",
        ),
        (with(anticorrelated(), json!({"mean": [0]})), "mean must have 2 items"),
        (with(anticorrelated(), json!({"sd": 1})), "sd must not be given"),
        (with(anticorrelated(), json!({"name": "c"})), "name must not be given"),
        (with(anticorrelated(), json!({"names": ["a", "a"]})), "names[1]"),
        (
            with(anticorrelated(), json!({"distribution": "uniform"})),
            "distribution must be",
        ),
        (with(table(), json!({"rows/1": [1]})), "rows[1] must have 2 items"),
        (with(table(), json!({"weights": [1]})), "weights must have 3"),
        (with(table(), json!({"names": null})), "name must be given"),
    ] {
        let error = plan::read_to_run(&flip(joint).to_string()).unwrap_err().to_string();
        assert!(error.starts_with(&format!("uncertainties[0].{start}")), "{error}");
    }
}
