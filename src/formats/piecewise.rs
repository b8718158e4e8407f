//! A piecewise-constant pulse on a time grid of its own, and its way onto a problem's slices.

use super::Options;
use super::options::positive;
use crate::document::{Clock, Imported, MAX_SLICES};
use crate::expr::shifted;
use crate::math::vectors::differ;
use crate::model::{Control, Model, Waveform};
use crate::util::error::{Error, Result, require};
use crate::util::words::{count, counted, number};

pub use crate::math::resample::{even_edges, resample};

/// QuTiP writes times to six digits.
pub const TIME_ROUNDING: f64 = 2e-5;

pub struct PiecewisePulse {
    /// The times at which the steps begin and end. They increase from 0.
    pub edges: Vec<f64>,
    /// The steps of each of the problem's controls. A control that the file does not have has none.
    pub controls: Vec<Vec<f64>>,
    pub notices: Vec<String>,
    /// Whether stretching it lowers its amplitudes, so that every rotation angle stays.
    pub keeps_angles: bool,
    /// Whether it is stretched only if the user says so, because its length was inferred or given as a sample rate.
    pub asks_about_length: bool,
}

impl From<&Waveform> for PiecewisePulse {
    fn from(pulse: &Waveform) -> Self {
        Self::new(
            even_edges(pulse.duration, pulse.slices),
            pulse.each_control().map(<[f64]>::to_vec).collect(),
        )
    }
}

/// Returns whether two lists of times agree within the rounding of a pulse of this duration.
pub fn times_agree(times: &[f64], others: &[f64], duration: f64) -> bool {
    let allowed = TIME_ROUNDING * duration;
    times.iter().zip(others).all(|(a, b)| (a - b).abs() <= allowed)
}

impl PiecewisePulse {
    pub fn new(edges: Vec<f64>, controls: Vec<Vec<f64>>) -> Self {
        Self {
            edges,
            controls,
            notices: Vec::new(),
            keeps_angles: false,
            asks_about_length: false,
        }
    }

    /// Makes the pulse of a file whose equal steps last this many seconds in all.
    pub fn lasting(
        seconds: f64,
        steps: usize,
        controls: Vec<Vec<f64>>,
        model: &Model,
        options: &Options,
    ) -> Result<Self> {
        let time = options.time(model)?.ok_or_else(Options::needs_time_unit)?;
        let duration = positive(shifted(seconds, -time), "duration")?;
        Ok(Self {
            asks_about_length: true,
            ..Self::new(even_edges(duration, steps), controls)
        })
    }

    /// Resamples a pulse onto the ticks of the `sample_rate`.
    pub fn sampled(model: &Model, pulse: &Waveform, options: &Options, notes: &mut Vec<String>) -> Result<Self> {
        options.time(model)?.ok_or_else(Options::needs_time_unit)?;
        let missing = || {
            Error::new(
                "sample_rate",
                "must be given: the port plays this many samples per second",
            )
        };
        let rate = positive(options.sample_rate.ok_or_else(missing)?, "sample_rate")?;
        Self::on_clock(model, pulse, options, Clock::plain(rate), notes)
    }

    /// Resamples a pulse onto a clock's ticks, and pads it at rest to a length that the clock takes. The last of its
    /// own ticks may end after the pulse. A control that starts and ends at rest still does.
    pub fn on_clock(
        model: &Model,
        pulse: &Waveform,
        options: &Options,
        clock: Clock,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let unit = shifted(1.0, options.time(model)?.ok_or_else(Options::needs_time_unit)?);
        let seconds = pulse.duration * unit;
        let exact = seconds * clock.rate;
        let least = if model.constraints.zero_ends { 3.0 } else { 1.0 };
        let place = if options.sample_rate.is_some() {
            "sample_rate"
        } else {
            "duration"
        };
        require!(
            (least - 1e-9..=MAX_SLICES as f64).contains(&exact),
            place,
            "must give from {least} to {} samples, found {}",
            count(MAX_SLICES),
            number(exact)
        );
        let samples = clock.covering(seconds);
        let padded = clock.waveform_length(seconds)?;
        if padded > samples {
            notes.push(format!(
                "The pulse fills {}, and was padded at rest to {}, as the instrument needs.",
                counted(samples, "sample"),
                count(padded)
            ));
        }
        let length = if clock.spans(seconds, padded) {
            pulse.duration
        } else {
            padded as f64 / clock.rate / unit
        };
        let own = even_edges(pulse.duration, pulse.slices);
        let edges = even_edges(length, padded);
        let on_ticks = |(values, control): (&[f64], &Control)| {
            let rest = control.rest;
            let excursions: Vec<f64> = values.iter().map(|u| u - rest).collect();
            let mut ticks = resample(&own, &excursions, &edges);
            if samples > 2 && values[0] == rest && values[values.len() - 1] == rest {
                ticks[0] = 0.0;
                ticks[samples - 1] = 0.0;
            }
            ticks[samples..].fill(0.0);
            // Adding a rest of 0 would turn −0 into 0, and so change the text of a file.
            if rest != 0.0 {
                ticks.iter_mut().for_each(|tick| *tick += rest);
            }
            ticks
        };
        let controls = pulse.each_control().zip(&model.controls).map(on_ticks).collect();
        Ok(Self::new(edges, controls))
    }

