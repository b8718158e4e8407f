//! The target for one pulse and one sample: the states that go in, and the score of those that come out.

use super::channel::Channel;
use super::entry::{EntryReadout, Reading};
use crate::document::{Convention, Kind};
use crate::expr::Symbol;
use crate::math::vectors::dot;
use crate::math::{Matrix, Signal};
use crate::model::{Entry, Model, Transfer, Waveform};
use crate::util::error::Result;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::Arc;

/// A channel's J is no polynomial of low degree in its kets, so its central difference takes this share of the usual
/// step. The errors of truncation and of rounding are then both near 1e-11.
const CHANNEL_STEP: f64 = 4e-6;

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Score {
    /// The performance J, which training raises.
    pub performance: f64,
    /// The fidelity F, which testing reports.
    pub fidelity: f64,
    /// The weighted mean of the entries' F², which ignores a fixed phase.
    pub squared: f64,
    /// The population outside a gate's subspace, averaged over the inputs.
    pub leakage: f64,
    /// What the running costs take from J in training.
    pub cost: f64,
}

impl Score {
    /// The score of a point at which a factor has no valid value.
    pub const INVALID: Self = Self {
        performance: f64::NAN,
        fidelity: f64::NAN,
        squared: f64::NAN,
        leakage: f64::NAN,
        cost: f64::NAN,
    };

    /// The fidelity in the problem's convention.
    pub fn shown(&self, model: &Model) -> f64 {
        let is_root = model.testing.convention == Convention::Root;
        model
            .fidelity()
            .shown(if is_root { self.fidelity } else { self.squared.sqrt() }, self.leakage)
    }
}

/// The number that a gradient is taken of.
#[derive(Clone, Copy, PartialEq)]
pub enum GradientOf {
    Performance,
    /// This is F² for a target whose F is a root, and F for any other.
    Fidelity,
}

pub struct Readout {
    /// The initial state x(0), entry after entry.
    pub initial: Vec<f64>,
    /// Each column's weight in a mean over all states that go in.
    pub weights: Vec<f64>,
    /// Each entry, with its place in the state.
    entries: Vec<(Arc<EntryReadout>, Range<usize>)>,
}

impl Readout {
    /// The readout at the parameters' guess and the uncertainties' means.
    pub fn new(model: &Model) -> Self {
        Self::join(
            model,
            model
                .target
                .entries
                .iter()
                .map(|entry| EntryReadout::new(model, entry, &entry.nominal).into()),
        )
    }

    /// The readout for another pulse and another sample.
    pub fn at(&self, model: &Model, pulse: &Waveform, point: &[Signal]) -> Result<Self> {
        let readout = |(entry, (own, _)): (&Entry, &(Arc<EntryReadout>, _))| {
            Ok(if entry.symbols.is_empty() {
                own.clone()
            } else {
                EntryReadout::new(model, entry, &entry.at(model, pulse, point)?).into()
            })
        };
        let readouts = model.target.entries.iter().zip(&self.entries).map(readout);
        Ok(Self::join(model, readouts.collect::<Result<Vec<_>>>()?))
    }

    fn join(model: &Model, readouts: impl IntoIterator<Item = Arc<EntryReadout>>) -> Self {
        let mut all = Self {
            initial: Vec::new(),
            weights: Vec::new(),
            entries: Vec::new(),
        };
        for (readout, entry) in readouts.into_iter().zip(&model.target.entries) {
            let span = all.initial.len()..all.initial.len() + readout.initial.len();
            all.initial.extend(&readout.initial);
            all.weights
                .extend(readout.weights.iter().map(|weight| weight * entry.weight));
            all.entries.push((readout, span));
        }
        all
    }

    /// Scores a final state, and writes the derivative by that state.
    pub fn score(&self, model: &Model, state: &[f64], of: GradientOf, gradient: &mut [f64]) -> Score {
        let mut score = Score::default();
        for ((readout, span), entry) in self.entries.iter().zip(&model.target.entries) {
            let state = &state[span.clone()];
            let gradient = &mut gradient[span.clone()];
            let reading = readout.read(entry, state, of == GradientOf::Fidelity, gradient);
            let share = share(model, entry, &reading, of);
            if share != 1.0 {
                for x in gradient {
                    *x *= share;
                }
            }
            score.performance += entry.weight * reading.performance;
            score.fidelity += entry.weight * reading.fidelity;
            score.squared += entry.weight * reading.squared;
            score.leakage += entry.weight * readout.leakage(state);
        }
        let [low, high] = model.performance_limits;
        Score {
            performance: score.performance.clamp(low, high),
            fidelity: score.fidelity.clamp(low, high),
            squared: score.squared.clamp(0.0, 1.0),
            ..score
        }
    }

