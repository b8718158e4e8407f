//! The paper's Algorithm 1: u ← u + η · (∂J_N/∂u[q])/Δt, then back within the constraints.

use super::lesson::Marks;
use super::{Attempt, Lesson, Stop};
use crate::error::Result;
use crate::objective::Feasible;
use std::cell::RefCell;

/// A fixed step cannot follow a sharp minimum over the samples, so the smoothing stays at this stage.
const COOLING: f64 = 0.75;

/// The step has diverged when ‖H‖Δt passes this and ten times that of the guess. Each slice then winds round many
/// times, so the gradient means nothing, and every iteration costs hundreds.
const RUNAWAY_ANGLE: f64 = 50.0;

pub async fn train(
    lesson: &Lesson<'_>,
    attempt: &RefCell<Attempt>,
    marks: Marks,
    rate: f64,
    iterations: usize,
    on_iteration: &dyn Fn(usize),
) -> Result<Stop> {
    let model = lesson.model();
    let feasible = Feasible::new(model);
    let mut pulse = attempt.borrow().pulse.clone();
    let mut here = lesson.evaluate(&pulse, lesson.temperature(&marks, COOLING)).await?;
    let stuck = lesson.is_flat(&here.gradient);
    let runaway = model.angles(&pulse).into_iter().fold(RUNAWAY_ANGLE, |most, angle| most.max(10.0 * angle));
    for iteration in 1..=iterations {
        pulse.iter_mut().zip(&here.gradient).for_each(|(u, g)| *u += rate * g / model.dt());
        feasible.restore(&mut pulse);
        if model.check_angle(&pulse).is_err() || model.angles(&pulse).into_iter().any(|angle| angle > runaway) {
            return Ok(Stop::Diverged);
        }
        here = lesson.evaluate(&pulse, lesson.temperature(&here.marks, COOLING)).await?;
        attempt.borrow_mut().advance(pulse.clone(), here.marks);
        on_iteration(iteration);
    }
    Ok(if stuck && lesson.is_flat(&here.gradient) { Stop::ZeroGradient } else { Stop::IterationLimit })
}
