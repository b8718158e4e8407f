//! The tasks. Each file has one task or two, with the answer and the way in which it is computed.

mod batched;
mod columns;
mod dense_fidelity;
mod gradient;
mod path_deviation;
mod residuals;
mod scoring;
mod sensitivity;
mod trace;
mod z_overlaps;

pub use batched::BatchedGradients;
pub use columns::ByColumns;
pub use dense_fidelity::DenseFidelity;
pub use gradient::{Differentiated, Gradient};
pub use path_deviation::PathDeviation;
pub use residuals::Residuals;
pub use scoring::{Probe, Scored, Scoring};
pub use sensitivity::Sensitivity;
pub use trace::{Observation, Trace};
pub use z_overlaps::ZOverlaps;

use crate::model::Model;

/// A gradient takes about the work of this many forward passes.
const GRADIENT_PASSES: f64 = 3.0;

/// Whether the pulse acts only through its controls' operators, and J depends only on the final states and a fixed
/// target. The lines must be the same for all samples, and end with the pulse. Only then can a sample be cut into its
/// columns, or share a pack with other pulses.
fn is_plain(model: &Model) -> bool {
    !model.factors_follow_pulse()
        && !model.duration.is_trained()
        && !model.target.varies()
        && model.settle.steps == 0
        && !model.has_uncertain_filters()
        && model.costs.first_running().is_none()
}
