//! Lays a figure out: its scales, its legend and the box that holds the data.

use super::figure::{Figure, Series, Style};
use super::pen::{Position, text_width};
use super::scale::Scale;
use serde::Deserialize;

const LEGEND_ROW: f64 = 18.0;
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
    /// The page has buttons in place of a drawn legend.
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

pub struct Frame<'a> {
    pub x: Scale,
    pub y: Scale,
    pub y_ticks: Vec<(f64, String)>,
    pub series: Vec<&'a Series>,
    window: [[f64; 2]; 2],
    pub legend: Vec<(Position, &'a Series, String)>,
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub bottom: f64,
}

pub fn shortened(text: &str, width: f64) -> String {
    let room = (width / text_width("x")) as usize;
    if text.chars().count() <= room {
        text.into()
    } else {
        text.chars().take(room.saturating_sub(1)).chain(['…']).collect()
    }
}

impl<'a> Frame<'a> {
    pub fn new(figure: &'a Figure, view: &View) -> Self {
        let series = figure.shown(&view.hidden);
        let along = |k: usize, skipped: Style| {
            series
                .iter()
                .filter(move |series| series.style != skipped)
                .flat_map(move |series| series.points.iter().map(move |point| point[k]))
        };
        let (x, y): (Scale, Scale) = match &figure.heat {
            Some(heat) => [(&figure.x, &heat.x), (&figure.y, &heat.y)]
                .map(|(axis, values)| Scale::new(axis, false, values.iter().copied(), 0.5 / (values.len() - 1) as f64))
                .into(),
            None => {
                let floor = series.iter().any(|series| series.style == Style::Bars).then_some(0.0);
                let margin = if series
                    .iter()
                    .any(|series| matches!(series.style, Style::Dots | Style::Marks | Style::Bars))
                {
                    0.02
                } else {
                    0.0
                };
                (
                    Scale::new(&figure.x, false, along(0, Style::Horizontal), margin),
                    Scale::new(&figure.y, view.log, along(1, Style::Span).chain(floor), 0.05),
                )
            }
        };
        let x = x.window(view.window[0]);
        let y = y.window(view.window[1]);
        let mut legend = Vec::new();
        let mut at = [8.0, 11.0];
        for &series in series
            .iter()
            .filter(|series| view.legend && !series.label.is_empty())
            .take(12)
        {
            let label = shortened(&series.label, view.width - 44.0);
            let width = 36.0 + text_width(&label);
            if at[0] + width > view.width + 10.0 && at[0] > 8.0 {
                at = [8.0, at[1] + LEGEND_ROW];
            }
            legend.push((at, series, label));
            at[0] += width;
        }
        let top = if legend.is_empty() { 10.0 } else { at[1] + 16.0 };
        let bottom = view.height - 40.0;
        let y_ticks = y.ticks((bottom - top) / 42.0);
        let left = 32.0 + y_ticks.iter().map(|(_, label)| text_width(label)).fold(14.0, f64::max);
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

    pub fn at_shares(&self, x: f64, y: f64) -> Position {
        [
            self.left + x.clamp(0.0, 1.0) * (self.right - self.left),
            self.bottom - y.clamp(0.0, 1.0) * (self.bottom - self.top),
        ]
    }

    /// A value past the whole axis, as an error under the floor of a log axis, stands at its end. One past the window is
    /// outside the box.
    pub fn position(&self, [x, y]: [f64; 2]) -> Position {
        let limited = |share: f64, [from, to]: [f64; 2]| share.max(-from / (to - from)).min((1.0 - from) / (to - from));
        let [x, y] = [(self.x.share(x), self.window[0]), (self.y.share(y), self.window[1])]
            .map(|(share, window)| if share.is_nan() { share } else { limited(share, window) });
        [
            self.left + x * (self.right - self.left),
            self.bottom - y * (self.bottom - self.top),
        ]
    }

    /// The box, with room for rounding.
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

    /// Where a place on the whole axes is, given as their shares.
    pub fn at_whole_shares(&self, shares: [f64; 2]) -> Position {
        let [x, y] = [0, 1].map(|k| (shares[k] - self.window[k][0]) / (self.window[k][1] - self.window[k][0]));
        self.at_shares(x, y)
    }
}
