//! Words the outcome, as both the page and the command line say it.

use super::Report;
use crate::advice::Cure;
use crate::analysis::{Proof, Scores};
use crate::checks::{Novelty, Outcome};
use crate::document::Convention;
use crate::training::Stop;
use crate::util::words::{counted, fidelity, number, precise, rounded};
use itertools::Itertools;

/// The verdict's first line names the parameters if there are at most this many.
const PARAMETERS_IN_VERDICT: usize = 4;
/// Otherwise the facts under it name up to this many.
const PARAMETERS_IN_FACTS: usize = 24;

/// A doubt, a notice or a piece of advice that is shown beside the verdict.
pub struct Note {
    pub text: String,
    pub is_doubt: bool,
    pub cure: Option<Cure>,
}

/// Lists parameters as "a = 1, b = 2".
fn assignments(parameters: &[(String, f64)]) -> String {
    let each = |(name, value): &(String, f64)| format!("{name} = {}", number(*value));
    parameters.iter().map(each).join(", ")
}

pub(super) fn number_with_unit(value: f64, unit: Option<&str>) -> String {
    match unit {
        Some(unit) => format!("{} {unit}", number(value)),
        None => number(value),
    }
}

impl Report {
    /// Returns a line such as "Accepted: mean fidelity 0.9975, worst 0.9920, on 200 unseen systems".
    pub fn verdict(&self) -> String {
        let Some((scores, checks)) = self.scores.as_ref().zip(self.checks.as_ref()) else {
            let so_far = self
                .attempt
                .performance
                .last()
                .map(|&j| format!(": training performance {}", fidelity(j)));
            return format!("Not tested yet{}", so_far.unwrap_or_default());
        };
        let measure = self.model.fidelity().name();
        let mean = fidelity(scores.statistics.mean);
        let worst = fidelity(scores.statistics.min);
        let systems = checks.novelty.words(scores.fidelities.len());
        let mut tested = if checks.novelty == Novelty::Certain || scores.fidelities.len() == 1 {
            format!("{measure} {mean}, on {systems}")
        } else {
            format!("mean {measure} {mean}, worst {worst}, on {systems}")
        };
        let parameters = self.model.labels().named_parameters(&self.attempt.pulse).0;
        if (1..=PARAMETERS_IN_VERDICT).contains(&parameters.len()) {
            tested += &format!(", with {}", assignments(&parameters));
        }
        if self.stop() == Stop::GoalNotReached {
            tested += ". The goal was not reached";
        }
        if let Some(unchecked) = self.not_checked() {
            tested += &format!(". {unchecked}");
        }
        let doubts = self.doubts().into_iter().map(|doubt| doubt.headline).join("; ");
        match (self.accepted(), doubts.is_empty()) {
            (Some(true), true) => format!("Accepted: {tested}"),
            (Some(false), true) => format!("Rejected: {tested}"),
            (None, true) => format!("Tested: {tested}"),
            (Some(false), false) => format!("In doubt: {doubts}. The test rejects it, with {tested}"),
            (_, false) => format!("In doubt: {doubts}. The test gave {tested}"),
        }
    }

    /// Returns words such as "Not checked: whether two levels are enough for `b`", if there is any such thing.
    pub(super) fn not_checked(&self) -> Option<String> {
        let questions = self
            .checks_with(Outcome::Unchecked)
            .into_iter()
            .map(|check| check.headline)
            .join("; ");
        (!questions.is_empty()).then(|| format!("Not checked: {questions}"))
    }

    /// Returns the line under the verdict, if a proof was asked for.
    pub fn proved(&self) -> Option<String> {
        let proof = self.findings.get::<Proof>()?;
        Some(proof.verdict(&self.model, !self.doubts().is_empty()))
    }

    /// Says how an exported pulse fares as it was written, beside the original.
    pub fn describe_export(&self, original: &Self) -> String {
        let mean = |report: &Self| report.scores.as_ref().map(|scores| precise(scores.statistics.mean, 9));
        let Some(written) = mean(self) else {
            return "The pulse as written was not tested.".into();
        };
        let before = mean(original)
            .map(|mean| format!("; before the export it was {mean}"))
            .unwrap_or_default();
        format!(
            "As written, the pulse has mean {} {written}{before}.",
            self.model.fidelity().name()
        )
    }

    /// Lists what a reader of an exported pulse must know of its state.
    pub fn export_caveats(&self) -> Vec<String> {
        let mut caveats = Vec::new();
        match self.stop() {
            Stop::Cancelled => caveats.push("Training was stopped before its end.".into()),
            Stop::GoalNotReached => caveats.push("The pulse does not reach its goal.".into()),
            _ => {}
        }
        let parameters = self.model.labels().named_parameters(&self.attempt.pulse).0;
        if !parameters.is_empty() {
            let shown = parameters.iter().take(PARAMETERS_IN_FACTS);
            let values = shown.map(|(name, value)| format!("{name} = {value}")).join(", ");
            caveats.push(format!("Its fidelity holds only with its parameters: {values}."));
        }
        if self.scores.is_none() {
            caveats.push("The pulse has not been tested.".into());
        }
        for doubt in self.doubts() {
            caveats.push(format!("In doubt: {}.", doubt.headline));
        }
        caveats.extend(self.not_checked().map(|unchecked| unchecked + "."));
        caveats
    }

