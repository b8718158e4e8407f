//! How the pulse is tested, and what it is compared with.

use crate::document::{Count, Expr, Named};
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;

// A costly look at a trained pulse, made only on request; `analysis/catalogue.rs` says what each one does. The two
// searches and the proof are asked for by keys of their own, and the others by name in `views`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(rename = "View", rename_all = "snake_case")]
pub enum Analysis {
    #[serde(skip)]
    WorstCase,
    #[serde(skip)]
    Adversary,
    #[serde(skip)]
    Proof,
    Budget,
    Map,
    Comparison,
    Frequency,
    Dynamics,
    Spectrum,
    SelfCheck,
}

/// Which number is shown as the fidelity: F, its square, or a gate's fidelity averaged over all input states.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Convention {
    #[default]
    Root,
    Squared,
    AverageGate,
}

/// How the pulse is tested.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Testing {
    pub samples: Count,
    pub seed: Option<Count>,
    /// The mean fidelity at which the pulse is accepted.
    pub accept: Option<Expr>,
    /// Which number is shown as the fidelity and compared with `accept`.
    pub convention: Option<Convention>,
    /// Test seeds whose samples the guess was trained on.
    pub seen: Option<Vec<Count>>,
    /// Search for the worst point in the ranges.
    pub worst_case: Option<bool>,
    /// Search for the worst path, when each uncertainty may change on every slice.
    pub adversary: Option<bool>,
    /// Prove lower bounds on F, over all steady errors and over all paths within the ranges.
    pub proof: Option<bool>,
    /// Further analyses for the result.
    pub views: Option<Vec<Analysis>>,
    /// The two uncertainties of the heat map. By default, the two that do most harm.
    pub map_axes: Option<Vec<String>>,
    /// Further pulses for the comparison.
    pub compare: Option<Vec<Reference>>,
    /// Standard pulses for the comparison, calibrated on the nominal system.
    pub baselines: Option<Vec<StandardPulse>>,
    pub sweep: Option<Sweep>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Baseline {
    Rectangular,
    Gaussian,
    Drag,
    Bb1,
}

/// The name of a standard pulse, or one with the settings that a lab plays.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(untagged)]
pub enum StandardPulse {
    Calibrated(Baseline),
    AsPlayed(PlayedPulse),
}

/// A standard pulse with some of its settings given. The others are calibrated.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct PlayedPulse {
    pub shape: Baseline,
    pub duration: Option<Expr>,
    /// The time β with which DRAG plays y = β dx/dt.
    pub beta: Option<Expr>,
}

/// Trains and tests a pulse for each value of one number of the problem.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Sweep {
    /// `duration`, a constant, or an uncertainty for its half-width or its `sd`.
    pub over: String,
    /// In the unit in which that number is written.
    pub values: Vec<f64>,
}

/// A pulse to compare with.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Reference {
    pub label: String,
    /// For each control, what its `guess` could be. A control that is left out is 0, or follows its formula.
    pub pulse: Named<Expr>,
    /// A parameter that is left out has its guess.
    pub parameters: Option<Named<Expr>>,
    /// Its own length. Its lists may then have any one number of slices.
    pub duration: Option<Expr>,
}
