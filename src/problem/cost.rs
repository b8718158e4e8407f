//! Estimates of the memory and the time that a run takes.

use super::document::View;
use super::{Aim, Law, Method, Model, Role, Target};
use crate::error::{Result, require};
use crate::words::rounded;

pub const MEMORY_LIMIT: f64 = 1e9;

/// The number of corrections that L-BFGS-B keeps.
pub const LBFGS_MEMORY: usize = 20;

/// How many restarts train side by side. It is fixed, so that the worker count changes nothing.
pub const CONCURRENT_RESTARTS: usize = 4;

/// The widest SIMD vector, in bytes.
const VECTOR: f64 = 32.0;

impl Model {
    /// How many kets or density matrices are propagated for each sample.
    pub fn columns(&self) -> usize {
        match &self.target {
            Target::Gate { subspace, .. } => subspace.len().pow(if self.is_open() { 2 } else { 1 }),
            _ => 1,
        }
    }

    /// How many real numbers one of them has.
    pub fn width(&self) -> usize {
        if self.is_open() { self.dimension.pow(2) } else { 2 * self.dimension }
    }

    /// An upper estimate of the real entries in the generator, counting each term apart.
    fn generator_entries(&self) -> f64 {
        let d = self.dimension as f64;
        let entries = self.terms.iter().map(|term| match (term.operator.entries.len() as f64, term.role) {
            (n, Role::Collapse) => (2.0 * n * n + 4.0 * d * n).min(d.powi(4)),
            (n, _) if self.is_open() => 2.0 * d * n,
            (n, _) => 2.0 * n,
        });
        entries.sum()
    }

    /// How many SIMD vectors the gradient's tape may hold. A longer pulse is replayed from checkpoints, and the square
    /// root balances the two kinds of storage.
    pub fn tape_length(&self) -> usize {
        let state = (self.width() * self.columns()) as f64;
        (state * (16.0 * self.slices as f64).sqrt().max(32.0)).max(500_000.0) as usize
    }

    /// The bytes that one worker needs.
    pub fn worker_memory(&self) -> f64 {
        let gradients = self.training.iterations > 0 || self.testing.adversary;
        let states = if gradients { 2.0 * self.tape_length() as f64 } else { 0.0 }
            + 4.0 * (self.width() * self.columns()) as f64;
        let tables = (self.terms.len() + 1) as f64 * self.slices as f64;
        VECTOR * (states + 3.0 * tables + 3.0 * self.generator_entries().min((self.width() as f64).powi(2)))
            + 32.0 * self.generator_entries()
    }

    pub fn memory(&self) -> f64 {
        self.memory_parts().iter().map(|part| part.0).sum()
    }

    fn memory_parts(&self) -> [(f64, &'static str, &'static str); 3] {
        let copies = match self.training.method {
            _ if self.training.iterations == 0 => 8,
            Method::Lbfgs { .. } => 2 * LBFGS_MEMORY + 24,
            Method::GradientFlow { .. } => 16,
        };
        let optimisers = (copies * (self.training.restarts + 1).min(CONCURRENT_RESTARTS)) as f64;
        let paths =
            self.uncertainties.iter().filter(|uncertainty| matches!(uncertainty.law, Law::Noise { .. })).count();
        [
            (self.worker_memory(), "slices", "use fewer slices, levels or terms"),
            (8.0 * optimisers * self.pulse_length() as f64, "slices", "use fewer slices or controls"),
            (
                8.0 * self.testing.samples as f64 * (8 + paths * self.slices) as f64,
                "testing.samples",
                "use fewer test samples, since the result holds each noise path",
            ),
        ]
    }

    pub(super) fn check_memory(&self) -> Result<()> {
        let parts = self.memory_parts();
        let (_, place, advice) =
            parts.iter().fold(parts[0], |largest, part| if part.0 > largest.0 { *part } else { largest });
        let needed = rounded(self.memory() / 1e9, 3);
        require!(
            self.memory() <= MEMORY_LIMIT,
            place,
            "a run may take at most 1 GB of memory, and this one would take about {needed} GB; {advice}"
        );
        Ok(())
    }

    /// Seconds to propagate one sample on one browser worker. The constants are fitted to the benchmark.
    pub fn sample_seconds(&self, pulse: &[f64]) -> f64 {
        let angle =
            self.angles(pulse).iter().sum::<f64>() / self.slices as f64 * if self.is_open() { 2.0 } else { 1.0 };
        let (d, columns) = (self.dimension as f64, self.columns() as f64);
        let step = match self.dimension {
            2 if !self.is_open() => 2.0 + if angle > 1.0 { 15.0 } else { 0.0 },
            3 | 4 if !self.is_open() => {
                d.powi(4) / 5.0 + 0.7 * d * d * columns + 2.0 * d.powi(3) * (angle / 2.0).max(1.0).log2()
            }
            _ => {
                let entries = self.generator_entries().min((self.width() as f64).powi(2) / 2.0) + self.width() as f64;
                0.25 * (6.0 + 9.0 * angle.sqrt()).max(9.0 * angle) * entries * columns
            }
        };
        let slice = 0.6 * self.terms.len() as f64 + step;
        1e-9 * (300.0 + self.slices as f64 * slice)
    }

    fn iteration_seconds(&self, guess: &[f64], samples: usize) -> f64 {
        let passes = if self.training.aim == Aim::Mean { 3.2 } else { 4.2 };
        passes * self.sample_seconds(guess) * (samples + 1) as f64 + 2e-5 + 7e-8 * self.pulse_length() as f64
    }

    /// Seconds to test a pulse and to make the analyses that the problem lists.
    pub fn testing_seconds(&self, guess: &[f64]) -> f64 {
        let (plan, compares) = (&self.testing, self.testing.views.contains(&View::Comparison));
        let analyses = usize::from(plan.worst_case) + 2 * usize::from(plan.adversary) + plan.views.len();
        let tests = 1 + if compares { 2 + self.references.len() } else { 0 };
        let nominal = if compares { self.iteration_seconds(guess, 1) * self.training.iterations as f64 } else { 0.0 };
        nominal + self.sample_seconds(guess) * (self.training.samples + tests * plan.samples + 3000 * analyses) as f64
    }

    /// Seconds for the whole run on one browser worker, if every iteration and round is used.
    pub fn run_seconds(&self, guess: &[f64]) -> f64 {
        let plan = &self.training;
        let training = self.iteration_seconds(guess, plan.samples) * plan.iterations as f64;
        let retesting = self.sample_seconds(guess) * self.testing.samples as f64 * plan.rounds as f64;
        training * (1 + plan.restarts + plan.rounds) as f64 + retesting + self.testing_seconds(guess)
    }
}
