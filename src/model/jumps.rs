//! The problem without its quantum jumps, which `training/loss_model.rs` trains on.

use super::reader::HERMITIAN_TOLERANCE;
use super::{Initial, Method, Model, Optimiser, Risk, Role, Term, Waveform};
use crate::document::json::compact;
use crate::document::{Document, Expr, Named};

/// It pays where a sample of the true model takes this many seconds, and this many times as long.
const LEAST_SECONDS: f64 = 2e-3;
const LEAST_GAIN: f64 = 8.0;

impl Model {
    /// About how many times as fast the problem is without jumps, where `auto` should make use of that.
    pub fn loss_model_gain(&self, pulse: &Waveform) -> Option<f64> {
        let is_auto = matches!(
            self.training.method,
            Method::Search {
                optimiser: Optimiser::Auto,
                ..
            }
        );
        let has_kets =
            !self.target.is_observable() && self.target.entries.iter().all(|entry| entry.initial == Initial::Kets);
        let kets: usize = self.target.entries.iter().map(|entry| entry.columns(false)).sum();
        let gain = 0.75 * (self.dimension * self.columns()) as f64 / kets as f64;
        let suits = is_auto && self.is_open() && has_kets && self.training.risk != Risk::Adversary;
        (suits && gain >= LEAST_GAIN && self.sample_seconds(pulse) >= LEAST_SECONDS).then_some(gain)
    }

    /// A Hermitian L and L − c give the same decay. With c the mean over the target's kets, the fewest states jump.
    fn jump_offset(&self, term: &Term) -> Option<f64> {
        let ends = self
            .target
            .entries
            .iter()
            .flat_map(|entry| [&entry.nominal.inputs, &entry.nominal.outputs].map(|kets| (entry, kets)));
        let mean =
            ends.map(|(entry, kets)| entry.weight * term.operator.between(kets, kets).re / (2 * kets.ncols()) as f64);
        (term.role == Role::Collapse && term.operator.non_hermitian_entry(HERMITIAN_TOLERANCE).is_none())
            .then(|| mean.sum())
    }

    pub fn without_jumps(&self) -> Document {
        let mut document = self.document.clone();
        document.drop_analyses();
        let text = compact(&document);
        let mut prefix = String::from("jump");
        while text.contains(&prefix) {
            prefix.push('_');
        }
        let terms = self.terms.iter().filter(|term| term.is_decay());
        for (k, (written, term)) in document.collapse.iter_mut().flatten().zip(terms).enumerate() {
            written.lost = Some(true);
            if let Some(offset) = self.jump_offset(term) {
                let shifted = Expr::Text(format!("{prefix}{k} - ({offset:?})*eye({})", self.dimension));
                let operator = std::mem::replace(&mut written.operator, shifted);
                document
                    .constants
                    .get_or_insert(Named(Vec::new()))
                    .0
                    .push((format!("{prefix}{k}"), operator));
            }
        }
        document
    }
}
