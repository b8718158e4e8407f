//! Bounds the fidelity over all paths, by arccos √p ≤ arccos √p_nominal + ∫ max Δ dt + the angle that changing rates
//! add.

use super::{Bound, tolerance};
use crate::compute::tasks::PathDeviation;
use crate::compute::{Engine, Samples};
use crate::model::{FactorSet, Model, Waveform};
use crate::plan::proofs::beyond_path_bound;
use crate::util::error::{Result, require};
use std::f64::consts::FRAC_PI_2;

/// Returns the bound, and each step's part of the angle.
pub async fn bound(engine: &Engine, pulse: &Waveform) -> (Bound, Vec<f64>) {
    if let Some(beyond) = beyond_path_bound(&engine.model) {
        return (
            Bound::none(format!("There is no proof over paths for {beyond}.")),
            Vec::new(),
        );
    }
    match compute(engine, pulse).await {
        Ok((fidelity, angles)) => (
            Bound {
                fidelity: Some(fidelity),
                ..Bound::default()
            },
            angles,
        ),
        Err(error) => (Bound::none(format!("{error}.")), Vec::new()),
    }
}

/// Refuses a rate that may be negative, because only rates of 0 or more make the evolution a contraction.
fn check_rates(model: &Model, pulse: &Waveform) -> Result<()> {
    let factors = model.factors_under(&model.filtered(pulse));
    for factor in model.terms.iter().map(|term| &factors[term.factor(FactorSet::Testing)]) {
        let is_negative = factor
            .enclosure(model)
            .bounds
            .iter()
            .flat_map(|bounds| bounds.values())
            .any(|ends| ends[0] < 0.0);
        require!(
            !(factor.is_rate && is_negative),
            &factor.place,
            "interval arithmetic cannot show that it is never negative"
        );
    }
    Ok(())
}

async fn compute(engine: &Engine, pulse: &Waveform) -> Result<(f64, Vec<f64>)> {
    let model = &*engine.model;
    check_rates(model, pulse)?;
    let nominal = Samples::Listed(vec![model.nominal()]);
    let score = engine.scores(pulse, nominal.clone()).await?.scores[0];
    let deviation = engine
        .compute(pulse, nominal, PathDeviation { smoothing: None })
        .await?
        .deviation;
    let at_nominal = model.fidelity().probability(score.fidelity) - tolerance(model, pulse);
    let start = at_nominal.max(0.0).sqrt().acos();
    let angle = (start + deviation.angle + deviation.rate_angle).min(FRAC_PI_2);
    let probability = angle.cos().powi(2);
    Ok((
        model.fidelity().of_probability(probability - 4.0 * f64::EPSILON),
        deviation.by_step,
    ))
}
