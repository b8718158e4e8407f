//! The number that is shown as the fidelity and compared with `accept`, and the words for it.

use super::document::Convention;
use super::{Model, Target};

impl Model {
    /// The number that is shown for a system with this F, and this population outside a gate's subspace.
    pub fn shown(&self, fidelity: f64, leakage: f64) -> f64 {
        match (self.testing.convention, &self.target) {
            (Convention::Root, _) => fidelity,
            (Convention::AverageGate, Target::Gate { subspace, .. }) => {
                average_gate_fidelity(subspace.len(), fidelity.powi(2), leakage)
            }
            _ => fidelity.powi(2),
        }
    }

    /// The least that is shown for a system with this F. At most 1 − F² of the population can have leaked.
    pub fn shown_at_least(&self, fidelity: f64) -> f64 {
        self.shown(fidelity, if self.can_leak() { 1.0 - fidelity.powi(2) } else { 0.0 })
    }

    /// p: F², or an observable's place between its lowest and its highest eigenvalue. Either is the probability of an
    /// outcome of a measurement, which is what the proofs bound.
    pub fn probability(&self, fidelity: f64) -> f64 {
        let [low, high] = self.performance_range;
        match self.target {
            Target::Observable { .. } if high > low => (fidelity - low) / (high - low),
            Target::Observable { .. } => 1.0,
            _ => fidelity.powi(2),
        }
    }

    /// The F of a probability p, which counts as 0 if it is negative.
    pub fn fidelity_of(&self, probability: f64) -> f64 {
        let ([low, high], p) = (self.performance_range, probability.clamp(0.0, 1.0));
        if self.target.is_observable() { low + p * (high - low) } else { p.sqrt() }
    }

    pub fn can_leak(&self) -> bool {
        matches!(&self.target, Target::Gate { subspace, .. } if subspace.len() < self.dimension)
    }

    /// What the number that is shown is called.
    pub fn measure(&self) -> &'static str {
        match self.testing.convention {
            Convention::Root => self.target.measure(),
            Convention::Squared => "squared fidelity",
            Convention::AverageGate => "average gate fidelity",
        }
    }

    pub fn symbol(&self) -> &'static str {
        match self.testing.convention {
            _ if self.target.is_observable() => "⟨O⟩",
            Convention::Root => "F",
            Convention::Squared => "F²",
            Convention::AverageGate => "F_avg",
        }
    }

    /// The number that is shown, as a formula.
    pub fn definition(&self) -> String {
        let (root, squared) = match (&self.target, self.is_open()) {
            (Target::Observable { .. }, false) => return "⟨O⟩ = ⟨ψ|O|ψ⟩".into(),
            (Target::Observable { .. }, true) => return "⟨O⟩ = Tr(Oρ)".into(),
            (Target::State { .. }, false) => ("|⟨final|ψ⟩|", "|⟨final|ψ⟩|²"),
            (Target::State { .. }, true) => ("√⟨final|ρ|final⟩", "⟨final|ρ|final⟩"),
            (Target::Gate { .. }, false) => ("|Tr(V†U)|/n", "|Tr(V†U)|²/n²"),
            (Target::Gate { .. }, true) => ("√(process fidelity)", "process fidelity"),
        };
        match self.testing.convention {
            Convention::Root => format!("F = {root} (not squared)"),
            Convention::Squared => format!("F² = {squared}"),
            Convention::AverageGate => format!("F_avg = (n · {squared} + 1 − leakage)/(n + 1)"),
        }
    }
}

/// (nJ + 1 − leakage)/(n + 1) for a gate on n levels (Pedersen, Møller and Mølmer, Phys. Lett. A 367, 47, 2007).
pub fn average_gate_fidelity(levels: usize, performance: f64, leakage: f64) -> f64 {
    let n = levels as f64;
    ((n * performance + 1.0 - leakage) / (n + 1.0)).min(1.0)
}
