//! Finds the values under the pointer.

use super::figure::{Axis, Figure, Heat, Style};
use super::frame::{Frame, View};
use super::pen::Position;
use crate::util::words::{fidelity, rounded};

/// The pointer may be this many pixels outside the box that holds the data.
const REACH: f64 = 8.0;

/// A distance along x counts this many times, so that the readout follows a curve as the pointer moves sideways.
const X_WEIGHT: f64 = 4.0;

/// A datum's position, its values in words, and its x. The page receives the three as an array.
type Readout = (Position, String, f64);

/// Returns the datum nearest to the pointer.
pub fn readout(figure: &Figure, view: &View, pointer: Position) -> Option<Readout> {
    let frame = Frame::new(figure, view);
    let is_inside = (frame.left - REACH..=frame.right + REACH).contains(&pointer[0])
        && (frame.top - REACH..=frame.bottom + REACH).contains(&pointer[1]);
    if !is_inside || figure.sphere.is_some() {
        return None;
    }
    match &figure.heat {
        Some(heat) => nearest_cell(figure, heat, &frame, pointer),
        None => nearest_point(figure, &frame, pointer),
    }
}

fn nearest_cell(figure: &Figure, heat: &Heat, frame: &Frame, pointer: Position) -> Option<Readout> {
    let column = least(heat.x.iter().map(|&x| (frame.position([x, 0.0])[0] - pointer[0]).abs()))?;
    let row = least(heat.y.iter().map(|&y| (frame.position([0.0, y])[1] - pointer[1]).abs()))?;
    let x = heat.x[column];
    let y = heat.y[row];
    let lines = [
        coordinate(figure, &figure.x, x),
        coordinate(figure, &figure.y, y),
        score(figure, &heat.axis, heat.values[row][column]),
    ];
    Some((frame.nearest_inside(frame.position([x, y])), lines.join("\n"), x))
}

fn nearest_point(figure: &Figure, frame: &Frame, pointer: Position) -> Option<Readout> {
    let mut shown = Vec::new();
    for series in &frame.series {
        if !matches!(series.style, Style::Horizontal | Style::Span | Style::Area) {
            let inside = series
                .points
                .iter()
                .filter(|&&point| frame.contains(frame.position(point)));
            shown.extend(inside.map(|&point| (&series.label, point)));
        }
    }
    let distances = shown.iter().map(|&(_, point)| {
        let [x, y] = frame.position(point);
        (X_WEIGHT * (x - pointer[0])).hypot(y - pointer[1])
    });
    let (label, [x, y]) = shown[least(distances)?];
    let lines = [
        label.clone(),
        coordinate(figure, &figure.x, x),
        score(figure, &figure.y, y),
    ];
    Some((frame.position([x, y]), lines.join("\n").trim().into(), x))
}

/// Returns the index of the least distance.
fn least(distances: impl Iterator<Item = f64>) -> Option<usize> {
    let (index, _) = distances.enumerate().min_by(|(_, a), (_, b)| a.total_cmp(b))?;
    Some(index)
}

/// Writes a value after its axis's label. In a figure that counts along x, a whole number keeps all its digits.
fn coordinate(figure: &Figure, axis: &Axis, value: f64) -> String {
    let digits = if figure.x.whole && value.fract() == 0.0 { 9 } else { 4 };
    format!("{}: {}", axis.label, rounded(value, digits))
}

/// Writes the value that the figure plots. A fidelity is followed by its error.
fn score(figure: &Figure, axis: &Axis, value: f64) -> String {
    if value.is_nan() {
        return "No valid system here".into();
    }
    let Some((best, error_label)) = &axis.error else {
        return coordinate(figure, axis, value);
    };
    let error = rounded(best - value, 3);
    format!("{}: {}\n{error_label}: {error}", axis.label, fidelity(value))
}
