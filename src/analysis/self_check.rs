//! Re-simulates a few test samples by the dense route, and again with the factors sampled more finely.

use super::{Finding, Scores};
use crate::compute::{Engine, Samples, Work};
use crate::error::Result;
use crate::expr::Symbol;
use crate::plot::{Panel, Table};
use crate::problem::{Model, Waveform};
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

pub async fn compute(engine: &Engine, pulse: &Waveform, scores: &Scores) -> Result<SelfCheck> {
    let model = &*engine.model;
    let worst = scores.worst(1)[0];
    let samples: Vec<usize> =
        std::iter::once(worst).chain((0..scores.fidelities.len()).filter(|&index| index != worst)).take(4).collect();
    let fidelities: Vec<f64> = samples.iter().map(|&index| scores.fidelities[index]).collect();
    let points = samples.iter().map(|&index| test_point(model, TestSample { round: scores.round, index })).collect();
    let listed = Samples::Listed(points);
    engine.report("checking", 0, 2);
    let dense = engine.compute(pulse, listed.clone(), Work::Dense { refinement: 1 }).await?.fidelities;
    engine.report("checking", 1, 2);
    let fine = if model.testing_depends_on(Symbol::Time) {
        engine.compute(pulse, listed, Work::Dense { refinement: REFINEMENT }).await?.fidelities
    } else {
        dense.clone()
    };
    let difference = |other: &[f64]| other.iter().zip(&fidelities).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
    let (dense_difference, fine_difference) = (difference(&dense), difference(&fine));
    let (claimed, noise) =
        (model.shortfall(scores.statistics.mean), 1e-8 * (model.performance_range[1] - model.performance_range[0]));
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

impl Finding for SelfCheck {
    fn show(&self, _: &Model, _: &Scores, panel: &mut Panel) {
        panel.tables.push(table(self));
    }

    fn warning(&self) -> Option<String> {
        self.warning.clone()
    }
}

fn table(check: &SelfCheck) -> Table {
    let row = |k: usize| {
        std::iter::once((check.samples[k] + 1).to_string())
            .chain([&check.fidelities, &check.dense, &check.fine].map(|values| format!("{:.12}", values[k])))
            .collect()
    };
    let (dense, fine) = (rounded(check.dense_difference, 2), rounded(check.fine_difference, 2));
    let caption = format!(
        "An independent dense simulation agrees to {dense}. Sampling the factors four times as finely moves the result by {fine}."
    );
    Table {
        caption,
        header: ["Test sample", "F, kernel", "F, dense", "F, finer factors"].map(String::from).into(),
        rows: (0..check.samples.len()).map(row).collect(),
    }
}
