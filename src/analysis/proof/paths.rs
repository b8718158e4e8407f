//! Bounds the fidelity over all paths, by arccos √p ≤ arccos √p_nominal + ∫ max Δ dt + the angle that changing rates
//! add.

use super::curvature::NEGATIVE_RATES;
use super::{Bound, tolerance};
use crate::compute::tasks::PathDeviation;
use crate::compute::{Engine, Samples};
use crate::model::{FactorSet, Model, Waveform};
use crate::plan::proofs::beyond_path_bound;
use crate::util::error::{Result, require};
use std::f64::consts::FRAC_PI_2;

/// Larger bounds on a factor could overflow, and would prove nothing anyway.
const LARGEST_FACTOR: f64 = 1e50;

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

/// Returns ∫ 2|γ|‖L‖² dt over the rates γ where they may be below 0, which bounds what that does to p. It refuses more
/// than a trace of this, because only rates of 0 or more make the evolution a contraction.
fn negative_rates(model: &Model, pulse: &Waveform) -> Result<f64> {
    let filtered = model.filtered(pulse);
    let factors = model.factors_under(&filtered);
    let mut exposure = 0.0;
    for term in &model.terms {
        let factor = &factors[term.factor(FactorSet::Testing)];
        let enclosure = factor.enclosure(model);
        let Some(bounds) = &enclosure.bounds else { continue };
        require!(
            enclosure.bound() < Some(LARGEST_FACTOR),
            &factor.place,
            "interval arithmetic finds no useful bound on it"
        );
        if factor.is_rate {
            let below_zero: f64 = (0..filtered.slices).map(|step| (-bounds.at(step)[0]).max(0.0)).sum();
            exposure += 2.0 * term.norm() * below_zero * filtered.dt();
        }
        require!(
            exposure <= NEGATIVE_RATES,
            &factor.place,
            "interval arithmetic cannot show that it is never negative"
        );
    }
    Ok(exposure)
}

async fn compute(engine: &Engine, pulse: &Waveform) -> Result<(f64, Vec<f64>)> {
    let model = &*engine.model;
    let exposure = negative_rates(model, pulse)?;
    let nominal = Samples::Listed(vec![model.nominal()]);
    let score = engine.scores(pulse, nominal.clone()).await?.scores[0];
    let deviation = engine
        .compute(pulse, nominal, PathDeviation { smoothing: None })
        .await?
        .deviation;
    let at_nominal = model.fidelity().probability(score.fidelity) - tolerance(model, pulse);
    let start = at_nominal.max(0.0).sqrt().acos();
    let angle = (start + deviation.angle + deviation.rate_angle).min(FRAC_PI_2);
    let probability = angle.cos().powi(2) - exposure;
    Ok((
        model.fidelity().of_probability(probability - 4.0 * f64::EPSILON),
        deviation.by_step,
    ))
}
