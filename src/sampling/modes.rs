//! The strongest eigenvectors of a noise's covariance on the slices or the steps: its Karhunen–Loève modes.

use super::source::Slices;
use crate::document::Per;
use crate::math::fourier::{Fourier, convolve, sinc};
use crate::model::Correlation;
use itertools::Itertools;
use nalgebra::DMatrix;
use num_complex::Complex64;
use std::f64::consts::{PI, TAU};

/// A path of up to this many values gets its modes from the whole covariance matrix.
const MAX_WHOLE: usize = 128;

/// A longer one gets them from this many more cosines than modes, which are multiplied by that matrix this often.
const SPARE_COSINES: usize = 16;
const MULTIPLICATIONS: usize = 2;

/// A spectrum's bin stands as up to this many lines, and as fewer where all lines at all lags would pass that number.
const LINES_PER_BIN: usize = 32;
const MAX_PRODUCTS: usize = 100_000_000;

pub struct Mode {
    /// The mode's share of the noise's variance.
    pub share: f64,
    /// The eigenvector, times the root of its eigenvalue.
    pub path: Vec<f64>,
}

/// Returns the covariance of a noise of variance 1 at each lag, for a path with the values that `per` says.
pub fn autocovariance(correlation: &Correlation, per: Per, slices: Slices) -> Vec<f64> {
    let grid = if per == Per::Step { slices.steps() } else { slices };
    match correlation {
        Correlation::Time(time) => {
            let z = grid.dt() / time;
            let at_lag = |lag: usize| match (per, lag) {
                (Per::Slice, _) => (-z * lag as f64).exp(),
                (Per::Step, 0) if z < 1e-5 => 1.0 - z / 3.0,
                (Per::Step, 0) => 2.0 * (z + (-z).exp_m1()) / (z * z),
                (Per::Step, _) => (-z * (lag - 1) as f64).exp() * ((-z).exp_m1() / z).powi(2),
            };
            (0..grid.count).map(at_lag).collect()
        }
        Correlation::Spectrum(spectrum) => {
            let lines_per_bin = (MAX_PRODUCTS / (spectrum.bins.len() * grid.count)).clamp(1, LINES_PER_BIN);
            let mut covariance = vec![0.0; grid.count];
            for [f, share] in spectrum.bins.iter().flat_map(|bin| bin.lines(lines_per_bin)) {
                let kept = if per == Per::Step {
                    sinc(PI * f * grid.dt()).powi(2)
                } else {
                    1.0
                };
                let turn = Complex64::cis(TAU * f * grid.dt());
                let mut phasor = Complex64::from(share * kept);
                for sum in &mut covariance {
                    *sum += phasor.re;
                    phasor *= turn;
                }
            }
            covariance
        }
    }
}

/// Returns up to `count` modes for this autocovariance, the strongest first.
pub fn strongest(autocovariance: &[f64], count: usize) -> Vec<Mode> {
    let n = autocovariance.len();
    let basis = if n <= MAX_WHOLE.max(count + SPARE_COSINES) {
        DMatrix::identity(n, n)
    } else {
        let cosines = strongest_cosines(autocovariance, count + SPARE_COSINES);
        (0..MULTIPLICATIONS).fold(cosines, |basis, _| times_covariance(autocovariance, &basis).qr().q())
    };
    // The method of Rayleigh and Ritz diagonalises the covariance within that basis.
    let eigen = basis
        .tr_mul(&times_covariance(autocovariance, &basis))
        .symmetric_eigen();
    let values = &eigen.eigenvalues;
    let mode = |k: usize| {
        let variance = values[k].max(0.0);
        Mode {
            share: variance / (n as f64 * autocovariance[0]),
            path: (&basis * eigen.eigenvectors.column(k) * variance.sqrt())
                .as_slice()
                .to_vec(),
        }
    };
    let order = (0..values.len()).sorted_by(|&a, &b| values[b].total_cmp(&values[a]));
    order.take(count).map(mode).collect()
}

/// Multiplies each column by the symmetric Toeplitz matrix of the autocovariance.
fn times_covariance(autocovariance: &[f64], columns: &DMatrix<f64>) -> DMatrix<f64> {
    let n = autocovariance.len();
    let product = |column: &[f64]| {
        let from_earlier = convolve(autocovariance, column);
        let from_later = convolve(autocovariance, &column.iter().rev().copied().collect_vec());
        // Both convolutions hold the diagonal.
        let entry = |j: usize| from_earlier[j] + from_later[n - 1 - j] - autocovariance[0] * column[j];
        (0..n).map(entry).collect_vec()
    };
    DMatrix::from_iterator(n, columns.ncols(), columns.as_slice().chunks(n).flat_map(product))
}

/// The cosines with k half periods in the whole path are close to the modes of any stationary noise. This returns
/// those at whose frequencies the noise has the most power.
fn strongest_cosines(autocovariance: &[f64], count: usize) -> DMatrix<f64> {
    let n = autocovariance.len();
    // Each lag counts as often as it stands in the matrix.
    let weighted = |lag: usize| autocovariance.get(lag).map_or(0.0, |c| c * (n - lag) as f64);
    let power = Fourier::new(2 * n).transform((0..2 * n).map(|lag| weighted(lag).into()));
    let strongest = (0..n)
        .sorted_by(|&a, &b| power[b].re.total_cmp(&power[a].re))
        .collect_vec();
    DMatrix::from_fn(n, count, |j, k| {
        (PI * strongest[k] as f64 * (j as f64 + 0.5) / n as f64).cos()
    })
}
