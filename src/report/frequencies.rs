//! Finds a forgotten 2π: with ħ = 1 a Hamiltonian is in radians per time, but a frequency in Hz counts cycles.

use crate::document::{Document, Expr, Shape};
use crate::expr::{has_frequency, names};
use std::collections::BTreeMap;

/// Whether an expression holds a frequency and a π, counting all that its names stand for.
#[derive(Clone, Copy, Default)]
struct Contents {
    frequency: bool,
    pi: bool,
}

impl Contents {
    fn with(self, other: Self) -> Self {
        Self {
            frequency: self.frequency || other.frequency,
            pi: self.pi || other.pi,
        }
    }
}

/// The contents of each name that the document has defined so far.
#[derive(Default)]
struct Names<'a>(BTreeMap<&'a str, Contents>);

impl Names<'_> {
    fn of<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> Contents {
        let own = |expr: &Expr| match expr {
            Expr::Number(_) => Contents::default(),
            Expr::List(items) => self.of(items),
            Expr::Text(text) => {
                let named = |name: String| {
                    self.0.get(&*name).copied().unwrap_or(Contents {
                        frequency: false,
                        pi: name == "pi",
                    })
                };
                let frequency = has_frequency(text, &|name| self.0.contains_key(name));
                names(text)
                    .into_iter()
                    .map(named)
                    .fold(Contents { frequency, pi: false }, Contents::with)
            }
        };
        exprs.into_iter().map(own).fold(Contents::default(), Contents::with)
    }
}

/// Returns the places of the Hamiltonian's terms that have a frequency and no π. A control's term counts with its guess
/// and its limits.
pub fn without_pi(document: &Document) -> Vec<String> {
    let mut known = Names::default();
    for (name, expr) in document.constants.iter().flat_map(|constants| &constants.0) {
        known.0.insert(name, known.of([expr]));
    }
    for each in document.uncertainties.iter().flatten() {
        for (index, name) in each.all_names().iter().enumerate() {
            known.0.insert(name, known.of(each.numbers_of(index)));
        }
    }
    for each in document.parameters.iter().flatten() {
        let values = each.bounds.iter().flatten().flatten().chain([&each.guess]);
        known.0.insert(&each.name, known.of(values));
    }
    let mut terms = Vec::new();
    for (c, control) in document.controls.iter().enumerate() {
        let moduli = document
            .constraints
            .iter()
            .flat_map(|limits| limits.modulus.iter().flatten());
        let limits = moduli
            .filter(|modulus| modulus.controls.contains(&control.name))
            .map(|modulus| &modulus.max);
        let formula = if let Some(Shape::Formula(formula)) = &control.shape {
            Some(formula)
        } else {
            None
        };
        let parts = control
            .guess
            .iter()
            .chain(control.bounds.iter().flatten().flatten())
            .chain(limits)
            .chain(formula);
        // The π of a guess's sine must not excuse a bound.
        let with_frequency = parts.map(|part| known.of([part])).filter(|contents| contents.frequency);
        let values = with_frequency.min_by_key(|contents| contents.pi).unwrap_or_default();
        known.0.entry(&control.name).or_insert(values);
        if let Some(operator) = &control.operator {
            let factors = known.of(control.factor.iter().chain([operator]));
            terms.push((format!("controls[{c}]"), values.with(factors)));
        }
    }
    let drift = document.drift.iter().flatten().enumerate();
    let drift = drift.map(|(k, term)| {
        let contents = known.of(term.factor.iter().chain([&term.operator]));
        (format!("drift[{k}]"), contents)
    });
    drift
        .chain(terms)
        .filter(|(_, contents)| contents.frequency && !contents.pi)
        .map(|(place, _)| place)
        .collect()
}
