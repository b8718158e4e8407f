use super::dynamics::Evolution;
use super::frequency::Response;
use super::map::Map;
use super::scores::spaced;
use super::self_check::SelfCheck;
use super::spectrum::Spectrum;
use super::*;
use crate::compute::dense;
use crate::fixtures::{check, close, mean_fidelity, numbers, qubit, run, test, with};
use crate::math::Signal;
use crate::model::FactorSet;
use crate::sampling::{Purpose, RandomStream};
use serde_json::{Value, json};
use std::f64::consts::PI;

/// An undriven |+⟩ with an uncertain detuning δ: F = |cos(∫δ dt/2)|.
fn free_qubit(changes: Value) -> Value {
    let free = json!({
        "slices": 100, "training/iterations": 0, "target/initial": [1, 1], "target/final": [1, 1],
        "uncertainties": [{"name": "delta", "distribution": "uniform", "min": -0.1, "max": 0.2, "samples": 3}],
        "drift": [{"operator": "Z/2", "factor": "delta"}], "controls": [{"name": "x", "operator": "X/2", "guess": 0}]
    });
    with(with(qubit(), free), changes)
}

#[test]
fn statistics_of_a_known_list() {
    let fidelities: Vec<f64> = (0..=100).map(|k| 0.9 + f64::from(k) / 1000.0).collect();
    let statistics = Statistics::new(&fidelities, [0.0, 1.0], Some(0.9505));
    close(statistics.mean, 0.95, 1e-15);
    close(*statistics.percentiles.get("5").unwrap(), 0.905, 1e-15);
    // Student's t for 100 degrees of freedom is 1.98397.
    close(
        statistics.interval.unwrap()[1] - 0.95,
        1.98397 * 0.029_300_17 / 101_f64.sqrt(),
        1e-7,
    );
    assert_eq!(
        (statistics.share_above, statistics.straddles),
        (Some(50.0 / 101.0), Some(true))
    );
    assert_eq!(statistics.histogram.counts.iter().sum::<usize>(), 101);
    assert_eq!(
        Statistics::new(&fidelities, [0.0, 1.0], Some(0.9)).straddles,
        Some(false)
    );
    assert_eq!(Statistics::new(&[0.5], [0.0, 1.0], None).interval, None);
    assert_eq!(Statistics::new(&[0.3; 7], [0.0, 1.0], None).interval, Some([0.3; 2]));
}

#[test]
fn the_interval_covers_the_true_mean_as_often_as_it_claims() {
    // Errors quadratic in a normal uncertainty, and quartic in a uniform one: both have long tails.
    type Distribution = (fn(&mut RandomStream) -> f64, f64);
    let laws: [Distribution; 2] = [
        (|stream| stream.normal().powi(2), 1.0),
        (|stream| stream.uniform().powi(4), 0.2),
    ];
    for ((error, mean), samples) in laws.into_iter().flat_map(|law| [(law, 50), (law, 200)]) {
        let covers = |seed: &usize| {
            let mut stream = RandomStream::new(*seed as u64, Purpose::Search, 99, 0);
            let fidelities: Vec<f64> = (0..samples).map(|_| 1.0 - 1e-3 * error(&mut stream)).collect();
            let [low, high] = Statistics::new(&fidelities, [0.0, 1.0], None).interval.unwrap();
            (low..=high).contains(&(1.0 - 1e-3 * mean))
        };
        close((0..2000).filter(covers).count() as f64 / 2000.0, 0.95, 0.02);
    }
}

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
    assert!(response.added_infidelity.0[0].1[0] > 5e-6);
}

