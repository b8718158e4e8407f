//! Bounds how far any path of the uncertainties can take the state from that of a reference system:
//!
//! angle ≤ ∫ max Δ dt
//!
//! Δ is the standard deviation of δH, the change of the Hamiltonian, in the reference state (Pfeifer, Phys. Rev. Lett.
//! 70, 3365, 1993). It is convex in the factors, so its maximum lies at a corner of their bounds. With decay it is the
//! angle between the states of system and environment together. docs/proofs.md derives the bound.

mod motion;
mod spread;

use crate::math::{Eigensystem, Matrix, Operator, Signal};
use crate::model::{Factor, FactorSet, Model, Term, Waveform};
use crate::util::error::{Error, Result};
use crate::util::monitor::Monitor;
use motion::Motion;
use num_complex::Complex64;
use serde::{Deserialize, Serialize};
use spread::{Group, Spread};
use std::sync::Arc;

/// The proof cuts a step into parts of about this ‖H‖h, and into at most this many.
const PROOF_ANGLE: f64 = 0.02;
const MAX_PARTS: f64 = 32.0;

/// Training takes a number of parts that does not depend on the pulse, for about this ‖H‖h at the controls' limits.
const TRAINING_ANGLE: f64 = 0.7;

/// A control without a limit is taken to reach this many times its unit.
const TYPICAL_AMPLITUDE: f64 = 10.0;

/// The corners of this many factors are tried together. More are split into groups, whose maxima add up.
const GROUP_SIZE: usize = 6;

/// The error allowed for a variance, relative to ‖δH‖².
const VARIANCE_ERROR: f64 = 1e-10;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Deviation {
    /// The angle ∫ max Δ dt. The proof gets an upper bound on it, and training gets the trapezoid rule.
    pub angle: f64,
    /// The angle with its kinks smoothed, which training differentiates.
    pub smooth_angle: f64,
    /// Each step's part of the angle. Only the proof fills it.
    pub by_step: Vec<f64>,
    /// Changes of the rates add this angle, arccos(1 − K), with K = Σ ∫ ½ (δ√γ)² ‖L‖ √⟨L†L⟩ dt. Training takes ‖L‖² for
    /// ⟨L†L⟩.
    pub rate_angle: f64,
}

/// Returns arccos(1 − K), in a form that keeps its digits for a small K.
fn rate_angle(loss: f64) -> f64 {
    2.0 * (loss / 2.0).min(0.5).sqrt().asin()
}

/// Returns the kets that go in, with norm 1 together, or their mixture if there is decay. Population that is lost is
/// taken to be in one more level, on which every operator is 0.
fn initial(model: &Model, pulse: &Waveform) -> Result<Matrix> {
    let entry = &model.target.entries[0];
    let transfer = entry.at(model, pulse, &model.nominal())?;
    let kets = if entry.signs.contains(&-1.0) {
        let Eigensystem { values, vectors } = Eigensystem::new(&transfer.density(&entry.signs));
        vectors
            .map_with_location(|_, c, z| z * values[c].max(0.0).sqrt())
            .normalize()
    } else {
        transfer.inputs.normalize()
    };
    Ok(if model.decays() { &kets * kets.adjoint() } else { kets })
}

/// Sums of the norms of the terms on one step.
struct Norms {
    /// The sum over the Hamiltonian's terms.
    hamiltonian: f64,
    /// The sum over the collapse terms.
    decay: f64,
}

/// The system from whose state the deviation is measured, under one pulse.
pub struct ReferenceSystem<'a> {
    model: &'a Model,
    /// The pulse, with one slice for each step.
    pulse: &'a Waveform,
    set: FactorSet,
    initial: Matrix,
    factors: &'a [Signal],
    /// The operator of each term, which is H less a multiple of the identity, or L.
    operators: Vec<Operator>,
    /// The adjoint L† of each collapse term.
    adjoints: Vec<Option<Operator>>,
    /// A bound on the ‖H‖ or the ‖L‖² of each term.
    norms: Vec<f64>,
    /// How far each factor can fall below its reference value and rise above it, as [negative, positive].
    changes: Vec<Signal<[f64; 2]>>,
    /// The factors of the Hamiltonian that can change.
    uncertain: Vec<usize>,
}

