//! Chooses the few test samples that can stand for all of them.
//!
//! The samples are sorted into groups of similar systems with similar errors, and one of each group is retested. So a
//! rare kind of system, or one that does badly, is always among them, and still counts only with its own share.

use crate::analysis::Scores;
use crate::model::{Model, Point};

/// One sample that stands for a group.
pub struct Stratum {
    /// The index among the test samples.
    pub index: usize,
    pub point: Point,
    /// The group's share of all samples.
    pub weight: f64,
}

/// Some of the test samples, each as its steady uncertainties and its error. Every coordinate has a range of about 1.
pub struct Candidates(Vec<Vec<f64>>);

impl Candidates {
    /// Takes the first `count` samples.
    pub fn new(model: &Model, scores: &Scores, count: usize) -> Self {
        let mut steady = model.tested_uncertainties();
        steady.retain(|&k| !model.uncertainties[k].is_noise());
        let errors: Vec<f64> = scores.fidelities[..count].iter().map(|&f| model.shortfall(f)).collect();
        let largest_error = errors.iter().copied().fold(super::LEAST_CHANGE, f64::max);
        let coordinates = |(index, error): (usize, &f64)| {
            let mut coordinates = vec![error / largest_error];
            if !steady.is_empty() {
                let point = scores.point(model, index);
                coordinates.extend(steady.iter().map(|&k| {
                    let [low, high] = model.uncertainties[k].range();
                    (point[k].at(0) - low) / (high - low)
                }));
            }
            coordinates
        };
        Self(errors.iter().enumerate().map(coordinates).collect())
    }

    /// Makes up to `count` groups, and fewer if there are fewer distinct samples.
    ///
    /// The first centre is the worst sample, and each further one is the sample that lies farthest from all before it.
    /// A centre is untypical of its group, so the group's first sample stands for it, which is a random one.
    pub fn strata(&self, model: &Model, scores: &Scores, count: usize) -> Vec<Stratum> {
        let Self(samples) = self;
        let largest =
            |values: &[f64]| (0..values.len()).fold(0, |best, k| if values[k] > values[best] { k } else { best });
        let mut groups = vec![0; samples.len()];
        let mut distances = vec![f64::INFINITY; samples.len()];
        let mut centre = largest(&samples.iter().map(|sample| sample[0]).collect::<Vec<_>>());
        let mut sizes = Vec::new();
        while sizes.len() < count && distances[centre] > 0.0 {
            for (index, sample) in samples.iter().enumerate() {
                let distance = sample.iter().zip(&samples[centre]).map(|(a, b)| (a - b).powi(2)).sum();
                if distance < distances[index] {
                    distances[index] = distance;
                    groups[index] = sizes.len();
                }
            }
            sizes.push(0_usize);
            centre = largest(&distances);
        }
        let mut firsts = vec![0; sizes.len()];
        for (index, &group) in groups.iter().enumerate().rev() {
            firsts[group] = index;
            sizes[group] += 1;
        }
        let stratum = |(index, size): (usize, usize)| Stratum {
            index,
            point: scores.point(model, index),
            weight: size as f64 / samples.len() as f64,
        };
        firsts.into_iter().zip(sizes).map(stratum).collect()
    }
}