    /// Sets the controls that have no steps to their rest, and returns them.
    pub fn fill_absent(&mut self, model: &Model) -> Vec<usize> {
        let absent: Vec<usize> = (0..self.controls.len())
            .filter(|&c| self.controls[c].is_empty())
            .collect();
        for &c in &absent {
            self.controls[c] = vec![model.controls[c].rest; self.steps()];
        }
        absent
    }

    pub fn steps(&self) -> usize {
        self.edges.len() - 1
    }

    /// Returns words such as "The pulse lasts 3 and the problem 5", if the two differ by more than rounding.
    pub fn mismatch(&self, model: &Model) -> Option<String> {
        let own = self.duration();
        let wanted = model.initial_duration();
        ((own / wanted - 1.0).abs() > 2.0 * TIME_ROUNDING)
            .then(|| format!("The pulse lasts {} and the problem {}", number(own), number(wanted)))
    }

    pub fn duration(&self) -> f64 {
        self.edges[self.edges.len() - 1]
    }

    /// Returns each control on its own steps, if `fit` must resample it. A check then simulates those steps.
    pub fn own_steps(&self, model: &Model) -> Vec<Option<Imported>> {
        let duration = self.duration();
        let steps = self.steps();
        let is_even = times_agree(&self.edges, &even_edges(duration, steps), duration);
        let scale = if self.keeps_angles {
            duration / model.initial_duration()
        } else {
            1.0
        };
        let is_exactly_even = !differ(&self.edges, &even_edges(duration, steps), 1e-13);
        let own = |values: &Vec<f64>| {
            if values.is_empty() || (is_even && steps == model.slices) {
                return None;
            }
            if steps > MAX_SLICES {
                return Some(Imported {
                    values: Vec::new(),
                    edges: None,
                });
            }
            Some(Imported {
                values: values.iter().map(|u| scale * u).collect(),
                edges: (!is_exactly_even).then(|| self.edges.iter().map(|edge| edge / duration).collect()),
            })
        };
        self.controls.iter().map(own).collect()
    }

    /// Returns the pulse on the model's slices, and what the user should know about it.
    pub fn fit(mut self, model: &Model) -> (Waveform, Vec<String>) {
        let duration = self.duration();
        let steps = self.steps();
        let outcome = if self.keeps_angles {
            for u in self.controls.iter_mut().flatten() {
                *u *= duration / model.initial_duration();
            }
            "time and rates were scaled to fit, keeping the rotation angles"
        } else {
            "it was stretched in time to fit, with its amplitudes unchanged"
        };
        if let Some(lengths) = self.mismatch(model) {
            self.notices.push(format!("{lengths}, so {outcome}."));
        }
        let slices = even_edges(duration, model.slices);
        if steps == model.slices && times_agree(&self.edges, &slices, duration) {
            return (model.waveform(self.controls.concat()), self.notices);
        }
        self.notices.push(format!(
            "The pulse was resampled from {} to {} slices, keeping its area.",
            count(steps),
            count(model.slices)
        ));
        let controls = self
            .controls
            .iter()
            .flat_map(|values| resample(&self.edges, values, &slices));
        (model.waveform(controls.collect()), self.notices)
    }
}
