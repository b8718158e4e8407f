//! Lays a figure out: its scales, its legend and the box that holds the data.

use super::figure::{Figure, Series, Style};
use super::pen::{Position, text_width};
use super::scale::{Scale, Tick};
use serde::Deserialize;

/// The height of a row of the legend, and the most keys that it shows.
const LEGEND_ROW: f64 = 18.0;
const MAX_KEYS: usize = 12;

/// The width that a heat map leaves for its colour bar.
pub const COLOUR_BAR: f64 = 84.0;

/// How a figure is looked at.
#[derive(Debug, Clone, Deserialize)]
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
    /// The shares of each axis between which it is shown.
    pub window: [[f64; 2]; 2],
    /// The labels of the series that are left out.
    pub hidden: Vec<String>,
    /// Whether a legend is drawn. The page has buttons in its place.
    pub legend: bool,
}

impl Default for View {
    fn default() -> Self {
        Self {
            width: 560.0,
            height: 350.0,
            dark: false,
            log: false,
            turn: 0.6,
            tilt: 0.35,
            moment: 1.0,
            window: [[0.0, 1.0]; 2],
            hidden: Vec::new(),
            legend: true,
        }
    }
}

/// One entry of the legend.
pub struct Key<'a> {
    /// The middle of its left edge.
    pub position: Position,
    pub series: &'a Series,
    pub label: String,
}

/// A figure's layout. Its last four fields are the edges of the box that holds the data, in CSS pixels.
pub struct Frame<'a> {
    pub x: Scale,
    pub y: Scale,
    pub y_ticks: Vec<Tick>,
    pub series: Vec<&'a Series>,
    window: [[f64; 2]; 2],
    pub legend: Vec<Key<'a>>,
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub bottom: f64,
}

/// Returns the text, cut off with an ellipsis if it is wider than `width`.
pub fn shortened(text: &str, width: f64) -> String {
    let room = (width / text_width("x")) as usize;
    if text.chars().count() <= room {
        text.into()
    } else {
        text.chars().take(room.saturating_sub(1)).chain(['…']).collect()
    }
}

/// Returns the scales for x and y that hold all of these series, or the figure's heat map.
fn scales(figure: &Figure, series: &[&Series], log_view: bool) -> [Scale; 2] {
    if let Some(heat) = &figure.heat {
        return [(&figure.x, &heat.x), (&figure.y, &heat.y)].map(|(axis, values)| {
            let half_cell = 0.5 / (values.len() - 1) as f64;
            Scale::new(axis, false, values.iter().copied(), half_cell)
        });
    }
    let has_style = |style: Style| series.iter().any(|series| series.style == style);
    let points_without = |style: Style| {
        let others = series.iter().filter(move |series| series.style != style);
        others.flat_map(|series| &series.points)
    };
    let xs = points_without(Style::Horizontal).map(|&[x, _]| x);
    let ys = points_without(Style::Span).map(|&[_, y]| y);
    let floor = has_style(Style::Bars).then_some(0.0);
    let needs_margin = has_style(Style::Dots) || has_style(Style::Marks) || has_style(Style::Bars);
    let x_margin = if needs_margin { 0.02 } else { 0.0 };
    [
        Scale::new(&figure.x, false, xs, x_margin),
        Scale::new(&figure.y, log_view, ys.chain(floor), 0.05),
    ]
}

/// Sets the keys of the labelled series from left to right, in as many rows as they need.
fn legend<'a>(series: &[&'a Series], width: f64) -> Vec<Key<'a>> {
    const INDENT: f64 = 8.0;
    let mut keys = Vec::new();
    let mut x = INDENT;
    let mut y = 11.0;
    for &series in series.iter().filter(|series| !series.label.is_empty()).take(MAX_KEYS) {
        let label = shortened(&series.label, width - 44.0);
        let key_width = 36.0 + text_width(&label);
        if x + key_width > width + 10.0 && x > INDENT {
            x = INDENT;
            y += LEGEND_ROW;
        }
        keys.push(Key {
            position: [x, y],
            series,
            label,
        });
        x += key_width;
    }
    keys
}

impl<'a> Frame<'a> {
    pub fn new(figure: &'a Figure, view: &View) -> Self {
        let series = figure.shown(&view.hidden);
        let [x, y] = scales(figure, &series, view.log);
        let x = x.window(view.window[0]);
        let y = y.window(view.window[1]);
        let legend = if view.legend {
            legend(&series, view.width)
        } else {
            Vec::new()
        };
        let top = legend.last().map_or(10.0, |key| key.position[1] + 16.0);
        let bottom = view.height - 40.0;
        let y_ticks = y.ticks((bottom - top) / 42.0);
        let left = 32.0 + y_ticks.iter().map(|tick| text_width(&tick.label)).fold(14.0, f64::max);
        Self {
            x,
            y,
            y_ticks,
            series,
            window: view.window,
            legend,
            left,
            right: view.width - if figure.heat.is_some() { COLOUR_BAR } else { 16.0 },
            top,
            bottom,
        }
    }

    /// Returns the position at these shares of the box's width and height, kept within the box.
    pub fn at_shares(&self, x: f64, y: f64) -> Position {
        [
            self.left + x.clamp(0.0, 1.0) * (self.right - self.left),
            self.bottom - y.clamp(0.0, 1.0) * (self.bottom - self.top),
        ]
    }

    /// Returns the position of a data point. A value past the whole axis, as an error under the floor of a log axis,
    /// stands at its end. One past the window is outside the box.
    pub fn position(&self, [x, y]: [f64; 2]) -> Position {
        let on_whole_axis = |share: f64, [from, to]: [f64; 2]| {
            if share.is_nan() {
                return share;
            }
            let start = -from / (to - from);
            let end = (1.0 - from) / (to - from);
            share.max(start).min(end)
        };
        let x = on_whole_axis(self.x.share(x), self.window[0]);
        let y = on_whole_axis(self.y.share(y), self.window[1]);
        [
            self.left + x * (self.right - self.left),
            self.bottom - y * (self.bottom - self.top),
        ]
    }

    /// Returns the corners of the box, with room for rounding.
    pub fn corners(&self) -> [Position; 2] {
        [
            [self.left - 0.01, self.top - 0.01],
            [self.right + 0.01, self.bottom + 0.01],
        ]
    }

    pub fn contains(&self, position: Position) -> bool {
        let [low, high] = self.corners();
        (0..2).all(|k| (low[k]..=high[k]).contains(&position[k]))
    }

    pub fn nearest_inside(&self, [x, y]: Position) -> Position {
        [x.max(self.left).min(self.right), y.max(self.top).min(self.bottom)]
    }

    /// Returns the position at these shares of the whole axes, of which the window may show only a part.
    pub fn at_whole_shares(&self, shares: [f64; 2]) -> Position {
        let [x, y] = [0, 1].map(|k| (shares[k] - self.window[k][0]) / (self.window[k][1] - self.window[k][0]));
        self.at_shares(x, y)
    }
}
