//! The numbers of a problem that a slider or a sweep can change: the duration, constants, and the ranges' widths.

use crate::document::{Document, Expr, FormulaOr, PsdTable};
use crate::expr::split_at_unit;
use crate::model::Reader;
use crate::model::{Distribution, Model};
use crate::util::error::{Error, Result};
use crate::util::words::{find_name, rounded};
use serde::Serialize;

/// A number, and the expression that it stands in.
#[derive(Debug, Serialize)]
pub struct Quantity {
    /// The name is `duration`, or that of a constant or an uncertainty.
    pub name: String,
    pub label: String,
    /// The value is measured in `unit`.
    pub value: f64,
    pub unit: Option<String>,
    #[serde(skip)]
    place: Place,
    /// The text before and after the number, if the number is written with a unit.
    #[serde(skip)]
    around: Option<[String; 2]>,
}

#[derive(Debug)]
enum Place {
    Duration,
    Constant(usize),
    Deviation(usize),
    /// A noise with this density, which gives it that standard deviation.
    Density(usize, FormulaOr<PsdTable>, f64),
    /// A uniform range, and its middle.
    HalfWidth(usize, f64),
    /// Listed values, with their middle and the offset of each in half-widths.
    Spread(usize, f64, Vec<f64>),
}

/// Drops the last digits, in which 1 − 0.15 differs from 0.85.
fn tidy(x: f64) -> f64 {
    rounded(x, 14).parse().unwrap_or(x)
}

/// A density times a number. A text that was scaled before gets a new number, and no further brackets.
fn scaled(psd: &FormulaOr<PsdTable>, scale: f64) -> FormulaOr<PsdTable> {
    let times = |expr: &Expr| match expr {
        Expr::Number(x) => Expr::Number(tidy(scale * x)),
        Expr::Text(text) => {
            let (before, inner) = split_scale(text).unwrap_or((1.0, text));
            Expr::Text(format!("{}*({inner})", rounded(scale * before, 14)))
        }
        Expr::List(_) => expr.clone(),
    };
    match psd {
        FormulaOr::Formula(formula) => FormulaOr::Formula(times(formula)),
        FormulaOr::Table(table) => FormulaOr::Table(PsdTable {
            frequencies: table.frequencies.clone(),
            values: table.values.iter().map(times).collect(),
        }),
    }
}

/// Splits a text of the form `number*(inner)`.
fn split_scale(text: &str) -> Option<(f64, &str)> {
    let (number, rest) = text.split_once("*(")?;
    let inner = rest.strip_suffix(')')?;
    let mut depth = 0_usize;
    for character in inner.chars() {
        depth = (depth + usize::from(character == '(')).checked_sub(usize::from(character == ')'))?;
    }
    Some((number.parse().ok()?, inner))
}

impl Quantity {
    /// An expression with one number in a unit keeps its form, and that number is the quantity. Any other expression
    /// counts as its value.
    fn new(name: &str, label: &str, place: Place, written: Option<&Expr>, value: f64, unit: Option<String>) -> Self {
        let plain = Self {
            name: name.into(),
            label: label.into(),
            value,
            unit,
            place,
            around: None,
        };
        let Some(Expr::Text(text)) = written else { return plain };
        let Some((before, value, unit, after)) = split_at_unit(text) else {
            return plain;
        };
        let factor = before.replace('π', "pi").replace([' ', '*', '×'], "");
        let label = match (&*factor, after.trim() == unit) {
            ("", true) => plain.label.clone(),
            ("2pi", true) => format!("{label}/2π"),
            _ => format!("x in {label} = {before}x{after}"),
        };
        Self {
            label,
            value,
            unit: Some(unit),
            around: Some([before, after]),
            ..plain
        }
    }

    /// Writes a new value into a document. A duration that is a parameter is held at the value, and no longer
    /// minimised.
    pub fn set(&self, document: &mut Document, value: f64) {
        let own = match &self.around {
            Some([before, after]) => Expr::Text(format!("{before}{}{after}", rounded(value, 15))),
            None => Expr::Number(value),
        };

        let length = document.duration_parameter();
        let constants = document.constants.as_mut();
        let ranges = document.uncertainties.as_deref_mut();
        match (&self.place, constants, ranges) {
            (Place::Duration, ..) => match length.zip(document.parameters.as_mut()) {
                Some((k, parameters)) => {
                    document.training.minimise.take_if(|name| *name == parameters[k].name);
                    parameters[k].bounds = Some(vec![Some(own.clone()); 2]);
                    parameters[k].guess = own;
                }
                None => document.duration = own,
            },
            (&Place::Constant(k), Some(constants), _) => constants.0[k].1 = own,
            (&Place::Deviation(k), _, Some(ranges)) => ranges[k].sd = Some(own),
            (Place::Density(k, psd, sd), _, Some(ranges)) => ranges[*k].psd = Some(scaled(psd, (value / sd).powi(2))),
            (&Place::HalfWidth(k, middle), _, Some(ranges)) => {
                let [min, max] = match own {
                    Expr::Text(ref text) if text.contains(['+', '-', '−']) => [Expr::Text(format!("-({text})")), own],
                    Expr::Text(ref text) => [Expr::Text(format!("-{text}")), own],
                    _ => [middle - value, middle + value].map(|end| Expr::Number(tidy(end))),
                };
                ranges[k].min = Some(min);
                ranges[k].max = Some(max);
            }
            (Place::Spread(k, middle, offsets), _, Some(ranges)) => {
                ranges[*k].values = Some(offsets.iter().map(|x| Expr::Number(tidy(middle + value * x))).collect());
            }
            _ => {}
        }
    }
}

