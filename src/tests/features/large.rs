//! Large systems, large gaps and long steps: against formulas, the dense route and the plain way to compute the same.

use crate::compute::tasks::{DenseFidelity, Gradient, PathDeviation, Scoring, Sensitivity, Trace};
use crate::compute::{AnyTask, Engine, Evaluator, Job, Samples, dense};
use crate::fixtures::{close, drive, drive_counting, fault, mean_fidelity, model, qubit, run, test, with};
use crate::model::FactorSet;
use crate::model::rewrites::jumps::without_jumps;
use crate::plan;
use crate::run::Run;
use crate::sampling::{Origin, TrainingSet};
use crate::training::{EnsembleObjective, Stop, guess};
use crate::util::monitor::Monitor;
use futures_util::future::try_join_all;
use itertools::Itertools;
use serde_json::{Value, json};
use std::cell::Cell;

/// The operator on each of the spins in turn, summed.
fn on_each(operator: &str, spins: usize) -> String {
    (0..spins)
        .map(|k| {
            format!(
                "kron({})",
                (0..spins).map(|j| if j == k { operator } else { "I" }).join(", ")
            )
        })
        .join(" + ")
}

/// Copies of the qubit that do not interact.
fn copies(spins: usize, slices: usize) -> Value {
    let d = 1 << spins;
    with(
        qubit(),
        json!({
            "dims": vec![2; spins], "slices": slices, "controls/0/guess": "sin(pi*t/T)^2 + 0.15", "drift/0/operator": on_each("0.05*Z", spins),
            "controls/0/operator": on_each("X/2", spins), "controls/1/operator": on_each("Y/2", spins),
            "target/initial": format!("ket({d}, 0)"), "target/final": format!("ket({d}, {})", d - 1)
        }),
    )
}

fn asks_for_gradient(task: &AnyTask) -> bool {
    match task {
        AnyTask::ByColumns(task) => task.weights.is_some(),
        _ => matches!(task, AnyTask::Gradient(_)),
    }
}

/// J and its gradient for the first node.
fn first_node(problem: &Value) -> (f64, Vec<f64>) {
    let model = model(problem);
    let engine = Engine::new(model.clone());

    let output = drive(
        &engine,
        engine.gradient(&guess(&model, 0), Samples::Training(vec![Origin::Node(0)]), vec![1.0]),
    );
    (output.scored.scores[0].performance, output.gradient)
}

/// Independent spins have the product of their performances.
#[test]
fn ten_spins_and_six_with_decay_have_the_power_of_one() {
    let decay = |spins: usize| {
        let on = |k: usize| format!("kron(eye({}), destroy(2), eye({}))", 1 << k, 1 << (spins - k - 1));
        json!({"collapse": (0..spins).map(|k| json!({"operator": on(k), "rate": 0.03})).collect_vec()})
    };
    for (spins, decays) in [(10, false), (6, true)] {
        let of = |spins: usize| first_node(&with(copies(spins, 8), if decays { decay(spins) } else { json!({}) }));
        let (one, slopes) = of(1);
        let (all, gradient) = of(spins);
        let n = spins as i32;
        assert!(all > 1e-3);
        close(all, one.powi(n), 1e-10);
        gradient
            .iter()
            .zip(slopes)
            .for_each(|(found, slope)| close(*found, f64::from(n) * one.powi(n - 1) * slope, 1e-9));
    }
}

#[test]
fn an_observable_of_many_levels_has_its_exact_range() {
    let operator = format!("{} + 0.75*({})", on_each("X", 9), on_each("Z", 9));
    let nine = model(&with(
        copies(9, 2),
        json!({"target": {"kind": "observable", "initial": "ket(512, 0)", "operator": operator}}),
    ));
    close(nine.performance_range[0], -9.0 * 1.25, 1e-10);
    close(nine.performance_range[1], 9.0 * 1.25, 1e-10);
}

