//! Several uncertainties that are drawn together: from a normal distribution with a covariance, or as the rows of a
//! table. Each name is also an [`Uncertainty`] with its marginal distribution, which is all that most code needs.

use super::read::{MAX_NORMAL_NODES, present_keys, read_weights};
use super::uncertainty::{MAX_TRAINING_SAMPLES, REACH};
use crate::document::{self, Expr};
use crate::math::vectors::dot;
use crate::math::{Signal, jacobi};
use crate::model::compile::reader::{Reader, given, only, within};
use crate::model::{Distribution, Model, Point, Uncertainty};
use crate::util::error::{Error, Result, require};
use crate::util::words::{counted, number};
use itertools::Itertools;
use nalgebra::DMatrix;
use std::ops::Range;

/// A correlation may be asymmetric, or give a negative variance, by this much. That admits eight typed digits.
const TYPING_TOLERANCE: f64 = 1e-6;

/// An axis along which no name moves by this share of its standard deviation is rounding, and is left out.
const NEGLIGIBLE: f64 = 1e-6;

#[derive(Debug)]
pub struct Joint {
    /// The indices of its names among the model's uncertainties.
    pub names: Range<usize>,
    pub law: Law,
}

#[derive(Debug)]
pub enum Law {
    /// The values are mean + Σ z · axis, with a standard normal z for each axis.
    Normal {
        mean: Vec<f64>,
        /// Each principal axis is one standard deviation long. There is one for each name, and some may be 0.
        axes: Vec<Vec<f64>>,
        /// The number of training nodes along each axis that is not 0.
        nodes: usize,
    },
    /// The weights sum to 1, and `cumulative` holds their running sum.
    Rows {
        rows: Vec<Vec<f64>>,
        weights: Vec<f64>,
        cumulative: Vec<f64>,
    },
}

pub fn is_zero(axis: &[f64]) -> bool {
    axis.iter().all(|&x| x == 0.0)
}

impl Joint {
    /// Reads an entry with `names`, and adds those to the uncertainties.
    pub fn read(
        reader: &Reader,
        written: &document::Uncertainty,
        on_grid: bool,
        entry: usize,
        all: &mut Vec<Uncertainty>,
    ) -> Result<Self> {
        let place = &format!("uncertainties[{entry}]");
        let names = written.all_names();
        require!(
            written.name.is_empty(),
            format!("{place}.name"),
            "must not be given beside `names`"
        );
        require!(
            !names.is_empty(),
            format!("{place}.names"),
            "must have at least one name, found none"
        );
        if let Some(units) = &written.units {
            check_length(units.len(), names.len(), &format!("{place}.units"))?;
        }
        let law = match written.distribution {
            document::Distribution::Normal | document::Distribution::Gaussian => {
                read_normal(reader, written, on_grid, place)?
            }
            document::Distribution::Values => read_rows(reader, written, place)?,
            document::Distribution::Uniform => {
                let rule =
                    "must be `normal` or `values` beside `names`; give each uniform uncertainty an entry of its own";
                return Err(Error::new(format!("{place}.distribution"), rule));
            }
        };
        let first = all.len();
        for (index, name) in names.iter().enumerate() {
            let (distribution, reach) = law.marginal(index);
            let nodes = if index == 0 { law.grid_size() } else { 1 };
            all.push(Uncertainty {
                name: name.clone(),
                distribution,
                nodes,
                entry,
                reach,
            });
        }
        Ok(Self {
            names: first..all.len(),
            law,
        })
    }

    /// The rows that can be drawn. A normal distribution has none.
    pub fn rows(&self) -> Option<Vec<&[f64]>> {
        let Law::Rows { rows, weights, .. } = &self.law else {
            return None;
        };
        let possible = rows.iter().zip(weights).filter(|(_, weight)| **weight > 0.0);
        Some(possible.map(|(row, _)| &row[..]).collect())
    }

    /// The values of its names at these coordinates along the principal axes, in standard deviations.
    pub fn at_coordinates(&self, coordinates: &[f64]) -> Vec<f64> {
        let Law::Normal { mean, axes, .. } = &self.law else {
            return coordinates.to_vec();
        };
        let value = |name: usize| {
            mean[name]
                + axes
                    .iter()
                    .zip(coordinates)
                    .map(|(axis, z)| axis[name] * z)
                    .sum::<f64>()
        };
        (0..mean.len()).map(value).collect()
    }

