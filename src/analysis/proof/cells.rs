//! Gives one cell its bound, from its corners and its curvature, and says how to split it if that is too loose.

use super::curvature::{Curvature, Derivatives};
use super::jumps;
use crate::expr::Symbol;
use crate::model::{Cell, Model};
use std::cmp::Ordering;

/// Halving is given up when rounding adds this many times more to a cell's bound than its size does.
const ROUNDING_DOMINATES: f64 = 10.0;

/// What interval arithmetic has found on a cell. It holds on each part of that cell too.
#[derive(Clone)]
struct Smoothness {
    derivatives: Derivatives,
    rounding: f64,
}

/// What a cell passes on to its parts.
#[derive(Clone, Default)]
struct Legacy {
    /// This is passed on only if it would be no better on the parts.
    smoothness: Option<Smoothness>,
    /// Whether the cell lies within rounding of a jump.
    is_at_jump: bool,
    /// Whether a jump was found to run aslant through the cell, so that no cut along an axis removes it.
    has_slanted_jump: bool,
}

/// A cell that has no bound yet.
pub struct Piece {
    pub cell: Cell,
    legacy: Legacy,
}

/// A cell with its bound.
pub struct Bounded {
    pub cell: Cell,
    /// The error 1 − p is at most this everywhere in the cell. It is `None` if a factor may be invalid there, and is
    /// never NaN.
    pub error: Option<f64>,
    /// The uncertainty along which the cell is to be split.
    pub axis: usize,
    /// Whether the factors have a bounded slope along that axis.
    is_smooth: bool,
    pub is_held_by_rounding: bool,
    legacy: Legacy,
}

/// Picks the axis of the largest size, and among equals the one that has been halved least.
fn widest(model: &Model, cell: &Cell, size: impl Fn(usize) -> f64) -> usize {
    let sizes = |k: usize| (size(k), cell.share(model, k));
    let order = |a: &usize, b: &usize| sizes(*a).partial_cmp(&sizes(*b)).unwrap_or(Ordering::Equal);
    cell.axes().into_iter().max_by(order).unwrap_or(0)
}

impl Piece {
    pub fn whole(cell: Cell) -> Self {
        Self {
            cell,
            legacy: Legacy::default(),
        }
    }

    pub fn inherits_bounds(&self) -> bool {
        self.legacy.smoothness.is_some()
    }

    /// Bounds the error within the cell. `corners` holds a bound on that of each corner, or NaN for an invalid one.
    pub fn bound(self, model: &Model, curvature: &Curvature, corners: &[f64]) -> Bounded {
        let is_known_valid = self.inherits_bounds() || self.cell.axes().is_empty();
        let Self { cell, mut legacy } = self;
        let invalid = if is_known_valid {
            None
        } else {
            curvature.invalid_factor(&cell)
        };
        if invalid.is_some() || corners.iter().any(|error| error.is_nan()) {
            // Only the uncertainties in the factor at fault can narrow its interval.
            let is_named = |k: usize| invalid.is_some_and(|factor| factor.symbols.contains(&Symbol::Uncertainty(k)));
            return Bounded {
                axis: widest(model, &cell, |k| f64::from(is_named(k))),
                cell,
                error: None,
                is_smooth: true,
                is_held_by_rounding: false,
                legacy,
            };
        }
        let smoothness = legacy.smoothness.take().unwrap_or_else(|| Smoothness {
            derivatives: curvature.derivatives(&cell),
            rounding: curvature.rounding(&cell, legacy.is_at_jump),
        });
        let by_side = curvature.errors(&cell, &smoothness.derivatives);
        let interpolation = by_side.iter().sum::<f64>();
        let is_smooth = interpolation.is_finite();
        let mut slack = interpolation + smoothness.rounding;
        // A slack above 1 says nothing, and the spread may then still do.
        if slack.is_nan() || slack > 1.0 {
            slack = curvature.spread(&cell).min(slack);
        }
        let worst = corners.iter().copied().fold(0.0, f64::max);
        let error = if curvature.bounds_amplitude {
            (worst.sqrt() + slack).powi(2)
        } else {
            worst + slack
        };
        // Without a derivative along some side, that side is split until the others are far longer.
        let axis = widest(model, &cell, |k| {
            if is_smooth {
                by_side[k]
            } else if by_side[k].is_finite() {
                cell.share(model, k).powi(2)
            } else {
                2.0 * cell.share(model, k)
            }
        });
        let is_held_by_rounding = smoothness.rounding > ROUNDING_DOMINATES * interpolation;
        let is_linear = smoothness.derivatives.iter().all(|[_, second]| *second == 0.0);
        legacy.smoothness = is_linear.then_some(smoothness);
        Bounded {
            is_smooth: by_side.get(axis).is_none_or(|error| error.is_finite()),
            axis,
            cell,
            error: Some(if error.is_nan() { f64::INFINITY } else { error }),
            is_held_by_rounding,
            legacy,
        }
    }
}

impl Bounded {
    /// Orders the cells from the best bound to the worst.
    pub fn rank(&self) -> f64 {
        self.error.map_or(f64::INFINITY, |error| error.min(f64::MAX))
    }

    /// Whether it is worth looking for a jump to cut at. A list of values is halved down to single values anyway.
    pub fn may_hold_jump(&self, model: &Model, curvature: &Curvature) -> bool {
        !self.is_smooth
            && !self.legacy.has_slanted_jump
            && curvature.may_jump(self.axis)
            && model.uncertainties[self.axis].listed().is_none()
    }

    /// Returns two or more pieces in order along the axis, or `None` if no split would help.
    pub fn split(&self, model: &Model, curvature: &Curvature) -> Option<Vec<Piece>> {
        if self.is_held_by_rounding {
            return None;
        }
        let mut legacy = self.legacy.clone();
        if self.may_hold_jump(model, curvature) {
            if let Some(pieces) = jumps::cut(curvature, &self.cell, self.axis) {
                let at_jump = pieces.at_jump.into_iter().map(|x| [x; 2]);
                let sides = [pieces.before].into_iter().chain(at_jump).chain([pieces.after]);
                return Some(sides.map(|ends| self.piece_beside_jump(ends)).collect());
            }
            legacy.has_slanted_jump = true;
        }
        let halves = self.cell.halves(model, self.axis)?;
        let piece = |cell| Piece {
            cell,
            legacy: legacy.clone(),
        };
        Some(halves.map(piece).into())
    }

    fn piece_beside_jump(&self, ends: [f64; 2]) -> Piece {
        Piece {
            cell: self.cell.with_side(self.axis, ends),
            legacy: Legacy {
                is_at_jump: self.legacy.is_at_jump || ends[0] == ends[1],
                ..self.legacy.clone()
            },
        }
    }
}
