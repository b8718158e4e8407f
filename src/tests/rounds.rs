//! Tests the rounds that retrain a pulse which validation has rejected.

use crate::analysis::validate;
use crate::compute::{Engine, dense};
use crate::fixtures::{close, drive, fault, mean_fidelity, model, reopen, run, test, undertrained, with, written};
use crate::math::Signal;
use crate::model::{FactorSet, MAX_TEST_SAMPLES};
use crate::report::Report;
use crate::run::Run;
use crate::run::rounds::rejection;
use crate::training::{EnsembleObjective, Stop, guess};
use serde_json::{Value, json};

/// Returns the mean F over a normal gain of mean 1 and deviation 0.15, by the dense route and the trapezoid rule.
fn mean_by_quadrature(report: &Report) -> f64 {
    let step = 0.1;
    let weighted = |k: i32| {
        let z = step * f64::from(k);
        let gain = [Signal::Steady(1.0 + 0.15 * z)];
        let fidelity = dense::fidelity(&report.model, &report.attempt.pulse, &gain, FactorSet::Testing, 1).unwrap();
        fidelity * (-z * z / 2.0).exp()
    };
    (-60..=60).map(weighted).sum::<f64>() * step / std::f64::consts::TAU.sqrt()
}

/// Returns the mean F on 20,000 samples, which are the same for every pulse.
fn true_mean(report: &Report) -> f64 {
    let mut document = (*report.document).clone();
    document.set_guess(&report.attempt.pulse);
    mean_fidelity(&run(&with(
        json!(document),
        json!({"training/iterations": 0, "testing": {"samples": 20_000, "seed": 99}}),
    )))
}

#[test]
fn a_rejected_pulse_is_retrained_on_samples_that_no_test_draws() {
    let first = run(&with(undertrained(), json!({"training/rounds": 0})));
    let last = run(&undertrained());
    assert_eq!((first.accepted(), last.accepted()), (Some(false), Some(true)));
    let added = &last.rejections[0].added;
    assert!(added.len() > 4 && added.iter().all(|&index| index >= MAX_TEST_SAMPLES));
    let seen = written(&first);
    let fresh = written(&last);
    let points = |result: &Value| result["testing"]["points"].as_array().unwrap().clone();
    assert!(points(&fresh).iter().all(|point| !points(&seen).contains(point)));
    assert_eq!(reopen(&last.to_json()).to_json(), last.to_json());
}

#[test]
fn rounds_never_return_a_worse_pulse() {
    let after = |rounds: usize| {
        run(&with(
            fault("rounds"),
            json!({"training/rounds": rounds, "testing/samples": 500}),
        ))
    };
    let reports = [0, 1, 2, 5].map(after);
    let means = reports.each_ref().map(true_mean);
    close(means[0], mean_by_quadrature(&reports[0]), 2e-4);
    assert!(means.is_sorted() && means[3] > means[0], "{means:?}");
    for report in reports {
        let engine = Engine::new(report.model.clone());
        let metrics = drive(
            &engine,
            EnsembleObjective::new(&engine, report.training_set()).metrics(&report.attempt.pulse),
        );
        close(metrics.performance, *report.attempt.performance.last().unwrap(), 1e-12);
    }
}

#[test]
fn rounds_take_most_guesses_to_the_best_pulse() {
    let means = |rounds: usize| {
        let changes = |seed| json!({"training/rounds": rounds, "training/seed": seed, "testing/samples": 500});
        [0, 1, 2, 3, 4, 5].map(|seed| true_mean(&run(&with(fault("rounds"), changes(seed)))))
    };
    let without_rounds = means(0);
    let with_rounds = means(5);
    // A pulse is good if its error is within a tenth of the least. Which guesses miss that differs between platforms.
    let best = with_rounds.into_iter().chain(without_rounds).fold(0.0, f64::max);
    let good = |means: [f64; 6]| means.iter().filter(|&mean| 1.0 - mean < 1.1 * (1.0 - best)).count();
    let before = good(without_rounds);
    let after = good(with_rounds);
    assert!(after >= 4 && after > before, "{before} {after}");
}

#[test]
fn the_added_samples_estimate_the_mean_without_bias() {
    let draws: Vec<f64> = (0..300)
        .map(|seed| {
            let model = model(&with(
                fault("rounds"),
                json!({"controls/0/guess": "pi/T", "controls/1/guess": 0, "testing": {"samples": 1, "seed": seed}}),
            ));
            let engine = Engine::new(model.clone());
            let scores = drive(
                &engine,
                validate(&engine, &guess(&model, 0), 0, crate::compute::Activity::Validating),
            );
            let chosen = rejection(&model, &scores, 0, 8);
            close(chosen.weights.iter().sum(), chosen.added.len() as f64, 1e-12);
            let weighted = chosen
                .added
                .iter()
                .zip(&chosen.weights)
                .map(|(index, w)| w * scores.fidelities[index - MAX_TEST_SAMPLES]);
            weighted.sum::<f64>() / chosen.added.len() as f64
        })
        .collect();
    // F = sin(gπ/2), whose mean for g ~ N(1, sd²) is exp(−(π sd/2)²/2). The standard error here is 2e-4.
    close(
        draws.iter().sum::<f64>() / 300.0,
        (-(0.15 * std::f64::consts::FRAC_PI_2).powi(2) / 2.0).exp(),
        6e-4,
    );
}

#[test]
fn more_rounds_bring_no_more_luck() {
    // The pulse cannot improve, and its true mean is below the threshold, so only luck can accept it.
    let stuck = json!({
        "controls/0/bounds": ["pi/5", "pi/5"],
        "controls/1/bounds": [0, 0],
        "testing/samples": 2,
        "testing/accept": 0.99
    });
    let accepted = |rounds: usize| {
        let problem = |seed| {
            with(
                with(fault("rounds"), stuck.clone()),
                json!({"training/rounds": rounds, "training/iterations": 1, "testing/seed": seed}),
            )
        };
        (0..100)
            .filter(|&seed| run(&problem(seed)).accepted() == Some(true))
            .count() as f64
    };
    // Each count is binomial, with a mean near 30 and a standard deviation of 4.6.
    close(accepted(8), accepted(0), 20.0);
}

#[test]
fn a_round_that_is_stopped_keeps_the_earlier_pulse() {
    let first = run(&with(undertrained(), json!({"training/rounds": 0})));
    let mut stopped = Run::new(model(&undertrained()));
    let mut batches = 0..8;
    stopped
        .drive_alone(&mut |progress| progress.stage != "retraining" || batches.next().is_some())
        .unwrap();
    assert_eq!(
        (&stopped.report().attempt.pulse, stopped.report().stop()),
        (&first.attempt.pulse, Stop::Cancelled)
    );
}
