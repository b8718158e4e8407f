//! The problem without its quantum jumps, which is a cheaper model to train on.

use crate::document::json::compact;
use crate::document::{Document, Expr, Named};
use crate::model::compile::reader::HERMITIAN_TOLERANCE;
use crate::model::{Model, Role, Term};

/// The problem in which every collapse term is a loss, so that kets can be propagated.
pub fn without_jumps(model: &Model) -> Document {
    let mut document = model.document.clone();
    document.drop_analyses();
    // A shifted operator refers to the original as a new constant, whose name must be free.
    let text = compact(&document);
    let mut prefix = String::from("jump");
    while text.contains(&prefix) {
        prefix.push('_');
    }
    let terms = model.terms.iter().filter(|term| term.is_decay());
    for (k, (written, term)) in document.collapse.iter_mut().flatten().zip(terms).enumerate() {
        written.lost = Some(true);
        if let Some(offset) = best_offset(model, term) {
            let shifted = Expr::Text(format!("{prefix}{k} - ({offset:?})*eye({})", model.dimension));
            let original = std::mem::replace(&mut written.operator, shifted);
            let Named(constants) = document.constants.get_or_insert(Named(Vec::new()));
            constants.push((format!("{prefix}{k}"), original));
        }
    }
    document
}

/// A Hermitian L and L − c give the same decay. The fewest states jump when c is the mean of L over the target's kets.
fn best_offset(model: &Model, term: &Term) -> Option<f64> {
    if term.role != Role::Collapse || term.operator.non_hermitian_entry(HERMITIAN_TOLERANCE).is_some() {
        return None;
    }
    let means = model.target.entries.iter().flat_map(|entry| {
        let ends = [&entry.nominal.inputs, &entry.nominal.outputs];
        ends.map(|kets| entry.weight * term.operator.between(kets, kets).re / (2 * entry.gate_levels()) as f64)
    });
    Some(means.sum())
}
