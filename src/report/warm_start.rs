//! Starts a changed problem from a pulse that was trained for a nearby one.

use super::Report;
use crate::document::Document;
use crate::model::{Model, Parameter};
use crate::plan;
use crate::training::Restoration;
use crate::util::error::{Result, require};

impl Report {
    /// Returns the problem with this pulse for its only guess, moved within the constraints. At another duration, each
    /// amplitude is scaled so that its area stays.
    pub fn warm_start(&self, mut document: Document) -> Result<Document> {
        document.training.restarts = None;
        for control in &mut document.controls {
            control.guess = None;
        }
        let model = plan::compile(document)?;
        let old = &self.attempt.pulse;
        let names = |model: &Model| {
            model
                .controls
                .iter()
                .map(|control| control.name.clone())
                .collect::<Vec<_>>()
        };
        require!(
            model.slices == old.slices && names(&model) == names(&self.model),
            "controls",
            "must be those of the pulse, on the same slices"
        );
        let known = self.model.labels().named_parameters(old);
        let carried = |own: &Parameter| own.nearest(known.get(&own.name).copied().unwrap_or(own.guess));
        let mut pulse = model.waveform_with(old.controls.clone(), model.parameters.iter().map(carried).collect());
        let scale = old.duration / pulse.duration;
        for c in model.terms.iter().filter_map(|term| term.control()) {
            for u in &mut pulse.controls[c * model.slices..][..model.slices] {
                *u *= scale;
            }
        }
        model.follow_parameters(&mut pulse);
        let mut feasible = pulse.clone();
        let is_feasible = Restoration::new(&model, pulse.duration).restore(&mut feasible, &[]);
        let mut document = model.document;
        document.set_guess(if is_feasible { &feasible } else { &pulse });
        self.pass_on_seen_seeds(&mut document);
        Ok(document)
    }
}
