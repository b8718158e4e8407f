//! The sizes of a system, from which the kernel states its work and its memory without being built.
//!
//! Results depend on these statements, since a run weighs its choices by them. They change with the algorithms, and
//! not with the speed of the code.

use super::generators::{MIN_TAPED_PRODUCTS, interpolation_products, rotation_work, small_work};
use super::propagation::{PART_NORM, assembly_work, taylor_products};
use super::select::Family;
use super::simd::VECTOR_BYTES;
use crate::util::work::Work;

/// The work to set the coefficients and the initial states of one sample, and to read its final states.
const START_WORK: Work = Work::new(1200.0);

/// The bytes for each entry of each term in the tables that say where the term adds to G.
const LAYOUT_BYTES: f64 = 32.0;

/// The tape of a small system may hold the first number of vectors, however few steps it has. The room that
/// interpolation asks for is granted up to the second.
const MIN_TAPE_LENGTH: f64 = 500_000.0;
const MAX_INTERPOLATION_ROOM: f64 = 2_000_000.0;

/// Adding up this many entries of the terms costs little beside the series, since they stay in the processor's cache.
const CACHED_ENTRIES: f64 = 10_000.0;

/// About this many states go on the tape in each step.
const STATES_PER_STEP: usize = 16;

/// How a term of the generator acts. [`super::GeneratorTerm`] gives the formulas.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum TermKind {
    Hamiltonian,
    Collapse,
    Loss,
}

#[derive(Debug, Clone, Copy)]
pub struct TermSize {
    pub kind: TermKind,
    /// How many entries of the term's operator are not zero.
    pub entries: usize,
}

/// A description of a [`super::System`] that needs none of its operators.
#[derive(Debug, Clone)]
pub struct Sizes {
    /// The number d of levels.
    pub dimension: usize,
    /// The most kets or density matrices that one lane propagates.
    pub columns: usize,
    pub steps: usize,
    pub terms: Vec<TermSize>,
    /// How many rows of amplitudes belong to no term. The kernel copies them all the same.
    pub unused_amplitudes: usize,
    /// Whether the costate at the start will be read.
    pub keeps_costate: bool,
    /// Whether expectation values are summed over the steps.
    pub has_observables: bool,
    /// The angle ‖H‖Δt by which the drift alone turns a ket in one step.
    pub drift_angle: f64,
}

impl Sizes {
    /// Whether the drift alone turns the state so far that a Taylor series would cut each step into parts.
    pub fn has_gaps(&self) -> bool {
        self.generator_norm(self.drift_angle) > PART_NORM
    }

    /// Whether the kernel must give the state after each step or the costate at the start. The closed forms keep
    /// neither, so a series on the state must serve.
    pub fn needs_series(&self) -> bool {
        self.has_observables || self.keeps_costate
    }

    /// The work to take one sample forward through all steps, whose angles ‖H‖Δt have this mean.
    pub fn forward_work(&self, mean_angle: f64) -> Work {
        let step = assembly_work(self.terms.len()) + self.step_work(self.generator_norm(mean_angle));
        START_WORK + step * self.steps
    }

    /// The work that [`Sizes::forward_work`] leaves out if many terms have entries at the same places, as dense ones
    /// do. Each of them is added to G on every step. Only the estimates that users see count this.
    pub fn summing_work(&self) -> Work {
        let counted = ((self.width() as f64).powi(2) / 2.0).max(CACHED_ENTRIES);
        Work::new(10.0) * (self.generator_entries() - counted).max(0.0) * self.steps
    }

    /// How many SIMD vectors the tape for the backward pass may hold. A longer pulse is replayed from checkpoints, and
    /// the square root balances the two kinds of storage.
    pub fn tape_length(&self) -> usize {
        let state = self.state_length() as f64;
        let balanced = state * (STATES_PER_STEP as f64 * self.steps as f64).sqrt().max(32.0);
        let for_interpolation = (MIN_TAPED_PRODUCTS as f64 * state).clamp(MIN_TAPE_LENGTH, MAX_INTERPOLATION_ROOM);
        balanced.max(for_interpolation) as usize
    }

