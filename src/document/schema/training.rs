//! How the pulse is trained.

use crate::document::{Count, Expr};
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    GradientFlow,
    Lbfgs,
    LeastSquares,
    Auto,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Start {
    Guess,
    Random,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Objective {
    Mean,
    Worst,
    Cvar(Expr),
    Adversary,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Sampling {
    Grid,
    Sobol,
    Random,
    /// Points whose means and covariances are those of the distributions, as far as `count` allows.
    Balanced,
}

/// How the pulse is trained.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Training {
    /// 0 tests the guess as it is.
    pub iterations: Count,
    pub method: Option<Method>,
    /// The step of gradient flow.
    pub rate: Option<Expr>,
    pub objective: Option<Objective>,
    /// With `random`, training starts from a pulse drawn from `seed`, whatever guess is written.
    pub start: Option<Start>,
    /// Training stops once the objective reaches this performance.
    pub goal: Option<Expr>,
    /// The parameter whose least value that reaches `goal` is sought.
    pub minimise: Option<String>,
    pub sampling: Option<Sampling>,
    /// The number of Sobol, random or balanced samples.
    pub count: Option<Count>,
    /// How many seeded guesses are tried beside the problem's own.
    pub restarts: Option<Count>,
    /// How many times a rejected pulse may be retrained.
    pub rounds: Option<Count>,
    pub seed: Option<Count>,
}
