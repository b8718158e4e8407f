use super::*;
use crate::analysis::WorstPoint;
use crate::compute::Engine;
use crate::constraints::tests::{assert_meets, constrained};
use crate::fixtures::{check, close, drive, fault, mean_fidelity, model, qubit, run, test, with};
use crate::sampling::TrainingSet;
use itertools::Itertools;
use serde_json::json;

#[test]
fn every_mix_of_constraints_holds_and_trains_under_both_methods() {
    for (which, method) in (0..64).flat_map(|which| [(which, "lbfgs"), (which, "gradient-flow")]) {
        check(which, 1, constrained(which), |problem| {
            let problem = with(
                problem,
                json!({"training/method": method, "training/iterations": 40, "controls/0/guess": "0.4*sin(pi*t/T)"}),
            );
            let report = run(&problem);
            let history = &report.attempt.performance;
            let engine = Engine::new(report.model.clone());
            assert_meets(&problem, &report.model, &report.attempt.pulse);
            close(
                drive(
                    &engine,
                    EnsembleObjective::new(&engine, report.training_set()).metrics(&report.attempt.pulse),
                )
                .performance,
                history[history.len() - 1],
                1e-12,
            );
            assert!(history[history.len() - 1] > history[0] + 0.25, "{problem}: {history:?}");
        });
    }
}

#[test]
fn constrained_optima_match_their_formulas() {
    // With one control and no drift, J = sin²(area/2), so the best pulse has the largest area that is allowed.
    let plain = with(
        qubit(),
        json!({"uncertainties": null, "drift": null, "controls": [{"name": "x", "operator": "X/2", "guess": 0.05}], "training/iterations": 300}),
    );
    let cases = [
        (json!({"controls/0/bounds": [-1, 0.3]}), 0.3 * 5.0),
        (
            json!({"constraints": {"zero_ends": true, "max_slew": 0.2}}),
            2.0 * 45.0 * 0.05 * 0.25,
        ),
        (
            json!({"controls/0/bounds": [0, 0.2], "constraints": {"zero_ends": true, "max_slew": 0.2}}),
            (2.0 * 0.3 + 12.0 * 0.2) * 0.25,
        ),
        (
            json!({"controls/0/bounds": [0, 0.3], "constraints/bandwidth": 0.5}),
            0.3 * 5.0,
        ),
    ];
    for (changes, area) in cases {
        close(
            run(&with(plain.clone(), changes)).attempt.metrics.unwrap().performance,
            f64::sin(area / 2.0).powi(2),
            1e-6,
        );
    }
    // The penalised optimum is constant, with sin(area)/2 = 2λ · area/T.
    let area = 0.25
        * run(&with(plain, json!({"constraints/energy_penalty": 0.3})))
            .attempt
            .pulse
            .controls
            .iter()
            .sum::<f64>();
    assert!(area > 1.0);
    close(area.sin() / 2.0, 0.6 * area / 5.0, 1e-6);
}

#[test]
fn a_slew_limit_does_not_stall_training() {
    let problem = with(
        crate::fixtures::example("not-gate"),
        json!({"constraints": {"max_slew": 8}, "uncertainties/0/samples": 5, "testing": {"samples": 1}, "training/iterations": 150}),
    );
    assert!(run(&problem).attempt.metrics.unwrap().performance > 0.9999);
}

#[test]
fn training_does_not_depend_on_the_units() {
    let in_unit = |unit: f64| {
        let changes = json!({
            "duration": 5.0 * unit, "drift/0/operator": format!("0.2*Z/{unit}"), "controls/0/guess": null, "controls/1/guess": null, "training/iterations": 12,
            "controls/0/bounds": [-1.2 / unit, 1.2 / unit], "constraints/max_slew": 2.0 / unit / unit
        });
        run(&with(qubit(), changes)).attempt.performance
    };
    let plain = in_unit(1.0);
    assert!(plain[12] > 0.9);
    [1e-9, 1e6]
        .into_iter()
        .for_each(|unit| in_unit(unit).iter().zip(&plain).for_each(|(a, b)| close(*a, *b, 1e-7)));
}

