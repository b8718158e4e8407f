//! Changes that checks, cures and imports make to a document.

use super::{Control, Count, Document, Expr, Filter, Named, Shape};

impl Document {
    /// Leaves the test itself, without the searches and views that follow it.
    pub fn drop_analyses(&mut self) {
        let testing = &mut self.testing;
        testing.worst_case = None;
        testing.adversary = None;
        testing.proof = None;
        testing.views = None;
        testing.compare = None;
        testing.baselines = None;
        testing.sweep = None;
    }

    /// The problem for simulating a pulse that is given. It keeps the system and its test, and has no guess, shapes,
    /// limits, training or analyses.
    pub fn for_simulation(&self) -> Self {
        let mut bare = Self {
            constraints: None,
            ..self.clone()
        };
        bare.drop_analyses();
        for control in &mut bare.controls {
            control.guess = None;
            control.bounds = None;
            control.shape = None;
            control.imported = None;
        }
        bare.training.iterations = Count(0);
        bare.training.objective = None;
        bare
    }

    /// Gives each parameter that has one of these names that value for its guess.
    pub fn set_parameter_guesses(&mut self, values: &Named<f64>) {
        for parameter in self.parameters.iter_mut().flatten() {
            if let Some(&value) = values.get(&parameter.name) {
                parameter.guess = Expr::Number(value);
            }
        }
    }

    /// The names of all uncertainties, in their order.
    pub fn uncertainty_names(&self) -> impl Iterator<Item = &String> {
        self.uncertainties.iter().flatten().flat_map(|entry| entry.all_names())
    }

    /// Whether a constant, an uncertainty or a parameter has this name.
    pub fn defines(&self, name: &str) -> bool {
        let is_constant = self.constants.iter().any(|constants| constants.get(name).is_some());
        let is_uncertainty = self.uncertainty_names().any(|other| other == name);
        let is_parameter = self.parameters.iter().flatten().any(|other| other.name == name);
        is_constant || is_uncertainty || is_parameter
    }

    /// The parameter that is the duration, if `duration` is its name alone.
    pub fn duration_parameter(&self) -> Option<usize> {
        let Expr::Text(text) = &self.duration else { return None };
        self.parameters
            .iter()
            .flatten()
            .position(|parameter| parameter.name == text.trim())
    }

    /// Sets the duration. One that is a parameter stays one, and gets this value for its guess.
    pub fn set_duration(&mut self, duration: f64) {
        match (self.duration_parameter(), &mut self.parameters) {
            (Some(k), Some(parameters)) => parameters[k].guess = Expr::Number(duration),
            _ => self.duration = Expr::Number(duration),
        }
    }

    /// The problem with each slice cut into this many slices.
    pub fn with_finer_slices(self, parts: usize) -> Self {
        let substeps = self.substeps;
        let mut finer = self.subdivided(parts);
        finer.substeps = substeps;
        finer.slices.0 *= parts as u64;
        for control in &mut finer.controls {
            let sides = control.bounds.iter_mut().flatten().flatten();
            for expr in sides.chain(&mut control.guess) {
                if let Expr::List(items) = expr {
                    *items = items
                        .drain(..)
                        .flat_map(|item| std::iter::repeat_n(item, parts))
                        .collect();
                }
            }
        }
        finer
    }

    /// The problem with each step cut into this many parts. Taps keep their delays.
    pub fn subdivided(mut self, parts: usize) -> Self {
        self.substeps = Some(Count(self.substeps.map_or(1, |substeps| substeps.0) * parts as u64));
        for control in &mut self.controls {
            if let Some(Filter { taps: Some(taps), .. }) = &mut control.filter {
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

impl Control {
    /// Whether the control follows a formula in the parameters, and so has no values of its own to train.
    pub fn has_formula(&self) -> bool {
        matches!(self.shape, Some(Shape::Formula(_)))
    }
}
