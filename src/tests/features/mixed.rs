//! Tests random mixes of the features against the dense route.

use crate::analysis::Proof;
use crate::compute::tasks::Sensitivity;
use crate::compute::{Engine, Samples, dense};
use crate::constraints::FeasibleSet;
use crate::fixtures::{
    check, close, difference, drive, mixes, mixes_on_lines, model, numbers, reopen, run, shifted, test, with, written,
};
use crate::math::Signal;
use crate::math::vectors::dot;
use crate::model::{FactorSet, Model, Point, Waveform};
use crate::objective::costs::Energy;
use crate::objective::smooth_risk;
use crate::sampling::{Nodes, TrainingSet, values};
use crate::training::{EnsembleObjective, feasible_guess, guess};
use crate::util::monitor::Monitor;
use crate::variables::Parametrisation;
use proptest::strategy::Strategy;
use serde_json::{Value, json};
use std::cell::Cell;
use std::ops::Range;

const TEMPERATURE: f64 = 0.05;

pub fn simulate(model: &Model, pulse: &Waveform, point: &[Signal]) -> dense::Simulation {
    dense::simulate(
        model,
        &model.filtered_at(pulse, point).unwrap(),
        point,
        FactorSet::Testing,
        1,
        Monitor::NONE,
    )
    .unwrap()
}

fn dense_objective(model: &Model, set: &TrainingSet, pulse: &Waveform) -> f64 {
    let nodes = Nodes::new(model);
    let net = set.origins.iter().map(|origin| {
        let point = values(&origin.point(model, &nodes, pulse.duration));
        let found = simulate(model, pulse, &point);
        let running = found.running_means.iter().zip(model.costs.running());
        found.performance - running.map(|(mean, cost)| mean * cost.weight).sum::<f64>()
    });
    let energy = pulse.dt() * pulse.controls.iter().map(|u| u * u).sum::<f64>();
    let (risk, _) = smooth_risk(model.training.risk, &net.collect::<Vec<_>>(), &set.weights, TEMPERATURE);
    let penalty = model.costs.get::<Energy>().map_or(0.0, |term| term.weight);
    risk - penalty * energy
}

#[test]
fn the_gradient_by_the_variables_is_the_dense_finite_difference() {
    check_gradients(150, mixes(), &[0..16, 16..20]);
    check_gradients(80, mixes_on_lines(), &[0..16, 16..20]);
}

/// The `parts` of the variables, such as the controls and the parameters, are tested apart, so that none hides an error
/// of another.
pub fn check_gradients(cases: u32, problems: impl Strategy<Value = Value>, parts: &[Range<usize>]) {
    let variables = parts[parts.len() - 1].end;
    check(1, cases, (problems, numbers(variables)), |(problem, direction)| {
        let model = model(&problem);
        let engine = Engine::new(model.clone());
        let set = TrainingSet::new(&model, &[]);
        let start = guess(&model, 1);
        let parametrisation = Parametrisation::new(&model, &start, &[]);
        let x = parametrisation.variables(&start);
        let pulse = parametrisation.waveform(&x);
        let ensemble = EnsembleObjective::new(&engine, set.clone());
        let found = drive(&engine, ensemble.evaluate(&pulse, TEMPERATURE));
        let value = |x: &[f64]| dense_objective(&model, &set, &parametrisation.waveform(x));
        close(found.value, value(&x), 1e-9);
        let gradient = parametrisation.pull_back(&x, found.gradient);
        for part in parts {
            let direction: Vec<f64> = (0..x.len())
                .map(|k| direction[k] * f64::from(part.contains(&k)))
                .collect();
            close(
                dot(&gradient, &direction),
                difference(|shift| value(&shifted(&x, shift, &direction)), 1e-4),
                1e-7,
            );
        }
    });
}

#[test]
fn the_sensitivities_of_searches_are_the_dense_finite_difference() {
    check_sensitivities(80, mixes());
    check_sensitivities(40, mixes_on_lines());
}

fn check_sensitivities(cases: u32, problems: impl Strategy<Value = Value>) {
    check(
        2,
        cases,
        (problems, numbers(24), numbers(24)),
        |(problem, at, direction)| {
            let model = model(&problem);
            let engine = Engine::new(model.clone());
            let pulse = guess(&model, 1);
            let point = |shift: f64| -> Point {
                let path = |k: usize| {
                    (0..8)
                        .map(|q| model.uncertainties[k].nominal() + 0.01 * at[8 * k + q] + shift * direction[8 * k + q])
                        .collect()
                };
                (0..3).map(|k| Signal::Path(path(k))).collect()
            };
            let found = drive(
                &engine,
                engine.compute(&pulse, Samples::Listed(vec![point(0.0)]), Sensitivity),
            );
            let value = |shift| {
                simulate(&model, &pulse, &point(shift))
                    .fidelity
                    .powi(if model.target.has_root() { 2 } else { 1 })
            };
            close(
                dot(&found[0].slopes.concat(), &direction),
                difference(value, 1e-4),
                1e-7,
            );
        },
    );
}

