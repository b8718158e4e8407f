//! An initial state, as the kets that go into the kernel.

use super::parts::side_by_side;
use super::{Initial, TYPING_TOLERANCE};
use crate::document::Kind;
use crate::expr::Value;
use crate::math::{Eigensystem, MAX_DENSE_DIMENSION, Matrix};
use crate::model::compile::reader::{hermitian, ket, square};
use crate::util::error::{Result, require};
use crate::util::words::number;

/// An eigenvalue below this share of its matrix's norm is rounding.
const ROUNDING: f64 = 1e-12;

/// The state is ρ = Σ sign · |x⟩⟨x|, summed over the columns x of `kets`.
pub struct InitialState {
    pub kind: Initial,
    pub kets: Matrix,
    pub signs: Vec<f64>,
}

impl InitialState {
    /// Reads a ket or a matrix of d levels, for a target of this kind.
    ///
    /// A fixed matrix ρ goes in as its weighted eigenvectors. One that `varies` goes in as the columns of (1 + ρ)/2
    /// and, with the sign −1, of (1 − ρ)/2. Those have a derivative where eigenvectors have none.
    pub fn read(value: &Value, d: usize, target: Kind, varies: bool, place: &str) -> Result<Self> {
        if !matches!(value, Value::Matrix(matrix) if matrix.is_square()) {
            return Ok(Self {
                kind: Initial::Kets,
                kets: ket(value, d, place)?,
                signs: vec![1.0],
            });
        }
        require!(
            d <= MAX_DENSE_DIMENSION,
            place,
            "must be a ket above {MAX_DENSE_DIMENSION} levels, found a matrix"
        );
        let matrix = hermitian(square(value, d, "dims", place)?, place)?.dense();
        require!(matrix.norm() > 0.0, place, "must be a state, found the zero matrix");
        let is_deviation = is_traceless(&matrix);
        let trace = if is_deviation { 0.0 } else { matrix.trace().re };
        require!(
            trace > 0.0 || (is_deviation && target == Kind::Observable),
            place,
            "must be a ket or a density matrix, with a trace above 0, found the trace {}; \
             only an observable takes a traceless one",
            number(trace)
        );
        let (kind, rho) = if is_deviation {
            (Initial::Deviation, matrix)
        } else {
            (Initial::Density, matrix.unscale(trace))
        };
        let Eigensystem { values, vectors } = Eigensystem::new(&rho);
        require!(
            is_deviation || values[0] >= -TYPING_TOLERANCE,
            place,
            "must be a density matrix, which has no negative eigenvalue, found the eigenvalue {}",
            number(values[0] * trace)
        );
        if varies {
            let halves = [1.0, -1.0].map(|sign| (Matrix::identity(d, d) + rho.scale(sign)).scale(0.5));
            return Ok(Self {
                kind,
                kets: side_by_side(&halves),
                signs: [vec![1.0; d], vec![-1.0; d]].concat(),
            });
        }
        // The small negative eigenvalues of a typed density matrix are dropped.
        let weight = |k: usize| if is_deviation { values[k].abs() } else { values[k] };
        let kept: Vec<usize> = (0..d).filter(|&k| weight(k) > ROUNDING * rho.norm()).collect();
        let kets = Matrix::from_fn(d, kept.len(), |j, c| vectors[(j, kept[c])] * weight(kept[c]).sqrt());
        let signs = kept.iter().map(|&k| values[k].signum()).collect();
        Ok(Self {
            kind,
            kets: if is_deviation { kets } else { kets.normalize() },
            signs,
        })
    }

    /// The derivative of the kets of a matrix that varies, given the matrix's own derivative.
    pub fn tangent(matrix: &Matrix, tangent: &Matrix) -> Matrix {
        let (trace, by_trace) = if is_traceless(matrix) {
            (1.0, 0.0)
        } else {
            (matrix.trace().re, tangent.trace().re)
        };
        let half = (tangent - matrix.scale(by_trace / trace))
            .hermitian_part()
            .scale(0.5 / trace);
        side_by_side(&[half.clone(), -half])
    }
}

fn is_traceless(matrix: &Matrix) -> bool {
    matrix.trace().re.abs() <= 1e3 * ROUNDING * matrix.norm()
}
