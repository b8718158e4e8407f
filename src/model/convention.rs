//! The number that is shown as the fidelity and compared with `accept`, and the words for it.

use super::{Initial, Model};
use crate::document::{Convention, Kind};

impl Model {
    /// The number that is shown for a system with this F, and this population outside a gate's subspace.
    pub fn shown(&self, fidelity: f64, leakage: f64) -> f64 {
        match (self.testing.convention, self.target.gate_size()) {
            (Convention::Root, _) => fidelity,
            (Convention::AverageGate, Some(levels)) => average_gate_fidelity(levels, fidelity.powi(2), leakage),
            _ => fidelity.powi(2),
        }
    }

    /// The least that is shown for a system with this F. At most 1 − F² of the population can have leaked.
    pub fn shown_at_least(&self, fidelity: f64) -> f64 {
        self.shown(fidelity, if self.can_leak() { 1.0 - fidelity.powi(2) } else { 0.0 })
    }

    /// p: F², or else the place of F within its range. Either is the probability of an outcome of a measurement, which is
    /// what the proofs bound.
    pub fn probability(&self, fidelity: f64) -> f64 {
        match self.performance_range {
            _ if self.target.has_root() => fidelity.powi(2),
            [low, high] if high > low => (fidelity - low) / (high - low),
            _ => 1.0,
        }
    }

    /// The F of a probability p, which counts as 0 if it is negative.
    pub fn fidelity_of(&self, probability: f64) -> f64 {
        let [low, high] = self.performance_range;
        let p = probability.clamp(0.0, 1.0);
        if self.target.has_root() {
            p.sqrt()
        } else {
            low + p * (high - low)
        }
    }

    /// Whether population can end outside a gate's subspace. Lost population does.
    pub fn can_leak(&self) -> bool {
        let mut gates = self.target.entries.iter().filter(|entry| entry.kind == Kind::Gate);
        gates.any(|gate| gate.nominal.inputs.ncols() < self.dimension || self.has_loss())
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
        let Some(entry) = self.target.only() else {
            return format!(
                "{} = the weighted mean over {} targets",
                self.symbol(),
                self.target.entries.len()
            );
        };
        let (root, squared) = match (entry.kind, self.is_open() || entry.initial != Initial::Kets) {
            (Kind::Observable, false) => return "⟨O⟩ = ⟨ψ|O|ψ⟩".into(),
            (Kind::Observable, true) => return "⟨O⟩ = Tr(Oρ)".into(),
            (Kind::State, false) => ("|⟨final|ψ⟩|", "|⟨final|ψ⟩|²"),
            (Kind::State, true) => ("√⟨final|ρ|final⟩", "⟨final|ρ|final⟩"),
            (Kind::Gate, _) if entry.fixed_phase => return "F = Re Tr(V†U)/n".into(),
            (Kind::Gate, false) => ("|Tr(V†U)|/n", "|Tr(V†U)|²/n²"),
            (Kind::Gate, true) => ("√(process fidelity)", "process fidelity"),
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
