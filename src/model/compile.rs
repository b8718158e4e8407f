//! Document → [`Model`], refusing whatever is past a limit before its memory is taken.

use super::compiled::{Control, Term};
use super::factor::Factor;
use super::filter::Filter;
use super::parameters::{Duration, Parameter};
use super::plans::{TestingPlan, TrainingPlan};
use super::reader::{Reader, only, within};
use super::{Constraints, Form, Model, Role, Target, Uncertainty};
use crate::document::json::{Source, check_version};
use crate::document::{self, Count, Document, Expr, MAX_SLICES, Sampling};
use crate::expr::{Arguments, Formula, Scope, Symbol, Unit, Variables, mentions};
use crate::math::MAX_DIMENSION;
use crate::util::error::{Error, Result, require};
use crate::util::words::{count, number, quoted};
use std::sync::Arc;

const MAX_OPEN_DIMENSION: usize = 64;
const MAX_CONTROLS: usize = 64;
const MAX_PARAMETERS: usize = 1_000;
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
        model.fault().map_or_else(|| model.check_sweep(), Err).map(|()| model)
    }

    /// A part of the ranges in which a factor or a rate is invalid, or a control or a minimised parameter that does nothing.
    pub fn fault(&self) -> Option<Error> {
        let is_idle = |&c: &usize| {
            self.document.controls[c].operator.is_none()
                && !self
                    .factors
                    .iter()
                    .any(|factor| factor.symbols.contains(&Symbol::Control(c)))
        };
        let idle = (0..self.controls.len()).find(is_idle).map(|c| {
            let name = quoted(&self.controls[c].name);
            let rule = format!("must be given, since no factor or rate uses the control {name}; there, its name counts only if nothing else has it");
            Error::new(format!("controls[{c}].operator"), rule)
        });
        let unused = self.training.minimise.filter(|&k| !self.uses_parameter(k));
        let idle =
            idle.or(unused.map(|_| Error::new("training.minimise", "must name a parameter that something depends on")));
        let mut factors = self.factors.iter().filter(|factor| self.has_guess_for(factor));
        idle.or_else(|| factors.find_map(|factor| factor.enclosure(self).fault.clone()))
    }

    /// False if it names a control whose guess will be random.
    pub(super) fn has_guess_for(&self, factor: &Factor) -> bool {
        !factor
            .symbols
            .iter()
            .any(|&symbol| matches!(symbol, Symbol::Control(c) if self.controls[c].guess.is_none()))
    }

    pub fn new(document: Document) -> Result<Self> {
        check_version(document.version)?;
        check_counts(&document)?;
        let slices = within(document.slices, 1, MAX_SLICES, "slices")?;
        let substeps = within(document.substeps.unwrap_or(Count(1)), 1, MAX_STEPS / slices, "substeps")?;
        let reader = reader(&document)?;
        let parameters = Parameter::read_all(&reader, &document)?;
        let duration = Duration::read(&reader, &document.duration, &parameters)?;
        let guesses: Vec<f64> = parameters.iter().map(|parameter| parameter.guess).collect();
        let times = Arguments {
            parameters: &guesses,
            ..Arguments::times(duration.at(&guesses), slices)
        };
        let on_grid = matches!(document.training.sampling, None | Some(Sampling::Grid));
        // A duration that is trained draws the same noise whatever its guess.
        let longest = duration.range[1].min(1e6 * duration.range[0]);
        let read = |(k, written)| Uncertainty::read(&reader, written, on_grid, longest, &format!("uncertainties[{k}]"));
        let uncertainties: Vec<_> = document
            .uncertainties
            .iter()
            .flatten()
            .enumerate()
            .map(read)
            .collect::<Result<_>>()?;
        let (terms, sources) = terms(&reader, &document)?;
        let nominal = |symbol| {
            if let Symbol::Uncertainty(k) = symbol {
                uncertainties[k].nominal()
            } else {
                times.value(symbol, 0)
            }
        };
        let target = Target::read(&reader, &document.target, &nominal, is_open(&document))?;
        let constraints = Constraints::read(&reader, &document, &duration, times)?;
        let read = |(c, written)| {
            control(
                &reader,
                written,
                times,
                substeps,
                constraints.frozen_slices(c),
                &format!("controls[{c}]"),
            )
        };
        let mut model = Self {
            dimension: reader.dimension,
            slices,
            substeps,
            terms,
            factors: Vec::new(),
            references: Vec::new(),
            controls: document.controls.iter().enumerate().map(read).collect::<Result<_>>()?,
            performance_range: [0.0, 1.0],
            performance_limits: [0.0, 1.0],
            constraints,
            training: TrainingPlan::read(&reader, &document.training, &uncertainties, &parameters)?,
            testing: TestingPlan::read(&reader, &document.testing, &uncertainties, &target)?,
            parameters,
            duration,
            uncertainties,
            target,
            document,
        };
        model.check_least_squares()?;
        model.check_memory()?;
        model.read_guesses(&reader)?;
        let guess = model.written_guess();
        let names_controls = sources
            .iter()
            .any(|source| source.0.any_leaf(&|symbol| matches!(symbol, Symbol::Control(_))));
        let bare = model.waveform(Vec::new());
        let felt = Arc::new(
            if names_controls {
                model.filtered(&guess)
            } else {
                bare.subdivided(substeps)
            }
            .into_owned(),
        );
        for (formula, place, is_rate) in sources {
            let changes = formula.any_leaf(&|symbol| matches!(symbol, Symbol::Time | Symbol::Control(_)));
            reader.charge(&formula, 10 * if changes { model.steps() } else { slices }, &place)?;
            model
                .factors
                .push(Factor::new(&model, formula.into(), place, is_rate, felt.clone()).into());
        }
        model.measure_scales()?;
        model.check_angle(&guess)?;
        let read = |(k, written)| model.read_reference(&reader, written, &format!("testing.compare[{k}]"));
        model.references = model
            .document
            .testing
            .compare
            .iter()
            .flatten()
            .enumerate()
            .map(read)
            .collect::<Result<_>>()?;
        model.measure_target(&guess)?;
        model.check_adversary()?;
        model
            .baselines()
            .try_for_each(|baseline| model.rotation_for(baseline).map(drop))?;
        model.sweep_plan()?;
        Ok(model)
    }
}

