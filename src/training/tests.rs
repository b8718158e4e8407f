use super::*;
use crate::analysis::WorstPoint;
use crate::compute::Engine;
use crate::constraints::tests::{assert_meets, constrained};
use crate::fixtures::{check, close, drive, example, fault, mean_fidelity, model, qubit, run, test, with};
use crate::sampling::TrainingSet;
use futures_util::future::try_join_all;
use itertools::Itertools;
use serde_json::json;
use std::cell::RefCell;
use std::f64::consts::PI;

#[test]
fn every_mix_of_constraints_holds_and_trains_under_both_methods() {
    for (which, method) in (0..64).cartesian_product(["lbfgs", "gradient-flow"]) {
        check(which, 1, constrained(which), |problem| {
            let changes =
                json!({"training/method": method, "training/iterations": 40, "controls/0/guess": "0.4*sin(pi*t/T)"});
            let problem = with(problem, changes);
            let report = run(&problem);
            let history = &report.attempt.performance;
            let engine = Engine::new(report.model.clone());
            assert_meets(&problem, &report.model, &report.attempt.pulse);
            let ensemble = EnsembleObjective::new(&engine, report.training_set());
            let last = history[history.len() - 1];
            close(
                drive(&engine, ensemble.metrics(&report.attempt.pulse)).performance,
                last,
                1e-12,
            );
            // The guess has an area of at most 4/π, which flips sin²(2/π) = 0.35 of the population. Training must take
            // the state past the equator.
            assert!(last > 0.5, "{problem}: {history:?}");
        });
    }
}

#[test]
fn constrained_optima_match_their_formulas() {
    // With one control and no drift, J = sin²(area/2), so the best pulse has the largest area that is allowed.
    let changes = json!({
        "uncertainties": null, "drift": null, "training/iterations": 300,
        "controls": [{"name": "x", "operator": "X/2", "guess": 0.05}]
    });
    let plain = with(qubit(), changes);
    // There are 20 slices of length 0.25, so a slew rate of 0.2 allows a rise of 0.05 on each. From a zero end, nine
    // rises sum to 45 × 0.05, and the three below a bound of 0.2 sum to 0.3.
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
        let metrics = run(&with(plain.clone(), changes)).attempt.metrics.unwrap();
        close(metrics.performance, f64::sin(area / 2.0).powi(2), 1e-6);
    }
    // The penalised optimum is constant, with sin(area)/2 = 2λ · area/T.
    let penalised = run(&with(plain, json!({"constraints/energy_penalty": 0.3})));
    let area = 0.25 * penalised.attempt.pulse.controls.iter().sum::<f64>();
    assert!(area > 1.0);
    close(area.sin() / 2.0, 0.6 * area / 5.0, 1e-6);
}

#[test]
fn a_slew_limit_does_not_stall_training() {
    let changes = json!({
        "constraints": {"max_slew": 8}, "uncertainties/0/samples": 5,
        "testing": {"samples": 1}, "training/iterations": 150
    });
    let report = run(&with(example("not-gate"), changes));
    // The example accepts a pulse at 0.9999.
    assert!(report.attempt.metrics.unwrap().performance > 0.9999);
}

#[test]
fn training_does_not_depend_on_the_units() {
    let in_unit = |unit: f64| {
        let changes = json!({
            "duration": 5.0 * unit, "drift/0/operator": format!("0.2*Z/{unit}"),
            "controls/0/guess": null, "controls/1/guess": null, "training/iterations": 12,
            "controls/0/bounds": [-1.2 / unit, 1.2 / unit], "constraints/max_slew": 2.0 / unit / unit
        });
        run(&with(qubit(), changes)).attempt.performance
    };
    let plain = in_unit(1.0);
    // A history that stood still would agree in any unit. This one must pass a resonant π pulse, whose angle is off by
    // 2π/15 on two of the three nodes.
    assert!(plain[12] > (1.0 + 2.0 * (PI / 15.0).cos().powi(2)) / 3.0, "{plain:?}");
    for unit in [1e-9, 1e6] {
        for (&found, &expected) in in_unit(unit).iter().zip(&plain) {
            close(found, expected, 1e-7);
        }
    }
}

#[test]
fn more_nodes_do_not_hurt_the_worst_case_or_cvar() {
    // The bounds leave room for three π pulses at the phases 0°, 120° and 0°. At the gain 1 + ε they miss the
    // population sin⁶(πε/2).
    let composite = |error: f64| (1.0 - (PI * error / 2.0).sin().powi(6)).sqrt();
    let objectives = [json!("worst"), json!({"cvar": 0.1})];
    for (objective, nodes) in objectives.into_iter().cartesian_product([5, 21, 41, 200]) {
        let changes =
            json!({"training/objective": objective, "uncertainties/0/samples": nodes, "testing/worst_case": true});
        let report = run(&with(fault("worst-normal"), changes));
        // The mean of a tail is bought with a little of the whole mean, which must still beat that pulse at ±2 sd.
        assert!(
            mean_fidelity(&report) > composite(0.2),
            "{objective} on {nodes}: {}",
            report.verdict()
        );
        assert!(objective != "worst" || report.findings.get::<WorstPoint>().unwrap().fidelity > composite(0.3));
    }
}

/// SciPy's L-BFGS-B ends at a peak of 4.4. A constant pulse flips the qubit at amplitudes that are π/T apart. Making up
/// for the detuning takes a change of at most its own size, which is 1.
#[test]
fn the_first_steps_stay_near_the_guess() {
    for amplitude in [3.7, 5.0, 5.03, 6.3, 12.6] {
        let report = run(&with(fault("first-step"), json!({"controls/0/guess": amplitude})));
        assert!(mean_fidelity(&report) > 1.0 - 1e-9);
        let changes = report.attempt.pulse.controls.iter().map(|u| (u - amplitude).abs());
        let moved = changes.fold(0.0, f64::max);
        assert!(moved < PI / 5.0 + 1.0, "from {amplitude} it moved by {moved}");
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
    let changes = json!({
        "duration": 9, "controls/0/bounds": [-1, 1], "controls/1/bounds": [-1, 1],
        "uncertainties/0/samples": 7, "training/iterations": 300
    });
    let problem = with(qubit(), changes);
    // This trains the same eight guesses, which race only if the problem has restarts. It returns the best objective
    // and the iterations of all together.
    let train_all = |restarts: usize| {
        let model = model(&with(problem.clone(), json!({"training/restarts": restarts})));
        let engine = Engine::new(model.clone());
        let ensemble = EnsembleObjective::new(&engine, TrainingSet::new(&model, &[]));
        let guesses = (0..8).map(|restart| feasible_guess(&model, restart));
        let attempts = guesses.map(Attempt::new).map(RefCell::new).collect_vec();
        let trainings = attempts.iter().map(|attempt| train(&ensemble, attempt, 300, &|_| {}));
        drive(&engine, try_join_all(trainings));
        let attempts = attempts.into_iter().map(RefCell::into_inner).collect_vec();
        let best = attempts.iter().map(Attempt::objective).fold(0.0, f64::max);
        let iterations: usize = attempts.iter().map(|attempt| attempt.performance.len()).sum();
        (best, iterations)
    };
    let (best, iterations) = train_all(7);
    let (best_alone, iterations_alone) = train_all(0);
    assert!(1.0 - best <= 1.5 * (1.0 - best_alone), "{best} and {best_alone}");
    assert!(
        4 * iterations < 3 * iterations_alone,
        "{iterations} of {iterations_alone}"
    );
}
