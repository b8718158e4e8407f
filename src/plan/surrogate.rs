//! Where it pays to train on a cheaper model.

use super::Workload;
use crate::model::{Initial, Model, Optimiser, Risk, Waveform};
use crate::util::work::Work;

/// The model without jumps pays only where a sample of the true model takes this much work.
const LEAST_WORK: Work = Work::new(8e6);

/// It must also be this many times as cheap.
const LEAST_GAIN: f64 = 8.0;

/// About how many times as cheap the problem is without its quantum jumps, if `auto` should make use of that.
pub fn gain_without_jumps(model: &Model, pulse: &Waveform) -> Option<f64> {
    let entries = &model.target.entries;
    let is_auto = model.training.optimiser() == Some(Optimiser::Auto);
    let has_kets = !model.target.is_observable() && entries.iter().all(|entry| entry.initial == Initial::Kets);
    let applies = is_auto && model.is_open() && has_kets && model.training.risk != Risk::Adversary;
    let kets: usize = entries.iter().map(|entry| entry.columns(false)).sum();
    let gain = 0.75 * (model.dimension * model.columns()) as f64 / kets as f64;
    (applies && gain >= LEAST_GAIN && Workload::new(model, pulse).sample() >= LEAST_WORK).then_some(gain)
}