    /// The values within its range that are nearest to these: within ±3 sd along each axis, or a row.
    pub fn nearest(&self, model: &Model, values: &[f64]) -> Vec<f64> {
        if let Law::Normal { mean, axes, .. } = &self.law {
            let offset = values.iter().zip(mean).map(|(value, mean)| value - mean).collect_vec();
            let along = |axis: &Vec<f64>| dot(axis, &offset) / dot(axis, axis).max(f64::MIN_POSITIVE);
            let coordinates = axes.iter().map(along).collect_vec();
            if coordinates.iter().all(|z| z.abs() <= REACH) {
                return values.to_vec();
            }
            return self.at_coordinates(&coordinates.iter().map(|z| z.clamp(-REACH, REACH)).collect_vec());
        }
        let distance = |row: &[f64]| -> f64 {
            let share = |(index, k): (usize, usize)| {
                let [low, high] = model.uncertainties[k].range();
                ((row[index] - values[index]) / (high - low).max(f64::MIN_POSITIVE)).powi(2)
            };
            self.names.clone().enumerate().map(share).sum()
        };
        let rows = self.rows().into_iter().flatten().map(|row| (distance(row), row));
        rows.min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(values, |(_, row)| row)
            .to_vec()
    }
}

impl Law {
    /// The distribution of one name alone, and how many standard deviations its range reaches.
    fn marginal(&self, name: usize) -> (Distribution, f64) {
        match self {
            Self::Normal { mean, axes, .. } => {
                let parts = axes.iter().map(|axis| axis[name].abs()).collect_vec();
                let sd = dot(&parts, &parts).sqrt();
                let reach = if sd > 0.0 {
                    REACH * parts.iter().sum::<f64>() / sd
                } else {
                    REACH
                };
                (Distribution::Normal { mean: mean[name], sd }, reach)
            }
            Self::Rows { rows, weights, .. } => (
                Distribution::listed(rows.iter().map(|row| row[name]).collect(), weights.clone()),
                REACH,
            ),
        }
    }

    fn grid_size(&self) -> usize {
        match self {
            Self::Normal { axes, nodes, .. } => {
                nodes.saturating_pow(axes.iter().filter(|axis| !is_zero(axis)).count() as u32)
            }
            Self::Rows { rows, .. } => rows.len(),
        }
    }
}

impl Model {
    /// The joint distribution that an uncertainty belongs to.
    pub fn joint_of(&self, k: usize) -> Option<&Joint> {
        self.joints.iter().find(|joint| joint.names.contains(&k))
    }

    /// The point within the ranges that is nearest to this one, at each time.
    pub fn within_ranges(&self, point: &[Signal]) -> Point {
        self.clamped(point, |_| true)
    }

    /// The same for a point that was drawn. Its joint values are a row already, so no table is searched.
    pub fn draw_within_ranges(&self, point: &[Signal]) -> Point {
        self.clamped(point, |joint| matches!(joint.law, Law::Normal { .. }))
    }

    fn clamped(&self, point: &[Signal], may_be_outside: fn(&Joint) -> bool) -> Point {
        let mut nearest = point.to_vec();
        for (k, uncertainty) in self.uncertainties.iter().enumerate() {
            if self.joint_of(k).is_none() {
                nearest[k] = point[k].map(|x| uncertainty.nearest(x));
            }
        }
        for joint in self.joints.iter().filter(|joint| may_be_outside(joint)) {
            joint.change_at_each_time(&mut nearest, |values| joint.nearest(self, values));
        }
        nearest
    }
}

impl Joint {
    /// Replaces the values of its names in a point. They are all steady, or all paths of one length.
    pub fn change_at_each_time(&self, point: &mut Point, change: impl Fn(&[f64]) -> Vec<f64>) {
        let own = &mut point[self.names.clone()];
        for time in 0..own[0].values().len() {
            let changed = change(&own.iter().map(|signal| signal.at(time)).collect_vec());
            for (signal, value) in own.iter_mut().zip(changed) {
                signal.values_mut()[time] = value;
            }
        }
    }
}

fn check_length(found: usize, names: usize, place: &str) -> Result<()> {
    require!(
        found == names,
        place,
        "must have {}, one for each name, found {found}",
        counted(names, "item")
    );
    Ok(())
}

/// Reads rows with one number for each name.
fn read_table(reader: &Reader, written: &[Vec<Expr>], names: usize, place: &str) -> Result<Vec<Vec<f64>>> {
    let row = |(k, row): (usize, &Vec<Expr>)| {
        let place = format!("{place}[{k}]");
        check_length(row.len(), names, &place)?;
        reader.reals(row, &place)
    };
    written.iter().enumerate().map(row).collect()
}

