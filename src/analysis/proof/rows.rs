//! Proves a problem with joint values row by row, since only the rows occur and not their mixtures.

use super::{ACTIVITY, Bound, Proof, paths, prove_list, prove_one, tolerance};
use crate::analysis::scores::scores_at;
use crate::compute::Engine;
use crate::math::Signal;
use crate::model::rewrites::joints::with_single_rows;
use crate::model::{Joint, Waveform};
use crate::objective::Score;
use crate::util::error::Result;
use crate::util::words::count;
use itertools::Itertools;

/// Each row takes one simulation if nothing else is uncertain, and otherwise a proof of its own.
const MAX_SIMULATED: usize = 100_000;
const MAX_PROVED: usize = 64;

/// One row of each joint distribution.
type Chosen<'a> = Vec<(&'a Joint, &'a [f64])>;

pub async fn prove(engine: &Engine, pulse: &Waveform) -> Result<Proof> {
    let model = &*engine.model;
    // The bound over paths lets each name move on its own, which includes every path through the rows.
    let (paths, angles) = paths::bound(engine, pulse).await;
    let mut proof = Proof {
        angles,
        ..Proof::with_bounds(Bound::default(), paths)
    };
    let only_rows = model.target.only().is_some()
        && model
            .tested_uncertainties()
            .iter()
            .all(|&k| model.joint_of(k).is_some());
    let most = if only_rows { MAX_SIMULATED } else { MAX_PROVED };
    let each_joint = model
        .joints
        .iter()
        .map(|joint| joint.rows().into_iter().flatten().map(move |row| (joint, row)));
    let systems: Vec<Chosen> = each_joint.multi_cartesian_product().take(most + 1).collect();
    if systems.len() > most {
        let reason = format!(
            "The proof by cells takes at most {} rows of joint values here.",
            count(most)
        );
        proof.steady = Bound {
            fidelity: proof.paths.fidelity,
            ..Bound::none(reason)
        };
        return Ok(proof);
    }
    let (bounds, corners) = if only_rows {
        simulate(engine, pulse, &systems).await?
    } else {
        prove_each(engine, pulse, &systems).await?
    };
    proof.worst_corner = corners.into_iter().min_by(|a, b| a.fidelity.total_cmp(&b.fidelity));
    let fidelities: Option<Vec<f64>> = bounds.iter().map(|bound| bound.fidelity).collect();
    let lowest = fidelities.and_then(|fidelities| fidelities.into_iter().reduce(f64::min));
    proof.steady = Bound {
        fidelity: lowest.into_iter().chain(proof.paths.fidelity).reduce(f64::max),
        cells: bounds.iter().map(|bound| bound.cells).sum(),
        reason: bounds.into_iter().find_map(|bound| bound.reason),
    };
    Ok(proof)
}

/// Returns a bound and the score for each system, which has no other uncertainty.
async fn simulate(engine: &Engine, pulse: &Waveform, systems: &[Chosen<'_>]) -> Result<(Vec<Bound>, Vec<Score>)> {
    let model = &*engine.model;
    let point = |index: usize| {
        let mut point = model.nominal();
        for (joint, row) in &systems[index] {
            point.splice(joint.names.clone(), row.iter().copied().map(Signal::Steady));
        }
        point
    };
    let mut scores = scores_at(engine, pulse, ACTIVITY, systems.len(), &point).await?;
    let measure = model.fidelity();
    let tolerance = tolerance(model, pulse);
    let bound = |score: &Score| {
        if score.fidelity.is_nan() {
            return Bound::none("A row of the joint values gives no valid system.");
        }
        let fidelity = measure.of_probability(measure.probability(score.fidelity) - tolerance);
        Bound {
            fidelity: Some(fidelity),
            cells: Some(1),
            reason: None,
        }
    };
    let bounds = scores.iter().map(bound).collect();
    scores.retain(|score| !score.fidelity.is_nan());
    Ok((bounds, scores))
}

/// Returns a bound and the worst corner for each system, over the ranges of the other uncertainties.
async fn prove_each(engine: &Engine, pulse: &Waveform, systems: &[Chosen<'_>]) -> Result<(Vec<Bound>, Vec<Score>)> {
    let mut bounds = Vec::new();
    let mut corners = Vec::new();
    for (done, chosen) in systems.iter().enumerate() {
        engine.report(ACTIVITY, done, systems.len());
        let single = engine.variant(with_single_rows(&engine.model, chosen))?.silent();
        let proof = if single.model.target.only().is_some() {
            prove_one(&single, pulse, &|_| {}).await?
        } else {
            prove_list(&single, pulse).await?
        };
        bounds.push(proof.steady);
        corners.extend(proof.worst_corner);
    }
    Ok((bounds, corners))
}
