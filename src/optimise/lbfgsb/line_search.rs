//! A search along the line φ(α) = f(x + αp) for a step α that meets the weak Wolfe conditions (Nocedal and Wright,
//! Numerical Optimization, 2006, chapter 3).

use super::{SearchStatus, Tangent};
use crate::math::vectors::{dot, root_mean_square};

/// The condition of sufficient decrease is φ(α) ≤ φ(0) + c₁αφ′(0).
const WOLFE_C1: f64 = 1e-4;

/// The curvature condition is φ′(α) ≥ c₂φ′(0).
const WOLFE_C2: f64 = 0.9;

/// The search fails after this many evaluations. After half of them, sufficient decrease alone is enough.
const MAX_EVALUATIONS: usize = 20;

/// A step α, with the value φ(α) and the slope φ′(α) there.
#[derive(Clone, Copy)]
struct LinePoint {
    step: f64,
    value: f64,
    slope: f64,
}

pub struct LineSearch {
    /// The direction p.
    direction: Vec<f64>,
    /// The point at α = 0.
    start: LinePoint,
    /// The step α that is being tried.
    step: f64,
    max_step: f64,
    /// The longest step so far that decreases φ enough, but at which φ still falls steeply.
    too_short: LinePoint,
    /// The shortest step so far that does not decrease φ enough.
    too_long: Option<LinePoint>,
    evaluations: usize,
}

impl LineSearch {
    /// Starts from the point that has this tangent.
    pub fn new(tangent: &Tangent, direction: Vec<f64>, max_step: f64) -> Self {
        let start = LinePoint {
            step: 0.0,
            value: tangent.value,
            slope: dot(&direction, &tangent.gradient),
        };
        Self {
            direction,
            start,
            step: max_step.min(1.0),
            max_step,
            too_short: start,
            too_long: None,
            evaluations: 0,
        }
    }

    /// Returns whether evaluations are left, and the step promises to gain more than rounding.
    pub fn can_gain(&self) -> bool {
        let rounding = f64::EPSILON * self.start.value.abs();
        self.evaluations < MAX_EVALUATIONS && -self.start.slope * self.step > rounding
    }

    /// Returns x + αp for the step that is being tried, kept within the bounds against rounding.
    pub fn point(&self, x: &[f64], bounds: &[[f64; 2]]) -> Vec<f64> {
        let moved = x.iter().zip(&self.direction).map(|(x, p)| x + self.step * p);
        moved.zip(bounds).map(|(x, &[low, high])| x.clamp(low, high)).collect()
    }

    /// Returns the root-mean-square length of the step that is being tried.
    pub fn length(&self) -> f64 {
        self.step * root_mean_square(&self.direction)
    }

    /// Takes the tangent at [`LineSearch::point`], and either accepts the step or picks the next one to try.
    pub fn tell(&mut self, found: &Tangent) -> SearchStatus {
        self.evaluations += 1;
        let slope = if found.value.is_finite() {
            dot(&self.direction, &found.gradient)
        } else {
            0.0
        };
        let here = LinePoint {
            step: self.step,
            value: found.value,
            slope,
        };
        let sufficient = self.start.value + WOLFE_C1 * self.step * self.start.slope;
        let decreases = here.value < self.too_short.value && here.value <= sufficient;
        let is_steep = here.slope < WOLFE_C2 * self.start.slope;
        // A step that misses the longest by rounding could not be improved on, and the search would fail.
        let is_longest = self.step >= self.max_step * (1.0 - 1e-9);
        if decreases && (!is_steep || is_longest || self.evaluations > MAX_EVALUATIONS / 2) {
            return SearchStatus::Accepted;
        }
        if decreases {
            self.too_short = here;
        } else {
            self.too_long = Some(here);
        }
        self.step = match self.too_long {
            Some(too_long) => interpolate(self.too_short, too_long),
            None => (4.0 * self.step).min(self.max_step),
        };
        SearchStatus::Searching
    }
}

/// Returns the minimum of the cubic through two points, kept away from both (Nocedal and Wright, equation 3.59).
fn interpolate(a: LinePoint, b: LinePoint) -> f64 {
    let width = b.step - a.step;
    let d1 = a.slope + b.slope - 3.0 * (b.value - a.value) / width;
    let d2 = (d1 * d1 - a.slope * b.slope).sqrt();
    let share = 1.0 - (b.slope + d2 - d1) / (b.slope - a.slope + 2.0 * d2);
    let share = if share.is_finite() { share.clamp(0.05, 0.7) } else { 0.3 };
    a.step + width * share
}
