//! Tests that the way in which work is cut into blocks changes no number.

use super::{copies, transmons};
use crate::compute::tasks::Gradient;
use crate::compute::{Engine, Evaluator, Samples};
use crate::fixtures::{close, drive, drive_counting, model, test, with};
use crate::sampling::TrainingSet;
use crate::training::{EnsembleObjective, guess};
use crate::util::monitor::Monitor;
use futures_util::future::try_join_all;
use itertools::Itertools;
use serde_json::json;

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
    for (found, expected) in found.gradient.iter().zip_eq(&expected.gradient) {
        close(*found, *expected, 1e-11);
    }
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
        for (found, expected) in found.gradient.iter().zip_eq(&alone.gradient) {
            close(*found, *expected, 1e-9);
        }
    }
}
