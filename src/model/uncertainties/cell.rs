//! A box within the uncertainties' ranges.

use crate::math::{Interval, Signal};
use crate::model::{Model, Point};

/// A side is not halved below this share of its range.
const LEAST_SHARE: f64 = 1e-9;

const GOLDEN_SECTION: f64 = 0.381_966_011_250_105_1;

/// A cell has two ends for each uncertainty. Those of a listed uncertainty are among its values.
#[derive(Debug, Clone, PartialEq)]
pub struct Cell(pub Vec<[f64; 2]>);

impl Cell {
    /// The cell with the whole range of each uncertainty for which `varies` holds, and with the mean of the others.
    pub fn whole(model: &Model, varies: impl Fn(usize) -> bool) -> Self {
        let sides = model.uncertainties.iter().enumerate();
        Self(
            sides
                .map(|(k, u)| if varies(k) { u.range() } else { [u.nominal(); 2] })
                .collect(),
        )
    }

    pub fn side(&self, k: usize) -> f64 {
        self.0[k][1] - self.0[k][0]
    }

    /// The uncertainties whose two ends differ.
    pub fn axes(&self) -> Vec<usize> {
        (0..self.0.len()).filter(|&k| self.side(k) > 0.0).collect()
    }

    /// The same cell with other ends along one uncertainty.
    pub fn with_side(&self, k: usize, ends: [f64; 2]) -> Self {
        let mut cell = self.clone();
        cell.0[k] = ends;
        cell
    }

    pub fn interval(&self, k: usize) -> Interval {
        Interval::hull(self.0[k])
    }

    /// The side's share of the uncertainty's range.
    pub fn share(&self, model: &Model, k: usize) -> f64 {
        let [low, high] = model.uncertainties[k].range();
        if high > low { self.side(k) / (high - low) } else { 0.0 }
    }

    /// A point inside the cell. It lies at no simple fraction of a side, because a periodic factor could vanish there
    /// in every cell.
    pub fn inner_point(&self, model: &Model) -> Point {
        let along = |k: usize| match self.side(k) {
            0.0 => self.0[k][0],
            side => model.uncertainties[k].nearest(self.0[k][0] + (GOLDEN_SECTION * (k + 1) as f64).fract() * side),
        };
        (0..self.0.len()).map(|k| Signal::Steady(along(k))).collect()
    }

    pub fn corners(&self) -> Vec<Vec<f64>> {
        let mut corners = vec![self.0.iter().map(|ends| ends[0]).collect::<Vec<_>>()];
        for k in self.axes() {
            let lower = corners.len();
            corners.extend_from_within(..);
            for corner in &mut corners[lower..] {
                corner[k] = self.0[k][1];
            }
        }
        corners
    }

    /// The two halves along one uncertainty, unless that side is too short. The gap between two listed values belongs
    /// to neither half.
    pub fn halves(&self, model: &Model, k: usize) -> Option<[Self; 2]> {
        let [low, high] = self.0[k];
        let [end_of_lower, start_of_upper] = if let Some(values) = model.uncertainties[k].listed() {
            let [first, last] = [low, high].map(|end| values.partition_point(|&x| x < end));
            if first >= last {
                return None;
            }
            let middle = (first + last) / 2;
            [values[middle], values[middle + 1]]
        } else {
            let middle = (low + high) / 2.0;
            let is_long_enough = low < middle && middle < high && self.share(model, k) > LEAST_SHARE;
            if !is_long_enough {
                return None;
            }
            [middle; 2]
        };
        Some([
            self.with_side(k, [low, end_of_lower]),
            self.with_side(k, [start_of_upper, high]),
        ])
    }
}