    /// Returns the labels and values that are listed under the verdict.
    pub fn facts(&self) -> Vec<(String, String)> {
        let mut facts = self.facts_of_parameters();
        if let Some(scores) = &self.scores {
            facts.extend(self.facts_of_test(scores));
            facts.extend(scores.phases.facts());
        }
        let passed = self
            .checks_with(Outcome::Passed)
            .into_iter()
            .map(|check| check.kind.noun())
            .join(", ");
        if !passed.is_empty() {
            facts.push(("Checked on a finer model".into(), passed));
        }
        if let Some(metrics) = self.attempt.metrics {
            let [mean, worst] = [metrics.performance, metrics.worst].map(fidelity);
            facts.push(("Training performance J".into(), format!("{mean}, worst {worst}")));
        }
        facts.extend(self.findings.0.values().flat_map(|finding| finding.facts(&self.model)));
        if let Some(sweep) = &self.sweep
            && self.model.document.testing.sweep.is_some()
        {
            facts.push((format!("Sweep: {}", sweep.label), sweep.summary(&self.model)));
        }
        facts
    }

    /// Lists a trained duration, and the parameters unless the verdict names them.
    fn facts_of_parameters(&self) -> Vec<(String, String)> {
        let mut facts = Vec::new();
        let labels = self.model.labels();
        if self.model.duration.is_trained() {
            let duration = number_with_unit(self.attempt.pulse.duration, labels.time_unit());
            facts.push(("Duration".into(), duration));
        }
        let parameters = labels.named_parameters(&self.attempt.pulse).0;
        let in_verdict = if self.checks.is_some() {
            PARAMETERS_IN_VERDICT
        } else {
            0
        };
        if parameters.len() > in_verdict {
            let mut shown = assignments(&parameters[..parameters.len().min(PARAMETERS_IN_FACTS)]);
            if parameters.len() > PARAMETERS_IN_FACTS {
                shown += ", and more in the result";
            }
            facts.push(("Parameters".into(), shown));
        }
        facts
    }

    fn facts_of_test(&self, scores: &Scores) -> Vec<(String, String)> {
        let mut facts = Vec::new();
        let mut add = |label: &str, value: String| facts.push((label.into(), value));
        let f = self.model.fidelity().symbol();
        let statistics = &scores.statistics;
        let percentile = |name| {
            statistics
                .percentiles
                .get(name)
                .copied()
                .map(fidelity)
                .unwrap_or_default()
        };
        add("Shown as", self.model.fidelity().definition());
        if let Some([low, high]) = statistics.interval {
            add(
                &format!("Mean {f}, 95% interval"),
                format!("{} to {}", fidelity(low), fidelity(high)),
            );
        }
        if scores.fidelities.len() > 1 {
            add(
                &format!("{f} at percentile 1, 5, 50"),
                ["1", "5", "50"].map(percentile).join(", "),
            );
        }
        if let Some((share, accept)) = statistics.share_above.zip(self.model.testing.accept) {
            add(
                &format!("Samples with {f} ≥ {}", number(accept)),
                format!("{}%", rounded(100.0 * share, 4)),
            );
        }
        if self.model.testing.convention != Convention::Squared && self.model.target.has_root() {
            let squares = scores.fidelities.iter().map(|f| f * f).sum::<f64>();
            add("Mean F²", fidelity(squares / scores.fidelities.len() as f64));
        }
        if !scores.avoided.is_empty() {
            add(
                "Avoided, mean over the pulse",
                scores.avoided.iter().map(|&mean| rounded(mean, 3)).join(", "),
            );
        }
        if let Some(gate) = scores.gate {
            if self.model.testing.convention != Convention::AverageGate {
                add("Average gate fidelity", fidelity(gate.average_fidelity));
            }
            if self.model.fidelity().can_leak() {
                add("Mean leakage", rounded(gate.leakage, 2));
            }
        }
        facts
    }

    /// Lists what the user should know beside the verdict, the doubts first.
    pub fn notes(&self) -> Vec<Note> {
        let straddles = self
            .scores
            .as_ref()
            .is_some_and(|scores| scores.statistics.straddles == Some(true));
        let unsure = straddles.then(|| {
            "The confidence interval straddles the threshold, so the verdict could go \
            either way. Test more samples."
                .to_owned()
        });
        let found = self.findings.0.values().filter_map(|finding| finding.warning());
        let plain = self
            .all_notices()
            .into_iter()
            .chain(unsure)
            .chain(found)
            .map(|text| Note {
                text,
                is_doubt: false,
                cure: None,
            });
        let doubts = self.doubts().into_iter().map(|doubt| Note {
            text: doubt.text,
            is_doubt: true,
            cure: doubt.cure,
        });
        let unchecked = self.checks_with(Outcome::Unchecked).into_iter().map(|check| Note {
            text: check.text,
            is_doubt: false,
            cure: check.cure,
        });
        let advice = self.advice.iter().cloned().map(|advice| Note {
            text: advice.text,
            is_doubt: false,
            cure: advice.cure,
        });
        doubts.chain(unchecked).chain(plain).chain(advice).collect()
    }

    /// The changed problems that the notes offer, in their order.
    #[cfg(any(feature = "cli", feature = "python"))]
    pub fn cures(&self) -> Vec<Cure> {
        self.notes().into_iter().filter_map(|note| note.cure).collect()
    }

    /// Says how training went.
    pub fn history(&self) -> String {
        let iterations = self.attempt.iterations();
        let samples = self.training_samples();
        let mut parts = vec![format!(
            "{} on {}",
            counted(iterations, "iteration"),
            counted(samples, "training sample")
        )];
        if !self.restarts.is_empty() {
            parts.push(format!("the best of {} guesses", self.restarts.len()));
        }
        if !self.rejections.is_empty() {
            parts.push(format!(
                "retrained after {}",
                counted(self.rejections.len(), "rejection")
            ));
        }
        let in_vain = self
            .rejections
            .iter()
            .filter(|rejection| rejection.improved == Some(false))
            .count();
        if in_vain > 0 {
            parts.push(format!("{} without a better pulse", counted(in_vain, "time")));
        }
        format!("{}. {}", parts.join(", "), self.stop_words())
    }
}
