//! A sequence in Pulser's abstract JSON, with one global Rydberg pulse.
//!
//! Pulser's pulse has a constant phase φ₀. A phase that changes is a detuning δ, with φ[k] = φ₀ − Σ δ[j] · 1 ns over
//! j ≤ k. That is the rule of its `Pulse.ArbitraryPhase`.

use super::envelope::play_into;
use super::export::File;
use super::piecewise::PiecewisePulse;
use super::{Format, Options};
use crate::document::json::{readable, tidy, typed};
use crate::document::{Count, InstrumentName, MAX_SLICES};
use crate::math::vectors::peak;
use crate::model::{Model, Waveform};
use crate::util::error::{Error, Result, require};
use crate::util::words::{count, quoted, rounded};
use itertools::Itertools;
use num_complex::Complex64;
use serde::Deserialize;
use serde_json::json;
use std::f64::consts::TAU;

/// Rates are in rad/µs, and a sample lasts this many µs.
const SAMPLE: f64 = 1e-3;

/// The atoms stand in a row at this distance in µm, which all the built-in devices allow.
const SPACING: f64 = 5.0;

/// One of Pulser's built-in devices. The limits are those of its global Rydberg channel, in MHz.
struct Device {
    name: &'static str,
    largest_rabi: f64,
    largest_detuning: f64,
}

impl Device {
    fn of(instrument: InstrumentName) -> Self {
        let device = |name, largest_rabi, largest_detuning| Self {
            name,
            largest_rabi,
            largest_detuning,
        };
        match instrument {
            InstrumentName::PulserAnalog => device("AnalogDevice", 2.0, 20.0),
            InstrumentName::PulserDigital => device("DigitalAnalogDevice", 2.5, 20.0),
            _ => device("MockDevice", f64::INFINITY, f64::INFINITY),
        }
    }

    /// Refuses a pulse beyond the device's limits, and says what any other needs.
    fn check(&self, amplitudes: &[f64], detunings: &[f64], notes: &mut Vec<String>) -> Result<()> {
        let rabi = peak(amplitudes) / TAU;
        let detuning = peak(detunings) / TAU;
        let needs = format!(
            "a Rabi frequency of {} MHz, and for its phase a detuning of {} MHz",
            rounded(rabi, 6),
            rounded(detuning, 4)
        );
        require!(
            rabi <= self.largest_rabi && detuning <= self.largest_detuning,
            "pulse",
            "must stay within {} MHz and {} MHz of detuning on Pulser's {}, but needs {needs}",
            self.largest_rabi,
            self.largest_detuning,
            self.name
        );
        notes.push(format!(
            "The pulse needs {needs}. The sequence has Pulser's MockDevice, and atoms in a row {SPACING} µm apart. \
             Give it your own with `with_new_device` and `with_new_register`."
        ));
        Ok(())
    }
}

/// Returns the first phase, and the detunings that give the later ones. Where the amplitude is 0 the phase stays.
fn as_detunings(envelope: &[Complex64]) -> (f64, Vec<f64>) {
    let mut latest = *envelope.iter().find(|w| w.norm() > 0.0).unwrap_or(&Complex64::ONE);
    let first_phase = latest.arg().rem_euclid(TAU);
    let mut detunings = Vec::new();
    for &w in envelope {
        let next = if w.norm() > 0.0 { w } else { latest };
        // Adding 0 turns −0 into 0.
        detunings.push((latest * next.conj()).arg() / SAMPLE + 0.0);
        latest = next;
    }
    (first_phase, detunings)
}

pub fn write(model: &Model, pulse: &Waveform, options: &Options, notes: &mut Vec<String>) -> Result<File> {
    let instrument = options.instrument_for(model, Format::Pulser)?;
    let device = Device::of(instrument.name);
    let (drive, hertz) = options.drive_in_hertz(model)?;
    let sampled = PiecewisePulse::on_clock(model, pulse, options, instrument.clock()?, notes)?;
    let envelope = drive.envelope(&sampled.controls);
    // A pulse that was trained up to the device's limit may pass it in its last digits, which Pulser would refuse.
    let amplitude = |w: &Complex64| TAU * (w.norm() * hertz * 1e3).round() / 1e9;
    let amplitudes = envelope.iter().map(amplitude).collect_vec();
    let (phase, detunings) = as_detunings(&envelope);
    device.check(&amplitudes, &detunings, notes)?;

    let atoms = model.document.dims.len();
    let position = |k: usize| SPACING * (k as f64 - (atoms - 1) as f64 / 2.0);
    let atom = |k: usize| json!({"name": format!("q{k}"), "x": position(k), "y": 0.0});
    // The detuning has turned the frame. This shift turns it back, for the pulses that follow.
    let shift = (detunings.iter().sum::<f64>() * SAMPLE).rem_euclid(TAU);
    let text = readable(&json!({
        "channels": {"drive": "rydberg_global"},
        // Pulser's schema takes its other devices only as whole specifications, which change with its releases.
        "device": "MockDevice",
        "measurement": null,
        "name": "slc",
        "operations": [{
            "amplitude": {"kind": "custom", "samples": amplitudes},
            "channel": "drive",
            "detuning": {"kind": "custom", "samples": detunings},
            "op": "pulse",
            "phase": phase,
            "post_phase_shift": shift,
            "protocol": "min-delay",
        }],
        "register": (0..atoms).map(atom).collect_vec(),
        "variables": {},
        "version": "1",
    }));
    let played = read(&text, model, options)?;
    Ok(File::playing(text, played))
}

