//! Changes that checks, cures and imports make to a document.

use super::{Count, Document, Expr, Filter, Named};
use crate::model::Waveform;

impl Document {
    /// Leaves the test itself, without the searches and views that follow it.
    pub fn drop_analyses(&mut self) {
        let testing = &mut self.testing;
        (testing.worst_case, testing.adversary, testing.proof) = (None, None, None);
        (testing.views, testing.compare, testing.baselines, testing.sweep) = (None, None, None, None);
    }

    /// The system and its test alone, for simulating a pulse that is given: no guess, shapes, limits, training or analyses.
    pub fn for_simulation(&self) -> Self {
        let mut bare = Self {
            constraints: None,
            ..self.clone()
        };
        bare.drop_analyses();
        bare.controls
            .iter_mut()
            .for_each(|control| (control.guess, control.bounds, control.shape) = (None, None, None));
        (bare.training.iterations, bare.training.objective) = (Count(0), None);
        bare
    }

    /// Makes a pulse the guess. A control with a formula for its shape follows the parameters.
    pub fn set_guess(&mut self, pulse: &Waveform) {
        self.training.start = None;
        for (control, values) in self.controls.iter_mut().zip(pulse.each_control()) {
            control.guess = (!control.has_formula()).then(|| Expr::numbers(values));
        }
        for (parameter, &value) in self.parameters.iter_mut().flatten().zip(&pulse.parameters) {
            parameter.guess = Expr::Number(value);
        }
    }

    /// Gives each parameter that has one of these names that value for its guess.
    pub fn set_parameter_guesses(&mut self, values: &Named<f64>) {
        for parameter in self.parameters.iter_mut().flatten() {
            if let Some(&value) = values.get(&parameter.name) {
                parameter.guess = Expr::Number(value);
            }
        }
    }

    /// Whether a constant, an uncertainty or a parameter has this name.
    pub fn defines(&self, name: &str) -> bool {
        self.constants
            .as_ref()
            .is_some_and(|constants| constants.get(name).is_some())
            || self
                .uncertainties
                .iter()
                .flatten()
                .any(|uncertainty| uncertainty.name == name)
            || self.parameters.iter().flatten().any(|parameter| parameter.name == name)
    }

    /// The parameter that is the duration, if `duration` is its name alone.
    pub fn duration_parameter(&self) -> Option<usize> {
        let Expr::Text(text) = &self.duration else { return None };
        self.parameters
            .iter()
            .flatten()
            .position(|parameter| parameter.name == text.trim())
    }

    /// A duration that is a parameter stays one, with this for its guess.
    pub fn set_duration(&mut self, duration: f64) {
        let parameter = self
            .duration_parameter()
            .and_then(|k| self.parameters.as_mut()?.get_mut(k));
        *parameter.map_or(&mut self.duration, |parameter| &mut parameter.guess) = Expr::Number(duration);
    }

    /// With each step cut into this many. Taps keep their delays.
    pub fn subdivided(mut self, parts: usize) -> Self {
        self.substeps = Some(Count(self.substeps.map_or(1, |substeps| substeps.0) * parts as u64));
        for control in &mut self.controls {
            if let Some(Filter::Taps(taps)) = &mut control.filter {
                let gap = || std::iter::repeat_n(Expr::Number(0.0), parts - 1);
                *taps = taps
                    .drain(..)
                    .flat_map(|tap| gap().chain([tap]))
                    .skip(parts - 1)
                    .collect();
            }
        }
        self
    }
}