fn is_open(document: &Document) -> bool {
    document.collapse.iter().flatten().any(|term| term.lost != Some(true))
}

/// Its guess and its scales are set later.
fn control(
    reader: &Reader,
    written: &document::Control,
    slices: Arguments,
    substeps: usize,
    frozen: Vec<(usize, f64)>,
    place: &str,
) -> Result<Control> {
    if written.operator.is_none() {
        let present = [
            ("factor", written.factor.is_some()),
            ("training_factor", written.training_factor.is_some()),
        ];
        only(&present, &[], place, "a control without an `operator`")?;
    }
    let steps = Arguments {
        steps: slices.steps * substeps,
        ..slices
    };
    let filter = written
        .filter
        .as_ref()
        .map(|filter| Filter::read(reader, filter, steps, &format!("{place}.filter")));
    let form = Form::read(
        reader,
        written.shape.as_ref(),
        slices.steps,
        frozen,
        &format!("{place}.shape"),
    )?;
    Ok(Control {
        name: written.name.clone(),
        guess: None,
        unit: 1.0,
        period: None,
        form,
        filter: filter.transpose()?,
    })
}

fn check_counts(document: &Document) -> Result<()> {
    let lists = [
        ("controls", document.controls.len(), MAX_CONTROLS),
        (
            "parameters",
            document.parameters.as_ref().map_or(0, Vec::len),
            MAX_PARAMETERS,
        ),
        (
            "uncertainties",
            document.uncertainties.as_ref().map_or(0, Vec::len),
            MAX_UNCERTAINTIES,
        ),
        ("drift", document.drift.as_ref().map_or(0, Vec::len), MAX_TERMS),
        (
            "testing.compare",
            document.testing.compare.as_ref().map_or(0, Vec::len),
            MAX_REFERENCES,
        ),
        ("collapse", document.collapse.as_ref().map_or(0, Vec::len), MAX_TERMS),
    ];
    for (place, found, most) in lists {
        require!(
            found <= most,
            place,
            "must have at most {} entries, found {}",
            count(most),
            count(found)
        );
    }
    let has_parameters = document.parameters.iter().flatten().next().is_some();
    require!(
        !document.controls.is_empty() || has_parameters,
        "controls",
        "must have at least one control, found none, and there are no `parameters` to train"
    );
    for (c, control) in document.controls.iter().enumerate() {
        let place = format!("controls[{c}].name");
        require!(!control.name.trim().is_empty(), place, "must not be empty");
        let repeated = document.controls[..c].iter().any(|other| other.name == control.name);
        require!(
            !repeated,
            place,
            "must be a new name, but {} is a duplicate",
            quoted(&control.name)
        );
    }
    Ok(())
}

