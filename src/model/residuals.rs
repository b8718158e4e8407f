//! Which problems are sums of squares, and what an iteration of least squares costs.

use super::{Form, Initial, Method, Model, Optimiser, Risk, Waveform};
use crate::document::Kind;
use crate::util::error::{Error, Result};
use crate::util::words::count;

/// The most numbers in a Jacobian, and the most multiplications for its Gram matrix. One worker forms that, and must still
/// hear Stop within a second.
const MAX_JACOBIAN: f64 = 6e6;
const MAX_GRAM_PRODUCTS: f64 = 1e9;

/// `auto` first tries least squares once L-BFGS-B has had the time of this many of its iterations. A trial that fails then
/// wastes about a fifth of the run.
pub const TRIAL_WAIT: f64 = 12.0;

impl Model {
    /// For each sample.
    pub fn residuals(&self) -> usize {
        self.target
            .entries
            .iter()
            .map(|entry| 2 * (entry.nominal.inputs.len() - usize::from(!entry.fixed_phase)))
            .sum()
    }

    /// The cost of a sample's Jacobian, in forward passes.
    pub fn jacobian_passes(&self) -> f64 {
        1.0 + 2.5 * self.residuals() as f64
    }

    /// The variables that can move.
    fn free_variables(&self) -> usize {
        let free = self
            .controls
            .iter()
            .filter(|control| !matches!(control.form, Form::Formula(_)));
        free.count() * self.slices + self.parameters.len()
    }

    fn gram_products(&self, rows: usize) -> f64 {
        let rows = rows as f64;
        let columns = self.free_variables() as f64;
        rows.min(columns).powi(2) * (rows.max(columns) / 2.0 + rows.min(columns))
    }

    /// Whether a Jacobian with this many rows is within the limits.
    pub fn fits_jacobian(&self, rows: usize) -> bool {
        self.jacobian_size(rows) <= MAX_JACOBIAN && self.gram_products(rows) <= MAX_GRAM_PRODUCTS
    }

    pub(super) fn jacobian_size(&self, rows: usize) -> f64 {
        let has_filters = self.filters().next().is_some();
        rows as f64
            * (self.controls.len() * if has_filters { self.steps() } else { self.slices } + self.parameters.len())
                as f64
    }

    /// Why least squares cannot serve with this many samples, in words that can follow "must not be `least-squares`".
    pub fn beyond_least_squares(&self, samples: usize) -> Option<String> {
        let entries = || self.target.entries.iter();
        let obstacles = [
            (self.decays(), "with `collapse`"),
            (
                entries().any(|entry| entry.kind == Kind::Observable),
                "for an observable target",
            ),
            (
                entries().any(|entry| entry.initial != Initial::Kets),
                "with a matrix for `initial`",
            ),
            (
                self.training.risk != Risk::Mean,
                "with an `objective` other than `mean`",
            ),
            (!self.constraints.avoid.is_empty(), "with `constraints.avoid`"),
            (
                self.constraints.energy_penalty > 0.0,
                "with `constraints.energy_penalty`",
            ),
        ];
        if let Some((_, setting)) = obstacles.iter().find(|(holds, _)| *holds) {
            return Some(format!(
                "{setting}: it needs an objective that is the squared distance of kets from their target"
            ));
        }
        let rows = samples.saturating_mul(self.residuals());
        (!self.fits_jacobian(rows)).then(|| {
            format!(
                "here: a Jacobian of {} residuals by {} variables is too large to factor",
                count(rows),
                count(self.free_variables())
            )
        })
    }

    /// The number of training samples after the last round.
    pub(super) fn most_samples(&self) -> usize {
        (0..self.training.rounds).fold(self.training.samples, |samples, _| {
            samples + self.training.added_per_round(samples)
        })
    }

    /// Whether training may take steps of least squares.
    pub fn may_use_least_squares(&self, samples: usize) -> bool {
        matches!(
            self.training.method,
            Method::Search {
                optimiser: Optimiser::LeastSquares | Optimiser::Auto,
                ..
            }
        ) && self.beyond_least_squares(samples).is_none()
    }

    pub(super) fn check_least_squares(&self) -> Result<()> {
        let is_asked = matches!(
            self.training.method,
            Method::Search {
                optimiser: Optimiser::LeastSquares,
                ..
            }
        );
        match self
            .beyond_least_squares(self.most_samples())
            .filter(|_| is_asked && self.training.iterations > 0)
        {
            Some(reason) => Err(Error::new(
                "training.method",
                format!("must not be `least-squares` {reason}; use `auto` or `lbfgs`"),
            )),
            None => Ok(()),
        }
    }

    /// Seconds for one iteration of least squares on one browser worker.
    pub fn least_squares_seconds(&self, pulse: &Waveform, samples: usize) -> f64 {
        let rows = samples * self.residuals();
        (self.jacobian_passes() * (samples as f64 + 0.5) + 3.0 * (samples + 1) as f64) * self.sample_seconds(pulse)
            + 2.5e-10 * self.gram_products(rows)
            + 1e-8 * self.jacobian_size(rows)
            + rows as f64 * self.pull_back_seconds()
            + 4e-5
            + self.shaping_seconds()
    }
}
