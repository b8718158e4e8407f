//! The limited-memory BFGS model B = θI − W K⁻¹ Wᵀ, and its minimum within a box (Byrd, Lu, Nocedal and Zhu, 1995,
//! sections 3 to 5). The subspace minimum is projected into the box, as in Morales and Nocedal (ACM TOMS 38, 2011).
//!
//! The columns of W are y₀, s₀, y₁, s₁, …: changes of the gradient and of the point, oldest first.

use crate::math::vectors::{add_combination, dot, dots};
use nalgebra::{DMatrix, DVector};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub struct LbfgsModel {
    /// The columns of W.
    columns: Vec<Vec<f64>>,
    /// The Gram matrix WᵀW.
    gram: DMatrix<f64>,
    /// The most pairs (s, y) that are kept.
    capacity: usize,
    /// The scale θ = y·y/s·y of the newest pair.
    pub theta: f64,
}

/// The generalised Cauchy point: the first minimum of the model along the projected steepest descent.
struct Cauchy {
    point: Vec<f64>,
    /// The direction −g on the variables that are still free there, and 0 on the others.
    descent: Vec<f64>,
    /// For each variable, whether it is held on a bound there.
    active: Vec<bool>,
    /// The product p = Wᵀ · descent.
    along: DVector<f64>,
    /// The product Wᵀ(point − x), over the active variables.
    moved: DVector<f64>,
}

