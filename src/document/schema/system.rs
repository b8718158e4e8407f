//! The terms of the Hamiltonian and of the decay.

use crate::document::{Expr, Shape};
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
}

/// What the line does to a control.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Filter {
    /// The response on each time step.
    Taps(Vec<Expr>),
    /// The response as an expression in `t`. It is scaled to sum to 1.
    Impulse(Expr),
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
