//! The names and the units of a model's parts, for messages, figures and results.

use super::{Model, Role, Waveform};
use crate::document::{Expr, Named};
use crate::expr::{Symbol, has_frequency, mentions};
use crate::math::Signal;
use crate::util::words::number;
use itertools::Itertools;

/// A message lists the values of at most this many symbols.
const MAX_LISTED_SYMBOLS: usize = 20;

#[derive(Clone, Copy)]
pub struct Labels<'a> {
    pub(super) model: &'a Model,
}

impl<'a> Labels<'a> {
    pub fn title(self) -> &'a str {
        self.model.document.title.as_deref().unwrap_or("Untitled problem")
    }

    pub fn time_unit(self) -> Option<&'a str> {
        self.model.document.units.as_ref()?.time.as_deref()
    }

    pub fn control_unit(self) -> Option<&'a str> {
        self.model.document.units.as_ref()?.control.as_deref()
    }

    /// The unit that the document gives an uncertainty, or else the one that a frequency in its range implies.
    pub fn uncertainty_unit(self, k: usize) -> Option<String> {
        let document = &self.model.document;
        let entry = self.model.uncertainties[k].entry;
        let written = document.uncertainties.as_ref()?.get(entry)?;
        let index = self.model.uncertainties[..k]
            .iter()
            .filter(|other| other.entry == entry)
            .count();
        if let Some(units) = &written.units {
            return units.get(index).filter(|unit| !unit.is_empty()).cloned();
        }
        if written.unit.is_some() {
            return written.unit.clone();
        }
        let mut range = if written.names.is_some() {
            written.numbers_of(index)
        } else {
            written
                .max
                .iter()
                .chain(&written.sd)
                .chain(written.values.iter().flatten())
                .collect()
        }
        .into_iter();
        let frequency = range.find_map(|expr| match expr {
            Expr::Text(text) if has_frequency(text, &|name| document.defines(name)) => Some(text),
            _ => None,
        })?;
        let numerator = if mentions(frequency, "pi") { "rad" } else { "1" };
        Some(format!("{numerator}/{}", self.time_unit()?))
    }

    /// The key of a term in the document, such as `drift[1]`.
    pub fn place_of(self, term: usize) -> String {
        let terms = &self.model.terms;
        match terms[term].role {
            Role::Drift => format!("drift[{term}]"),
            Role::Control(c) => format!("controls[{c}]"),
            Role::Collapse | Role::Loss => {
                let earlier = terms[..term].iter().filter(|other| other.is_decay()).count();
                format!("collapse[{earlier}]")
            }
        }
    }

    /// A point in words, such as "gain = 1.1, delta = 0". A path is given by its first slice.
    pub fn describe(self, point: &[Signal]) -> String {
        let pairs = self.model.uncertainties.iter().zip(point);
        pairs
            .map(|(uncertainty, value)| format!("{} = {}", uncertainty.name, number(value.at(0))))
            .join(", ")
    }

    /// The values of some symbols, such as " at gain = 1.1, t = 2", to follow an error's message.
    pub fn describe_symbols(self, symbols: &[Symbol], value: impl Fn(Symbol) -> f64) -> String {
        if symbols.is_empty() {
            return String::new();
        }
        let assignment = |&symbol: &Symbol| format!("{} = {}", self.name(symbol), number(value(symbol)));
        format!(
            " at {}",
            symbols.iter().take(MAX_LISTED_SYMBOLS).map(assignment).join(", ")
        )
    }

    fn name(self, symbol: Symbol) -> &'a str {
        match symbol {
            Symbol::Uncertainty(k) => &self.model.uncertainties[k].name,
            Symbol::Parameter(k) => &self.model.parameters[k].name,
            Symbol::Control(c) => &self.model.controls[c].name,
            Symbol::Duration => "T",
            Symbol::Time | Symbol::Constant(_) => "t",
        }
    }

    /// Each control's values on the slices, by its name.
    pub fn named_pulse(self, pulse: &Waveform) -> Named<Vec<f64>> {
        let names = self.model.controls.iter().map(|control| control.name.clone());
        names.zip(pulse.each_control().map(<[f64]>::to_vec)).collect()
    }

    /// The values that the nominal system feels on the steps until the lines have settled, for each control that has a
    /// filter.
    pub fn named_filtered(self, pulse: &Waveform) -> Named<Vec<f64>> {
        let model = self.model;
        if !model.has_filters() {
            return Named(Vec::new());
        }
        let filtered = model.filtered(pulse);
        let steps = filtered.arguments().forward_steps();
        model
            .filters()
            .map(|(c, _)| (model.controls[c].name.clone(), filtered.control(c)[..steps].to_vec()))
            .collect()
    }

    pub fn named_parameters(self, pulse: &Waveform) -> Named<f64> {
        let names = self.model.parameters.iter().map(|parameter| parameter.name.clone());
        names.zip(pulse.parameters.iter().copied()).collect()
    }
}
