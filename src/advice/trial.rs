//! Tries remedies: trains on each changed problem, and scores that pulse on samples that the verdict does not use.

use super::remedy::Remedy;
use crate::analysis::{QUICK_RUN, Subject, validate};
use crate::compute::{Activity, Engine};
use crate::document::Count;
use crate::model::{Model, Waveform};
use crate::plan::Workload;
use crate::sampling::TrainingSet;
use crate::training::{Attempt, EnsembleObjective, Stop, feasible_guess, guess, train};
use crate::util::error::Result;
use crate::util::words::{fidelity, number};
use crate::util::work::Work;
use serde::{Deserialize, Serialize};
use std::cell::RefCell;

const ACTIVITY: Activity = Activity::TryingCures;

/// The work that trials may add to a quick run. A longer run gets a tenth of its own.
const QUICK_ALLOWANCE: Work = Work::new(8e9);

/// After a rejection, trials may take twice the run's own work, but at least and at most this. A tenth of a very long
/// run is more still.
const REJECTION_ALLOWANCE: [Work; 2] = [Work::new(6e10), Work::new(2.4e11)];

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
    /// The threshold of the changed problem, if it has another. A template derives it from the duration.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub accept: Option<f64>,
}

impl RemedyTrial {
    fn threshold(&self, model: &Model) -> Option<f64> {
        self.accept.or(model.testing.accept)
    }

    /// Whether the remedy takes the pulse past the threshold. If the validation samples pass the pulse even without
    /// it, it must also lower the error notably.
    pub(super) fn is_accepted(&self, model: &Model) -> bool {
        let passes = |accept| accept <= self.after && (self.before < accept || self.lowers_error(model));
        self.threshold(model).is_some_and(passes)
    }

    fn lowers_error(&self, model: &Model) -> bool {
        model.shortfall(self.after) + 1e-9 < ERROR_LEFT * model.shortfall(self.before)
    }

    /// Whether no further remedy needs to be tried.
    fn is_enough(&self, model: &Model) -> bool {
        match self.threshold(model) {
            Some(_) => self.is_accepted(model),
            None => self.lowers_error(model),
        }
    }

    pub(super) fn helps(&self, model: &Model) -> bool {
        self.is_accepted(model) || self.lowers_error(model)
    }

    pub(super) fn words(&self, model: &Model) -> String {
        let before = fidelity(self.before);
        let after = fidelity(self.after);
        let rest = match (self.threshold(model), self.accept) {
            (Some(accept), _) if self.after < accept => ", which is still below the threshold".into(),
            (_, Some(own)) => format!(", which meets the template's threshold for that, {}", number(own)),
            (Some(_), None) => ", which meets the threshold".into(),
            (None, None) => String::new(),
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

/// The work that the trials may take. Only a rejection of a trained pulse is worth a wait.
fn allowance(subject: &Subject<'_>) -> Work {
    let spent = subject.work();
    let is_rejected = subject.scores.accepted(&subject.engine.model) == Some(false);
    let [least, most] = REJECTION_ALLOWANCE;
    if is_rejected && subject.attempt.stop != Some(Stop::Untrained) {
        let wanted = if spent * 2.0 < most { spent * 2.0 } else { most };
        wanted.max(least).max(spent * 0.1)
    } else if spent < QUICK_RUN {
        QUICK_ALLOWANCE
    } else {
        spent * 0.1
    }
}

struct Trials<'a> {
    subject: &'a Subject<'a>,
    /// The work that may still be spent.
    left: Work,
    /// The work that one remedy's further guesses must leave for the other remedies.
    reserve: Work,
    /// The score of the run's own pulse, once a trial has needed it.
    before: Option<f64>,
}

impl Trials<'_> {
    async fn before(&mut self) -> Result<f64> {
        let Subject { engine, attempt, .. } = *self.subject;
        Ok(match self.before {
            Some(before) => before,
            None => *self.before.insert(score(&engine.silent(), &attempt.pulse).await?),
        })
    }

    /// Trains the changed problem from one guess after another, as its run would before any round of retraining, until
    /// a pulse is good enough. Returns `None` if not even one training can be afforded.
    async fn attempt(&mut self, remedy: Remedy) -> Result<Option<RemedyTrial>> {
        let engine = self.subject.engine;
        let model = &*engine.model;
        let mut document = remedy.apply(model);
        document.drop_analyses();
        document.training.rounds = None;
        let last_guess = document.training.restarts.take().map_or(0, Count::size);
        let Ok(variant) = engine.silent().variant(document) else {
            return Ok(None);
        };
        let changed = &*variant.model;
        let work = Workload::new(changed, &guess(changed, 0)).run();
        let ensemble = EnsembleObjective::new(&variant, TrainingSet::new(changed, &[]));
        // More restarts begin with those that the run has made already.
        let (first_guess, mut best) = match remedy {
            Remedy::Restarts(_) => (model.training.restarts + 1, self.subject.attempt.clone()),
            _ => (0, Attempt::new(guess(changed, 0))),
        };
        let mut trial = None;
        for restart in first_guess..=last_guess {
            let kept = if restart == first_guess {
                Work::ZERO
            } else {
                self.reserve
            };
            if work + kept > self.left {
                break;
            }
            let attempt = RefCell::new(Attempt::new(feasible_guess(changed, restart)));
            let iterations = changed.training.iterations;
            let trained = train(&ensemble, &attempt, iterations, &|_| {}).await;
            let attempt = attempt.into_inner();
            self.left -= work * ((attempt.iterations() + 1) as f64 / (iterations + 1) as f64).min(1.0);
            // A changed problem may meet an invalid sample. That is no fault of the run.
            if trained.is_err() {
                break;
            }
            if attempt.is_better_than(&best) {
                best = attempt;
            } else if trial.is_some() {
                continue;
            }
            let Ok(after) = score(&variant, &best.pulse).await else {
                break;
            };
            let latest = trial.insert(RemedyTrial {
                remedy,
                measure: model.fidelity().symbol().into(),
                before: self.before().await?,
                after,
                accept: changed.testing.accept.filter(|&own| Some(own) != model.testing.accept),
            });
            if latest.is_enough(model) {
                break;
            }
        }
        Ok(trial)
    }
}

pub async fn run(subject: &Subject<'_>, remedies: Vec<Remedy>) -> Result<Vec<RemedyTrial>> {
    let model = &*subject.engine.model;
    let left = allowance(subject);
    let mut trials = Trials {
        subject,
        left,
        reserve: left * 0.7,
        before: None,
    };
    let mut made = Vec::<RemedyTrial>::new();
    for (done, &remedy) in remedies.iter().enumerate() {
        // A remedy is skipped if one of its kind did no good, as when a shorter duration has done harm already.
        let failed_alike =
            |trial: &RemedyTrial| trial.remedy.name(model) == remedy.name(model) && trial.after <= trial.before;
        if made.iter().any(failed_alike) {
            continue;
        }
        subject.engine.report(ACTIVITY, done, remedies.len());
        made.extend(trials.attempt(remedy).await?);
        if made.last().is_some_and(|trial| trial.is_enough(model)) {
            break;
        }
    }
    Ok(made)
}
