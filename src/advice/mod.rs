//! Says what held a pulse back, and what to do about it. A cause is named only where it was measured or proved, and a
//! cure only where it was tried or follows from that cause.

mod limits;
mod remedy;
mod signs;
#[cfg(test)]
mod tests;
mod trial;

pub use remedy::{Cure, has_more_samples, with_more_samples};
pub use trial::RemedyTrial;

use crate::analysis::{ErrorBudget, Subject};
use crate::model::Model;
use crate::objective::costs::Energy;
use crate::training::{Attempt, EnsembleObjective, Stop};
use crate::util::error::Result;
use crate::util::words::{counted, fidelity, rounded};
use itertools::Itertools;
use remedy::{Remedy, has_training_factors};

/// A shortfall below this share of the target's range needs no advice, unless the pulse is rejected.
const GOOD_ENOUGH: f64 = 1e-3;

/// Errors on the training set and elsewhere differ notably beyond this ratio.
const NOTABLE_RATIO: f64 = 2.0;

/// A pulse that was only tested is trained for this many iterations in a trial. No trial of more iterations has fewer.
const LEAST_ITERATIONS: usize = 100;

#[derive(Debug, Clone)]
pub struct Advice {
    pub text: String,
    pub cure: Option<Cure>,
}

/// A change that might help.
struct Candidate {
    remedy: Remedy,
    /// The measurement that speaks for the remedy.
    evidence: Option<String>,
    /// Whether that evidence is enough to recommend it untried.
    is_evident: bool,
}

#[derive(Default)]
pub struct Diagnosis {
    /// The findings that are certain without a trial.
    facts: Vec<String>,
    /// The remedies, in the order in which to try them.
    candidates: Vec<Candidate>,
    /// Fallback advice, shown when there is no other.
    plateau: Option<String>,
    wants_trials: bool,
    is_rejected: bool,
}

impl Diagnosis {
    pub async fn new(subject: &Subject<'_>) -> Result<Self> {
        let Subject {
            engine,
            attempt,
            scores,
            findings,
            training_set,
            ..
        } = *subject;
        let model = &*subject.engine.model;
        let mut diagnosis = Self::default();
        let (Some(metrics), Some(stop)) = (attempt.metrics, attempt.stop) else {
            return Ok(diagnosis);
        };
        let range = model.performance_range[1] - model.performance_range[0];
        let accepted = scores.accepted(model);
        let error = model.shortfall(scores.mean_performance);
        diagnosis.is_rejected = accepted == Some(false) && stop != Stop::Cancelled;
        if stop == Stop::Untrained && diagnosis.is_rejected {
            diagnosis.wants_trials = true;
            diagnosis
                .facts
                .extend(limits::unreachable(model).or_else(|| limits::too_slow(model)));
            if diagnosis.facts.is_empty() {
                diagnosis.propose(Remedy::Iterations(LEAST_ITERATIONS), None);
            }
        }
        if matches!(stop, Stop::Untrained | Stop::Cancelled) {
            return Ok(diagnosis);
        }
        diagnosis.facts.extend(signs::overshoot(model, attempt, stop));
        if error <= GOOD_ENOUGH * range && accepted != Some(false) {
            if let Some(evidence) = signs::outgrown(model, metrics.performance, scores) {
                diagnosis.recommend(Remedy::MoreSamples, &evidence);
            }
            return Ok(diagnosis);
        }
        // `matched` is J on the training samples, but with the factors of testing.
        let mut matched = metrics.performance;
        if has_training_factors(model) {
            let engine = engine.variant(Remedy::MatchFactors.apply(model).for_simulation())?;
            matched = EnsembleObjective::new(&engine, training_set.clone())
                .metrics(&attempt.pulse)
                .await?
                .performance;
        }
        if model.shortfall(matched) > NOTABLE_RATIO * model.shortfall(metrics.performance) + 1e-9 * range {
            let [trained, tested] = [metrics.performance, matched].map(|j| rounded(model.shortfall(j), 2));
            let evidence = format!(
                "The pulse was trained with `training_factor` but is tested with `factor`. \
                 On the same samples, that raises the error of J from {trained} to {tested}."
            );
            diagnosis.recommend(Remedy::MatchFactors, &evidence);
        }
        let was_asked_to_stop = stop == Stop::Goal && accepted.is_none();
        if accepted == Some(true) || was_asked_to_stop {
            return Ok(diagnosis);
        }
        if error > 1.5 * NOTABLE_RATIO * model.shortfall(matched) + 1e-9 * range && has_more_samples(model) {
            let evidence = "The pulse does much better on its training samples than on others.";
            diagnosis.recommend(Remedy::MoreSamples, evidence);
        }
        let is_stuck = matches!(stop, Stop::Stalled | Stop::ZeroGradient) && error > 10.0 * GOOD_ENOUGH * range;
        diagnosis.wants_trials = accepted.is_some() || is_stuck;
        let decay_share = findings.get::<ErrorBudget>().map_or(0.0, ErrorBudget::decay_share);
        diagnosis.examine_training(model, attempt, stop, decay_share);
        Ok(diagnosis)
    }

