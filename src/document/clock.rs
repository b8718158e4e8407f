//! The rate at which each instrument plays samples, and the lengths of waveform that it takes.

use super::{Instrument, InstrumentName, MAX_SLICES};
use crate::util::error::{Error, Result, require};
use crate::util::words::{count, number};

/// A length counts as a whole number of samples within this share of it.
const ROUNDING: f64 = 1e-9;

#[derive(Debug, Clone, Copy)]
pub struct Clock {
    /// The samples per second.
    pub rate: f64,
    /// A waveform has at least this many samples.
    pub least: usize,
    /// A waveform has a multiple of this many samples.
    pub multiple: usize,
    /// A waveform has at most this many samples.
    pub most: usize,
}

impl Clock {
    /// A clock that takes any number of samples.
    pub fn plain(rate: f64) -> Self {
        Self {
            rate,
            least: 1,
            multiple: 1,
            most: MAX_SLICES,
        }
    }

    /// The number of samples that cover a time. The last may end after it.
    pub fn covering(self, seconds: f64) -> usize {
        (seconds * self.rate * (1.0 - ROUNDING)).ceil() as usize
    }

    /// The shortest waveform that the instrument takes, of at least this many samples.
    fn padded(self, samples: usize) -> usize {
        samples
            .max(self.least)
            .div_ceil(self.multiple)
            .saturating_mul(self.multiple)
    }

    /// Returns the samples of the waveform for a pulse of this many seconds. It is refused if they are too many.
    pub fn waveform_length(self, seconds: f64) -> Result<usize> {
        let samples = self.padded(self.covering(seconds));
        require!(
            samples <= self.most,
            "duration",
            "must be at most {} samples for this instrument, found {}",
            count(self.most),
            count(samples)
        );
        Ok(samples)
    }

    /// Whether a time is this many samples long.
    pub fn spans(self, seconds: f64, samples: usize) -> bool {
        (samples as f64 / (seconds * self.rate) - 1.0).abs() < ROUNDING
    }

    /// Whether the instrument can play a pulse as it is: its length is allowed, and each slice is whole samples.
    pub fn plays_exactly(self, seconds: f64, slices: usize) -> bool {
        let samples = self.padded(self.covering(seconds));
        self.spans(seconds, samples) && samples.is_multiple_of(slices)
    }
}

/// How an instrument's rate of samples is decided.
#[derive(Clone, Copy)]
enum Rate {
    Fixed(f64),
    /// The user may set another.
    Usual(f64),
    /// The user must say which.
    Open,
}

struct Rules {
    label: &'static str,
    rate: Rate,
    least: usize,
    multiple: usize,
}

impl InstrumentName {
    pub const ALL: [Self; 13] = [
        Self::Hdawg,
        Self::Shfsg,
        Self::Opx,
        Self::MwFem,
        Self::Qblox,
        Self::M8190a,
        Self::M8190aSpeed,
        Self::M8195a,
        Self::Awg,
        Self::Pulser,
        Self::PulserAnalog,
        Self::PulserDigital,
        Self::Pulseq,
    ];

    fn rules(self) -> Rules {
        let rules = |label, rate, least, multiple| Rules {
            label,
            rate,
            least,
            multiple,
        };
        match self {
            Self::Hdawg => rules("Zurich HDAWG", Rate::Usual(2.4e9), 32, 16),
            Self::Shfsg => rules("Zurich SHFSG", Rate::Fixed(2e9), 32, 16),
            Self::M8190a => rules("Keysight M8190A, 14 bits", Rate::Open, 240, 48),
            Self::M8190aSpeed => rules("Keysight M8190A, 12 bits", Rate::Open, 320, 64),
            Self::M8195a => rules("Keysight M8195A", Rate::Open, 1280, 256),
            Self::Awg => rules("Other generator", Rate::Open, 1, 1),
            Self::Opx => rules("Quantum Machines OPX", Rate::Fixed(1e9), 16, 4),
            Self::MwFem => rules("Quantum Machines MW-FEM", Rate::Fixed(1e9), 16, 4),
            Self::Qblox => rules("Qblox", Rate::Fixed(1e9), 1, 1),
            Self::Pulser => rules("Pulser MockDevice", Rate::Fixed(1e9), 16, 4),
            Self::PulserAnalog => rules("Pulser AnalogDevice", Rate::Fixed(1e9), 16, 4),
            Self::PulserDigital => rules("Pulser DigitalAnalogDevice", Rate::Fixed(1e9), 16, 4),
            Self::Pulseq => rules("Pulseq scanner", Rate::Fixed(1e6), 1, 1),
        }
    }

    /// The limit of the instrument where it is known, and otherwise the most that SLC can test.
    fn most_samples(self) -> usize {
        match self {
            // A sequencer holds 16,384 samples of I and Q together.
            Self::Qblox => 8192,
            Self::PulserAnalog => 6000,
            _ => MAX_SLICES,
        }
    }

    pub fn label(self) -> &'static str {
        self.rules().label
    }

    pub fn has_fixed_rate(self) -> bool {
        matches!(self.rules().rate, Rate::Fixed(_))
    }
}

impl Instrument {
    /// An error has `sample_rate` for its place.
    pub fn clock(self) -> Result<Clock> {
        let rules = self.name.rules();
        let label = rules.label;
        let rate = match (rules.rate, self.sample_rate) {
            (Rate::Fixed(own), Some(given)) if given != own => {
                let rule = format!("must be {} for \"{label}\", found {}", number(own), number(given));
                return Err(Error::new("sample_rate", rule));
            }
            (_, Some(rate)) | (Rate::Fixed(rate) | Rate::Usual(rate), None) => rate,
            (Rate::Open, None) => {
                let rule = format!("must be given for \"{label}\", whose clock you set");
                return Err(Error::new("sample_rate", rule));
            }
        };
        require!(
            rate > 0.0 && rate < 1e150,
            "sample_rate",
            "must be above 0, found {}",
            number(rate)
        );
        Ok(Clock {
            rate,
            least: rules.least,
            multiple: rules.multiple,
            most: self.name.most_samples(),
        })
    }
}