    /// An upper estimate of the bytes that one kernel takes. With `records`, it is used for gradients too.
    pub fn bytes(&self, records: bool) -> f64 {
        let steps = self.steps as f64;
        let state = self.state_length() as f64;
        // The checkpoints take as much room as the tape.
        let tape = if records { 2.0 * self.tape_length() as f64 } else { 0.0 };
        // The gradient of an expectation value needs the kets at the end of each step, but no density matrix.
        let keeps_kets = self.has_observables && !self.is_open();
        let visited = if keeps_kets { state * steps } else { 0.0 };
        let coefficients = (self.terms.len() + self.unused_amplitudes + 1) as f64 * steps;
        let entries = self.generator_entries();
        let distinct_entries = entries.min((self.width() as f64).powi(2));
        let vectors = tape + 4.0 * state + visited + 3.0 * coefficients + 3.0 * distinct_entries;
        VECTOR_BYTES as f64 * vectors + LAYOUT_BYTES * entries
    }

    /// The part of [`Sizes::bytes`] that a recording kernel is not likely to take, since a short pulse fills only a
    /// part of its tape.
    pub fn spare_tape_bytes(&self) -> f64 {
        let filled = STATES_PER_STEP * self.state_length() * self.steps;
        2.0 * VECTOR_BYTES as f64 * self.tape_length().saturating_sub(filled) as f64
    }

    /// The work to take all columns through one step with this ‖G‖.
    fn step_work(&self, norm: f64) -> Work {
        let family = Family::choose(self.dimension, &self.terms, self.needs_series(), self.has_gaps());
        let products = match family {
            Family::Rotation => return rotation_work(norm),
            Family::Small => return small_work(self.dimension, self.columns, norm),
            Family::Taylor if !self.is_counted_as_interpolation() => taylor_products(norm),
            Family::Taylor | Family::Interpolation => {
                let drift_norm = self.generator_norm(self.drift_angle);
                interpolation_products(self.dimension, self.is_open(), norm, drift_norm)
            }
        };
        let width = self.width() as f64;
        let entries = self.generator_entries().min(width.powi(2) / 2.0) + width;
        Work::new(products * entries * self.columns as f64)
    }

    /// Two kinds of open system take the Taylor series, but are counted as if they were interpolated: those with a
    /// dense jump operator, and those of two or three levels with a loss. Their work is understated at large angles.
    fn is_counted_as_interpolation(&self) -> bool {
        self.has_gaps() || self.has(TermKind::Loss) || (self.is_open() && self.dimension > 3)
    }

    /// An upper estimate of the real entries of G, which counts each term apart.
    fn generator_entries(&self) -> f64 {
        let d = self.dimension as f64;
        let is_open = self.is_open();
        let has_loss = self.has(TermKind::Loss);
        let entries = self.terms.iter().map(|term| {
            let n = term.entries as f64;
            match term.kind {
                TermKind::Collapse => (2.0 * n * n + 4.0 * d * n).min(d.powi(4)),
                TermKind::Loss if is_open => (n * n).min(d * d) * (4.0 * d),
                TermKind::Loss => (n * n).min(d * d) * 4.0,
                TermKind::Hamiltonian if is_open => 2.0 * d * n,
                TermKind::Hamiltonian if has_loss => 4.0 * n,
                TermKind::Hamiltonian => 2.0 * n,
            }
        });
        entries.sum()
    }

    /// ‖G‖ on a step with this ‖H‖Δt. A density matrix turns twice as fast as a ket.
    fn generator_norm(&self, angle: f64) -> f64 {
        if self.is_open() { 2.0 * angle } else { angle }
    }

    fn has(&self, kind: TermKind) -> bool {
        self.terms.iter().any(|term| term.kind == kind)
    }

    fn is_open(&self) -> bool {
        self.has(TermKind::Collapse)
    }

    /// How many real numbers one column has.
    fn width(&self) -> usize {
        self.dimension * if self.is_open() { self.dimension } else { 2 }
    }

    /// How many real numbers all columns have together.
    fn state_length(&self) -> usize {
        self.width() * self.columns
    }
}