impl<'a> ReferenceSystem<'a> {
    /// `formulas` are the factors under the pulse, and `factors` holds the reference's value of each of the set.
    pub fn new(
        model: &'a Model,
        set: FactorSet,
        formulas: &[Arc<Factor>],
        factors: &'a [Signal],
        pulse: &'a Waveform,
    ) -> Result<Self> {
        let mut changes = vec![Signal::Steady([0.0; 2]); factors.len()];
        let mut uncertain = Vec::new();
        for term in &model.terms {
            let index = term.factor(set);
            let factor = &formulas[term.factor(set)];
            let unbounded = || Error::new(&factor.place, "interval arithmetic finds no bound on it");
            let bounds = factor.enclosure(model).bounds.as_ref().ok_or_else(unbounded)?;
            let change = |step: usize| bounds.at(step).map(|end| end - factors[index].at(step));
            changes[index] = match bounds {
                Signal::Steady(_) => Signal::Steady(change(0)),
                Signal::Path(path) => Signal::Path((0..path.len()).map(change).collect()),
            };
            if !factor.is_rate && changes[index].values().iter().any(|change| *change != [0.0; 2]) {
                uncertain.push(index);
            }
        }
        uncertain.sort_unstable();
        uncertain.dedup();
        let centred = |term: &Term| {
            let centre = if term.is_decay() { 0.0 } else { term.operator.centre() };
            term.operator.shifted(centre)
        };
        let adjoint = |term: &Term| term.is_decay().then(|| term.operator.adjoint());
        Ok(Self {
            initial: initial(model, pulse)?,
            model,
            pulse,
            set,
            factors,
            operators: model.terms.iter().map(centred).collect(),
            adjoints: model.terms.iter().map(adjoint).collect(),
            norms: model.terms.iter().map(Term::speed).collect(),
            changes,
            uncertain,
        })
    }

    /// Sums norm · |u| · weight over the terms, where `weight` is given the index of a term's factor.
    fn sums_of_norms(&self, step: usize, weight: impl Fn(usize) -> f64) -> Norms {
        let mut sums = Norms {
            hamiltonian: 0.0,
            decay: 0.0,
        };
        for (term, norm) in self.model.terms.iter().zip(&self.norms) {
            let size = norm * (term.amplitude(self.pulse, step) * weight(term.factor(self.set))).abs();
            if term.is_decay() {
                sums.decay += size;
            } else {
                sums.hamiltonian += size;
            }
        }
        sums
    }

    /// Returns bounds on ‖H‖ and on Γ = Σ γ‖L‖².
    fn speeds(&self, step: usize) -> Norms {
        self.sums_of_norms(step, |factor| self.factors[factor].at(step))
    }

    /// Returns a bound on ‖δH‖.
    fn largest_change(&self, step: usize) -> f64 {
        let largest = |factor: usize| {
            let [fall, rise] = self.changes[factor].at(step);
            rise.max(-fall)
        };
        self.sums_of_norms(step, largest).hamiltonian
    }

