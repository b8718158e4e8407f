//! Tests substeps, restarts and the sharing of work among workers.

use crate::compute::tasks::{Sensitivity, Trace};
use crate::compute::{Engine, Evaluator, Samples, dense};
use crate::fixtures::{check, close, difference, drive, model, qubit, reopen, run, shifted, test, with};
use crate::math::Signal;
use crate::model::FactorSet;
use crate::run::Run;
use crate::sampling::{TestSample, test_point};
use crate::training::guess;
use proptest::prelude::any;
use proptest::sample::Index;
use serde_json::json;

#[test]
fn substeps_are_shorter_slices_with_the_same_pulse() {
    let noise =
        json!({"name": "gain", "distribution": "normal", "mean": 1, "sd": 0.1, "samples": 2, "correlation_time": 1});
    let problem = with(
        qubit(),
        json!({
            "substeps": 3,
            "uncertainties/0": noise,
            "controls/0/factor": "gain*cos(3*t)",
            "testing/views": ["dynamics"]
        }),
    );
    let fine = model(&problem);
    let coarse = model(&with(problem.clone(), json!({"substeps": null})));
    let engine = Engine::new(fine.clone());
    let pulse = guess(&fine, 0);
    let point = test_point(&fine, fine.initial_duration(), TestSample { round: 0, index: 0 });
    let exact = |pulse: &_, point: &[Signal]| {
        dense::fidelity(&coarse, pulse, point, FactorSet::Testing, 3)
            .unwrap()
            .powi(2)
    };
    let sample = || Samples::Listed(vec![point.clone()]);
    let by_pulse = drive(&engine, engine.gradient(&pulse, sample(), vec![1.0]));
    let by_point = drive(&engine, engine.compute(&pulse, sample(), Sensitivity));
    close(by_pulse.scored.scores[0].performance, exact(&pulse, &point), 1e-10);
    let bump = |length: usize| (0..length).map(|at| f64::from(at == 7)).collect::<Vec<_>>();
    close(
        by_pulse.gradient[7],
        difference(
            |x| exact(&fine.waveform(shifted(&pulse.controls, x, &bump(40))), &point),
            1e-3,
        ),
        1e-8,
    );
    close(
        by_point[0].slopes[0][7],
        difference(
            |x| exact(&pulse, &[Signal::Path(shifted(point[0].values(), x, &bump(20)))]),
            1e-3,
        ),
        1e-8,
    );
    let traced = drive(&engine, engine.compute(&pulse, sample(), Trace { stops: vec![10, 20] }));
    close(traced[0][1].populations[1], exact(&pulse, &point), 1e-10);
}

#[test]
fn restarts_pick_the_best_by_training() {
    let report = run(&with(
        qubit(),
        json!({"controls/0/guess": 0, "controls/1/guess": 0, "training/restarts": 5, "training/iterations": 4}),
    ));
    assert_eq!((report.restarts.len(), report.restarts[0]), (6, 0.0));
    assert_eq!(
        *report.attempt.performance.last().unwrap(),
        report.restarts.iter().copied().fold(0.0, f64::max)
    );
    assert_eq!(reopen(&report.to_json()).attempt.guess, report.attempt.guess);
}

#[test]
fn who_does_a_block_changes_no_bit() {
    let problem = with(
        crate::fixtures::example("transmon-x"),
        json!({"training/iterations": 5, "training/restarts": 2, "testing/samples": 70}),
    );
    let alone = run(&problem).to_json();
    check(0, 1, proptest::collection::vec(any::<[Index; 2]>(), 50), |cuts| {
        let mut shared = Run::new(model(&problem));
        let mut workers = [(); 3].map(|()| Evaluator::new(shared.model().clone()));
        let mut cuts = cuts.iter().cycle();
        while let Some(batch) = shared.ask().unwrap() {
            let mut blocks: Vec<_> = batch
                .blocks()
                .enumerate()
                .map(|(k, (job, samples))| workers[k % 3].evaluate(job, samples, crate::util::monitor::Monitor::NONE))
                .collect();
            // Each worker sums the blocks that it was given.
            let [first, length] = cuts.next().unwrap();
            let first = first.index(blocks.len());
            let middle = first + length.index(blocks.len() - first);
            batch.sum_early(first, &mut blocks[first..middle]);
            batch.sum_early(middle, &mut blocks[middle..]);
            shared.tell(blocks);
        }
        assert_eq!(shared.report().to_json(), alone);
    });
}
