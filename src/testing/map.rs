//! The fidelity against one uncertainty, or two, with the others at their means. It reaches past the trained range.

use super::scores::{spaced, survey};
use crate::compute::Engine;
use crate::error::Result;
use crate::expr::Level;
use crate::order::sorted_by;
use crate::problem::{Model, Uncertainty};
use serde::Serialize;

/// How far a map reaches, in half-ranges from the middle. With 6k + 1 points, the ends of the range are among them.
const REACH: f64 = 1.5;
const CURVE_POINTS: usize = 121;

#[derive(Debug, Serialize)]
pub struct Map {
    /// The most harmful uncertainty first.
    pub curves: Vec<Curve>,
    pub plane: Option<Plane>,
}

#[derive(Debug, Serialize)]
pub struct Curve {
    pub name: String,
    #[serde(skip)]
    pub uncertainty: usize,
    /// The most fidelity that this uncertainty alone takes away within its range.
    pub harm: f64,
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
    /// One row for each y.
    pub fidelities: Vec<Vec<f64>>,
}

fn axis(uncertainty: &Uncertainty, count: usize) -> Vec<f64> {
    let [low, high] = uncertainty.range();
    let (middle, half) = ((low + high) / 2.0, (high - low) / 2.0);
    let half = if half > 0.0 {
        half
    } else if middle == 0.0 {
        0.1
    } else {
        0.1 * middle.abs()
    };
    spaced([middle - REACH * half, middle + REACH * half], count)
}

fn point(model: &Model, moved: &[(usize, f64)]) -> Vec<Level> {
    let mut point = model.nominal();
    moved.iter().for_each(|&(k, x)| point[k] = Level::Steady(x));
    point
}

/// One curve for each uncertainty, in the problem's order.
pub async fn curves(engine: &Engine, pulse: &[f64], stage: &'static str) -> Result<Vec<Curve>> {
    let model = &*engine.model;
    let nominal = survey(engine, pulse, stage, 1, &|_| model.nominal()).await?[0];
    let mut curves = Vec::new();
    for (k, uncertainty) in model.uncertainties.iter().enumerate() {
        let values = axis(uncertainty, CURVE_POINTS);
        let both =
            |at: usize| if at < CURVE_POINTS { values[at] } else { uncertainty.nearest(values[at - CURVE_POINTS]) };
        let listed = matches!(uncertainty.law, crate::problem::Law::Values { .. })
            || uncertainty.range()[0] == uncertainty.range()[1];
        let mut fidelities = survey(engine, pulse, stage, CURVE_POINTS * (1 + usize::from(listed)), &|at| {
            point(model, &[(k, both(at))])
        })
        .await?;
        let inside = if listed {
            fidelities.split_off(CURVE_POINTS)
        } else {
            fidelities[CURVE_POINTS / 6..=CURVE_POINTS * 5 / 6].to_vec()
        };
        let harm = nominal - inside.into_iter().fold(nominal, f64::min);
        curves.push(Curve { name: uncertainty.name.clone(), uncertainty: k, harm, values, fidelities });
    }
    Ok(curves)
}

pub async fn map(engine: &Engine, pulse: &[f64], axes: Option<[usize; 2]>) -> Result<Map> {
    let model = &*engine.model;
    let curves = sorted_by(curves(engine, pulse, "mapping").await?, |curve| -curve.harm);
    let [first, second, ..] = &curves[..] else { return Ok(Map { curves, plane: None }) };
    let uncertainties =
        axes.unwrap_or([first.uncertainty.min(second.uncertainty), first.uncertainty.max(second.uncertainty)]);
    let side = [97, 61].into_iter().find(|side| (side * side) as f64 * model.sample_seconds(pulse) < 1.0).unwrap_or(37);
    let [x, y] = uncertainties.map(|k| axis(&model.uncertainties[k], side));
    let cell = |at: usize| point(model, &[(uncertainties[0], x[at % side]), (uncertainties[1], y[at / side])]);
    let fidelities =
        survey(engine, pulse, "mapping", side * side, &cell).await?.chunks(side).map(<[f64]>::to_vec).collect();
    let names = uncertainties.map(|k| model.uncertainties[k].name.clone());
    Ok(Map { curves, plane: Some(Plane { names, uncertainties, x, y, fidelities }) })
}
