//! The values that a factor takes within the uncertainties' ranges, by branch and bound. Interval arithmetic encloses
//! them on each cell, points of the cell show which values occur, and a cell is halved while the two disagree.

use super::factor::Factor;
use crate::expr::Symbol;
use crate::math::Signal;
use crate::model::{Cell, Model, Point};
use crate::util::error::Error;
use std::collections::VecDeque;

/// This many nodes of formulas may be evaluated for all factors together, beyond the first cell of each.
const MAX_NODES: usize = 3_000_000;
const MAX_CELLS: usize = 256;

/// An enclosure is tight if it passes the values found by at most this share of their spread.
const SLACK: f64 = 1e-3;

#[derive(Debug, Default)]
pub struct Enclosure {
    /// The ends between which the factor stays on each step, if interval arithmetic finds any.
    pub bounds: Option<Signal<[f64; 2]>>,
    /// The largest |f| that was found to occur.
    pub peak: f64,
    /// The error at a point where the factor is not allowed, such as a rate that is negative. An isolated point does
    /// not count.
    pub fault: Option<Error>,
}

struct Search<'a> {
    model: &'a Model,
    factor: &'a Factor,
    /// The lowest and the highest value found on each step, or on all if the factor is steady.
    found: Vec<[f64; 2]>,
    fault: Option<Error>,
}

const EMPTY: [f64; 2] = [f64::INFINITY, f64::NEG_INFINITY];

fn widen(ends: &mut [f64; 2], [low, high]: [f64; 2]) {
    *ends = [ends[0].min(low), ends[1].max(high)];
}

/// The largest |x| within any of the intervals.
fn largest_size(intervals: &[[f64; 2]]) -> f64 {
    intervals
        .iter()
        .fold(0.0, |most, [low, high]| most.max(*high).max(-low))
}

impl Search<'_> {
    /// Records the values at one point of the cell, and returns the lowest and the highest of them.
    fn probe(&mut self, cell: &Cell, point: &Point) -> Option<[f64; 2]> {
        let values = match self.factor.evaluate(self.model, point) {
            Ok(values) => values,
            Err(error) => {
                // No sample meets a lone pole, or a rate that rounding takes below 0 in the very corner.
                if self
                    .factor
                    .evaluate(self.model, &self.nudged_inwards(cell, point))
                    .is_err()
                {
                    // The last point of a walk is a corner, which is the one to name.
                    self.fault = Some(error);
                }
                return None;
            }
        };
        let mut extent = EMPTY;
        for (step, found) in self.found.iter_mut().enumerate() {
            widen(found, [values.at(step); 2]);
            widen(&mut extent, [values.at(step); 2]);
        }
        Some(extent)
    }

    /// The point a millionth of the way towards the inside of the cell.
    fn nudged_inwards(&self, cell: &Cell, point: &Point) -> Point {
        let inside = cell.inner_point(self.model);
        let nudged = |k: usize| {
            let x = point[k].at(0) + 1e-6 * (inside[k].at(0) - point[k].at(0));
            if cell.side(k) > 0.0 {
                self.model.uncertainties[k].nearest(x)
            } else {
                x
            }
        };
        (0..point.len()).map(nudged).map(Signal::Steady).collect()
    }

    /// Walks from inside the cell to its lowest and to its highest corner, one uncertainty at a time.
    fn probe_corners(&mut self, cell: &Cell) {
        let inside = cell.inner_point(self.model);
        self.probe(cell, &inside);
        for (end, sign) in [(0, -1.0), (1, 1.0)] {
            let mut point = inside.clone();
            for k in cell.axes() {
                // An end at which the factor is invalid counts as the most extreme, so that the walk follows it.
                let [at_low, at_high] = cell.0[k].map(|x| {
                    point[k] = Signal::Steady(x);
                    self.probe(cell, &point)
                        .map_or(f64::INFINITY, |extent| sign * extent[end])
                });
                let [low, high] = cell.0[k];
                point[k] = Signal::Steady(if at_high > at_low { high } else { low });
            }
        }
    }

    fn is_tight(&self, bounds: &Signal<[f64; 2]>) -> bool {
        let spread = self
            .found
            .iter()
            .fold(0.0, |spread: f64, [low, high]| spread.max(high - low));
        let slack = SLACK * spread;
        self.found.iter().enumerate().all(|(step, found)| {
            let [low, high] = bounds.at(step);
            low >= found[0] - slack && high <= found[1] + slack && (low >= 0.0 || !self.factor.is_rate)
        })
    }
}

impl Enclosure {
    pub fn new(model: &Model, factor: &Factor) -> Self {
        let whole = Cell::whole(model, |k| factor.formula.uses(Symbol::Uncertainty(k)));
        let length = if factor.changes_in_time() { model.steps() } else { 1 };
        let cost = (factor.formula.size() * (4 * whole.axes().len() + 4)).saturating_mul(length + 8);
        let mut cells_left = (MAX_NODES / model.factors.len() / cost).min(MAX_CELLS);
        let mut search = Search {
            model,
            factor,
            found: vec![EMPTY; length],
            fault: None,
        };
        let mut waiting = VecDeque::from([whole]);
        let mut bounds = Some(vec![EMPTY; length]);
        while let Some(cell) = waiting.pop_front() {
            search.probe_corners(&cell);
            let here = factor.bounds_on(&cell);
            let is_decided = search.fault.is_some() || here.as_ref().is_some_and(|here| search.is_tight(here));
            let widest = cell
                .axes()
                .into_iter()
                .max_by(|&a, &b| cell.share(model, a).total_cmp(&cell.share(model, b)));
            if !is_decided
                && cells_left >= 2
                && let Some(halves) = widest.and_then(|k| cell.halves(model, k))
            {
                cells_left -= 2;
                waiting.extend(halves);
            } else if let (Some(bounds), Some(here)) = (&mut bounds, here) {
                for (step, ends) in bounds.iter_mut().enumerate() {
                    widen(ends, here.at(step));
                }
            } else {
                bounds = None;
            }
        }
        Self {
            bounds: bounds.map(|bounds| {
                if length == 1 {
                    Signal::Steady(bounds[0])
                } else {
                    Signal::Path(bounds)
                }
            }),
            peak: largest_size(&search.found),
            fault: search.fault,
        }
    }

    /// An upper bound on |f|, on every step and everywhere within the ranges.
    pub fn bound(&self) -> Option<f64> {
        Some(largest_size(self.bounds.as_ref()?.values()))
    }
}