#[test]
fn training_keeps_the_constraints_and_its_result_opens_again() {
    check_training(mixes());
}

#[test]
fn training_on_lines_keeps_the_constraints_and_its_result_opens_again() {
    check_training(mixes_on_lines());
}

fn check_training(problems: impl Strategy<Value = Value>) {
    let gains = Cell::new(0);
    check(3, 40, (problems, 0..4), |(problem, method)| {
        let flow = json!({"training/method": "gradient-flow", "training/rate": 0.05});
        let report = run(&with(problem, if method == 0 { flow } else { json!({}) }));
        let model = &report.model;
        let pulse = &report.attempt.pulse;
        let scores = report.scores.as_ref().unwrap();
        assert_eq!(FeasibleSet::new(model, pulse.duration).violation(pulse), None);
        let simulated: Vec<_> = (0..5)
            .map(|index| simulate(model, pulse, &scores.point(model, index)))
            .collect();
        for (dense, found) in simulated.iter().zip(&scores.fidelities) {
            close(*found, dense.fidelity, 1e-8);
        }
        for (j, mean) in scores.avoided.iter().enumerate() {
            close(
                *mean,
                simulated.iter().map(|dense| dense.running_means[j]).sum::<f64>() / 5.0,
                1e-9,
            );
        }
        let engine = Engine::new(model.clone());
        let start = feasible_guess(model, 0);
        let ensemble = EnsembleObjective::new(&engine, report.training_set());
        let before = drive(&engine, ensemble.metrics(&start)).objective;
        gains.set(gains.get() + usize::from(report.attempt.objective() > before + 1e-3));
        assert_eq!(written(&reopen(&report.to_json())), written(&report));
    });
    // This count is no tolerance. It shows that the property was tested on pulses that training had moved.
    assert!(gains.get() >= 38, "only {} of 40 gained", gains.get());
}

#[test]
fn every_analysis_runs_and_no_search_passes_a_proof() {
    let [steady, paths] = check_analyses(32, mixes());
    // These counts are no tolerances. They show that the property was tested on bounds that exist.
    assert!(steady >= 12 && paths >= 8, "{steady} and {paths} of 32 have a proof");
}

#[test]
fn every_analysis_runs_on_lines_and_no_search_passes_a_proof() {
    let [steady, paths] = check_analyses(16, mixes_on_lines());
    assert!(steady > 0 && paths > 0);
}

/// Returns how many of the problems have a bound for steady errors, and how many one for paths.
fn check_analyses(cases: u32, problems: impl Strategy<Value = Value>) -> [usize; 2] {
    let steady = Cell::new(0);
    let paths = Cell::new(0);
    check(4, cases, (problems, 0..8), |(mut problem, views)| {
        // Most mixes have something that no proof covers. So most get real factors, and targets at fixed values.
        if views > 0 {
            let target = problem["target"].to_string();
            problem["target"] = serde_json::from_str(&target.replace("shift", "0.02").replace("gain", "1")).unwrap();
            let factor = problem["drift"][1]["factor"].as_str().unwrap();
            problem["drift"][1]["factor"] = json!(factor.replace("exp(i*", "cos("));
        }
        let all = json!(["budget", "comparison", "dynamics", "spectrum", "self_check"]);
        let testing =
            json!({"samples": 5, "proof": true, "adversary": true, "views": if views < 2 { all } else { json!([]) }});
        // Two axes keep the search for the worst point short.
        let gain = json!({"name": "gain", "distribution": "values", "values": [1]});
        let report = run(&with(
            problem,
            json!({"testing": testing, "uncertainties/0": gain, "testing/worst_case": true}),
        ));
        let testing = &written(&report)["testing"];
        let proof = report.findings.get::<Proof>().unwrap();
        for (bound, search, count) in [
            (&proof.steady, "worst_case", &steady),
            (&proof.paths, "adversary", &paths),
        ] {
            let found = testing[search]["fidelity"].as_f64().unwrap();
            let is_path = testing[search]["at"]["noise"].is_array() && search == "worst_case";
            assert!(
                bound.fidelity.is_none_or(|bound| bound <= found || is_path),
                "{bound:?} is above {found}"
            );
            assert!(bound.fidelity.is_some() || bound.reason.is_some());
            count.set(count.get() + usize::from(bound.fidelity.is_some()));
        }
        assert!(
            testing["self_check"]["dense_difference"]
                .as_f64()
                .is_none_or(|difference| difference < 1e-8)
        );
        assert!(report.panels().len() >= 3);
    });
    [steady.get(), paths.get()]
}
