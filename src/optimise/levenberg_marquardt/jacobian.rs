//! The linear algebra of one step: the δ within a box that minimises ‖r + Aδ‖² + λ‖δ‖². On the free variables it is
//! −(AᵀA + λ)⁻¹Aᵀr = −Aᵀ(AAᵀ + λ)⁻¹r, by whichever matrix is smaller.

use super::GramProduct;
use crate::math::vectors::{add_combination, dots};
use itertools::Itertools;
use nalgebra::{Cholesky, DMatrix, DVector, Dyn};
use std::marker::PhantomData;

/// The active-set method solves at most this often. Its last step is then cut off at the bounds.
const MAX_SOLVES: usize = 8;

/// The Jacobian A, on the variables that have room to move.
pub struct Jacobian<G> {
    /// The rows of A. A row of zeros makes their number even, since the products take them in pairs.
    rows: Vec<Vec<f64>>,
    /// The variable that each column belongs to.
    columns: Vec<usize>,
    /// The lowest and the highest δ of each column.
    room: Vec<[f64; 2]>,
    /// The number of variables, with those that cannot move.
    variables: usize,
    /// The Gram matrix: AAᵀ if A is wide, or else AᵀA.
    gram: DMatrix<f64>,
    product: PhantomData<G>,
}

/// The factorisation for one λ, with some variables held on their bounds.
pub struct Factorisation<'a, G> {
    jacobian: &'a Jacobian<G>,
    factor: Cholesky<f64, Dyn>,
    is_held: Vec<bool>,
}

pub struct Step<'a, G> {
    /// The change δ of every variable.
    pub change: Vec<f64>,
    /// The residuals r + Aδ that the linear model predicts.
    pub residuals: Vec<f64>,
    /// For each variable, whether the step presses it against a bound. The next step starts by holding those.
    pub is_pressed: Vec<bool>,
    pub factorisation: Factorisation<'a, G>,
}

impl<G: GramProduct> Jacobian<G> {
    /// Returns `None` if no variable can change the residuals.
    pub fn new(mut rows: Vec<Vec<f64>>, x: &[f64], bounds: &[[f64; 2]]) -> Option<Self> {
        rows.resize(rows.len().next_multiple_of(2), vec![0.0; x.len()]);
        let columns = bounds.iter().positions(|[low, high]| low < high).collect_vec();
        if columns.len() < x.len() {
            for row in &mut rows {
                *row = columns.iter().map(|&k| row[k]).collect();
            }
        }
        let gram = if rows.len() <= columns.len() {
            G::gram(rows.len(), columns.len(), |j, k| rows[j][k])
        } else {
            G::gram(columns.len(), rows.len(), |j, k| rows[k][j])
        };
        let room = columns.iter().map(|&k| bounds[k].map(|side| side - x[k])).collect();
        gram.trace().is_normal().then_some(Self {
            rows,
            columns,
            room,
            variables: x.len(),
            gram,
            product: PhantomData,
        })
    }

    fn is_wide(&self) -> bool {
        self.rows.len() <= self.columns.len()
    }

    /// Returns the sum of the squared singular values.
    pub fn scale(&self) -> f64 {
        self.gram.trace()
    }

    /// Returns Aᵀ · weights.
    fn transposed(&self, weights: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.columns.len()];
        let mut weights = weights.to_vec();
        weights.resize(self.rows.len(), 0.0);
        add_combination(&mut sum, &weights, &self.rows);
        sum
    }

    /// Returns r + Aδ.
    fn predict(&self, residuals: &[f64], change: &[f64]) -> Vec<f64> {
        residuals
            .iter()
            .zip(dots(&self.rows, change))
            .map(|(r, change)| r + change)
            .collect()
    }

    /// Spreads one value for each column over all variables.
    fn on_all_variables<T: Copy + Default>(&self, values: impl IntoIterator<Item = T>) -> Vec<T> {
        let mut all = vec![T::default(); self.variables];
        for (&k, value) in self.columns.iter().zip(values) {
            all[k] = value;
        }
        all
    }

    /// Takes these columns of A out of a Gram matrix.
    fn remove(&self, columns: &[usize], from: &mut DMatrix<f64>) {
        if self.is_wide() {
            *from -= G::gram(self.rows.len(), columns.len(), |j, k| self.rows[j][columns[k]]);
        } else {
            for &k in columns {
                from.row_mut(k).fill(0.0);
                from.column_mut(k).fill(0.0);
            }
        }
    }

    /// Finds δ by an active-set method. A variable starts held if it `was_pressed` against a bound and is still on one.
    /// Those that the step would take past a bound are held there, and the others are solved for again. Returns `None`
    /// if the damping is too small to outweigh rounding.
    pub fn step(&self, residuals: &[f64], damping: f64, was_pressed: &[bool]) -> Option<Step<'_, G>> {
        let n = self.columns.len();
        let mut gram = self.gram.clone();
        let mut newly_held = (0..n)
            .filter(|&k| was_pressed[self.columns[k]] && self.room[k].contains(&0.0))
            .collect_vec();
        let mut is_held = vec![false; n];
        let mut change = vec![0.0; n];
        let mut solves = 0;
        let factorisation = loop {
            for &k in &newly_held {
                is_held[k] = true;
            }
            if !newly_held.is_empty() {
                self.remove(&newly_held, &mut gram);
            }
            let mut damped = gram.clone();
            damped.set_diagonal(&gram.diagonal().add_scalar(damping));
            let factorisation = Factorisation {
                jacobian: self,
                factor: damped.cholesky()?,
                is_held,
            };
            // The held variables keep their change, and the free ones start again from 0.
            for (change, &is_held) in change.iter_mut().zip(&factorisation.is_held) {
                *change *= f64::from(is_held);
            }
            let free = factorisation.solve(&self.predict(residuals, &change));
            newly_held.clear();
            for (k, &[low, high]) in self.room.iter().enumerate() {
                if free[k] < low || free[k] > high {
                    newly_held.push(k);
                }
                change[k] += free[k].clamp(low, high);
            }
            solves += 1;
            if newly_held.is_empty() || solves == MAX_SOLVES {
                break factorisation;
            }
            is_held = factorisation.is_held;
        };
        let residuals = self.predict(residuals, &change);
        let slopes = self.transposed(&residuals);
        // A variable is pressed against its bound while the damped model falls outwards.
        let is_pressed = (0..n).map(|k| {
            let [low, high] = self.room[k];
            let slope = slopes[k] + damping * change[k];
            let downhill_bound = if slope < 0.0 { high } else { low };
            change[k] == downhill_bound
        });
        Some(Step {
            is_pressed: self.on_all_variables(is_pressed),
            change: self.on_all_variables(change),
            residuals,
            factorisation,
        })
    }
}

impl<G: GramProduct> Factorisation<'_, G> {
    /// Returns −(AᵀA + λ)⁻¹Aᵀr for each column, with 0 for those that are held.
    fn solve(&self, residuals: &[f64]) -> Vec<f64> {
        let jacobian = self.jacobian;
        let solve = |right: Vec<f64>| {
            let padded = DVector::from_vec(right).resize_vertically(jacobian.gram.nrows(), 0.0);
            Vec::from(self.factor.solve(&padded).data)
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

    /// Returns the change of the free variables that undoes these residuals.
    pub fn correction(&self, residuals: &[f64]) -> Vec<f64> {
        self.jacobian.on_all_variables(self.solve(residuals))
    }
}
