//! The power spectrum of a noise, cut into bins from which frequencies are drawn.

use crate::document::Expr;
use crate::expr::{Symbol, Variables, mentions};
use crate::model::compile::reader::Reader;
use crate::util::error::{Error, Result, require};
use crate::util::words::{complex, number};
use num_complex::Complex64;

/// The fewest and the most bins. Between these there are two for each 1/T of the band.
const BINS: [f64; 2] = [32.0, 2048.0];

/// The spectrum is integrated over this many cells of equal width, and this many more for each factor e in frequency.
const CELLS: usize = 16_384;
const CELLS_PER_E: f64 = 64.0;

#[derive(Debug)]
pub struct Spectrum {
    pub band: [f64; 2],
    /// Those that have any power.
    pub bins: Vec<Bin>,
}

#[derive(Debug)]
pub struct Bin {
    /// Its share of the variance.
    pub power: f64,
    /// The edges of its cells, and the share of its power that lies below each.
    edges: Vec<f64>,
    cumulative: Vec<f64>,
}

impl Bin {
    /// The frequency below which this share of the bin's power lies.
    pub fn frequency(&self, share: f64) -> f64 {
        let above = self
            .cumulative
            .partition_point(|&sum| sum < share)
            .clamp(1, self.edges.len() - 1);
        let along = (share - self.cumulative[above - 1]) / (self.cumulative[above] - self.cumulative[above - 1]);
        self.edges[above - 1] + along * (self.edges[above] - self.edges[above - 1])
    }
}

impl Spectrum {
    pub fn read(reader: &Reader, written: &Expr, band: &[Expr], duration: f64, place: &str) -> Result<Self> {
        let band_place = format!("{place}.band");
        let place = format!("{place}.spectrum");
        let &[low, high] = &reader.reals(band, &band_place)?[..] else {
            return Err(Error::new(
                band_place,
                format!("must be [low, high], found a list of {}", band.len()),
            ));
        };
        require!(
            0.0 <= low && low < high && high > 1e-150,
            band_place,
            "must be [low, high] with 0 ≤ low < high, found [{}, {}]",
            number(low),
            number(high)
        );
        require!(
            !(reader.scope.defines("f") && matches!(written, Expr::Text(text) if mentions(text, "f"))),
            place,
            "must be an expression in the frequency `f`, but the problem gives that name to something else; rename that"
        );
        let formula = reader.formula(written, Variables::Spectrum, &place)?;
        reader.charge(&formula, 6 * CELLS, &place)?;
        let density = |f: f64| {
            let z = formula.at(|symbol| Complex64::from(if symbol == Symbol::Time { f } else { f64::NAN }));
            let hint = if f == 0.0 { "; let `band` start above 0" } else { "" };
            require!(
                z.norm() < 1e150,
                &place,
                "must be finite, but is not at f = {}{hint}",
                number(f)
            );
            require!(
                z.im.abs() <= 1e-12 * z.re.abs(),
                &place,
                "must be real, found {} at f = {}",
                complex(z),
                number(f)
            );
            require!(
                z.re >= 0.0,
                &place,
                "must not be negative, found {} at f = {}",
                number(z.re),
                number(f)
            );
            Ok(z.re)
        };
        let count = (2.0 * (high - low) * duration).ceil().clamp(BINS[0], BINS[1]) as usize;
        let edge = |k: usize| {
            if k == count {
                high
            } else {
                low + (high - low) * k as f64 / count as f64
            }
        };
        let mut bins = Vec::new();
        for k in 0..count {
            let to = edge(k + 1);
            let widest = (high - low) / CELLS as f64;
            let next = |&f: &f64| {
                let width = (f / CELLS_PER_E).clamp(1e-12 * widest, widest);
                (f < to).then(|| (f + width).max(f.next_up()).min(to))
            };
            let edges: Vec<f64> = std::iter::successors(Some(edge(k)), next).collect();
            let mut cumulative = vec![0.0];
            for (cell, ends) in edges.windows(2).enumerate() {
                // Simpson's rule.
                let mean = (density(ends[0])? + 4.0 * density((ends[0] + ends[1]) / 2.0)? + density(ends[1])?) / 6.0;
                cumulative.push(cumulative[cell] + mean * (ends[1] - ends[0]));
            }
            let power = cumulative[edges.len() - 1];
            bins.extend((power > 0.0).then(|| Bin {
                power,
                edges,
                cumulative: cumulative.iter().map(|sum| sum / power).collect(),
            }));
        }
        let total: f64 = bins.iter().map(|bin| bin.power).sum();
        require!(
            total > 0.0,
            place,
            "must be above 0 somewhere within `band`, but is 0 wherever it was tried"
        );
        bins.iter_mut().for_each(|bin| bin.power /= total);
        Ok(Self {
            band: [low, high],
            bins,
        })
    }
}
