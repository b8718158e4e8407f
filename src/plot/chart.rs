//! Lays a figure out and draws it: legend, axes, data and colour bar.

use super::axis::Scale;
use super::figure::{Colour, Figure, Heat, Series, Style};
use super::pen::{FONT, Pen, Spot, text_width, viridis};
use super::sphere;
use crate::words::{fidelity, rounded};
use plotters::backend::DrawingBackend;
use plotters::style::text_anchor::HPos;
use serde::Deserialize;

const LEGEND_ROW: f64 = 18.0;
const COLOUR_BAR: f64 = 84.0;

/// How a figure is looked at.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(default)]
pub struct View {
    pub width: f64,
    pub height: f64,
    pub dark: bool,
    /// Fidelities are shown as their error, on a log axis.
    pub log: bool,
    /// The Bloch sphere's turn and tilt in radians, and the share of the pulse that has passed.
    pub turn: f64,
    pub tilt: f64,
    pub moment: f64,
}

impl Default for View {
    fn default() -> Self {
        Self { width: 560.0, height: 350.0, dark: false, log: false, turn: 0.6, tilt: 0.35, moment: 1.0 }
    }
}

struct Frame<'a> {
    x: Scale,
    y: Scale,
    y_ticks: Vec<(f64, String)>,
    legend: Vec<(Spot, &'a Series, String)>,
    left: f64,
    right: f64,
    top: f64,
    bottom: f64,
}

fn shortened(text: &str, width: f64) -> String {
    let room = (width / text_width("x")) as usize;
    if text.chars().count() <= room {
        text.into()
    } else {
        text.chars().take(room.saturating_sub(1)).chain(['…']).collect()
    }
}

impl<'a> Frame<'a> {
    fn new(figure: &'a Figure, view: &View) -> Self {
        let along = |k: usize, skipped: Style| {
            figure
                .series
                .iter()
                .filter(move |series| series.style != skipped)
                .flat_map(move |series| series.points.iter().map(move |point| point[k]))
        };
        let (x, y) = match &figure.heat {
            Some(heat) => [(&figure.x, &heat.x), (&figure.y, &heat.y)]
                .map(|(axis, values)| Scale::new(axis, false, values.iter().copied(), 0.5 / (values.len() - 1) as f64))
                .into(),
            None => {
                let floor = figure.series.iter().any(|series| series.style == Style::Bars).then_some(0.0);
                let margin = if figure.series.iter().any(|series| matches!(series.style, Style::Dots | Style::Bars)) {
                    0.02
                } else {
                    0.0
                };
                (
                    Scale::new(&figure.x, false, along(0, Style::Level), margin),
                    Scale::new(&figure.y, view.log, along(1, Style::Span).chain(floor), 0.05),
                )
            }
        };
        let (mut legend, mut at) = (Vec::new(), [8.0, 11.0]);
        for series in figure.series.iter().filter(|series| !series.label.is_empty()).take(12) {
            let label = shortened(&series.label, view.width - 44.0);
            let width = 36.0 + text_width(&label);
            if at[0] + width > view.width + 10.0 && at[0] > 8.0 {
                at = [8.0, at[1] + LEGEND_ROW];
            }
            legend.push((at, series, label));
            at[0] += width;
        }
        let (top, bottom) = (if legend.is_empty() { 10.0 } else { at[1] + 16.0 }, view.height - 40.0);
        let y_ticks = y.ticks((bottom - top) / 42.0);
        let left = 32.0 + y_ticks.iter().map(|(_, label)| text_width(label)).fold(14.0, f64::max);
        Self {
            x,
            y,
            y_ticks,
            legend,
            left,
            right: view.width - if figure.heat.is_some() { COLOUR_BAR } else { 16.0 },
            top,
            bottom,
        }
    }

    fn at_shares(&self, x: f64, y: f64) -> Spot {
        [
            self.left + x.clamp(0.0, 1.0) * (self.right - self.left),
            self.bottom - y.clamp(0.0, 1.0) * (self.bottom - self.top),
        ]
    }

    fn spot(&self, [x, y]: [f64; 2]) -> Spot {
        self.at_shares(self.x.share(x), self.y.share(y))
    }

