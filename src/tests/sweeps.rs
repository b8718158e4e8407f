//! Tests sweeps, which train a pulse for each value of one quantity.

use crate::fixtures::{close, mean_fidelity, model, qubit, reopen, run, test, with, written};
use crate::model::Quantity;
use crate::plan;
use crate::run::Run;
use serde_json::{Value, json};
use std::f64::consts::PI;

/// Returns a flip with a drive within ±1, which takes the time π. In less time, the best F is sin(T/2).
fn flip(sweep: Value) -> Value {
    let control = json!([{"name": "x", "operator": "X/2", "bounds": ["-limit", "limit"], "guess": 0.3}]);
    let changes = json!({
        "constants": {"limit": 1},
        "uncertainties": null,
        "drift": null,
        "controls": control,
        "testing": {"samples": 1, "accept": 0.9999, "sweep": sweep}
    });
    with(qubit(), changes)
}

#[test]
fn a_sweep_finds_the_speed_limit_and_each_point_opens_as_a_result() {
    let report = run(&flip(json!({"over": "duration", "values": [4, 1, 2, 3, 3.2, 4]})));
    let sweep = report.sweep.as_ref().unwrap();
    assert_eq!(
        sweep.points.iter().map(|point| point.value).collect::<Vec<_>>(),
        [1.0, 2.0, 3.0, 3.2, 4.0]
    );
    for point in &sweep.points {
        close(point.mean, (point.value.min(PI) / 2.0).sin(), 1e-9);
        let opened = reopen(&point.result.saved().unwrap().to_json());
        assert_eq!(
            (mean_fidelity(&opened), opened.attempt.pulse.duration),
            (point.mean, point.value)
        );
        assert!(opened.sweep.is_none() && opened.attempt.pulse.controls.iter().all(|u| u.abs() <= 1.0));
    }
    assert!(
        sweep
            .summary(&report.model)
            .starts_with("The shortest accepted pulse that was found lasts 3.2.")
    );
    assert_eq!(
        written(&reopen(&report.to_json()))["testing"]["sweep"],
        written(&report)["testing"]["sweep"]
    );
    // The warm start keeps the area, so a longer pulse is right before it is trained.
    let longest = &written(&report)["testing"]["sweep"]["runs"][4]["result"];
    close(longest["training"]["performance"][0].as_f64().unwrap(), 1.0, 1e-9);
}

#[test]
fn constants_ranges_and_a_trained_duration_are_swept() {
    let means = |problem: &Value| {
        let sweep = run(problem).sweep.unwrap();
        sweep.points.iter().map(|point| point.mean).collect::<Vec<_>>()
    };
    let limited = means(&flip(json!({"over": "limit", "values": [0.2, 0.4]})));
    for (found, angle) in limited.iter().zip([0.5_f64, 1.0]) {
        close(*found, angle.sin(), 1e-9);
    }
    let shortest = json!({
        "parameters": [{"name": "length", "guess": 5, "bounds": [1, 6]}],
        "duration": "length",
        "training/minimise": "length",
        "training/goal": 0.9999
    });
    close(
        means(&with(flip(json!({"over": "duration", "values": [2]})), shortest))[0],
        1_f64.sin(),
        1e-9,
    );
    // A plain π pulse under a gain within ±h has the mean F = sin(πh/2)/(πh/2).
    let untrained = json!({
        "drift": null,
        "controls/0/guess": "pi/T",
        "controls/1/guess": 0,
        "training/iterations": 0,
        "testing": {"samples": 20000, "sweep": {"over": "gain", "values": [0.1, 0.5]}}
    });
    for (found, half) in means(&with(qubit(), untrained)).iter().zip([0.1, 0.5]) {
        close(*found, (PI * half / 2.0).sin() / (PI * half / 2.0), 0.01 * half * half);
    }
}

#[test]
fn a_point_is_checked_like_a_run() {
    let carrier = json!({"controls/0/factor": "cos(2*pi*20*t/T)", "testing/accept": 0.9});
    let report = run(&with(flip(json!({"over": "duration", "values": [5]})), carrier));
    let sweep = report.sweep.as_ref().unwrap();
    assert!(sweep.points[0].mean > 0.99 && sweep.points[0].doubts[0].contains("finer time steps"));
    assert_eq!(
        sweep.summary(&report.model),
        "Every point is in doubt. 1 value is accepted with doubts: 5."
    );
}

