//! The outcome in words, as both the page and the command line say it.

use super::Report;
use crate::advice::Cure;
use crate::analysis::Proof;
use crate::doubts::Novelty;
use crate::problem::document::Convention;
use crate::training::Stop;
use crate::words::{counted, fidelity, number, precise, rounded};
use itertools::Itertools;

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
            let so_far = self.attempt.performance.last().map(|&j| format!(": training performance {}", fidelity(j)));
            return format!("Not tested yet{}", so_far.unwrap_or_default());
        };
        let (measure, mean, worst) =
            (self.model.measure(), fidelity(scores.statistics.mean), fidelity(scores.statistics.min));
        let systems = checks.novelty.words(scores.fidelities.len());
        let tested = if checks.novelty == Novelty::Certain || scores.fidelities.len() == 1 {
            format!("{measure} {mean}, on {systems}")
        } else {
            format!("mean {measure} {mean}, worst {worst}, on {systems}")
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
        Some(self.findings.get::<Proof>()?.verdict(&self.model, !self.doubts().is_empty()))
    }

    /// For an exported pulse: how it fares as it was written, beside the original.
    pub fn describe_export(&self, original: &Self) -> String {
        let mean = |report: &Self| report.scores.as_ref().map(|scores| precise(scores.statistics.mean, 9));
        let Some(written) = mean(self) else { return "The pulse as written was not tested.".into() };
        let before = mean(original).map(|mean| format!("; before the export it was {mean}")).unwrap_or_default();
        format!("As written, the pulse has mean {} {written}{before}.", self.model.measure())
    }

    /// What a reader of an exported pulse must know of its state.
    pub fn export_caveats(&self) -> Vec<String> {
        let stopped = (self.stop() == Stop::Cancelled).then(|| "Training was stopped before its end.".into());
        let untested = self.scores.is_none().then(|| "The pulse has not been tested.".into());
        let doubts = self.doubts().into_iter().map(|doubt| format!("In doubt: {}.", doubt.headline));
        stopped.into_iter().chain(untested).chain(doubts).collect()
    }

    /// Labels and values.
    pub fn facts(&self) -> Vec<(String, String)> {
        let mut facts = Vec::new();
        let (mut add, f) = (|label: &str, value: String| facts.push((label.into(), value)), self.model.symbol());
        if let Some(scores) = &self.scores {
            let (statistics, percentile) = (&scores.statistics, |name| {
                scores.statistics.percentiles.get(name).copied().map(fidelity).unwrap_or_default()
            });
            add("Shown as", self.model.definition());
            if let Some([low, high]) = statistics.interval {
                add(&format!("Mean {f}, 95% interval"), format!("{} to {}", fidelity(low), fidelity(high)));
            }
            add(&format!("{f} at percentile 1, 5, 50"), ["1", "5", "50"].map(percentile).join(", "));
            if let Some((share, accept)) = statistics.share_above.zip(self.model.testing.accept) {
                add(&format!("Samples with {f} ≥ {}", number(accept)), format!("{}%", rounded(100.0 * share, 4)));
            }
            if self.model.testing.convention != Convention::Squared && !self.model.target.is_observable() {
                let squares = scores.fidelities.iter().map(|f| f * f).sum::<f64>();
                add("Mean F²", fidelity(squares / scores.fidelities.len() as f64));
            }
            if let Some(gate) = scores.gate {
                if self.model.testing.convention != Convention::AverageGate {
                    add("Average gate fidelity", fidelity(gate.average_fidelity));
                }
                if self.model.can_leak() {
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
        facts
    }

    /// What the user should know beside the verdict, the doubts first.
    pub fn notes(&self) -> Vec<Note> {
        let straddles = self.scores.as_ref().is_some_and(|scores| scores.statistics.straddles == Some(true));
        let unsure = straddles.then(|| "The confidence interval straddles the threshold, so the verdict could go either way. Test more samples.".to_owned());
        let found = self.findings.0.values().filter_map(|finding| finding.warning());
        let plain = self.all_notices().into_iter().chain(unsure).chain(found).map(|text| Note {
            text,
            is_doubt: false,
            cure: None,
        });
        let doubts = self.doubts().into_iter().map(|doubt| Note { text: doubt.text, is_doubt: true, cure: doubt.cure });
        let advice =
            self.advice.iter().cloned().map(|advice| Note { text: advice.text, is_doubt: false, cure: advice.cure });
        doubts.chain(plain).chain(advice).collect()
    }

    /// How training went.
    pub fn history(&self) -> String {
        let (iterations, samples) = (self.attempt.performance.len().saturating_sub(1), self.training_samples());
        let mut parts =
            vec![format!("{} on {}", counted(iterations, "iteration"), counted(samples, "training sample"))];
        parts.extend((!self.restarts.is_empty()).then(|| format!("the best of {} guesses", self.restarts.len())));
        if !self.rejections.is_empty() {
            parts.push(format!("retrained after {}", counted(self.rejections.len(), "rejection")));
        }
        let in_vain = self.rejections.iter().filter(|rejection| rejection.improved == Some(false)).count();
        parts.extend((in_vain > 0).then(|| format!("{} without a better pulse", counted(in_vain, "time"))));
        format!("{}. {}", parts.join(", "), self.stop().words())
    }
}