fn dimension(document: &Document) -> Result<usize> {
    require!(
        !document.dims.is_empty(),
        "dims",
        "must list at least one subsystem size, found none"
    );
    let mut product = 1.0;
    for (k, size) in document.dims.iter().enumerate() {
        product *= within(*size, 1, MAX_DIMENSION, &format!("dims[{k}]"))? as f64;
    }
    let (most, kind) = if is_open(document) {
        (MAX_OPEN_DIMENSION, " for an open system")
    } else {
        (MAX_DIMENSION, "")
    };
    require!(
        (2.0..=most as f64).contains(&product),
        "dims",
        "must give a dimension from 2 to {}{kind}, found {}",
        count(most),
        number(product)
    );
    Ok(product as usize)
}

/// A fixed duration may use constants, and constants may use it as T. So when a constant fails, T is evaluated and the
/// constant is tried again.
pub(super) fn reader(document: &Document) -> Result<Reader> {
    let mut reader = Reader {
        scope: Scope::new(),
        dimension: dimension(document)?,
    };
    reader.scope.time_unit = document
        .units
        .as_ref()
        .and_then(|units| Unit::time(units.time.as_ref()?));
    reader
        .scope
        .set_controls(document.controls.iter().map(|control| control.name.clone()).collect());
    for (k, uncertainty) in document.uncertainties.iter().flatten().enumerate() {
        let declared = reader.scope.declare(&uncertainty.name, Symbol::Uncertainty(k));
        declared.map_err(|error| error.within(&format!("uncertainties[{k}].name")))?;
    }
    let mut is_trained = false;
    for (k, parameter) in document.parameters.iter().flatten().enumerate() {
        let declared = reader.scope.declare(&parameter.name, Symbol::Parameter(k));
        declared.map_err(|error| error.within(&format!("parameters[{k}].name")))?;
        is_trained = is_trained || matches!(&document.duration, Expr::Text(text) if mentions(text, &parameter.name));
    }
    if is_trained {
        reader.scope.set_trained_duration();
    }
    let set_duration = |reader: &mut Reader| {
        reader
            .positive(&document.duration, "duration")
            .map(|duration| reader.scope.set_duration(duration))
    };
    for (name, expr) in document.constants.iter().flat_map(|constants| &constants.0) {
        let place = format!("constants.{}", quoted(name).trim_matches('`'));
        let value = reader
            .any_value(expr, &place)
            .or_else(|error| match set_duration(&mut reader) {
                Ok(()) => reader.any_value(expr, &place),
                Err(_) => Err(error),
            })?;
        reader.scope.define(name, value).map_err(|error| error.within(&place))?;
    }
    if !is_trained {
        set_duration(&mut reader)?;
    }
    Ok(reader)
}

fn terms(reader: &Reader, document: &Document) -> Result<(Vec<Term>, Vec<FactorSource>)> {
    let mut sources: Vec<FactorSource> = Vec::new();
    let mut share = |expr: Option<&Expr>, place: String, is_rate: bool| -> Result<usize> {
        let formula = reader.formula(expr.unwrap_or(&Expr::Number(1.0)), Variables::Factor, &place)?;
        reader.charge(&formula, sources.len(), &place)?;
        let known = sources
            .iter()
            .position(|source| source.0 == formula && source.2 == is_rate);
        Ok(known.unwrap_or_else(|| {
            sources.push((formula, place, is_rate));
            sources.len() - 1
        }))
    };
    let drift = document.drift.iter().flatten().enumerate();
    let drift = drift.map(|(k, d)| {
        (
            Role::Drift,
            format!("drift[{k}]"),
            &d.operator,
            &d.factor,
            &d.training_factor,
        )
    });
    let controls = document.controls.iter().enumerate();
    let controls = controls.filter_map(|(k, c)| {
        Some((
            Role::Control(k),
            format!("controls[{k}]"),
            c.operator.as_ref()?,
            &c.factor,
            &c.training_factor,
        ))
    });
    let mut terms = Vec::new();
    for (role, place, operator, factor, training_factor) in drift.chain(controls) {
        let operator = reader.hermitian(operator, &format!("{place}.operator"))?;
        let testing = share(factor.as_ref(), format!("{place}.factor"), false)?;
        let training = share(
            training_factor.as_ref().or(factor.as_ref()),
            format!("{place}.training_factor"),
            false,
        )?;
        terms.push(Term::new(role, operator, [training, testing]));
    }
    for (k, collapse) in document.collapse.iter().flatten().enumerate() {
        let operator = reader.operator(&collapse.operator, &format!("collapse[{k}].operator"))?;
        let rate = share(collapse.rate.as_ref(), format!("collapse[{k}].rate"), true)?;
        let role = if collapse.lost == Some(true) {
            Role::Loss
        } else {
            Role::Collapse
        };
        terms.push(Term::new(role, operator, [rate; 2]));
    }
    Ok((terms, sources))
}