    /// Adds a remedy whose evidence is enough to recommend it untried.
    fn recommend(&mut self, remedy: Remedy, evidence: &str) {
        self.candidates.push(Candidate {
            remedy,
            evidence: Some(evidence.into()),
            is_evident: true,
        });
    }

    /// Adds a remedy that is recommended only if it helps in a trial.
    fn propose(&mut self, remedy: Remedy, evidence: Option<&str>) {
        self.candidates.push(Candidate {
            remedy,
            evidence: evidence.map(String::from),
            is_evident: false,
        });
    }

    /// Proposes these multiples of the pulse's duration, unless the duration is trained.
    fn propose_durations(&mut self, model: &Model, attempt: &Attempt, ratios: &[f64], evidence: Option<&str>) {
        if model.duration.is_trained() {
            return;
        }
        let now = attempt.pulse.duration;
        for ratio in ratios {
            // An instrument plays a whole number of its slices.
            let duration = match model.document.instrument {
                Some(_) => rounded((ratio * model.slices as f64).ceil() * attempt.pulse.dt(), 12),
                None => rounded(ratio * now, 3),
            };
            let duration = duration.parse().unwrap_or(now);
            self.propose(Remedy::Duration(duration), evidence);
        }
    }

    fn examine_training(&mut self, model: &Model, attempt: &Attempt, stop: Stop, decay_share: f64) {
        let iterations = attempt.iterations();
        if let Some(unreachable) = limits::unreachable(model) {
            return self.facts.push(unreachable);
        }
        let too_slow = limits::too_slow(model);
        if decay_share > 0.5 {
            let evidence = format!("Decay causes {:.0}% of the error.", 100.0 * decay_share.min(1.0));
            self.propose_durations(model, attempt, &[0.5, 0.25, 0.125, 0.0625], Some(&evidence));
        }
        let more = Remedy::Iterations(model.training.iterations.saturating_mul(4).max(LEAST_ITERATIONS));
        match stop {
            Stop::ZeroGradient if model.document.controls.iter().any(|control| control.guess.is_some()) => {
                let evidence = "The gradient is often zero for a zero or a symmetric pulse.";
                self.recommend(Remedy::RandomGuess, evidence);
            }
            Stop::ZeroGradient => {}
            _ if too_slow.is_some() || !self.facts.is_empty() => {}
            Stop::Goal if model.training.minimise.is_some() => {
                self.facts.push(
                    "The search for the least value stops at `training.goal`, so a better pulse needs a higher goal."
                        .into(),
                );
            }
            Stop::Goal => self.recommend(Remedy::NoGoal, "Training stopped at its goal."),
            Stop::IterationLimit if signs::is_rising(model, attempt) => {
                self.recommend(more, "The performance was still rising.");
            }
            Stop::IterationLimit if iterations < signs::FEW_ITERATIONS => {
                self.recommend(more, &format!("Only {} ran.", counted(iterations, "iteration")));
            }
            Stop::IterationLimit if !signs::has_levelled_off(model, attempt, stop) => self.propose(more, None),
            _ => {}
        }
        if too_slow.is_none() {
            let evidence = "The pulse is not the best that these settings allow.";
            self.propose(Remedy::Restarts(model.training.restarts + 4), Some(evidence));
        }
        if let Some(energy) = model.costs.get::<Energy>() {
            let penalty = rounded(energy.weight, 6);
            let evidence = format!("The energy penalty of {penalty} trades fidelity for a weaker pulse.");
            self.propose(Remedy::LowerPenalty, Some(&evidence));
        }
        let pinned = signs::pinned(model, &attempt.pulse);
        self.propose_durations(model, attempt, &[1.5, 2.0, 4.0], pinned.as_deref());
        if pinned.is_some() || signs::touches_limit(model, &attempt.pulse) {
            self.propose(Remedy::WiderLimits, pinned.as_deref());
        }
        self.facts.extend(too_slow);
        self.facts.extend(signs::parameters_at_bounds(model, &attempt.pulse));
        if let Some(&last) = attempt.performance.last()
            && signs::has_levelled_off(model, attempt, stop)
        {
            self.plateau = Some(format!("Training levelled off at performance {}.", fidelity(last)));
        }
    }

