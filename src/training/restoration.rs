//! Moves a pulse to a nearby one that meets every constraint. Where a projection cannot, as with a formula for a shape,
//! L-BFGS-B minimises the violations over the variables, aiming a little inside so that it arrives in finitely many
//! steps.

use super::lagrangian::AugmentedLagrangian;
use crate::constraints::FeasibleSet;
use crate::model::{Model, Waveform};
use crate::optimise::{Lbfgsb, SearchStatus, Tangent};
use crate::util::error::{Error, Result};
use crate::variables::Parametrisation;

/// The descent aims inside the constraints by this share of the largest violation.
const MARGIN: f64 = 0.1;

/// The descent renews that aim at most this often, each time after this many evaluations.
const AIMS: usize = 12;
const EVALUATIONS: usize = 80;

/// L-BFGS-B remembers this many steps in the descent.
const MEMORY: usize = 6;

/// With a large basis the aim is renewed less often: only as often as the basis fits in this many numbers.
const AFFORDABLE_SIZE: usize = 2_000_000;

/// The way back from a feasible point to the boundary is halved this often.
const HALVINGS: usize = 24;

pub struct Restoration<'a> {
    model: &'a Model,
    feasible: FeasibleSet<'a>,
    /// The duration that the feasible set was built for.
    duration: f64,
}

impl<'a> Restoration<'a> {
    pub fn new(model: &'a Model, duration: f64) -> Self {
        Self {
            model,
            feasible: FeasibleSet::new(model, duration),
            duration,
        }
    }

    fn feasible_set(&mut self, duration: f64) -> &FeasibleSet<'a> {
        if duration != self.duration && self.model.constraints_follow_duration() {
            *self = Self::new(self.model, duration);
        }
        &self.feasible
    }

    fn project(&mut self, pulse: &mut Waveform) -> bool {
        self.feasible_set(pulse.duration).restore(pulse)
    }

    fn feasible_pulse(&mut self, pulse: Waveform) -> Option<Waveform> {
        self.feasible_set(pulse.duration).clamped(pulse)
    }

    /// Moves the pulse within the constraints, and returns whether that succeeded. The parameters in `held` keep their
    /// values.
    pub fn restore(&mut self, pulse: &mut Waveform, held: &[usize]) -> bool {
        for (value, parameter) in pulse.parameters.iter_mut().zip(&self.model.parameters) {
            *value = parameter.nearest(*value);
        }
        self.model.follow_parameters(pulse);
        self.project(pulse) || self.search(&Parametrisation::new(self.model, pulse, held), pulse)
    }

    /// Moves a waveform of this parametrisation within the constraints, and returns whether that succeeded.
    pub fn restore_within(&mut self, parametrisation: &Parametrisation, pulse: &mut Waveform) -> bool {
        self.project(pulse) || self.search(parametrisation, pulse)
    }

    /// Finds any feasible point, and then the last one on the line from there to the pulse. If the descent finds none,
    /// the weakest pulse may be one.
    fn search(&mut self, parametrisation: &Parametrisation, pulse: &mut Waveform) -> bool {
        let outside = parametrisation.variables(pulse);
        let weakest = || {
            parametrisation.variables(&Waveform {
                controls: vec![0.0; pulse.controls.len()],
                ..pulse.clone()
            })
        };
        let inside = self.descend(parametrisation, outside.clone()).unwrap_or_else(weakest);
        let mut at = |share: f64| {
            let x: Vec<f64> = inside
                .iter()
                .zip(&outside)
                .map(|(from, to)| from + share * (to - from))
                .collect();
            self.feasible_pulse(parametrisation.waveform(&x))
        };
        let Some(mut best) = at(0.0) else {
            return false;
        };
        let mut share = 0.0;
        for step in (1..=HALVINGS).map(|k| 0.5_f64.powi(k as i32)) {
            if let Some(nearer) = at(share + step) {
                best = nearer;
                share += step;
            }
        }
        *pulse = best;
        true
    }

    /// Minimises the violations from x. Returns the first iterate whose pulse is feasible.
    fn descend(&mut self, parametrisation: &Parametrisation, mut x: Vec<f64>) -> Option<Vec<f64>> {
        let mut lagrangian = AugmentedLagrangian::new(self.model, parametrisation, &parametrisation.waveform(&x));
        let aims = (AFFORDABLE_SIZE / self.model.shapes_size().max(1)).min(AIMS);
        for _ in 0..aims {
            let mut here = parametrisation.waveform(&x);
            let violation = lagrangian.aim_inside(&here, MARGIN);
            let cost = |x: &[f64], pulse: &Waveform| {
                let mut gradient = vec![0.0; x.len()];
                let cost = lagrangian.cost(pulse, &mut gradient);
                let is_valid = pulse.controls.iter().all(|u| u.is_finite());
                Tangent {
                    value: if is_valid { cost } else { f64::INFINITY },
                    gradient: parametrisation.pull_back(x, gradient),
                }
            };
            let first = cost(&x, &here);
            let mut optimiser = Lbfgsb::new(
                x,
                parametrisation.bounds.clone(),
                MEMORY,
                0.1 * violation,
                f64::INFINITY,
            );
            optimiser.set_value(first.value, first.gradient);
            let mut status = SearchStatus::Accepted;
            for _ in 0..EVALUATIONS {
                if status == SearchStatus::Accepted && self.feasible_pulse(here).is_some() {
                    return Some(optimiser.x);
                }
                let Some(asked) = optimiser.ask() else { break };
                here = parametrisation.waveform(&asked);
                let found = cost(&asked, &here);
                status = optimiser.tell(found.value, found.gradient);
            }
            x = optimiser.x;
        }
        None
    }
}

/// Refuses to train from a pulse that could not be restored.
pub fn check_feasible(model: &Model, pulse: &Waveform) -> Result<()> {
    let Some(constraint) = FeasibleSet::new(model, pulse.duration).violation(pulse) else {
        return Ok(());
    };
    let rule = "no pulse was found that meets this together with the shapes and the other constraints; \
                loosen one, give a basis more functions, or change the guess";
    Err(Error::new(constraint, rule))
}
