//! The eigenvalues and eigenvectors of a Hermitian matrix, and the functions `eigenket` and `dressed`.

use super::Matrix;
use itertools::Itertools;
use num_complex::Complex64;
use std::ops::Range;

/// Eigenvalues count as equal within this share of the largest.
const DEGENERACY: f64 = 1e-11;

pub struct Eigensystem {
    /// The eigenvalues, in rising order.
    pub values: Vec<f64>,
    /// The eigenvectors, one column for each eigenvalue.
    pub vectors: Matrix,
}

impl Eigensystem {
    /// nalgebra's solver gives NaN or wrong values for some very degenerate matrices, such as products of projectors.
    /// So its answer must solve AV = VΛ, or else Jacobi's slower method gives one.
    pub fn new(matrix: &Matrix) -> Self {
        let n = matrix.nrows();
        let scale = matrix.iter().fold(f64::MIN_POSITIVE, |most, z| most.max(z.l1_norm()));
        let unit = matrix.unscale(scale);
        let solved = unit.clone().try_symmetric_eigen(f64::EPSILON, 100 * n).filter(|found| {
            let scaled = Matrix::from_fn(n, n, |j, k| found.eigenvectors[(j, k)] * found.eigenvalues[k]);
            (&unit * &found.eigenvectors - scaled).norm() < 1e-13 * n as f64 * unit.norm()
        });
        match solved {
            Some(found) => Self::sorted((scale * found.eigenvalues).as_slice(), &found.eigenvectors),
            None => Self::by_rotations(matrix),
        }
    }

    /// Diagonalises by Jacobi's method alone.
    pub fn by_rotations(matrix: &Matrix) -> Self {
        let (values, vectors) = jacobi(matrix.clone());
        Self::sorted(&values, &vectors)
    }

    fn sorted(values: &[f64], vectors: &Matrix) -> Self {
        let order = (0..values.len())
            .sorted_by(|&a, &b| values[a].total_cmp(&values[b]))
            .collect_vec();
        Self {
            values: order.iter().map(|&k| values[k]).collect(),
            vectors: vectors.select_columns(&order),
        }
    }

    /// The indices of each set of equal eigenvalues.
    fn eigenspaces(&self) -> Vec<Range<usize>> {
        let gap = DEGENERACY * self.values[self.values.len() - 1].max(-self.values[0]);
        let ends = (1..self.values.len()).filter(|&k| self.values[k] - self.values[k - 1] > gap);
        [0].into_iter()
            .chain(ends)
            .chain([self.values.len()])
            .tuple_windows()
            .map(|(from, to)| from..to)
            .collect()
    }
}

/// Returns the eigenvalues and the eigenvectors, unsorted, by cyclic Jacobi rotations (Golub and Van Loan, Matrix
/// Computations, 2013, section 8.5).
fn jacobi(mut a: Matrix) -> (Vec<f64>, Matrix) {
    let n = a.nrows();
    let negligible = 1e-17 * a.norm();
    let mut vectors = Matrix::identity(n, n);
    for _ in 0..40 {
        for (p, q) in (0..n).flat_map(|p| (p + 1..n).map(move |q| (p, q))) {
            let size = a[(p, q)].norm();
            if size <= negligible {
                continue;
            }
            let (sin, cos) = (0.5 * (2.0 * size / (a[(q, q)].re - a[(p, p)].re)).atan()).sin_cos();
            let s = a[(p, q)] * (sin / size);
            for m in [&mut a, &mut vectors] {
                for j in 0..n {
                    (m[(j, p)], m[(j, q)]) = (m[(j, p)] * cos - m[(j, q)] * s.conj(), m[(j, p)] * s + m[(j, q)] * cos);
                }
            }
            for k in 0..n {
                (a[(p, k)], a[(q, k)]) = (a[(p, k)] * cos - a[(q, k)] * s, a[(p, k)] * s.conj() + a[(q, k)] * cos);
            }
            a[(p, q)] = Complex64::ZERO;
            a[(q, p)] = Complex64::ZERO;
        }
    }
    (a.diagonal().iter().map(|z| z.re).collect(), vectors)
}

