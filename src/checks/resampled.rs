//! Checks whether an imported pulse survived being moved onto the problem's slices.

use super::retest::{Faithful, Retester};
use super::{Check, Kind};
use crate::advice::Cure;
use crate::compute::Activity;
use crate::document::{Imported, MAX_SLICES};
use crate::math::resample::{even_edges, resample};
use crate::math::vectors::peak;
use crate::model::Waveform;
use crate::model::rewrites::retiming::retimed;
use crate::util::words::count;

/// Uneven steps are simulated on equal ones, up to this many times as many.
const MAX_PARTS: usize = 64;

/// A file's times may be rounded by this share of the duration, as long as that is under a hundredth of a step.
const ROUNDING: f64 = 2e-6;

const QUESTION: &str = "what resampling did to the imported pulse";

/// A control on its own steps, whose edges are shares of the duration.
struct OwnSteps<'a> {
    edges: Vec<f64>,
    values: &'a [f64],
}

impl<'a> OwnSteps<'a> {
    fn even(values: &'a [f64]) -> Self {
        Self {
            edges: even_edges(1.0, values.len()),
            values,
        }
    }

    /// Returns the file's steps, if these are still what the control's slices were made from.
    fn imported(imported: &'a Imported, slices: &[f64]) -> Option<Self> {
        let mut own = Self::even(&imported.values);
        if let Some(edges) = &imported.edges {
            own.edges.clone_from(edges);
        }
        let is_valid = !own.values.is_empty() && own.edges.len() == own.values.len() + 1 && own.edges.is_sorted();
        (is_valid && own.is_source_of(slices)).then_some(own)
    }

    fn is_source_of(&self, slices: &[f64]) -> bool {
        let allowed = 1e-9 * peak(self.values);
        self.on(slices.len())
            .iter()
            .zip(slices)
            .all(|(a, b)| (a - b).abs() <= allowed)
    }

    fn on(&self, slices: usize) -> Vec<f64> {
        resample(&self.edges, self.values, &even_edges(1.0, slices))
    }

    /// Whether this many equal slices hold the control as it is.
    fn fits(&self, slices: usize) -> bool {
        let is_on_edge = |k: usize| {
            let place = self.edges[k] * slices as f64;
            self.values[k] == self.values[k - 1]
                || (place - place.round()).abs() <= (ROUNDING * slices as f64).min(0.01)
        };
        (1..self.values.len()).all(is_on_edge)
    }
}

pub async fn check(retester: &Retester<'_>) -> Option<Check> {
    let model = retester.model;
    let pulse = retester.pulse;
    let mut controls = Vec::new();
    let mut is_imported = false;
    for (written, slices) in model.document.controls.iter().zip(pulse.each_control()) {
        let imported = written.imported.as_ref();
        if imported.is_some_and(|imported| imported.values.is_empty()) && retester.subject.attempt.iterations() == 0 {
            let reason = format!(
                "The file has more than {} steps, which is the most that a problem can have.",
                count(MAX_SLICES)
            );
            return Some(Check::unchecked(Kind::Resampled, QUESTION, &reason));
        }
        let own = imported.and_then(|imported| OwnSteps::imported(imported, slices));
        is_imported |= own.is_some();
        controls.push(own.unwrap_or(OwnSteps::even(slices)));
    }
    if !is_imported {
        return None;
    }
    let least = controls.iter().map(|own| own.values.len()).max()?.min(MAX_SLICES);
    let most = (MAX_PARTS * least).min(MAX_SLICES);
    let slices = (least..most)
        .find(|&slices| controls.iter().all(|own| own.fits(slices)))
        .unwrap_or(most);
    let own = Waveform {
        slices,
        controls: controls.iter().flat_map(|own| own.on(slices)).collect(),
        ..pulse.clone()
    };
    let document = retimed(model, pulse.duration, &own);
    let cure = || Cure::new("Test on the file's own steps", document.clone());
    let advice = format!("Set `slices` to {slices}, and import the file again.");
    let retest = async {
        let faithful = Faithful {
            pulse: own,
            ..retester.faithful(document.for_simulation())?
        };
        retester.retest(&faithful, Activity::CheckingSteps).await
    };
    Some(match retest.await {
        Ok(retest) => {
            let check = retester.judge(Kind::Resampled, &retest, "on the file's own steps");
            if retest.is_doubt {
                check.explained(
                    "The imported pulse was averaged over each of the problem's slices.",
                    &advice,
                    cure(),
                )
            } else {
                check
            }
        }
        Err(error) => {
            let reason = format!("The file's own steps could not be simulated: {error}. {advice}");
            let mut check = Check::unchecked(Kind::Resampled, QUESTION, &reason);
            check.found.cure = cure();
            check
        }
    })
}
