//! The process fidelity of the channel on a gate's qubits, with the other subsystems traced out and, if the target
//! allows it, with the best Z rotations for this sample.
//!
//! The *frames* Fⱼ hold the qubits' n kets with the others in their level j. A final state ρ reduces to Σ Fⱼ†ρFⱼ. Kets
//! ψₖ, which started with the others in the k-th ket of their mixture, give the Kraus operators Fⱼ†ψₖ.

use super::entry::{amplitudes, density_coordinates, ket_coordinates};
use crate::document::FreeZ;
use crate::kernel::hermitian;
use crate::math::Matrix;
use crate::math::z_rotations::{best_angles, followed_by_z};
use crate::model::{Entry, Model, Transfer};
use nalgebra::{DMatrix, DMatrixView};
use num_complex::Complex64;

pub struct Channel {
    /// The gate V on n levels.
    gate: Matrix,
    frames: Frames,
    /// Whether each final state is scored with its own best Z rotations.
    fits_z: bool,
}

enum Frames {
    /// The frames Fⱼ, side by side.
    OfKets(Matrix),
    /// Column s holds the coordinates of Σ FⱼBₛFⱼ†, for the Hermitian basis B on n levels.
    OfDensities(DMatrix<f64>),
}

/// The Hermitian matrix on n levels that has these coordinates.
fn hermitian_matrix(n: usize, coordinates: &[f64]) -> Matrix {
    let mut matrix = Matrix::zeros(n, n);
    for (coordinate, x) in coordinates.iter().enumerate() {
        for (a, b, z) in hermitian::basis(n, coordinate) {
            matrix[(a, b)] += z * x;
        }
    }
    matrix
}

impl Channel {
    pub fn new(model: &Model, entry: &Entry, transfer: &Transfer) -> Self {
        let n = entry.gate_levels();
        let frames = entry.frames(transfer);
        Self {
            gate: entry.gate(transfer),
            frames: if model.is_open() {
                Frames::OfDensities(DMatrix::from_vec(model.width(), n * n, density_coordinates(&frames, n)))
            } else {
                Frames::OfKets(frames)
            },
            fits_z: entry.free_z == Some(FreeZ::Each),
        }
    }

    /// The overlap matrix M of a final state, with which the process fidelity to Z(φ)V is e†Me.
    pub fn overlaps(&self, state: &[f64]) -> Matrix {
        match &self.frames {
            Frames::OfKets(frames) => self.overlaps_of_kraus(&kraus_operators(frames, state)),
            Frames::OfDensities(frames) => self.overlaps_of_images(&reduced_images(frames, state)),
        }
    }

    /// M = Σ t t†/n², summed over the Kraus operators K, where t is the diagonal of KV†.
    fn overlaps_of_kraus(&self, kraus: &Matrix) -> Matrix {
        let n = self.gate.nrows();
        let mut overlaps = Matrix::zeros(n, n);
        for corner in corners(kraus, n) {
            let diagonal = kraus.view(corner, (n, n)).zip_map(&self.gate, |k, v| k * v.conj());
            let t = diagonal.column_sum().unscale(n as f64);
            overlaps.gerc(Complex64::ONE, &t, &t, Complex64::ONE);
        }
        overlaps
    }

    /// Mₐᵦ = Σ ρₐᵦ (VBV†)ᵦₐ/n², summed over the basis matrices B and their reduced images ρ.
    fn overlaps_of_images(&self, images: &DMatrix<f64>) -> Matrix {
        let n = self.gate.nrows();
        let wanted = density_coordinates(&self.gate, n);
        let mut overlaps = Matrix::zeros(n, n);
        for (image, wanted) in images.as_slice().chunks(n * n).zip(wanted.chunks(n * n)) {
            overlaps += hermitian_matrix(n, image).component_mul(&hermitian_matrix(n, wanted).conjugate());
        }
        overlaps.unscale((n * n) as f64)
    }

    /// The gate that a final state is compared with.
    fn wanted_gate(&self, overlaps: impl FnOnce() -> Matrix) -> Matrix {
        if self.fits_z {
            followed_by_z(&self.gate, &best_angles(&overlaps()))
        } else {
            self.gate.clone()
        }
    }

    /// Returns the process fidelity J of a final state, and writes ∂J/∂state. Angles that are fitted maximise J, so
    /// their own change adds nothing to the derivative.
    pub fn read(&self, state: &[f64], gradient: &mut [f64]) -> f64 {
        let n = self.gate.nrows();
        match &self.frames {
            Frames::OfKets(frames) => {
                // J = Σ |τ|², with τ = Tr(V†K)/n for each Kraus operator K.
                let kraus = kraus_operators(frames, state);
                let wanted = self.wanted_gate(|| self.overlaps_of_kraus(&kraus)).unscale(n as f64);
                let mut performance = 0.0;
                let mut by_kraus = Matrix::zeros(kraus.nrows(), kraus.ncols());
                for corner in corners(&kraus, n) {
                    let overlap = wanted.dotc(&kraus.view(corner, (n, n)));
                    performance += overlap.norm_sqr();
                    by_kraus
                        .view_mut(corner, (n, n))
                        .copy_from(&(&wanted * (2.0 * overlap)));
                }
                gradient.copy_from_slice(&ket_coordinates(&(frames * by_kraus)));
                performance
            }
            Frames::OfDensities(frames) => {
                // J = Σ Tr(VBV† ρ)/n², summed over the basis matrices B and their reduced images ρ.
                let images = reduced_images(frames, state);
                let gate = self.wanted_gate(|| self.overlaps_of_images(&images));
                let wanted = DMatrix::from_vec(n * n, n * n, density_coordinates(&gate, n)).unscale((n * n) as f64);
                gradient.copy_from_slice((frames * &wanted).as_slice());
                wanted.dot(&images)
            }
        }
    }
}

/// Block (j, k) of the result is the Kraus operator Fⱼ†ψₖ.
fn kraus_operators(frames: &Matrix, state: &[f64]) -> Matrix {
    let d = frames.nrows();
    frames.ad_mul(&Matrix::from_iterator(d, state.len() / (2 * d), amplitudes(state)))
}

/// The first row and the first column of each n × n block.
fn corners(blocks: &Matrix, n: usize) -> impl Iterator<Item = (usize, usize)> + use<> {
    itertools::iproduct!((0..blocks.nrows()).step_by(n), (0..blocks.ncols()).step_by(n))
}

/// Each column of the result holds the coordinates of one final density matrix, reduced to the qubits.
fn reduced_images(frames: &DMatrix<f64>, state: &[f64]) -> DMatrix<f64> {
    frames.tr_mul(&DMatrixView::from_slice(state, frames.nrows(), frames.ncols()))
}
