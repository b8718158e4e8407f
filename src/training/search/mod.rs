//! GRAPE on an ensemble, with steps that pick their own length.
//!
//! A search has three parts. The `Point` says where it is. A `Stepper` moves the point. The `MeritFunction` is what the
//! steps lower, on the true model or on a cheaper surrogate. Each decision between two steps has a type of its own:
//!
//! | Type | Decides |
//! |---|---|
//! | `Schedule` | which stepper takes the next step |
//! | `Ladder` | which model the steps are taken on |
//! | `BestPulse` | which pulse the attempt holds |
//! | `EarlyStop` | whether the search is hopeless |
//! | `OuterLoop` | when the multipliers and the smoothing change |
//! | `Smoothing` | how sharp the smoothed risk is |
//! | `Harmonics` | what happens when a trained duration changes the harmonics within the bandwidth |

mod best;
mod early_stop;
mod harmonics;
mod least_squares;
mod leg;
mod merit;
mod outer_loop;
mod quasi_newton;
mod schedule;
mod stepper;
mod surrogate;
#[cfg(test)]
mod tests;

use super::attempt::Budget;
use super::{Attempt, EnsembleObjective, Stop};
use crate::model::Optimiser;
use crate::util::error::Result;
use crate::variables::Parametrisation;
use harmonics::Harmonics;
use leg::LegEnd;
use schedule::Schedule;
use std::cell::RefCell;
use surrogate::{Ladder, Surrogate};

/// What lasts through a whole search. The search runs in legs, each with one parametrisation.
struct Search<'a> {
    /// The objective on the true model.
    ensemble: &'a EnsembleObjective<'a>,
    attempt: &'a RefCell<Attempt>,
    /// The value of the risk measure at which the search ends.
    goal: Option<f64>,
    budget: Budget<'a>,
    /// The number of iterations so far.
    done: usize,
    schedule: Schedule,
    ladder: Ladder<'a>,
}

/// Trains on from the attempt's pulse. At every moment the attempt holds the best pulse so far that meets every
/// constraint, as the true model scores it.
pub async fn train(
    ensemble: &EnsembleObjective<'_>,
    attempt: &RefCell<Attempt>,
    optimiser: Optimiser,
    goal: Option<f64>,
    budget: Budget<'_>,
) -> Result<Stop> {
    let model = ensemble.model();
    let mut start = attempt.borrow().pulse.clone();
    let surrogates = Surrogate::all(ensemble, &start);
    let rungs = surrogate::rungs(&surrogates, budget.iterations);
    // Half of the values that `minimise` probes must fail, and least squares fails slowly. So in a probe, `auto` uses
    // least squares only if it has helped before.
    let skips_least_squares =
        optimiser == Optimiser::Auto && budget.held.is_some() && attempt.borrow().method.is_none();
    let optimiser = if skips_least_squares {
        Optimiser::Lbfgs
    } else {
        optimiser
    };
    let mut search = Search {
        ensemble,
        attempt,
        goal,
        budget,
        done: 0,
        schedule: Schedule::new(model, optimiser, &start, ensemble.set.origins.len()),
        ladder: Ladder::new(&rungs, ensemble),
    };
    let mut held = Vec::from_iter(budget.held);
    let mut harmonics = Harmonics::new(model);
    loop {
        harmonics.begin_leg(&start);
        if harmonics.keep_returning() {
            start = attempt.borrow().pulse.clone();
            held.extend((0..model.parameters.len()).filter(|&k| model.duration.uses(k)));
        }
        let parametrisation = Parametrisation::new(model, &start, &held);
        match leg::run(&mut search, &parametrisation, &start).await? {
            LegEnd::Stop(stop) => return Ok(stop),
            LegEnd::HarmonicsChanged(pulse) => start = pulse,
        }
    }
}
