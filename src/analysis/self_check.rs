//! Re-simulates a few test samples by the dense route, and again with the factors sampled more finely.

use super::{Finding, Refinement, Scores};
use crate::compute::tasks::DenseFidelity;
use crate::compute::{Activity, Engine, Samples};
use crate::expr::Symbol;
use crate::model::{MAX_STEPS, Model, Waveform};
use crate::plot::{Panel, Table};
use crate::util::error::Result;
use crate::util::words::{precise, rounded};
use serde::Serialize;

/// The factors are sampled so finely that they turn the state wrongly by no more than this angle, in up to that many
/// parts of a step.
const FINE_ANGLE: f64 = 1e-2;
const MAX_PARTS: usize = 1024;

#[derive(Debug, Serialize)]
pub struct SelfCheck {
    /// The indices of the test samples that were checked, the worst first.
    pub samples: Vec<usize>,
    /// Their fidelities as the kernel gave them.
    pub fidelities: Vec<f64>,
    /// Their fidelities by the dense route.
    pub dense: Vec<f64>,
    /// Their fidelities by the dense route, with the factors sampled `refinement` times in each step.
    pub fine: Vec<f64>,
    pub refinement: usize,
    pub dense_difference: f64,
    pub fine_difference: f64,
    pub warning: Option<String>,
}

pub async fn compute(engine: &Engine, pulse: &Waveform, scores: &Scores) -> Result<SelfCheck> {
    let model = &*engine.model;
    let worst = scores.worst(1)[0];
    let samples: Vec<usize> = std::iter::once(worst)
        .chain((0..scores.fidelities.len()).filter(|&index| index != worst))
        .take(4)
        .collect();
    let fidelities: Vec<f64> = samples.iter().map(|&index| scores.fidelities[index]).collect();
    let points = samples.iter().map(|&index| scores.point(model, index)).collect();
    let listed = Samples::Listed(points);
    engine.report(Activity::SelfCheck, 0, 2);
    let dense = engine
        .compute(pulse, listed.clone(), DenseFidelity { refinement: 1 })
        .await?;
    engine.report(Activity::SelfCheck, 1, 2);
    let refinement = if model.testing_depends_on(Symbol::Time) {
        Refinement::new(model, pulse).parts_for(FINE_ANGLE, (MAX_STEPS / model.steps()).min(MAX_PARTS))
    } else {
        1
    };
    let fine = if refinement > 1 {
        engine.compute(pulse, listed, DenseFidelity { refinement }).await?
    } else {
        dense.clone()
    };
    let difference = |other: &[f64]| {
        other
            .iter()
            .zip(&fidelities)
            .map(|(a, b)| (a - b).abs())
            .fold(0.0, f64::max)
    };
    let dense_difference = difference(&dense);
    let fine_difference = difference(&fine);
    let claimed = model.shortfall(scores.mean_fidelity);
    let noise = 1e-8 * (model.performance_range[1] - model.performance_range[0]);
    // Near J = 0 the root F magnifies rounding, so the two simulations are compared before it is taken.
    let differ =
        |(a, b): (&f64, &f64)| (model.fidelity().probability(*a) - model.fidelity().probability(*b)).abs() > 2e-8;
    let warning = if dense.iter().zip(&fidelities).any(differ) {
        Some(format!(
            "The two simulations differ by {}, which they should not. Please report this problem.",
            rounded(dense_difference, 2)
        ))
    } else if fine_difference > noise.max(0.1 * claimed) {
        let moved = rounded(fine_difference, 2);
        let claimed = rounded(claimed, 2);
        Some(format!(
            "The slices are too coarse: finer sampling of the factors moves the result by {moved}, against a claimed \
             error of {claimed}. Use `substeps` or more slices."
        ))
    } else {
        None
    };
    Ok(SelfCheck {
        samples,
        fidelities,
        dense,
        fine,
        refinement,
        dense_difference,
        fine_difference,
        warning,
    })
}

impl Finding for SelfCheck {
    fn show(&self, model: &Model, _: &Scores, panel: &mut Panel) {
        panel.tables.push(table(model, self));
    }

    fn warning(&self) -> Option<String> {
        self.warning.clone()
    }
}

fn table(model: &Model, check: &SelfCheck) -> Table {
    let row = |k: usize| {
        std::iter::once((check.samples[k] + 1).to_string())
            .chain([&check.fidelities, &check.dense, &check.fine].map(|values| precise(values[k], 12)))
            .collect()
    };
    let dense = rounded(check.dense_difference, 2);
    let fine = rounded(check.fine_difference, 2);
    let finer = match check.refinement {
        1 => "The factors were not sampled more finely.".into(),
        parts => format!("Sampling the factors {parts} times as finely moves the result by {fine}."),
    };
    let caption = format!("An independent dense simulation agrees to {dense}. {finer}");
    let f = if model.target.is_observable() {
        model.fidelity().symbol()
    } else {
        "F"
    };
    Table {
        caption,
        header: vec![
            "Test sample".into(),
            format!("{f}, kernel"),
            format!("{f}, dense"),
            format!("{f}, finer factors"),
        ],
        rows: (0..check.samples.len()).map(row).collect(),
    }
}
