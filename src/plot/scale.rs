//! A scale places values along an axis, and chooses its ticks. A log axis shows log₁₀ of the values on a linear one.

use super::figure::{Axis, extent};
use crate::util::words::rounded;

/// Errors below this share of the target's range are rounding, and count as this.
pub const LOG_FLOOR: f64 = 1e-15;

/// A round number is one of these times a power of ten.
const ROUND_DIGITS: [f64; 3] = [1.0, 2.0, 5.0];

pub struct Scale {
    pub label: String,
    log: bool,
    whole: bool,
    /// In the log view of a fidelity, values are measured down from this.
    best: Option<f64>,
    /// The ends of the axis. On a log axis they are exponents.
    range: [f64; 2],
}

pub struct Tick {
    /// The place along the axis, from 0 at its start to 1 at its end.
    pub share: f64,
    pub label: String,
}

impl Scale {
    /// Fits the scale to the values. `margin` is the share of their range that is added at either end.
    pub fn new(axis: &Axis, log_view: bool, values: impl IntoIterator<Item = f64>, margin: f64) -> Self {
        let error = if log_view { axis.error.as_ref() } else { None };
        let label = error.map_or(&axis.label, |(_, label)| label).clone();
        let mut scale = Self {
            label,
            log: axis.log || error.is_some(),
            whole: axis.whole,
            best: error.map(|&(best, _)| best),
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
            let width = high - low;
            let pad = if width > 1e-11 * size {
                margin * width
            } else if scale.log || scale.whole || size == 0.0 {
                1.0
            } else {
                1e-3 * size
            };
            scale.range = [low - pad, high + pad];
        }
        scale
    }

    /// Returns the part of the scale between two shares of its length.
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

    /// Returns the value as the axis shows it.
    pub fn shown(&self, value: f64) -> f64 {
        match self.best {
            Some(best) if !value.is_nan() => (best - value).max(LOG_FLOOR * best.abs()),
            _ => value,
        }
    }

    fn linear(&self, value: f64) -> f64 {
        if self.log { self.shown(value).log10() } else { value }
    }

    /// Returns a value's place, from 0 at the start of the axis to 1 at its end.
    pub fn share(&self, value: f64) -> f64 {
        self.share_of_linear(self.linear(value))
    }

    fn share_of_linear(&self, linear: f64) -> f64 {
        (linear - self.range[0]) / (self.range[1] - self.range[0])
    }

    /// Returns about `wanted` ticks at round values, and at least the two that give the scale.
    pub fn ticks(&self, wanted: f64) -> Vec<Tick> {
        [wanted, 5.0]
            .into_iter()
            .map(|wanted| self.round_values(wanted))
            .find(|ticks| ticks.len() >= 2)
            .unwrap_or_else(|| self.round_values(8.0))
    }

    fn round_values(&self, wanted: f64) -> Vec<Tick> {
        let [low, high] = self.range;
        let tick = |linear: f64, label: String| Tick {
            share: self.share_of_linear(linear),
            label,
        };
        let mut ticks = Vec::new();
        if !self.log {
            for x in round_steps(low, high, wanted, self.whole) {
                ticks.push(tick(x, plain(x)));
            }
        } else if high.floor() - low.ceil() >= 2.0 {
            // The axis spans at least three powers of ten.
            for exponent in round_steps(low, high, wanted + 1.0, true) {
                ticks.push(tick(exponent, power(1.0, exponent)));
            }
        } else if high - low > 0.8 {
            // The axis spans about a decade or two.
            for exponent in (low.floor() as i32..=high as i32).map(f64::from) {
                for digit in ROUND_DIGITS {
                    ticks.push(tick(exponent + digit.log10(), power(digit, exponent)));
                }
            }
        } else {
            // The axis is so short that it is nearly linear.
            for x in round_steps(10_f64.powf(low), 10_f64.powf(high), wanted, false) {
                ticks.push(tick(x.log10(), plain(x)));
            }
        }
        ticks.retain(|tick| (-1e-9..=1.0 + 1e-9).contains(&tick.share));
        ticks
    }
}

/// Returns about `wanted` multiples of a round step between two values. With `whole`, that step is at least 1.
fn round_steps(low: f64, high: f64, wanted: f64, whole: bool) -> impl Iterator<Item = f64> {
    let least_step = if whole { 1.0 } else { 0.0 };
    let rough = ((high - low) / wanted.max(2.0)).max(least_step);
    let decade = 10_f64.powf(rough.log10().floor());
    let digit = ROUND_DIGITS.into_iter().find(|digit| digit * decade >= 0.8 * rough);
    let step = decade * digit.unwrap_or(10.0);
    let first = (low / step - 1e-9).ceil();
    (0..50)
        .map(move |k| (first + f64::from(k)) * step)
        .take_while(move |&x| x <= high + 1e-9 * step)
}

fn plain(x: f64) -> String {
    rounded(x, 13).replace('-', "−")
}

/// Writes digit × 10^exponent, as "0.02" or "2×10⁻⁵".
fn power(digit: f64, exponent: f64) -> String {
    if (-2.0..=2.0).contains(&exponent) {
        return plain(digit * 10_f64.powf(exponent));
    }
    let raised = |c: char| {
        c.to_digit(10)
            .and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize))
            .unwrap_or('⁻')
    };
    let superscript: String = exponent.to_string().chars().map(raised).collect();
    if digit == 1.0 {
        format!("10{superscript}")
    } else {
        format!("{digit}×10{superscript}")
    }
}
