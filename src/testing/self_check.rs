//! Re-simulates a few test samples by the dense route, and again with the factors sampled more finely.

use super::Scores;
use crate::compute::{Engine, Samples, Work};
use crate::error::Result;
use crate::expr::Formula;
use crate::problem::Stage;
use crate::sampling::{TestSample, test_point};
use crate::words::rounded;
use serde::Serialize;

const REFINEMENT: usize = 4;

#[derive(Debug, Serialize)]
pub struct SelfCheck {
    /// Indices of test samples, the worst first.
    pub samples: Vec<usize>,
    pub fidelities: Vec<f64>,
    pub dense: Vec<f64>,
    /// With the factors sampled four times in each slice.
    pub fine: Vec<f64>,
    pub dense_difference: f64,
    pub fine_difference: f64,
    pub warning: Option<String>,
}

pub async fn self_check(engine: &Engine, pulse: &[f64], scores: &Scores) -> Result<SelfCheck> {
    let model = &*engine.model;
    let worst = scores.worst(1)[0];
    let samples: Vec<usize> =
        std::iter::once(worst).chain((0..scores.fidelities.len()).filter(|&index| index != worst)).take(4).collect();
    let fidelities: Vec<f64> = samples.iter().map(|&index| scores.fidelities[index]).collect();
    let points = samples.iter().map(|&index| test_point(model, TestSample { round: scores.round, index })).collect();
    let listed = Samples::Listed { points, stage: Stage::Testing };
    engine.report("checking", 0, 2);
    let dense = engine.compute(pulse, listed.clone(), Work::Dense { refinement: 1 }).await?.records;
    engine.report("checking", 1, 2);
    let varies = model.terms.iter().any(|term| model.factors[term.factor(Stage::Testing)].formula.uses(&Formula::Time));
    let fine = if varies {
        engine.compute(pulse, listed, Work::Dense { refinement: REFINEMENT }).await?.records
    } else {
        dense.clone()
    };
    let difference = |other: &[f64]| other.iter().zip(&fidelities).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
    let (dense_difference, fine_difference) = (difference(&dense), difference(&fine));
    let (claimed, noise) = (model.shortfall(scores.statistics.mean), 1e-8 * (model.extremes[1] - model.extremes[0]));
    let warning = if dense_difference > noise {
        Some(format!(
            "The two simulations differ by {}, which they should not. Please report this problem.",
            rounded(dense_difference, 2)
        ))
    } else {
        (fine_difference > noise.max(0.1 * claimed)).then(|| {
            let (moved, claimed) = (rounded(fine_difference, 2), rounded(claimed, 2));
            format!("The slices are too coarse: finer sampling of the factors moves the result by {moved}, against a claimed error of {claimed}. Use more slices.")
        })
    };
    Ok(SelfCheck { samples, fidelities, dense, fine, dense_difference, fine_difference, warning })
}