#[test]
fn more_nodes_do_not_hurt_the_worst_case_or_cvar() {
    for (objective, nodes) in [json!("worst"), json!({"cvar": 0.1})]
        .into_iter()
        .cartesian_product([5, 21, 41, 200])
    {
        let changes =
            json!({"training/objective": objective, "uncertainties/0/samples": nodes, "testing/worst_case": true});
        let report = run(&with(fault("worst-normal"), changes));
        assert!(
            mean_fidelity(&report) > 0.9995,
            "{objective} on {nodes}: {}",
            report.verdict()
        );
        assert!(objective != "worst" || report.findings.get::<WorstPoint>().unwrap().fidelity > 0.999);
    }
}

/// SciPy's L-BFGS-B ends at a peak of 4.4. The nearest π pulse is never further than π/2T from a constant guess.
#[test]
fn the_first_steps_stay_near_the_guess() {
    for amplitude in [3.7, 5.0, 5.03, 6.3, 12.6] {
        let report = run(&with(fault("first-step"), json!({"controls/0/guess": amplitude})));
        assert!(mean_fidelity(&report) > 1.0 - 1e-9);
        let moved = report
            .attempt
            .pulse
            .controls
            .iter()
            .fold(0.0, |most: f64, u| most.max((u - amplitude).abs()));
        assert!(moved < 2.0, "from {amplitude} it moved by {moved}");
    }
}

#[test]
fn a_random_start_follows_the_seed_although_there_is_a_guess() {
    let from = |start: &str, seed: u64| run(&with(qubit(), json!({"training/start": start, "training/seed": seed})));
    assert_ne!(from("random", 1).attempt.guess, from("random", 2).attempt.guess);
    assert_eq!(from("guess", 1).attempt.pulse, from("guess", 2).attempt.pulse);
    assert!(from("guess", 1).notices[0].contains("`training.start`") && from("random", 1).notices.is_empty());
    // Training that goes on from a pulse starts there.
    let report = from("random", 1);
    let mut document = (*report.document).clone();
    document.set_guess(&report.attempt.pulse);
    assert_eq!(run(&json!(document)).attempt.guess, report.attempt.pulse);
}

#[test]
fn hopeless_guesses_are_dropped_and_the_best_one_is_not() {
    let problem = with(
        qubit(),
        json!({"duration": 9, "controls/0/bounds": [-1, 1], "controls/1/bounds": [-1, 1], "uncertainties/0/samples": 7, "training/iterations": 300, "training/restarts": 7}),
    );
    let [racing, alone] = [7, 0].map(|restarts| model(&with(problem.clone(), json!({"training/restarts": restarts}))));
    let train_all = |model: &std::sync::Arc<crate::model::Model>| {
        let engine = Engine::new(model.clone());
        let ensemble = EnsembleObjective::new(&engine, TrainingSet::new(model, &[]));
        let attempts = (0..8)
            .map(|restart| std::cell::RefCell::new(Attempt::new(feasible_guess(model, restart))))
            .collect_vec();
        drive(
            &engine,
            futures_util::future::try_join_all(attempts.iter().map(|attempt| train(&ensemble, attempt, 300, &|_| {}))),
        );
        let best = attempts
            .iter()
            .map(|attempt| attempt.borrow().objective())
            .fold(0.0, f64::max);
        (
            best,
            attempts
                .iter()
                .map(|attempt| attempt.borrow().performance.len())
                .sum::<usize>(),
        )
    };
    let (best, iterations) = train_all(&racing);
    let (best_alone, iterations_alone) = train_all(&alone);
    assert!(1.0 - best <= 1.5 * (1.0 - best_alone), "{best} and {best_alone}");
    assert!(
        4 * iterations < 3 * iterations_alone,
        "{iterations} of {iterations_alone}"
    );
}
