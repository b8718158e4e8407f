//! The problem as it is written. The doc comments here are also the descriptions in the JSON Schema.

mod constraints;
mod instrument;
mod system;
mod target;
mod testing;
mod training;
mod uncertainties;

pub use constraints::*;
pub use instrument::*;
pub use system::*;
pub use target::*;
pub use testing::*;
pub use training::*;
pub use uncertainties::*;

use crate::document::{Count, Expr, Named, OneOrList};
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;

/// A robust quantum control problem, with ħ = 1.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Document {
    /// Where an editor finds the schema. It is never fetched.
    #[serde(rename = "$schema")]
    pub schema: Option<String>,
    /// The format version: 1.
    pub version: Count,
    pub title: Option<String>,
    pub description: Option<String>,
    pub units: Option<Units>,
    /// Subsystem sizes. The first is the leftmost factor of `kron`.
    pub dims: Vec<Count>,
    /// Real numbers that are trained with the pulse, and are the same for all samples.
    pub parameters: Option<Vec<Parameter>>,
    /// The length T of the pulse. It may depend on parameters.
    pub duration: Expr,
    /// The number of equal slices on which the pulse is constant.
    pub slices: Count,
    /// Each slice is simulated in this many equal steps, with the factors taken at each step's middle.
    pub substeps: Option<Count>,
    /// A time after T in which the controls are at rest and the lines ring down. The idle evolution over it is undone.
    pub settle: Option<Expr>,
    /// Names for numbers, kets and operators. Later ones may use earlier ones.
    pub constants: Option<Named<Expr>>,
    pub uncertainties: Option<Vec<Uncertainty>>,
    pub drift: Option<Vec<Drift>>,
    /// May be empty if there are parameters.
    #[serde(default)]
    pub controls: Vec<Control>,
    /// For exports: the line must carry x cos ωt + line_sign · y sin ωt, for each pair of quadratures x and y.
    pub line_sign: Option<LineSign>,
    pub instrument: Option<Instrument>,
    pub collapse: Option<Vec<Collapse>>,
    pub target: OneOrList<Target>,
    pub constraints: Option<Constraints>,
    pub training: Training,
    pub testing: Testing,
}

/// A number that may stand in `duration`, factors, rates, shapes and the target.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Parameter {
    pub name: String,
    pub guess: Expr,
    /// The lowest and the highest value. `null` leaves a side open.
    pub bounds: Option<Vec<Option<Expr>>>,
}

/// Labels for axes and exports. Units in expressions are converted to `time`.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Units {
    pub time: Option<String>,
    pub control: Option<String>,
}
