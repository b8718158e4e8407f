//! What a pulse file needs to know that the problem does not say.

use crate::expr::Unit;
use crate::model::Model;
use crate::util::error::{Error, Result, require};
use crate::util::words::{find_name, number, quoted};
use num_complex::Complex64;
use serde::Deserialize;

/// An error about an option has the option's name as its place, so that the page can ask for it.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(clap::Args))]
pub struct Options {
    /// The two controls that are x and y, or I and Q. OpenPulse takes several pairs; `-` stands for none
    #[cfg_attr(
        all(feature = "cli", not(target_arch = "wasm32")),
        arg(long, value_name = "X,Y", value_delimiter = ',')
    )]
    pub quadratures: Vec<String>,
    /// The control that is a Q-CTRL file's detuning
    #[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), arg(long, value_name = "CONTROL"))]
    pub detuning: Option<String>,
    /// The problem's unit of time (s, ms, us, ns or ps) for this file. It wins over `units.time`
    #[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), arg(long, value_name = "UNIT"))]
    pub time_unit: Option<String>,
    /// The samples per second of an exported CSV file or OpenPulse port
    #[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), arg(long, value_name = "HZ"))]
    pub sample_rate: Option<f64>,
    /// The unit of the controls in an exported CSV file, as MHz or rad/us. MHz means the value over 2π
    #[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), arg(long, value_name = "UNIT"))]
    pub unit: Option<String>,
    /// The control value that a Bruker shape's 100%, or an OpenPulse amplitude of 1, stands for
    #[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), arg(long, value_name = "VALUE"))]
    pub peak: Option<f64>,
    /// The length of an imported Bruker shape, which becomes the problem's duration
    #[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), arg(long, value_name = "TIME"))]
    pub duration: Option<f64>,
    /// What to do with an imported pulse that is not as long as the problem [default: stretch]
    #[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), arg(long))]
    pub length: Option<Length>,
    /// The columns of an imported table, by name or from 1, as x=I,y=3,start=time. `-` stands for none
    #[cfg_attr(
        all(feature = "cli", not(target_arch = "wasm32")),
        arg(long, value_name = "ROLE=COLUMN", value_delimiter = ',')
    )]
    pub columns: Vec<String>,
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

    pub(super) fn time_label<'a>(&'a self, model: &'a Model) -> Option<&'a str> {
        self.time_unit.as_deref().or(model.labels().time_unit())
    }

    /// Returns the problem's unit of time as a power of ten in seconds, if it is known.
    pub(super) fn time(&self, model: &Model) -> Result<Option<i32>> {
        let exponent = self.time_label(model).and_then(Unit::time);
        let typed = self.time_unit.as_deref();
        require!(
            exponent.is_some() || typed.is_none(),
            "time_unit",
            "must be s, ms, us, ns or ps, found {}",
            quoted(typed.unwrap_or_default())
        );
        Ok(exponent)
    }

    pub(super) fn needs_time_unit() -> Error {
        Error::new(
            "time_unit",
            "must be given: say whether the problem's time is in s, ms, us, ns or ps",
        )
    }

    /// Returns the notice for a time unit that overrules the problem's own.
    pub(super) fn time_notice(&self, model: &Model) -> Option<String> {
        let typed = self.time_unit.as_deref()?;
        let own = model.labels().time_unit()?;
        (Unit::time(typed)? != Unit::time(own)?)
            .then(|| format!("Time was taken to be in {typed}, as asked, although `units.time` is {own}."))
    }

    /// Returns the control value that an amplitude of 1 stands for: the `peak` option, or else the largest modulus.
    pub(super) fn full_scale<'a>(&self, samples: impl Iterator<Item = &'a Complex64>) -> Result<f64> {
        let largest = largest_modulus(samples);
        let default = if largest > 0.0 { largest } else { 1.0 };
        let peak = positive(self.peak.unwrap_or(default), "peak")?;
        require!(
            peak >= largest * (1.0 - 1e-12),
            "peak",
            "must be at least the pulse's largest modulus, {largest}, found {peak}"
        );
        Ok(peak)
    }
}
