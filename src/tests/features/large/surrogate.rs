//! Tests the model without jumps, on which `auto` trains in place of a density matrix.

use super::transmons;
use crate::compute::{AnyTask, Engine, Evaluator, dense};
use crate::fixtures::{close, drive, mean_fidelity, model, run, test, with};
use crate::model::rewrites::jumps::without_jumps;
use crate::model::{FactorSet, Model};
use crate::plan;
use crate::run::Run;
use crate::training::EnsembleObjective;
use crate::util::monitor::Monitor;
use serde_json::json;

fn asks_for_gradient(task: &AnyTask) -> bool {
    match task {
        AnyTask::ByColumns(task) => task.weights.is_some(),
        _ => matches!(task, AnyTask::Gradient(_)),
    }
}

#[test]
fn the_model_without_jumps_is_a_close_lower_bound() {
    let true_model = model(&transmons(60));
    let pulse = run(&with(transmons(60), json!({"collapse": null}))).attempt.pulse;
    let fidelity =
        |model: &Model| dense::fidelity(model, &pulse, &true_model.nominal(), FactorSet::Testing, 1).unwrap();
    let exact = fidelity(&true_model);
    let bound = fidelity(&plan::compile(without_jumps(&true_model)).unwrap());
    let closed = fidelity(&model(&with(transmons(60), json!({"collapse": null}))));
    assert!(
        bound <= exact && exact - bound < 0.2 * (closed - exact),
        "{bound} ≤ {exact} ≤ {closed}"
    );
}

#[test]
fn auto_trains_without_jumps_but_reports_only_what_the_true_model_gave() {
    let mut whole = Run::new(model(&transmons(60)));
    let mut evaluator = Evaluator::new(whole.model().clone());
    let mut true_gradients = 0;
    let engine = Engine::new(whole.model().clone());
    let ensemble = EnsembleObjective::new(&engine, whole.report().training_set());
    let mut last = None;
    while let Some(batch) = whole.ask().unwrap() {
        let attempt = whole.report().attempt;
        if let Some(&claimed) = attempt.performance.last()
            && last != Some(claimed)
        {
            last = Some(claimed);
            close(
                claimed,
                drive(&engine, ensemble.metrics(&attempt.pulse)).performance,
                1e-11,
            );
        }
        let mut jobs = batch.blocks().map(|(job, _)| job);
        if jobs.any(|job| job.variant.is_none() && asks_for_gradient(&job.task)) {
            true_gradients += 1;
        }
        whole.tell(evaluator.evaluate_blocks(&batch, 0..batch.blocks().count(), Monitor::NONE));
    }
    let report = whole.report();
    // The true model has at least its four last iterations, and the larger part of the 40 must go to the surrogate.
    assert!(
        (4..20).contains(&true_gradients) && report.attempt.performance.len() == 41,
        "{true_gradients}"
    );
    // The same iterations without decay are the reference. Both qubits decay, at 2e-4 and 3e-4, for the time 20.
    let closed = mean_fidelity(&run(&with(transmons(60), json!({"collapse": null}))));
    let allowed = 2.0 * (1.0 - closed) + 5e-4 * 20.0;
    assert!(
        1.0 - mean_fidelity(&report) < allowed,
        "{} beside {closed}",
        report.verdict()
    );
}
