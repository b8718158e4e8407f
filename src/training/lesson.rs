//! The objective of training: a set of weighted samples, the aim over them, and the energy penalty.

use crate::compute::{Engine, Samples, Work};
use crate::error::Result;
use crate::objective::{exact_risk, smooth_risk};
use crate::problem::{Aim, Model, Stage};
use crate::sampling::{TestSample, TrainingSet};
use crate::vectors::dot;

pub struct Lesson<'a> {
    engine: &'a Engine,
    /// The samples that have any weight. None stands for the nominal system alone.
    picks: Option<Vec<usize>>,
    added: Vec<TestSample>,
    weights: Vec<f64>,
}

/// How good a pulse is on the training samples.
#[derive(Debug, Clone, Copy)]
pub struct Marks {
    /// J_N = Σ wₙ Jₙ, the weighted mean over training samples.
    pub performance: f64,
    pub worst: f64,
    /// The mean, the worst or the CVaR, as the problem asks.
    pub risk: f64,
    /// The risk less the energy penalty: what training maximises.
    pub merit: f64,
}

pub struct Evaluation {
    pub marks: Marks,
    /// The merit with the risk smoothed, and its gradient by the pulse.
    pub smooth: f64,
    pub gradient: Vec<f64>,
}

impl<'a> Lesson<'a> {
    /// The problem's training set. Each added sample weighs as much as an average node.
    pub fn new(engine: &'a Engine, added: &[TestSample]) -> Self {
        let (model, set) = (&*engine.model, TrainingSet::new(&engine.model));
        let (nodes, total) = (model.training.samples, model.training.samples + added.len());
        let weight = |index| {
            if index < nodes { set.weight(model, index) * (nodes as f64 / total as f64) } else { 1.0 / total as f64 }
        };
        let (picks, weights) =
            (0..total).map(|index| (index, weight(index))).filter(|(_, weight)| *weight > 0.0).unzip();
        Self { engine, picks: Some(picks), added: added.to_vec(), weights }
    }

    pub fn nominal(engine: &'a Engine) -> Self {
        Self { engine, picks: None, added: Vec::new(), weights: vec![1.0] }
    }

    pub fn model(&self) -> &'a Model {
        &self.engine.model
    }

    pub fn aim(&self) -> Aim {
        if self.weights.len() == 1 { Aim::Mean } else { self.model().training.aim }
    }

    fn samples(&self, wanted: impl Fn(usize) -> bool) -> Samples {
        let Some(picks) = &self.picks else {
            return Samples::Listed { points: vec![self.model().nominal()], stage: Stage::Training };
        };
        Samples::Training {
            picks: (0..picks.len()).filter(|&k| wanted(k)).map(|k| picks[k]).collect(),
            added: self.added.clone(),
        }
    }

    /// λ Σ ∫ u² dt
    fn penalty(&self, pulse: &[f64]) -> f64 {
        let weight = self.model().limits.energy_penalty;
        if weight > 0.0 { weight * self.model().dt() * dot(pulse, pulse) } else { 0.0 }
    }

    fn mark(&self, pulse: &[f64], performances: &[f64]) -> Marks {
        let [low, high] = self.model().extremes;
        let over = |aim| exact_risk(aim, performances, &self.weights).clamp(low, high);
        let risk = over(self.aim());
        Marks { performance: over(Aim::Mean), worst: over(Aim::Worst), risk, merit: risk - self.penalty(pulse) }
    }

    async fn performances(&self, pulse: &[f64]) -> Result<Vec<f64>> {
        let output = self.engine.compute(pulse, self.samples(|_| true), Work::Score).await?;
        Ok(output.records.into_iter().step_by(3).collect())
    }

    pub async fn marks(&self, pulse: &[f64]) -> Result<Marks> {
        Ok(self.mark(pulse, &self.performances(pulse).await?))
    }

    /// The smoothing of a worst case or a CVaR, in units of the gap between the mean and the worst sample. A sharp
    /// minimum slows the optimiser, so it stays near 2 for most of the way, and falls to 0.03 as `progress` nears 1.
    pub fn temperature(&self, marks: &Marks, progress: f64) -> f64 {
        let [low, high] = self.model().extremes;
        (2.0 * 0.015_f64.powf(progress.powi(3)) * (marks.performance - marks.worst))
            .max(1e-13 * (high - low))
            .max(1e-200)
    }

    pub async fn evaluate(&self, pulse: &[f64], temperature: f64) -> Result<Evaluation> {
        let (performances, smooth, mut gradient) = if self.aim() == Aim::Mean {
            let work = Work::Gradient { weights: self.weights.clone() };
            let output = self.engine.compute(pulse, self.samples(|_| true), work).await?;
            let mean = exact_risk(Aim::Mean, &output.records, &self.weights);
            (output.records, mean, output.gradient)
        } else {
            // The weights depend on every sample, so the scores come first. Most weights then vanish.
            let performances = self.performances(pulse).await?;
            let (smooth, slopes) = smooth_risk(self.aim(), &performances, &self.weights, temperature);
            let work = Work::Gradient { weights: slopes.iter().copied().filter(|&slope| slope > 1e-14).collect() };
            (
                performances,
                smooth,
                self.engine.compute(pulse, self.samples(|k| slopes[k] > 1e-14), work).await?.gradient,
            )
        };
        let slope = 2.0 * self.model().limits.energy_penalty * self.model().dt();
        gradient.iter_mut().zip(pulse).for_each(|(g, u)| *g -= slope * u);
        Ok(Evaluation { marks: self.mark(pulse, &performances), smooth: smooth - self.penalty(pulse), gradient })
    }

    /// Whether turning any control by a radian would change the objective by no more than rounding.
    pub fn is_flat(&self, gradient: &[f64]) -> bool {
        let model = self.model();
        let controls = model.controls.iter().zip(gradient.chunks(model.slices));
        let change: f64 =
            controls.map(|(control, slopes)| control.unit * slopes.iter().map(|g| g.abs()).sum::<f64>()).sum();
        change <= 1e-14 * (model.extremes[1] - model.extremes[0])
    }
}
