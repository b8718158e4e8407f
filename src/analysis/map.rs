//! Maps the fidelity against one uncertainty, or two, with the others at their means. A map reaches past the trained
//! range.

use super::QUICK_RUN;
use super::scores::{fidelities_at, spaced};
use super::{Finding, Scores};
use crate::compute::{Activity, Engine};
use crate::document::Sampling;
use crate::math::Signal;
use crate::model::{Model, Risk, Uncertainty, Waveform};
use crate::plan::Workload;
use crate::plot::axes::{fidelity_axis, uncertainty_axis};
use crate::plot::figure::{Colour, Figure, Heat, Style, extent, zipped};
use crate::plot::{Panel, Table};
use crate::sampling::{Nodes, Origin, grid_nodes};
use crate::util::error::Result;
use crate::util::words::{fidelity, rounded};
use serde::Serialize;

/// How far a map reaches, in half-ranges from the middle. With 6k + 1 points, the ends of the range are among them.
const EXTENT: f64 = 1.5;
const CURVE_POINTS: usize = 121;

/// The most training nodes that a figure shows.
const MAX_NODES: usize = 600;

#[derive(Debug, Serialize)]
pub struct Map {
    /// One curve for each uncertainty, with the largest loss first.
    pub curves: Vec<Curve>,
    pub plane: Option<Plane>,
}

#[derive(Debug, Serialize)]
pub struct Curve {
    pub name: String,
    #[serde(skip)]
    pub uncertainty: usize,
    /// The most fidelity that this uncertainty alone takes away within its range.
    #[serde(rename = "harm")]
    pub loss: f64,
    pub values: Vec<f64>,
    pub fidelities: Vec<f64>,
}

#[derive(Debug, Serialize)]
pub struct Plane {
    pub names: [String; 2],
    #[serde(skip)]
    pub uncertainties: [usize; 2],
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// The fidelities have one row for each y.
    pub fidelities: Vec<Vec<f64>>,
}

/// Returns the values at which an uncertainty is mapped. One without a range is varied by a tenth of its value.
fn axis(uncertainty: &Uncertainty, count: usize) -> Vec<f64> {
    let [low, high] = uncertainty.range();
    let middle = (low + high) / 2.0;
    let half = (high - low) / 2.0;
    let half = if half > 0.0 {
        half
    } else if middle == 0.0 {
        0.1
    } else {
        0.1 * middle.abs()
    };
    spaced([middle - EXTENT * half, middle + EXTENT * half], count)
}

/// Returns the nominal system with some uncertainties, given by their indices, moved to other values.
fn point(model: &Model, moved: &[(usize, f64)]) -> Vec<Signal> {
    let mut point = model.nominal();
    for &(k, x) in moved.iter() {
        point[k] = Signal::Steady(x);
    }
    point
}

/// Computes one curve for each uncertainty, in the problem's order.
pub async fn curves(engine: &Engine, pulse: &Waveform, activity: Activity) -> Result<Vec<Curve>> {
    let model = &*engine.model;
    let nominal = fidelities_at(engine, pulse, activity, 1, &|_| model.nominal()).await?[0];
    let mut curves = Vec::new();
    for (k, uncertainty) in model.uncertainties.iter().enumerate() {
        let values = axis(uncertainty, CURVE_POINTS);
        // The loss counts only values that the uncertainty can take. For a list, those are simulated after the curve.
        let [low, high] = uncertainty.range();
        let is_discrete = uncertainty.listed().is_some() || low == high;
        let mut simulated = values.clone();
        if is_discrete {
            simulated.extend(values.iter().map(|&x| uncertainty.nearest(x)));
        }
        let moved = |at: usize| point(model, &[(k, simulated[at])]);
        let mut fidelities = fidelities_at(engine, pulse, activity, simulated.len(), &moved).await?;
        let inside = if is_discrete {
            fidelities.split_off(CURVE_POINTS)
        } else {
            fidelities[CURVE_POINTS / 6..=CURVE_POINTS * 5 / 6].to_vec()
        };
        let loss = nominal - inside.into_iter().fold(nominal, f64::min);
        curves.push(Curve {
            name: uncertainty.name.clone(),
            uncertainty: k,
            loss,
            values,
            fidelities,
        });
    }
    Ok(curves)
}

pub async fn compute(engine: &Engine, pulse: &Waveform, axes: Option<[usize; 2]>) -> Result<Map> {
    let model = &*engine.model;
    let mut curves = curves(engine, pulse, Activity::Mapping).await?;
    curves.sort_by(|a, b| b.loss.total_cmp(&a.loss));
    let [first, second, ..] = &curves[..] else {
        return Ok(Map { curves, plane: None });
    };
    let uncertainties = axes.unwrap_or([
        first.uncertainty.min(second.uncertainty),
        first.uncertainty.max(second.uncertainty),
    ]);
    // The plane takes the finest grid that is quick to compute.
    let side = [97, 61]
        .into_iter()
        .find(|side| Workload::new(model, pulse).sample() * (side * side) < QUICK_RUN)
        .unwrap_or(37);
    let [x, y] = uncertainties.map(|k| axis(&model.uncertainties[k], side));
    let cell = |at: usize| {
        point(
            model,
            &[(uncertainties[0], x[at % side]), (uncertainties[1], y[at / side])],
        )
    };
    let cells = fidelities_at(engine, pulse, Activity::Mapping, side * side, &cell).await?;
    let fidelities = cells.chunks(side).map(<[f64]>::to_vec).collect();
    let names = uncertainties.map(|k| model.uncertainties[k].name.clone());
    Ok(Map {
        curves,
        plane: Some(Plane {
            names,
            uncertainties,
            x,
            y,
            fidelities,
        }),
    })
}

