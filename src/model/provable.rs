//! What the proofs cover, and with them the training for the worst path.

use super::{FactorSet, Initial, Model, Risk};
use crate::expr::Symbol;
use crate::util::error::{Error, Result};

impl Model {
    /// What neither proof covers, in words that can follow "for".
    pub fn beyond_proofs(&self) -> Option<&'static str> {
        let varies = self
            .target
            .depends_on(Symbol::is_uncertain)
            .then_some("a target that depends on an uncertainty");
        let is_open_ended = self.performance_limits[1]
            .is_infinite()
            .then_some("an observable target that depends on a parameter");
        varies.or(is_open_ended)
    }

    /// The same for the bound over all paths, which takes one target at a time.
    pub fn beyond_path_bound(&self) -> Option<&'static str> {
        let entry = &self.target.entries[0];
        self.beyond_proofs()
            .or(self.target.only().is_none().then_some("a list of targets"))
            .or((entry.initial == Initial::Deviation).then_some("a traceless `initial`"))
            .or((entry.fixed_phase && !entry.has_root()).then_some("a gate with a fixed phase"))
    }

    /// Training for the worst path rests on fixed bounds of the factors, and on a fixed initial state.
    pub(super) fn check_adversary(&self) -> Result<()> {
        if self.training.risk != Risk::Adversary {
            return Ok(());
        }
        let refuse = |reason: String| {
            Err(Error::new(
                "training.objective",
                format!("must not be `adversary` {reason}"),
            ))
        };
        let beyond = self
            .beyond_path_bound()
            .or(self.duration.is_trained().then_some("a trained `duration`"))
            .or((!self.constraints.avoid.is_empty()).then_some("`constraints.avoid`"))
            .or(self.target.entries[0]
                .inputs_vary()
                .then_some("initial states that depend on a parameter"));
        if let Some(beyond) = beyond {
            return refuse(format!(
                "for {beyond}, which its bound over all paths does not cover; `worst` does"
            ));
        }
        for factor in self
            .terms
            .iter()
            .map(|term| &self.factors[term.factor(FactorSet::Training)])
        {
            if factor.follows_pulse {
                return refuse(format!(
                    "here: it needs fixed bounds on {}, which names a control or a parameter",
                    factor.place
                ));
            }
            if factor.enclosure(self).bounds.is_none() {
                return refuse(format!("here: interval arithmetic finds no bound on {}", factor.place));
            }
        }
        Ok(())
    }
}
