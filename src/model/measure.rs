//! The number that is shown as the fidelity and compared with `accept`, and the words for it.

use super::{Initial, Model};
use crate::document::{Convention, FreeZ, Kind};

impl Convention {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Root => "F",
            Self::Squared => "F²",
            Self::AverageGate => "F_avg",
        }
    }
}

/// The fidelity in a problem's convention. Elsewhere F is always the paper's: the overlap, not squared.
#[derive(Clone, Copy)]
pub struct FidelityMeasure<'a> {
    pub(super) model: &'a Model,
}

impl FidelityMeasure<'_> {
    /// The number that is shown for a system with this F, and this population outside a gate's subspace.
    pub fn shown(self, fidelity: f64, leakage: f64) -> f64 {
        match (self.model.testing.convention, self.model.target.gate_size()) {
            (Convention::Root, _) => fidelity,
            (Convention::AverageGate, Some(levels)) => average_gate_fidelity(levels, fidelity.powi(2), leakage),
            _ => fidelity.powi(2),
        }
    }

    /// The least that can be shown for a system with this F. At most 1 − F² of the population can have leaked.
    pub fn shown_at_least(self, fidelity: f64) -> f64 {
        let leakage = if self.can_leak() { 1.0 - fidelity.powi(2) } else { 0.0 };
        self.shown(fidelity, leakage)
    }

    /// The least overlap F with which a system can be shown at this value. That is so when nothing has leaked.
    pub fn least_root_for(self, shown: f64) -> f64 {
        let shown = shown.clamp(0.0, 1.0);
        match (self.model.testing.convention, self.model.target.gate_size()) {
            (Convention::Root, _) => shown,
            (Convention::AverageGate, Some(levels)) => (shown - (1.0 - shown) / levels as f64).max(0.0).sqrt(),
            _ => shown.sqrt(),
        }
    }

    /// The probability p that the proofs bound. It is F² where F is a root, and otherwise the place of F within its
    /// range. Either is the probability of one outcome of a measurement.
    pub fn probability(self, fidelity: f64) -> f64 {
        let [low, high] = self.model.performance_range;
        if self.model.target.has_root() {
            fidelity.powi(2)
        } else if high > low {
            (fidelity - low) / (high - low)
        } else {
            1.0
        }
    }

    /// The F that belongs to a probability p. A negative p counts as 0.
    pub fn of_probability(self, probability: f64) -> f64 {
        let [low, high] = self.model.performance_range;
        let p = probability.clamp(0.0, 1.0);
        if self.model.target.has_root() {
            p.sqrt()
        } else {
            low + p * (high - low)
        }
    }

    /// Whether population can end outside a gate's subspace. Population that is lost does.
    pub fn can_leak(self) -> bool {
        let model = self.model;
        let mut gates = model.target.entries.iter().filter(|entry| entry.kind == Kind::Gate);
        gates.any(|gate| gate.gate_levels() * gate.other_levels() < model.dimension || model.has_loss())
    }

    pub fn name(self) -> &'static str {
        match self.model.testing.convention {
            Convention::Root => self.model.target.measure(),
            Convention::Squared => "squared fidelity",
            Convention::AverageGate => "average gate fidelity",
        }
    }

    pub fn symbol(self) -> &'static str {
        if self.model.target.is_observable() {
            "⟨O⟩"
        } else {
            self.model.testing.convention.symbol()
        }
    }

    /// The formula of the number that is shown.
    pub fn definition(self) -> String {
        let model = self.model;
        let Some(entry) = model.target.only() else {
            return format!(
                "{} = the weighted mean over {} targets",
                self.symbol(),
                model.target.entries.len()
            );
        };
        let is_mixed = model.is_open() || entry.initial != Initial::Kets || entry.traces_out();
        let (root, squared) = match (entry.kind, is_mixed) {
            (Kind::Observable, false) => return "⟨O⟩ = ⟨ψ|O|ψ⟩".into(),
            (Kind::Observable, true) => return "⟨O⟩ = Tr(Oρ)".into(),
            (Kind::State, false) => ("|⟨final|ψ⟩|", "|⟨final|ψ⟩|²"),
            (Kind::State, true) => ("√⟨final|ρ|final⟩", "⟨final|ρ|final⟩"),
            (Kind::Gate, _) if entry.fixed_phase => return "F = Re Tr(V†U)/n".into(),
            (Kind::Gate, false) => ("|Tr(V†U)|/n", "|Tr(V†U)|²/n²"),
            (Kind::Gate, true) => ("√(process fidelity)", "process fidelity"),
        };
        let formula = match model.testing.convention {
            Convention::Root => format!("F = {root} (not squared)"),
            Convention::Squared => format!("F² = {squared}"),
            Convention::AverageGate => format!("F_avg = (n · {squared} + 1 − leakage)/(n + 1)"),
        };
        let traced = if entry.traces_out() {
            ", with the other subsystems traced out"
        } else {
            ""
        };
        let rotated = match entry.free_z {
            None => "",
            Some(FreeZ::Shared) => ", up to Z rotations that all samples share",
            Some(FreeZ::Each) => ", up to each sample's best Z rotations",
        };
        format!("{formula}{traced}{rotated}")
    }
}

/// The average fidelity is (nJ + 1 − leakage)/(n + 1) for a gate on n levels
/// (Pedersen, Møller and Mølmer, Phys. Lett. A 367, 47, 2007).
pub fn average_gate_fidelity(levels: usize, performance: f64, leakage: f64) -> f64 {
    let n = levels as f64;
    ((n * performance + 1.0 - leakage) / (n + 1.0)).min(1.0)
}
