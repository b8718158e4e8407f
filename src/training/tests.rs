use super::lagrangian::AugmentedLagrangian;
use super::merit::MeritFunction;
use super::*;
use crate::analysis::WorstPoint;
use crate::compute::Engine;
use crate::constraints::tests::{assert_meets, constrained};
use crate::fixtures::{check, close, drive, fault, mean_fidelity, model, numbers, qubit, run, shifted, test, with};
use crate::math::vectors::dot;
use crate::optimise::Lbfgsb;
use crate::sampling::TrainingSet;
use crate::variables::Parametrisation;
use itertools::Itertools;
use serde_json::{Value, json};

fn minimise(start: Vec<f64>, bounds: Vec<[f64; 2]>, function: impl Fn(&[f64]) -> (f64, Vec<f64>)) -> (Lbfgsb, usize) {
    let (value, gradient) = function(&start);
    let mut optimiser = Lbfgsb::new(start, bounds, 20, 1.0, 1e9);
    let mut evaluations = 1;
    optimiser.set_value(value, gradient);
    while let Some(x) = optimiser.ask() {
        let (value, gradient) = function(&x);
        optimiser.tell(value, gradient);
        evaluations += 1;
    }
    (optimiser, evaluations)
}

fn rosenbrock(x: &[f64]) -> (f64, Vec<f64>) {
    let mut value = 0.0;
    let mut gradient = vec![0.0; x.len()];
    for k in 0..x.len() - 1 {
        let bend = x[k + 1] - x[k] * x[k];
        value += 100.0 * bend * bend + (1.0 - x[k]).powi(2);
        gradient[k] -= 400.0 * x[k] * bend + 2.0 * (1.0 - x[k]);
        gradient[k + 1] += 200.0 * bend;
    }
    (value, gradient)
}

/// tests/interop checks that SciPy still gives the fixture's minima.
#[test]
fn lbfgsb_finds_scipy_s_minima_about_as_fast() {
    for case in serde_json::from_str::<Vec<Value>>(include_str!("../../tests/fixtures/scipy-lbfgsb.json")).unwrap() {
        let numbers = |key: &str| serde_json::from_value::<Vec<f64>>(case[key].clone()).unwrap();
        let (optimiser, evaluations) = minimise(
            numbers("start"),
            serde_json::from_value(case["bounds"].clone()).unwrap(),
            rosenbrock,
        );
        close(optimiser.value, case["value"].as_f64().unwrap(), 1e-9);
        optimiser
            .x
            .iter()
            .zip(numbers("minimum"))
            .for_each(|(x, expected)| close(*x, expected, 1e-5));
        assert!(
            evaluations as u64 <= 2 * case["evaluations"].as_u64().unwrap(),
            "{evaluations} evaluations"
        );
    }
}

/// At variables that break the constraints, so that the Lagrangian counts. `x` and `direction` may be too long.
fn check_merit_gradient(problem: &serde_json::Value, x: &[f64], direction: &[f64]) {
    let model = model(problem);
    let engine = Engine::new(model.clone());
    let start = guess(&model, 0);
    let parametrisation = Parametrisation::new(&model, &start, &[]);
    let ensemble = EnsembleObjective::new(&engine, TrainingSet::new(&model, &[]));
    let parameters = parametrisation.variables(&start).split_off(model.pulse_length());
    let x: Vec<f64> = x[..model.pulse_length()]
        .iter()
        .map(|x| 3.0 * x)
        .chain(parameters)
        .collect();
    let pulse = parametrisation.waveform(&x);
    let mut lagrangian = AugmentedLagrangian::new(&model, &parametrisation, &pulse);
    lagrangian.update(&pulse);
    let merit = MeritFunction {
        ensemble: &ensemble,
        parametrisation: &parametrisation,
        lagrangian,
        temperature: 0.05,
    };
    let at = |shift: f64| {
        let moved = shifted(&x, shift, direction);
        drive(&engine, merit.at(&moved, &parametrisation.waveform(&moved)))
    };
    close(
        dot(&at(0.0).gradient, direction),
        (at(1e-5).value - at(-1e-5).value) / 2e-5,
        1e-7,
    );
}

#[test]
fn every_constraint_and_objective_has_the_right_gradient() {
    for which in 0..64 {
        let objective = [json!("mean"), json!("worst"), json!({"cvar": 0.5})][which % 3].clone();
        check(
            which,
            1,
            (constrained(which), numbers(40), numbers(40)),
            |(problem, x, direction)| {
                check_merit_gradient(&with(problem, json!({"training/objective": objective})), &x, &direction);
            },
        );
    }
    check(
        64,
        60,
        (crate::fixtures::mixes(), numbers(20), numbers(20)),
        |(problem, x, direction)| {
            check_merit_gradient(&problem, &x, &direction);
        },
    );
}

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

#[test]
fn a_line_search_down_a_straight_slope_ends_at_its_longest_step() {
    for k in 1..200 {
        let gradient = vec![0.1, 0.013 * f64::from(k), -0.7];
        let mut search = Lbfgsb::new(vec![0.0; 3], vec![[f64::NEG_INFINITY, f64::INFINITY]; 3], 5, 0.3, 1e3);
        search.set_value(1e3, gradient.clone());
        for _ in 0..2 {
            let x = search.ask().unwrap();
            search.tell(1e3 + dot(&x, &gradient), gradient.clone());
        }
        close(crate::math::vectors::root_mean_square(&search.x), 4.0 * 0.3, 1e-12);
    }
}
