//! L-BFGS-B (Byrd, Lu, Nocedal and Zhu, SIAM J. Sci. Comput. 16, 1190, 1995), which minimises a smooth function in a
//! box. The caller asks for a point, and tells its value and gradient.
//!
//! It is written here because `basin` and `lbfgsb-rs-pure` both call the objective themselves, and a gradient that is
//! spread over web workers cannot be waited for inside a call.

mod curvature;
mod line_search;
#[cfg(test)]
mod tests;

use crate::math::vectors::root_mean_square;
use crate::util::work::Work;
use curvature::LbfgsModel;
use line_search::LineSearch;

/// The number of past steps from which L-BFGS-B estimates the curvature, unless a caller has a reason to keep fewer.
pub const LBFGS_MEMORY: usize = 20;

/// A step is at most this many times as long as the first step, until longer ones have succeeded. A function may be
/// periodic, and then a leap along a flat direction finds a better value needlessly far from the start.
const FIRST_REACH: f64 = 4.0;

/// After that, a step is at most this many times as long as the longest so far.
const REACH_GROWTH: f64 = 2.0;

/// The value and the gradient of a function at one point.
#[derive(Debug, Default)]
pub struct Tangent {
    pub value: f64,
    pub gradient: Vec<f64>,
}

/// The method's own state. The current point x and the tangent there belong to the caller, which may also move them by
/// other means.
pub struct LbfgsbSolver {
    bounds: Vec<[f64; 2]>,
    curvature: LbfgsModel,
    line_search: Option<LineSearch>,
    /// The root-mean-square length of a step that has no curvature to go by.
    first_step: f64,
    /// The root-mean-square length of the longest step that may be taken now.
    reach: f64,
    /// No variable moves further than this in one step.
    max_move: f64,
}

impl LbfgsbSolver {
    /// Makes a solver that remembers `memory` steps.
    pub fn new(bounds: Vec<[f64; 2]>, memory: usize, first_step: f64, max_move: f64) -> Self {
        Self {
            bounds,
            curvature: LbfgsModel::new(memory),
            line_search: None,
            first_step,
            reach: FIRST_REACH * first_step,
            max_move,
        }
    }

    /// Returns how many vectors of the length of x a minimisation holds at most. Each remembered step takes two. The
    /// rest allows for the bounds, the Cauchy point, the line search and the caller's copies of the point.
    pub const fn scratch_vectors(memory: usize) -> usize {
        2 * memory + 24
    }

    /// Returns the work of one iteration's linear algebra, with [`LBFGS_MEMORY`] steps remembered. One part passes over
    /// those steps, and the other factors two small matrices.
    pub fn iteration_work(variables: usize) -> Work {
        Work::new(280.0) * variables + Work::new(8e4)
    }

    /// Drops the line search that is under way, and keeps the curvature. The caller must do this when it has moved the
    /// point itself, or changed the function.
    pub fn abandon_line_search(&mut self) {
        self.line_search = None;
    }

    /// Returns the next point to evaluate, or `None` when not even the steepest descent from x gets past rounding.
    pub fn ask(&mut self, x: &[f64], tangent: &Tangent) -> Option<Vec<f64>> {
        if self.line_search.is_none() {
            self.line_search = self.begin_line_search(x, tangent);
        }
        let can_gain = self.line_search.as_ref().is_some_and(LineSearch::can_gain);
        if !can_gain && !self.curvature.is_empty() {
            self.curvature.clear();
            self.line_search = self.begin_line_search(x, tangent);
        }
        let line_search = self.line_search.as_ref()?;
        line_search.can_gain().then(|| line_search.point(x, &self.bounds))
    }

    /// Takes the tangent that was `found` at the point last asked for. Returns that point if the caller should move
    /// there, and `None` if the line search goes on. An infinite value, with any gradient, rules the point out.
    pub fn tell(&mut self, x: &[f64], tangent: &Tangent, found: &Tangent) -> Option<Vec<f64>> {
        let mut line_search = self.line_search.take()?;
        if line_search.tell(found) == SearchStatus::Searching {
            self.line_search = Some(line_search);
            return None;
        }
        let next = line_search.point(x, &self.bounds);
        let gradient_change = difference(&found.gradient, &tangent.gradient);
        self.curvature.update(difference(&next, x), gradient_change);
        self.reach = self.reach.max(REACH_GROWTH * line_search.length());
        Some(next)
    }

    fn begin_line_search(&mut self, x: &[f64], tangent: &Tangent) -> Option<LineSearch> {
        if self.curvature.is_empty() {
            self.curvature.theta = root_mean_square(&tangent.gradient) / self.first_step;
        }
        let proposal = self.curvature.propose(x, &tangent.gradient, &self.bounds)?;
        let direction = difference(&proposal, x);
        let mut max_step = self.reach / root_mean_square(&direction);
        for ((x, &change), [low, high]) in x.iter().zip(&direction).zip(&self.bounds) {
            if change != 0.0 {
                let room = if change > 0.0 { high - x } else { x - low };
                max_step = max_step.min(room.min(self.max_move) / change.abs());
            }
        }
        Some(LineSearch::new(tangent, direction, max_step))
    }
}

fn difference(new: &[f64], old: &[f64]) -> Vec<f64> {
    new.iter().zip(old).map(|(new, old)| new - old).collect()
}

#[derive(Debug, PartialEq)]
pub enum SearchStatus {
    /// The point that was evaluated is the new iterate.
    Accepted,
    /// The line search goes on.
    Searching,
}

/// A solver together with its point, for a caller that minimises by this method alone.
pub struct Lbfgsb {
    /// The current iterate.
    pub x: Vec<f64>,
    tangent: Tangent,
    solver: LbfgsbSolver,
}

impl Lbfgsb {
    /// Starts at x. The other arguments are those of [`LbfgsbSolver::new`].
    pub fn new(x: Vec<f64>, bounds: Vec<[f64; 2]>, memory: usize, first_step: f64, max_move: f64) -> Self {
        Self {
            x,
            tangent: Tangent::default(),
            solver: LbfgsbSolver::new(bounds, memory, first_step, max_move),
        }
    }

    /// Sets the value and the gradient at the iterate: at the start, and whenever the function has changed.
    pub fn set_value(&mut self, value: f64, gradient: Vec<f64>) {
        self.tangent = Tangent { value, gradient };
        self.solver.abandon_line_search();
    }

    /// Returns the next point to evaluate, or `None` when no step gets past rounding.
    pub fn ask(&mut self) -> Option<Vec<f64>> {
        self.solver.ask(&self.x, &self.tangent)
    }

    /// Answers [`Lbfgsb::ask`]. An infinite value, with any gradient, rules the point out.
    pub fn tell(&mut self, value: f64, gradient: Vec<f64>) -> SearchStatus {
        let found = Tangent { value, gradient };
        let Some(next) = self.solver.tell(&self.x, &self.tangent, &found) else {
            return SearchStatus::Searching;
        };
        self.x = next;
        self.tangent = found;
        SearchStatus::Accepted
    }
}