#[test]
fn points_share_their_batches_and_a_stop_keeps_those_that_are_done() {
    let sweep = json!({"testing/sweep": {"over": "duration", "values": (4..24).collect::<Vec<_>>()}});
    let mut run = Run::new(model(&with(qubit(), sweep)));
    run.drive_alone(&mut |progress| progress.stage != "sweeping" || progress.done < 16)
        .unwrap();
    assert_eq!(run.report().sweep.unwrap().points.len(), 16);
    let mut run = Run::new(run.model().clone());
    let mut evaluator = crate::compute::Evaluator::new(run.model().clone());
    let mut batch = run.ask().unwrap().unwrap();
    while run.progress().stage != "sweeping" {
        run.tell(evaluator.evaluate_blocks(&batch, 0..batch.blocks().count(), crate::util::monitor::Monitor::NONE));
        batch = run.ask().unwrap().unwrap();
    }
    assert!(batch.blocks().count() >= 16);
}

#[test]
fn a_sweep_that_cannot_work_is_refused_before_training() {
    for (sweep, wanted) in [
        (
            json!({"over": "limt", "values": [1]}),
            "testing.sweep.over must be `duration`",
        ),
        (
            json!({"over": "limit", "values": []}),
            "testing.sweep.values must have from 1 to 100",
        ),
        (
            json!({"over": "duration", "values": [1, 0]}),
            "but at 0: duration must be above 0",
        ),
    ] {
        let found = plan::read_to_run(&flip(sweep).to_string()).unwrap_err().to_string();
        assert!(found.contains(wanted), "{found}");
    }
}

#[test]
fn a_quantity_keeps_the_form_and_the_unit_that_it_is_written_in() {
    let constants =
        json!({"alpha": "-300 MHz", "w": "2π × 5 MHz", "rate": "1/(38 us)", "c": "sqrt(4)", "op": "X", "duration": 1});
    let ranges = json!([
        {"name": "gain", "distribution": "uniform", "min": 0.8, "max": 1.2, "samples": 3},
        {"name": "a", "distribution": "uniform", "min": "-2*pi*1 MHz", "max": "2*pi*1 MHz", "samples": 1},
        {"name": "b", "unit": "%", "distribution": "normal", "mean": 0, "sd": 2, "samples": 1},
        {"name": "d", "distribution": "values", "values": [1, 2, 5]}
    ]);
    let own = model(&with(
        qubit(),
        json!({"units/time": "ns", "duration": "0.005 us", "constants": constants, "uncertainties": ranges}),
    ));
    let expected = json!({
        "duration": ["Duration", 0.005, "us", "/duration", "0.15 us"],
        "alpha": ["alpha", -300.0, "MHz", "/constants/alpha", "0.15 MHz"],
        "w": ["w/2π", 5.0, "MHz", "/constants/w", "2π × 0.15 MHz"],
        "rate": ["x in rate = 1/(x us)", 38.0, "us", "/constants/rate", "1/(0.15 us)"],
        "c": ["c", 2.0, null, "/constants/c", 0.15],
        "constants.duration": ["duration", 1.0, null, "/constants/duration", 0.15],
        "gain": ["Half-width of gain", 0.2, null, "/uncertainties/0/min", 0.85],
        "a": ["Half-width of a/2π", 1.0, "MHz", "/uncertainties/1/min", "-2*pi*0.15 MHz"],
        "b": ["Deviation of b", 2.0, "%", "/uncertainties/2/sd", 0.15],
        "d": ["Half-width of d", 2.0, null, "/uncertainties/3/values", [2.85, 2.925, 3.15]]
    });
    assert_eq!(Quantity::all(&own).len(), 10);
    for quantity in Quantity::all(&own) {
        let mut document = own.document.clone();
        let wanted = &expected[&quantity.name];
        quantity.set(&mut document, 0.15);
        let changed = json!(document).pointer(wanted[3].as_str().unwrap()).cloned();
        assert_eq!(
            &json!([quantity.label, quantity.value, quantity.unit, wanted[3], changed]),
            wanted
        );
    }
    assert_eq!(
        [0, 1, 2].map(|k| own.labels().uncertainty_unit(k)),
        [None, Some("rad/ns".into()), Some("%".into())]
    );
}
