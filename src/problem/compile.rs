//! Document → [`Model`], refusing whatever is past a limit before its memory is taken.

use super::document::{self, Sampling};
use super::enclosure::Enclosure;
use super::factor::Factor;
use super::json::{Source, check_version};
use super::model::{Control, Term};
use super::plans::{TestingPlan, TrainingPlan};
use super::reader::{Reader, within};
use super::{
    Constraints, Count, Document, Expr, FactorSet, MAX_SLICES, Model, Operator, Reference, Risk, Role, Target,
    Uncertainty,
};
use crate::error::{Error, Result, require};
use crate::expr::{Formula, MAX_DIMENSION, Scope, Symbol, Tabulated, Variables};
use crate::words::{complex, count, number, quoted, suggestion};
use num_complex::Complex64;

const MAX_OPEN_DIMENSION: usize = 32;
const MAX_CONTROLS: usize = 64;
const MAX_UNCERTAINTIES: usize = 16;
pub const MAX_REFERENCES: usize = 16;
pub const MAX_STEPS: usize = 1_000_000;
const MAX_TERMS: usize = 10_000;

/// A factor before it is tabulated: its formula, its place, and whether it is a decay rate.
type FactorSource = (Formula, String, bool);

impl Model {
    /// Reads a problem to run, or the problem within a result.
    pub fn from_json(text: &str) -> Result<Self> {
        Self::to_run(Source::new(text)?.document()?)
    }

    /// Also refuses a problem whose factors are invalid in a part of the ranges. A result of one still opens.
    pub fn to_run(document: Document) -> Result<Self> {
        let model = Self::new(document)?;
        model.fault().cloned().map_or(Ok(model), Err)
    }

    /// A part of the ranges in which a factor or a rate is invalid.
    pub fn fault(&self) -> Option<&Error> {
        self.factors.iter().find_map(|factor| factor.enclosure.fault.as_ref())
    }

    pub fn new(document: Document) -> Result<Self> {
        check_version(document.version)?;
        check_counts(&document)?;
        let slices = within(document.slices, 1, MAX_SLICES, "slices")?;
        let substeps = within(document.substeps.unwrap_or(Count(1)), 1, MAX_STEPS / slices, "substeps")?;
        let (reader, duration) = reader(&document)?;
        let on_grid = matches!(document.training.sampling, None | Some(Sampling::Grid));
        let read = |(k, written)| Uncertainty::read(&reader, written, on_grid, &format!("uncertainties[{k}]"));
        let uncertainties: Vec<_> =
            document.uncertainties.iter().flatten().enumerate().map(read).collect::<Result<_>>()?;
        let (terms, sources) = terms(&reader, &document)?;
        let target = Target::read(&reader, &document.target, terms.iter().any(|term| term.role == Role::Collapse))?;
        let unread = |control: &document::Control| Control { name: control.name.clone(), guess: None, unit: 1.0 };
        let mut model = Self {
            dimension: reader.dimension,
            duration,
            slices,
            substeps,
            terms,
            factors: Vec::new(),
            references: Vec::new(),
            controls: document.controls.iter().map(unread).collect(),
            performance_range: [0.0, 1.0],
            constraints: Constraints::read(&reader, &document, duration, slices)?,
            training: TrainingPlan::read(&reader, &document.training, &uncertainties)?,
            testing: TestingPlan::read(&reader, &document.testing, &uncertainties, &target)?,
            uncertainties,
            target,
            document,
        };
        model.check_memory()?;
        let times: Vec<f64> = (0..slices).map(|q| model.time(q)).collect();
        let step_times: Vec<f64> = (0..model.steps()).map(|step| model.step_time(step)).collect();
        for (formula, place, is_rate) in sources {
            charge(&reader, &formula, 10 * if formula.uses(Symbol::Time) { step_times.len() } else { slices }, &place)?;
            let tabulated = Tabulated::new(&formula, &step_times);
            model.factors.push(Factor { tabulated, formula, place, is_rate, enclosure: Enclosure::default() });
        }
        for (c, written) in model.document.controls.iter().enumerate() {
            let read = |expr| guess(&reader, expr, &times, &format!("controls[{c}].guess"));
            model.controls[c].guess = written.guess.as_ref().map(read).transpose()?;
        }
        model.measure_scales()?;
        model.check_adversary()?;
        let written_guess = |c: usize| {
            model.controls[c].guess.clone().unwrap_or_else(|| vec![model.constraints.nearest_to_zero(c); slices])
        };
        model.check_angle(&model.waveform((0..model.controls.len()).flat_map(written_guess).collect()))?;
        model.references = references(&reader, &model, &times)?;
        model.performance_range = model.target.performance_range();
        Ok(model)
    }

