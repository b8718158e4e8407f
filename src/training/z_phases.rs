//! Fits the Z rotations that all samples share to a pulse, as a lab calibrates its virtual Z gates.

use super::EnsembleObjective;
use crate::compute::tasks::ZOverlaps;
use crate::compute::{Engine, Samples};
use crate::math::z_rotations::best_angles;
use crate::model::Waveform;
use crate::sampling::TrainingSet;
use crate::util::error::Result;

impl EnsembleObjective<'_> {
    /// Returns the pulse with the shared Z phases that give the highest mean J on these samples. They do not depend on
    /// the phases that the pulse had.
    pub async fn with_fitted_z(&self, pulse: &Waveform) -> Result<Waveform> {
        let model = self.model();
        let mut fitted = model.target.without_z(pulse);
        if !model.target.shares_z() {
            return Ok(fitted);
        }
        let samples = Samples::Training(self.set.origins.clone());
        let weights = self.set.weights.clone();
        let summed = self.engine.compute(&fitted, samples, ZOverlaps { weights }).await?;
        for (entry, overlaps) in model.target.with_free_z().zip(summed.matrices(model)) {
            for (k, angle) in entry.z_parameters().zip(best_angles(&overlaps)) {
                fitted.parameters[k] = angle;
            }
        }
        Ok(fitted)
    }
}

/// Returns the pulse with its shared Z phases fitted on the training samples of this engine's problem.
pub async fn with_own_z(engine: &Engine, pulse: &Waveform) -> Result<Waveform> {
    if !engine.model.target.shares_z() {
        return Ok(pulse.clone());
    }
    let ensemble = EnsembleObjective::new(engine, TrainingSet::new(&engine.model, &[]));
    ensemble.with_fitted_z(pulse).await
}
