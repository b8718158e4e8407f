//! Tests the example problems against values that were computed independently, and against their gallery cards.

use crate::compute::{Engine, Samples};
use crate::fixtures::{close, drive, example, model, run, test, with};
use crate::math::Signal;
use crate::sampling::TrainingSet;
use crate::training::{EnsembleObjective, guess};
use serde_json::{Map, Value, json};

fn expected() -> Map<String, Value> {
    let all: Value = serde_json::from_str(include_str!("../../tests/fixtures/expected.json")).unwrap();
    all["cases"].as_object().unwrap().clone()
}

/// Returns the problem that the independent values were computed for. The gallery's transmon has a level more.
fn case_problem(name: &str) -> Value {
    let three_levels = include_str!("../../tests/fixtures/transmon-x.json");
    if name == "transmon-x" {
        serde_json::from_str(three_levels).unwrap()
    } else {
        example(name)
    }
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn all_nine_match_at_their_guess() {
    assert_eq!(expected().len(), 9);
    for (name, case) in expected() {
        let model = model(&case_problem(&name));
        let engine = Engine::new(model.clone());
        let pulse = guess(&model, 0);
        let found = drive(
            &engine,
            EnsembleObjective::new(&engine, TrainingSet::new(&model, &[])).evaluate(&pulse, 1.0),
        );
        assert_eq!(json!(model.training.samples), case["training_samples"]);
        close(found.metrics.performance, number(&case["guess_performance"]), 1e-10);
        let gradient = model.labels().named_pulse(&model.waveform(found.gradient));
        for entry in case["guess_gradient"].as_array().unwrap() {
            let slopes = gradient.get(entry["control"].as_str().unwrap()).unwrap();
            let slope = slopes[number(&entry["slice"]) as usize];
            close(slope / model.written_guess().dt() / number(&entry["value"]), 1.0, 1e-6);
        }
        let point = model
            .uncertainties
            .iter()
            .map(|uncertainty| Signal::Steady(number(&case["guess_test"]["at"][&uncertainty.name])))
            .collect();
        let tested = drive(&engine, engine.scores(&pulse, Samples::Listed(vec![point])));
        close(
            tested.scores[0].fidelity,
            number(&case["guess_test"]["fidelity"]),
            1e-10,
        );
    }
}

#[test]
fn the_paper_s_algorithm_matches_at_every_checked_iteration() {
    for name in ["v-one", "v-two"] {
        let report = run(&with(example(name), json!({"testing/samples": 2000})));
        let case = &expected()[name];
        assert_eq!(report.attempt.performance.len(), 301);
        for (iteration, performance) in case["performance_after"].as_object().unwrap() {
            close(
                report.attempt.performance[iteration.parse::<usize>().unwrap()],
                number(performance),
                1e-8,
            );
        }
        close(
            report.scores.unwrap().statistics.mean,
            number(&case["mean_fidelity_over_range"]),
            1e-3,
        );
    }
}

/// These tests train for seconds each, so the browsers leave them to the tests of the page.
#[cfg(not(target_arch = "wasm32"))]
mod trained {
    use super::{Engine, Samples, Signal, Value, case_problem, drive, example, expected, json, number, run, with};
    use crate::analysis::{Comparison, Proof, WorstPath, WorstPoint};
    use crate::fixtures::mean_fidelity;
    use crate::report::Report;

    #[test]
    fn every_example_keeps_its_card_s_claim_and_keeps_up_with_scipy() {
        for card in serde_json::from_str::<Vec<Value>>(include_str!("../../www/examples/gallery.json")).unwrap() {
            let name = card["id"].as_str().unwrap();
            let claim = &card["claim"];
            let two_parameters = example(name)["uncertainties"]
                .as_array()
                .is_some_and(|all| all.len() == 2);
            let report = run(&with(
                example(name),
                json!({"testing/worst_case": two_parameters, "testing/proof": two_parameters}),
            ));
            let history = &report.attempt.performance;
            assert!(claim["text"].as_str().unwrap().contains(&claim["at_least"].to_string()));
            assert!(
                mean_fidelity(&report) > number(&claim["at_least"]),
                "{name}: {}",
                report.verdict()
            );
            assert!(report.doubts().is_empty(), "{name}: {}", report.verdict());
            assert!(
                claim["longest"]
                    .as_f64()
                    .is_none_or(|longest| report.attempt.pulse.duration <= longest),
                "{name}"
            );
            if name == "v-two-adversary" {
                // This example was specified to reach 0.96 on the worst path that is found, and its card's figure in
                // the proof.
                assert!(report.findings.get::<WorstPath>().unwrap().fidelity >= 0.96);
                assert!(report.findings.get::<Proof>().unwrap().paths.fidelity.unwrap() > number(&claim["at_least"]));
            }
            for label in claim["ahead_of"].as_array().into_iter().flatten() {
                let Comparison { pulses, .. } = report.findings.get().unwrap();
                let other = pulses.iter().find(|other| other.label == *label).unwrap();
                assert!(
                    mean_fidelity(&report) > other.statistics.mean,
                    "{name} is behind {label}"
                );
            }
            if let Some(scipy) = expected()
                .get(name)
                .and_then(|case| case["scipy_lbfgsb_one_minus_performance"].as_f64())
            {
                let history = if name == "transmon-x" {
                    &run(&case_problem(name)).attempt.performance
                } else {
                    history
                };
                assert!(
                    1.0 - history[history.len() - 1] <= 2.0 * scipy,
                    "{name}: {}",
                    history[history.len() - 1]
                );
            }
            if name == "lambda-ensemble" {
                // After 30 iterations SciPy's L-BFGS-B, with 20 corrections, has 1 − J = 1.71e-4.
                assert!(1.0 - history[30] <= 2.0 * 1.71e-4);
            }
            if name == "v-two-matched" {
                assert!(report.attempt.pulse.controls.iter().all(|u| u.abs() <= 2.0));
            }
            if let Some(worst) = report.findings.get::<WorstPoint>() {
                assert_worst_point_is_lowest(name, &report, worst);
            }
        }
    }

    /// Asserts that no point of a grid is below the worst point, and that the proof is below it but near.
    fn assert_worst_point_is_lowest(name: &str, report: &Report, worst: &WorstPoint) {
        let model = &report.model;
        let engine = Engine::new(report.model.clone());
        let level = |k: usize, step: usize| {
            let [low, high] = model.uncertainties[k].range();
            Signal::Steady(model.uncertainties[k].nearest(low + (high - low) * step as f64 / 40.0))
        };
        let points = (0..41 * 41)
            .map(|at| vec![level(0, at % 41), level(1, at / 41)])
            .collect();
        let grid = drive(&engine, engine.scores(&report.attempt.pulse, Samples::Listed(points)));
        let proved = report.findings.get::<Proof>().unwrap().steady.fidelity.unwrap();
        assert!(
            proved <= worst.fidelity && 1.0 - proved < 2.0 * (1.0 - worst.fidelity),
            "{name}: {proved}"
        );
        assert!(
            grid.scores.iter().all(|score| score.fidelity >= worst.fidelity - 1e-10),
            "{name}"
        );
    }

    /// An exact gate lasts 7.6114. The goal leaves an error of 1e-6, which is worth 0.004.
    #[test]
    fn single_random_guesses_find_the_shortest_rydberg_gate() {
        let finds = |seed: &u64| {
            let report = run(&with(
                example("rydberg-cz"),
                json!({"training/restarts": 0, "training/seed": seed}),
            ));
            report
                .attempt
                .minimum
                .is_some_and(|length| (7.6..=7.612).contains(&length))
        };
        assert!((1..=6).filter(finds).count() >= 5);
    }

    #[test]
    fn training_for_the_tail_lifts_the_worst_sample() {
        let worst = |objective| {
            let report = run(&with(
                example("v-two-matched"),
                json!({"training": {"method": "lbfgs", "iterations": 500, "objective":objective}}),
            ));
            report.attempt.metrics.unwrap().worst
        };
        let for_the_mean = worst(json!("mean"));
        assert!(worst(json!("worst")) > for_the_mean && worst(json!({"cvar": 0.1})) > for_the_mean);
    }

    #[test]
    fn free_errors_break_the_paper_s_pulse() {
        let mut problem = with(example("v-two"), json!({"testing/adversary": true}));
        for list in ["drift", "controls"] {
            for term in problem[list].as_array_mut().unwrap().iter_mut() {
                term["factor"] = term["training_factor"].clone();
            }
        }
        // The search was specified to reach 0.38, since a path with F = 0.37 is known.
        assert!(run(&problem).findings.get::<WorstPath>().unwrap().fidelity <= 0.38);
    }
}