    /// Training for the worst path rests on bounds of the Hamiltonian's factors.
    fn check_adversary(&self) -> Result<()> {
        for term in self.terms.iter().filter(|_| self.training.risk == Risk::Adversary) {
            let factor = &self.factors[term.factor(FactorSet::Training)];
            require!(
                factor.enclosure.bounds.is_some(),
                "training.objective",
                "must not be `adversary` here: interval arithmetic finds no bound on {}",
                factor.place
            );
        }
        Ok(())
    }
}

fn check_counts(document: &Document) -> Result<()> {
    let lists = [
        ("controls", document.controls.len(), MAX_CONTROLS),
        ("uncertainties", document.uncertainties.as_ref().map_or(0, Vec::len), MAX_UNCERTAINTIES),
        ("drift", document.drift.as_ref().map_or(0, Vec::len), MAX_TERMS),
        ("testing.compare", document.testing.compare.as_ref().map_or(0, Vec::len), MAX_REFERENCES),
        ("collapse", document.collapse.as_ref().map_or(0, Vec::len), MAX_TERMS),
    ];
    for (place, found, most) in lists {
        require!(found <= most, place, "must have at most {} entries, found {}", count(most), count(found));
    }
    require!(!document.controls.is_empty(), "controls", "must have at least one control, found none");
    for (c, control) in document.controls.iter().enumerate() {
        let place = format!("controls[{c}].name");
        require!(!control.name.trim().is_empty(), place, "must not be empty");
        let repeated = document.controls[..c].iter().any(|other| other.name == control.name);
        require!(!repeated, place, "must be a new name, but {} is a duplicate", quoted(&control.name));
    }
    Ok(())
}

fn dimension(document: &Document) -> Result<usize> {
    require!(!document.dims.is_empty(), "dims", "must list at least one subsystem size, found none");
    let mut product = 1.0;
    for (k, size) in document.dims.iter().enumerate() {
        product *= within(*size, 1, MAX_DIMENSION, &format!("dims[{k}]"))? as f64;
    }
    let open = document.collapse.as_ref().is_some_and(|terms| !terms.is_empty());
    let (most, kind) = if open { (MAX_OPEN_DIMENSION, " for an open system") } else { (MAX_DIMENSION, "") };
    require!(
        (2.0..=most as f64).contains(&product),
        "dims",
        "must give a dimension from 2 to {most}{kind}, found {}",
        number(product)
    );
    Ok(product as usize)
}

/// The duration may use constants, and constants may use T. So when a constant fails, T is evaluated and the constant
/// is tried again.
pub(super) fn reader(document: &Document) -> Result<(Reader, f64)> {
    let mut reader = Reader { scope: Scope::new(), dimension: dimension(document)? };
    for (k, uncertainty) in document.uncertainties.iter().flatten().enumerate() {
        reader
            .scope
            .declare_uncertainty(&uncertainty.name)
            .map_err(|error| error.within(&format!("uncertainties[{k}].name")))?;
    }
    let set_duration = |reader: &mut Reader| {
        reader.positive(&document.duration, "duration").inspect(|&duration| reader.scope.set_duration(duration))
    };
    for (name, expr) in document.constants.iter().flat_map(|constants| &constants.0) {
        let place = format!("constants.{}", quoted(name).trim_matches('`'));
        let value = reader.value(expr, &place).or_else(|error| match set_duration(&mut reader) {
            Ok(_) => reader.value(expr, &place),
            Err(_) => Err(error),
        })?;
        reader.scope.define(name, value).map_err(|error| error.within(&place))?;
    }
    let duration = set_duration(&mut reader)?;
    Ok((reader, duration))
}

