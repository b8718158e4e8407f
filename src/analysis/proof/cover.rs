//! Bounds the fidelity by branch and bound over the box of steady errors. Each cell gets a bound from its corners and
//! its curvature, and the cells with the worst bounds are halved until those are near the worst corner.

use super::cells::{Bounded, Piece};
use super::curvature::Curvature;
use super::jumps;
use super::{ACTIVITY, tolerance};
use crate::analysis::scores::scores_at;
use crate::compute::Engine;
use crate::math::Signal;
use crate::model::{Cell, Model, Waveform};
use crate::objective::Score;
use crate::plan::Workload;
use crate::util::error::Result;
use crate::util::words::counted;
use crate::util::work::Work;
use itertools::Itertools;
use std::collections::HashMap;

/// The proof is done when its error is at most this many times that of the worst corner.
pub const TIGHTNESS: f64 = 1.3;

/// The proof also ends at this many cells, at this many simulated corners, or after this much work.
const MAX_CELLS: usize = 100_000;
const MAX_CORNERS: usize = 500_000;
const MAX_WORK: Work = Work::new(1.2e11);

/// One round of halving takes about this much work, so that the run can be stopped between two.
const ROUND_WORK: Work = Work::new(2e8);

/// The work of keeping one corner, apart from simulating it.
const CORNER_WORK: Work = Work::new(800.0);

/// The proof takes at most this many uncertainties, since a cell with n axes has 2ⁿ corners.
const MAX_AXES: usize = 10;

/// The state of the cover after a round of halving.
pub enum Round {
    /// Cells were halved, and another round may tighten the bound.
    Refined,
    /// The bound is as tight as is wanted.
    Tight,
    /// The bound is loose or missing, and will stay so for this reason.
    Stuck(String),
}

pub struct Cover<'a> {
    model: &'a Model,
    pulse: &'a Waveform,
    curvature: Curvature,
    tolerance: f64,
    /// The cells that cover the box, with the worst last.
    pub bounded: Vec<Bounded>,
    /// Each cut is the face that the two halves of a cell share. The cuts are in the order in which they were made.
    pub cuts: Vec<Cell>,
    /// The error 1 − p at each simulated corner, keyed by the bits of its coordinates.
    corners: HashMap<Vec<u64>, f64>,
    worst_corner: Option<Score>,
    /// The coordinates of that corner.
    pub worst_at: Vec<f64>,
    work: Work,
}

fn key(corner: &[f64]) -> Vec<u64> {
    corner.iter().map(|x| x.to_bits()).collect()
}

impl<'a> Cover<'a> {
    pub fn new(model: &'a Model, pulse: &'a Waveform) -> Self {
        Self {
            model,
            pulse,
            curvature: Curvature::new(model, pulse),
            tolerance: tolerance(model, pulse),
            bounded: Vec::new(),
            cuts: Vec::new(),
            corners: HashMap::new(),
            worst_corner: None,
            worst_at: Vec::new(),
            work: Work::ZERO,
        }
    }

    pub fn cells(&self) -> usize {
        self.bounded.len()
    }

    pub fn worst_corner(&self) -> Option<Score> {
        self.worst_corner
    }

    /// Returns the lower bound on F over the whole box.
    pub fn bound(&self) -> Option<f64> {
        Some(self.model.fidelity().of_probability(1.0 - self.bounded.last()?.error?))
    }

    /// The error of p below which a cell needs no halving.
    fn wanted(&self) -> f64 {
        let Some(worst) = self.worst_corner else { return 0.0 };
        let measure = self.model.fidelity();
        let fidelity = self.model.performance_range[1] - TIGHTNESS * self.model.shortfall(worst.fidelity);
        let error = 1.0 - measure.probability(fidelity.max(measure.of_probability(0.0)));
        let found = 1.0 - measure.probability(worst.fidelity);
        // A poor pulse still gets a bound above 0.
        error.min(found + 0.2 * (1.0 - found).max(0.01)) + 10.0 * self.tolerance
    }

