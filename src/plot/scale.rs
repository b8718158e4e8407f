//! Values → places along an axis, and its ticks. A log axis is log₁₀ on a linear one.

use super::figure::{Axis, extent};
use crate::util::words::rounded;

/// Errors below this share of the target's range are rounding, and count as this.
pub const LOG_FLOOR: f64 = 1e-15;

pub struct Scale {
    pub label: String,
    log: bool,
    whole: bool,
    /// In the log view of a fidelity, values are measured down from this.
    best: Option<f64>,
    range: [f64; 2],
}

impl Scale {
    /// `margin` is the share of the data's range that is added at either end.
    pub fn new(axis: &Axis, log_view: bool, values: impl IntoIterator<Item = f64>, margin: f64) -> Self {
        let error = axis.error.as_ref().filter(|_| log_view);
        let label = error.map_or(&axis.label, |(_, label)| label).clone();
        let mut scale = Self {
            label,
            log: axis.log || error.is_some(),
            whole: axis.whole,
            best: error.map(|error| error.0),
            range: [0.0, 1.0],
        };
        let [low, high] = extent(values.into_iter().map(|value| scale.linear(value)));
        let low = if error.is_some() && axis.least_error.log10() < high {
            low.max(axis.least_error.log10())
        } else {
            low
        };
        if low <= high {
            let size = low.abs().max(high.abs());
            let pad = match high - low {
                width if width > 1e-11 * size => margin * width,
                _ if scale.log || scale.whole || size == 0.0 => 1.0,
                _ => 1e-3 * size,
            };
            scale.range = [low - pad, high + pad];
        }
        scale
    }

    /// The part between two shares.
    pub fn window(self, shares: [f64; 2]) -> Self {
        let [low, high] = self.range;
        if shares == [0.0, 1.0] {
            self
        } else {
            Self {
                range: shares.map(|share| low + share * (high - low)),
                ..self
            }
        }
    }

    /// The value as the axis shows it.
    pub fn shown(&self, value: f64) -> f64 {
        self.best.map_or(value, |best| {
            if value.is_nan() {
                value
            } else {
                (best - value).max(LOG_FLOOR * best.abs())
            }
        })
    }

    fn linear(&self, value: f64) -> f64 {
        if self.log { self.shown(value).log10() } else { value }
    }

    /// From 0 at the start of the axis to 1 at its end.
    pub fn share(&self, value: f64) -> f64 {
        self.share_of_linear(self.linear(value))
    }

    fn share_of_linear(&self, linear: f64) -> f64 {
        (linear - self.range[0]) / (self.range[1] - self.range[0])
    }

    /// About `wanted` round values, and at least the two that give the scale: their shares and their labels.
    pub fn ticks(&self, wanted: f64) -> Vec<(f64, String)> {
        [wanted, 5.0]
            .into_iter()
            .map(|wanted| self.round_values(wanted))
            .find(|ticks| ticks.len() >= 2)
            .unwrap_or_else(|| self.round_values(8.0))
    }

    fn round_values(&self, wanted: f64) -> Vec<(f64, String)> {
        let [low, high] = self.range;
        let ticks: Vec<(f64, String)> = if !self.log {
            round_steps(low, high, wanted, self.whole)
                .map(|x| (x, plain(x)))
                .collect()
        } else if high.floor() - low.ceil() >= 2.0 {
            round_steps(low, high, wanted + 1.0, true)
                .map(|exponent| (exponent, power(1.0, exponent)))
                .collect()
        } else if high - low > 0.8 {
            let decades = (low.floor() as i32..=high as i32).map(f64::from);
            decades
                .flat_map(|exponent| {
                    [1.0, 2.0, 5.0].map(|digit: f64| (exponent + digit.log10(), power(digit, exponent)))
                })
                .collect()
        } else {
            round_steps(10_f64.powf(low), 10_f64.powf(high), wanted, false)
                .map(|x| (x.log10(), plain(x)))
                .collect()
        };
        ticks
            .into_iter()
            .map(|(at, label)| (self.share_of_linear(at), label))
            .filter(|(share, _)| (-1e-9..=1.0 + 1e-9).contains(share))
            .collect()
    }
}

fn round_steps(low: f64, high: f64, wanted: f64, whole: bool) -> impl Iterator<Item = f64> {
    let rough = ((high - low) / wanted.max(2.0)).max(if whole { 1.0 } else { 0.0 });
    let decade = 10_f64.powf(rough.log10().floor());
    let step = decade
        * [1.0, 2.0, 5.0]
            .into_iter()
            .find(|digit| digit * decade >= 0.8 * rough)
            .unwrap_or(10.0);
    (0..50)
        .map(move |k| ((low / step - 1e-9).ceil() + f64::from(k)) * step)
        .take_while(move |&x| x <= high + 1e-9 * step)
}

fn plain(x: f64) -> String {
    rounded(x, 13).replace('-', "−")
}

fn power(digit: f64, exponent: f64) -> String {
    if (-2.0..=2.0).contains(&exponent) {
        return plain(digit * 10_f64.powf(exponent));
    }
    let raised = |c: char| {
        c.to_digit(10)
            .and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize))
            .unwrap_or('⁻')
    };
    format!(
        "{}10{}",
        if digit == 1.0 {
            String::new()
        } else {
            format!("{digit}×")
        },
        exponent.to_string().chars().map(raised).collect::<String>()
    )
}