    /// The derivative by a symbol in the target. It acts through what should come out and, by way of χ(0), through what
    /// goes in.
    ///
    /// An entry's J and its x(0) are polynomials of degree 2 or less in its kets and operators. So the central
    /// difference along their tangent is exact, whatever its step. A channel needs a small step.
    pub fn slope(&self, model: &Model, sample: &Propagated, of: GradientOf, by: Symbol) -> Result<f64> {
        let mut slope = 0.0;
        let entries = self.entries.iter().zip(&model.target.entries);
        for ((readout, span), entry) in entries.filter(|(_, entry)| entry.symbols.contains(&by)) {
            let here = entry.at(model, sample.pulse, sample.point)?;
            let tangent = entry.tangent(sample.pulse, sample.point, by)?;
            let step = (here.inputs.norm() + here.outputs.norm()) / (tangent.inputs.norm() + tangent.outputs.norm());
            if !step.is_finite() {
                continue;
            }
            let step = if entry.is_channel() { CHANNEL_STEP * step } else { step };
            let state = &sample.state[span.clone()];
            let mut unused = vec![0.0; span.len()];
            let share = sample.weight * share(model, entry, &readout.read(entry, state, false, &mut unused), of);
            let [above, below] = [step, -step].map(|step| {
                let moved = Transfer {
                    inputs: &here.inputs + tangent.inputs.scale(step),
                    outputs: &here.outputs + tangent.outputs.scale(step),
                };
                let moved = EntryReadout::new(model, entry, &moved);
                let reading = moved.read(entry, state, false, &mut unused);
                let own = if of == GradientOf::Fidelity && entry.has_root() {
                    reading.squared
                } else {
                    reading.performance
                };
                let through_inputs = if entry.inputs_vary() {
                    dot(&sample.initial_costate[span.clone()], &moved.initial)
                } else {
                    0.0
                };
                share * own + through_inputs
            });
            slope += (above - below) / (2.0 * step);
        }
        Ok(slope)
    }

    /// The overlap matrix of each gate with free Z phases, for one sample's final state.
    pub fn z_overlaps(&self, model: &Model, pulse: &Waveform, point: &[Signal], state: &[f64]) -> Result<Vec<Matrix>> {
        let mut matrices = Vec::new();
        for ((_, span), entry) in self.entries.iter().zip(&model.target.entries) {
            if entry.free_z.is_some() {
                let channel = Channel::new(model, entry, &entry.at(model, pulse, point)?);
                matrices.push(channel.overlaps(&state[span.clone()]));
            }
        }
        Ok(matrices)
    }

    /// The wanted kets of each entry that has them, with its place in the state.
    pub(super) fn wanted_kets(&self) -> impl Iterator<Item = (&[f64], &Range<usize>)> {
        self.entries
            .iter()
            .filter_map(|(readout, span)| Some((readout.wanted_kets()?, span)))
    }

    pub fn leakage(&self, model: &Model, state: &[f64]) -> f64 {
        let entries = self.entries.iter().zip(&model.target.entries);
        entries
            .map(|((readout, span), entry)| entry.weight * readout.leakage(&state[span.clone()]))
            .sum()
    }

    /// The weights of the first columns in the state that figures show: the first entry's, and for a gate its first.
    pub fn shown_weights(&self, model: &Model) -> Vec<f64> {
        let entry = &model.target.entries[0];
        if entry.kind != Kind::Gate {
            return self.entries[0].0.weights.clone();
        }
        // Kets have the first input once in each block, for the mixture in which the other subsystems start.
        let columns = if model.is_open() { 1 } else { entry.columns(false) };
        (0..columns).map(|c| f64::from(c % entry.gate_levels() == 0)).collect()
    }
}

/// One sample after the backward pass.
pub struct Propagated<'a> {
    pub pulse: &'a Waveform,
    pub point: &'a [Signal],
    /// The final state x(T).
    pub state: &'a [f64],
    /// The costate χ(0), which holds the sample's weight already.
    pub initial_costate: &'a [f64],
    pub weight: f64,
}

/// The derivative of the whole by the number whose gradient [`EntryReadout::read`] writes.
fn share(model: &Model, entry: &Entry, reading: &Reading, of: GradientOf) -> f64 {
    let takes_root = of == GradientOf::Fidelity && entry.has_root() && !model.target.has_root();
    if takes_root {
        entry.weight * (0.5 / reading.fidelity.max(1e-8))
    } else {
        entry.weight
    }
}
