//! The values that a factor takes within the uncertainties' ranges, by branch and bound. Interval arithmetic encloses
//! them on each cell, points of the cell show which values occur, and a cell is halved while the two disagree.

use super::factor::Factor;
use crate::expr::Symbol;
use crate::math::Signal;
use crate::model::{Cell, Model, Point};
use crate::util::error::Error;
use std::collections::VecDeque;

/// How many nodes of formulas may be evaluated for all factors together, past the first cell of each.
const WORK: usize = 3_000_000;
const MAX_CELLS: usize = 256;

/// An enclosure is tight if it passes the values found by at most this share of their spread.
const SLACK: f64 = 1e-3;

#[derive(Debug, Default)]
pub struct Enclosure {
    /// The ends between which the factor stays on each step, if interval arithmetic finds any.
    pub bounds: Option<Signal<[f64; 2]>>,
    /// The largest |f| that was found to occur.
    pub peak: f64,
    /// Where the factor is not allowed, as a rate that is negative. An isolated point is not counted.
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

impl Search<'_> {
    /// The lowest and the highest value at a point of the cell.
    fn probe(&mut self, cell: &Cell, point: &Point) -> Option<[f64; 2]> {
        match self.factor.evaluate(self.model, point) {
            Ok(values) => {
                let mut extent = EMPTY;
                for (step, found) in self.found.iter_mut().enumerate() {
                    widen(found, [values.at(step); 2]);
                    widen(&mut extent, [values.at(step); 2]);
                }
                Some(extent)
            }
            Err(error) => {
                // No sample meets a lone pole, or a rate that rounding takes below 0 in the very corner.
                let inside = cell.inner_point(self.model);
                let nudged = |k: usize| {
                    let x = point[k].at(0) + 1e-6 * (inside[k].at(0) - point[k].at(0));
                    Signal::Steady(if cell.side(k) > 0.0 {
                        self.model.uncertainties[k].nearest(x)
                    } else {
                        x
                    })
                };
                if self
                    .factor
                    .evaluate(self.model, &(0..point.len()).map(nudged).collect::<Point>())
                    .is_err()
                {
                    // The last point of a walk is a corner, which is the one to name.
                    self.fault = Some(error);
                }
                None
            }
        }
    }

    /// Walks from inside the cell to its lowest and to its highest corner, one uncertainty at a time.
    fn probe_corners(&mut self, cell: &Cell) {
        let inside = cell.inner_point(self.model);
        self.probe(cell, &inside);
        for (end, sign) in [(0, -1.0), (1, 1.0)] {
            let mut point = inside.clone();
            for k in cell.axes() {
                let [low, high] = cell.0[k].map(|x| {
                    point[k] = Signal::Steady(x);
                    self.probe(cell, &point)
                        .map_or(f64::INFINITY, |extent| sign * extent[end])
                });
                point[k] = Signal::Steady(cell.0[k][usize::from(high > low)]);
            }
        }
    }

    fn is_tight(&self, bounds: &Signal<[f64; 2]>) -> bool {
        let slack = SLACK
            * self
                .found
                .iter()
                .fold(0.0, |spread: f64, [low, high]| spread.max(high - low));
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
        let mut cells_left = (WORK / model.factors.len() / cost).min(MAX_CELLS);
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
            if let Some(halves) = widest
                .filter(|_| !is_decided && cells_left >= 2)
                .and_then(|k| cell.halves(model, k))
            {
                cells_left -= 2;
                waiting.extend(halves);
            } else if let (Some(bounds), Some(here)) = (&mut bounds, here) {
                bounds
                    .iter_mut()
                    .enumerate()
                    .for_each(|(step, ends)| widen(ends, here.at(step)));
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
            peak: search
                .found
                .iter()
                .fold(0.0, |peak, [low, high]| peak.max(*high).max(-low)),
            fault: search.fault,
        }
    }

    /// An upper bound on |f|, on every step and everywhere within the ranges.
    pub fn bound(&self) -> Option<f64> {
        Some(
            self.bounds
                .as_ref()?
                .values()
                .iter()
                .fold(0.0, |bound, [low, high]| bound.max(*high).max(-low)),
        )
    }
}
