//! Reads one entry of `uncertainties`.

use super::uncertainty::{MAX_TRAINING_SAMPLES, REACH};
use crate::document::{self, Expr, Per};
use crate::model::compile::reader::{Reader, given, only, within};
use crate::model::{Correlation, Distribution, Spectrum, Uncertainty};
use crate::util::error::{Result, require};
use crate::util::words::number;

/// Further Gauss–Hermite nodes would have weights below 1e-200.
pub(super) const MAX_NORMAL_NODES: usize = 256;

impl Uncertainty {
    /// A noise is resolved for pulses of up to this `duration`.
    pub fn read(
        reader: &Reader,
        written: &document::Uncertainty,
        on_grid: bool,
        duration: f64,
        entry: usize,
    ) -> Result<Self> {
        let place = &format!("uncertainties[{entry}]");
        let (setting, allowed): (_, &[&str]) = match written.distribution {
            document::Distribution::Uniform => ("a uniform distribution", &["min", "max"]),
            document::Distribution::Normal | document::Distribution::Gaussian => (
                "a normal distribution",
                &["mean", "sd", "correlation_time", "spectrum", "psd", "band", "per"],
            ),
            document::Distribution::Values => ("a list of values", &["values", "weights"]),
        };
        only(&present_keys(written), allowed, place, setting)?;
        let keys = Keys {
            reader,
            written,
            place,
            setting,
        };
        let distribution = match written.distribution {
            document::Distribution::Uniform => keys.uniform()?,
            document::Distribution::Normal | document::Distribution::Gaussian => keys.normal(duration)?,
            document::Distribution::Values => keys.values()?,
        };
        let nodes = keys.nodes(&distribution, on_grid)?;
        Ok(Self {
            name: written.name.clone(),
            distribution,
            nodes,
            entry,
            reach: REACH,
        })
    }
}

/// Whether each key that only some distributions take is written.
pub(super) fn present_keys(written: &document::Uncertainty) -> [(&'static str, bool); 14] {
    [
        ("min", written.min.is_some()),
        ("max", written.max.is_some()),
        ("mean", written.mean.is_some()),
        ("sd", written.sd.is_some()),
        ("values", written.values.is_some()),
        ("weights", written.weights.is_some()),
        ("correlation_time", written.correlation_time.is_some()),
        ("spectrum", written.spectrum.is_some()),
        ("psd", written.psd.is_some()),
        ("band", written.band.is_some()),
        ("per", written.per.is_some()),
        ("covariance", written.covariance.is_some()),
        ("rows", written.rows.is_some()),
        ("units", written.units.is_some()),
    ]
}

/// The keys of one uncertainty.
struct Keys<'a> {
    reader: &'a Reader,
    written: &'a document::Uncertainty,
    place: &'a str,
    /// The kind of distribution in words, for the messages.
    setting: &'static str,
}

