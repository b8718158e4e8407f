//! What the pulse should achieve.

use crate::document::{Count, Expr};
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    State,
    Gate,
    Observable,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Phase {
    Free,
    Fixed,
}

/// Whether the Z rotations after a gate are the same for all samples, or the best for each.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum FreeZ {
    Shared,
    Each,
}

/// What the pulse should achieve.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Target {
    pub kind: Kind,
    /// Its share in a list of targets. By default 1.
    pub weight: Option<Expr>,
    /// A ket or a density matrix, or for an observable a traceless matrix.
    pub initial: Option<Expr>,
    #[serde(rename = "final")]
    pub final_state: Option<Expr>,
    pub phase: Option<Phase>,
    pub gate: Option<Expr>,
    /// The basis indices, or the orthonormal kets, on which the gate acts.
    pub subspace: Option<Vec<Expr>>,
    /// The subsystems, as indices into `dims`, on whose lowest two levels the gate acts. The others are traced out.
    pub on: Option<Vec<Count>>,
    /// The ket or the density matrix in which the subsystems outside `on` start. By default each is in level 0.
    pub others: Option<Expr>,
    /// Lets each qubit end with a Z rotation, whose angle is fitted to the pulse.
    pub free_z: Option<FreeZ>,
    pub operator: Option<Expr>,
}
