//! Which problems are sums of squares, and whether their Jacobian is small enough to factor.

use super::samples;
use crate::document::Kind;
use crate::model::{Form, Initial, Model, Optimiser, Risk};
use crate::objective::ErrorAmplitude;
use crate::optimise::JacobianShape;
use crate::util::error::{Error, Result};
use crate::util::words::count;

/// The most numbers in a Jacobian.
const MAX_NUMBERS: f64 = 6e6;

/// The most multiplications for a Gram matrix. One worker forms it, and must still hear Stop within a second.
const MAX_GRAM_PRODUCTS: f64 = 1e9;

/// `auto` first tries least squares once L-BFGS-B has done the work of this many steps of least squares. A trial that
/// fails then wastes about a fifth of the run.
pub const TRIAL_WAIT: f64 = 12.0;

/// The shape of a Jacobian with this many rows.
fn shape(model: &Model, rows: usize) -> JacobianShape {
    let free_controls = model
        .controls
        .iter()
        .filter(|control| !matches!(control.form, Form::Formula(_)))
        .count();
    // With filters, a row comes back from the kernel with a number for each step.
    let per_control = if model.has_filters() {
        model.steps()
    } else {
        model.slices
    };
    JacobianShape {
        rows,
        columns: free_controls * model.slices + model.parameters.len(),
        row_length: model.controls.len() * per_control + model.parameters.len(),
    }
}

/// The shape of the Jacobian of this many samples' error amplitudes.
pub fn shape_for_samples(model: &Model, samples: usize) -> JacobianShape {
    shape(model, samples.saturating_mul(ErrorAmplitude::length(model)))
}

/// Whether a Jacobian with this many rows is within the limits.
pub fn fits(model: &Model, rows: usize) -> bool {
    let shape = shape(model, rows);
    shape.entries() <= MAX_NUMBERS && shape.gram_products() <= MAX_GRAM_PRODUCTS
}

/// The work of one sample's Jacobian, in forward passes. Each residual takes a backward pass.
pub fn jacobian_passes(model: &Model) -> f64 {
    1.0 + 2.5 * ErrorAmplitude::length(model) as f64
}

/// The setting that keeps the objective from being a sum of squares.
fn obstacle(model: &Model) -> Option<String> {
    let entries = &model.target.entries;
    if model.decays() {
        Some("with `collapse`".into())
    } else if entries.iter().any(|entry| entry.kind == Kind::Observable) {
        Some("for an observable target".into())
    } else if entries.iter().any(|entry| entry.initial != Initial::Kets) {
        Some("with a matrix for `initial`".into())
    } else if model.target.fits_z_to_each() {
        Some("for a gate whose `free_z` is `each`".into())
    } else if entries.iter().any(|entry| entry.traces_out()) {
        Some("for a gate whose `on` leaves subsystems out".into())
    } else if model.training.risk != Risk::Mean {
        Some("with an `objective` other than `mean`".into())
    } else {
        model.costs.0.first().map(|cost| format!("with `{}`", cost.key()))
    }
}

/// Why least squares cannot serve with this many samples, in words that can follow "must not be `least-squares`".
fn refusal(model: &Model, samples: usize) -> Option<String> {
    if let Some(setting) = obstacle(model) {
        return Some(format!(
            "{setting}: it needs an objective that is the squared distance of kets from their target"
        ));
    }
    let shape = shape_for_samples(model, samples);
    if fits(model, shape.rows) {
        return None;
    }
    Some(format!(
        "here: a Jacobian of {} residuals by {} variables is too large to factor",
        count(shape.rows),
        count(shape.columns)
    ))
}

/// Whether training on this many samples may take steps of least squares.
pub fn may_serve(model: &Model, samples: usize) -> bool {
    let is_allowed = matches!(
        model.training.optimiser(),
        Some(Optimiser::LeastSquares | Optimiser::Auto)
    );
    is_allowed && refusal(model, samples).is_none()
}

/// Refuses the method `least-squares` where it cannot serve.
pub(super) fn check(model: &Model) -> Result<()> {
    if model.training.optimiser() != Some(Optimiser::LeastSquares) || model.training.iterations == 0 {
        return Ok(());
    }
    match refusal(model, samples::after_last_round(model)) {
        Some(reason) => Err(Error::new(
            "training.method",
            format!("must not be `least-squares` {reason}; use `auto` or `lbfgs`"),
        )),
        None => Ok(()),
    }
}
