//! What a pulse file needs to know that the problem does not say.

use super::Format;
use super::generators::Channel;
use super::mixer::Mixer;
use crate::document::{InstrumentName, LineSign};
use crate::expr::Unit;
use crate::model::Model;
use crate::util::error::{Error, ErrorCode, Result, require};
use crate::util::words::{find_name, number, quoted};
use num_complex::Complex64;
use serde::Deserialize;

/// An error about an option has the option's name as its place, so that the page can ask for it.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(clap::Args))]
pub struct Options {
    /// The two controls that are x and y, or I and Q, in the file. OpenPulse, iq and qua take several pairs;
    /// `-` stands for none
    #[cfg_attr(
        all(feature = "cli", not(target_arch = "wasm32")),
        arg(long, value_name = "X,Y", value_delimiter = ',')
    )]
    pub quadratures: Vec<String>,
    /// The control that is a Q-CTRL file's detuning
    #[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), arg(long, value_name = "CONTROL"))]
    pub detuning: Option<String>,
    /// The unit of a table's times (s, ms, us, ns or ps). A problem without a unit of time takes it as its own
    #[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), arg(long, value_name = "UNIT"))]
    pub time_unit: Option<String>,
    /// The samples per second of an instrument or an exported file, or of an imported table without times
    #[cfg_attr(
        all(feature = "cli", not(target_arch = "wasm32")),
        arg(long, value_name = "HZ", value_parser = rate_argument)
    )]
    pub sample_rate: Option<f64>,
    /// The unit of the controls in a table, as MHz or rad/us. MHz means the value over 2π
    #[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), arg(long, value_name = "UNIT"))]
    pub unit: Option<String>,
    /// The unit of the phases in an imported table of amplitudes and phases: deg or rad
    #[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), arg(long, value_name = "UNIT"))]
    pub phase_unit: Option<String>,
    /// The control value that a file's full scale stands for
    #[cfg_attr(
        all(feature = "cli", not(target_arch = "wasm32")),
        arg(long, value_name = "VALUE", value_parser = number_argument)
    )]
    pub peak: Option<f64>,
    /// The length of an imported shape or table without times, which becomes the problem's duration
    #[cfg_attr(
        all(feature = "cli", not(target_arch = "wasm32")),
        arg(long, value_name = "TIME", value_parser = number_argument)
    )]
    pub duration: Option<f64>,
    /// What to do with an imported pulse that is not as long as the problem [default: stretch]
    #[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), arg(long))]
    pub length: Option<Length>,
    /// The columns of an imported table, by name or from 1, as x=I,y=3,start=time. `-` leaves a control as it is
    #[cfg_attr(
        all(feature = "cli", not(target_arch = "wasm32")),
        arg(long, value_name = "ROLE=COLUMN", value_delimiter = ',')
    )]
    pub columns: Vec<String>,
    /// The instrument. A run puts the duration and the slices on its grid, and an export follows its rules
    #[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), arg(long, value_name = "NAME"))]
    pub instrument: Option<InstrumentName>,
    /// The sign with which the instrument plays Q [default: the format's own]
    #[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), arg(long))]
    pub mixer: Option<Mixer>,
    /// 1 if the line must carry x cos ωt + y sin ωt, and -1 for the other sign [default: the problem's `line_sign`]
    #[cfg_attr(
        all(feature = "cli", not(target_arch = "wasm32")),
        arg(long, value_name = "SIGN", allow_negative_numbers = true, value_parser = sign_argument)
    )]
    pub line_sign: Option<LineSign>,
    /// Export only this column of an I/Q table, for a generator that takes a file for each channel
    #[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), arg(long))]
    pub channel: Option<Channel>,
    /// The name of the pulse in a QUA or Qblox file, or the id of the RF event in an imported Pulseq file
    #[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), arg(long))]
    pub name: Option<String>,
    /// The format of an imported file that is bare numbers: iq, simpson or varian
    #[cfg_attr(
        all(feature = "cli", not(target_arch = "wasm32")),
        arg(long, value_name = "FORMAT", hide_possible_values = true)
    )]
    pub pulse_format: Option<Format>,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(clap::ValueEnum))]
