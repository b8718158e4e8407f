//! Quasi-Newton steps by L-BFGS-B (de Fouquieres et al., J. Magn. Reson. 212, 412, 2011).

use super::merit::MeritFunction;
use super::stepper::{Point, Step, Stepper};
use crate::model::Model;
use crate::optimise::{LBFGS_MEMORY, LbfgsbSolver, Tangent};
use crate::util::error::Result;
use crate::variables::Parametrisation;

/// The first step turns the state by about this many radians.
const FIRST_STEP: f64 = 1.0;

/// No single variable turns the state by more than about this many radians in a step.
const MAX_TURN: f64 = 3.0;

pub struct QuasiNewton {
    solver: LbfgsbSolver,
}

impl QuasiNewton {
    pub fn new(model: &Model, parametrisation: &Parametrisation) -> Self {
        let first_step = FIRST_STEP / parametrisation.gain;
        // One variable must change by the number of slices to turn the state by about a radian.
        let max_move = MAX_TURN * model.slices as f64;
        Self {
            solver: LbfgsbSolver::new(parametrisation.bounds.clone(), LBFGS_MEMORY, first_step, max_move),
        }
    }
}

impl Stepper for QuasiNewton {
    async fn step(&mut self, merit: &MeritFunction<'_>, point: &mut Point) -> Result<Step> {
        let tangent = match point.tangent.take() {
            Some(tangent) => tangent,
            None => merit.at(&point.x, &point.pulse).await?.tangent,
        };
        self.solver.abandon_line_search();
        while let Some(x) = self.solver.ask(&point.x, &tangent) {
            let pulse = merit.parametrisation.waveform(&x);
            let Some(found) = merit.if_valid(&pulse, merit.at(&x, &pulse)).await? else {
                let ruled_out = Tangent {
                    value: f64::INFINITY,
                    gradient: Vec::new(),
                };
                self.solver.tell(&point.x, &tangent, &ruled_out);
                continue;
            };
            if let Some(x) = self.solver.tell(&point.x, &tangent, &found.tangent) {
                *point = Point {
                    x,
                    pulse,
                    metrics: found.metrics,
                    tangent: Some(found.tangent),
                };
                return Ok(Step::Taken);
            }
        }
        point.tangent = Some(tangent);
        Ok(Step::Stalled)
    }
}
