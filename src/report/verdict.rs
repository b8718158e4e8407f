//! The outcome in words, as both the page and the command line say it.

use super::Report;
use crate::advice::Cure;
use crate::analysis::Proof;
use crate::checks::Novelty;
use crate::document::Convention;
use crate::training::Stop;
use crate::util::words::{counted, fidelity, number, precise, rounded};
use itertools::Itertools;

/// The first line names up to this many parameters, and otherwise the facts under it name up to this many.
const SHOWN_PARAMETERS: [usize; 2] = [4, 24];

/// Something to know beside the verdict.
pub struct Note {
    pub text: String,
    pub is_doubt: bool,
    pub cure: Option<Cure>,
}

impl Report {
    /// "Accepted: mean fidelity 0.9975, worst 0.9920, on 200 unseen systems"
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
        let tested = if checks.novelty == Novelty::Certain || scores.fidelities.len() == 1 {
            format!("{measure} {mean}, on {systems}")
        } else {
            format!("mean {measure} {mean}, worst {worst}, on {systems}")
        };
        let parameters = self.model.labels().named_parameters(&self.attempt.pulse).0;
        let tested = if (1..=SHOWN_PARAMETERS[0]).contains(&parameters.len()) {
            format!(
                "{tested}, with {}",
                parameters
                    .iter()
                    .map(|(name, value)| format!("{name} = {}", number(*value)))
                    .join(", ")
            )
        } else {
            tested
        };
        let tested = if self.stop() == Stop::GoalNotReached {
            format!("{tested}. The goal was not reached")
        } else {
            tested
        };
        let doubts = self.doubts().into_iter().map(|doubt| doubt.headline).join("; ");
        match (self.accepted(), doubts.is_empty()) {
            (Some(true), true) => format!("Accepted: {tested}"),
            (Some(false), true) => format!("Rejected: {tested}"),
            (None, true) => format!("Tested: {tested}"),
            (Some(false), false) => format!("In doubt: {doubts}. The test rejects it too, with {tested}"),
            (_, false) => format!("In doubt: {doubts}. The test gave {tested}"),
        }
    }

    /// The line under the verdict, if a proof was asked for.
    pub fn proved(&self) -> Option<String> {
        Some(
            self.findings
                .get::<Proof>()?
                .verdict(&self.model, !self.doubts().is_empty()),
        )
    }

    /// For an exported pulse: how it fares as it was written, beside the original.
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

    /// What a reader of an exported pulse must know of its state.
    pub fn export_caveats(&self) -> Vec<String> {
        let stopped = (self.stop() == Stop::Cancelled).then(|| "Training was stopped before its end.".into());
        let untested = self.scores.is_none().then(|| "The pulse has not been tested.".into());
        let doubts = self
            .doubts()
            .into_iter()
            .map(|doubt| format!("In doubt: {}.", doubt.headline));
        let missed = (self.stop() == Stop::GoalNotReached).then(|| "The pulse does not reach its goal.".into());
        let values = self
            .model
            .labels()
            .named_parameters(&self.attempt.pulse)
            .0
            .into_iter()
            .take(SHOWN_PARAMETERS[1]);
        let values = values.map(|(name, value)| format!("{name} = {value}")).join(", ");
        let parameters =
            (!values.is_empty()).then(|| format!("Its fidelity holds only with its parameters: {values}."));
        stopped
            .into_iter()
            .chain(missed)
            .chain(parameters)
            .chain(untested)
            .chain(doubts)
            .collect()
    }

    /// Labels and values.
    pub fn facts(&self) -> Vec<(String, String)> {
        let mut facts = Vec::new();
        let mut add = |label: &str, value: String| facts.push((label.into(), value));
        let f = self.model.fidelity().symbol();
        let pulse = &self.attempt.pulse;
        let parameters = self.model.labels().named_parameters(&self.attempt.pulse).0;
        if self.model.duration.is_trained() {
            add(
                "Duration",
                [number(pulse.duration).as_str()]
                    .into_iter()
                    .chain(self.model.labels().time_unit())
                    .join(" "),
            );
        }
        if parameters.len() > if self.checks.is_some() { SHOWN_PARAMETERS[0] } else { 0 } {
            let shown = parameters
                .iter()
                .take(SHOWN_PARAMETERS[1])
                .map(|(name, value)| format!("{name} = {}", number(*value)));
            add(
                "Parameters",
                shown
                    .chain((parameters.len() > SHOWN_PARAMETERS[1]).then(|| "and more in the result".into()))
                    .join(", "),
            );
        }
        if let Some(scores) = &self.scores {
            let statistics = &scores.statistics;
            let percentile = |name| {
                scores
                    .statistics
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
        }
        if let Some(metrics) = self.attempt.metrics {
            add(
                "Training performance J",
                format!("{}, worst {}", fidelity(metrics.performance), fidelity(metrics.worst)),
            );
        }
        facts.extend(self.findings.0.values().flat_map(|finding| finding.facts(&self.model)));
        if let Some(sweep) = self
            .sweep
            .as_ref()
            .filter(|_| self.model.document.testing.sweep.is_some())
        {
            facts.push((format!("Sweep: {}", sweep.label), sweep.summary(&self.model)));
        }
        facts
    }

    /// What the user should know beside the verdict, the doubts first.
    pub fn notes(&self) -> Vec<Note> {
        let straddles = self
            .scores
            .as_ref()
            .is_some_and(|scores| scores.statistics.straddles == Some(true));
        let unsure = straddles.then(|| "The confidence interval straddles the threshold, so the verdict could go either way. Test more samples.".to_owned());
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
        let advice = self.advice.iter().cloned().map(|advice| Note {
            text: advice.text,
            is_doubt: false,
            cure: advice.cure,
        });
        doubts.chain(plain).chain(advice).collect()
    }

    /// How training went.
    pub fn history(&self) -> String {
        let iterations = self.attempt.performance.len().saturating_sub(1);
        let samples = self.training_samples();
        let mut parts = vec![format!(
            "{} on {}",
            counted(iterations, "iteration"),
            counted(samples, "training sample")
        )];
        parts.extend((!self.restarts.is_empty()).then(|| format!("the best of {} guesses", self.restarts.len())));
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
        parts.extend((in_vain > 0).then(|| format!("{} without a better pulse", counted(in_vain, "time"))));
        format!("{}. {}", parts.join(", "), self.stop_words())
    }
}
