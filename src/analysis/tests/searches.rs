//! Tests the searches for the worst point and the worst path.

use super::free_qubit;
use crate::analysis::{WorstPath, WorstPoint, spaced};
use crate::compute::dense;
use crate::fixtures::{check, close, mean_fidelity, numbers, qubit, run, test, with};
use crate::math::Signal;
use crate::model::FactorSet;
use serde_json::json;

#[test]
fn the_searches_find_the_worst_of_a_free_qubit() {
    // The sign change at t = 2.5 refocuses any constant error, but not one that changes with it.
    let report = run(&free_qubit(
        json!({"drift/0/factor": "delta*(2*step(2.5 - t) - 1)", "testing/worst_case": true, "testing/adversary": true}),
    ));
    close(report.findings.get::<WorstPoint>().unwrap().fidelity, 1.0, 1e-12);
    close(
        report.findings.get::<WorstPath>().unwrap().fidelity,
        f64::cos(0.3 * 2.5 / 2.0),
        1e-9,
    );
    // This factor has its worst point inside the range, between two points of the scan.
    let report = run(&free_qubit(
        json!({"drift/0/factor": "0.4 - 9*(delta - 0.01234)^2", "testing/worst_case": true}),
    ));
    close(
        report.findings.get::<WorstPoint>().unwrap().at.point[0].at(0),
        0.01234,
        1e-6,
    );
}

#[test]
fn a_value_of_weight_zero_is_never_the_worst() {
    let delta = json!({"name": "delta", "distribution": "values", "values": [0.5, 0, 0.1], "weights": [0, 1, 1]});
    let report = run(&free_qubit(
        json!({"uncertainties": [delta], "testing/worst_case": true, "testing/adversary": true}),
    ));
    let worst = f64::cos(0.1 * report.attempt.pulse.duration / 2.0);
    close(report.findings.get::<WorstPoint>().unwrap().fidelity, worst, 1e-9);
    close(report.findings.get::<WorstPath>().unwrap().fidelity, worst, 1e-9);
}

#[test]
fn worst_points_and_paths_are_allowed_and_re_simulate() {
    let uncertainties = json!([
        {"name": "gain", "distribution": "values", "values": [0.9, 1, 1.15]},
        {"name": "a", "distribution": "normal", "mean": 0, "sd": 0.05, "samples": 2},
        {"name": "b", "distribution": "uniform", "min": 0, "max": 0.02, "samples": 1},
        {"name": "c", "distribution": "normal", "mean": 0, "sd": 0.01, "samples": 2, "correlation_time": 1}
    ]);
    let targets = [
        qubit()["target"].clone(),
        json!({"kind": "gate", "gate": "X"}),
        json!({"kind": "observable", "initial": [1, 0], "operator": "3*X"}),
    ];
    for (target, decay) in targets
        .into_iter()
        .zip([json!([{"operator": "Z", "rate": "b"}]), json!([]), json!([])])
    {
        let changes = json!({
            "uncertainties": uncertainties,
            "drift/0/factor": "1 + 5*a + b + c",
            "collapse": decay,
            "target": target,
            "testing/worst_case": true,
            "testing/adversary": true
        });
        let report = run(&with(qubit(), changes));
        let point = report.findings.get::<WorstPoint>().unwrap();
        let path = report.findings.get::<WorstPath>().unwrap();
        assert!(path.fidelity < point.fidelity && point.fidelity < mean_fidelity(&report));
        for (at, fidelity) in [(&point.at.point, point.fidelity), (&path.at.point, path.fidelity)] {
            close(
                dense::fidelity(&report.model, &report.attempt.pulse, at, FactorSet::Testing, 1).unwrap(),
                fidelity,
                1e-8,
            );
            assert!(at[0].values().iter().all(|x| [0.9, 1.0, 1.15].contains(x)));
            for (level, [low, high]) in at[1..].iter().zip([[-0.15, 0.15], [0.0, 0.02], [-0.03, 0.03]]) {
                assert!(level.values().iter().all(|x| (low - 1e-15..=high + 1e-15).contains(x)));
            }
        }
    }
}

#[test]
fn the_searches_keep_up_with_brute_force_on_dense_matrices() {
    let matched = std::cell::Cell::new(0);
    check(0, 10, numbers(12), |values| {
        let delta = json!({"name": "delta", "distribution": "uniform", "min": -0.4, "max": 0.3, "samples": 1});
        let report = run(&with(
            qubit(),
            json!({
                "slices": 6, "uncertainties": [qubit()["uncertainties"][0], delta], "drift/0/factor": "1 + 5*delta",
                "controls/0/guess": values[..6], "controls/1/guess": values[6..], "training/iterations": 10,
                "testing/worst_case": true, "testing/adversary": true
            }),
        ));
        let ranges = [[0.8, 1.2], [-0.4, 0.3]];
        let lowest = |points: &mut dyn Iterator<Item = Vec<Signal>>| {
            points
                .map(|point| {
                    dense::fidelity(&report.model, &report.attempt.pulse, &point, FactorSet::Testing, 1).unwrap()
                })
                .fold(1.0, f64::min)
        };
        // Brute force tries a grid that shares only its corners with the search's own scan, and every path between the
        // ranges' ends.
        let grid = lowest(&mut (0..30 * 30).map(|at| {
            [at % 30, at / 30]
                .iter()
                .zip(ranges)
                .map(|(&k, range)| Signal::Steady(spaced(range, 30)[k]))
                .collect()
        }));
        let switched = lowest(&mut (0..1_usize << 12).map(|bits| {
            (0..2)
                .map(|k| Signal::Path((0..6).map(|q| ranges[k][bits >> (6 * k + q) & 1]).collect()))
                .collect()
        }));
        let point = report.findings.get::<WorstPoint>().unwrap().fidelity;
        assert!(grid - 1e-3 < point && point <= grid + 1e-9, "{point} beside {grid}");
        let path = report.findings.get::<WorstPath>().unwrap().fidelity;
        assert!(1.0 - path > 0.95 * (1.0 - switched), "{path} beside {switched}");
        matched.set(matched.get() + usize::from(path <= switched + 1e-9));
    });
    // The search over paths is local, and now and then switches one slice too early or too late.
    assert!(matched.get() >= 8, "{matched:?}");
}
