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

/// A number that is not known exactly, or several that are drawn together.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Uncertainty {
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub name: String,
    /// In place of `name`: the names of a joint distribution, which is `normal` or `values`.
    pub names: Option<Vec<String>>,
    /// A label for axes. It converts nothing.
    pub unit: Option<String>,
    /// A label for each of `names`.
    pub units: Option<Vec<String>>,
    pub distribution: Distribution,
    pub min: Option<Expr>,
    pub max: Option<Expr>,
    pub mean: Option<Expr>,
    pub sd: Option<Expr>,
    /// The covariance matrix of `names`, whose `mean` is then a list.
    pub covariance: Option<Vec<Vec<Expr>>>,
    pub values: Option<Vec<Expr>>,
    /// The values that `names` take together, one row for each system.
    pub rows: Option<Vec<Vec<Expr>>>,
    pub weights: Option<Vec<Expr>>,
    /// The number of training nodes on the grid, or along each principal axis of a `covariance`.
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

impl Uncertainty {
    /// Its one name, or the names of a joint distribution.
    pub fn all_names(&self) -> &[String] {
        self.names.as_deref().unwrap_or(std::slice::from_ref(&self.name))
    }

    /// The numbers that are written in the unit of the name with this index.
    pub fn numbers_of(&self, index: usize) -> Vec<&Expr> {
        if self.names.is_none() {
            let single = [&self.min, &self.max, &self.mean, &self.sd].into_iter().flatten();
            return single.chain(self.values.iter().flatten()).collect();
        }
        let mean = if let Some(Expr::List(means)) = &self.mean {
            means.get(index)
        } else {
            None
        };
        mean.into_iter()
            .chain(self.rows.iter().flatten().filter_map(|row| row.get(index)))
            .collect()
    }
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
