//! The terms of the Hamiltonian and of the decay.

use crate::document::{Expr, FormulaOr, Shape};
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;

/// The Hamiltonian term factor · operator.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Drift {
    pub operator: Expr,
    pub factor: Option<Expr>,
    /// Replaces `factor` during training.
    pub training_factor: Option<Expr>,
}

/// A control u(t). With an operator it adds the term factor · u · operator. Any factor or rate may also name it.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Control {
    pub name: String,
    pub operator: Option<Expr>,
    pub factor: Option<Expr>,
    /// Replaces `factor` during training.
    pub training_factor: Option<Expr>,
    /// A number, an expression in `t`, or one number for each slice.
    pub guess: Option<Expr>,
    /// The lowest and the highest value of u: each a number, `null`, an expression in `t` or one number for each slice.
    pub bounds: Option<Vec<Option<Expr>>>,
    /// An expression in `t` and parameters, or a basis.
    pub shape: Option<Shape>,
    pub filter: Option<Filter>,
    /// The value before 0 and after T. By default 0.
    pub rest: Option<Expr>,
    /// SLC writes here the steps of a pulse file that it had to resample, so that a check can simulate them.
    pub imported: Option<Imported>,
}

/// What the line does to a control. It has one of `step`, `taps` and `impulse`, or else `b`, `a` and `rate`.
#[skip_serializing_none]
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Filter {
    /// The response to a unit step, which is never rescaled. An expression in `t` may name uncertainties.
    pub step: Option<FormulaOr<StepTable>>,
    /// The response on each time step.
    pub taps: Option<Vec<Expr>>,
    /// The response as an expression in `t`. It is scaled to sum to 1.
    pub impulse: Option<Expr>,
    /// The numerator of a digital filter, as for `scipy.signal.lfilter`.
    pub b: Option<Vec<Expr>>,
    /// Its denominator. By default [1].
    pub a: Option<Vec<Expr>>,
    /// Its ticks per unit time.
    pub rate: Option<Expr>,
}

/// A measured step response. It is linear between its points, and constant before the first and after the last.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct StepTable {
    pub times: Vec<Expr>,
    pub values: Vec<Expr>,
}

/// A control as a pulse file had it, before it was moved onto the slices.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Imported {
    /// The value on each of the file's steps. The list is empty if the file had too many to keep.
    pub values: Vec<f64>,
    /// The times at which the steps begin and end, as shares of the duration. By default the steps are equal.
    pub edges: Option<Vec<f64>>,
}

/// The Lindblad term rate · (LρL† − ½{L†L, ρ}).
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Collapse {
    pub operator: Expr,
    /// By default 1.
    pub rate: Option<Expr>,
    /// The population leaves the model: only −½ rate · {L†L, ρ} acts.
    pub lost: Option<bool>,
}