#[test]
fn work_that_grows_with_the_cube_of_many_levels_is_refused_by_name() {
    for (changes, reason) in [
        (
            json!({"target": {"kind": "gate", "gate": "eye(1024)"}}),
            "target.subspace must have at most 256 entries",
        ),
        (json!({"target/initial": "eye(1024)"}), "must be a ket above 256 levels"),
        (
            json!({"target/final": "eigenket(num(1024), 3)"}),
            "eigenket takes a matrix of up to 256 levels",
        ),
        (
            json!({"drift/0/operator": "exp(num(1024)/1e4)"}),
            "exp takes a matrix of up to 256 levels",
        ),
        (
            json!({"drift/0/operator": "destroy(1024)"}),
            "must be Hermitian, but entry (0,1) is 1 and entry (1,0) is 0",
        ),
    ] {
        let error = plan::read_to_run(&with(copies(10, 2), changes).to_string())
            .unwrap_err()
            .to_string();
        assert!(error.contains(reason), "{error}");
    }
}

/// The count of reports stands for the cost: the kernel makes one for each window, and for each further part of a step.
#[test]
fn a_large_gap_takes_no_more_parts_than_a_small_one_and_is_as_exact() {
    let reports = ["10", "10000"].map(|gap| {
        let operator = format!("{gap}*kron(ketbra(3,2,2), ketbra(3,2,2))");
        let model = model(&with(fault("energy-gap"), json!({"drift/0/operator": operator})));
        let pulse = guess(&model, 0);
        let count = Cell::new(0);
        let watch = |_| {
            count.set(count.get() + 1);
            true
        };

        let found = Evaluator::new(model.clone())
            .answer(&pulse, Samples::Listed(vec![Vec::new()]), Scoring, Monitor::new(&watch))
            .unwrap()
            .scores[0];
        close(
            found.fidelity,
            dense::fidelity(&model, &pulse, &[], FactorSet::Testing, 1).unwrap(),
            2e-11,
        );
        count.get()
    });
    assert!(reports[1] < 2 * reports[0], "{reports:?}");
}

/// Two transmons of three levels, with decay.
fn transmons(slices: usize) -> Value {
    json!({
        "version": 1, "dims": [3, 3], "duration": 20, "slices": slices,
        "constants": {"a": "kron(eye(3), destroy(3))", "b": "kron(destroy(3), eye(3))"},
        "uncertainties": [{"name": "gain", "distribution": "values", "values": [0.99, 1.01]}],
        "drift": [{"operator": "0.5*dag(a)*a - 0.7*(dag(a)^2*a^2 + dag(b)^2*b^2) + 0.15*(dag(a)*b + a*dag(b))"}],
        "controls": [{"name": "x", "operator": "a + dag(a)", "factor": "gain", "guess": 0.1}, {"name": "z", "operator": "dag(a)*a", "guess": -0.3}],
        "collapse": [{"operator": "a", "rate": 2e-4}, {"operator": "dag(b)*b", "rate": 3e-4}],
        "target": {"kind": "gate", "subspace": [0, 1, 3, 4], "gate": [[1, 0, 0, 0], [0, 0, "i", 0], [0, "i", 0, 0], [0, 0, 0, 1]]},
        "training": {"method": "auto", "iterations": 40}, "testing": {"samples": 2}
    })
}

#[test]
fn columns_in_blocks_of_their_own_give_the_same_scores_and_gradient() {
    let model = model(&transmons(60));
    let engine = Engine::new(model.clone());
    let pulse = guess(&model, 0);
    let set = TrainingSet::new(&model, &[]);
    let samples = Samples::Training(set.origins);
    let weights = vec![0.3, 0.7];
    let whole = Gradient {
        weights: weights.clone(),
    };
    let expected = Evaluator::new(model.clone())
        .answer(&pulse, samples.clone(), whole, Monitor::NONE)
        .unwrap();
    let (found, blocks) = drive_counting(&engine, engine.gradient(&pulse, samples, weights));
    assert!(blocks >= 8);
    for (found, expected) in found.scored.scores.iter().zip_eq(&expected.scored.scores) {
        close(found.fidelity, expected.fidelity, 1e-11);
        close(found.leakage, expected.leakage, 1e-11);
    }
    found
        .gradient
        .iter()
        .zip_eq(&expected.gradient)
        .for_each(|(found, expected)| close(*found, *expected, 1e-11));
}

