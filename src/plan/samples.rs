//! How many samples the stages of a run simulate.

use crate::model::Model;

/// With this many validation samples, luck seldom decides whether a pulse is trained again.
const LEAST_VALIDATION_SAMPLES: usize = 256;

/// How many of the test samples are worth simulating. It is one if they are all the same system.
pub fn distinct_in_test(model: &Model) -> usize {
    if model.tested_uncertainties().is_empty() {
        1
    } else {
        model.testing.samples
    }
}

/// Validation takes at least as many samples as the test.
pub fn in_validation(model: &Model) -> usize {
    if model.tested_uncertainties().is_empty() {
        1
    } else {
        model.testing.samples.max(LEAST_VALIDATION_SAMPLES)
    }
}

/// The number of training samples if every round adds to them.
pub fn after_last_round(model: &Model) -> usize {
    let training = &model.training;
    (0..training.rounds).fold(training.samples, |samples, _| {
        samples + training.added_per_round(samples)
    })
}