#[derive(Deserialize)]
struct Sequence {
    operations: Vec<Operation>,
}

#[derive(Deserialize)]
struct Operation {
    op: String,
    channel: Option<String>,
    amplitude: Option<Shape>,
    detuning: Option<Shape>,
    /// A number, or a waveform if the operation is `pulse_arbitrary_phase`.
    #[serde(default)]
    phase: serde_json::Value,
    #[serde(default)]
    post_phase_shift: f64,
    /// The length of a delay, in ns.
    time: Option<Count>,
}

#[derive(Deserialize)]
struct Shape {
    kind: String,
    samples: Option<Vec<f64>>,
    duration: Option<Count>,
    value: Option<f64>,
    start: Option<f64>,
    stop: Option<f64>,
}

fn refuse(rule: String) -> Error {
    Error::new("", format!("a Pulser sequence {rule}"))
}

fn checked_length(nanoseconds: usize) -> Result<usize> {
    if nanoseconds > MAX_SLICES {
        return Err(refuse(format!("must last at most {} ns", count(MAX_SLICES))));
    }
    Ok(nanoseconds)
}

impl Shape {
    fn sampled(self) -> Result<Vec<f64>> {
        let length = checked_length(self.duration.map_or(0, Count::size))?;
        match (&*self.kind, self.samples, self.value, self.start.zip(self.stop)) {
            ("custom", Some(samples), ..) => Ok(samples),
            ("constant", _, Some(value), _) => Ok(vec![value; length]),
            ("ramp", _, _, Some((start, stop))) => {
                let slope = (stop - start) / (length.max(2) - 1) as f64;
                Ok((0..length).map(|k| start + slope * k as f64).collect())
            }
            (kind, ..) => Err(refuse(format!(
                "is read only with whole custom, constant and ramp waveforms, found {}; \
                 write it as `CustomWaveform(waveform.samples)`",
                quoted(kind)
            ))),
        }
    }
}

/// The envelope of a channel in rad/µs, while its operations are read.
#[derive(Default)]
struct Timeline {
    envelope: Vec<Complex64>,
    /// The angle by which detunings have turned the frame so far.
    turned: f64,
}

impl Timeline {
    fn add_pulse(&mut self, pulse: Operation) -> Result<()> {
        let incomplete = || refuse("must give each pulse an amplitude and a phase, of one length".into());
        let amplitudes = pulse.amplitude.ok_or_else(incomplete)?.sampled()?;
        let (phase, detunings) = match (pulse.phase.as_f64(), pulse.detuning) {
            (Some(phase), Some(detuning)) => (phase, detuning.sampled()?),
            _ => {
                let shape: Shape = serde_json::from_value(pulse.phase).map_err(|_| incomplete())?;
                let phases = shape.sampled()?.into_iter().map(Complex64::cis).collect_vec();
                as_detunings(&phases)
            }
        };
        if detunings.len() != amplitudes.len() {
            return Err(incomplete());
        }
        for (amplitude, detuning) in amplitudes.into_iter().zip(detunings) {
            self.turned += detuning * SAMPLE;
            self.envelope
                .push(Complex64::from_polar(amplitude, phase - self.turned));
        }
        self.turned -= pulse.post_phase_shift;
        Ok(())
    }

    fn add(&mut self, operation: Operation) -> Result<()> {
        match (&*operation.op, operation.time) {
            ("pulse" | "pulse_arbitrary_phase", _) => self.add_pulse(operation)?,
            ("delay", Some(time)) => {
                let length = self.envelope.len() + checked_length(time.size())?;
                self.envelope.resize(length, Complex64::ZERO);
            }
            ("target", _) if self.envelope.is_empty() => {}
            (other, _) => {
                return Err(refuse(format!(
                    "is read only with pulses and delays, found {}",
                    quoted(other)
                )));
            }
        }
        checked_length(self.envelope.len()).map(drop)
    }
}

pub fn read(text: &str, model: &Model, options: &Options) -> Result<PiecewisePulse> {
    let Sequence { operations } = typed(&tidy(text))?;
    if !operations
        .iter()
        .filter_map(|operation| operation.channel.as_ref())
        .all_equal()
    {
        return Err(refuse("is read only if it uses one channel".into()));
    }
    let pulses = operations
        .iter()
        .filter(|operation| operation.amplitude.is_some())
        .count();
    let mut timeline = Timeline::default();
    for operation in operations {
        timeline.add(operation)?;
    }
    if timeline.envelope.is_empty() {
        return Err(refuse("must have a pulse, but has none".into()));
    }
    let (drive, hertz) = options.drive_in_hertz(model)?;
    let envelope = timeline.envelope.iter().map(|w| w * 1e6 / (TAU * hertz)).collect_vec();
    let mut controls = vec![Vec::new(); model.controls.len()];
    play_into(&mut controls, &drive, &envelope, |_| "quadratures".into())?;
    let mut pulse = PiecewisePulse::lasting(envelope.len() as f64 / 1e9, envelope.len(), controls, model, options)?;
    if pulses > 1 {
        let notice = "The sequence's pulses were joined, without any wait that a device adds at a jump of the phase.";
        pulse.notices.push(notice.into());
    }
    Ok(pulse)
}
