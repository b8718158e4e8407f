//! Which problems the proofs cover, and which can be trained against the worst error that varies in time.

use crate::expr::Symbol;
use crate::model::{FactorSet, Initial, Model, Risk};
use crate::util::error::{Error, Result};

/// The feature of the problem that neither proof covers, in words that can follow "for".
pub fn beyond_proofs(model: &Model) -> Option<&'static str> {
    if model.target.depends_on(Symbol::is_uncertain) {
        Some("a target that depends on an uncertainty")
    } else if model.target.fits_z_to_each() {
        Some("a gate whose `free_z` is `each`")
    } else if model.has_uncertain_filters() {
        Some("a filter that depends on an uncertainty")
    } else if model.performance_limits[1].is_infinite() {
        Some("an observable target that depends on a parameter")
    } else {
        None
    }
}

/// The feature of the problem that the bound over all paths does not cover, in words that can follow "for".
pub fn beyond_path_bound(model: &Model) -> Option<&'static str> {
    beyond_proofs(model).or(match model.target.only() {
        None => Some("a list of targets"),
        Some(entry) if entry.initial == Initial::Deviation => Some("a traceless `initial`"),
        Some(entry) if entry.fixed_phase && !entry.has_root() => Some("a gate with a fixed phase"),
        Some(_) => None,
    })
}

/// Training on that bound also needs a fixed duration, a fixed initial state, and no cost on the states on the way.
fn beyond_adversary(model: &Model) -> Option<String> {
    if let Some(feature) = beyond_path_bound(model) {
        Some(feature.into())
    } else if model.duration.is_trained() {
        Some("a trained `duration`".into())
    } else if let Some(cost) = model.costs.first_running() {
        Some(format!("`{}`", cost.key()))
    } else if model.target.entries[0].inputs_vary() {
        Some("initial states that depend on a parameter".into())
    } else {
        None
    }
}

/// Refuses the objective `adversary` where its bound does not hold. It rests on fixed bounds of all factors.
pub(super) fn check_adversary(model: &Model) -> Result<()> {
    if model.training.risk != Risk::Adversary {
        return Ok(());
    }
    let refuse = |reason: String| {
        Err(Error::new(
            "training.objective",
            format!("must not be `adversary` {reason}"),
        ))
    };
    if let Some(feature) = beyond_adversary(model) {
        return refuse(format!(
            "for {feature}, which its bound over all paths does not cover; `worst` does"
        ));
    }
    for term in &model.terms {
        let factor = &model.factors[term.factor(FactorSet::Training)];
        let place = &factor.place;
        if factor.follows_pulse {
            return refuse(format!(
                "here: it needs fixed bounds on {place}, which names a control or a parameter"
            ));
        }
        if factor.enclosure(model).bounds.is_none() {
            return refuse(format!("here: interval arithmetic finds no bound on {place}"));
        }
    }
    Ok(())
}
