//! Training points whose means and covariances are those of the distributions, as far as their number allows.
//!
//! Each steady uncertainty, and each of the strongest modes of each noise, gets a *column* with one number for each
//! point. The columns are orthogonal, with a mean of 0 and a mean square of 1. The points come in pairs of opposite
//! sign, so odd moments vanish too, and the mean error is right to third order in the uncertainties.

use super::modes::{Mode, autocovariance, strongest};
use super::random::normal_quantile;
use super::source::{Numbers, Slices};
use super::{DualPoint, Purpose, RandomStream};
use crate::math::vectors::{dot, orthogonalise, peak};
use crate::math::{Dual, Signal};
use crate::model::{Distribution, Law, Model, is_zero};
use itertools::Itertools;

/// The noises have at most this many modes together, and those hold at most that many numbers.
const MAX_MODES: usize = 256;
const MAX_NUMBERS: usize = 1_000_000;

/// A column that keeps less than this share of its length beside the earlier ones depends on them.
const DEPENDENT: f64 = 1e-6;

/// A uniform distribution of variance 1 reaches this far, which is √3.
const UNIFORM_REACH: f64 = 1.732_050_807_568_877;

/// A uniform column that passes that reach is cut back and made orthogonal again, at most this often.
const MAX_CUTS: usize = 200;

pub struct Balanced {
    /// For each steady uncertainty, its value at each point. A noise has its mean there.
    values: Vec<Vec<f64>>,
    /// Each mode that has a column, with the index of its uncertainty.
    modes: Vec<(usize, Mode, Vec<f64>)>,
}

/// The columns that have been given out, each scaled to length 1. The first is constant.
struct Columns {
    count: usize,
    taken: Vec<Vec<f64>>,
}

impl Columns {
    fn new(count: usize) -> Self {
        Self {
            count,
            taken: vec![vec![(count as f64).sqrt().recip(); count]],
        }
    }

    /// Makes the column in which each pair of points has these numbers, with opposite signs. An odd point out has 0.
    fn paired(&self, of_pair: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut column = (0..self.count / 2).map(of_pair).flat_map(|x| [x, -x]).collect_vec();
        column.resize(self.count, 0.0);
        column
    }

    /// Makes a column orthogonal to those that are taken, with a mean square of 1, unless it depends on them.
    fn fitted(&self, mut column: Vec<f64>) -> Option<Vec<f64>> {
        let before = dot(&column, &column).sqrt();
        // The second pass removes what rounding left in the first.
        for _ in 0..2 {
            orthogonalise(&self.taken, &mut column);
        }
        let length = dot(&column, &column).sqrt();
        let scale = (self.count as f64).sqrt() / length;
        (length > DEPENDENT * before).then(|| column.iter().map(|x| x * scale).collect())
    }

    /// Takes the column that [`Columns::fitted`] makes of this one, and keeps it within ±`reach` if it can.
    fn take(&mut self, column: Vec<f64>, reach: f64) -> Option<Vec<f64>> {
        let mut column = self.fitted(column)?;
        for _ in 0..MAX_CUTS {
            if peak(&column) <= reach {
                break;
            }
            column = self.fitted(column.iter().map(|x| x.clamp(-0.99 * reach, 0.99 * reach)).collect())?;
        }
        self.taken
            .push(column.iter().map(|x| x / (self.count as f64).sqrt()).collect());
        Some(column)
    }

    /// Takes the column of a steady uncertainty. Once the pairs have no room left, it takes one without pairs.
    fn take_steady(&mut self, quantiles: &[f64], standardised: fn(f64) -> f64, reach: f64) -> Vec<f64> {
        let paired = self.paired(|pair| standardised(quantiles[pair]));
        let unpaired = quantiles.iter().map(|&quantile| standardised(quantile)).collect();
        let column = self.take(paired, reach).or_else(|| self.take(unpaired, reach));
        column.unwrap_or(vec![0.0; self.count])
    }
}

/// Returns one Sobol coordinate of each point, for each uncertainty.
fn sobol_quantiles(model: &Model) -> Vec<Vec<f64>> {
    let seed = model.training.seed;
    let mut quantiles = vec![Vec::new(); model.uncertainties.len()];
    for index in 0..model.training.samples {
        let mut numbers = Numbers::sobol(RandomStream::new(seed, Purpose::Balanced, 0, index), seed, index);
        for of_uncertainty in &mut quantiles {
            of_uncertainty.push(numbers.quantile());
        }
    }
    quantiles
}

/// Gives each listed value its share of the points, in the order of these quantiles.
fn in_proportion(values: &[f64], cumulative: &[f64], quantiles: &[f64]) -> Vec<f64> {
    let mut chosen = vec![0.0; quantiles.len()];
    let order = (0..quantiles.len()).sorted_by(|&a, &b| quantiles[a].total_cmp(&quantiles[b]));
    for (rank, point) in order.enumerate() {
        let middle = (rank as f64 + 0.5) / quantiles.len() as f64;
        chosen[point] = values[cumulative.partition_point(|&sum| sum < middle).min(values.len() - 1)];
    }
    chosen
}

