use crate::compute::tasks::{Sensitivity, Trace};
use crate::compute::{Engine, Evaluator, Samples, dense};
use crate::document::Analysis;
use crate::fixtures::{
    check, close, difference, drive, finish, model, qubit, reopen, run, shifted, test, with, written,
};
use crate::math::Signal;
use crate::model::FactorSet;
use crate::run::*;
use crate::sampling::{TestSample, test_point};
use crate::training::{Stop, guess};
use proptest::prelude::any;
use proptest::sample::Index;
use serde_json::{Value, json};

/// One node cannot train a robust pulse, so the first round is rejected.
fn undertrained() -> Value {
    with(
        qubit(),
        json!({"uncertainties/0/samples": 1, "testing/accept": 0.9995, "training/rounds": 3}),
    )
}

#[test]
fn the_result_holds_what_the_contract_lists() {
    let report = run(&with(qubit(), json!({"testing/accept": 0.5})));
    let result = written(&report);
    assert_eq!(
        (
            &result["version"],
            &result["problem"]["slices"],
            &result["testing"]["accepted"]
        ),
        (&json!(1), &json!(20), &json!(true))
    );
    assert_eq!(result["pulse"]["y"], json!(report.attempt.pulse.control(1)));
    let fidelities: Vec<f64> = serde_json::from_value(result["testing"]["fidelities"].clone()).unwrap();
    close(
        result["testing"]["mean_fidelity"].as_f64().unwrap(),
        fidelities.iter().sum::<f64>() / 20.0,
        1e-15,
    );
    assert_eq!(
        result["testing"]["min_fidelity"],
        json!(fidelities.iter().copied().fold(1.0, f64::min))
    );
    for (point, fidelity) in result["testing"]["points"].as_array().unwrap().iter().zip(fidelities) {
        close(
            dense::fidelity(
                &report.model,
                &report.attempt.pulse,
                &[Signal::Steady(point["gain"].as_f64().unwrap())],
                FactorSet::Testing,
                1,
            )
            .unwrap(),
            fidelity,
            1e-10,
        );
    }
    assert!(result["testing"].get("worst_case").is_none());
    assert_eq!(written(&run(&qubit()))["testing"]["accepted"], Value::Null);
    assert_eq!(
        run(&with(qubit(), json!({"testing/accept": 1}))).accepted(),
        Some(false)
    );
}

#[test]
fn no_iterations_test_the_guess_as_it_is() {
    let report = run(&with(
        qubit(),
        json!({"training/iterations": 0, "controls/0/guess": 2, "controls/0/bounds": [-1, 1]}),
    ));
    assert_eq!(
        (report.attempt.pulse.controls[0], report.attempt.performance.len()),
        (2.0, 1)
    );
    assert!(report.notices[0].contains("breaks controls[0].bounds"));
}

#[test]
fn an_uncertainty_that_nothing_uses_is_pointed_out() {
    assert!(run(&qubit()).notices.is_empty());
    assert!(
        run(&with(qubit(), json!({"controls/0/factor": 1, "controls/1/factor": 1}))).notices[0]
            .contains("names `gain`")
    );
}

#[test]
fn the_convention_decides_what_is_shown_and_accepted() {
    // Level 1 turns by θ towards level 2, so F = (1 + cos θ)/2 for the identity, and half of sin²θ leaks.
    let f = (1.0 + 0.5_f64.cos()) / 2.0;
    let leakage = 0.5_f64.sin().powi(2) / 2.0;
    let leaky = json!({
        "dims": [3], "drift": null, "training/iterations": 0, "target": {"kind": "gate", "gate": "I", "subspace": [0, 1]},
        "controls": [{"name": "x", "operator": "ketbra(3,1,2) + ketbra(3,2,1)", "guess": 0.1}],
        "testing": {"samples": 3, "accept": 0.882, "worst_case": true, "proof": true, "views": ["map"]}
    });
    for (convention, shown, words) in [
        ("root", f, "Accepted: fidelity 0.9388"),
        ("squared", f * f, "Rejected: squared fidelity 0.8813"),
        (
            "average-gate",
            (2.0 * f * f + 1.0 - leakage) / 3.0,
            "Accepted: average gate fidelity 0.8826",
        ),
    ] {
        let report = run(&with(
            with(qubit(), leaky.clone()),
            json!({"testing/convention": convention}),
        ));
        assert!(report.verdict().starts_with(words), "{}", report.verdict());
        let result = written(&report);
        let number = |path: &str| result["testing"].pointer(path).unwrap().as_f64().unwrap();
        for path in [
            "/mean_fidelity",
            "/min_fidelity",
            "/fidelities/0",
            "/worst_case/fidelity",
            "/proof/steady/fidelity",
        ] {
            close(number(path), f, 1e-9);
        }
        ["/statistics/mean", "/map/curves/0/fidelities/0"]
            .into_iter()
            .for_each(|path| close(number(path), shown, 1e-9));
        assert!(report.model.fidelity().shown_at_least(number("/proof/steady/fidelity")) <= shown);
    }
}

#[test]
fn a_tiny_expectation_value_keeps_its_digits() {
    let target = json!({"kind": "observable", "initial": [1, 0], "operator": "2.5e-7*Z"});
    let report = run(&with(
        qubit(),
        json!({"target": target, "controls/0/guess": 0, "controls/1/guess": 0}),
    ));
    assert!(
        report.verdict().contains("value 2.5e-7, worst 2.5e-7")
            && report.describe_export(&report).contains("value 2.5e-7")
    );
}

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
fn substeps_are_shorter_slices_with_the_same_pulse() {
    let noise =
        json!({"name": "gain", "distribution": "normal", "mean": 1, "sd": 0.1, "samples": 2, "correlation_time": 1});
    let problem = with(
        qubit(),
        json!({"substeps": 3, "uncertainties/0": noise, "controls/0/factor": "gain*cos(3*t)", "testing/views": ["dynamics"]}),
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
fn a_result_reopens_whole_with_the_analyses_added_to_it() {
    let mut run = Run::new(model(&undertrained()));
    run.drive_alone(&mut |_| true).unwrap();
    run.analyse(
        vec![Analysis::Map, Analysis::WorstCase, Analysis::Comparison],
        run.model().clone(),
    );
    let report = finish(run);
    assert!(report.findings.0.contains_key(&Analysis::Map));
    assert_eq!(reopen(&report.to_json()).to_json(), report.to_json());
    assert_eq!(reopen(&Saved::new(&report).to_json()).to_json(), report.to_json());
}

#[test]
fn a_sample_that_fails_late_does_not_cost_the_pulse() {
    let rate = json!({"name": "gain", "distribution": "normal", "mean": 1, "sd": 0.33, "samples": 3});
    let mut run = Run::new(model(&with(
        qubit(),
        json!({"uncertainties/0": rate, "collapse": [{"operator": "Z", "rate": "gain/1000"}], "testing/samples": 20_000}),
    )));
    assert_eq!(run.drive_alone(&mut |_| true).unwrap_err().place(), "collapse[0].rate");
    assert_eq!(run.report().attempt.performance.len(), 31);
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
            // Each helper sums the blocks that it was given.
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
