//! Estimates of the memory that a run takes, and the limit on it.

use super::{Method, Model, Risk, Role};
use crate::document::Analysis;
use crate::util::error::{Result, require};
use crate::util::words::rounded;

pub const MEMORY_LIMIT: f64 = 1e9;

/// The number of corrections that L-BFGS-B keeps.
pub const LBFGS_MEMORY: usize = 20;

/// How many restarts train side by side. With few samples, more keep the lanes and the cores busy, if each takes at most
/// this many bytes.
const CONCURRENT_RESTARTS: [usize; 2] = [4, 16];
const FEW_SAMPLES: usize = 4;
const SMALL_OPTIMISER: f64 = 4e6;

/// The bytes in which a worker keeps changed problems ready, and the most that it keeps.
pub const VARIANTS_MEMORY: f64 = 6e7;
const MAX_VARIANTS: usize = 16;

/// The size of the widest SIMD vector.
const VECTOR_BYTES: f64 = 32.0;

impl Model {
    /// An upper estimate of the real entries in the generator, counting each term apart.
    pub(super) fn generator_entries(&self) -> f64 {
        let d = self.dimension as f64;
        let entries = self
            .terms
            .iter()
            .map(|term| match (term.operator.entries.len() as f64, term.role) {
                (n, Role::Collapse) => (2.0 * n * n + 4.0 * d * n).min(d.powi(4)),
                (n, Role::Loss) => (n * n).min(d * d) * if self.is_open() { 4.0 * d } else { 4.0 },
                (n, _) if self.is_open() => 2.0 * d * n,
                (n, _) if self.has_loss() => 4.0 * n,
                (n, _) => 2.0 * n,
            });
        entries.sum()
    }

    /// How many SIMD vectors the gradient's tape may hold. A longer pulse is replayed from checkpoints, and the square
    /// root balances the two kinds of storage. The kernel's interpolation needs room for 96 states.
    pub fn tape_length(&self) -> usize {
        let state = (self.width() * self.columns()) as f64;
        (state * (16.0 * self.steps() as f64).sqrt().max(32.0)).max((96.0 * state).clamp(500_000.0, 2_000_000.0))
            as usize
    }

    /// The bytes that one worker needs.
    fn worker_memory(&self) -> f64 {
        let gradients = self.training.iterations > 0 || self.testing.analyses.contains(&Analysis::Adversary);
        let states = if gradients {
            2.0 * self.tape_length() as f64
        } else {
            0.0
        } + 4.0 * (self.width() * self.columns()) as f64;
        // A cost on the way keeps the kets at the end of each step.
        let visited = if self.constraints.avoid.is_empty() || self.is_open() {
            0
        } else {
            self.width() * self.columns()
        };
        let states = states + visited as f64 * self.steps() as f64;
        let unattached = self.controls.len() - self.terms.iter().filter(|term| term.control().is_some()).count();
        let tables = (self.terms.len() + unattached + 1) as f64 * self.steps() as f64;
        // The bound over all paths keeps one state for each step.
        let nominal_state = if self.decays() { self.dimension } else { self.columns() } * self.dimension;
        let trajectory = if self.training.risk == Risk::Adversary {
            16.0 * nominal_state as f64 * self.steps() as f64
        } else {
            0.0
        };
        trajectory
            + VECTOR_BYTES * (states + 3.0 * tables + 3.0 * self.generator_entries().min((self.width() as f64).powi(2)))
            + 32.0 * self.generator_entries()
    }

    /// How many workers fit within the limit.
    pub fn max_workers(&self) -> usize {
        1 + ((MEMORY_LIMIT - self.memory()) / self.worker_memory()) as usize
    }

    /// The bytes that a run with one worker needs.
    pub fn memory(&self) -> f64 {
        self.memory_parts().iter().map(|part| part.0).sum()
    }

    /// The bytes for training from one guess.
    fn optimiser_memory(&self) -> f64 {
        let copies = match self.training.method {
            _ if self.training.iterations == 0 => 8,
            Method::Search { .. } => 2 * LBFGS_MEMORY + 24,
            Method::GradientFlow { .. } => 16,
        };
        // A Jacobian is held as messages, as rows and packed for its Gram matrix.
        let samples = [self.most_samples(), self.training.samples]
            .into_iter()
            .find(|&samples| self.may_use_least_squares(samples));
        let jacobian = samples
            .filter(|_| self.training.iterations > 0)
            .map_or(0.0, |samples| 3.0 * self.jacobian_size(samples * self.residuals()));
        8.0 * (copies as f64 * (self.pulse_length() + self.parameters.len()) as f64 + jacobian)
    }

    /// It follows from the problem alone, so that the number of workers changes nothing.
    pub fn concurrent_restarts(&self) -> usize {
        CONCURRENT_RESTARTS
            [usize::from(self.training.samples <= FEW_SAMPLES && self.optimiser_memory() <= SMALL_OPTIMISER)]
    }

    /// About the bytes that training takes. A short pulse fills only a part of its tape.
    pub fn variant_memory(&self) -> f64 {
        let unused = self
            .tape_length()
            .saturating_sub(16 * self.width() * self.columns() * self.steps());
        let unused = if self.training.iterations > 0 {
            2.0 * VECTOR_BYTES * unused as f64
        } else {
            0.0
        };
        self.worker_memory() - unused + self.optimiser_memory()
    }

    /// How many problems like this one train side by side in a sweep. It too follows from the problem alone.
    pub fn concurrent_variants(&self) -> usize {
        ((VARIANTS_MEMORY / self.variant_memory()) as usize).clamp(1, MAX_VARIANTS)
    }

    /// For each part: its bytes, the key to blame, and the advice.
    fn memory_parts(&self) -> [(f64, &'static str, &'static str); 3] {
        let paths = self
            .uncertainties
            .iter()
            .filter(|uncertainty| uncertainty.is_noise())
            .count();
        [
            (
                self.worker_memory(),
                if self.substeps > 1 { "substeps" } else { "slices" },
                "use fewer slices, levels or terms",
            ),
            (
                self.optimiser_memory() * (self.training.restarts + 1).min(self.concurrent_restarts()) as f64,
                "slices",
                "use fewer slices or controls",
            ),
            (
                8.0 * self.testing.samples as f64 * (8 + paths * self.slices) as f64,
                "testing.samples",
                "use fewer test samples, since the result holds each noise path",
            ),
        ]
    }

    pub(super) fn check_memory(&self) -> Result<()> {
        let parts = self.memory_parts();
        let (_, place, advice) = parts.iter().fold(
            parts[0],
            |largest, part| if part.0 > largest.0 { *part } else { largest },
        );
        let needed = rounded(self.memory() / 1e9, 3);
        require!(
            self.memory() <= MEMORY_LIMIT,
            place,
            "a run may take at most 1 GB of memory, and this one would take about {needed} GB; {advice}"
        );
        Ok(())
    }
}