impl Quantity {
    /// Every quantity that the problem has.
    pub fn all(model: &Model) -> Vec<Self> {
        let mut all = Vec::from_iter(Self::duration(model));
        all.extend(Self::constants(&model.document));
        all.extend((0..model.uncertainties.len()).filter_map(|k| Self::width(model, k)));
        all
    }

    /// A duration that is a formula in parameters is no quantity.
    fn duration(model: &Model) -> Option<Self> {
        let document = &model.document;
        if model.duration.is_trained() && document.duration_parameter().is_none() {
            return None;
        }
        let unit = model.labels().time_unit().map(String::from);
        let value = model.initial_duration();
        Some(Self::new(
            "duration",
            "Duration",
            Place::Duration,
            Some(&document.duration),
            value,
            unit,
        ))
    }

    /// The constants that are real numbers.
    fn constants(document: &Document) -> Vec<Self> {
        let mut all = Vec::new();
        if let Some(constants) = &document.constants
            && let Ok(reader) = Reader::new(document)
        {
            for (k, (name, written)) in constants.0.iter().enumerate() {
                if let Ok(value) = reader.real(&Expr::Text(name.clone()), "") {
                    all.push(Self::new(
                        &distinct_name(name, "constants"),
                        name,
                        Place::Constant(k),
                        Some(written),
                        value,
                        None,
                    ));
                }
            }
        }
        all
    }

    /// The width of an uncertainty. A list of one value has none, and neither has a name of a joint distribution.
    fn width(model: &Model, k: usize) -> Option<Self> {
        let uncertainty = &model.uncertainties[k];
        let entry = uncertainty.entry;
        let written = model.document.uncertainties.as_ref()?.get(entry)?;
        if written.names.is_some() {
            return None;
        }
        let [low, high] = uncertainty.range();
        let middle = (low + high) / 2.0;
        let half = tidy((high - low) / 2.0);
        let name = distinct_name(&uncertainty.name, "uncertainties");
        let quantity = |noun: &str, place, written, value| {
            let label = format!("{noun} of {}", uncertainty.name);
            Self::new(&name, &label, place, written, value, model.labels().uncertainty_unit(k))
        };
        match &uncertainty.distribution {
            Distribution::Normal { sd, .. } | Distribution::Noise { sd, .. } => {
                let place = match &written.psd {
                    Some(psd) => Place::Density(entry, psd.clone(), *sd),
                    None => Place::Deviation(entry),
                };
                Some(quantity("Deviation", place, written.sd.as_ref(), *sd))
            }
            Distribution::Uniform { .. } => {
                // The upper end of a range that is centred on 0 is its half-width, as the user wrote it.
                let written_half = if middle == 0.0 { written.max.as_ref() } else { None };
                Some(quantity(
                    "Half-width",
                    Place::HalfWidth(entry, middle),
                    written_half,
                    half,
                ))
            }
            Distribution::Values { values, .. } if half > 0.0 => {
                let offsets = values.iter().map(|x| (x - middle) / half).collect();
                Some(quantity(
                    "Half-width",
                    Place::Spread(entry, middle, offsets),
                    None,
                    half,
                ))
            }
            Distribution::Values { .. } => None,
        }
    }

    /// The quantity with this name. `place` is the key under which the name is written.
    pub fn named(model: &Model, name: &str, place: &str) -> Result<Quantity> {
        let mut all = Self::all(model);
        let rule = "must be `duration`, unless that is a formula in parameters, \
                    or name an uncertainty that is not joint or a constant that is a real number";
        let k = find_name(name, all.iter().map(|quantity| quantity.name.as_str()))
            .map_err(|found| Error::new(place, format!("{rule}, found {found}")))?;
        Ok(all.swap_remove(k))
    }
}

/// A constant or an uncertainty that is itself called `duration` goes by its full key.
fn distinct_name(name: &str, list: &str) -> String {
    if name == "duration" {
        format!("{list}.{name}")
    } else {
        name.into()
    }
}
