//! The distribution of each uncertainty.

use crate::document;
use crate::model::Spectrum;
use crate::model::compile::reader::{Reader, given, only, within};
use crate::util::error::{Result, require};
use crate::util::words::number;
use itertools::Itertools;

pub const MAX_TRAINING_SAMPLES: usize = 100_000;

/// Further Gauss–Hermite nodes would have weights below 1e-200.
const MAX_NORMAL_NODES: usize = 256;

#[derive(Debug)]
pub struct Uncertainty {
    pub name: String,
    pub distribution: Distribution,
    /// How many nodes it has on the training grid.
    pub nodes: usize,
}

#[derive(Debug)]
pub enum Distribution {
    Uniform {
        min: f64,
        max: f64,
    },
    Normal {
        mean: f64,
        sd: f64,
    },
    /// A stationary Gaussian path.
    Noise {
        mean: f64,
        sd: f64,
        correlation: Correlation,
    },
    /// The weights sum to 1, and `cumulative` holds their running sum.
    Values {
        values: Vec<f64>,
        weights: Vec<f64>,
        cumulative: Vec<f64>,
        /// The distinct values that have any weight, in rising order.
        support: Vec<f64>,
    },
}

#[derive(Debug)]
pub enum Correlation {
    /// The correlation time of an Ornstein–Uhlenbeck process.
    Time(f64),
    Spectrum(Spectrum),
}

impl Uncertainty {
    pub fn read(
        reader: &Reader,
        written: &document::Uncertainty,
        on_grid: bool,
        duration: f64,
        place: &str,
    ) -> Result<Self> {
        let document::Uncertainty {
            name,
            unit: _,
            distribution,
            min,
            max,
            mean,
            sd,
            values,
            weights,
            samples,
            correlation_time,
            spectrum,
            band,
        } = written;
        let (setting, allowed): (_, &[&str]) = match distribution {
            document::Distribution::Uniform => ("a uniform distribution", &["min", "max"]),
            document::Distribution::Normal | document::Distribution::Gaussian => (
                "a normal distribution",
                &["mean", "sd", "correlation_time", "spectrum", "band"],
            ),
            document::Distribution::Values => ("a list of values", &["values", "weights"]),
        };
        let present = [
            ("min", min.is_some()),
            ("max", max.is_some()),
            ("mean", mean.is_some()),
            ("sd", sd.is_some()),
            ("values", values.is_some()),
            ("weights", weights.is_some()),
            ("correlation_time", correlation_time.is_some()),
            ("spectrum", spectrum.is_some()),
            ("band", band.is_some()),
        ];
        only(&present, allowed, place, setting)?;
        let at = |key: &str| format!("{place}.{key}");
        let real = |field, key: &str| reader.real(given(field, &at(key), setting)?, &at(key));
        let distribution = match distribution {
            document::Distribution::Uniform => {
                let min = real(min, "min")?;
                let max = real(max, "max")?;
                require!(
                    min <= max,
                    at("max"),
                    "must be at least `min`, which is {}, found {}",
                    number(min),
                    number(max)
                );
                Distribution::Uniform { min, max }
            }
            document::Distribution::Normal | document::Distribution::Gaussian => {
                let mean = real(mean, "mean")?;
                let sd = reader.not_negative(given(sd, &at("sd"), setting)?, &at("sd"))?;
                let correlation = if spectrum.is_some() || band.is_some() {
                    require!(
                        correlation_time.is_none(),
                        at("correlation_time"),
                        "must not be given beside `spectrum`, which says how the noise is correlated"
                    );
                    let (spectrum, band) = (
                        given(spectrum, &at("spectrum"), "a `band`")?,
                        given(band, &at("band"), "a `spectrum`")?,
                    );
                    Some(Correlation::Spectrum(Spectrum::read(
                        reader, spectrum, band, duration, place,
                    )?))
                } else {
                    let time = correlation_time
                        .as_ref()
                        .map(|time| reader.positive(time, &at("correlation_time")));
                    time.transpose()?.map(Correlation::Time)
                };
                correlation.map_or(Distribution::Normal { mean, sd }, |correlation| Distribution::Noise {
                    mean,
                    sd,
                    correlation,
                })
            }
            document::Distribution::Values => {
                let weights = weights
                    .as_ref()
                    .map(|weights| reader.reals(weights, &at("weights")))
                    .transpose()?;
                listed(
                    reader.reals(given(values, &at("values"), setting)?, &at("values"))?,
                    weights,
                    place,
                )?
            }
        };
        let nodes = match (&distribution, samples) {
            (Distribution::Values { values, .. }, _) => {
                require!(
                    samples.is_none(),
                    at("samples"),
                    "must not be given for {setting}, whose nodes are the values"
                );
                values.len()
            }
            (_, None) if !on_grid => 1,
            _ => {
                let most = if matches!(distribution, Distribution::Normal { .. }) {
                    MAX_NORMAL_NODES
                } else {
                    MAX_TRAINING_SAMPLES
                };
                within(
                    *given(samples, &at("samples"), "training on the grid")?,
                    1,
                    most,
                    &at("samples"),
                )?
            }
        };
        Ok(Self {
            name: name.clone(),
            distribution,
            nodes,
        })
    }

