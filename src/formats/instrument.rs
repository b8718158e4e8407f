//! Puts a problem on an instrument's grid, and finds the instrument that a file is for.

use super::options::refusal;
use super::{Format, Options, refit};
use crate::document::{Count, Document, Instrument, InstrumentName};
use crate::expr::{Unit, shifted};
use crate::model::Model;
use crate::model::rewrites::retiming::retimed;
use crate::plan;
use crate::util::error::{Error, Result, require};
use crate::util::words::{counted, number};

/// A pulse gets a slice for each sample, unless several samples to a slice still leave this many slices.
const ENOUGH_SLICES: usize = 250;

impl InstrumentName {
    /// The format of the files that the instrument loads.
    pub fn format(self) -> Format {
        match self {
            Self::Hdawg | Self::Shfsg | Self::M8190a | Self::M8190aSpeed | Self::M8195a | Self::Awg => Format::Iq,
            Self::Opx | Self::MwFem => Format::Qua,
            Self::Qblox => Format::Qblox,
            Self::Pulser | Self::PulserAnalog | Self::PulserDigital => Format::Pulser,
            Self::Pulseq => Format::Pulseq,
        }
    }
}

impl Options {
    /// The instrument that the options name, with their rate of samples.
    pub fn chosen_instrument(&self) -> Option<Instrument> {
        self.instrument.map(|name| Instrument {
            name,
            sample_rate: self.sample_rate,
        })
    }

    /// The options that are left once a problem has taken the instrument and its rate of samples.
    pub fn without_instrument(&self) -> Self {
        let mut options = self.clone();
        if options.instrument.take().is_some() {
            options.sample_rate = None;
        }
        options
    }

    /// The format for the instrument that the options or the problem name.
    pub fn format_of_instrument(&self, document: &Document) -> Option<Format> {
        let instrument = self.chosen_instrument().or(document.instrument)?;
        Some(instrument.name.format())
    }

    /// The instrument that plays a file of this format: that of the options, the problem's, or the format's first.
    pub(super) fn instrument_for(&self, model: &Model, format: Format) -> Result<Instrument> {
        let loads_it = |name: &InstrumentName| name.format() == format;
        if let Some(name) = self.instrument
            && !loads_it(&name)
        {
            let rule = format!(
                "must load this format, but \"{}\" takes {}",
                name.label(),
                name.format().noun()
            );
            return Err(refusal("instrument", rule));
        }
        let own = model.document.instrument.filter(|own| loads_it(&own.name));
        if let Some(own) = own
            && self.instrument.is_none_or(|name| name == own.name)
        {
            return Ok(Instrument {
                sample_rate: self.sample_rate.or(own.sample_rate),
                ..own
            });
        }
        require!(
            format != Format::Iq || self.instrument.is_some() || self.sample_rate.is_some(),
            "sample_rate",
            "must be given for an I/Q table, unless an instrument is chosen"
        );
        let name = self.instrument.or(InstrumentName::ALL.into_iter().find(loads_it));
        Ok(Instrument {
            name: name.unwrap_or(InstrumentName::Awg),
            sample_rate: self.sample_rate,
        })
    }
}

/// Returns the fewest slices that divide the samples evenly, and are no coarser than the problem needs.
fn slices_for(samples: usize, present: usize) -> usize {
    let least = present.max(ENOUGH_SLICES);
    let mut divisors = (least..=samples).filter(|&slices| samples.is_multiple_of(slices));
    divisors.next().unwrap_or(samples)
}

/// Names an instrument in a problem, and puts the problem on its grid. Returns a notice on what changed.
///
/// The duration is rounded up to a length that the instrument takes, and each slice becomes a whole number of samples.
pub fn choose_instrument(document: &mut Document, instrument: Instrument) -> Result<Vec<String>> {
    let clock = instrument.clock()?;
    let model = plan::compile(Document {
        instrument: None,
        ..document.clone()
    })?;
    require!(
        !model.duration.is_trained(),
        "duration",
        "must be fixed to lie on an instrument's grid, but it is trained. \
         Fix it at the value that training finds, or let the export pad the pulse"
    );
    let unit = model.labels().time_unit().unwrap_or_default();
    let needs_unit = || {
        Error::new(
            "units.time",
            "must be s, ms, us, ns or ps for an instrument to be chosen",
        )
    };
    let time = Unit::time(unit).ok_or_else(needs_unit)?;

    let mut pulse = model.written_guess();
    let earlier_duration = pulse.duration;
    let seconds = shifted(earlier_duration, time);
    let samples = clock.waveform_length(seconds)?;
    pulse.slices = slices_for(samples, model.slices);
    let mut changed = document.clone();
    changed.instrument = Some(instrument);
    if !clock.spans(seconds, samples) {
        pulse.duration = samples as f64 / shifted(clock.rate, time);
        changed.set_duration(pulse.duration);
    }
    changed.slices = Count(pulse.slices as u64);

    // The time steps stay as fine as they were, and the taps of a filter keep their delays.
    pulse.controls = vec![0.0; model.controls.len() * pulse.slices];
    let on_grid = retimed(&model, earlier_duration, &pulse);
    changed.substeps = on_grid.substeps;
    for (control, retimed) in changed.controls.iter_mut().zip(on_grid.controls) {
        control.filter = retimed.filter;
    }
    refit(&mut changed);
    plan::compile(changed.clone()).map_err(|error| error.followed_by(", on this instrument's grid"))?;

    let keeps_grid = pulse.slices == model.slices && pulse.duration == earlier_duration;
    *document = changed;
    if keeps_grid {
        return Ok(Vec::new());
    }
    Ok(vec![format!(
        "For \"{}\" the pulse lasts {} {unit}, which is {}, on {}. The problem had {} {unit} on {}.",
        instrument.name.label(),
        number(pulse.duration),
        counted(samples, "sample"),
        counted(pulse.slices, "slice"),
        number(earlier_duration),
        counted(model.slices, "slice")
    )])
}
