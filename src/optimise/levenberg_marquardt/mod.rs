//! The Levenberg–Marquardt method, which minimises a sum of squares ‖r(x)‖² in a box. The damping follows Nielsen's
//! rule (Madsen, Nielsen and Tingleff, Methods for Non-Linear Least Squares Problems, 2004, section 3.2).
//!
//! With A = ∂r/∂x and the damping λ, the step is δ = −(AᵀA + λ)⁻¹Aᵀr. Valleys are curved, so the point x + δ is then
//! corrected with the same factorisation, as in geodesic acceleration (Transtrum and Sethna, arXiv:1201.5885).

mod jacobian;
#[cfg(test)]
mod tests;

use crate::math::vectors::dot;
use crate::util::error::Result;
use crate::util::work::Work;
use jacobian::{Jacobian, Step};
use nalgebra::DMatrix;

/// The first λ is this share of ‖r‖² times the sum of A's squared singular values.
const FIRST_DAMPING: f64 = 1e-2;

/// A step is corrected until it gains this share of what the linear model promised.
const GOOD_RATIO: f64 = 0.9;
const MAX_CORRECTIONS: usize = 4;

/// The method has stalled when this many values of λ in a row gain nothing.
const MAX_DAMPINGS: usize = 10;

/// A sum of squares to minimise. Its methods are `async`, so that they can wait for workers.
pub trait Residuals {
    /// Whatever else an evaluation finds that the caller wants back with the accepted point.
    type Details;

    type Gram: GramProduct;

    /// Returns the lowest and the highest value of each variable.
    fn bounds(&self) -> &[[f64; 2]];

    /// Returns the residuals at x with their Jacobian, or `None` if they are already as small as they can be computed.
    /// Each iteration starts with this call, which may choose the residuals that the iteration works with.
    async fn linearise(&mut self, x: &[f64]) -> Result<Option<Linearisation>>;

    /// Returns the residuals that the last linearisation chose, at another point. `None` rules the point out.
    async fn evaluate(&self, x: &[f64]) -> Result<Option<Evaluation<Self::Details>>>;

    /// Returns whether a step is short enough to try. The damping grows until it is.
    fn allows_step(&self, _change: &[f64]) -> bool {
        true
    }
}

/// A way to form BBᵀ. That product is most of the work for a large Jacobian, so the caller can bring one that is tuned
/// to the processor.
pub trait GramProduct {
    /// Returns BBᵀ, where `entry` gives B by its row and column.
    fn gram(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) -> DMatrix<f64>;
}

pub struct Linearisation {
    /// The value to minimise. It is ‖r‖², plus the squares of any residuals that were not chosen.
    pub value: f64,
    pub residuals: Vec<f64>,
    /// The gradient of each residual.
    pub rows: Vec<Vec<f64>>,
}

pub struct Evaluation<D> {
    /// The value to minimise, as in [`Linearisation::value`].
    pub value: f64,
    pub residuals: Vec<f64>,
    pub details: D,
}

/// A point that has been evaluated.
pub struct Candidate<D> {
    pub x: Vec<f64>,
    pub evaluation: Evaluation<D>,
}

/// The sizes of a Jacobian, from which the memory and the work of an iteration follow.
#[derive(Debug, Clone, Copy)]
pub struct JacobianShape {
    /// The number of residuals.
    pub rows: usize,
    /// The number of variables that can move.
    pub columns: usize,
    /// The length of a row as it is first computed, before it is reduced to those variables.
    pub row_length: usize,
}

impl JacobianShape {
    /// Returns how many numbers the Jacobian holds as it is first computed.
    pub fn entries(self) -> f64 {
        self.rows as f64 * self.row_length as f64
    }

    /// Returns the multiplications that form the smaller of AAᵀ and AᵀA, and factor it several times.
    pub fn gram_products(self) -> f64 {
        let shorter = self.rows.min(self.columns) as f64;
        let longer = self.rows.max(self.columns) as f64;
        shorter.powi(2) * (longer / 2.0 + shorter)
    }
}

/// The method's own state. The current point belongs to the caller.
#[derive(Default)]
pub struct LevenbergMarquardt {
    /// The damping λ for the next step. It is `None` at the start and after a stall.
    damping: Option<f64>,
    /// For each variable, whether the last step pressed it against a bound.
    is_pressed: Vec<bool>,
}

impl LevenbergMarquardt {
    /// Returns the bytes that an iteration holds. The Jacobian exists three times: as it arrives, as rows, and packed
    /// for its Gram matrix.
    pub fn scratch_bytes(shape: JacobianShape) -> f64 {
        3.0 * size_of::<f64>() as f64 * shape.entries()
    }