impl Finding for Map {
    fn show(&self, model: &Model, _: &Scores, panel: &mut Panel) {
        panel.tables.push(ranking(model, self));
        panel
            .figures
            .extend(self.plane.iter().map(|plane| plane_figure(model, plane)));
        panel
            .figures
            .extend(self.curves.iter().map(|curve| curve_figure(model, curve)));
    }
}

fn ranking(model: &Model, map: &Map) -> Table {
    let rows = map
        .curves
        .iter()
        .zip(1..)
        .map(|(curve, rank): (_, usize)| vec![rank.to_string(), curve.name.clone(), rounded(curve.loss, 2)]);
    let caption = if map.curves.is_empty() {
        "The problem has no uncertainty to map."
    } else {
        "The uncertainties, by the harm that each does alone within its range"
    };
    Table {
        caption: caption.into(),
        header: [
            "Rank",
            "Uncertainty",
            &format!("Largest loss of {}", model.fidelity().symbol()),
        ]
        .map(String::from)
        .into(),
        rows: rows.collect(),
    }
}

/// Returns the values of two uncertainties at which the pulse was trained. Noise has no place on a map.
fn nodes(model: &Model, [x, y]: [usize; 2]) -> Vec<[f64; 2]> {
    if model.training.sampling != Sampling::Grid || !model.joints.is_empty() {
        let set = Nodes::new(model);
        // The first nodes of a grid lie along its edge.
        let stride = if model.training.sampling == Sampling::Grid {
            model.training.samples.div_ceil(MAX_NODES)
        } else {
            1
        };
        return (0..model.training.samples)
            .step_by(stride)
            .take(MAX_NODES)
            .map(|index| Origin::Node(index).point(model, &set, model.initial_duration()))
            .map(|point| [point[x].at(0).value, point[y].at(0).value])
            .collect();
    }
    let along = |k: usize| {
        grid_nodes(&model.uncertainties[k])
            .into_iter()
            .map(|(value, _)| {
                if model.training.risk == Risk::Worst {
                    model.uncertainties[k].nearest(value)
                } else {
                    value
                }
            })
            .collect::<Vec<_>>()
    };
    let xs = along(x);
    let ys = if x == y { vec![0.0] } else { along(y) };
    let stride = (xs.len() * ys.len()).div_ceil(MAX_NODES);
    (0..xs.len() * ys.len())
        .step_by(stride)
        .map(|at| [xs[at % xs.len()], ys[at / xs.len()]])
        .collect()
}

fn within(values: &[f64], x: f64) -> bool {
    (values[0]..=values[values.len() - 1]).contains(&x)
}

/// Returns a figure with the axes and the range of a curve, but without the curve itself.
pub(super) fn curve_frame(model: &Model, id: &str, curve: &Curve) -> Figure {
    let mut figure = Figure::new(
        format!("{id}-{}", curve.uncertainty + 1),
        format!("Robustness to {}", curve.name),
        uncertainty_axis(model, curve.uncertainty),
        fidelity_axis(model),
    );
    let span = model.uncertainties[curve.uncertainty].range().map(|x| [x, f64::NAN]);
    figure.add("Range", Style::Span, Colour::Muted, span.into());
    figure
}

fn curve_figure(model: &Model, curve: &Curve) -> Figure {
    let mut figure = curve_frame(model, "curve", curve);
    figure.add(
        "Others at their means",
        Style::Line,
        Colour::Series(0),
        zipped(&curve.values, &curve.fidelities),
    );
    let on_curve = |x: f64| {
        let k = curve
            .values
            .partition_point(|&value| value < x)
            .clamp(1, curve.values.len() - 1);
        let share = (x - curve.values[k - 1]) / (curve.values[k] - curve.values[k - 1]);
        [
            x,
            curve.fidelities[k - 1] + share * (curve.fidelities[k] - curve.fidelities[k - 1]),
        ]
    };
    let trained = nodes(model, [curve.uncertainty; 2])
        .into_iter()
        .map(|node| node[0])
        .filter(|&x| within(&curve.values, x));
    figure.add(
        "Training nodes",
        Style::Rings,
        Colour::Ink,
        trained.map(on_curve).collect(),
    );
    let lowest = fidelity(extent(curve.fidelities.iter().copied())[0]);
    figure.with_summary(format!(
        "Within its range, {} alone costs up to {}. The lowest value shown is {lowest}.",
        curve.name,
        rounded(curve.loss, 2)
    ))
}

fn plane_figure(model: &Model, plane: &Plane) -> Figure {
    let [x, y] = &plane.names;
    let [across, up] = plane.uncertainties.map(|k| uncertainty_axis(model, k));
    let mut figure = Figure::new("map", format!("Robustness to {x} and {y}"), across, up);
    figure.heat = Some(Heat {
        x: plane.x.clone(),
        y: plane.y.clone(),
        values: plane.fidelities.clone(),
        axis: fidelity_axis(model),
    });
    let [[left, right], [bottom, top]] = plane.uncertainties.map(|k| model.uncertainties[k].range());
    let outline = vec![
        [left, bottom],
        [right, bottom],
        [right, top],
        [left, top],
        [left, bottom],
    ];
    figure.add("Range", Style::Dashed, Colour::Ink, outline);
    let shown = nodes(model, plane.uncertainties)
        .into_iter()
        .filter(|&[x, y]| within(&plane.x, x) && within(&plane.y, y));
    figure.add("Training nodes", Style::Rings, Colour::Ink, shown.collect());
    let [low, high] = extent(plane.fidelities.iter().flatten().copied()).map(fidelity);
    figure.with_summary(format!(
        "Bright is good. The {} runs from {low} to {high} over one and a half times the ranges.",
        model.fidelity().name()
    ))
}
