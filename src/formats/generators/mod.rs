//! The files of waveform generators. Each holds I and Q on a clock, as shares of a full scale, and no power.
//!
//! A format only lays out and reads back a list of channels. A port has the channels I and Q, or one if it is baseband.

mod iq;
mod qblox;
mod qua;

pub use iq::Channel;

use super::envelope::play_into;
use super::export::File;
use super::mixer::{Port, with_other_sign};
use super::options::{largest_modulus, positive, refusal};
use super::piecewise::PiecewisePulse;
use super::{Format, Options};
use crate::document::{Instrument, InstrumentName};
use crate::model::{Model, Waveform};
use crate::util::error::{Error, Result, require};
use crate::util::escape::one_line;
use crate::util::words::{counted, number};
use num_complex::Complex64;

/// The samples of each channel of one port.
type Channels = Vec<Vec<f64>>;

/// The range of an instrument's samples.
struct Scale {
    /// The sample that the `peak` option stands for.
    full: f64,
    /// The largest sample that is allowed.
    largest: f64,
}

impl Scale {
    /// An OPX's 16 bits reach from −0.5 V to one step under 0.5 V.
    fn of(instrument: Instrument) -> Self {
        match instrument.name {
            InstrumentName::Opx => Self {
                full: 0.5,
                largest: 0.5 - 1.0 / 65536.0,
            },
            _ => Self {
                full: 1.0,
                largest: 1.0,
            },
        }
    }

    /// Returns a port's channels, for an envelope that was checked against the scale.
    fn channels(&self, port: &Port, envelope: &[Complex64], peak: f64) -> Channels {
        // The limits only take off the last bit, by which the division may pass them. Adding 0 turns −0 into 0.
        let sample = |value: f64| (value / peak * self.full).clamp(-self.largest, self.largest) + 0.0;
        let mut channels = vec![envelope.iter().map(|w| sample(w.re)).collect()];
        if !port.is_baseband {
            channels.push(envelope.iter().map(|w| sample(w.im)).collect());
        }
        channels
    }
}

/// Returns the name of the pulse in a file, which programs use as an identifier.
fn pulse_name(options: &Options) -> Result<&str> {
    let name = options.name.as_deref().unwrap_or("slc");
    let is_plain = |c: char| c.is_alphanumeric() || "_-.".contains(c);
    if name.is_empty() || !name.chars().all(is_plain) {
        return Err(refusal("name", "must be letters, digits, `_`, `-` and `.`".into()));
    }
    Ok(name)
}

pub fn write(
    model: &Model,
    pulse: &Waveform,
    format: Format,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<File> {
    let instrument = options.instrument_for(model, format)?;
    let clock = instrument.clock()?;
    let scale = Scale::of(instrument);
    let ports = options.ports(model, format, notes)?;
    let sampled = PiecewisePulse::on_clock(model, pulse, options, clock, notes)?;
    let envelopes: Vec<_> = ports
        .iter()
        .map(|port| port.drive.envelope(&sampled.controls))
        .collect();
    let least_peak = largest_modulus(envelopes.iter().flatten()) * scale.full / scale.largest;
    let peak = options.peak_of_at_least(least_peak)?;
    let of_port = |(port, envelope): (&Port, &Vec<Complex64>)| scale.channels(port, envelope, peak);
    let channels: Vec<Channels> = ports.iter().zip(&envelopes).map(of_port).collect();

    notes.push(format!(
        "{} at {} per second; a sample of {} stands for {peak:?} {}.",
        counted(sampled.steps(), "sample"),
        number(clock.rate),
        scale.full,
        one_line(model.labels().control_unit().unwrap_or("in the problem's control unit"))
    ));
    let mut text = match format {
        Format::Qua => qua::write(&channels, pulse_name(options)?),
        Format::Qblox => qblox::write(&channels, pulse_name(options)?)?,
        _ => iq::write(&channels),
    };
    let reading = Reading {
        model,
        options,
        instrument,
        ports: &ports,
        peak,
    };
    let played = reading.pulse(&text, format)?;
    if let Some(channel) = options.channel {
        text = iq::write_one(&channels, channel, notes)?;
    }
    let mut other_sign = None;
    if options.stated_line_sign(model).is_none() {
        other_sign = with_other_sign(&played, ports.iter().map(|port| &port.drive));
    }
    Ok(File {
        text,
        played: Some(played),
        other_sign,
        peak: Some(peak),
    })
}

pub fn read(text: &str, model: &Model, format: Format, options: &Options) -> Result<PiecewisePulse> {
    let Some(peak) = options.peak else {
        let rule = "must be given: the file does not hold the control value that its full scale stands for";
        return Err(Error::new("peak", rule));
    };
    let reading = Reading {
        model,
        options,
        instrument: options.instrument_for(model, format)?,
        ports: &options.ports(model, format, &mut Vec::new())?,
        peak: positive(peak, "peak")?,
    };
    reading.pulse(text, format)
}

/// All that a file leaves unsaid.
struct Reading<'a> {
    model: &'a Model,
    options: &'a Options,
    instrument: Instrument,
    ports: &'a [Port],
    peak: f64,
}

impl Reading<'_> {
    fn pulse(&self, text: &str, format: Format) -> Result<PiecewisePulse> {
        let name = self.options.name.as_deref();
        let found = match format {
            Format::Qua => qua::read(text, name, self.ports.len())?,
            Format::Qblox => vec![qblox::read(text, name)?],
            _ => iq::read(text, self.ports)?,
        };
        require!(
            found.len() == self.ports.len(),
            "quadratures",
            "must be a pair for each of the file's {}, found {}",
            counted(found.len(), "pulse"),
            self.ports.len()
        );
        let samples = found[0][0].len();
        require!(
            samples > 0 && found.iter().flatten().all(|channel| channel.len() == samples),
            "",
            "the file's waveforms must have samples, and equally many"
        );
        let Scale { full, .. } = Scale::of(self.instrument);
        if let Some(beyond) = found.iter().flatten().flatten().find(|sample| sample.abs() > full) {
            let label = self.instrument.name.label();
            let rule = format!(
                "the samples for \"{label}\" lie within ±{full}, found {}",
                number(*beyond)
            );
            return Err(Error::new("", rule));
        }
        let mut controls = vec![Vec::new(); self.model.controls.len()];
        for (port, channels) in self.ports.iter().zip(&found) {
            let q = |k: usize| channels.get(1).map_or(0.0, |channel| channel[k]);
            let point = |k: usize| Complex64::new(channels[0][k], q(k)) * (self.peak / full);
            let envelope: Vec<_> = (0..samples).map(point).collect();
            play_into(&mut controls, &port.drive, &envelope, |_| "quadratures".into())?;
        }
        let seconds = samples as f64 / self.instrument.clock()?.rate;
        PiecewisePulse::lasting(seconds, samples, controls, self.model, self.options)
    }
}