    fn draw_axes<B: DrawingBackend>(&self, pen: &mut Pen<B>, view: &View, grid: bool) {
        let muted = pen.colour(Colour::Muted);
        let wanted = [70.0, 120.0, 200.0].map(|gap| self.x.ticks((self.right - self.left) / gap));
        let fits = |ticks: &&Vec<(f64, String)>| {
            ticks.iter().map(|(_, label)| text_width(label) + 12.0).sum::<f64>() < self.right - self.left
        };
        for (share, label) in wanted.iter().find(fits).unwrap_or(&wanted[2]) {
            let [x, y] = self.at_shares(*share, 0.0);
            pen.line(&[[x, y], [x, y + 4.0]], muted, 1.0, 1.0);
            pen.text(label, [x.min(view.width - text_width(label) / 2.0 - 1.0), y + 13.0], HPos::Center, true);
        }
        for (share, label) in &self.y_ticks {
            let [x, y] = self.at_shares(0.0, *share);
            pen.line(&[[x, y], [if grid { self.right } else { x }, y]], muted, 0.18, 1.0);
            pen.line(&[[x - 4.0, y], [x, y]], muted, 1.0, 1.0);
            pen.text(label, [x - 7.0, y], HPos::Right, true);
        }
        pen.line(&[[self.left, self.top], [self.left, self.bottom], [self.right, self.bottom]], muted, 1.0, 1.0);
        pen.text(
            &shortened(&self.x.label, self.right - self.left),
            [(self.left + self.right) / 2.0, self.bottom + 30.0],
            HPos::Center,
            true,
        );
        pen.text(
            &shortened(&self.y.label, view.height),
            [FONT - 1.0, (self.top + self.bottom) / 2.0],
            HPos::Center,
            false,
        );
    }

    fn draw_heat<B: DrawingBackend>(&self, pen: &mut Pen<B>, heat: &Heat) {
        let colours = Scale::new(&heat.axis, true, heat.values.iter().flatten().copied(), 0.0);
        let corner = |column: usize, row: usize| {
            self.at_shares(column as f64 / heat.x.len() as f64, row as f64 / heat.y.len() as f64)
        };
        for (row, values) in heat.values.iter().enumerate() {
            for (column, &value) in values.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
                // Each cell reaches under the next ones, so that no seam shows where a viewer smooths edges.
                pen.rectangle(
                    corner(column, row),
                    corner(column + 2, row + 2),
                    viridis(1.0 - colours.share(value)),
                    1.0,
                );
            }
        }
        for (row, values) in heat.values.iter().enumerate() {
            for column in (0..values.len()).filter(|&column| values[column].is_nan()) {
                pen.rectangle(corner(column, row), corner(column + 1, row + 1), pen.paper(), 1.0);
            }
        }
        let (x, height) = (self.right + 10.0, |share: f64| self.at_shares(0.0, share)[1]);
        for band in (0..64).map(|band| f64::from(band) / 64.0) {
            pen.rectangle([x, height(band)], [x + 12.0, height(1.0)], viridis(1.0 - band), 1.0);
        }
        for (share, label) in colours.ticks((self.bottom - self.top) / 50.0) {
            pen.text(&label, [x + 15.0, height(share)], HPos::Left, true);
        }
        pen.text(&colours.label, [self.right + COLOUR_BAR - 9.0, height(0.5)], HPos::Center, false);
    }

    fn draw_series<B: DrawingBackend>(&self, pen: &mut Pen<B>, series: &Series, on_heat: bool) {
        let spots: Vec<Spot> = series.points.iter().map(|&point| self.spot(point)).collect();
        match series.style {
            Style::Level => {
                spots.iter().for_each(|&[_, y]| stroke(pen, series, &[[self.left, y], [self.right, y]], on_heat))
            }
            Style::Span => stroke(pen, series, &[[spots[0][0], self.top], [spots[1][0], self.bottom]], on_heat),
            Style::Bars => {
                let floor = self.spot([0.0, 0.0])[1];
                spots
                    .as_chunks::<2>()
                    .0
                    .iter()
                    .for_each(|&[[a, y], [b, _]]| stroke(pen, series, &[[a + 0.5, y], [b - 0.5, floor]], on_heat));
            }
            _ => spots
                .split(|spot| spot[0].is_nan() || spot[1].is_nan())
                .for_each(|run| stroke(pen, series, run, on_heat)),
        }
    }
}