    /// Returns the work of one iteration's linear algebra: the Gram matrix, the passes over the Jacobian, and a fixed
    /// overhead.
    pub fn iteration_work(shape: JacobianShape) -> Work {
        Work::new(shape.gram_products()) + Work::new(40.0) * shape.entries() + Work::new(1.6e5)
    }

    /// Takes one iteration from x. Returns a point with a lower value, or `None` when the method has stalled.
    pub async fn step<R: Residuals>(&mut self, problem: &mut R, x: &[f64]) -> Result<Option<Candidate<R::Details>>> {
        let Some(Linearisation { value, residuals, rows }) = problem.linearise(x).await? else {
            return Ok(None);
        };
        let Some(jacobian) = Jacobian::<R::Gram>::new(rows, x, problem.bounds()) else {
            return Ok(None);
        };
        let first_damping = FIRST_DAMPING * value * jacobian.scale();
        let least_damping = f64::EPSILON * jacobian.scale();
        let mut damping = self.damping.take().unwrap_or(first_damping).max(least_damping);
        let mut growth = 2.0;
        self.is_pressed.resize(x.len(), true);
        for _ in 0..MAX_DAMPINGS {
            if let Some(step) = jacobian.step(&residuals, damping, &self.is_pressed)
                && problem.allows_step(&step.change)
            {
                let releases_variable = self.note_pressed(&step.is_pressed);
                let promised = dot(&residuals, &residuals) - dot(&step.residuals, &step.residuals);
                if promised > 4.0 * f64::EPSILON * value {
                    let good_enough = value - GOOD_RATIO * promised;
                    if let Some(candidate) = corrected(problem, x, &step, good_enough).await?
                        && candidate.evaluation.value < value
                    {
                        let gain_ratio = (value - candidate.evaluation.value) / promised;
                        self.damping = Some(damping * nielsen_factor(gain_ratio));
                        return Ok(Some(candidate));
                    }
                } else if promised >= 0.0 && !releases_variable {
                    // The step promises only rounding, and more damping would promise less.
                    break;
                }
            }
            damping *= growth;
            growth *= 2.0;
        }
        Ok(None)
    }

    /// Records which variables are pressed against a bound. Returns whether any has ceased to be.
    fn note_pressed(&mut self, is_pressed: &[bool]) -> bool {
        let releases_variable = self.is_pressed.iter().zip(is_pressed).any(|(&was, &is)| was && !is);
        self.is_pressed.copy_from_slice(is_pressed);
        releases_variable
    }
}

/// Returns the factor on λ after a step that gained this share of what was promised.
fn nielsen_factor(gain_ratio: f64) -> f64 {
    (1.0 - (2.0 * gain_ratio - 1.0).powi(3)).max(1.0 / 3.0)
}

/// Returns the end of the step, moved towards the residuals that the step promised until its value is `good_enough`.
async fn corrected<R: Residuals>(
    problem: &R,
    x: &[f64],
    step: &Step<'_, R::Gram>,
    good_enough: f64,
) -> Result<Option<Candidate<R::Details>>> {
    let Some(mut best) = candidate(problem, x, &step.change).await? else {
        return Ok(None);
    };
    for _ in 0..MAX_CORRECTIONS {
        if best.evaluation.value <= good_enough {
            break;
        }
        let pairs = best.evaluation.residuals.iter().zip(&step.residuals);
        let missed: Vec<f64> = pairs.map(|(found, promised)| found - promised).collect();
        let correction = step.factorisation.correction(&missed);
        if !problem.allows_step(&correction) {
            break;
        }
        match candidate(problem, &best.x, &correction).await? {
            Some(next) if next.evaluation.value < best.evaluation.value => best = next,
            _ => break,
        }
    }
    Ok(Some(best))
}

/// Evaluates x + change, moved into the box. Returns `None` if the problem rules that point out.
async fn candidate<R: Residuals>(problem: &R, x: &[f64], change: &[f64]) -> Result<Option<Candidate<R::Details>>> {
    let bounds = problem.bounds();
    let x: Vec<f64> = (0..x.len()).map(|k| moved_within(x[k], change[k], bounds[k])).collect();
    let evaluation = problem.evaluate(&x).await?;
    Ok(evaluation.map(|evaluation| Candidate { x, evaluation }))
}

/// Returns x + change within the bounds. A change that reaches a bound lands on it exactly, whatever the sum rounds to.
fn moved_within(x: f64, change: f64, [low, high]: [f64; 2]) -> f64 {
    if change <= low - x {
        low
    } else if change >= high - x {
        high
    } else {
        (x + change).clamp(low, high)
    }
}
