//! A piecewise-constant pulse on a time grid of its own, and its way onto a problem's slices.

use crate::problem::{Model, Waveform};
use crate::words::{count, number};

/// QuTiP writes times to six digits.
pub const TIME_ROUNDING: f64 = 2e-5;

pub struct PiecewisePulse {
    /// Increasing from 0, and one more than there are steps.
    pub edges: Vec<f64>,
    /// The steps of each of the problem's controls.
    pub controls: Vec<Vec<f64>>,
    pub notices: Vec<String>,
}

pub fn even_edges(duration: f64, steps: usize) -> Vec<f64> {
    (0..=steps).map(|k| duration * (k as f64 / steps as f64)).collect()
}

/// The mean over each new step, which keeps the pulse's area. Past its end the pulse is 0.
pub fn resample(edges: &[f64], values: &[f64], new_edges: &[f64]) -> Vec<f64> {
    let mean = |window: &[f64]| {
        let (from, to) = (window[0], window[1]);
        // A sliver that only rounding puts in a neighbouring step must not change a value.
        let sliver = 1e-9 * (to - from);
        let first = edges.partition_point(|&edge| edge <= from + sliver).saturating_sub(1);
        if first < values.len() && edges[first + 1] >= to - sliver {
            return values[first];
        }
        let steps = (first..values.len()).take_while(|&k| edges[k] < to);
        steps.map(|k| values[k] * (edges[k + 1].min(to) - edges[k].max(from)) / (to - from)).sum::<f64>() + 0.0
    };
    new_edges.windows(2).map(mean).collect()
}

impl PiecewisePulse {
    pub fn duration(&self) -> f64 {
        self.edges[self.edges.len() - 1]
    }

    /// The pulse on the model's slices, and what the user should know about it.
    pub fn fit(mut self, model: &Model) -> (Waveform, Vec<String>) {
        let (duration, steps) = (self.duration(), self.edges.len() - 1);
        if (duration / model.initial_duration() - 1.0).abs() > 2.0 * TIME_ROUNDING {
            let (own, wanted) = (number(duration), number(model.initial_duration()));
            self.notices.push(format!("The pulse lasts {own} and the problem {wanted}, so it was stretched in time to fit, with its amplitudes unchanged."));
        }
        let slices = even_edges(duration, model.slices);
        if steps == model.slices
            && self.edges.iter().zip(&slices).all(|(a, b)| (a - b).abs() <= TIME_ROUNDING * duration)
        {
            return (model.waveform(self.controls.concat()), self.notices);
        }
        self.notices.push(format!(
            "The pulse was resampled from {} to {} slices, keeping its area.",
            count(steps),
            count(model.slices)
        ));
        let controls = self.controls.iter().flat_map(|values| resample(&self.edges, values, &slices));
        (model.waveform(controls.collect()), self.notices)
    }
}
