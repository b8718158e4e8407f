//! Searches by gradient for the values of the uncertainties that lower the fidelity most, from several starts at once.

use crate::compute::tasks::Sensitivity;
use crate::compute::{Activity, Engine, Samples};
use crate::math::Signal;
use crate::model::{Model, Point, Waveform};
use crate::optimise::Lbfgsb;
use crate::util::error::Result;

/// The number of corrections that L-BFGS-B keeps here.
pub const MEMORY: usize = 6;

/// The variables run from −1 to 1 across each range: one for each uncertainty, or one for each of its slices.
struct SearchSpace<'a> {
    model: &'a Model,
    per_slice: bool,
}

impl SearchSpace<'_> {
    /// How many variables an uncertainty has.
    fn length(&self) -> usize {
        if self.per_slice { self.model.slices } else { 1 }
    }

    fn half_range(&self, k: usize) -> f64 {
        let [low, high] = self.model.uncertainties[k].range();
        (high - low) / 2.0
    }

    /// A listed uncertainty keeps its value in a search for a point. Along a path it is relaxed to its range.
    fn is_fixed(&self, k: usize) -> bool {
        self.half_range(k) == 0.0 || (!self.per_slice && self.model.uncertainties[k].listed().is_some())
    }

    fn optimiser(&self, start: &Point) -> Lbfgsb {
        let variable = |at: usize| {
            let k = at / self.length();
            let step = at % self.length() * self.model.substeps;
            let from_low = self.model.on_step(&start[k], step) - self.model.uncertainties[k].range()[0];
            if self.is_fixed(k) {
                (0.0, [0.0; 2])
            } else {
                ((from_low / self.half_range(k) - 1.0).clamp(-1.0, 1.0), [-1.0, 1.0])
            }
        };
        let (x, bounds) = (0..start.len() * self.length()).map(variable).unzip();
        let first_step = if self.per_slice { 0.5 } else { 0.02 };
        Lbfgsb::new(x, bounds, MEMORY, first_step, 2.0)
    }

    fn point(&self, x: &[f64], start: &Point) -> Point {
        let signal = |(k, x): (usize, &[f64])| {
            let [low, high] = self.model.uncertainties[k].range();
            let value = |x: &f64| {
                if self.is_fixed(k) {
                    start[k].at(0)
                } else if *x >= 1.0 {
                    high
                } else {
                    (low + (x + 1.0) * self.half_range(k)).min(high)
                }
            };
            if self.per_slice {
                Signal::Path(x.iter().map(value).collect())
            } else {
                Signal::Steady(value(&x[0]))
            }
        };
        x.chunks(self.length()).enumerate().map(signal).collect()
    }

    /// Returns the value to minimise, which is F² where F is a root and F elsewhere, and its gradient by the variables.
    fn objective(&self, fidelity: f64, sensitivities: &[Vec<f64>]) -> (f64, Vec<f64>) {
        let squared = self.model.target.has_root();
        let gradient = sensitivities.iter().enumerate().flat_map(|(k, by_slice)| {
            by_slice
                .chunks(self.model.slices / self.length())
                .map(move |g| self.half_range(k) * g.iter().sum::<f64>())
        });
        let value = if squared { fidelity.powi(2) } else { fidelity };
        (value, gradient.collect())
    }
}

/// Returns the lowest point that each start leads to within `steps` evaluations. With `per_slice`, each uncertainty may
/// change on every slice.
pub async fn descend(
    engine: &Engine,
    pulse: &Waveform,
    starts: &[Point],
    per_slice: bool,
    steps: usize,
    activity: Activity,
) -> Result<Vec<Point>> {
    let space = SearchSpace {
        model: &engine.model,
        per_slice,
    };
    let mut optimisers: Vec<Lbfgsb> = starts.iter().map(|start| space.optimiser(start)).collect();
    for step in 0..steps {
        engine.report(activity, step, steps);
        let asked = optimisers.iter_mut().zip(starts).filter_map(|(optimiser, start)| {
            let x = if step == 0 {
                optimiser.x.clone()
            } else {
                optimiser.ask()?
            };
            Some((optimiser, space.point(&x, start)))
        });
        let (searching, points): (Vec<_>, Vec<_>) = asked.unzip();
        if searching.is_empty() {
            break;
        }
        let answers = engine.compute(pulse, Samples::Listed(points), Sensitivity).await?;
        for (optimiser, answer) in searching.into_iter().zip(answers) {
            let (value, gradient) = space.objective(answer.score.fidelity, &answer.slopes);
            if step == 0 {
                optimiser.set_value(value, gradient);
            } else {
                optimiser.tell(value, gradient);
            }
        }
    }
    Ok(optimisers
        .iter()
        .zip(starts)
        .map(|(optimiser, start)| space.point(&optimiser.x, start))
        .collect())
}
