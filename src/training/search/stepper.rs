//! The point of a search, and what a method must do to move it.

use super::merit::MeritFunction;
use crate::model::Waveform;
use crate::optimise::Tangent;
use crate::training::ensemble::Metrics;
use crate::util::error::Result;

/// Where a search is. Its pulse may break the constraints that are left to the augmented Lagrangian.
pub struct Point {
    /// The variables.
    pub x: Vec<f64>,
    /// The waveform that x stands for.
    pub pulse: Waveform,
    /// The metrics that the last step found, on the model that it was taken on. Before any step they are the attempt's.
    pub metrics: Metrics,
    /// The merit function's value and gradient at x. Whoever changes x or that function must renew or clear them.
    pub tangent: Option<Tangent>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Step {
    /// The point has moved, and the merit function is lower there.
    Taken,
    /// The method finds no step that gains more than rounding. The point has not moved.
    Stalled,
}

/// A method of optimisation. It keeps what it has learnt about the merit function, but not the point. Between two of
/// its steps another method may therefore move the point, and the merit function may change a little.
pub trait Stepper {
    /// Takes one iteration.
    async fn step(&mut self, merit: &MeritFunction<'_>, point: &mut Point) -> Result<Step>;
}