#[test]
fn restarts_share_one_pack_and_keep_their_own_gradients() {
    let model = model(&with(
        copies(3, 10),
        json!({"uncertainties/0/samples": 1, "controls/0/filter": {"taps": [0.7, 0.3]}, "substeps": 2}),
    ));
    let engine = Engine::new(model.clone());
    let ensemble = EnsembleObjective::new(&engine, TrainingSet::new(&model, &[]));
    let pulses = [0, 1, 2, 3].map(|k| guess(&model, k));
    let (together, blocks) = drive_counting(
        &engine,
        try_join_all(pulses.iter().map(|pulse| ensemble.evaluate(pulse, 1.0))),
    );
    assert_eq!(blocks, 4 / crate::kernel::lanes());
    for (found, pulse) in together.iter().zip(&pulses) {
        let alone = drive(&engine, ensemble.evaluate(pulse, 1.0));
        close(found.value, alone.value, 1e-10);
        found
            .gradient
            .iter()
            .zip_eq(&alone.gradient)
            .for_each(|(found, expected)| close(*found, *expected, 1e-9));
    }
}

#[test]
fn the_model_without_jumps_is_a_close_lower_bound() {
    let true_model = model(&transmons(60));
    let pulse = run(&with(transmons(60), json!({"collapse": null}))).attempt.pulse;
    let [exact, bound, closed] = [
        true_model.document.clone(),
        without_jumps(&true_model),
        model(&with(transmons(60), json!({"collapse": null}))).document.clone(),
    ]
    .map(|document| {
        dense::fidelity(
            &plan::compile(document).unwrap(),
            &pulse,
            &true_model.nominal(),
            FactorSet::Testing,
            1,
        )
        .unwrap()
    });
    assert!(
        bound <= exact && exact - bound < 0.2 * (closed - exact),
        "{bound} ≤ {exact} ≤ {closed}"
    );
}

#[test]
fn auto_trains_without_jumps_but_reports_only_what_the_true_model_gave() {
    let mut whole = Run::new(model(&transmons(60)));
    let mut evaluator = Evaluator::new(whole.model().clone());
    let mut true_gradients = 0;
    let engine = Engine::new(whole.model().clone());
    let ensemble = EnsembleObjective::new(&engine, whole.report().training_set());
    let mut last = None;
    while let Some(batch) = whole.ask().unwrap() {
        let attempt = whole.report().attempt;
        if let Some(claimed) = attempt.performance.last().filter(|&&j| last.replace(j) != Some(j)) {
            close(
                *claimed,
                drive(&engine, ensemble.metrics(&attempt.pulse)).performance,
                1e-11,
            );
        }
        true_gradients += usize::from(
            batch
                .blocks()
                .any(|(job, _)| job.variant.is_none() && asks_for_gradient(&job.task)),
        );
        whole.tell(evaluator.evaluate_blocks(&batch, 0..batch.blocks().count(), Monitor::NONE));
    }
    let report = whole.report();
    assert!(
        (4..12).contains(&true_gradients) && report.attempt.performance.len() == 41,
        "{true_gradients}"
    );
    assert!(mean_fidelity(&report) > 0.9, "{}", report.verdict());
}

#[test]
fn progress_moves_within_one_gradient_and_stop_is_heard_there() {
    let mut long = Run::new(model(&with(transmons(600), json!({"training/method": "lbfgs"}))));
    let mut seen = Vec::new();
    long.drive_alone(&mut |progress| {
        seen.push((progress.done, progress.fraction));
        seen.len() < 8
    })
    .unwrap();
    assert!(
        seen.iter().all(|&(done, fraction)| done == 0 && fraction < 1.0 / 40.0) && seen.is_sorted(),
        "{seen:?}"
    );
    assert!(seen.iter().dedup().count() > 4, "{seen:?}");
    assert_eq!((long.report().stop(), seen.len()), (Stop::Cancelled, 8));
}

#[test]
fn every_task_stops_at_once_when_told_to() {
    let model = model(&with(transmons(60), json!({"duration": 2000})));
    let tasks: [AnyTask; 6] = [
        Scoring.into(),
        Sensitivity.into(),
        Trace { stops: vec![30, 60] }.into(),
        DenseFidelity { refinement: 1 }.into(),
        PathDeviation { smoothing: None }.into(),
        PathDeviation { smoothing: Some(0.1) }.into(),
    ];
    for task in tasks {
        let job = Job {
            pulse: guess(&model, 0),
            samples: Samples::Listed(vec![model.nominal()]),
            task,
            variant: None,
        };
        let calls = Cell::new(0);
        let watch = |_| calls.replace(calls.get() + 1) < 3;
        assert!(
            Evaluator::new(model.clone())
                .evaluate(&job, 0..1, Monitor::new(&watch))
                .is_err()
        );
        assert_eq!(calls.get(), 4);
    }
}
