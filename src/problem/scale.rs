//! The typical size of each term: the largest that its factors were found to take within the ranges. It sets the unit
//! in which a control is trained, and the estimates of time. It is a value that occurs; `Enclosure` has the bounds.

use super::enclosure::Enclosure;
use super::{Model, Point, Role, Term};
use crate::error::Result;
use crate::expr::{Formula, Signal, Symbol};

impl Term {
    /// A bound on how fast the term moves the state, at coefficient 1. A multiple of the identity moves nothing.
    pub fn speed(&self) -> f64 {
        match self.role {
            Role::Collapse => self.operator.norm_bound(0.0).powi(2),
            _ => self.operator.norm_bound(self.operator.centre()),
        }
    }
}

impl Model {
    /// Encloses each factor, and sets the controls' units from its peak. A factor that is invalid at one of the trial
    /// points is refused here.
    pub(super) fn measure_scales(&mut self) -> Result<()> {
        let mut peaks = Vec::new();
        for index in 0..self.factors.len() {
            self.factors[index].enclosure = Enclosure::new(self, &self.factors[index]);
            let factor = &self.factors[index];
            let mut peak = factor.enclosure.peak;
            for point in self.trial_points(&factor.formula) {
                peak = factor.evaluate(self, &point)?.values().iter().fold(peak, |peak, x| peak.max(x.abs()));
            }
            peaks.push(peak);
        }
        for term in &mut self.terms {
            let (speed, peak) = (term.speed(), peaks[term.factors[0]].max(peaks[term.factors[1]]));
            term.typical_speed = speed * peak;
            term.typical_norm = if term.role == Role::Collapse { speed } else { term.operator.norm_bound(0.0) } * peak;
            if let Role::Control(c) = term.role {
                let angle = if speed > 0.0 { term.typical_speed } else { term.typical_norm } * self.duration;
                self.controls[c].unit = if (1e-150..1e150).contains(&angle) { angle.recip() } else { 1.0 };
            }
        }
        Ok(())
    }

    /// The nominal point, and each used uncertainty at either end of its range, alone and with the others.
    fn trial_points(&self, formula: &Formula) -> Vec<Point> {
        let used: Vec<usize> =
            (0..self.uncertainties.len()).filter(|&k| formula.uses(Symbol::Uncertainty(k))).collect();
        let moved = |which: &[usize], end: usize| {
            let mut point = self.nominal();
            which.iter().for_each(|&k| point[k] = Signal::Steady(self.uncertainties[k].range()[end]));
            point
        };
        let groups = used.chunks(1).chain((used.len() > 1).then_some(&used[..]));
        std::iter::once(self.nominal()).chain(groups.flat_map(|group| [moved(group, 0), moved(group, 1)])).collect()
    }
}
