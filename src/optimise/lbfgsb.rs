//! L-BFGS-B (Byrd, Lu, Nocedal and Zhu, SIAM J. Sci. Comput. 16, 1190, 1995), which minimises a smooth function in a
//! box. The line search is for the weak Wolfe conditions (Nocedal and Wright, Numerical Optimization, 2006, chapter 3).
//! The caller asks for a point, and tells its value and gradient.
//!
//! It is written here because `basin` and `lbfgsb-rs-pure` both call the objective themselves, and a gradient that is
//! spread over web workers cannot be waited for inside a call.

use super::curvature::LbfgsModel;
use crate::math::vectors::{dot, root_mean_square};

/// Wolfe's conditions: sufficient decrease, and curvature.
const WOLFE_C1: f64 = 1e-4;
const WOLFE_C2: f64 = 0.9;
const MAX_TRIALS: usize = 20;

/// A step is at most this many times the first step's size, or that many times the longest so far. The objective is periodic
/// in the pulse's area, so a leap along a flat direction may find a better value far from the guess, at a needless power.
const FIRST_REACH: f64 = 4.0;
const REACH_GROWTH: f64 = 2.0;

#[derive(Debug, PartialEq)]
pub enum SearchStatus {
    /// The point told is the new iterate.
    Accepted,
    /// The line search goes on.
    Searching,
}

/// α, φ(α) and φ′(α), where φ(α) = f(x + αp).
#[derive(Clone, Copy)]
struct Trial {
    step: f64,
    value: f64,
    slope: f64,
}

struct LineSearch {
    /// p
    direction: Vec<f64>,
    /// φ′(0)
    slope: f64,
    /// The α that is being tried.
    step: f64,
    max_step: f64,
    too_short: Trial,
    too_long: Option<Trial>,
    trials: usize,
}

pub struct Lbfgsb {
    /// x_k, f(x_k) and ∇f(x_k).
    pub x: Vec<f64>,
    pub value: f64,
    gradient: Vec<f64>,
    bounds: Vec<[f64; 2]>,
    curvature: LbfgsModel,
    search: Option<LineSearch>,
    /// The root-mean-square size of a step without any curvature to go by.
    first_step: f64,
    /// The same for the longest step that may be taken now.
    reach: f64,
    /// No variable moves further than this in one step.
    max_move: f64,
}

impl Lbfgsb {
    pub fn new(x: Vec<f64>, bounds: Vec<[f64; 2]>, memory: usize, first_step: f64, max_move: f64) -> Self {
        Self {
            x,
            value: 0.0,
            gradient: Vec::new(),
            bounds,
            curvature: LbfgsModel::new(memory),
            search: None,
            first_step,
            reach: FIRST_REACH * first_step,
            max_move,
        }
    }

    /// Sets the value and the gradient at the iterate: at the start, and whenever the objective has changed.
    pub fn set_value(&mut self, value: f64, gradient: Vec<f64>) {
        (self.value, self.gradient, self.search) = (value, gradient, None);
    }

    /// The next point to evaluate, or `None` when not even the steepest descent gets past rounding.
    pub fn ask(&mut self) -> Option<Vec<f64>> {
        let rounding = f64::EPSILON * self.value.abs();
        let useful = |search: &LineSearch| search.trials < MAX_TRIALS && -search.slope * search.step > rounding;
        if self.search.is_none() {
            self.search = self.begin_search();
        }
        if !self.search.as_ref().is_some_and(useful) && !self.curvature.is_empty() {
            self.curvature.clear();
            self.search = self.begin_search();
        }
        self.search
            .as_ref()
            .filter(|search| useful(search))
            .map(|search| self.point(search))
    }

    fn point(&self, search: &LineSearch) -> Vec<f64> {
        let moved = self.x.iter().zip(&search.direction).map(|(x, d)| x + search.step * d);
        moved
            .zip(&self.bounds)
            .map(|(x, &[low, high])| x.clamp(low, high))
            .collect()
    }

    fn begin_search(&mut self) -> Option<LineSearch> {
        if self.curvature.is_empty() {
            self.curvature.theta = root_mean_square(&self.gradient) / self.first_step;
        }
        let proposal = self.curvature.propose(&self.x, &self.gradient, &self.bounds)?;
        let direction: Vec<f64> = proposal.iter().zip(&self.x).map(|(to, from)| to - from).collect();
        let room = |((x, d), [low, high]): ((&f64, &f64), &[f64; 2])| {
            (if *d > 0.0 { high - x } else { x - low }).min(self.max_move) / d.abs()
        };
        let max_step = self
            .x
            .iter()
            .zip(&direction)
            .zip(&self.bounds)
            .filter(|((_, d), _)| **d != 0.0)
            .map(room)
            .fold(self.reach / root_mean_square(&direction), f64::min);
        let slope = dot(&direction, &self.gradient);
        let too_short = Trial {
            step: 0.0,
            value: self.value,
            slope,
        };
        Some(LineSearch {
            direction,
            slope,
            step: max_step.min(1.0),
            max_step,
            too_short,
            too_long: None,
            trials: 0,
        })
    }

    /// Answers [`Lbfgsb::ask`]. An infinite value, with any gradient, rules the point out.
    pub fn tell(&mut self, value: f64, gradient: Vec<f64>) -> SearchStatus {
        let Some(mut search) = self.search.take() else {
            return SearchStatus::Searching;
        };
        search.trials += 1;
        let trial = Trial {
            step: search.step,
            value,
            slope: if value.is_finite() {
                dot(&search.direction, &gradient)
            } else {
                0.0
            },
        };
        let decreases = value < search.too_short.value && value <= self.value + WOLFE_C1 * search.step * search.slope;
        let steep = trial.slope < WOLFE_C2 * search.slope;
        // A step that misses the longest by rounding could not be improved on, and the search would fail.
        let is_longest = search.step >= search.max_step * (1.0 - 1e-9);
        if decreases && (!steep || is_longest || search.trials > MAX_TRIALS / 2) {
            let x = self.point(&search);
            let difference = |new: &[f64], old: &[f64]| new.iter().zip(old).map(|(new, old)| new - old).collect();
            self.curvature
                .update(difference(&x, &self.x), difference(&gradient, &self.gradient));
            self.reach = self
                .reach
                .max(REACH_GROWTH * search.step * root_mean_square(&search.direction));
            (self.x, self.value, self.gradient) = (x, value, gradient);
            return SearchStatus::Accepted;
        }
        if decreases {
            search.too_short = trial;
        } else {
            search.too_long = Some(trial);
        }
        search.step = match search.too_long {
            Some(too_long) => interpolate(search.too_short, too_long),
            None => (4.0 * search.step).min(search.max_step),
        };
        self.search = Some(search);
        SearchStatus::Searching
    }
}

/// The minimum of the cubic through two trials, kept away from both (Nocedal and Wright, equation 3.59).
fn interpolate(a: Trial, b: Trial) -> f64 {
    let width = b.step - a.step;
    let d1 = a.slope + b.slope - 3.0 * (b.value - a.value) / width;
    let d2 = (d1 * d1 - a.slope * b.slope).sqrt();
    let share = 1.0 - (b.slope + d2 - d1) / (b.slope - a.slope + 2.0 * d2);
    a.step + width * if share.is_finite() { share.clamp(0.05, 0.7) } else { 0.3 }
}