fn terms(reader: &Reader, document: &Document) -> Result<(Vec<Term>, Vec<FactorSource>)> {
    let mut sources: Vec<FactorSource> = Vec::new();
    let mut share = |expr: Option<&Expr>, place: String, is_rate: bool| -> Result<usize> {
        let formula = reader.formula(expr.unwrap_or(&Expr::Number(1.0)), Variables::TimeAndUncertainties, &place)?;
        charge(reader, &formula, sources.len(), &place)?;
        let known = sources.iter().position(|source| source.0 == formula && source.2 == is_rate);
        Ok(known.unwrap_or_else(|| {
            sources.push((formula, place, is_rate));
            sources.len() - 1
        }))
    };
    let drift = document.drift.iter().flatten().enumerate();
    let drift = drift.map(|(k, d)| (Role::Drift, format!("drift[{k}]"), &d.operator, &d.factor, &d.training_factor));
    let controls = document.controls.iter().enumerate();
    let controls =
        controls.map(|(k, c)| (Role::Control(k), format!("controls[{k}]"), &c.operator, &c.factor, &c.training_factor));
    let mut terms = Vec::new();
    for (role, place, operator, factor, training_factor) in drift.chain(controls) {
        let operator = Operator::new(&reader.hermitian(operator, &format!("{place}.operator"))?);
        let testing = share(factor.as_ref(), format!("{place}.factor"), false)?;
        let training = share(training_factor.as_ref().or(factor.as_ref()), format!("{place}.training_factor"), false)?;
        terms.push(Term::new(role, operator, [training, testing]));
    }
    for (k, collapse) in document.collapse.iter().flatten().enumerate() {
        let matrix = reader.square(&collapse.operator, reader.dimension, "dims", &format!("collapse[{k}].operator"))?;
        let rate = share(Some(&collapse.rate), format!("collapse[{k}].rate"), true)?;
        terms.push(Term::new(Role::Collapse, Operator::new(&matrix), [rate; 2]));
    }
    Ok((terms, sources))
}

fn charge(reader: &Reader, formula: &Formula, evaluations: usize, place: &str) -> Result<()> {
    reader.scope.spend(formula.size().saturating_mul(evaluations)).map_err(|error| error.within(place))
}

fn guess(reader: &Reader, expr: &Expr, times: &[f64], place: &str) -> Result<Vec<f64>> {
    if let Expr::List(values) = expr {
        require!(
            values.len() == times.len(),
            place,
            "must have {} numbers, one for each slice, found {}",
            count(times.len()),
            count(values.len())
        );
        return reader.reals(values, place);
    }
    let formula = reader.formula(expr, Variables::Time, place)?;
    charge(reader, &formula, 2 * times.len(), place)?;
    let value = |&t: &f64| match formula.at(t, |_| Complex64::ZERO) {
        z if z.is_finite() && z.re.abs() < 1e150 && z.im.abs() <= 1e-12 * z.re.abs() => Ok(z.re),
        z => Err(Error::new(place, format!("must be real and finite, but is {} at t = {}", complex(z), number(t)))),
    };
    times.iter().map(value).collect()
}

fn references(reader: &Reader, model: &Model, times: &[f64]) -> Result<Vec<Reference>> {
    let names = || model.controls.iter().map(|control| control.name.as_str());
    let read = |(k, written): (usize, &document::Reference)| {
        let place = format!("testing.compare[{k}].pulse");
        for (name, _) in &written.pulse.0 {
            require!(
                names().any(|known| known == name),
                place,
                "must name controls, found {}{}",
                quoted(name),
                suggestion(name, names())
            );
        }
        let control = |name| {
            guess(reader, written.pulse.get(name).unwrap_or(&Expr::Number(0.0)), times, &format!("{place}.{name}"))
        };
        let pulse = model.waveform(names().map(control).collect::<Result<Vec<_>>>()?.concat());
        model.check_angle(&pulse).map_err(|error| Error::new(&place, error.to_string()))?;
        Ok(Reference { label: written.label.clone(), pulse })
    };
    model.document.testing.compare.iter().flatten().enumerate().map(read).collect()
}
