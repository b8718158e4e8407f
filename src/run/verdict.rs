//! The outcome in words, as both the page and the command line say it.

use super::Report;
use crate::words::{count, fidelity, number, rounded};

impl Report {
    /// "Accepted: mean fidelity 0.9975, worst 0.9920, on 200 unseen systems"
    pub fn verdict(&self) -> String {
        let Some(scores) = &self.scores else {
            let so_far = self.attempt.performance.last().map(|&j| format!(": training performance {}", fidelity(j)));
            return format!("Not tested yet{}", so_far.unwrap_or_default());
        };
        let word = match self.accepted() {
            Some(true) => "Accepted",
            Some(false) => "Rejected",
            None => "Tested",
        };
        let (measure, mean, worst) =
            (self.model.target.measure(), fidelity(scores.statistics.mean), fidelity(scores.statistics.min));
        match scores.fidelities.len() {
            _ if self.model.uncertainties.is_empty() => {
                format!("{word}: {measure} {mean}, on a system without uncertainty")
            }
            1 => format!("{word}: {measure} {mean}, on one unseen system"),
            n => format!("{word}: mean {measure} {mean}, worst {worst}, on {} unseen systems", count(n)),
        }
    }

    /// For an exported pulse: how it fares as it was written, beside the original.
    pub fn describe_export(&self, original: &Self) -> String {
        let mean = |report: &Self| report.scores.as_ref().map(|scores| format!("{:.9}", scores.statistics.mean));
        let before = mean(original).map(|mean| format!("; before the export it was {mean}")).unwrap_or_default();
        format!(
            "As written, the pulse has mean {} {}{before}.",
            self.model.target.measure(),
            mean(self).unwrap_or_default()
        )
    }

    /// Labels and values.
    pub fn facts(&self) -> Vec<(String, String)> {
        let mut facts = Vec::new();
        let mut add = |label: &str, value: String| facts.push((self.model.target.relabel(label), value));
        if let Some(scores) = &self.scores {
            let (statistics, percentile) = (&scores.statistics, |name| {
                scores.statistics.percentiles.get(name).copied().map(fidelity).unwrap_or_default()
            });
            if let Some([low, high]) = statistics.interval {
                add("Mean F, 95% interval", format!("{} to {}", fidelity(low), fidelity(high)));
            }
            add("F at percentile 1, 5, 50", ["1", "5", "50"].map(percentile).join(", "));
            if let Some((share, accept)) = statistics.share_above.zip(self.model.testing.accept) {
                add(&format!("Samples with F ≥ {}", number(accept)), format!("{}%", rounded(100.0 * share, 4)));
            }
            if let Some(gate) = scores.gate {
                add("Average gate fidelity", fidelity(gate.average_fidelity));
                if self.model.target.inputs(self.model.dimension).ncols() < self.model.dimension {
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

    /// What the user should know beside the verdict.
    pub fn warnings(&self) -> Vec<String> {
        let straddles = self.scores.as_ref().is_some_and(|scores| scores.statistics.straddles == Some(true));
        let unsure = straddles.then(|| "The confidence interval straddles the threshold, so the verdict could go either way. Test more samples.".to_owned());
        let found = self.findings.0.values().filter_map(|finding| finding.warning());
        self.notices.iter().cloned().chain(unsure).chain(found).chain(self.advice.iter().cloned()).collect()
    }

    /// How training went.
    pub fn history(&self) -> String {
        let (iterations, samples) = (self.attempt.performance.len().saturating_sub(1), self.training_samples());
        let plural = |n: usize, noun: &str| format!("{} {noun}{}", count(n), if n == 1 { "" } else { "s" });
        let mut parts = vec![format!("{} on {}", plural(iterations, "iteration"), plural(samples, "training sample"))];
        parts.extend((!self.restarts.is_empty()).then(|| format!("the best of {} guesses", self.restarts.len())));
        parts.extend(
            (!self.rejections.is_empty())
                .then(|| format!("retrained after {}", plural(self.rejections.len(), "rejection"))),
        );
        format!("{}. {}", parts.join(", "), self.stop().words())
    }
}
