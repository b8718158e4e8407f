//! Designs a quantum control pulse that still works when the Hamiltonian is not known exactly, by sampling-based
//! learning control: train one pulse on samples of the uncertainties, test it on fresh ones, retrain if it fails.
//! Training is GRAPE on the ensemble of samples. "The paper" in this crate's comments is Dong, Chen, Long, Qi and
//! Petersen, *Sampling-based Learning Control for Quantum Systems with Hamiltonian Uncertainties*.
//!
//! ```
//! let problem = slc::Problem::from_json(
//!     r#"{
//!         "version": 1, "dims": [2], "duration": 5, "slices": 50,
//!         "uncertainties": [{"name": "gain", "distribution": "uniform", "min": 0.9, "max": 1.1, "samples": 5}],
//!         "controls": [
//!             {"name": "x", "operator": "X/2", "factor": "gain"},
//!             {"name": "y", "operator": "Y/2", "factor": "gain"}
//!         ],
//!         "target": {"kind": "gate", "gate": "X"},
//!         "training": {"iterations": 200},
//!         "testing": {"samples": 100, "accept": 0.999}
//!     }"#,
//! )?;
//! let outcome = problem.run()?;
//! assert_eq!(outcome.accepted(), Some(true));
//! assert_eq!(outcome.pulse("x").map(<[f64]>::len), Some(50));
//! # Ok::<(), slc::Error>(())
//! ```
#![deny(unsafe_code, missing_docs)]
// The command line and the page each use a part of the core. The lint runs with all features, where none is unused.
#![cfg_attr(
    not(all(feature = "cli", feature = "page", not(target_arch = "wasm32"))),
    allow(dead_code, unused_imports)
)]

mod advice;
mod analysis;
mod bindings;
mod checks;
mod compute;
mod constraints;
mod deviation;
mod document;
mod editing;
mod expr;
#[cfg(test)]
mod fixtures;
mod formats;
mod kernel;
mod math;
mod model;
mod objective;
mod optimise;
mod plan;
mod plot;
mod report;
mod run;
mod sampling;
mod templates;
#[cfg(test)]
mod tests;
mod training;
mod util;
mod variables;

pub use bindings::api::{Outcome, Problem};
#[cfg(all(feature = "cli", not(target_arch = "wasm32")))]
#[doc(hidden)]
pub use bindings::cli;
pub use compute::Progress;
pub use util::error::Error;