    /// Halves the worst cells once.
    pub async fn refine(&mut self, engine: &Engine) -> Result<Round> {
        let axes = self.model.tested_uncertainties();
        if axes.len() > MAX_AXES {
            return Ok(Round::Stuck(format!(
                "The proof by cells takes at most {MAX_AXES} uncertainties, and the problem has {}.",
                axes.len()
            )));
        }
        // Neighbouring cells share half of their corners.
        let per_corner = Workload::new(self.model, self.pulse).sample() * 0.5 + CORNER_WORK;
        let per_cell = per_corner * f64::from(1 << axes.len()) + self.curvature.work() * axes.len();
        let mut fresh = Vec::new();
        let wanted = self.wanted();
        if self.bounded.is_empty() {
            fresh.push(Piece::whole(Cell::whole(self.model, |k| axes.contains(&k))));
        } else if self.cells() >= MAX_CELLS || self.corners.len() >= MAX_CORNERS || self.work > MAX_WORK {
            let ended = format!("The proof ended at {}.", counted(self.cells(), "cell"));
            return Ok(Round::Stuck(self.obstacle().unwrap_or(ended)));
        }
        let most = (ROUND_WORK / per_cell).max(8.0).min(self.cells().max(8) as f64) as usize;
        while let Some(worst) = self.bounded.last()
            && worst.rank() > wanted
            && fresh.len() < most
            && !axes.is_empty()
        {
            if worst.may_hold_jump(self.model, &self.curvature) {
                self.work += self.curvature.work() * jumps::BISECTIONS;
            }
            let Some(pieces) = worst.split(self.model, &self.curvature) else {
                break;
            };
            let [first, second] = [0, 1].map(|k| pieces[k].cell.0[worst.axis]);
            let middle = (first[1] + second[0]) / 2.0;
            self.cuts.push(worst.cell.with_side(worst.axis, [middle; 2]));
            fresh.extend(pieces);
            self.bounded.pop();
        }
        if fresh.is_empty() {
            if self.bounded.last().is_some_and(|worst| worst.rank() <= wanted) {
                return Ok(Round::Tight);
            }
            let ended = if self.bounded.last().is_some_and(|worst| worst.is_held_by_rounding) {
                "A factor loses too many digits to rounding, as when a small error is added to a large number."
            } else {
                "The proof ended at a jump of a factor."
            };
            let ended = ended.into();
            return Ok(Round::Stuck(self.obstacle().unwrap_or(ended)));
        }
        self.simulate(engine, fresh.iter().map(|piece| &piece.cell)).await?;
        for piece in fresh {
            if !piece.inherits_bounds() {
                self.work += self.curvature.work() * axes.len();
            }
            let corners = piece.cell.corners();
            let errors = corners.iter().map(|corner| self.corners[&key(corner)] + self.tolerance);
            self.bounded
                .push(piece.bound(self.model, &self.curvature, &errors.collect_vec()));
        }
        self.bounded.sort_by(|a, b| a.rank().total_cmp(&b.rank()));
        let wanted = self.wanted();
        let done = self.bounded.iter().filter(|cell| cell.rank() <= wanted).count();
        engine.report(ACTIVITY, done, self.cells());
        Ok(Round::Refined)
    }

    /// Explains why the worst cell has no bound at all, if it has none.
    fn obstacle(&self) -> Option<String> {
        let worst = self.bounded.last().filter(|worst| worst.error.is_none())?;
        let near = self.model.labels().describe(&worst.cell.inner_point(self.model));
        Some(format!(
            "Near {near}, interval arithmetic cannot show that every factor is real and finite and no rate is negative."
        ))
    }

    /// Simulates those corners of the cells that are not known yet.
    async fn simulate(&mut self, engine: &Engine, cells: impl Iterator<Item = &Cell>) -> Result<()> {
        let corners = cells
            .flat_map(Cell::corners)
            .filter(|corner| !self.corners.contains_key(&key(corner)));
        let corners = corners.unique_by(|corner| key(corner)).collect_vec();
        let point = |at: usize| corners[at].iter().map(|&x| Signal::Steady(x)).collect();
        let scores = scores_at(&engine.silent(), self.pulse, ACTIVITY, corners.len(), &point).await?;
        self.work += Workload::new(self.model, self.pulse).sample() * corners.len();
        for (corner, score) in corners.iter().zip(scores) {
            let error = 1.0 - self.model.fidelity().probability(score.fidelity);
            self.corners.insert(key(corner), error);
            let is_worst = match self.worst_corner {
                Some(worst) => score.fidelity < worst.fidelity,
                None => !score.fidelity.is_nan(),
            };
            if is_worst {
                self.worst_corner = Some(score);
                self.worst_at.clone_from(corner);
            }
        }
        Ok(())
    }
}
