//! Tests that a run goes on from a checkpoint or a result, and loses nothing of it.

use crate::Problem;
use crate::compute::{Activity, Evaluator};
use crate::document::json::Source;
use crate::fixtures::{finish, model, qubit, reopen, run, test, undertrained, with, written};
use crate::report::{Report, Saved};
use crate::run::Run;
use crate::training::Stop;
use crate::util::monitor::Monitor;
use serde_json::{Value, json};

fn resumed(result: &str) -> Run {
    Run::resume(Report::read(&Source::new(result).unwrap()).unwrap()).unwrap()
}

/// Runs to the end, and returns the checkpoint before each batch with what the run was doing then.
fn checkpoints(mut run: Run) -> (Vec<(Activity, String)>, Report) {
    let mut evaluator = Evaluator::new(run.model().clone());
    let mut saved = Vec::new();
    while let Some(batch) = run.ask().unwrap() {
        saved.push((run.progress().activity, run.checkpoint().to_json()));
        run.tell(evaluator.evaluate_blocks(&batch, 0..batch.blocks().count(), Monitor::NONE));
    }
    (saved, run.report())
}

/// Gradient flow keeps no memory of earlier steps, so a resumed run of it must equal one that was never stopped.
fn flow(problem: Value, iterations: usize) -> Value {
    with(
        problem,
        json!({"training/method": "gradient-flow", "training/rate": 0.2, "training/iterations": iterations}),
    )
}

#[test]
fn a_run_resumed_from_any_stage_ends_as_if_it_had_never_stopped() {
    let changes = json!({
        "uncertainties/0/samples": 5,
        "training/restarts": 5,
        "training/rounds": 2,
        "testing/sweep": {"over": "duration", "values": [3, 4, 6]}
    });
    let (saved, whole) = checkpoints(Run::new(model(&flow(with(undertrained(), changes), 3))));
    assert_eq!((whole.restarts.len(), whole.rejections.len()), (6, 2));
    for stage in [
        Activity::Training,
        Activity::Validating,
        Activity::Retraining,
        Activity::Testing,
        Activity::Sweeping,
    ] {
        assert!(saved.iter().any(|(own, _)| *own == stage), "{stage:?}");
    }
    let expected = written(&whole);
    assert!(expected["training"].get("unfinished").is_none());
    // A second pass that is cut short chooses its neighbours anew.
    let stretches = saved.chunk_by(|a, b| a.0 == b.0);
    for stretch in stretches.filter(|stretch| stretch[0].0 != Activity::RefiningSweep) {
        for (stage, checkpoint) in stretch.iter().step_by(stretch.len().div_ceil(3)) {
            assert_eq!(written(&finish(resumed(checkpoint))), expected, "stopped in {stage:?}");
        }
    }
}

#[test]
fn a_resumed_run_that_is_stopped_at_once_still_holds_all() {
    let changes = json!({"training/restarts": 2, "testing/sweep": {"over": "duration", "values": [3, 4, 6]}});
    let (saved, _) = checkpoints(Run::new(model(&with(flow(undertrained(), 2), changes))));
    let point_count = |result: &Value| {
        let lists = [
            &result["training"]["earlier_points"],
            &result["testing"]["sweep"]["runs"],
        ];
        lists
            .iter()
            .filter_map(|list| list.as_array())
            .map(Vec::len)
            .sum::<usize>()
    };
    let mut most_points = 0;
    for (_, checkpoint) in saved {
        let before: Value = serde_json::from_str(&checkpoint).unwrap();
        let after = written(&resumed(&checkpoint).checkpoint());
        assert_eq!(after["pulse"], before["pulse"]);
        assert_eq!(after["training"]["unfinished"], before["training"]["unfinished"]);
        assert_eq!(point_count(&after), point_count(&before));
        most_points = most_points.max(point_count(&before));
    }
    assert_eq!(most_points, 3);
}

#[test]
fn a_search_takes_only_the_iterations_that_were_left() {
    let mut stopped = Run::new(model(&with(
        qubit(),
        json!({"training/method": "lbfgs", "training/iterations": 9}),
    )));
    stopped.drive_alone(&mut |progress| progress.done < 4).unwrap();
    let stopped = stopped.report();
    let before = &stopped.attempt.performance;
    // A link holds no record of the running attempts, as the files of earlier releases do not.
    for text in [stopped.to_json(), Saved::new(&stopped).to_json()] {
        let report = finish(resumed(&text));
        let history = &report.attempt.performance;
        assert_eq!((history.len(), report.stop()), (10, Stop::IterationLimit));
        assert!(history.starts_with(&before[..4]) && history[9] > before[4]);
    }
}

#[test]
fn a_finished_result_trains_on_for_its_iterations() {
    let first = run(&flow(qubit(), 4));
    let both = finish(resumed(&first.to_json()));
    assert_eq!(both.attempt.performance, run(&flow(qubit(), 8)).attempt.performance);
}

#[test]
fn the_search_for_a_least_value_goes_on() {
    // With a drive within ±1, a flip reaches J = sin²(T/2), so the goal 0.99 needs T = 2 asin √0.99.
    let shortest = json!({
        "uncertainties": null,
        "drift": null,
        "controls": [{"name": "x", "operator": "X/2", "bounds": [-1, 1], "guess": 0.5}],
        "parameters": [{"name": "length", "guess": 5, "bounds": [1, 6]}],
        "duration": "length",
        "training": {"iterations": 30, "minimise": "length", "goal": 0.99, "restarts": 1}
    });
    let (saved, _) = checkpoints(Run::new(model(&with(qubit(), shortest))));
    let least = 2.0 * 0.99_f64.sqrt().asin();
    for (_, checkpoint) in saved.iter().step_by(saved.len() / 6) {
        let found = finish(resumed(checkpoint)).attempt.pulse.duration;
        // Bisection ends within 1e-4 of the value.
        assert!(found >= least * (1.0 - 1e-9) && found < least * (1.0 + 2e-4), "{found}");
    }
}

#[test]
fn a_stored_sweep_is_tested_again_but_not_trained_again() {
    let result = run(&with(
        qubit(),
        json!({"testing/sweep": {"over": "duration", "values": [3, 4]}}),
    ));
    // No training would give this pulse, so it can come back only from the file.
    let idle = json!({"x": vec![0.0; 20], "y": vec![0.0; 20]});
    let first_point = |changes: Value| {
        let opened = reopen(&with(written(&result), changes).to_string());
        written(&opened)["testing"]["sweep"]["runs"][0].clone()
    };
    let kept = first_point(json!({"testing/sweep/runs/0/result/pulse": idle}));
    assert_eq!((&kept["result"]["pulse"], &kept["mean"]), (&idle, &json!(0.0)));
    let retrained = first_point(json!({"testing/sweep/runs/0/result": "damaged"}));
    assert_eq!(retrained, first_point(json!({})));
}

#[test]
fn the_crate_starts_afresh_from_a_result_or_goes_on() {
    let first = run(&flow(qubit(), 2)).to_json();
    let afresh = Problem::from_json(&first).unwrap().run().unwrap();
    assert_eq!(afresh.to_json(), first);
    let further = Problem::resume_from_json(&first).unwrap().run().unwrap();
    assert_eq!(further.performance().len(), 5);
    assert!(Problem::resume_from_json(&qubit().to_string()).is_err());
}
