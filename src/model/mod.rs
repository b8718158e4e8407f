//! The physics of a problem, compiled from its document to an immutable [`Model`].
//!
//! `compile` reads the document. `controls`, `terms`, `uncertainties` and `target` hold the parts of the model, and
//! `rewrites` makes the documents of related problems. What a run of the model would cost is the business of `plan`.

mod compile;
mod compiled;
mod controls;
mod cost;
mod curve;
mod labels;
mod measure;
mod parameters;
pub mod rewrites;
mod settings;
mod target;
mod terms;
mod uncertainties;
mod waveform;

pub use compile::reader::Reader;
pub use compile::{MAX_REFERENCES, MAX_STEPS, Outline, fault};
pub use compiled::{Model, Point, Reference};
pub use controls::constraints::{Constraints, Modulus};
pub use controls::filter::Filter;
pub use controls::frozen::FrozenConditions;
pub use controls::rotation::Rotation;
pub use controls::shape::Form;
pub use controls::{Control, drive};
pub use cost::{CostTerm, Costs, RunningCost};
pub use curve::Curve;
pub use measure::average_gate_fidelity;
pub use parameters::Parameter;
pub use rewrites::quantities::Quantity;
pub use settings::{MAX_TEST_SAMPLES, Method, Optimiser, Risk, StandardPulse};
pub use target::{Entry, Initial, Target, Transfer};
pub use terms::factor::{Factor, FactorSet};
pub use terms::{Role, Term, angle};
pub use uncertainties::cell::Cell;
pub use uncertainties::joint::{Joint, Law, is_zero};
pub use uncertainties::spectrum::Spectrum;
pub use uncertainties::uncertainty::{Correlation, Distribution, Uncertainty};
pub use waveform::Waveform;
