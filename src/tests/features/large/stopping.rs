//! Tests that a long computation reports its progress and can be stopped.

use super::transmons;
use crate::compute::tasks::{DenseFidelity, PathDeviation, Scoring, Sensitivity, Trace};
use crate::compute::{AnyTask, Evaluator, Job, Samples};
use crate::fixtures::{model, test, with};
use crate::run::Run;
use crate::training::{Stop, guess};
use crate::util::monitor::Monitor;
use itertools::Itertools;
use serde_json::json;
use std::cell::Cell;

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
