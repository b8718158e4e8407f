//! The linear algebra of one step: the δ within a box that minimises ‖r + Aδ‖² + λ‖δ‖². On the free variables it is
//! −(AᵀA + λ)⁻¹Aᵀr = −Aᵀ(AAᵀ + λ)⁻¹r, by whichever matrix is smaller.

use super::gram::gram;
use crate::math::vectors::{add_combination, dots};
use itertools::Itertools;
use nalgebra::{Cholesky, DMatrix, DVector, Dyn};

/// The active-set method solves at most this often. Its last step is then cut off at the bounds.
const MAX_SOLVES: usize = 8;

/// A, on the variables that have room to move. It has an even number of rows.
pub struct Jacobian {
    rows: Vec<Vec<f64>>,
    /// Which variables those are, and the lowest and the highest δ of each.
    columns: Vec<usize>,
    room: Vec<[f64; 2]>,
    /// How many variables there are in all.
    variables: usize,
    /// AAᵀ if A is wide, or else AᵀA.
    gram: DMatrix<f64>,
}

/// The factorisation for one λ, with some variables held on their bounds.
pub struct Solver<'a> {
    jacobian: &'a Jacobian,
    factor: Cholesky<f64, Dyn>,
    is_held: Vec<bool>,
}

pub struct Step<'a> {
    /// δ, for all variables.
    pub change: Vec<f64>,
    /// r + Aδ
    pub residuals: Vec<f64>,
    /// The variables that the next step should start by holding.
    pub stays: Vec<bool>,
    pub solver: Solver<'a>,
}

impl Jacobian {
    /// `None` if nothing can move.
    pub fn new(mut rows: Vec<Vec<f64>>, x: &[f64], bounds: &[[f64; 2]]) -> Option<Self> {
        rows.resize(rows.len().next_multiple_of(2), vec![0.0; x.len()]);
        let columns = bounds.iter().positions(|[low, high]| low < high).collect_vec();
        if columns.len() < x.len() {
            rows.iter_mut()
                .for_each(|row| *row = columns.iter().map(|&k| row[k]).collect());
        }
        let gram = if rows.len() <= columns.len() {
            gram(rows.len(), columns.len(), |j, k| rows[j][k])
        } else {
            gram(columns.len(), rows.len(), |j, k| rows[k][j])
        };
        let room = columns.iter().map(|&k| bounds[k].map(|side| side - x[k])).collect();
        gram.trace().is_normal().then_some(Self {
            rows,
            columns,
            room,
            variables: x.len(),
            gram,
        })
    }

    fn is_wide(&self) -> bool {
        self.rows.len() <= self.columns.len()
    }

    /// The sum of the squared singular values.
    pub fn scale(&self) -> f64 {
        self.gram.trace()
    }

    /// Aᵀ · weights
    fn transposed(&self, weights: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.columns.len()];
        let mut weights = weights.to_vec();
        weights.resize(self.rows.len(), 0.0);
        add_combination(&mut sum, &weights, &self.rows);
        sum
    }

    /// r + Aδ
    fn predict(&self, residuals: &[f64], change: &[f64]) -> Vec<f64> {
        residuals
            .iter()
            .zip(dots(&self.rows, change))
            .map(|(r, change)| r + change)
            .collect()
    }

    fn on_all_variables<T: Copy + Default>(&self, values: impl IntoIterator<Item = T>) -> Vec<T> {
        let mut all = vec![T::default(); self.variables];
        self.columns.iter().zip(values).for_each(|(&k, value)| all[k] = value);
        all
    }

    /// Takes these columns of A out of a Gram matrix.
    fn remove(&self, columns: &[usize], from: &mut DMatrix<f64>) {
        if self.is_wide() {
            *from -= gram(self.rows.len(), columns.len(), |j, k| self.rows[j][columns[k]]);
        } else {
            for &k in columns {
                from.row_mut(k).fill(0.0);
                from.column_mut(k).fill(0.0);
            }
        }
    }

    /// An active-set method. The variables in `stays` start held, where they are on a bound. Those that the step would take
    /// past a bound are held there, and the others solve again. `None` if the damping is too small to outweigh rounding.
    pub fn step(&self, residuals: &[f64], damping: f64, stays: &[bool]) -> Option<Step<'_>> {
        let n = self.columns.len();
        let mut gram = self.gram.clone();
        let mut arrivals = (0..n)
            .filter(|&k| stays[self.columns[k]] && self.room[k].contains(&0.0))
            .collect_vec();
        let mut is_held = vec![false; n];
        let mut change = vec![0.0; n];
        let mut solves = 0;
        let solver = loop {
            arrivals.iter().for_each(|&k| is_held[k] = true);
            if !arrivals.is_empty() {
                self.remove(&arrivals, &mut gram);
            }
            let mut damped = gram.clone();
            damped.set_diagonal(&gram.diagonal().add_scalar(damping));
            let solver = Solver {
                jacobian: self,
                factor: damped.cholesky()?,
                is_held,
            };
            change
                .iter_mut()
                .zip(&solver.is_held)
                .for_each(|(change, &is_held)| *change *= f64::from(is_held));
            let free = solver.solve(&self.predict(residuals, &change));
            arrivals = (0..n)
                .filter(|&k| free[k] < self.room[k][0] || free[k] > self.room[k][1])
                .collect();
            (0..n).for_each(|k| change[k] += free[k].clamp(self.room[k][0], self.room[k][1]));
            solves += 1;
            if arrivals.is_empty() || solves == MAX_SOLVES {
                break solver;
            }
            is_held = solver.is_held;
        };
        let residuals = self.predict(residuals, &change);
        // A held variable stays while the model's slope points outwards.
        let slopes = self.transposed(&residuals);
        let stays = (0..n).map(|k| change[k] == self.room[k][usize::from(slopes[k] + damping * change[k] < 0.0)]);
        Some(Step {
            stays: self.on_all_variables(stays),
            change: self.on_all_variables(change),
            residuals,
            solver,
        })
    }
}

impl Solver<'_> {
    fn solve(&self, residuals: &[f64]) -> Vec<f64> {
        let jacobian = self.jacobian;
        let size = self.jacobian.gram.nrows();
        let solve = |right: Vec<f64>| {
            Vec::from(
                self.factor
                    .solve(&DVector::from_vec(right).resize_vertically(size, 0.0))
                    .data,
            )
        };
        let moved = if jacobian.is_wide() {
            jacobian.transposed(&solve(residuals.to_vec()))
        } else {
            solve(jacobian.transposed(residuals))
        };
        moved
            .into_iter()
            .zip(&self.is_held)
            .map(|(change, &is_held)| if is_held { 0.0 } else { -change })
            .collect()
    }

    /// The change of the free variables that undoes these residuals.
    pub fn correction(&self, residuals: &[f64]) -> Vec<f64> {
        self.jacobian.on_all_variables(self.solve(residuals))
    }
}