    fn spreads(&self, step: usize, state: &Matrix) -> impl Iterator<Item = Spread<'_>> {
        self.uncertain.chunks(GROUP_SIZE).map(move |factors| {
            Spread::new(
                Group {
                    reference: self,
                    step,
                    factors,
                },
                state,
            )
        })
    }

    /// Returns Σ ½ (δ√γ)² ‖L‖ √⟨L†L⟩, where `occupation` bounds ⟨L†L⟩ for the term of an index.
    fn rate_loss(&self, step: usize, occupation: impl Fn(usize) -> f64) -> f64 {
        let loss = |(k, term): (usize, &Term)| {
            let rate = self.factors[term.factor(self.set)].at(step);
            let change = self.changes[term.factor(self.set)].at(step);
            let [fall, rise] = change.map(|change| ((rate + change).max(0.0).sqrt() - rate.sqrt()).powi(2));
            if change == [0.0; 2] {
                0.0
            } else {
                0.5 * fall.max(rise) * (self.norms[k] * occupation(k).min(self.norms[k])).sqrt()
            }
        };
        self.model
            .terms
            .iter()
            .enumerate()
            .filter(|(_, term)| term.is_decay())
            .map(loss)
            .sum()
    }

    /// Computes the deviation for the proof. The integral over each part is bounded from the values at its ends.
    pub fn deviation(&self, monitor: Monitor) -> Result<Deviation> {
        let mut state = self.initial.clone();
        let mut loss = 0.0;
        let mut by_step = vec![0.0; self.pulse.slices];
        let varies = self
            .changes
            .iter()
            .flat_map(Signal::values)
            .any(|change| *change != [0.0; 2]);
        let steps = if varies { self.pulse.slices } else { 0 };
        for (step, angle) in by_step[..steps].iter_mut().enumerate() {
            let monitor = monitor.part(step, self.pulse.slices);
            let Norms {
                hamiltonian: speed,
                decay,
            } = self.speeds(step);
            let change = self.largest_change(step);
            let parts = ((speed + decay) * self.pulse.dt() / PROOF_ANGLE)
                .ceil()
                .clamp(1.0, MAX_PARTS);
            let h = self.pulse.dt() / parts;
            let motion = Motion::new(self, step, parts as usize);
            let largest = |state: &Matrix| {
                self.spreads(step, state).map(|spread| spread.largest()).sum::<f64>() + VARIANCE_ERROR.sqrt() * change
            };
            let mut before = largest(&state);
            for _ in 0..parts as usize {
                // d⟨L†L⟩/dt ≤ ‖L‖²(‖H‖ + Γ), with Γ = Σ γ‖L‖². The root is concave, so the mean time bounds its mean.
                let occupation = |k: usize| {
                    let jump = &self.operators[k];
                    jump.adjoint().apply(&jump.apply(&state)).trace().re.max(0.0)
                        + self.norms[k] * ((speed + decay) * h / 2.0 + VARIANCE_ERROR)
                };
                loss += h * self.rate_loss(step, occupation);
                motion.advance(&mut state, monitor)?;
                let after = largest(&state);
                let mean = if self.model.decays() {
                    // With decay, the growth of Δ is bounded by dΔ/dt ≤ 2‖H‖‖δH‖ + 2Γ‖δH‖²/Δ.
                    (before.powi(2) + 2.0 * decay * change.powi(2) * h).sqrt() + speed * change * h
                } else {
                    // Δ is the norm of a vector whose second derivative is below ‖[H, [H, δH]]‖ ≤ 4‖H‖²‖δH‖.
                    (before + after) / 2.0 + (speed * h).powi(2) * change / 3.0
                };
                *angle += h * mean.min(change);
                before = after;
            }
        }
        let angle = by_step.iter().sum();
        Ok(Deviation {
            angle,
            smooth_angle: angle,
            by_step,
            rate_angle: rate_angle(loss),
        })
    }

    fn training_parts(&self) -> usize {
        let fastest = |(term, norm): (&Term, &f64)| {
            let limit = |c: usize| match self.model.constraints.max_amplitude(c) {
                f64::INFINITY => TYPICAL_AMPLITUDE * self.model.controls[c].unit,
                limit => limit,
            };
            norm * self.model.factors[term.factor(self.set)].enclosure(self.model).peak
                * term.control().map_or(1.0, limit)
        };
        let speed: f64 = self.model.terms.iter().zip(&self.norms).map(fastest).sum();
        (speed * self.pulse.dt() / TRAINING_ANGLE)
            .ceil()
            .clamp(1.0, MAX_PARTS / 4.0) as usize
    }

    /// Computes the deviation for training by the trapezoid rule, and adds ∂(smooth angle)/∂u to `gradient`.
    /// `smoothing` is an angle.
    pub fn smooth_deviation(&self, smoothing: f64, gradient: &mut [f64], monitor: Monitor) -> Result<Deviation> {
        let loss: f64 = (0..self.pulse.slices)
            .map(|step| self.rate_loss(step, |k| self.norms[k]))
            .sum();
        let mut deviation = Deviation {
            rate_angle: rate_angle(loss * self.pulse.dt()),
            ..Deviation::default()
        };
        let parts = self.training_parts();
        let steps = if self.uncertain.is_empty() {
            0
        } else {
            self.pulse.slices
        };
        let through = |motion: &Motion, start: Matrix, monitor: Monitor| -> Result<Vec<Matrix>> {
            let mut states = vec![start];
            for part in 0..parts {
                states.push(states[part].clone());
                motion.advance(&mut states[part + 1], monitor)?;
            }
            Ok(states)
        };
        // The forward pass keeps the state at the start of each step.
        let mut starts = vec![self.initial.clone()];
        for step in 1..steps {
            let monitor = monitor.between(0.0, 0.2).part(step, steps);
            let ends = through(&Motion::new(self, step - 1, parts), starts[step - 1].clone(), monitor)?.pop();
            starts.extend(ends);
        }
        // The backward pass carries the costate χ = ∂(smooth angle)/∂x, such that a change dx adds Re⟨χ|dx⟩.
        let mut costate = starts[0].map(|_| Complex64::ZERO);
        for (step, start) in starts.into_iter().enumerate().take(steps).rev() {
            let motion = Motion::new(self, step, parts);
            let monitor = monitor.between(0.2, 1.0).part(steps - 1 - step, steps);
            for (node, state) in through(&motion, start, monitor)?.iter().enumerate().rev() {
                if node < parts {
                    motion.pull_back(state, &mut costate, gradient, monitor)?;
                }
                let trapezoid = if node == 0 || node == parts { 0.5 } else { 1.0 };
                let weight = self.pulse.dt() / parts as f64 * trapezoid;
                for spread in self.spreads(step, state) {
                    deviation.angle += weight * spread.largest();
                    deviation.smooth_angle += weight
                        * spread.pull_back(smoothing / self.pulse.duration, weight, state, &mut costate, gradient);
                }
            }
        }
        Ok(deviation)
    }
}
