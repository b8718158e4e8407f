//! Training can reach a pulse under which a factor, a rate or the target is invalid. That rules out the pulse, and does
//! not end the run.

use crate::expr::Symbol;
use crate::model::Model;
use crate::util::error::Result;

/// Turns an error into `None` if the pulse can be its cause.
pub fn unless_invalid<T>(model: &Model, outcome: Result<T>) -> Result<Option<T>> {
    let follows_pulse = model.factors_follow_pulse() || model.target.depends_on(Symbol::is_trained);
    match outcome {
        Ok(value) => Ok(Some(value)),
        Err(_) if follows_pulse => Ok(None),
        Err(error) => Err(error),
    }
}
