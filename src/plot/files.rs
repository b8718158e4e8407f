//! Writes a figure as an SVG drawing, or as a CSV table.

use super::figure::{Heat, Sphere, Style};
use super::{Figure, View, draw};
use crate::util::escape::{spreadsheet_cell, well_formed_xml};
use itertools::Itertools;
use plotters::backend::SVGBackend;

/// plotters rounds to whole units, so the drawing is made this much larger than it is shown.
const OVERSAMPLING: f64 = 10.0;

/// plotters' SVG back end divides font sizes by this.
const SVG_FONT_SCALE: f64 = 1.24;

pub fn svg(figure: &Figure, view: &View) -> String {
    let mut text = String::new();
    let size = [view.width, view.height].map(|side| (OVERSAMPLING * side) as u32);
    let backend = SVGBackend::with_string(&mut text, size.into());
    draw(figure, view, backend, OVERSAMPLING, SVG_FONT_SCALE);
    let attributes = |[width, height]: [u32; 2]| format!("width=\"{width}\" height=\"{height}\"");
    let shown = attributes([view.width as u32, view.height as u32]);
    well_formed_xml(&text.replacen(&attributes(size), &format!("{shown} stroke-linejoin=\"round\""), 1))
}

/// Returns the numbers that are drawn, one point on each row.
pub fn csv(figure: &Figure) -> String {
    if let Some(heat) = &figure.heat {
        heat_csv(figure, heat)
    } else if let Some(sphere) = &figure.sphere {
        sphere_csv(figure, sphere)
    } else {
        series_csv(figure)
    }
}

fn heat_csv(figure: &Figure, heat: &Heat) -> String {
    let mut text = header(&[&figure.x.label, &figure.y.label, &heat.axis.label]);
    for (&y, values) in heat.y.iter().zip(&heat.values) {
        for (&x, &value) in heat.x.iter().zip(values) {
            text += &row("map", &[x, y, value]);
        }
    }
    text
}

fn sphere_csv(figure: &Figure, sphere: &Sphere) -> String {
    let mut text = header(&[&figure.x.label, "x", "y", "z"]);
    for (index, path) in sphere.paths.iter().enumerate() {
        let label = if index == 0 {
            "nominal".into()
        } else {
            format!("sample {index}")
        };
        for (&t, &[x, y, z]) in sphere.times.iter().zip(path) {
            text += &row(&label, &[t, x, y, z]);
        }
    }
    text
}

fn series_csv(figure: &Figure) -> String {
    let mut text = header(&[&figure.x.label, &figure.y.label]);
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
    text
}

fn header(labels: &[&str]) -> String {
    let cells = labels.iter().map(|label| spreadsheet_cell(label)).join(",");
    format!("series,{cells}\n")
}

/// Writes one row. A value that is not finite leaves its cell empty.
fn row(label: &str, values: &[f64]) -> String {
    let cell = |x: &f64| if x.is_finite() { format!("{x:?}") } else { String::new() };
    format!("{},{}\n", spreadsheet_cell(label), values.iter().map(cell).join(","))
}
