//! The problem as it is written. The doc comments here are also the descriptions in the JSON Schema.

use super::fields::{Count, Expr, Named};
use serde::{Deserialize, Serialize};

/// Declares an object that refuses unknown keys and does not write absent ones.
macro_rules! object {
    ($(#[$about:meta])* $name:ident {
        $($(#[$meta:meta])* $field:ident: $kind:ty,)*
        ..$($(#[$optional_meta:meta])* $optional:ident: $optional_kind:ty,)*
    }) => {
        $(#[$about])*
        #[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
        #[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
        #[serde(deny_unknown_fields, expecting = "an object")]
        pub struct $name {
            $($(#[$meta])* pub $field: $kind,)*
            $($(#[$optional_meta])* #[serde(skip_serializing_if = "Option::is_none")] pub $optional: Option<$optional_kind>,)*
        }
    };
}

macro_rules! choice {
    ($name:ident { $($variant:ident $(($inner:ty))? = $word:literal),* $(,)? }) => {
        #[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
        #[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
        pub enum $name { $(#[serde(rename = $word)] $variant $(($inner))?),* }
    };
}

/// A robust quantum control problem, with ħ = 1.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Document {
    /// Where an editor finds the schema. It is never fetched.
    #[serde(rename = "$schema", skip_serializing_if = "Option::is_none")]
    pub schema: Option<String>,
    /// The format version: 1.
    pub version: Count,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub title: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub description: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub units: Option<Units>,
    /// Subsystem sizes. The first is the leftmost factor of `kron`.
    pub dims: Vec<Count>,
    /// The length T of the pulse.
    pub duration: Expr,
    /// The number of equal slices on which the pulse is constant.
    pub slices: Count,
    /// Names for numbers, kets and operators. Later ones may use earlier ones.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub constants: Option<Named<Expr>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uncertainties: Option<Vec<Uncertainty>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub drift: Option<Vec<Drift>>,
    pub controls: Vec<Control>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub collapse: Option<Vec<Collapse>>,
    pub target: Target,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub constraints: Option<Constraints>,
    pub training: Training,
    pub testing: Testing,
}

object! {
    /// Labels for axes and exports. They scale nothing.
    Units { .. time: String, control: String, }
}

choice!(Distribution { Uniform = "uniform", Normal = "normal", Values = "values" });

object! {
    /// A parameter that is not known exactly.
    Uncertainty {
        name: String,
        distribution: Distribution,
        ..
        min: Expr,
        max: Expr,
        mean: Expr,
        sd: Expr,
        values: Vec<Expr>,
        weights: Vec<Expr>,
        /// The number of training nodes on the grid.
        samples: Count,
        /// Makes a normal uncertainty an Ornstein–Uhlenbeck path in time.
        correlation_time: Expr,
    }
}

object! {
    /// The Hamiltonian term factor · operator.
    Drift {
        operator: Expr,
        ..
        factor: Expr,
        /// Replaces `factor` during training.
        training_factor: Expr,
    }
}

object! {
    /// The Hamiltonian term factor · u(t) · operator.
    Control {
        name: String,
        operator: Expr,
        ..
        factor: Expr,
        /// Replaces `factor` during training.
        training_factor: Expr,
        /// A number, an expression in `t`, or one number for each slice.
        guess: Expr,
        /// The lowest and the highest value of u.
        bounds: Vec<Expr>,
    }
}

object! {
    /// The Lindblad term rate · (LρL† − ½{L†L, ρ}).
    Collapse { operator: Expr, rate: Expr, .. }
}

choice!(Kind { State = "state", Gate = "gate", Observable = "observable" });
choice!(Phase { Free = "free", Fixed = "fixed" });

object! {
    /// What the pulse should achieve.
    Target {
        kind: Kind,
        ..
        initial: Expr,
        #[serde(rename = "final")]
        last: Expr,
        phase: Phase,
        gate: Expr,
        /// The basis indices on which the gate acts.
        subspace: Vec<Count>,
        operator: Expr,
    }
}

object! {
    /// √(a² + b²) ≤ max for two controls a and b.
    Modulus { controls: Vec<String>, max: Expr, .. }
}

object! {
    /// Hardware limits, beside each control's `bounds`.
    Constraints {
        ..
        modulus: Vec<Modulus>,
        /// The first and the last slice are 0.
        zero_ends: bool,
        /// The largest |u[q+1] − u[q]|/Δt.
        max_slew: Expr,
        /// The highest frequency in the pulse, in cycles per unit time.
        bandwidth: Expr,
        /// Training subtracts this times Σ ∫ u² dt from its objective.
        energy_penalty: Expr,
    }
}

choice!(Method { GradientFlow = "gradient-flow", Lbfgs = "lbfgs" });
choice!(Objective { Mean = "mean", Worst = "worst", Cvar(Expr) = "cvar" });
choice!(Sampling { Grid = "grid", Sobol = "sobol", Random = "random" });

object! {
    /// How the pulse is trained.
    Training {
        /// 0 tests the guess as it is.
        iterations: Count,
        ..
        method: Method,
        /// The step of gradient flow.
        rate: Expr,
        objective: Objective,
        /// L-BFGS-B stops once the objective reaches this performance.
        goal: Expr,
        sampling: Sampling,
        /// The number of Sobol or random samples.
        count: Count,
        /// How many seeded guesses are tried beside the problem's own.
        restarts: Count,
        /// How many times a rejected pulse may be retrained.
        rounds: Count,
        seed: Count,
    }
}

choice!(View {
    Map = "map",
    Comparison = "comparison",
    Frequency = "frequency",
    Dynamics = "dynamics",
    Spectrum = "spectrum",
    SelfCheck = "self_check",
});

object! {
    /// How the pulse is tested.
    Testing {
        samples: Count,
        ..
        seed: Count,
        /// The mean fidelity at which the pulse is accepted.
        accept: Expr,
        /// Search for the worst point in the ranges.
        worst_case: bool,
        /// Search for the worst path, when each uncertainty may change on every slice.
        adversary: bool,
        /// Further analyses for the result.
        views: Vec<View>,
        /// The two uncertainties of the heat map. By default, the two that do most harm.
        map_axes: Vec<String>,
        /// Further pulses for the comparison.
        compare: Vec<Reference>,
    }
}

object! {
    /// A pulse to compare with.
    Reference {
        label: String,
        /// For each control, what its `guess` could be. A control that is left out is 0.
        pulse: Named<Expr>,
        ..
    }
}