/// Returns the modes of all noises with the index of each one's uncertainty, the strongest first.
fn modes_of_noises(model: &Model, slices: Slices) -> Vec<(usize, Mode)> {
    let most = (model.training.samples / 2)
        .min(MAX_MODES)
        .min(MAX_NUMBERS / model.noise_length().max(1))
        .max(1);
    let mut all = Vec::new();
    for (k, uncertainty) in model.uncertainties.iter().enumerate() {
        if let Distribution::Noise { correlation, per, .. } = &uncertainty.distribution {
            let modes = strongest(&autocovariance(correlation, *per, slices), most);
            all.extend(modes.into_iter().map(|mode| (k, mode)));
        }
    }
    all.sort_by(|(_, a), (_, b)| b.share.total_cmp(&a.share));
    all.truncate(most);
    all
}

impl Balanced {
    pub fn new(model: &Model, slices: Slices) -> Self {
        let count = model.training.samples;
        let quantiles = sobol_quantiles(model);
        let mut columns = Columns::new(count);
        let mut values = model
            .uncertainties
            .iter()
            .map(|own| vec![own.nominal(); count])
            .collect_vec();

        // Listed values cannot be adjusted, so they come first. Beside a noise, the two points of a pair share them.
        let sharing = if model.noise_length() > 0 { 2 } else { 1 };
        for (k, uncertainty) in model.uncertainties.iter().enumerate() {
            if let Distribution::Values {
                values: listed,
                cumulative,
                ..
            } = &uncertainty.distribution
            {
                // The names of a joint distribution share their quantiles, and so get the same rows.
                let first = model.joint_of(k).map_or(k, |joint| joint.names.start);
                let chosen = in_proportion(listed, cumulative, &quantiles[first][..count.div_ceil(sharing)]);
                values[k] = (0..count).map(|point| chosen[point / sharing]).collect();
                columns.take(values[k].clone(), f64::INFINITY);
            }
        }
        for (k, uncertainty) in model.uncertainties.iter().enumerate() {
            match uncertainty.distribution {
                Distribution::Uniform { min, max } if min < max => {
                    let column = columns.take_steady(&quantiles[k], |quantile| quantile - 0.5, UNIFORM_REACH);
                    let value = |x: &f64| (min + (max - min) * (0.5 + 0.5 * x / UNIFORM_REACH)).clamp(min, max);
                    values[k] = column.iter().map(value).collect();
                }
                Distribution::Normal { mean, sd } if sd > 0.0 && model.joint_of(k).is_none() => {
                    let column = columns.take_steady(&quantiles[k], normal_quantile, f64::INFINITY);
                    values[k] = column.iter().map(|x| mean + sd * x).collect();
                }
                _ => {}
            }
        }

        for joint in &model.joints {
            let Law::Normal { axes, .. } = &joint.law else { continue };
            let mut column = |(axis, k): (&Vec<f64>, usize)| {
                if is_zero(axis) {
                    vec![0.0; count]
                } else {
                    columns.take_steady(&quantiles[k], normal_quantile, f64::INFINITY)
                }
            };
            let coordinates = axes.iter().zip(joint.names.clone()).map(&mut column).collect_vec();
            for point in 0..count {
                let own = joint.at_coordinates(&coordinates.iter().map(|column| column[point]).collect_vec());
                for (values, value) in values[joint.names.clone()].iter_mut().zip(own) {
                    values[point] = value;
                }
            }
        }

        // The modes take the columns of a Hadamard matrix, so that all paths are about equally strong.
        let mut unused = 0..count / 2;
        let mut modes = Vec::new();
        for (k, mode) in modes_of_noises(model, slices) {
            let found = unused.find_map(|j| {
                let sign = |pair: usize| {
                    if (pair & j).count_ones().is_multiple_of(2) {
                        1.0
                    } else {
                        -1.0
                    }
                };
                columns.take(columns.paired(sign), f64::INFINITY)
            });
            modes.extend(found.map(|column| (k, mode, column)));
        }
        Self { values, modes }
    }

    pub fn point(&self, model: &Model, index: usize) -> DualPoint {
        let signal = |k: usize| {
            let Distribution::Noise { mean, sd, .. } = model.uncertainties[k].distribution else {
                return Signal::Steady(self.values[k][index]);
            };
            let mut path = vec![mean; model.path_length(k)];
            for (_, mode, column) in self.modes.iter().filter(|(own, ..)| *own == k) {
                for (x, part) in path.iter_mut().zip(&mode.path) {
                    *x += sd * column[index] * part;
                }
            }
            Signal::Path(path)
        };
        (0..model.uncertainties.len())
            .map(|k| signal(k).map(Dual::from))
            .collect()
    }
}
