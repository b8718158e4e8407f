//! Refuses a quantity in a unit of the wrong kind, such as a duration of 5 MHz or a decay rate of 40 µs.
//!
//! A number without a unit is in the problem's own units and fits anywhere. So only what the written units prove to be
//! wrong is refused.

use super::reader::Reader;
use crate::document::{Control, Document, Expr, FormulaOr, Shape};
use crate::expr::Dimension;
use crate::util::error::{Error, Result, require};
use crate::util::words::quoted;
use std::collections::BTreeMap;

/// A longer expression is a pasted matrix, and reading it a second time would be slow.
const LONGEST_TEXT: usize = 2000;

/// One factor of a rate: its key and its dimension.
struct Part {
    place: String,
    dimension: Dimension,
}

struct Checker<'a> {
    reader: &'a Reader,
    /// The dimension of each constant, parameter and uncertainty.
    names: BTreeMap<&'a str, Dimension>,
}

pub fn check(document: &Document) -> Result<()> {
    let mut checker = Checker {
        reader: &Reader::new(document)?,
        names: BTreeMap::new(),
    };
    checker.read_names(document)?;
    checker.check_times(document)?;
    checker.check_terms(document)?;
    let bandwidth = document.constraints.iter().flat_map(|limits| &limits.bandwidth);
    checker.expect(bandwidth, Dimension::FREQUENCY, "constraints.bandwidth")?;
    checker.expect(&document.testing.accept, Dimension::PLAIN, "testing.accept")?;
    checker.expect(&document.training.goal, Dimension::PLAIN, "training.goal")?;
    for (k, standard) in document.testing.baselines.iter().flatten().enumerate() {
        if let crate::document::StandardPulse::AsPlayed(played) = standard {
            for (key, time) in [("duration", &played.duration), ("beta", &played.beta)] {
                checker.expect(time, Dimension::TIME, &format!("testing.baselines[{k}].{key}"))?;
            }
        }
    }
    for (k, target) in document.target.items().iter().enumerate() {
        let place = format!("{}.weight", document.target.place("target", k));
        checker.expect(&target.weight, Dimension::PLAIN, &place)?;
    }
    Ok(())
}

/// Returns the sides of some bounds that are not open.
fn sides(bounds: &Option<Vec<Option<Expr>>>) -> impl Iterator<Item = &Expr> {
    bounds.iter().flatten().flatten()
}