#[test]
fn noise_dephases_a_free_qubit_as_theory_says() {
    let noise =
        json!({"name": "delta", "distribution": "normal", "mean": 0, "sd": 0.3, "samples": 4, "correlation_time": 1});
    let report = run(&free_qubit(json!({"uncertainties/0": noise, "testing/samples": 4000})));
    let variance = 2.0 * 0.09 * (5.0 - 1.0 + (-5.0_f64).exp());
    close(
        report.scores.unwrap().mean_performance,
        (1.0 + (-variance / 2.0).exp()) / 2.0,
        0.01,
    );
    let trained = run(&free_qubit(
        json!({"uncertainties/0": noise, "uncertainties/0/samples": 32, "training/iterations": 40, "controls/0/guess": 1, "testing/samples": 200}),
    ));
    assert!(trained.scores.unwrap().mean_performance > 0.93);
}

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
    // An inner minimum, between the scan's points.
    let report = run(&free_qubit(
        json!({"drift/0/factor": "0.4 - 9*(delta - 0.01234)^2", "testing/worst_case": true}),
    ));
    close(
        report.findings.get::<WorstPoint>().unwrap().at.1[0].at(0),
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
        let changes = json!({"uncertainties": uncertainties, "drift/0/factor": "1 + 5*a + b + c", "collapse": decay, "target": target, "testing/worst_case": true, "testing/adversary": true});
        let report = run(&with(qubit(), changes));
        let point = report.findings.get::<WorstPoint>().unwrap();
        let path = report.findings.get::<WorstPath>().unwrap();
        assert!(path.fidelity < point.fidelity && point.fidelity < mean_fidelity(&report));
        for (at, fidelity) in [(&point.at.1, point.fidelity), (&path.at.1, path.fidelity)] {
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
fn the_map_ranks_the_uncertainties_and_leaves_out_invalid_cells() {
    let rate = json!({"name": "rate", "distribution": "uniform", "min": 0, "max": 1e-3, "samples": 1});
    let both = json!([rate, free_qubit(json!({}))["uncertainties"][0]]);
    let report = run(&free_qubit(
        json!({"uncertainties": both, "slices": 2, "collapse": [{"operator": "Z", "rate": "rate"}], "testing/views": ["map"]}),
    ));
    let map = report.findings.get::<Map>().unwrap();
    assert_eq!([&map.curves[0].name, &map.curves[1].name], ["delta", "rate"]);
    let expected = |rate: f64, delta: f64| ((1.0 + (-10.0 * rate).exp() * (5.0 * delta).cos()) / 2.0).sqrt();
    close(map.curves[0].loss, expected(5e-4, 0.05) - expected(5e-4, 0.2), 1e-10);
    let plane = map.plane.as_ref().unwrap();
    assert!(plane.x[0] < 0.0 && plane.y[plane.y.len() - 1] > 0.2);
    for (row, &delta) in plane.fidelities.iter().zip(&plane.y) {
        for (&found, &rate) in row.iter().zip(&plane.x) {
            assert!(if rate < 0.0 {
                found.is_nan()
            } else {
                (found - expected(rate, delta)).abs() < 1e-10
            });
        }
    }
}

#[test]
fn dynamics_and_spectrum_of_a_plain_rotation() {
    for decay in [json!([]), json!([{"operator": "Z", "rate": 0}])] {
        let report = run(&with(
            qubit(),
            json!({"drift": null, "collapse": decay, "controls/0/guess": 0.5, "controls/1/guess": 0, "training/iterations": 0, "testing/views": ["dynamics"]}),
        ));
        let evolution = report.findings.get::<Evolution>().unwrap();
        assert_eq!(evolution.times, spaced([0.0, 5.0], 21));
        for (frame, t) in evolution.times.iter().enumerate() {
            let excited = &evolution.populations[1];
            let [x, y, z] = evolution.bloch.as_ref().unwrap()[0][frame];
            close(excited.nominal[frame], (t / 4.0).sin().powi(2), 1e-10);
            close(
                x.abs() + (y + (t / 2.0).sin()).abs() + (z - (t / 2.0).cos()).abs(),
                0.0,
                1e-10,
            );
            assert!(
                frame == 0
                    || (excited.low[frame] < excited.nominal[frame] && excited.nominal[frame] < excited.high[frame])
            );
        }
    }
    let report = run(&free_qubit(
        json!({"controls/0/guess": "0.5 + 2*sin(6*pi*t/T)", "testing/views": ["spectrum"]}),
    ));
    let spectrum = report.findings.get::<Spectrum>().unwrap();
    spectrum.amplitudes.0[0]
        .1
        .iter()
        .enumerate()
        .for_each(|(k, found)| close(*found, *[0.5, 0.0, 0.0, 2.0].get(k).unwrap_or(&0.0), 1e-12));
    close(spectrum.frequencies[3], 0.6, 1e-15);
}

#[test]
fn the_self_check_warns_of_coarse_slices() {
    let check = |slices| {
        let report = run(&free_qubit(
            json!({"slices": slices, "drift/0/factor": "delta*cos(2*t)", "testing/views": ["self_check"]}),
        ));
        let check = report.findings.get::<SelfCheck>().unwrap();
        (check.warning.clone(), check.dense_difference)
    };
    assert!(check(2).0.unwrap().contains("too coarse"));
    assert!(check(200).0.is_none() && check(200).1 < 1e-12);
}

#[test]
fn the_comparison_uses_the_same_samples_and_shows_the_gain() {
    let square = json!([{"label": "Square", "pulse": {"x": "pi/T"}}]);
    let report = run(&with(
        qubit(),
        json!({"drift": null, "testing/views": ["comparison"], "testing/compare": square}),
    ));
    let pulses = &report.findings.get::<Comparison>().unwrap().0;
    assert_eq!(
        pulses.iter().map(|c| &*c.label).collect::<Vec<_>>(),
        ["This pulse", "Trained without uncertainty", "Initial guess", "Square"]
    );
    assert!(10.0 * (1.0 - pulses[0].statistics.mean) < 1.0 - pulses[1].statistics.mean);
    let again = json!({"drift": null, "testing/views": ["comparison"], "controls/0/guess": report.attempt.pulse.control(0), "controls/1/guess": report.attempt.pulse.control(1)});
    assert!(
        run(&with(qubit(), again)).findings.get::<Comparison>().unwrap().0[1]
            .statistics
            .mean
            < 0.999
    );
    close(pulses[1].curves[0].fidelities[60], 1.0, 1e-10);
    for (index, found) in pulses[3].fidelities.iter().enumerate() {
        let Signal::Steady(gain) = report.scores.as_ref().unwrap().point(&report.model, index)[0] else {
            panic!()
        };
        close(*found, (gain * PI / 2.0).sin(), 1e-12);
    }
}

#[test]
fn the_self_check_is_calm_near_zero() {
    // With decay, F is the root of a J that is 0 but for rounding.
    let idle = json!({"drift": null, "controls/1/guess": 0, "controls/0/factor": 1, "training/iterations": 0, "collapse": [{"operator": "Z", "rate": 0}], "testing/views": ["self_check"]});
    for turns in 1..6 {
        let report = run(&with(
            with(qubit(), idle.clone()),
            json!({"controls/0/guess": format!("{}*pi/T", 2 * turns)}),
        ));
        assert_eq!(report.findings.get::<SelfCheck>().unwrap().warning, None);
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
        // A grid that shares only its corners with the search's own scan, and every path between the ranges' ends.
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

#[test]
fn the_budget_gives_each_cause_its_own_error() {
    // To first order in the errors of F²: (δT/2)² for a detuning δ, and γT for dephasing.
    let second = json!({"name": "offset", "distribution": "values", "values": [-0.004, 0.004]});
    let report = run(&free_qubit(json!({
        "uncertainties": [{"name": "delta", "distribution": "values", "values": [-0.01, 0.01]}, second], "slices": 1,
        "drift": [{"operator": "Z/2", "factor": "delta + offset"}, {"operator": "Y/2", "factor": 0.002}],
        "collapse": [{"operator": "Z", "rate": 4e-5}], "testing/convention": "squared", "testing/samples": 1000
    })));
    let budget = report.findings.get::<Budget>().unwrap();
    let parts = [
        budget.nominal,
        budget.uncertainties.0[0].1,
        budget.uncertainties.0[1].1,
        budget.decay,
        budget.leakage,
    ];
    parts
        .iter()
        .zip([2.5e-5, 6.25e-4, 1e-4, 2e-4, 0.0])
        .for_each(|(found, expected)| close(*found, expected, 1e-6));
    close(parts.iter().sum::<f64>() + budget.combined, budget.total, 1e-15);
    // Level 1 turns by 0.05 towards level 2, and the phase that is left in the subspace is right.
    let leaky = json!({"dims": [3], "drift": null, "controls": [{"name": "x", "operator": "ketbra(3,1,2) + ketbra(3,2,1)", "guess": 0.01}], "target": {"kind": "gate", "gate": "I", "subspace": [0, 1]}});
    let report = run(&free_qubit(leaky));
    let budget = report.findings.get::<Budget>().unwrap();
    close(budget.leakage, 0.05_f64.powi(2) / 4.0, 1e-6);
    close(budget.nominal, 0.0, 1e-6);
}
