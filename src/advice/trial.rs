//! Tries remedies: trains on each changed problem, and scores that pulse on samples that the verdict does not use.

use super::remedy::Remedy;
use crate::analysis::{QUICK_RUN, Subject, validate};
use crate::compute::{Activity, Engine};
use crate::model::{Model, Waveform};
use crate::plan::Workload;
use crate::sampling::TrainingSet;
use crate::training::{Attempt, EnsembleObjective, feasible_guess, guess, train};
use crate::util::error::Result;
use crate::util::words::fidelity;
use crate::util::work::Work;
use serde::{Deserialize, Serialize};
use std::cell::RefCell;

const ACTIVITY: Activity = Activity::TryingCures;

/// The work that trials may add to a quick run. A longer run gets a tenth of its own.
const QUICK_ALLOWANCE: Work = Work::new(8e9);

/// A remedy helps if it leaves at most this share of the error.
const ERROR_LEFT: f64 = 0.7;

/// The validation samples of this round are past those of any retraining.
const ROUND: usize = 1 << 20;

/// The mean fidelity on validation samples without a remedy, and after training with it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct RemedyTrial {
    pub remedy: Remedy,
    /// The symbol of the number that `before` and `after` are means of.
    pub measure: String,
    pub before: f64,
    pub after: f64,
}

impl RemedyTrial {
    fn is_accepted(&self, model: &Model) -> bool {
        model
            .testing
            .accept
            .is_some_and(|accept| self.before < accept && accept <= self.after)
    }

    pub(super) fn helps(&self, model: &Model) -> bool {
        self.is_accepted(model) || model.shortfall(self.after) + 1e-9 < ERROR_LEFT * model.shortfall(self.before)
    }

    pub(super) fn words(&self, model: &Model) -> String {
        let short = model.testing.accept.is_some_and(|accept| self.after < accept);
        let before = fidelity(self.before);
        let after = fidelity(self.after);
        let rest = if short {
            ", which is still below the threshold"
        } else {
            ""
        };
        format!(
            "in a trial, that took the {} from {before} to {after}{rest}.",
            model.fidelity().name()
        )
    }
}

async fn score(engine: &Engine, pulse: &Waveform) -> Result<f64> {
    Ok(validate(engine, pulse, ROUND, ACTIVITY).await?.statistics.mean)
}

/// Returns the pulse that a run of the problem gives before any round of retraining.
async fn best_pulse(engine: &Engine) -> Result<Waveform> {
    let model = &*engine.model;
    let ensemble = EnsembleObjective::new(engine, TrainingSet::new(model, &[]));
    let mut best = Attempt::new(guess(model, 0));
    for restart in 0..=model.training.restarts {
        let attempt = RefCell::new(Attempt::new(feasible_guess(model, restart)));
        train(&ensemble, &attempt, model.training.iterations, &|_| {}).await?;
        if attempt.borrow().is_better_than(&best) {
            best = attempt.into_inner();
        }
    }
    Ok(best.pulse)
}

pub async fn run(subject: &Subject<'_>, remedies: Vec<Remedy>) -> Result<Vec<RemedyTrial>> {
    let Subject { engine, attempt, .. } = *subject;
    let model = &*subject.engine.model;
    let spent = subject.work();
    let mut allowance = if spent < QUICK_RUN {
        QUICK_ALLOWANCE
    } else {
        spent * 0.1
    };
    let mut trials = Vec::<RemedyTrial>::new();
    let mut baseline = None;
    for (done, &remedy) in remedies.iter().enumerate() {
        // A remedy is skipped if one of its kind did no good, as when a shorter duration has done harm already.
        let failed_alike =
            |trial: &RemedyTrial| trial.remedy.name(model) == remedy.name(model) && trial.after <= trial.before;
        if trials.iter().any(failed_alike) {
            continue;
        }
        let mut document = remedy.apply(model);
        document.drop_analyses();
        document.training.rounds = None;
        let Ok(variant) = engine.silent().variant(document) else {
            continue;
        };
        let work = Workload::new(&variant.model, &guess(&variant.model, 0)).run();
        if work > allowance {
            continue;
        }
        allowance -= work;
        engine.report(ACTIVITY, done, remedies.len());
        let before = match baseline {
            Some(before) => before,
            None => *baseline.insert(score(&engine.silent(), &attempt.pulse).await?),
        };
        // A changed problem may meet an invalid sample. That is no fault of the run.
        let Ok(pulse) = best_pulse(&variant).await else {
            continue;
        };
        let Ok(after) = score(&variant, &pulse).await else {
            continue;
        };
        let trial = RemedyTrial {
            remedy,
            measure: model.fidelity().symbol().into(),
            before,
            after,
        };
        let is_enough = if model.testing.accept.is_some() {
            trial.is_accepted(model)
        } else {
            trial.helps(model)
        };
        trials.push(trial);
        if is_enough {
            break;
        }
    }
    Ok(trials)
}
