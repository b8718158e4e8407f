//! Draws the cells of the proof with their bounds, and where in the pulse an error that varies in time does harm.

use super::cover::Cover;
use crate::analysis::scores::spaced;
use crate::model::{Cell, Model};
use crate::plot::axes::{fidelity_axis, time_axis, uncertainty_axis};
use crate::plot::figure::{Axis, Colour, Figure, Heat, Style, extent, steps};
use crate::util::words::{at_least, count, counted, rounded};
use itertools::Itertools;

/// The pixels along each side of the plane, or along a single range.
const PLANE_PIXELS: usize = 64;
const LINE_PIXELS: usize = 512;
const MAX_CUTS: usize = 1500;

/// The cover as seen along the one or two uncertainties that were halved most.
#[derive(Debug)]
pub struct Drawing {
    axes: Vec<usize>,
    cells: usize,
    /// The lowest bound of the cells that touch each pixel, row by row.
    bounds: Vec<Vec<f64>>,
    /// The cuts as line segments, with a gap after each.
    cuts: Vec<[f64; 2]>,
    hides_cuts: bool,
}

impl Drawing {
    pub fn new(model: &Model, cover: &Cover) -> Self {
        let halved = |k: usize| cover.cuts.iter().filter(|cut| cut.side(k) == 0.0).count();
        let axes = model
            .tested_uncertainties()
            .into_iter()
            .sorted_by_cached_key(|&k| std::cmp::Reverse(halved(k)));
        let axes = axes.take(2).sorted().collect_vec();
        let side = if axes.len() == 2 { PLANE_PIXELS } else { LINE_PIXELS };
        let mut bounds = vec![vec![f64::NAN; side]; if axes.len() == 2 { side } else { 1 }];
        for bounded in &cover.bounded {
            let pixels = |axis: usize| {
                let Some(&k) = axes.get(axis) else { return 0..1 };
                let [low, high] = model.uncertainties[k].range();
                let [from, to] = bounded.cell.0[k].map(|x| (x - low) / (high - low) * side as f64);
                let first = ((from + 1e-9) as usize).min(side - 1);
                first..((to - 1e-9).ceil() as usize).clamp(first + 1, side)
            };
            let measure = model.fidelity();
            let probability = 1.0 - bounded.error.unwrap_or(1.0);
            let bound = measure.shown_at_least(measure.of_probability(probability));
            for (row, column) in pixels(1).cartesian_product(pixels(0)) {
                bounds[row][column] = bounds[row][column].min(bound);
            }
        }
        let visible = cover.cuts.iter().filter(|cut| axes.iter().any(|&k| cut.side(k) == 0.0));
        let projected = |cut: &Cell, end: usize| [0, 1].map(|axis| axes.get(axis).map_or(0.0, |&k| cut.0[k][end]));
        let ends = visible.map(|cut| [projected(cut, 0), projected(cut, 1)]);
        let mut ends = ends.unique_by(|ends| ends.map(|end| end.map(f64::to_bits)));
        let cuts = ends
            .by_ref()
            .take(MAX_CUTS)
            .flat_map(|[from, to]| [from, to, [f64::NAN; 2]])
            .collect();
        let hides_cuts = ends.next().is_some();
        Self {
            axes: axes.clone(),
            cells: cover.cells(),
            bounds,
            cuts,
            hides_cuts,
        }
    }

    pub fn figure(&self, model: &Model) -> Option<Figure> {
        let name = |k: usize| uncertainty_axis(model, k);
        let centres = |k: usize, pixels: usize| {
            let [low, high] = model.uncertainties[k].range();
            let half = (high - low) / (2 * pixels) as f64;
            spaced([low + half, high - half], pixels)
        };
        let mut figure = Figure::new(
            "proof",
            "The cells of the proof",
            name(*self.axes.first()?),
            fidelity_axis(model),
        );
        if let [x, y] = self.axes[..] {
            let axis = std::mem::replace(&mut figure.y, name(y));
            figure.heat = Some(Heat {
                x: centres(x, PLANE_PIXELS),
                y: centres(y, PLANE_PIXELS),
                values: self.bounds.clone(),
                axis,
            });
            figure.add("Cell edges", Style::Edges, Colour::Ink, self.cuts.clone());
        } else {
            let [low, high] = model.uncertainties[self.axes[0]].range();
            let outline = steps(&self.bounds[0], (high - low) / LINE_PIXELS as f64)
                .into_iter()
                .map(|[x, y]| [low + x, y]);
            let is_listed = model.uncertainties[self.axes[0]].listed().is_some();
            figure.add(
                "Bound on each cell",
                if is_listed { Style::Dots } else { Style::Line },
                Colour::Series(0),
                outline.collect(),
            );
        }
        let lowest = at_least(extent(self.bounds.iter().flatten().copied())[0]);
        let hidden = if self.hides_cuts {
            format!(" The first {} edges are drawn.", count(MAX_CUTS))
        } else {
            String::new()
        };
        let others = if model.tested_uncertainties().len() > 2 {
            " The other uncertainties are at their worst."
        } else {
            ""
        };
        Some(figure.with_summary(format!(
            "{} cover the ranges, each with a bound of its own. The lowest is {lowest}.{others}{hidden}",
            counted(self.cells, "cell")
        )))
    }
}

/// Draws how fast an error can turn the state, from the angle of each step.
pub fn path_angle(model: &Model, duration: f64, angles: &[f64]) -> Option<Figure> {
    let total: f64 = angles.iter().sum();
    if total <= 0.0 || total.is_nan() {
        return None;
    }
    let dt = duration / angles.len() as f64;
    let unit = format!("rad per {}", model.labels().time_unit().unwrap_or("unit time"));
    let y = Axis::new("Turning speed", Some(&unit));
    let mut figure = Figure::new(
        "proof-paths",
        "How fast an error can turn the state",
        time_axis(model),
        y,
    );
    let speeds = angles.iter().map(|angle| angle / dt).collect_vec();
    figure.add("", Style::Line, Colour::Series(1), steps(&speeds, dt));
    Some(figure.with_summary(format!(
        "Over the whole pulse, errors turn the state by up to about {} rad.",
        rounded(total, 3)
    )))
}