pub enum Length {
    /// Stretch the pulse to the problem's duration
    Stretch,
    /// Give the problem the pulse's length
    Adopt,
    /// Refuse it, and say both lengths
    Ask,
}

#[cfg(all(feature = "cli", not(target_arch = "wasm32")))]
fn number_argument(typed: &str) -> Result<f64, String> {
    let plain = crate::expr::plain_number(typed)?;
    plain.parse().map_err(|_| "expected a number".into())
}

#[cfg(all(feature = "cli", not(target_arch = "wasm32")))]
fn sign_argument(typed: &str) -> Result<LineSign, String> {
    number_argument(typed)?.try_into()
}

/// Reads a number of samples per second, which may have a unit as in `2.4GS/s`.
#[cfg(all(feature = "cli", not(target_arch = "wasm32")))]
fn rate_argument(typed: &str) -> Result<f64, String> {
    let with_unit = || crate::editing::units::read_sample_rate(typed).map_err(|error| error.message().into());
    number_argument(typed).or_else(|_| with_unit())
}

/// Makes an error about an option.
pub fn refusal(option: &str, rule: String) -> Error {
    Error::new(option, rule).with_code(ErrorCode::FileOption)
}

/// Returns the value if it is above 0 and not absurdly large.
pub fn positive(value: f64, place: &str) -> Result<f64> {
    require!(
        value > 0.0 && value < 1e150,
        place,
        "must be above 0, found {}",
        number(value)
    );
    Ok(value)
}

pub fn largest_modulus<'a>(samples: impl IntoIterator<Item = &'a Complex64>) -> f64 {
    samples.into_iter().map(|z| z.norm()).fold(0.0, f64::max)
}

/// Returns the index of the control with this name.
pub fn control(model: &Model, name: &str, place: &str) -> Result<usize> {
    find_name(name, model.controls.iter().map(|control| control.name.as_str()))
        .map_err(|found| Error::new(place, format!("must name a control, found {found}")))
}

