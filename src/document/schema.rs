//! The problem as it is written. The doc comments here are also the descriptions in the JSON Schema.

use super::{Count, Expr, Named, OneOrList, Shape};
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
    /// Names for numbers, kets and operators. Later ones may use earlier ones.
    pub constants: Option<Named<Expr>>,
    pub uncertainties: Option<Vec<Uncertainty>>,
    pub drift: Option<Vec<Drift>>,
    /// May be empty if there are parameters.
    #[serde(default)]
    pub controls: Vec<Control>,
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
    /// The lowest and the highest frequency of `spectrum`, in cycles per unit time.
    pub band: Option<Vec<Expr>>,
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
    /// The first and the last slice are 0.
    pub zero_ends: Option<bool>,
    /// The largest |u[q+1] − u[q]|/Δt.
    pub max_slew: Option<Expr>,
    /// The highest frequency in the pulse, in cycles per unit time.
    pub bandwidth: Option<Expr>,
    /// Training subtracts this times Σ ∫ u² dt from its objective.
    pub energy_penalty: Option<Expr>,
    pub avoid: Option<Vec<Avoid>>,
}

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
    /// Standard pulses for the comparison, calibrated on the nominal system.
    pub baselines: Option<Vec<Baseline>>,
    pub sweep: Option<Sweep>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Baseline {
    Rectangular,
    Gaussian,
    Drag,
    Bb1,
}

/// Trains and tests a pulse for each value of one number of the problem.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Sweep {
    /// `duration`, a constant, or an uncertainty for its half-width or its `sd`.
    pub over: String,
    /// In the unit in which that number is written.
    pub values: Vec<f64>,
}

/// A pulse to compare with.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Reference {
    pub label: String,
    /// For each control, what its `guess` could be. A control that is left out is 0, or follows its formula.
    pub pulse: Named<Expr>,
    /// A parameter that is left out has its guess.
    pub parameters: Option<Named<Expr>>,
    /// Its own length. Its lists may then have any one number of slices.
    pub duration: Option<Expr>,
}
