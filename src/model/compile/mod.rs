//! Compiles a document to a [`Model`], in two halves.
//!
//! The first half gives an [`Outline`], which has all the sizes and takes little memory. The caller can refuse a
//! problem that is too large at that point, before the second half tabulates the factors on every step.

mod commas;
mod dimensions;
mod faults;
mod guesses;
mod names;
pub mod reader;
pub mod scales;
mod sizes;
mod terms;

pub use faults::fault;
pub use sizes::{MAX_REFERENCES, MAX_STEPS};

use super::controls::settle::Settle;
use super::parameters::{Duration, Parameter};
use super::rewrites::sweep::SweepSettings;
use super::settings::{TestingSettings, TrainingSettings};
use super::{Constraints, Control, Costs, Factor, Joint, Model, Target, Uncertainty, Waveform, angle, target};
use crate::document::json::check_version;
use crate::document::{Count, Document, MAX_SLICES, Sampling};
use crate::expr::{Arguments, Symbol};
use crate::util::error::{Result, require};
use reader::{Reader, within};
use std::sync::Arc;
use terms::{Terms, WrittenFactor};

/// A model that still lacks its guesses, its factors and its scales.
pub struct Outline {
    pub model: Model,
    reader: Reader,
    factors: Vec<WrittenFactor>,
}

impl Outline {
    /// The cost terms are defined above this layer, so the caller passes the function that reads them.
    pub fn read(document: Document, read_costs: fn(&Reader, &Document) -> Result<Costs>) -> Result<Self> {
        check_version(document.version)?;
        sizes::check_counts(&document)?;
        let slices = within(document.slices, 1, MAX_SLICES, "slices")?;
        let substeps = within(document.substeps.unwrap_or(Count(1)), 1, MAX_STEPS / slices, "substeps")?;
        let reader = Reader::new(&document)?;

        let mut parameters = Parameter::read_all(&reader, &document)?;
        let duration = Duration::read(&reader, &document.duration, &parameters)?;
        let guesses: Vec<f64> = parameters.iter().map(|parameter| parameter.guess).collect();
        let times = Arguments {
            parameters: &guesses,
            ..Arguments::times(duration.at(&guesses), slices)
        };

        let (uncertainties, joints) = read_uncertainties(&reader, &document, &duration)?;
        let Terms { terms, factors } = Terms::read(&reader, &document)?;
        let nominal = |symbol| match symbol {
            Symbol::Uncertainty(k) => uncertainties[k].nominal(),
            _ => times.value(symbol, 0),
        };
        let target = Target::read(&reader, &document, &nominal, sizes::is_open(&document))?;
        parameters.extend(target.new_z_parameters());
        let constraints = Constraints::read(&reader, &document, &duration, times)?;
        let costs = read_costs(&reader, &document)?;
        let settle = Settle::read(&reader, &document, &duration, slices * substeps)?;
        let steps = settle.after(Arguments {
            steps: slices * substeps,
            ..times
        });
        let read_control = |(c, written)| Control::read(&reader, written, c, steps, &constraints, &uncertainties);
        let controls = document
            .controls
            .iter()
            .enumerate()
            .map(read_control)
            .collect::<Result<_>>()?;

        let model = Model {
            dimension: reader.dimension,
            slices,
            substeps,
            settle,
            terms,
            factors: Vec::new(),
            references: Vec::new(),
            controls,
            performance_range: [0.0, 1.0],
            performance_limits: [0.0, 1.0],
            constraints,
            costs,
            training: TrainingSettings::read(&reader, &document.training, &uncertainties, &parameters)?,
            testing: TestingSettings::read(&reader, &document.testing, &uncertainties, &target)?,
            parameters,
            duration,
            uncertainties,
            joints,
            target,
            document,
        };
        Ok(Self { model, reader, factors })
    }

    pub fn complete(self) -> Result<Model> {
        let Self {
            mut model,
            reader,
            factors,
        } = self;
        guesses::read(&mut model, &reader)?;
        let guess = model.written_guess();
        model.factors = tabulate(&model, &reader, factors, &guess)?;
        scales::measure(&mut model)?;
        angle::check(&model, &guess)?;
        model.references = guesses::read_references(&model, &reader)?;
        target::range::measure(&mut model, &guess)?;

        SweepSettings::read(&model)?;
        Ok(model)
    }
}

fn read_uncertainties(
    reader: &Reader,
    document: &Document,
    duration: &Duration,
) -> Result<(Vec<Uncertainty>, Vec<Joint>)> {
    let on_grid = matches!(document.training.sampling, None | Some(Sampling::Grid));
    // Noise is resolved for the longest duration, so a trained duration draws the same noise whatever its guess.
    let [shortest, longest] = duration.range;
    let longest = longest.min(1e6 * shortest);
    let mut all = Vec::new();
    let mut joints = Vec::new();
    for (entry, written) in document.uncertainties.iter().flatten().enumerate() {
        if written.names.is_some() {
            joints.push(Joint::read(reader, written, on_grid, entry, &mut all)?);
        } else {
            all.push(Uncertainty::read(reader, written, on_grid, longest, entry)?);
        }
    }
    let is_balanced = document.training.sampling == Some(Sampling::Balanced);
    require!(
        !(is_balanced && shortest < longest && all.iter().any(Uncertainty::is_noise)),
        "training.sampling",
        "must not be `balanced` with both noise and a trained `duration`, since paths are balanced for one duration; \
     use `sobol`"
    );
    Ok((all, joints))
}

/// Tabulates the factors under the guess.
fn tabulate(model: &Model, reader: &Reader, written: Vec<WrittenFactor>, guess: &Waveform) -> Result<Vec<Arc<Factor>>> {
    let is_control = |symbol| matches!(symbol, Symbol::Control(_));
    let names_controls = written
        .iter()
        .any(|factor| factor.formula.any_leaf(&|&symbol| is_control(symbol)));
    // The controls on every step take much memory, so they are left out unless a factor names one.
    let filtered = if names_controls {
        model.filtered(guess).into_owned()
    } else {
        model.sent(&model.waveform(Vec::new())).into_owned()
    };
    let filtered = Arc::new(filtered);
    let mut factors = Vec::new();
    for WrittenFactor {
        formula,
        place,
        is_rate,
    } in written
    {
        let changes_in_time = formula.any_leaf(&|&symbol| symbol == Symbol::Time || is_control(symbol));
        let values = if changes_in_time { model.steps() } else { model.slices };
        reader.charge(&formula, 10 * values, &place)?;
        factors.push(Factor::new(model, formula.into(), place, is_rate, filtered.clone()).into());
    }
    Ok(factors)
}