impl Options {
    /// Lists the names of the options that were given.
    pub fn given(&self) -> impl Iterator<Item = &'static str> {
        // The fields are all named here, so that a new one cannot be forgotten.
        let Self {
            quadratures,
            detuning,
            time_unit,
            sample_rate,
            unit,
            phase_unit,
            peak,
            duration,
            length,
            columns,
            instrument,
            mixer,
            line_sign,
            channel,
            name,
            pulse_format,
        } = self;
        let all = [
            ("quadratures", !quadratures.is_empty()),
            ("detuning", detuning.is_some()),
            ("time_unit", time_unit.is_some()),
            ("sample_rate", sample_rate.is_some()),
            ("unit", unit.is_some()),
            ("phase_unit", phase_unit.is_some()),
            ("peak", peak.is_some()),
            ("duration", duration.is_some()),
            ("length", length.is_some()),
            ("columns", !columns.is_empty()),
            ("instrument", instrument.is_some()),
            ("mixer", mixer.is_some()),
            ("line_sign", line_sign.is_some()),
            ("channel", channel.is_some()),
            ("name", name.is_some()),
            ("pulse_format", pulse_format.is_some()),
        ];
        all.into_iter().filter_map(|(name, is_given)| is_given.then_some(name))
    }

    /// Refuses these options. `setting` ends the sentence "… must not be given".
    pub(super) fn refuse(&self, refused: &[&str], setting: &str) -> Result<()> {
        match self.given().find(|name| refused.contains(name)) {
            Some(name) => Err(refusal(name, format!("must not be given {setting}"))),
            None => Ok(()),
        }
    }

    /// Refuses all options but these. `setting` ends the sentence "… must not be given".
    pub fn allow_only(&self, allowed: &[&str], setting: &str) -> Result<()> {
        let others: Vec<&str> = self.given().filter(|name| !allowed.contains(name)).collect();
        self.refuse(&others, setting)
    }

    pub(super) fn given_duration(&self) -> Result<Option<f64>> {
        let checked = |duration| positive(duration, "duration").map_err(|error| error.with_code(ErrorCode::FileOption));
        self.duration.map(checked).transpose()
    }

    /// Returns each x control, with its y control if it has one. Up to two controls need not be named.
    pub(super) fn pairs(&self, model: &Model) -> Result<Vec<(usize, Option<usize>)>> {
        if self.quadratures.is_empty() {
            let others: Vec<usize> = (0..model.controls.len())
                .filter(|&c| Some(&model.controls[c].name) != self.detuning.as_ref())
                .collect();
            require!(
                matches!(others.len(), 1 | 2),
                "quadratures",
                "must be given: say which two of the {} controls are x and y",
                others.len()
            );
            return Ok(vec![(others[0], others.get(1).copied())]);
        }
        let find = |name: &String| control(model, name, "quadratures");
        let pair = |names: &[String]| {
            let x = find(&names[0])?;
            let y = match names.get(1) {
                Some(name) if name != "-" => Some(find(name)?),
                _ => None,
            };
            Ok((x, y))
        };
        for (k, name) in self.quadratures.iter().enumerate() {
            require!(
                name == "-" || !self.quadratures[..k].contains(name),
                "quadratures",
                "must name each control once, found {} twice",
                quoted(name)
            );
        }
        self.quadratures.chunks(2).map(pair).collect()
    }

    /// Returns the controls of a format that holds only one pair.
    pub(super) fn pair(&self, model: &Model) -> Result<(usize, Option<usize>)> {
        let pairs = self.pairs(model)?;
        require!(
            pairs.len() == 1,
            "quadratures",
            "must be one pair for this format, found {}",
            pairs.len()
        );
        Ok(pairs[0])
    }

    /// Returns the problem's unit of time. The option names it only for a problem that has no known one.
    pub(super) fn time_label<'a>(&'a self, model: &'a Model) -> Option<&'a str> {
        match model.labels().time_unit() {
            Some(own) if Unit::time(own).is_some() => Some(own),
            own => self.time_unit.as_deref().or(own),
        }
    }

    /// Returns the problem's unit of time as a power of ten in seconds, if it is known.
    pub(super) fn time(&self, model: &Model) -> Result<Option<i32>> {
        if let Some(typed) = &self.time_unit {
            require!(
                Unit::time(typed).is_some(),
                "time_unit",
                "must be s, ms, us, ns or ps, found {}",
                quoted(typed)
            );
        }
        Ok(self.time_label(model).and_then(Unit::time))
    }

    /// Returns the file's unit of time as a power of ten in seconds, if the option makes it another than the problem's.
    pub(super) fn other_time(&self, model: &Model) -> Result<Option<i32>> {
        let own = self.time(model)?;
        let of_file = self.time_unit.as_deref().and_then(Unit::time);
        Ok(if of_file == own { None } else { of_file })
    }

    /// Refuses another unit of time than the problem's, for a file that has no times to convert to it or from it.
    pub(super) fn require_own_time(&self, model: &Model, file: &str) -> Result<()> {
        require!(
            self.other_time(model)?.is_none(),
            "time_unit",
            "must be the problem's own, {}, for {file}; only the times of a table can be in another",
            self.time_label(model).unwrap_or_default()
        );
        Ok(())
    }

    pub(super) fn needs_time_unit() -> Error {
        Error::new(
            "time_unit",
            "must be given: say whether the problem's time is in s, ms, us, ns or ps",
        )
    }

    /// Returns the control value that an amplitude of 1 stands for: the `peak` option, or else the largest modulus.
    pub(super) fn full_scale<'a>(&self, samples: impl Iterator<Item = &'a Complex64>) -> Result<f64> {
        self.peak_of_at_least(largest_modulus(samples))
    }

    /// Returns the `peak` option, or else the least value that it may have. A pulse beyond it is refused, not clipped.
    pub(super) fn peak_of_at_least(&self, largest: f64) -> Result<f64> {
        let default = if largest > 0.0 { largest } else { 1.0 };
        let peak = positive(self.peak.unwrap_or(default), "peak")?;
        require!(
            peak >= largest * (1.0 - 1e-12),
            "peak",
            "must be at least {largest}, or the pulse's largest modulus would be beyond full scale, found {peak}"
        );
        Ok(peak)
    }
}