fn read_rows(reader: &Reader, written: &document::Uncertainty, place: &str) -> Result<Law> {
    const SETTING: &str = "joint values";
    only(&present_keys(written), &["rows", "weights", "units"], place, SETTING)?;
    only(
        &[("samples", written.samples.is_some())],
        &[],
        place,
        "joint values, whose nodes are the rows",
    )?;
    let at = format!("{place}.rows");
    let rows = read_table(
        reader,
        given(&written.rows, &at, SETTING)?,
        written.all_names().len(),
        &at,
    )?;
    within(document::Count(rows.len() as u64), 1, MAX_TRAINING_SAMPLES, &at)?;
    let weights = read_weights(reader, &written.weights, rows.len(), &format!("{place}.weights"))?;
    let running_sum = |sum: &mut f64, weight: &f64| {
        *sum += weight;
        Some(*sum)
    };
    Ok(Law::Rows {
        rows,
        cumulative: weights.iter().scan(0.0, running_sum).collect(),
        weights,
    })
}

fn read_normal(reader: &Reader, written: &document::Uncertainty, on_grid: bool, place: &str) -> Result<Law> {
    const SETTING: &str = "a joint normal distribution";
    only(&present_keys(written), &["mean", "covariance", "units"], place, SETTING)?;
    let at = |key: &str| format!("{place}.{key}");
    let names = written.all_names().len();
    let not_a_list = || Error::new(at("mean"), "must be a list with one number for each name");
    let mean = reader
        .listed(given(&written.mean, &at("mean"), SETTING)?, &at("mean"))
        .ok_or_else(not_a_list)??;
    check_length(mean.len(), names, &at("mean"))?;
    let covariance = given(&written.covariance, &at("covariance"), SETTING)?;
    check_length(covariance.len(), names, &at("covariance"))?;
    let covariance = read_table(reader, covariance, names, &at("covariance"))?;
    let nodes = if written.samples.is_none() && !on_grid {
        1
    } else {
        within(
            *given(&written.samples, &at("samples"), "training on the grid")?,
            1,
            MAX_NORMAL_NODES,
            &at("samples"),
        )?
    };
    Ok(Law::Normal {
        mean,
        axes: principal_axes(&covariance, &at("covariance"))?,
        nodes,
    })
}

/// Checks a covariance, and returns its eigenvectors, each times the root of its eigenvalue.
fn principal_axes(covariance: &[Vec<f64>], place: &str) -> Result<Vec<Vec<f64>>> {
    let n = covariance.len();
    for (k, row) in covariance.iter().enumerate() {
        require!(
            row[k] >= 0.0,
            format!("{place}[{k}][{k}]"),
            "must not be negative, found {}",
            number(row[k])
        );
    }
    let sd = (0..n).map(|k| covariance[k][k].sqrt()).collect_vec();
    for [j, k] in (0..n).array_combinations() {
        require!(
            (covariance[j][k] - covariance[k][j]).abs() <= TYPING_TOLERANCE * sd[j] * sd[k],
            place,
            "must be symmetric, but entry ({j},{k}) is {} and entry ({k},{j}) is {}",
            number(covariance[j][k]),
            number(covariance[k][j])
        );
        require!(
            covariance[j][k].abs() <= (1.0 + TYPING_TOLERANCE) * sd[j] * sd[k],
            format!("{place}[{j}][{k}]"),
            "must be at most the product of the two standard deviations in size, which is {}, found {}",
            number(sd[j] * sd[k]),
            number(covariance[j][k])
        );
    }
    let matrix = DMatrix::from_fn(n, n, |j, k| (covariance[j][k] + covariance[k][j]) / 2.0);
    let correlation = DMatrix::from_fn(n, n, |j, k| matrix[(j, k)] / (sd[j] * sd[k]).max(f64::MIN_POSITIVE));
    require!(
        jacobi::eigenvectors(correlation)
            .0
            .iter()
            .all(|&value| value >= -TYPING_TOLERANCE),
        place,
        "must be positive semidefinite, but gives some combination of the names a negative variance"
    );
    let (variances, vectors) = jacobi::eigenvectors(matrix);
    let axis = |a: usize| {
        let axis = (0..n)
            .map(|k| vectors[(k, a)] * variances[a].max(0.0).sqrt())
            .collect_vec();
        let matters = axis.iter().zip(&sd).any(|(part, sd)| part.abs() > NEGLIGIBLE * sd);
        if matters { axis } else { vec![0.0; n] }
    };
    Ok((0..n).map(axis).collect())
}