    /// The mean.
    pub fn nominal(&self) -> f64 {
        match &self.distribution {
            Distribution::Uniform { min, max } => (min + max) / 2.0,
            Distribution::Normal { mean, .. } | Distribution::Noise { mean, .. } => *mean,
            Distribution::Values { values, weights, .. } => {
                // Rounding must not take it past the values.
                values
                    .iter()
                    .zip(weights)
                    .map(|(x, w)| x * w)
                    .sum::<f64>()
                    .clamp(self.range()[0], self.range()[1])
            }
        }
    }

    /// Where worst cases are sought: ±3 sd for a normal.
    pub fn range(&self) -> [f64; 2] {
        match &self.distribution {
            Distribution::Uniform { min, max } => [*min, *max],
            Distribution::Normal { mean, sd } | Distribution::Noise { mean, sd, .. } => {
                [mean - 3.0 * sd, mean + 3.0 * sd]
            }
            Distribution::Values { support, .. } => [support[0], support[support.len() - 1]],
        }
    }

    pub fn is_noise(&self) -> bool {
        matches!(self.distribution, Distribution::Noise { .. })
    }

    pub fn spectrum(&self) -> Option<&Spectrum> {
        match &self.distribution {
            Distribution::Noise {
                correlation: Correlation::Spectrum(spectrum),
                ..
            } => Some(spectrum),
            _ => None,
        }
    }

    /// The values that a listed uncertainty can take, in rising order.
    pub fn listed(&self) -> Option<&[f64]> {
        if let Distribution::Values { support, .. } = &self.distribution {
            Some(support)
        } else {
            None
        }
    }

    /// The value nearest to x that the uncertainty can take within its range.
    pub fn nearest(&self, x: f64) -> f64 {
        let Some(values) = self.listed() else {
            return x.clamp(self.range()[0], self.range()[1]);
        };
        let above = values.partition_point(|&value| value < x).min(values.len() - 1);
        let low = values[above.saturating_sub(1)];
        let high = values[above];
        if x - low <= high - x { low } else { high }
    }
}

fn listed(values: Vec<f64>, weights: Option<Vec<f64>>, place: &str) -> Result<Distribution> {
    require!(
        !values.is_empty(),
        format!("{place}.values"),
        "must have at least one value, found none"
    );
    let place = format!("{place}.weights");
    let weights = weights.unwrap_or_else(|| vec![1.0; values.len()]);
    require!(
        weights.len() == values.len(),
        place,
        "must have {} entries, one for each value, found {}",
        values.len(),
        weights.len()
    );
    for (k, weight) in weights.iter().enumerate() {
        require!(
            *weight >= 0.0,
            format!("{place}[{k}]"),
            "must not be negative, found {}",
            number(*weight)
        );
    }
    let total: f64 = weights.iter().sum();
    require!(total > 0.0, place, "must have a sum above 0, found 0");
    let weights: Vec<f64> = weights.iter().map(|weight| weight / total).collect();
    let running = |sum: &mut f64, weight: &f64| {
        *sum += weight;
        Some(*sum)
    };
    let possible = values
        .iter()
        .zip(&weights)
        .filter(|(_, weight)| **weight > 0.0)
        .map(|(x, _)| *x);
    let support = possible.sorted_by(f64::total_cmp).dedup().collect();
    Ok(Distribution::Values {
        values,
        support,
        cumulative: weights.iter().scan(0.0, running).collect(),
        weights,
    })
}
