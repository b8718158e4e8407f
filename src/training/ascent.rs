//! Training by L-BFGS-B. The attempt always holds the best pulse so far that meets every constraint.

use super::chart::Chart;
use super::lesson::Marks;
use super::multipliers::Multipliers;
use super::{Attempt, Lbfgsb, Lesson, Stop, Verdict};
use crate::error::Result;
use crate::objective::Feasible;
use crate::problem::{Aim, LBFGS_MEMORY};
use std::cell::RefCell;

/// The multipliers and the smoothing are renewed about twenty times in a run, within these numbers of iterations.
const STAGE: [usize; 2] = [2, 15];

/// How many renewals in a row may fail to free a stalled search.
const PATIENCE: usize = 8;

/// The first step turns the state by about this many radians.
const FIRST_STEP: f64 = 1.0;

/// The function that is minimised: −merit on a scale of 1, plus the cost of exceeded limits.
pub(super) struct Surrogate<'a> {
    pub lesson: &'a Lesson<'a>,
    pub chart: &'a Chart<'a>,
    pub multipliers: Multipliers<'a>,
    pub temperature: f64,
}

pub(super) struct Sounding {
    pub value: f64,
    pub gradient: Vec<f64>,
    marks: Marks,
    flat: bool,
}

impl Surrogate<'_> {
    pub async fn at(&self, x: &[f64], pulse: &[f64]) -> Result<Sounding> {
        let [low, high] = self.lesson.model().extremes;
        let scale = if high > low { -1.0 / (high - low) } else { -1.0 };
        let mut evaluation = self.lesson.evaluate(pulse, self.temperature).await?;
        let flat = self.lesson.is_flat(&evaluation.gradient);
        evaluation.gradient.iter_mut().for_each(|g| *g *= scale);
        let value = scale * evaluation.smooth + self.multipliers.cost(pulse, &mut evaluation.gradient);
        Ok(Sounding { value, gradient: self.chart.pull_back(x, &evaluation.gradient), marks: evaluation.marks, flat })
    }

    /// One iteration: the new pulse and its marks, or `None` when the search has stalled.
    async fn step(&self, optimiser: &mut Lbfgsb) -> Result<Option<(Vec<f64>, Marks)>> {
        while let Some(x) = optimiser.ask() {
            let pulse = self.chart.pulse(&x);
            if self.lesson.model().check_angle(&pulse).is_err() {
                optimiser.tell(f64::INFINITY, Vec::new());
                continue;
            }
            let sounding = self.at(&x, &pulse).await?;
            if optimiser.tell(sounding.value, sounding.gradient) == Verdict::Accepted {
                return Ok(Some((pulse, sounding.marks)));
            }
        }
        Ok(None)
    }
}

pub async fn train(
    lesson: &Lesson<'_>,
    attempt: &RefCell<Attempt>,
    mut marks: Marks,
    goal: Option<f64>,
    iterations: usize,
    on_iteration: &dyn Fn(usize),
) -> Result<Stop> {
    let model = lesson.model();
    let feasible = Feasible::new(model);
    let chart = Chart::new(model, feasible.band.as_ref());
    let x = chart.variables(&attempt.borrow().pulse);
    let mut pulse = chart.pulse(&x);
    let multipliers = Multipliers::new(model, &chart, &pulse);
    let mut surrogate = Surrogate { lesson, chart: &chart, multipliers, temperature: lesson.temperature(&marks, 0.0) };
    let staged = !surrogate.multipliers.is_empty() || lesson.aim() != Aim::Mean;
    let met = |marks: Marks| goal.is_some_and(|goal| marks.risk >= goal);
    let start = surrogate.at(&x, &pulse).await?;
    if met(marks) || start.flat {
        return Ok(if met(marks) { Stop::Goal } else { Stop::ZeroGradient });
    }
    // A variable of size `slices` turns the state by a radian within its one slice.
    let mut optimiser =
        Lbfgsb::new(x, chart.bounds(), LBFGS_MEMORY, FIRST_STEP / chart.gain(), 3.0 * model.slices as f64);
    optimiser.rebase(start.value, start.gradient);
    let (mut done, mut stalls, mut best, mut progress) = (0, 0, marks, 0.0_f64);
    while done < iterations {
        if let Some(stepped) = surrogate.step(&mut optimiser).await? {
            (pulse, marks, done, stalls) = (stepped.0, stepped.1, done + 1, 0);
            let mut candidate = pulse.clone();
            feasible.restore(&mut candidate);
            // Without multipliers, restoring changes nothing but rounding.
            let moved = !surrogate.multipliers.is_empty() && candidate != pulse;
            let candidate_marks = if moved { lesson.marks(&candidate).await? } else { marks };
            let kept = if candidate_marks.merit >= best.merit { candidate } else { attempt.borrow().pulse.clone() };
            best = if candidate_marks.merit >= best.merit { candidate_marks } else { best };
            attempt.borrow_mut().advance(kept, best);
            on_iteration(done);
            if met(best) {
                return Ok(Stop::Goal);
            }
        } else {
            stalls += 1;
            if !staged || stalls > PATIENCE {
                return Ok(Stop::Stalled);
            }
        }
        if staged && (stalls > 0 || done % (iterations / 20).clamp(STAGE[0], STAGE[1]) == 0) {
            surrogate.multipliers.update(&pulse);
            progress = (progress + if stalls > 0 { 0.2 } else { 0.0 })
                .min(1.4)
                .max((done as f64 / iterations.min(1000) as f64).min(1.0));
            surrogate.temperature = lesson.temperature(&marks, progress);
            let here = surrogate.at(&optimiser.x, &pulse).await?;
            optimiser.rebase(here.value, here.gradient);
        }
    }
    Ok(Stop::IterationLimit)
}
