//! The power spectrum of a noise, cut into bins from which frequencies are drawn.

use crate::document::Expr;
use crate::expr::{Formula, Symbol, Variables, mentions};
use crate::model::compile::reader::Reader;
use crate::util::error::{Error, Result, require};
use crate::util::words::{complex, number};
use num_complex::Complex64;

/// A spectrum has two bins for each 1/T of its band, but no fewer and no more than these.
const MIN_BINS: f64 = 32.0;
const MAX_BINS: f64 = 2048.0;

/// The spectrum is integrated over this many cells of equal width, and this many more for each factor e in frequency.
const CELLS: usize = 16_384;
const CELLS_PER_E: f64 = 64.0;

#[derive(Debug)]
pub struct Spectrum {
    pub band: [f64; 2],
    /// Only the bins that have any power are kept.
    pub bins: Vec<Bin>,
}

#[derive(Debug)]
pub struct Bin {
    /// The bin's share of the variance.
    pub power: f64,
    /// The edges of the bin's cells.
    edges: Vec<f64>,
    /// The share of the bin's power that lies below each edge.
    cumulative: Vec<f64>,
}

impl Bin {
    /// Integrates the density between two frequencies, by Simpson's rule on each cell. A bin without power is `None`.
    fn integrate([from, to]: [f64; 2], widest_cell: f64, density: &dyn Fn(f64) -> Result<f64>) -> Result<Option<Self>> {
        let mut edges = vec![from];
        let mut cumulative = vec![0.0];
        let mut low = from;
        let mut power = 0.0;
        while low < to {
            let width = (low / CELLS_PER_E).clamp(1e-12 * widest_cell, widest_cell);
            let high = (low + width).max(low.next_up()).min(to);
            let mean = (density(low)? + 4.0 * density((low + high) / 2.0)? + density(high)?) / 6.0;
            power += mean * (high - low);
            edges.push(high);
            cumulative.push(power);
            low = high;
        }
        Ok((power > 0.0).then(|| Self {
            power,
            edges,
            cumulative: cumulative.iter().map(|sum| sum / power).collect(),
        }))
    }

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
        let [low, high] = read_band(reader, band, &format!("{place}.band"))?;
        let place = format!("{place}.spectrum");
        require!(
            !(reader.scope.defines("f") && matches!(written, Expr::Text(text) if mentions(text, "f"))),
            place,
            "must be an expression in the frequency `f`, \
             but the problem gives that name to something else; rename that"
        );
        let formula = reader.formula(written, Variables::Spectrum, &place)?;
        reader.charge(&formula, 6 * CELLS, &place)?;
        let density = |f: f64| density(&formula, f, &place);
        let count = (2.0 * (high - low) * duration).ceil().clamp(MIN_BINS, MAX_BINS) as usize;
        let edge = |k: usize| {
            if k == count {
                high
            } else {
                low + (high - low) * k as f64 / count as f64
            }
        };
        let widest_cell = (high - low) / CELLS as f64;
        let mut bins = Vec::new();
        for k in 0..count {
            bins.extend(Bin::integrate([edge(k), edge(k + 1)], widest_cell, &density)?);
        }
        let total: f64 = bins.iter().map(|bin| bin.power).sum();
        require!(
            total > 0.0,
            place,
            "must be above 0 somewhere within `band`, but is 0 wherever it was tried"
        );
        for bin in &mut bins {
            bin.power /= total;
        }
        Ok(Self {
            band: [low, high],
            bins,
        })
    }
}

fn read_band(reader: &Reader, written: &[Expr], place: &str) -> Result<[f64; 2]> {
    let &[low, high] = &reader.reals(written, place)?[..] else {
        return Err(Error::new(
            place,
            format!("must be [low, high], found a list of {}", written.len()),
        ));
    };
    require!(
        0.0 <= low && low < high && high > 1e-150,
        place,
        "must be [low, high] with 0 ≤ low < high, found [{}, {}]",
        number(low),
        number(high)
    );
    Ok([low, high])
}

/// The spectrum at the frequency f, which stands in the formula in the place of time.
fn density(formula: &Formula, f: f64, place: &str) -> Result<f64> {
    let z = formula.at(|symbol| Complex64::from(if symbol == Symbol::Time { f } else { f64::NAN }));
    let hint = if f == 0.0 { "; let `band` start above 0" } else { "" };
    require!(
        z.norm() < 1e150,
        place,
        "must be finite, but is not at f = {}{hint}",
        number(f)
    );
    require!(
        z.im.abs() <= 1e-12 * z.re.abs(),
        place,
        "must be real, found {} at f = {}",
        complex(z),
        number(f)
    );
    require!(
        z.re >= 0.0,
        place,
        "must not be negative, found {} at f = {}",
        number(z.re),
        number(f)
    );
    Ok(z.re)
}
