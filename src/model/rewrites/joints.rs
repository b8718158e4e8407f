//! Problems without a joint distribution, on which a search or a proof can move each uncertainty on its own.

use crate::document::json::compact;
use crate::document::{Count, Distribution, Document, Expr, FormulaOr, Uncertainty};
use crate::expr::replace_names;
use crate::model::{Joint, Law, Model, Point, is_zero};
use itertools::Itertools;

/// The problem with an independent standard normal uncertainty for each principal axis of each covariance. Its
/// expressions have each name's formula in those. Its test draws the same systems. There is none without a covariance.
pub fn on_principal_axes(model: &Model) -> Option<Document> {
    let mut document = model.document.for_simulation();
    // The new names must be free.
    let text = compact(&document);
    let mut prefix = String::from("axis");
    while text.contains(&prefix) {
        prefix.push('_');
    }
    let mut formulas = Vec::new();
    let mut entries = document.uncertainties.take()?;
    for joint in model.joints.iter().rev() {
        let Law::Normal { mean, axes, .. } = &joint.law else {
            continue;
        };
        let axis_name = |a: usize| format!("{prefix}{}", joint.names.start + a + 1);
        for (index, k) in joint.names.clone().enumerate() {
            let moving = axes.iter().enumerate().filter(|(_, axis)| axis[index] != 0.0);
            let terms = moving
                .map(|(a, axis)| format!(" + ({:?})*{}", axis[index], axis_name(a)))
                .join("");
            formulas.push((
                model.uncertainties[k].name.clone(),
                format!("({:?}{terms})", mean[index]),
            ));
        }
        let entry = model.uncertainties[joint.names.start].entry;
        let written = entries[entry].clone();
        let along = |(a, axis): (usize, &Vec<f64>)| Uncertainty {
            name: axis_name(a),
            names: None,
            unit: None,
            units: None,
            distribution: Distribution::Normal,
            mean: Some(Expr::Number(0.0)),
            sd: Some(Expr::Number(f64::from(!is_zero(axis)))),
            covariance: None,
            samples: Some(Count(1)),
            ..written.clone()
        };
        entries.splice(entry..=entry, axes.iter().enumerate().map(along));
    }
    if formulas.is_empty() {
        return None;
    }
    document.uncertainties = Some(entries);
    document.testing.map_axes = None;
    let formula = |name: &str| {
        formulas
            .iter()
            .find(|(own, _)| own == name)
            .map(|(_, formula)| formula.clone())
    };
    for expr in uncertain_expressions(&mut document) {
        expr.for_each_text(&mut |text| *text = replace_names(text, &formula));
    }
    Some(document)
}

/// Every expression that may name an uncertainty.
fn uncertain_expressions(document: &mut Document) -> Vec<&mut Expr> {
    let mut all = Vec::new();
    for term in document.drift.iter_mut().flatten() {
        all.extend([&mut term.factor, &mut term.training_factor].into_iter().flatten());
    }
    for control in &mut document.controls {
        all.extend(
            [&mut control.factor, &mut control.training_factor]
                .into_iter()
                .flatten(),
        );
        if let Some(FormulaOr::Formula(step)) = control.filter.as_mut().and_then(|filter| filter.step.as_mut()) {
            all.push(step);
        }
    }
    all.extend(document.collapse.iter_mut().flatten().flat_map(|term| &mut term.rate));
    for target in document.target.items_mut() {
        let parts = [
            &mut target.initial,
            &mut target.final_state,
            &mut target.operator,
            &mut target.gate,
            &mut target.others,
        ];
        all.extend(parts.into_iter().flatten().chain(target.subspace.iter_mut().flatten()));
    }
    all
}

/// Turns a point of [`on_principal_axes`] into the values of the model's own names.
pub fn by_names(model: &Model, on_axes: &Point) -> Point {
    let mut point = on_axes.clone();
    for joint in &model.joints {
        joint.change_at_each_time(&mut point, |coordinates| joint.at_coordinates(coordinates));
    }
    point
}

/// The problem in which each of these joint distributions has only that one row.
pub fn with_single_rows(model: &Model, chosen: &[(&Joint, &[f64])]) -> Document {
    let mut document = model.document.for_simulation();
    for (joint, row) in chosen {
        let entry = model.uncertainties[joint.names.start].entry;
        if let Some(written) = document
            .uncertainties
            .as_mut()
            .and_then(|entries| entries.get_mut(entry))
        {
            written.rows = Some(vec![row.iter().copied().map(Expr::Number).collect()]);
            written.weights = None;
        }
    }
    document
}
