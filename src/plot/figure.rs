//! A figure as data, small enough to send from the worker and to draw at once.

use serde::{Deserialize, Serialize};

/// More points than this are thinned, keeping the lowest and the highest of each stretch.
const MAX_POINTS: usize = 2000;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Figure {
    /// A short name that can serve in a file name.
    pub id: String,
    pub title: String,
    /// What the figure shows, for someone who cannot see it.
    pub summary: String,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
    pub heat: Option<Heat>,
    pub sphere: Option<Sphere>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Axis {
    pub label: String,
    pub log: bool,
    /// Ticks stand at whole numbers only.
    pub whole: bool,
    /// The best value of a fidelity, and the label of the distance from it. The log view shows that distance.
    pub error: Option<(f64, String)>,
    /// The log view ends at this error, so that one exact point does not flatten all the rest.
    pub least_error: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Style {
    Line,
    Dashed,
    Dots,
    Rings,
    /// Dots that are large enough to click.
    Marks,
    /// Thin lines, which are never thinned out.
    Edges,
    /// The outline of an area.
    Area,
    /// The points are the two upper corners of each bar.
    Bars,
    /// A horizontal line at each y.
    Horizontal,
    /// A shaded strip between two x.
    Span,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Colour {
    Series(usize),
    Muted,
    Ink,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Series {
    /// The key in the legend. A series with an empty label has none.
    pub label: String,
    pub style: Style,
    pub colour: Colour,
    pub points: Vec<[f64; 2]>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Heat {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// The values, in one row for each y.
    pub values: Vec<Vec<f64>>,
    pub axis: Axis,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Sphere {
    pub times: Vec<f64>,
    /// The Bloch vector at each time, for each system. The nominal system's path comes first.
    pub paths: Vec<Vec<[f64; 3]>>,
}

impl Axis {
    pub fn new(name: &str, unit: Option<&str>) -> Self {
        let label = match unit {
            Some(unit) if !unit.is_empty() => format!("{name} ({unit})"),
            _ => name.into(),
        };
        Self {
            label,
            ..Self::default()
        }
    }

    pub fn counting(name: &str) -> Self {
        Self {
            whole: true,
            ..Self::new(name, None)
        }
    }

    pub fn logarithmic(self) -> Self {
        Self { log: true, ..self }
    }
}

impl Figure {
    pub fn new(id: impl Into<String>, title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self {
            id: id.into(),
            title: title.into(),
            x,
            y,
            ..Self::default()
        }
    }

    pub fn add(&mut self, label: &str, style: Style, colour: Colour, points: Vec<[f64; 2]>) {
        let points = if matches!(style, Style::Line | Style::Dashed | Style::Dots) {
            thinned(points)
        } else {
            points
        };
        self.series.push(Series {
            label: label.into(),
            style,
            colour,
            points,
        });
    }

    /// Returns the series that have a key in the legend.
    pub fn labelled(&self) -> impl Iterator<Item = &Series> {
        self.series.iter().filter(|series| !series.label.is_empty())
    }

    /// Returns all series but those with these labels. A series without a label goes with the one of its colour.
    pub fn shown(&self, hidden: &[String]) -> Vec<&Series> {
        let hides = |series: &Series| {
            let is_its_key =
                |key: &&Series| key.label == series.label || (series.label.is_empty() && key.colour == series.colour);
            self.labelled()
                .filter(is_its_key)
                .any(|key| hidden.contains(&key.label))
        };
        self.series.iter().filter(|series| !hides(series)).collect()
    }

    pub fn with_summary(self, summary: String) -> Self {
        Self { summary, ..self }
    }
}

/// Keeps the first, the lowest and the highest point of each stretch, and the very last point.
fn thinned(points: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
    if points.len() <= MAX_POINTS {
        return points;
    }
    let extremes = |stretch: &[[f64; 2]]| {
        let mut low = 0;
        let mut high = 0;
        for (k, &[_, y]) in stretch.iter().enumerate() {
            if y < stretch[low][1] {
                low = k;
            }
            if y > stretch[high][1] {
                high = k;
            }
        }
        [0, low.min(high), low.max(high)].map(|k| stretch[k])
    };
    let mut kept: Vec<_> = points
        .chunks(points.len().div_ceil(MAX_POINTS / 3))
        .flat_map(extremes)
        .chain(points.last().copied())
        .collect();
    kept.dedup();
    kept
}

pub fn zipped(x: &[f64], y: &[f64]) -> Vec<[f64; 2]> {
    x.iter().zip(y).map(|(&x, &y)| [x, y]).collect()
}

/// Returns the values as points whose x counts up from `first`.
pub fn numbered(values: &[f64], first: usize) -> Vec<[f64; 2]> {
    values
        .iter()
        .zip(first..)
        .map(|(&y, index)| [index as f64, y])
        .collect()
}

/// Returns the staircase of a quantity that is constant on each slice.
pub fn steps(values: &[f64], dt: f64) -> Vec<[f64; 2]> {
    values
        .iter()
        .enumerate()
        .flat_map(|(q, &y)| [[q as f64 * dt, y], [(q + 1) as f64 * dt, y]])
        .collect()
}

/// Returns the least and the greatest finite value, or [∞, −∞] if there is none.
pub fn extent(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    values
        .into_iter()
        .filter(|x| x.is_finite())
        .fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], x| {
            [low.min(x), high.max(x)]
        })
}
