//! A digital filter, as `scipy.signal.lfilter` defines it: Σ a[k] y[n − k] = Σ b[k] x[n − k].

use crate::document;
use crate::model::compile::reader::{Reader, given};
use crate::util::error::{Result, require};
use crate::util::words::{count, number};

/// A step response takes at most this many multiplications.
const MAX_PRODUCTS: usize = 20_000_000;

/// A time that falls on a tick up to this rounding belongs to that tick, and not to the one before.
const ROUNDING: f64 = 1e-12;

#[derive(Debug)]
pub struct Digital {
    pub b: Vec<f64>,
    pub a: Vec<f64>,
    /// The number of ticks per unit time.
    pub rate: f64,
}

impl Digital {
    /// The response must be affordable up to the time `horizon`.
    pub fn read(reader: &Reader, written: &document::Filter, horizon: f64, place: &str) -> Result<Self> {
        let at = |key: &str| format!("{place}.{key}");
        let b = reader.reals(given(&written.b, &at("b"), "a digital filter")?, &at("b"))?;
        let a = match &written.a {
            Some(a) => reader.reals(a, &at("a"))?,
            None => vec![1.0],
        };
        let rate = reader.positive(given(&written.rate, &at("rate"), "a digital filter")?, &at("rate"))?;
        require!(!b.is_empty(), at("b"), "must have at least one number, found none");
        require!(
            a.first().is_some_and(|&first| first != 0.0),
            at("a"),
            "must start with a number that is not 0"
        );
        let filter = Self { b, a, rate };
        require!(
            filter.tick(horizon) <= filter.max_ticks(),
            at("rate"),
            "must give at most {} ticks during the pulse, found {}",
            count(filter.max_ticks()),
            number(rate * horizon)
        );
        Ok(filter)
    }

    fn max_ticks(&self) -> usize {
        MAX_PRODUCTS / (1 + self.a.len())
    }

    fn tick(&self, time: f64) -> usize {
        (time * self.rate * (1.0 + ROUNDING)) as usize
    }

    /// The step response at each of these rising times. It is NaN past the ticks that can be afforded.
    pub fn step_response(&self, times: &[f64]) -> Vec<f64> {
        let last = times.last().map_or(0, |&time| self.tick(time)).min(self.max_ticks());
        let mut outputs: Vec<f64> = Vec::with_capacity(last + 1);
        let mut forward = 0.0;
        for n in 0..=last {
            forward += self.b.get(n).unwrap_or(&0.0);
            let feedback: f64 = self.a[1..].iter().zip(outputs.iter().rev()).map(|(a, y)| a * y).sum();
            outputs.push((forward - feedback) / self.a[0]);
        }
        let held = |&time: &f64| outputs.get(self.tick(time)).copied().unwrap_or(f64::NAN);
        times.iter().map(held).collect()
    }
}
