//! Cuts a cell where a factor jumps. Halving would never do so, and the cell that holds the jump would stay loose.
//!
//! The pieces hold every double of the side. So the only values that are left out lie between two neighbouring doubles.

use super::curvature::Curvature;
use crate::model::Cell;

/// Rounding may leave it open for this many doubles in a row on which side of a jump they lie.
const WIDEST_JUMP: usize = 256;

/// Bisection finds one among all doubles in this many steps.
pub const BISECTIONS: usize = 64;

/// The ends of the pieces along one uncertainty.
pub struct Pieces {
    pub before: [f64; 2],
    /// Each of these doubles is a piece of its own.
    pub at_jump: Vec<f64>,
    pub after: [f64; 2],
}

/// Cuts the cell at the first jump along the uncertainty `k`. Returns `None` if the place of that jump is not one value
/// of `k` for the whole cell.
pub fn cut(curvature: &Curvature, cell: &Cell, k: usize) -> Option<Pieces> {
    let [low, high] = cell.0[k];
    let is_smooth = |ends: [f64; 2]| curvature.derivatives_along(&cell.with_side(k, ends), k)[0].is_finite();
    let mut last_smooth = low;
    let mut first_rough = high;
    while last_smooth.next_up() < first_rough {
        let middle = middle_double(last_smooth, first_rough);
        if is_smooth([low, middle]) {
            last_smooth = middle;
        } else {
            first_rough = middle;
        }
    }
    let mut at_jump = Vec::new();
    let mut x = first_rough;
    while x < high && !is_smooth([x, x.next_up()]) {
        if at_jump.len() == WIDEST_JUMP {
            return None;
        }
        at_jump.push(x);
        x = x.next_up();
    }
    Some(Pieces {
        before: [low, last_smooth],
        at_jump,
        after: [x, high],
    })
}

/// Returns the double that has as many doubles between it and either end. Doubles of one sign are ordered as their
/// bits.
fn middle_double(low: f64, high: f64) -> f64 {
    let place = |x: f64| x.abs().to_bits().cast_signed() * if x < 0.0 { -1 } else { 1 };
    let middle = place(low).midpoint(place(high));
    f64::from_bits(middle.unsigned_abs()).copysign(middle as f64)
}
