//! Moves a piecewise-constant signal onto other steps.

pub fn even_edges(duration: f64, steps: usize) -> Vec<f64> {
    (0..=steps).map(|k| duration * (k as f64 / steps as f64)).collect()
}

/// Returns the mean over each new step, which keeps the pulse's area. Past its end the pulse is 0.
pub fn resample(edges: &[f64], values: &[f64], new_edges: &[f64]) -> Vec<f64> {
    let mean = |window: &[f64]| {
        let from = window[0];
        let to = window[1];
        // A sliver that only rounding puts in a neighbouring step must not change a value.
        let sliver = 1e-9 * (to - from);
        let first = edges.partition_point(|&edge| edge <= from + sliver).saturating_sub(1);
        if first < values.len() && edges[first + 1] >= to - sliver {
            return values[first];
        }
        let steps = (first..values.len()).take_while(|&k| edges[k] < to);
        let parts = steps.map(|k| values[k] * (edges[k + 1].min(to) - edges[k].max(from)) / (to - from));
        // An empty sum is −0, and adding 0 turns that into 0.
        parts.sum::<f64>() + 0.0
    };
    new_edges.windows(2).map(mean).collect()
}
