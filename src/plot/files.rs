//! A figure as a file.

use super::figure::Style;
use super::{Figure, View, draw};
use crate::util::escape::spreadsheet_cell;
use plotters::backend::SVGBackend;

/// plotters rounds to whole units, so the drawing is made this much larger than it is shown.
const OVERSAMPLING: f64 = 10.0;

/// plotters' SVG back end divides font sizes by this.
const SVG_FONT_SCALE: f64 = 1.24;

pub fn svg(figure: &Figure, view: &View) -> String {
    let mut text = String::new();
    let size = [view.width, view.height].map(|side| (OVERSAMPLING * side) as u32);
    draw(
        figure,
        view,
        SVGBackend::with_string(&mut text, size.into()),
        OVERSAMPLING,
        SVG_FONT_SCALE,
    );
    let sized = |[width, height]: [u32; 2]| format!("width=\"{width}\" height=\"{height}\"");
    text.replacen(
        &sized(size),
        &format!(
            "{} stroke-linejoin=\"round\"",
            sized([view.width as u32, view.height as u32])
        ),
        1,
    )
}

/// The numbers that are drawn, one point on each row.
pub fn csv(figure: &Figure) -> String {
    let row = |label: &str, values: &[f64]| {
        let cells = values
            .iter()
            .map(|x| if x.is_finite() { format!(",{x:?}") } else { ",".into() });
        spreadsheet_cell(label) + &cells.collect::<String>() + "\n"
    };
    let head = |labels: &[&str]| {
        format!(
            "series,{}\n",
            labels
                .iter()
                .map(|label| spreadsheet_cell(label))
                .collect::<Vec<_>>()
                .join(",")
        )
    };
    let mut text;
    if let Some(heat) = &figure.heat {
        text = head(&[&figure.x.label, &figure.y.label, &heat.axis.label]);
        for (&y, values) in heat.y.iter().zip(&heat.values) {
            text.extend(heat.x.iter().zip(values).map(|(&x, &value)| row("map", &[x, y, value])));
        }
    } else if let Some(sphere) = &figure.sphere {
        text = head(&[&figure.x.label, "x", "y", "z"]);
        for (index, path) in sphere.paths.iter().enumerate() {
            let label = if index == 0 {
                "nominal".into()
            } else {
                format!("sample {index}")
            };
            text.extend(
                sphere
                    .times
                    .iter()
                    .zip(path)
                    .map(|(&t, &[x, y, z])| row(&label, &[t, x, y, z])),
            );
        }
    } else {
        text = head(&[&figure.x.label, &figure.y.label]);
        for series in &figure.series {
            let label = if !series.label.is_empty() {
                &series.label
            } else if series.style == Style::Area {
                "spread"
            } else {
                &figure.title
            };
            text.extend(series.points.iter().map(|point| row(label, point)));
        }
    }
    text
}
