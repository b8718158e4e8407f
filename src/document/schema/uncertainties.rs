//! What is not known exactly.

use crate::document::{Count, Expr, FormulaOr};
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Distribution {
    Uniform,
    Normal,
    /// The same as `normal`.
    Gaussian,
    Values,
}

/// A number that is not known exactly.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Uncertainty {
    pub name: String,
    /// A label for axes. It converts nothing.
    pub unit: Option<String>,
    pub distribution: Distribution,
    pub min: Option<Expr>,
    pub max: Option<Expr>,
    pub mean: Option<Expr>,
    pub sd: Option<Expr>,
    pub values: Option<Vec<Expr>>,
    pub weights: Option<Vec<Expr>>,
    /// The number of training nodes on the grid.
    pub samples: Option<Count>,
    /// Makes a normal uncertainty an Ornstein–Uhlenbeck path in time.
    pub correlation_time: Option<Expr>,
    /// Makes a normal uncertainty a path whose one-sided power spectral density is proportional to this function of `f`.
    pub spectrum: Option<Expr>,
    /// In place of `sd` and `spectrum`: the absolute one-sided density, whose integral over the band is sd².
    pub psd: Option<FormulaOr<PsdTable>>,
    /// The lowest and the highest frequency of `spectrum` or `psd`, in cycles per unit time.
    pub band: Option<Vec<Expr>>,
    /// Whether a noise has one value for each slice, which is the default, or for each step.
    pub per: Option<Per>,
}

/// A measured power spectral density. It is linear between its points on log–log axes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct PsdTable {
    pub frequencies: Vec<Expr>,
    pub values: Vec<Expr>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Per {
    /// Each slice holds the value that the noise has at its middle.
    Slice,
    /// Each step holds the mean of the noise over that step.
    Step,
}
