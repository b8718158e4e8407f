//! The typical size of each term: the largest that its factors were found to take within the ranges. It sets the unit
//! in which a control is trained, and the estimates of time. It is a value that occurs; `Enclosure` has the bounds.

use super::{Factor, FactorSet, Model, Point, Term};
use crate::expr::{Arguments, Symbol};
use crate::math::Signal;
use crate::util::error::Result;
use num_complex::Complex64;

impl Term {
    /// A bound on how fast the term moves the state, at coefficient 1. A multiple of the identity moves nothing.
    pub fn speed(&self) -> f64 {
        if self.is_decay() {
            self.norm()
        } else {
            self.operator.norm_bound(self.operator.centre())
        }
    }

    /// The same with its multiple of the identity.
    pub fn norm(&self) -> f64 {
        self.operator.norm_bound(0.0).powi(if self.is_decay() { 2 } else { 1 })
    }
}

impl Model {
    /// Encloses each factor, and sets the controls' units from its peak. A factor that is invalid at one of the trial
    /// points is refused here.
    pub(super) fn measure_scales(&mut self) -> Result<()> {
        let mut peaks = Vec::new();
        for factor in &self.factors {
            let mut peak = factor.enclosure(self).peak;
            let uses = |k: usize| factor.symbols.contains(&Symbol::Uncertainty(k));
            for point in self
                .trial_points(uses)
                .into_iter()
                .filter(|_| self.has_guess_for(factor))
            {
                peak = peak.max(factor.evaluate(self, &point)?.peak());
            }
            peaks.push(peak);
        }
        let duration = self.initial_duration();
        let mut angles = vec![0.0; self.controls.len()];
        for term in &mut self.terms {
            let speed = term.speed();
            let peak = peaks[term.factors[0]].max(peaks[term.factors[1]]);
            (term.typical_speed, term.typical_norm) = (speed * peak, term.norm() * peak);
            if let Some(c) = term.control() {
                angles[c] = if speed > 0.0 {
                    term.typical_speed
                } else {
                    term.typical_norm
                } * duration;
            }
        }
        for (c, angle) in angles.into_iter().enumerate() {
            let (unit, period) = self.scales_in_factors(c, duration).unzip();
            let steps = Arguments::times(duration, self.steps());
            let gain = self.controls[c]
                .filter
                .as_ref()
                .map_or(1.0, |filter| filter.response(steps).iter().sum::<f64>().abs());
            let angle = (angle + unit.map_or(0.0, f64::recip)) * gain;
            self.controls[c].unit = if (1e-150..1e150).contains(&angle) {
                angle.recip()
            } else {
                1.0
            };
            self.controls[c].period = period.flatten();
        }
        Ok(())
    }

    /// [`super::model::Control`]'s unit and period from the factors that name it, found by doubling its amplitude. Other
    /// controls count as 1 there, or as near to that as their bounds allow, since a phase does nothing without a drive.
    fn scales_in_factors(&self, c: usize, duration: f64) -> Option<(f64, Option<f64>)> {
        let terms = self
            .terms
            .iter()
            .map(|term| (term, &*self.factors[term.factor(FactorSet::Training)]));
        let terms: Vec<_> = terms
            .filter(|(_, factor)| factor.symbols.contains(&Symbol::Control(c)))
            .take(64)
            .collect();
        let typical = |c: usize| {
            Some(self.constraints.max_amplitude(c))
                .filter(|x| x.is_finite())
                .map_or(1.0, |x| 0.6 * x)
        };
        let amplitudes: Vec<f64> = (0..self.controls.len())
            .filter(|_| !terms.is_empty())
            .map(typical)
            .collect();
        let typical = |c: usize| amplitudes[c];
        let value = |factor: &Factor, u: f64| {
            let value = |symbol| match symbol {
                Symbol::Control(other) => {
                    if other == c {
                        u
                    } else {
                        typical(other)
                    }
                }
                Symbol::Uncertainty(k) => {
                    0.4 * self.uncertainties[k].nominal() + 0.6 * self.uncertainties[k].range()[1]
                }
                Symbol::Parameter(k) => self.parameters[k].guess,
                Symbol::Time => 0.382 * duration,
                _ => duration,
            };
            factor.formula.at(|symbol| Complex64::from(value(symbol))).re
        };
        let speeds: Vec<f64> = terms
            .iter()
            .map(|(term, _)| term.speed() * term.control().map_or(1.0, typical))
            .collect();
        let rest = self.constraints.bounds[c].nearest_to_zero(self.slices / 2);
        let angle = |amplitude: f64| {
            let change = |factor| (value(factor, rest + 2.0 * amplitude) - value(factor, rest + amplitude)).abs();
            duration
                * terms
                    .iter()
                    .zip(&speeds)
                    .map(|((_, factor), speed)| speed * change(factor))
                    .sum::<f64>()
        };
        let scan: Vec<[f64; 2]> = (-60..=60)
            .map(|k| [2_f64.powi(k), angle(2_f64.powi(k))])
            .filter(|[_, angle]| angle.is_finite())
            .collect();
        let largest =
            Some(scan.iter().fold(0.0, |most: f64, [_, angle]| most.max(*angle))).filter(|&angle| angle > 0.0)?;
        let first_with = |wanted: f64| {
            scan.iter()
                .find(|[_, angle]| *angle >= wanted)
                .map(|[amplitude, _]| *amplitude)
        };
        let period = first_with(0.4 * largest).filter(|&amplitude| amplitude < 1e12 && scan.len() > 120);
        Some((first_with(1.0_f64.min(0.25 * largest))?, period))
    }

    /// The nominal point, and each used uncertainty at either end of its range, alone and with the others.
    pub(super) fn trial_points(&self, uses: impl Fn(usize) -> bool) -> Vec<Point> {
        let used: Vec<usize> = (0..self.uncertainties.len()).filter(|&k| uses(k)).collect();
        let moved = |which: &[usize], end: usize| {
            let mut point = self.nominal();
            which
                .iter()
                .for_each(|&k| point[k] = Signal::Steady(self.uncertainties[k].range()[end]));
            point
        };
        let groups = used.chunks(1).chain((used.len() > 1).then_some(&used[..]));
        std::iter::once(self.nominal())
            .chain(groups.flat_map(|group| [moved(group, 0), moved(group, 1)]))
            .collect()
    }
}
