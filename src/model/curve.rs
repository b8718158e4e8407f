//! A measured curve, which is linear between its points.

use super::compile::reader::Reader;
use crate::document::Expr;
use crate::util::error::{Result, require};
use crate::util::words::{count, number};

#[derive(Debug, Clone)]
pub struct Curve {
    /// The abscissas rise.
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

impl Curve {
    /// Reads the list under `key` as the abscissas, and the list `values` as the ordinates.
    pub fn read(reader: &Reader, key: &str, x: &[Expr], values: &[Expr], place: &str) -> Result<Self> {
        let x = reader.reals(x, &format!("{place}.{key}"))?;
        let y = reader.reals(values, &format!("{place}.values"))?;
        require!(
            !x.is_empty(),
            format!("{place}.{key}"),
            "must have at least one number, found none"
        );
        require!(
            y.len() == x.len(),
            format!("{place}.values"),
            "must have as many numbers as `{key}`, which has {}, found {}",
            count(x.len()),
            count(y.len())
        );
        for k in 1..x.len() {
            require!(
                x[k] > x[k - 1],
                format!("{place}.{key}[{k}]"),
                "must be above the one before it, which is {}, found {}",
                number(x[k - 1]),
                number(x[k])
            );
        }
        Ok(Self { x, y })
    }

    /// The value at x. The curve is constant before its first point and after its last.
    pub fn at(&self, x: f64) -> f64 {
        match self.segment(x) {
            Some(k) => self.y[k] + (x - self.x[k]) * self.slope_of(k),
            None if x < self.x[0] => self.y[0],
            None => self.y[self.y.len() - 1],
        }
    }

    pub fn slope(&self, x: f64) -> f64 {
        self.segment(x).map_or(0.0, |k| self.slope_of(k))
    }

    /// The index of the last point at or before x, if another follows it.
    fn segment(&self, x: f64) -> Option<usize> {
        let next = self.x.partition_point(|&own| own <= x);
        (1..self.x.len()).contains(&next).then(|| next - 1)
    }

    fn slope_of(&self, k: usize) -> f64 {
        (self.y[k + 1] - self.y[k]) / (self.x[k + 1] - self.x[k])
    }
}
