//! The memory that a run takes, the limit on it, and how much may run side by side within that limit.
//!
//! All of this follows from the problem alone, so the number of workers changes no result.

use super::{least_squares, samples, system};
use crate::document::Analysis;
use crate::document::json::MAX_RESULT_BYTES;
use crate::model::{Method, Model, Risk};
use crate::optimise::{LBFGS_MEMORY, LbfgsbSolver, LevenbergMarquardt};
use crate::util::error::{Result, require};
use crate::util::words::{count, rounded};

/// The most bytes that a run may take.
pub const LIMIT: f64 = 1e9;

/// A number takes at most about this many bytes in a result.
pub const BYTES_PER_NUMBER: f64 = 24.0;

/// The scores of a test sample take this many bytes.
const BYTES_PER_TEST_SAMPLE: f64 = 64.0;

/// The bytes in which a worker keeps changed problems ready.
pub const FOR_VARIANTS: f64 = 6e7;
const MAX_VARIANTS: usize = 16;

/// This many restarts usually train side by side.
const USUAL_RESTARTS: usize = 4;

/// With few samples and a small optimiser, this many do, which keeps the SIMD lanes and the cores busy.
const MANY_RESTARTS: usize = 16;
const FEW_SAMPLES: usize = 4;
const SMALL_OPTIMISER_BYTES: f64 = 4e6;

/// One part of a run's memory, with the key to blame and the advice to give if it is the largest.
#[derive(Clone, Copy)]
struct Part {
    bytes: f64,
    place: &'static str,
    advice: &'static str,
}

/// The bytes that a run with one worker needs.
pub fn of_run(model: &Model) -> f64 {
    parts(model).iter().map(|part| part.bytes).sum()
}

/// The part of [`of_run`] that a run is likely to take. The result's noise paths are written one by one.
pub fn likely_of_run(model: &Model) -> f64 {
    let [worker, optimisers, _] = parts(model);
    worker.bytes - spare_tape(model) + optimisers.bytes + BYTES_PER_TEST_SAMPLE * model.testing.samples as f64
}

/// About the bytes that the training of a changed problem takes.
pub fn of_variant(model: &Model) -> f64 {
    of_worker(model) - spare_tape(model) + of_optimiser(model)
}

fn spare_tape(model: &Model) -> f64 {
    if model.training.iterations > 0 {
        system::sizes(model).spare_tape_bytes()
    } else {
        0.0
    }
}

/// How many workers fit within the limit.
pub fn max_workers(model: &Model) -> usize {
    1 + ((LIMIT - of_run(model)) / of_worker(model)) as usize
}

pub fn concurrent_restarts(model: &Model) -> usize {
    let is_small = model.training.samples <= FEW_SAMPLES && of_optimiser(model) <= SMALL_OPTIMISER_BYTES;
    if is_small { MANY_RESTARTS } else { USUAL_RESTARTS }
}

/// How many problems like this one train side by side in a sweep.
pub fn concurrent_variants(model: &Model) -> usize {
    ((FOR_VARIANTS / of_variant(model)) as usize).clamp(1, MAX_VARIANTS)
}

fn of_worker(model: &Model) -> f64 {
    let takes_gradients = model.training.iterations > 0 || model.testing.analyses.contains(&Analysis::Adversary);
    let kernel = system::sizes(model).bytes(takes_gradients);
    if model.training.risk != Risk::Adversary {
        return kernel;
    }
    // The bound over all paths keeps the nominal state of every step, as complex numbers.
    let columns = if model.decays() {
        model.dimension
    } else {
        model.columns()
    };
    kernel + 16.0 * (columns * model.dimension) as f64 * model.steps() as f64
}

/// The bytes for training from one guess.
fn of_optimiser(model: &Model) -> f64 {
    let training = &model.training;
    let pulse_bytes = 8.0 * (model.pulse_length() + model.parameters.len()) as f64;
    if training.iterations == 0 {
        return 8.0 * pulse_bytes;
    }
    let copies_of_pulse = match training.method {
        Method::Search { .. } => LbfgsbSolver::scratch_vectors(LBFGS_MEMORY),
        Method::GradientFlow { .. } => 16,
    };
    // Least squares may serve the first samples, and no longer the larger set after some rounds.
    let served = [samples::after_last_round(model), training.samples]
        .into_iter()
        .find(|&samples| least_squares::may_serve(model, samples));
    let jacobian = served.map_or(0.0, |samples| {
        LevenbergMarquardt::scratch_bytes(least_squares::shape_for_samples(model, samples))
    });
    copies_of_pulse as f64 * pulse_bytes + jacobian
}

fn parts(model: &Model) -> [Part; 3] {
    let guesses = (model.training.restarts + 1).min(concurrent_restarts(model));

    [
        Part {
            bytes: of_worker(model),
            place: if model.substeps > 1 { "substeps" } else { "slices" },
            advice: "use fewer slices, levels or terms",
        },
        Part {
            bytes: of_optimiser(model) * guesses as f64,
            place: "slices",
            advice: "use fewer slices or controls",
        },
        Part {
            bytes: model.testing.samples as f64 * (BYTES_PER_TEST_SAMPLE + 8.0 * model.noise_length() as f64),
            place: "testing.samples",
            advice: "use fewer test samples, since the result holds each noise path",
        },
    ]
}

/// Refuses a problem that is past the limit, and blames its largest part.
pub(super) fn check(model: &Model) -> Result<()> {
    let parts = parts(model);
    let total: f64 = parts.iter().map(|part| part.bytes).sum();
    let largest = parts.iter().fold(
        parts[0],
        |largest, &part| if part.bytes > largest.bytes { part } else { largest },
    );
    require!(
        total <= LIMIT,
        largest.place,
        "a run may take at most 1 GB of memory, and this one would take about {} GB; {}",
        rounded(total / 1e9, 3),
        largest.advice
    );
    Ok(())
}

/// About the bytes of the result's JSON, without its test samples. Nearly all of them are pulses.
pub fn of_result(model: &Model) -> f64 {
    // The result and each point of a sweep hold a pulse, and perhaps another as the guess.
    let mut pulses = 2 * (1 + sweep_points(model));
    if model.testing.analyses.contains(&Analysis::Comparison) {
        pulses += 3 + 2 * model.references.len() + model.testing.baselines.len();
    }
    let filtered = model.filters().count() * model.steps();
    BYTES_PER_NUMBER * (pulses as f64 * model.pulse_length() as f64 + filtered as f64)
}

pub fn sweep_points(model: &Model) -> usize {
    let sweep = model.document.testing.sweep.as_ref();
    sweep.map_or(0, |sweep| sweep.values.len())
}

/// Refuses a problem whose result would be too large to open again.
pub(super) fn check_result(model: &Model) -> Result<()> {
    let (place, advice) = if sweep_points(model) > 0 {
        ("testing.sweep.values", "use fewer values or slices")
    } else {
        ("slices", "use fewer slices or controls")
    };
    let bytes = of_result(model);
    require!(
        bytes <= MAX_RESULT_BYTES as f64,
        place,
        "a result may hold at most {} MB, and this one would hold about {} MB; {advice}",
        count(MAX_RESULT_BYTES / 1_000_000),
        rounded(bytes / 1e6, 3)
    );
    Ok(())
}
