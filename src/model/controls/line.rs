//! Takes a pulse through the lines to the system, and a gradient back.

use super::filter::check_finite;
use crate::expr::{Arguments, Symbol};
use crate::math::Signal;
use crate::math::fourier::convolve;
use crate::math::vectors::dot;
use crate::model::compile::scales::trial_points;
use crate::model::{Filter, Model, Point, Waveform};
use crate::util::error::Result;
use std::borrow::Cow;
use std::iter::repeat_n;

impl Model {
    /// Each filter, with the index of its control.
    pub fn filters(&self) -> impl Iterator<Item = (usize, &Filter)> {
        self.controls
            .iter()
            .enumerate()
            .filter_map(|(c, control)| Some((c, control.filter.as_ref()?)))
    }

    pub fn has_filters(&self) -> bool {
        self.filters().next().is_some()
    }

    /// Whether each sample feels a pulse of its own.
    pub fn has_uncertain_filters(&self) -> bool {
        self.filters().any(|(_, filter)| filter.is_uncertain())
    }

    /// Whether a step response names this uncertainty.
    pub fn filters_use(&self, symbol: Symbol) -> bool {
        symbol.is_uncertain() && self.filters().any(|(_, filter)| filter.uses(symbol))
    }

    /// The nominal point, and the points with the uncertainties that a filter names at the ends of their ranges.
    pub fn extremes_of(&self, filter: &Filter) -> Vec<Point> {
        trial_points(self, &self.named_by(filter))
    }

    fn named_by(&self, filter: &Filter) -> Vec<Symbol> {
        let uncertainties = (0..self.uncertainties.len()).map(Symbol::Uncertainty);
        uncertainties.filter(|&symbol| filter.uses(symbol)).collect()
    }

    /// All steps that are simulated for this pulse, without its controls.
    pub fn steps_of<'a>(&self, pulse: &'a Waveform) -> Arguments<'a> {
        self.settle.after(Arguments {
            steps: self.pulse_steps(),
            ..pulse.arguments()
        })
    }

    /// The pulse as it is sent, with one slice for each step. The controls are at rest after T.
    pub fn sent<'a>(&self, pulse: &'a Waveform) -> Cow<'a, Waveform> {
        let on_steps = pulse.subdivided(self.substeps);
        if self.settle.steps == 0 {
            return on_steps;
        }
        let steps = self.steps_of(pulse);
        let mut controls = Vec::new();
        for (values, control) in on_steps.each_control().zip(&self.controls) {
            controls.extend(values);
            controls.extend(repeat_n(control.rest, 2 * self.settle.steps));
        }
        Cow::Owned(Waveform {
            duration: pulse.duration,
            slices: steps.steps,
            controls,
            parameters: pulse.parameters.clone(),
            settling: steps.settling,
        })
    }

    /// The pulse as the nominal system feels it, with one slice for each step.
    pub fn filtered<'a>(&self, pulse: &'a Waveform) -> Cow<'a, Waveform> {
        let mut filtered = self.sent(pulse);
        for (c, filter) in self.filters() {
            let response = filter.response(self.steps_of(pulse), &self.nominal());
            self.apply(&response, pulse, c, filtered.to_mut());
        }
        filtered
    }

    /// The pulse as the system feels it at this point of the uncertainties.
    pub fn filtered_at(&self, pulse: &Waveform, point: &[Signal]) -> Result<Waveform> {
        let steps = self.steps_of(pulse);
        let mut filtered = self.sent(pulse).into_owned();
        for (c, filter) in self.filters() {
            let response = filter.response(steps, point);
            check_finite(&response, steps, &format!("controls[{c}].filter")).map_err(|error| {
                let value = |symbol| {
                    if let Symbol::Uncertainty(k) = symbol {
                        point[k].mean()
                    } else {
                        f64::NAN
                    }
                };
                error.followed_by(&self.labels().describe_symbols(&self.named_by(filter), value))
            })?;
            self.apply(&response, pulse, c, &mut filtered);
        }
        Ok(filtered)
    }

    /// Writes control `c` of a pulse, as a line with this response delivers it, into the filtered pulse.
    fn apply(&self, response: &[f64], pulse: &Waveform, c: usize, filtered: &mut Waveform) {
        let delivered = convolve(response, &self.excursion(pulse, c));
        for (v, delivered) in filtered.control_mut(c).iter_mut().zip(delivered) {
            *v = self.controls[c].rest + delivered;
        }
    }

    /// A control less its rest, on the steps that go forward in time.
    fn excursion(&self, pulse: &Waveform, c: usize) -> Vec<f64> {
        let on_slice = |&u: &f64| repeat_n(u - self.controls[c].rest, self.substeps);
        let mut excursion: Vec<f64> = pulse.control(c).iter().flat_map(on_slice).collect();
        excursion.resize(self.steps_of(pulse).forward_steps(), 0.0);
        excursion
    }

    /// The change of the nominal filtered pulse for a change of the pulse.
    pub fn filtered_change(&self, change: &Waveform) -> Waveform {
        let moved_by_rests = |mut pulse: Waveform, sign: f64| {
            for (c, control) in self.controls.iter().enumerate() {
                for u in pulse.control_mut(c) {
                    *u += sign * control.rest;
                }
            }
            pulse
        };
        let from_rest = moved_by_rests(change.clone(), 1.0);
        moved_by_rests(self.filtered(&from_rest).into_owned(), -1.0)
    }

    /// Turns a gradient by the pulse that is felt at this point into the gradient by the pulse that is sent, on the
    /// steps from 0 to T.
    pub fn pull_back_filters(&self, pulse: &Waveform, point: &[Signal], gradient: &mut Vec<f64>) {
        let steps = self.steps_of(pulse);
        let (by_felt, by_parameters) = gradient.split_at(self.controls.len() * steps.steps);
        let mut by_sent = Vec::with_capacity(gradient.len());
        let mut by_duration = 0.0;
        for (c, by_step) in by_felt.chunks(steps.steps).enumerate() {
            let mut by_step = by_step[..steps.forward_steps()].to_vec();
            if let Some(filter) = &self.controls[c].filter {
                if self.duration.is_trained()
                    && let Some(slope) = filter.slope_by_duration(steps, point)
                {
                    by_duration += dot(&by_step, &convolve(&slope, &self.excursion(pulse, c)));
                }
                // The transpose is the same convolution, backwards in time.
                by_step.reverse();
                by_step = convolve(&filter.response(steps, point), &by_step);
                by_step.reverse();
            }
            by_sent.extend(&by_step[..self.pulse_steps()]);
        }
        by_sent.extend(by_parameters);
        *gradient = by_sent;
        if by_duration != 0.0 {
            self.duration
                .pull_back(&pulse.subdivided(self.substeps), by_duration, gradient);
        }
    }

    /// The derivative by an uncertainty through the filters, from a gradient by the pulse that is felt at this point.
    pub fn slope_through_filters(&self, pulse: &Waveform, point: &[Signal], by: usize, by_felt: &[f64]) -> f64 {
        let steps = self.steps_of(pulse);
        let through = |(c, filter): (usize, &Filter)| {
            let slope = filter.slope_by_uncertainty(steps, point, by)?;
            let by_step = &by_felt[c * steps.steps..][..steps.forward_steps()];
            Some(dot(by_step, &convolve(&slope, &self.excursion(pulse, c))))
        };
        self.filters().filter_map(through).sum()
    }
}
