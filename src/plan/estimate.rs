//! The work and the memory that users are told to expect of a run in one worker.
//!
//! [`Workload`] counts the simulation and the optimiser, and results depend on its formulas. No result depends on this
//! file, which adds the rest of a run: compiling, fitting frozen slices, and writing the result.

use super::{Workload, memory, samples, system};
use crate::model::{Form, Model, Waveform};
use crate::util::work::Work;

/// This is the work to check an entry of an operator, and to build it into the kernels of a run.
const PER_ENTRY: Work = Work::new(16e3);

/// This is the work to write one number as text, or to read it.
const PER_WRITTEN_NUMBER: Work = Work::new(300.0);

/// A point of a sweep is compiled, and has its pulse copied and written, about this often.
const COPIES_PER_POINT: usize = 8;

/// A constrained pulse is projected about this often in each iteration.
const PROJECTIONS_PER_ITERATION: usize = 30;

/// Even the smallest run takes this much work, to start and to make its checks.
const START: Work = Work::new(1e7);

/// The program itself takes about this many bytes.
const PROGRAM_BYTES: f64 = 6e6;

/// The model keeps this many bytes for each entry of an operator.
const BYTES_PER_ENTRY: f64 = 32.0;

/// Returns the work of a whole run from this guess, if every iteration and every round is used.
pub fn work_to_run(model: &Model, guess: &Waveform) -> Work {
    let training = &model.training;
    let iterations = training.iterations * (1 + training.restarts + training.rounds + 2 * memory::sweep_points(model));
    let fitting = frozen_slices(model) + projection(model) * PROJECTIONS_PER_ITERATION * iterations;
    let workload = Workload::new(model, guess);
    with_the_rest(model, workload, workload.run()) + fitting
}

/// Returns the work of testing a pulse, with the analyses and the sweep that the problem lists.
pub fn work_to_test(model: &Model, pulse: &Waveform) -> Work {
    let workload = Workload::new(model, pulse);
    with_the_rest(model, workload, workload.testing())
}

/// Adds to the `simulation` what every run takes beside it.
fn with_the_rest(model: &Model, workload: Workload, simulation: Work) -> Work {
    let slowdown = 1.0 + system::sizes(model).summing_work() / workload.sample();
    let problems = 1 + memory::sweep_points(model);
    let compiling = PER_ENTRY * entries(model) * problems;
    let pulses = PER_WRITTEN_NUMBER * model.pulse_length() * problems * COPIES_PER_POINT;
    // The test's samples are drawn once more to be written, and once to see whether training had met them.

    let per_sample =
        workload.noise() * 2.0 + PER_WRITTEN_NUMBER * (1 + model.uncertainties.len() + model.noise_length());
    let points = per_sample * samples::distinct_in_test(model);
    START + simulation * slowdown + compiling + pulses + points
}

/// Returns the bytes of a run.
pub fn bytes(model: &Model) -> f64 {
    let conditions = 8.0 * (frozen_conditions(model).map(|(_, normals)| normals).sum::<usize>() * model.slices) as f64;
    let shapes = 8.0 * model.shapes_size() as f64;
    let own = BYTES_PER_ENTRY * entries(model) as f64 + conditions + shapes;
    let points = memory::sweep_points(model).min(memory::concurrent_variants(model));
    let sweep = points as f64 * (own + memory::of_variant(model));
    PROGRAM_BYTES + memory::likely_of_run(model) + own + sweep
}

fn entries(model: &Model) -> usize {
    model.terms.iter().map(|term| term.operator.entries.len()).sum()
}

/// For each control with a bandwidth or a basis, the number of its frozen slices and of the conditions that they give.
fn frozen_conditions(model: &Model) -> impl Iterator<Item = (usize, usize)> {
    model.controls.iter().enumerate().filter_map(|(c, control)| {
        let dimension = match &control.form {
            Form::Span(basis, replaced) if replaced.is_empty() => basis.len(),
            Form::Free => 2 * model.constraints.harmonics? + 1,
            _ => return None,
        };
        let frozen = model.constraints.frozen_slices(c).len();
        (frozen < model.slices).then_some((frozen, frozen.min(dimension)))
    })
}

/// The work of projecting a pulse once onto the conditions of its frozen slices.
fn projection(model: &Model) -> Work {
    let normals: usize = frozen_conditions(model).map(|(_, normals)| normals).sum();
    Work::new(4.0) * normals * model.slices
}

/// The work of finding those conditions. Each frozen slice is projected twice, onto half of them in the mean.
fn frozen_slices(model: &Model) -> Work {
    let of_control = |(frozen, normals): (usize, usize)| Work::new(4.0) * frozen * normals * model.slices;
    frozen_conditions(model).map(of_control).sum()
}
