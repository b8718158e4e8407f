//! The problem as it is written. The doc comments here are also the descriptions in the JSON Schema.

use super::{Count, Expr, Named, Waveform};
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
    /// The length T of the pulse.
    pub duration: Expr,
    /// The number of equal slices on which the pulse is constant.
    pub slices: Count,
    /// Each slice is simulated in this many equal steps, with the factors taken at each step's middle.
    pub substeps: Option<Count>,
    /// Names for numbers, kets and operators. Later ones may use earlier ones.
    pub constants: Option<Named<Expr>>,
    pub uncertainties: Option<Vec<Uncertainty>>,
    pub drift: Option<Vec<Drift>>,
    pub controls: Vec<Control>,
    pub collapse: Option<Vec<Collapse>>,
    pub target: Target,
    pub constraints: Option<Constraints>,
    pub training: Training,
    pub testing: Testing,
}

/// Labels for axes and exports. They scale nothing.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Units {
    pub time: Option<String>,
    pub control: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Distribution {
    Uniform,
    Normal,
    Values,
}

/// A parameter that is not known exactly.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Uncertainty {
    pub name: String,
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
}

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

/// The Hamiltonian term factor · u(t) · operator.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Control {
    pub name: String,
    pub operator: Expr,
    pub factor: Option<Expr>,
    /// Replaces `factor` during training.
    pub training_factor: Option<Expr>,
    /// A number, an expression in `t`, or one number for each slice.
    pub guess: Option<Expr>,
    /// The lowest and the highest value of u.
    pub bounds: Option<Vec<Expr>>,
}

/// The Lindblad term rate · (LρL† − ½{L†L, ρ}).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Collapse {
    pub operator: Expr,
    pub rate: Expr,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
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

/// What the pulse should achieve.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Target {
    pub kind: Kind,
    pub initial: Option<Expr>,
    #[serde(rename = "final")]
    pub final_state: Option<Expr>,
    pub phase: Option<Phase>,
    pub gate: Option<Expr>,
    /// The basis indices on which the gate acts.
    pub subspace: Option<Vec<Count>>,
    pub operator: Option<Expr>,
}

/// √(a² + b²) ≤ max for two controls a and b.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Modulus {
    pub controls: Vec<String>,
    pub max: Expr,
}

/// Hardware limits, beside each control's `bounds`.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Constraints {
    pub modulus: Option<Vec<Modulus>>,
    /// The first and the last slice are 0.
    pub zero_ends: Option<bool>,
    /// The largest |u[q+1] − u[q]|/Δt.
    pub max_slew: Option<Expr>,
    /// The highest frequency in the pulse, in cycles per unit time.
    pub bandwidth: Option<Expr>,
    /// Training subtracts this times Σ ∫ u² dt from its objective.
    pub energy_penalty: Option<Expr>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    GradientFlow,
    Lbfgs,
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
    /// L-BFGS-B stops once the objective reaches this performance.
    pub goal: Option<Expr>,
    pub sampling: Option<Sampling>,
    /// The number of Sobol or random samples.
    pub count: Option<Count>,
    /// How many seeded guesses are tried beside the problem's own.
    pub restarts: Option<Count>,
    /// How many times a rejected pulse may be retrained.
    pub rounds: Option<Count>,
    pub seed: Option<Count>,
}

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
}

/// A pulse to compare with.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Reference {
    pub label: String,
    /// For each control, what its `guess` could be. A control that is left out is 0.
    pub pulse: Named<Expr>,
}

impl Document {
    /// Leaves the test itself, without the searches and views that follow it.
    pub fn drop_analyses(&mut self) {
        let testing = &mut self.testing;
        (testing.worst_case, testing.adversary, testing.proof) = (None, None, None);
        (testing.views, testing.compare) = (None, None);
    }

    /// The system and its test alone, for simulating a pulse that is given: no guess, limits, training or analyses.
    pub fn for_simulation(&self) -> Self {
        let mut bare = Self { constraints: None, ..self.clone() };
        bare.drop_analyses();
        bare.controls.iter_mut().for_each(|control| (control.guess, control.bounds) = (None, None));
        (bare.training.iterations, bare.training.objective) = (Count(0), None);
        bare
    }

    /// Makes a pulse the guess.
    pub fn set_guess(&mut self, pulse: &Waveform) {
        for (control, values) in self.controls.iter_mut().zip(pulse.each_control()) {
            control.guess = Some(Expr::numbers(values));
        }
    }
}