impl<'a> Checker<'a> {
    /// Returns the dimension that some expressions share, as the two ends of a range do.
    fn shared<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>, place: &str) -> Result<Dimension> {
        let mut shared: Option<Dimension> = None;
        for expr in exprs {
            let own = self.dimension(expr, place)?;
            let sum = shared.map_or(Some(own), |shared| shared.plus(own));
            require!(sum.is_some(), place, "must not have both a time and a frequency");
            shared = sum;
        }
        Ok(shared.unwrap_or(Dimension::PLAIN))
    }

    fn dimension(&self, expr: &Expr, place: &str) -> Result<Dimension> {
        let scope = &self.reader.scope;
        let of_name = |name: &str| match self.names.get(name) {
            Some(&dimension) if dimension != Dimension::PLAIN => dimension,
            _ if scope.is_matrix(name) || name == "pi" || name == "i" => Dimension::PLAIN,
            _ => Dimension::Unknown,
        };
        match expr {
            Expr::Number(_) => Ok(Dimension::PLAIN),
            Expr::Text(text) if text.len() > LONGEST_TEXT => Ok(Dimension::Unknown),
            Expr::Text(text) => scope.dimension(text, &of_name).map_err(|error| error.within(place)),
            Expr::List(items) => self.shared(items.iter().collect::<Vec<_>>(), place),
        }
    }

    fn read_names(&mut self, document: &'a Document) -> Result<()> {
        for (name, expr) in document.constants.iter().flat_map(|constants| &constants.0) {
            let place = format!("constants.{}", quoted(name).trim_matches('`'));
            self.names.insert(name, self.dimension(expr, &place)?);
        }
        for (k, parameter) in document.parameters.iter().flatten().enumerate() {
            let values = sides(&parameter.bounds).chain([&parameter.guess]);
            let dimension = self.shared(values, &format!("parameters[{k}]"))?;
            self.names.insert(&parameter.name, dimension);
        }
        for (k, uncertainty) in document.uncertainties.iter().flatten().enumerate() {
            let at = |key: &str| format!("uncertainties[{k}]{key}");
            for (index, name) in uncertainty.all_names().iter().enumerate() {
                let dimension = self.shared(uncertainty.numbers_of(index), &at(""))?;
                self.names.insert(name, dimension);
            }
            self.expect(&uncertainty.correlation_time, Dimension::TIME, &at(".correlation_time"))?;
            self.expect(uncertainty.band.iter().flatten(), Dimension::FREQUENCY, &at(".band"))?;
            if let Some(FormulaOr::Table(table)) = &uncertainty.psd {
                self.expect(&table.frequencies, Dimension::FREQUENCY, &at(".psd.frequencies"))?;
            }
            self.expect(uncertainty.weights.iter().flatten(), Dimension::PLAIN, &at(".weights"))?;
        }
        Ok(())
    }

    /// Refuses expressions that are a time, a frequency or an angle, unless that is what is wanted.
    fn expect<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>, wanted: Dimension, place: &str) -> Result<()> {
        let found = self.shared(exprs, place)?;
        if let Some(noun) = found.noun() {
            let wanted_noun = wanted.noun().unwrap_or("a number without a unit");
            require!(found == wanted, place, "must be {wanted_noun}, found {noun}");
        }
        Ok(())
    }

    fn check_times(&self, document: &Document) -> Result<()> {
        self.expect([&document.duration], Dimension::TIME, "duration")?;
        self.expect(&document.settle, Dimension::TIME, "settle")?;
        for (c, control) in document.controls.iter().enumerate() {
            let Some(filter) = &control.filter else { continue };
            self.expect(
                &filter.rate,
                Dimension::FREQUENCY,
                &format!("controls[{c}].filter.rate"),
            )?;
            if let Some(FormulaOr::Table(table)) = &filter.step {
                self.expect(
                    &table.times,
                    Dimension::TIME,
                    &format!("controls[{c}].filter.step.times"),
                )?;
            }
        }
        for (k, reference) in document.testing.compare.iter().flatten().enumerate() {
            let place = format!("testing.compare[{k}].duration");
            self.expect(&reference.duration, Dimension::TIME, &place)?;
        }
        Ok(())
    }

    fn part<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>, place: String) -> Result<Part> {
        let dimension = self.shared(exprs, &place)?;
        Ok(Part { place, dimension })
    }

    fn check_terms(&self, document: &Document) -> Result<()> {
        for (k, term) in document.drift.iter().flatten().enumerate() {
            let operator = self.part([&term.operator], format!("drift[{k}].operator"))?;
            for (key, factor) in [("factor", &term.factor), ("training_factor", &term.training_factor)] {
                check_rate(&[&operator, &self.part(factor, format!("drift[{k}].{key}"))?])?;
            }
        }
        for (c, control) in document.controls.iter().enumerate() {
            self.check_control(document, control, &format!("controls[{c}]"))?;
        }
        for (k, term) in document.collapse.iter().flatten().enumerate() {
            // A jump operator stands twice in its Lindblad term.
            let operator = self.part([&term.operator], format!("collapse[{k}].operator"))?;
            let rate = self.part(&term.rate, format!("collapse[{k}].rate"))?;
            check_rate(&[&operator, &operator, &rate])?;
        }
        Ok(())
    }

    fn check_control(&self, document: &Document, control: &Control, place: &str) -> Result<()> {
        let Some(operator) = &control.operator else {
            return Ok(());
        };
        let at = |key: &str| format!("{place}.{key}");
        let operator = self.part([operator], at("operator"))?;
        let factor = self.part(&control.factor, at("factor"))?;
        let mut amplitudes = vec![
            self.part(&control.guess, at("guess"))?,
            self.part(&control.rest, at("rest"))?,
            self.part(sides(&control.bounds), at("bounds"))?,
        ];
        if let Some(Shape::Formula(formula)) = &control.shape {
            amplitudes.push(self.part([formula], at("shape"))?);
        }
        let limits = document.constraints.iter().flat_map(|limits| &limits.modulus).flatten();
        for (k, limit) in limits.enumerate() {
            if limit.controls.contains(&control.name) {
                amplitudes.push(self.part([&limit.max], format!("constraints.modulus[{k}].max"))?);
            }
        }
        // A control that is written without a unit may itself be in any, so its operator and factor prove nothing.
        let mut with_units = amplitudes.iter().filter(|part| part.dimension != Dimension::PLAIN);
        with_units.try_for_each(|amplitude| check_rate(&[&operator, &factor, amplitude]))
    }
}

/// Refuses the factors of a term of the Hamiltonian, or of a decay, if their product is a time or a frequency squared.
fn check_rate(parts: &[&Part]) -> Result<()> {
    let product = parts
        .iter()
        .fold(Dimension::PLAIN, |product, part| product.times(part.dimension, 1.0));
    let places_of = |wanted: Dimension| -> Vec<&str> {
        let found = parts.iter().filter(|part| part.dimension == wanted);
        found.map(|part| part.place.as_str()).collect()
    };
    if product == Dimension::TIME
        && let Some(&place) = places_of(Dimension::TIME).last()
    {
        let rule = "must be a rate or a frequency, found a time; the rate for a lifetime T1 is 1/T1";
        return Err(Error::new(place, rule));
    }
    if product == Dimension::Power(-2.0)
        && let [first, second] = places_of(Dimension::FREQUENCY)[..]
        && first != second
    {
        let rule = format!("must be without a unit, since it multiplies `{first}`, which is a frequency already");
        return Err(Error::new(second, rule));
    }
    Ok(())
}
