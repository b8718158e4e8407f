//! Tests that a run which is stopped, or which fails, keeps its pulse.

use crate::fixtures::{model, qubit, reopen, test, undertrained, with};
use crate::plan;
use crate::run::Run;
use crate::training::Stop;
use serde_json::json;

#[test]
fn a_run_that_is_stopped_among_its_restarts_says_so() {
    // The first guess is the best by far, and has ended when the second group of restarts is stopped.
    let problem = model(&with(
        qubit(),
        json!({"training/restarts": 7, "training/iterations": 3, "uncertainties/0/samples": 5}),
    ));
    let mut run = Run::new(problem);
    run.drive_alone(&mut |progress| progress.done < 4).unwrap();
    let report = run.report();
    assert_eq!((report.restarts.len(), report.stop()), (4, Stop::Cancelled));
    assert_eq!(report.export_caveats(), ["Training was stopped before its end."]);
}

#[test]
fn a_run_stopped_at_any_moment_keeps_a_whole_result() {
    let problem = model(&with(
        undertrained(),
        json!({"training/restarts": 1, "training/iterations": 5, "testing/views": ["dynamics"]}),
    ));
    for batches in 0..40 {
        let mut run = Run::new(problem.clone());
        let mut seen = 0..batches;
        run.drive_alone(&mut |_| seen.next().is_some()).unwrap();
        let report = run.report();
        assert!(report.scores.is_some() && !report.attempt.performance.is_empty());
        assert!(batches > 3 || report.stop() == Stop::Cancelled);
        assert_eq!(
            reopen(&report.to_json()).scores.unwrap().fidelities,
            report.scores.unwrap().fidelities
        );
    }
}

#[test]
fn an_invalid_test_sample_is_found_before_training_or_else_does_not_cost_the_pulse() {
    let with_rate = |rate: &str| {
        let gain = json!({"name": "gain", "distribution": "normal", "mean": 1, "sd": 0.33, "samples": 3});
        let collapse = json!([{"operator": "Z", "rate": rate}]);
        with(
            qubit(),
            json!({"uncertainties/0": gain, "collapse": collapse, "testing/samples": 20_000}),
        )
    };
    let refusal = plan::read_to_run(&with_rate("gain/1000").to_string()).unwrap_err();
    assert_eq!(refusal.place(), "collapse[0].rate");
    // A rate that depends on the pulse cannot be known before training.
    let mut run = Run::new(model(&with_rate("gain*(1 + x^2)/1000")));
    assert_eq!(run.drive_alone(&mut |_| true).unwrap_err().place(), "collapse[0].rate");
    assert_eq!(run.report().attempt.performance.len(), 31);
}