impl LbfgsModel {
    pub fn new(capacity: usize) -> Self {
        Self {
            columns: Vec::new(),
            gram: DMatrix::zeros(0, 0),
            capacity,
            theta: 1.0,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.columns.is_empty()
    }

    pub fn clear(&mut self) {
        self.columns.clear();
    }

    /// Adds a pair, unless its curvature s·y is too small to keep B positive definite.
    pub fn update(&mut self, mut s: Vec<f64>, mut y: Vec<f64>) {
        let sy = dot(&s, &y);
        let yy = dot(&y, &y);
        if sy.is_nan() || sy <= 1e-10 * (yy * dot(&s, &s)).sqrt() {
            return;
        }
        self.theta = yy / sy;
        // B does not change when a pair is scaled, and s·y = 1 keeps K well conditioned.
        let scale = sy.sqrt().recip();
        for x in s.iter_mut().chain(&mut y) {
            *x *= scale;
        }
        let dropped = if self.columns.len() == 2 * self.capacity { 2 } else { 0 };
        self.columns.drain(..dropped);
        let kept = self.columns.len();
        self.columns.extend([y, s]);
        let fresh = [kept, kept + 1].map(|k| dots(&self.columns, &self.columns[k]));
        let gram = DMatrix::from_fn(kept + 2, kept + 2, |j, k| match j.max(k).checked_sub(kept) {
            Some(new) => fresh[new][j.min(k)],
            None => self.gram[(j + dropped, k + dropped)],
        });
        self.gram = gram;
    }

    /// Returns K. Its entries are −sᵢ·yᵢ = −1 between yᵢ and itself, sᵢ·yⱼ/θ between sᵢ and yⱼ for i > j, and sᵢ·sⱼ/θ
    /// between sᵢ and sⱼ. All others are 0.
    fn middle(&self) -> DMatrix<f64> {
        DMatrix::from_fn(self.columns.len(), self.columns.len(), |j, k| match (j % 2, k % 2) {
            (0, 0) => -f64::from(j == k),
            (1, 0) if j / 2 <= k / 2 => 0.0,
            (0, 1) if k / 2 <= j / 2 => 0.0,
            _ => self.gram[(j, k)] / self.theta,
        })
    }

    /// Returns one row of W.
    fn row(&self, variable: usize) -> DVector<f64> {
        DVector::from_iterator(self.columns.len(), self.columns.iter().map(|column| column[variable]))
    }

    /// Finds the Cauchy point from x, where the gradient is g. `solve` multiplies by K⁻¹.
    fn cauchy(
        &self,
        x: &[f64],
        g: &[f64],
        bounds: &[[f64; 2]],
        solve: &dyn Fn(&DVector<f64>) -> DVector<f64>,
    ) -> Cauchy {
        // Along x − tg, each variable reaches one of its bounds at some time t.
        let bound = |i: usize| if g[i] < 0.0 { bounds[i][1] } else { bounds[i][0] };
        let time = |i: usize| {
            if g[i] == 0.0 {
                f64::INFINITY
            } else {
                (x[i] - bound(i)) / g[i]
            }
        };
        let active: Vec<bool> = (0..x.len())
            .map(|i| time(i) <= 0.0 || bounds[i][0] == bounds[i][1])
            .collect();
        let descent: Vec<f64> = g
            .iter()
            .zip(&active)
            .map(|(g, &active)| if active { 0.0 } else { -g })
            .collect();
        // Positive doubles sort as their bits do.
        let breaks = (0..x.len())
            .filter(|&i| !active[i] && time(i).is_finite())
            .map(|i| Reverse((time(i).to_bits(), i)));
        let mut breaks: BinaryHeap<_> = breaks.collect();
        let along = DVector::from_vec(dots(&self.columns, &descent));
        let mut path = DVector::zeros(along.len());
        let mut slope = -dot(&descent, &descent);
        let mut second_derivative = -self.theta * slope - along.dot(&solve(&along));
        let least_second_derivative = f64::EPSILON * self.theta * -slope;
        let mut t = 0.0;
        let mut cauchy = Cauchy {
            point: x.to_vec(),
            descent,
            active,
            moved: path.clone(),
            along,
        };
        while let Some(Reverse((_, i))) = breaks.pop() {
            let elapsed = time(i) - t;
            let reaches_bound = elapsed <= -slope / second_derivative.max(least_second_derivative);
            if !reaches_bound {
                break;
            }
            let row = self.row(i);
            let shift = bound(i) - x[i];
            let solved = solve(&row);
            path.axpy(elapsed, &cauchy.along, 1.0);
            slope += elapsed * second_derivative + g[i] * (g[i] + self.theta * shift - solved.dot(&path));
            second_derivative -= g[i] * (self.theta * g[i] + 2.0 * solved.dot(&cauchy.along) + g[i] * solved.dot(&row));
            cauchy.along.axpy(g[i], &row, 1.0);
            cauchy.moved.axpy(shift, &row, 1.0);
            cauchy.point[i] = bound(i);
            cauchy.descent[i] = 0.0;
            cauchy.active[i] = true;
            t = time(i);
        }
        t += (-slope / second_derivative.max(least_second_derivative)).max(0.0);
        for (x, &descent) in cauchy.point.iter_mut().zip(&cauchy.descent) {
            if descent != 0.0 {
                *x += t * descent;
            }
        }
        cauchy
    }

    /// Returns WᵀW over the free variables, from whichever of the two sets is smaller.
    fn free_gram(&self, active: &[bool]) -> DMatrix<f64> {
        let few_active = 2 * active.iter().filter(|&&active| active).count() < active.len();
        let picked: Vec<usize> = (0..active.len()).filter(|&i| active[i] == few_active).collect();
        if few_active && picked.is_empty() {
            return self.gram.clone();
        }
        let parts: Vec<Vec<f64>> = self
            .columns
            .iter()
            .map(|column| picked.iter().map(|&i| column[i]).collect())
            .collect();
        let entry = |j: usize, k: usize| {
            if few_active {
                self.gram[(j, k)] - dot(&parts[j], &parts[k])
            } else {
                dot(&parts[j], &parts[k])
            }
        };
        let mut gram = DMatrix::from_fn(parts.len(), parts.len(), |j, k| if j <= k { entry(j, k) } else { 0.0 });
        gram.fill_lower_triangle_with_upper_triangle();
        gram
    }

    /// Returns the model's minimum over the variables that are free at the Cauchy point, brought into the box. Returns
    /// `None` if rounding has made the model singular.
    pub fn propose(&self, x: &[f64], g: &[f64], bounds: &[[f64; 2]]) -> Option<Vec<f64>> {
        let middle = self.middle();
        if self.is_empty() {
            return Some(self.cauchy(x, g, bounds, &DVector::clone).point);
        }
        let factors = middle.clone().lu();
        if !factors.is_invertible() {
            return None;
        }
        let solve = |right: &DVector<f64>| factors.solve(right).unwrap_or_else(|| right.clone());
        let Cauchy {
            point,
            descent: mut step,
            active,
            along,
            moved,
        } = self.cauchy(x, g, bounds, &solve);
        // By Woodbury's identity, the free variables move by (−g + W(e − v/θ))/θ.
        let gram = self.free_gram(&active);
        let e = solve(&moved);
        let v = (middle - &gram / self.theta).lu().solve(&(-along - &gram * &e))?;
        add_combination(&mut step, (e - v / self.theta).as_slice(), &self.columns);
        let place = |i: usize| {
            if active[i] {
                point[i]
            } else {
                (x[i] + step[i] / self.theta).clamp(bounds[i][0], bounds[i][1])
            }
        };
        let proposal: Vec<f64> = (0..x.len()).map(place).collect();
        let slope: f64 = (0..x.len()).map(|i| (proposal[i] - x[i]) * g[i]).sum();
        Some(if slope < 0.0 { proposal } else { point })
    }
}
