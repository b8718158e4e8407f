//! A joint distribution as a source of samples.

use super::DualPoint;
use super::independent::gauss_hermite;
use super::random::normal_quantile;
use super::source::{Node, Numbers, Slices, Source};
use crate::math::Signal;
use crate::model::{Joint, Law, is_zero};
use itertools::Itertools;

impl Source for Joint {
    fn nodes(&self) -> Vec<Node> {
        let node = |values: Vec<f64>, weight: f64| Node {
            values: Some(values),
            weight,
        };
        match &self.law {
            Law::Rows { rows, weights, .. } => rows
                .iter()
                .zip(weights)
                .map(|(row, &weight)| node(row.clone(), weight))
                .collect(),
            Law::Normal { axes, nodes, .. } => {
                let rules = axes
                    .iter()
                    .map(|axis| gauss_hermite(if is_zero(axis) { 1 } else { *nodes }));
                let combined = |along_axes: Vec<(f64, f64)>| {
                    let (coordinates, weights): (Vec<f64>, Vec<f64>) = along_axes.into_iter().unzip();
                    node(self.at_coordinates(&coordinates), weights.iter().product())
                };
                rules.multi_cartesian_product().map(combined).collect()
            }
        }
    }

    fn draw(&self, numbers: &mut Numbers, _: Slices, point: &mut DualPoint) {
        let values = match &self.law {
            Law::Rows { rows, cumulative, .. } => {
                let share = numbers.quantile() * cumulative[rows.len() - 1];
                rows[cumulative.partition_point(|&sum| sum < share)].clone()
            }
            Law::Normal { axes, .. } => {
                self.at_coordinates(&axes.iter().map(|_| normal_quantile(numbers.quantile())).collect_vec())
            }
        };
        point.extend(values.into_iter().map(|value| Signal::Steady(value.into())));
    }
}
