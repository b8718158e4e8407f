//! What the hardware allows.

use crate::document::{Expr, Named};
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;

/// √(a² + b²) ≤ max for two controls a and b.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Modulus {
    pub controls: Vec<String>,
    pub max: Expr,
}

/// Training subtracts weight · ⟨operator⟩, averaged over the ends of all steps.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Avoid {
    pub operator: Expr,
    pub weight: Expr,
}

/// Hardware limits, beside each control's `bounds`.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Constraints {
    pub modulus: Option<Vec<Modulus>>,
    /// On its first and its last slice, each control is at rest.
    pub zero_ends: Option<bool>,
    /// The largest |u[q+1] − u[q]|/Δt.
    pub max_slew: Option<Expr>,
    /// The highest frequency in the pulse, in cycles per unit time.
    pub bandwidth: Option<Expr>,
    /// For a control's name, the value of ∫ (u − rest) dt.
    pub area: Option<Named<Expr>>,
    /// Training subtracts this times Σ ∫ u² dt from its objective.
    pub energy_penalty: Option<Expr>,
    pub avoid: Option<Vec<Avoid>>,
}
