//! The values under the pointer.

use super::figure::{Figure, Style};
use super::frame::{Frame, View};
use super::pen::Position;
use crate::util::words::{fidelity, rounded};

/// The datum nearest to the pointer: where it is, its values in words, and its x.
pub fn readout(figure: &Figure, view: &View, pointer: Position) -> Option<(Position, String, f64)> {
    let frame = Frame::new(figure, view);
    let inside = (frame.left - 8.0..=frame.right + 8.0).contains(&pointer[0])
        && (frame.top - 8.0..=frame.bottom + 8.0).contains(&pointer[1]);
    let distance = |point: &[f64; 2]| {
        (4.0 * (frame.position(*point)[0] - pointer[0])).hypot(frame.position(*point)[1] - pointer[1])
    };
    let named = |label: &str, value: f64| {
        format!(
            "{label}: {}",
            rounded(value, if figure.x.whole && value.fract() == 0.0 { 9 } else { 4 })
        )
    };
    let scored = |axis: &super::figure::Axis, value: f64| match &axis.error {
        _ if value.is_nan() => "No valid system here".into(),
        Some((best, error)) => format!(
            "{}: {}\n{error}: {}",
            axis.label,
            fidelity(value),
            rounded(best - value, 3)
        ),
        None => named(&axis.label, value),
    };
    if !inside || figure.sphere.is_some() {
        return None;
    }
    if let Some(heat) = &figure.heat {
        let nearest = |values: &[f64], point: &dyn Fn(f64) -> [f64; 2], k: usize| {
            let off = |at: &usize| (frame.position(point(values[*at]))[k] - pointer[k]).abs();
            (0..values.len()).min_by(|a, b| off(a).total_cmp(&off(b)))
        };
        let column = nearest(&heat.x, &|x| [x, 0.0], 0)?;
        let row = nearest(&heat.y, &|y| [0.0, y], 1)?;
        let words = [
            named(&figure.x.label, heat.x[column]),
            named(&figure.y.label, heat.y[row]),
            scored(&heat.axis, heat.values[row][column]),
        ];
        return Some((
            frame.nearest_inside(frame.position([heat.x[column], heat.y[row]])),
            words.join("\n"),
            heat.x[column],
        ));
    }
    let data = frame
        .series
        .iter()
        .filter(|series| !matches!(series.style, Style::Horizontal | Style::Span | Style::Area));
    let points = data
        .flat_map(|series| series.points.iter().map(move |point| (distance(point), series, *point)))
        .filter(|(.., point)| frame.contains(frame.position(*point)));
    let (_, series, [x, y]) = points.min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some((
        frame.position([x, y]),
        [series.label.clone(), named(&figure.x.label, x), scored(&figure.y, y)]
            .join("\n")
            .trim()
            .into(),
        x,
    ))
}