/// The derivative of x/‖x‖, given that of x.
pub fn normalise_tangent(x: &Matrix, tangent: &Matrix) -> Matrix {
    let unit = x.normalize();
    (tangent - unit.scale(unit.dotc(tangent).re)).unscale(x.norm())
}

/// The ket Pr/‖Pr‖, for the projector P onto one eigenspace and a reference ket r, which fixes the phase.
pub struct Eigenket {
    system: Eigensystem,
    /// The indices of the eigenvectors that span the eigenspace.
    space: Range<usize>,
    /// The ket r in the eigenbasis.
    reference: Matrix,
}

impl Eigenket {
    /// Finds the eigenket of the k-th lowest eigenvalue, with its largest entry real and positive. Of equal entries the
    /// first counts.
    pub fn numbered(matrix: &Matrix, k: usize) -> Result<Self, String> {
        let system = Eigensystem::new(matrix);
        if !system.eigenspaces().contains(&(k..k + 1)) {
            return Err(format!(
                "eigenvalue {k} is degenerate, so it has no single eigenket; pick one with dressed(H, ket)"
            ));
        }
        let vector = system.vectors.column(k);
        let largest = vector.iter().fold(0.0, |most: f64, z| most.max(z.norm()));
        let level = vector
            .iter()
            .position(|z| z.norm() >= largest * (1.0 - 1e-9))
            .unwrap_or(0);
        Ok(Self {
            reference: system.vectors.rows(level, 1).adjoint(),
            space: k..k + 1,
            system,
        })
    }

    /// Finds the eigenket that is nearest to a ket, with a positive overlap.
    pub fn nearest(matrix: &Matrix, ket: &Matrix) -> Result<Self, String> {
        let system = Eigensystem::new(matrix);
        let reference = system.vectors.ad_mul(ket);
        let overlap = |space: &Range<usize>| reference.rows_range(space.clone()).norm();
        let largest = system.eigenspaces().iter().map(overlap).fold(0.0, f64::max);
        let nearest = system
            .eigenspaces()
            .into_iter()
            .filter(|space| overlap(space) > largest * (1.0 - 1e-9))
            .exactly_one();
        let rule = "dressed takes a ket that is nearer to one eigenket than to the others; \
                    eigenket(H, k) picks one by its energy";
        let space = nearest.map_err(|_| rule)?;
        Ok(Self {
            space,
            system,
            reference,
        })
    }

    fn projected(&self, coordinates: &Matrix) -> Matrix {
        coordinates.map_with_location(|j, _, z| z * f64::from(self.space.contains(&j)))
    }

    pub fn ket(&self) -> Matrix {
        &self.system.vectors * self.projected(&self.reference).normalize()
    }

    /// Returns the derivative of the ket, given those of H and of r. First-order perturbation theory gives
    /// dP_aj = dH_aj/(λ_a − λ_j), for a within the eigenspace and j outside it.
    pub fn tangent(&self, by_matrix: &Matrix, by_reference: Option<&Matrix>) -> Matrix {
        let Eigensystem { values, vectors } = &self.system;
        let projector = vectors.ad_mul(&(by_matrix * vectors)).map_with_location(|j, k, z| {
            match (self.space.contains(&j), self.space.contains(&k)) {
                (true, false) => z / (values[j] - values[k]),
                (false, true) => z / (values[k] - values[j]),
                _ => Complex64::ZERO,
            }
        });
        let mut change = projector * &self.reference;
        if let Some(tangent) = by_reference {
            change += self.projected(&vectors.ad_mul(tangent));
        }
        vectors * normalise_tangent(&self.projected(&self.reference), &change)
    }
}