impl Keys<'_> {
    fn at(&self, key: &str) -> String {
        format!("{}.{key}", self.place)
    }

    /// Reads a real number that must be there.
    fn real(&self, field: &Option<Expr>, key: &str) -> Result<f64> {
        self.reader
            .real(given(field, &self.at(key), self.setting)?, &self.at(key))
    }

    fn uniform(&self) -> Result<Distribution> {
        let min = self.real(&self.written.min, "min")?;
        let max = self.real(&self.written.max, "max")?;
        require!(
            min <= max,
            self.at("max"),
            "must be at least `min`, which is {}, found {}",
            number(min),
            number(max)
        );
        Ok(Distribution::Uniform { min, max })
    }

    fn normal(&self, duration: f64) -> Result<Distribution> {
        let mean = self.real(&self.written.mean, "mean")?;
        let per = self.written.per.unwrap_or(Per::Slice);
        if let Some(psd) = &self.written.psd {
            let others = [
                ("sd", self.written.sd.is_some()),
                ("spectrum", self.written.spectrum.is_some()),
                ("correlation_time", self.written.correlation_time.is_some()),
            ];
            only(
                &others,
                &[],
                self.place,
                "a noise with a `psd`, which says both how strong it is and how it is correlated",
            )?;
            let spectrum = Spectrum::read_psd(self.reader, psd, &self.written.band, duration, self.place)?;
            return Ok(Distribution::Noise {
                mean,
                sd: spectrum.integral.sqrt(),
                correlation: Correlation::Spectrum(spectrum),
                per,
            });
        }
        let sd = given(&self.written.sd, &self.at("sd"), self.setting)?;
        let sd = self.reader.not_negative(sd, &self.at("sd"))?;
        if let Some(correlation) = self.correlation(duration)? {
            return Ok(Distribution::Noise {
                mean,
                sd,
                correlation,
                per,
            });
        }
        require!(
            self.written.per.is_none(),
            self.at("per"),
            "must not be given for a steady uncertainty; a noise has a `correlation_time`, a `spectrum` or a `psd`"
        );
        Ok(Distribution::Normal { mean, sd })
    }

    /// How the values at different times are correlated, if the uncertainty is a noise.
    fn correlation(&self, duration: f64) -> Result<Option<Correlation>> {
        let written = self.written;
        if written.spectrum.is_some() || written.band.is_some() {
            require!(
                written.correlation_time.is_none(),
                self.at("correlation_time"),
                "must not be given beside `spectrum`, which says how the noise is correlated"
            );
            let formula = given(&written.spectrum, &self.at("spectrum"), "a `band`")?;
            let band = given(&written.band, &self.at("band"), "a `spectrum`")?;
            let spectrum = Spectrum::read(self.reader, formula, band, duration, self.place)?;
            return Ok(Some(Correlation::Spectrum(spectrum)));
        }
        let Some(time) = &written.correlation_time else {
            return Ok(None);
        };
        Ok(Some(Correlation::Time(
            self.reader.positive(time, &self.at("correlation_time"))?,
        )))
    }

    fn values(&self) -> Result<Distribution> {
        let values = given(&self.written.values, &self.at("values"), self.setting)?;
        let values = self.reader.reals(values, &self.at("values"))?;
        require!(
            !values.is_empty(),
            self.at("values"),
            "must have at least one value, found none"
        );
        let weights = read_weights(self.reader, &self.written.weights, values.len(), &self.at("weights"))?;
        Ok(Distribution::listed(values, weights))
    }

    /// The number of nodes on the training grid.
    fn nodes(&self, distribution: &Distribution, on_grid: bool) -> Result<usize> {
        let samples = &self.written.samples;
        let place = self.at("samples");
        let most = match distribution {
            Distribution::Values { values, .. } => {
                require!(
                    samples.is_none(),
                    place,
                    "must not be given for {}, whose nodes are the values",
                    self.setting
                );
                return Ok(values.len());
            }
            _ if samples.is_none() && !on_grid => return Ok(1),
            Distribution::Normal { .. } => MAX_NORMAL_NODES,
            Distribution::Uniform { .. } | Distribution::Noise { .. } => MAX_TRAINING_SAMPLES,
        };
        within(*given(samples, &place, "training on the grid")?, 1, most, &place)
    }
}

/// Reads the weights of this many values, which are equal by default, and scales them to sum to 1.
pub(super) fn read_weights(
    reader: &Reader,
    written: &Option<Vec<Expr>>,
    values: usize,
    place: &str,
) -> Result<Vec<f64>> {
    let weights = match written {
        Some(weights) => reader.reals(weights, place)?,
        None => vec![1.0; values],
    };
    require!(
        weights.len() == values,
        place,
        "must have {values} entries, one for each value, found {}",
        weights.len()
    );
    for (k, &weight) in weights.iter().enumerate() {
        require!(
            weight >= 0.0,
            format!("{place}[{k}]"),
            "must not be negative, found {}",
            number(weight)
        );
    }
    let total: f64 = weights.iter().sum();
    require!(total > 0.0, place, "must have a sum above 0, found 0");
    Ok(weights.iter().map(|weight| weight / total).collect())
}