    /// Trains with each candidate in turn, as far as that is cheap, until one is accepted.
    pub async fn try_remedies(&self, subject: &Subject<'_>) -> Result<Vec<RemedyTrial>> {
        if !self.wants_trials {
            return Ok(Vec::new());
        }
        let remedies = self.candidates.iter().map(|candidate| candidate.remedy);
        trial::run(subject, remedies.collect()).await
    }

    /// Words the advice: first the facts, then the remedy that did best in a trial, then the evident remedies.
    /// Once the trials `are_over`, a rejection that none of them cured ends by saying so.
    pub fn advice(&self, model: &Model, trials: &[RemedyTrial], are_over: bool) -> Vec<Advice> {
        let plain = |text: &String| Advice {
            text: text.clone(),
            cure: None,
        };
        let recommend = |candidate: &Candidate, outcome: String| Advice {
            text: candidate
                .evidence
                .iter()
                .cloned()
                .chain([candidate.remedy.words(model) + &outcome])
                .join(" "),
            cure: candidate.remedy.cure(model),
        };
        let trial_of = |candidate: &Candidate| {
            trials
                .iter()
                .find(|trial| trial.remedy == candidate.remedy && trial.measure == model.fidelity().symbol())
        };
        let tried = self
            .candidates
            .iter()
            .filter_map(|candidate| Some((candidate, trial_of(candidate)?)))
            .collect_vec();
        let best = tried
            .iter()
            .filter(|(_, trial)| trial.helps(model))
            .max_by(|(_, a), (_, b)| {
                let by_verdict = a.is_accepted(model).cmp(&b.is_accepted(model));
                by_verdict.then(a.after.total_cmp(&b.after))
            });
        let mut advice = self.facts.iter().map(plain).collect_vec();
        advice.extend(best.map(|(candidate, trial)| recommend(candidate, format!(": {}", trial.words(model)))));
        // A gap between training and testing is named in any case. Other evident cures are, unless a trial has decided.
        for candidate in self.candidates.iter().filter(|candidate| candidate.is_evident) {
            let is_named = best.is_some_and(|(_, trial)| trial.remedy == candidate.remedy);
            let is_gap = matches!(candidate.remedy, Remedy::MatchFactors | Remedy::MoreSamples);
            match trial_of(candidate) {
                None if best.is_none() || is_gap => advice.push(recommend(candidate, ".".into())),
                Some(_) if is_gap && !is_named => advice.extend(candidate.evidence.as_ref().map(plain)),
                _ => {}
            }
        }
        let mut closing = Vec::new();
        if advice.is_empty() {
            closing.extend(self.plateau.clone());
        }
        let is_cured = best.is_some_and(|(_, trial)| trial.is_accepted(model));
        let is_uncured = self.is_rejected && are_over && !is_cured;
        if is_uncured {
            closing.push("No cure was found that meets the threshold.".into());
        }
        if best.is_none() && !tried.is_empty() {
            let names = tried.iter().map(|(candidate, _)| candidate.remedy.name(model));
            let names = names.unique().join(", ");
            closing.push(format!("These were tried, and gained little or nothing: {names}."));
        }
        let untried = if is_uncured {
            self.untried(model, trials)
        } else {
            Vec::new()
        };
        if !untried.is_empty() {
            let names = untried.iter().map(|(name, _)| name).join(", ");
            closing.push(format!("Trials are kept short, so these were not tried: {names}."));
        }
        if !closing.is_empty() {
            let is_offered = |cure: &Cure| {
                advice
                    .iter()
                    .flat_map(|own| &own.cure)
                    .any(|own| own.label == cure.label)
            };
            let cure = untried.into_iter().map(|(_, cure)| cure).find(|cure| !is_offered(cure));
            advice.push(Advice {
                text: closing.join(" "),
                cure,
            });
        }
        advice
    }

    /// Names each kind of remedy that gives a valid problem and had no trial, with the first cure of that kind.
    fn untried(&self, model: &Model, trials: &[RemedyTrial]) -> Vec<(&'static str, Cure)> {
        let remedies = self.candidates.iter().map(|candidate| candidate.remedy);
        remedies
            .unique_by(|remedy| remedy.name(model))
            .filter(|remedy| {
                trials
                    .iter()
                    .all(|trial| trial.remedy.name(model) != remedy.name(model))
            })
            .filter_map(|remedy| Some((remedy.name(model), remedy.cure(model)?)))
            .collect()
    }
}