/// On a heat map, a line of the paper's colour goes under each mark, so that it shows on any cell.
fn stroke<B: DrawingBackend>(pen: &mut Pen<B>, series: &Series, spots: &[Spot], on_heat: bool) {
    let (colour, paper) = (pen.colour(series.colour), pen.paper());
    let radius = if series.points.len() > 600 { 1.3 } else { 2.2 };
    match series.style {
        Style::Line => pen.line(spots, colour, 1.0, 1.7),
        Style::Dashed | Style::Level => {
            if on_heat {
                pen.line(spots, paper, 1.0, 1.4);
            }
            pen.dashed(spots, colour, 1.4);
        }
        Style::Dots => spots.iter().for_each(|&spot| pen.circle(spot, radius, colour, 0.8, true)),
        Style::Rings => spots.iter().for_each(|&spot| {
            let radius = if series.points.len() > 150 { 1.0 } else { 2.6 };
            pen.circle(spot, radius, paper, 1.0, true);
            pen.circle(spot, radius, colour, 1.0, false);
        }),
        Style::Area => pen.area(spots, colour, 0.22),
        Style::Bars => pen.rectangle(spots[0], spots[1], colour, 0.85),
        Style::Span => pen.rectangle(spots[0], spots[1], colour, 0.13),
    }
}

pub fn draw<B: DrawingBackend>(figure: &Figure, view: &View, backend: B, scale: f64, font_scale: f64) {
    let pen = &mut Pen { backend, scale, font_scale, dark: view.dark };
    pen.rectangle([0.0, 0.0], [view.width + 1.0, view.height + 1.0], pen.paper(), 1.0);
    if let Some(sphere) = &figure.sphere {
        sphere::draw(pen, sphere, view, &figure.x.label);
    } else {
        let frame = Frame::new(figure, view);
        figure.heat.iter().for_each(|heat| frame.draw_heat(pen, heat));
        frame.draw_axes(pen, view, figure.heat.is_none());
        figure.series.iter().for_each(|series| frame.draw_series(pen, series, figure.heat.is_some()));
        for &([x, y], series, ref label) in &frame.legend {
            let key: &[Spot] = match series.style {
                Style::Dots | Style::Rings => &[[x + 10.0, y]],
                Style::Area => &[[x, y - 5.0], [x + 18.0, y - 5.0], [x + 18.0, y + 5.0], [x, y + 5.0]],
                Style::Bars | Style::Span => &[[x, y - 5.0], [x + 18.0, y + 5.0]],
                _ => &[[x, y], [x + 18.0, y]],
            };
            stroke(pen, series, key, false);
            pen.text(label, [x + 23.0, y], HPos::Left, true);
        }
    }
    let _ = pen.backend.present();
}

/// The datum nearest to the pointer: where it is, and its values in words.
pub fn readout(figure: &Figure, view: &View, pointer: Spot) -> Option<(Spot, String)> {
    let frame = Frame::new(figure, view);
    let inside = (frame.left - 8.0..=frame.right + 8.0).contains(&pointer[0])
        && (frame.top - 8.0..=frame.bottom + 8.0).contains(&pointer[1]);
    let distance =
        |point: &[f64; 2]| (4.0 * (frame.spot(*point)[0] - pointer[0])).hypot(frame.spot(*point)[1] - pointer[1]);
    let named = |label: &str, value: f64| {
        format!("{label}: {}", rounded(value, if figure.x.whole && value.fract() == 0.0 { 9 } else { 4 }))
    };
    let scored = |axis: &super::figure::Axis, value: f64| match &axis.error {
        _ if value.is_nan() => "No valid system here".into(),
        Some((best, error)) => format!("{}: {}\n{error}: {}", axis.label, fidelity(value), rounded(best - value, 3)),
        None => named(&axis.label, value),
    };
    if !inside || figure.sphere.is_some() {
        return None;
    }
    if let Some(heat) = &figure.heat {
        let nearest = |values: &[f64], point: &dyn Fn(f64) -> [f64; 2], k: usize| {
            let off = |at: &usize| (frame.spot(point(values[*at]))[k] - pointer[k]).abs();
            (0..values.len()).min_by(|a, b| off(a).total_cmp(&off(b)))
        };
        let (column, row) = (nearest(&heat.x, &|x| [x, 0.0], 0)?, nearest(&heat.y, &|y| [0.0, y], 1)?);
        let words = [
            named(&figure.x.label, heat.x[column]),
            named(&figure.y.label, heat.y[row]),
            scored(&heat.axis, heat.values[row][column]),
        ];
        return Some((frame.spot([heat.x[column], heat.y[row]]), words.join("\n")));
    }
    let data = figure.series.iter().filter(|series| !matches!(series.style, Style::Level | Style::Span | Style::Area));
    let points = data
        .flat_map(|series| series.points.iter().map(move |point| (distance(point), series, *point)))
        .filter(|(distance, ..)| !distance.is_nan());
    let (_, series, [x, y]) = points.min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some((
        frame.spot([x, y]),
        [series.label.clone(), named(&figure.x.label, x), scored(&figure.y, y)].join("\n").trim().into(),
    ))
}
