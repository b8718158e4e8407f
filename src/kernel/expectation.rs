//! The expectation value ⟨A⟩ as a function of one column's real coordinates x. It is ⟨ψ|A|ψ⟩ for a ket, and Tr(Aρ) for
//! a density matrix.

use crate::math::Operator;
use std::f64::consts::SQRT_2;
use std::ops::{Add, Mul};

/// A real number, or a SIMD vector of them.
pub trait Real: Copy + Add<Output = Self> + Mul<Output = Self> {}
impl<T: Copy + Add<Output = T> + Mul<Output = T>> Real for T {}

pub enum Expectation<T = f64> {
    /// For a density matrix, ⟨A⟩ = Σ a · x[j] over the entries (j, a).
    Linear(Vec<(usize, T)>),
    /// For a ket, ⟨A⟩ = Σ a · x[j] · x[k] over the entries (j, k, a) of a symmetric matrix.
    Quadratic(Vec<(usize, usize, T)>),
}

impl<T: Real> Expectation<T> {
    /// The operator must be Hermitian. `splat` converts a double to a T.
    pub fn new(operator: &Operator, is_open: bool, splat: impl Fn(f64) -> T) -> Self {
        let d = operator.dimension;
        let entries = operator.entries.iter().copied();
        if is_open {
            let upper = entries.filter(|(j, k, _)| j <= k).flat_map(|(j, k, z)| {
                let z = if j == k { z.re.into() } else { SQRT_2 * z };
                [(j * d + k, z.re), (k * d + j, z.im)]
            });
            return Self::Linear(upper.filter(|(_, a)| *a != 0.0).map(|(at, a)| (at, splat(a))).collect());
        }
        let blocks = entries.flat_map(|(j, k, z)| {
            [
                (2 * j, 2 * k, z.re),
                (2 * j, 2 * k + 1, -z.im),
                (2 * j + 1, 2 * k, z.im),
                (2 * j + 1, 2 * k + 1, z.re),
            ]
        });
        Self::Quadratic(
            blocks
                .filter(|(.., a)| *a != 0.0)
                .map(|(j, k, a)| (j, k, splat(a)))
                .collect(),
        )
    }

    /// Returns `sum` + ⟨A⟩.
    #[inline(always)]
    pub fn add_to(&self, mut sum: T, x: &[T]) -> T {
        match self {
            Self::Linear(entries) => {
                for &(j, a) in entries {
                    sum = sum + a * x[j];
                }
            }
            Self::Quadratic(entries) => {
                for &(j, k, a) in entries {
                    sum = sum + a * x[j] * x[k];
                }
            }
        }
        sum
    }

    /// Adds weight · ∂⟨A⟩/∂x. A density matrix's x is not read.
    #[inline(always)]
    pub fn add_gradient(&self, weight: T, x: &[T], gradient: &mut [T]) {
        match self {
            Self::Linear(entries) => {
                for &(j, a) in entries {
                    gradient[j] = gradient[j] + weight * a;
                }
            }
            Self::Quadratic(entries) => {
                for &(j, k, a) in entries {
                    gradient[j] = gradient[j] + (weight + weight) * a * x[k];
                }
            }
        }
    }
}
