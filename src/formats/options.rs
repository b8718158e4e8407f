//! What a pulse file needs to know that the problem does not say.

use crate::error::{Error, Result, require};
use crate::problem::Model;
use crate::words::{find_name, number, quoted};
use serde::Deserialize;

/// An error about an option has the option's name as its place, so that the page can ask for it.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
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
    /// The problem's unit of time (s, ms, us, ns or ps), if `units.time` is not one of these
    #[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), arg(long, value_name = "UNIT"))]
    pub time_unit: Option<String>,
    /// The OpenPulse port's samples per second
    #[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), arg(long, value_name = "HZ"))]
    pub sample_rate: Option<f64>,
    /// The control value that a Bruker shape's 100%, or an OpenPulse amplitude of 1, stands for
    #[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), arg(long, value_name = "VALUE"))]
    pub peak: Option<f64>,
    /// The length of an imported Bruker shape, which becomes the problem's duration
    #[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), arg(long, value_name = "TIME"))]
    pub duration: Option<f64>,
}

pub fn positive(value: f64, place: &str) -> Result<f64> {
    require!(value > 0.0 && value < 1e150, place, "must be above 0, found {}", number(value));
    Ok(value)
}

pub fn control(model: &Model, name: &str, place: &str) -> Result<usize> {
    find_name(name, model.controls.iter().map(|control| control.name.as_str()))
        .map_err(|found| Error::new(place, format!("must name a control, found {found}")))
}

/// These formats hold amplitudes, and a control without an operator may be a phase, a flux or a rate.
pub fn check_amplitude(model: &Model, c: usize, place: &str) -> Result<()> {
    require!(
        model.document.controls[c].operator.is_some(),
        place,
        "must be amplitudes, but the control {} has no `operator` and acts only through factors; use CSV for it",
        quoted(&model.controls[c].name)
    );
    Ok(())
}

impl Options {
    /// Each x control, with its y control if it has one. Up to two controls need not be named.
    pub(super) fn pairs(&self, model: &Model) -> Result<Vec<(usize, Option<usize>)>> {
        let pairs = self.named_pairs(model)?;
        pairs
            .iter()
            .flat_map(|&(x, y)| y.into_iter().chain([x]))
            .try_for_each(|c| check_amplitude(model, c, "quadratures"))?;
        Ok(pairs)
    }

    fn named_pairs(&self, model: &Model) -> Result<Vec<(usize, Option<usize>)>> {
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
        let pair =
            |names: &[String]| Ok((find(&names[0])?, names.get(1).filter(|name| *name != "-").map(find).transpose()?));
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

    pub(super) fn pair(&self, model: &Model) -> Result<(usize, Option<usize>)> {
        let pairs = self.pairs(model)?;
        require!(pairs.len() == 1, "quadratures", "must be one pair for this format, found {}", pairs.len());
        Ok(pairs[0])
    }

    /// The problem's unit of time in seconds, if it is known.
    pub(super) fn seconds(&self, model: &Model) -> Result<Option<f64>> {
        let seconds = match self.time_unit.as_deref().or(model.time_unit()).map(str::trim) {
            Some("s") => Some(1.0),
            Some("ms") => Some(1e-3),
            Some("us" | "µs" | "μs") => Some(1e-6),
            Some("ns") => Some(1e-9),
            Some("ps") => Some(1e-12),
            _ => None,
        };
        let typed = self.time_unit.as_deref();
        require!(
            seconds.is_some() || typed.is_none(),
            "time_unit",
            "must be s, ms, us, ns or ps, found {}",
            quoted(typed.unwrap_or_default())
        );
        Ok(seconds)
    }
}
