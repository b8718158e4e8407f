//! The power spectrum of a noise, cut into bins from which frequencies are drawn.

use crate::document::{Expr, FormulaOr, PsdTable};
use crate::expr::{Formula, Symbol, Variables, mentions};
use crate::model::Curve;
use crate::model::compile::reader::{Reader, given};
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
    /// The integral of the density over the band, as it is written.
    pub integral: f64,
    written: Density,
}

#[derive(Debug)]
enum Density {
    Formula(Formula),
    /// The curve holds the logarithms of the frequencies and of the values.
    Table(Curve),
}

impl Density {
    fn read_formula(reader: &Reader, written: &Expr, place: &str) -> Result<Self> {
        require!(
            !(reader.scope.defines("f") && matches!(written, Expr::Text(text) if mentions(text, "f"))),
            place,
            "must be an expression in the frequency `f`, \
             but the problem gives that name to something else; rename that"
        );
        let formula = reader.formula(written, Variables::Spectrum, place)?;
        reader.charge(&formula, 6 * CELLS, place)?;
        Ok(Self::Formula(formula))
    }

    /// Returns the density, and the band that its table covers.
    fn read_table(reader: &Reader, written: &PsdTable, place: &str) -> Result<(Self, [f64; 2])> {
        let Curve { x, y } = Curve::read(reader, "frequencies", &written.frequencies, &written.values, place)?;
        require!(
            x.len() > 1,
            format!("{place}.frequencies"),
            "must have at least two numbers, found one"
        );
        let logarithms = |key: &str, values: &[f64]| match values.iter().position(|&value| value <= 0.0) {
            Some(k) => {
                let rule = format!("must be above 0, as on a logarithmic axis, found {}", number(values[k]));
                Err(Error::new(format!("{place}.{key}[{k}]"), rule))
            }
            None => Ok(values.iter().map(|value| value.ln()).collect()),
        };
        let curve = Curve {
            x: logarithms("frequencies", &x)?,
            y: logarithms("values", &y)?,
        };
        Ok((Self::Table(curve), [x[0], x[x.len() - 1]]))
    }

    fn at(&self, f: f64, place: &str) -> Result<f64> {
        match self {
            Self::Formula(formula) => density(formula, f, place),
            Self::Table(curve) => Ok(curve.at(f.ln()).exp()),
        }
    }

    /// The width of a cell from this frequency, over which a table changes by no more than a tenth.
    fn gentle_width(&self, f: f64) -> f64 {
        let Self::Table(curve) = self else { return f64::INFINITY };
        0.1 * f / curve.slope(f.ln() + 1e-12).abs()
    }

    /// The first frequency above this one at which the density has a corner. A cell ends there, so that no narrow peak
    /// of a table is missed.
    fn next_corner(&self, f: f64) -> f64 {
        let Self::Table(curve) = self else { return f64::INFINITY };
        let next = curve.x.partition_point(|&own| own <= f.ln() + 1e-12);
        curve.x.get(next).map_or(f64::INFINITY, |own| own.exp())
    }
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
    fn integrate([from, to]: [f64; 2], widest_cell: f64, written: &Density, place: &str) -> Result<Option<Self>> {
        let density = |f: f64| written.at(f, place);
        let mut edges = vec![from];
        let mut cumulative = vec![0.0];
        let mut low = from;
        let mut power = 0.0;
        while low < to {
            let width = (low / CELLS_PER_E)
                .clamp(1e-12 * widest_cell, widest_cell)
                .min(written.gentle_width(low));
            let high = (low + width).min(written.next_corner(low)).max(low.next_up()).min(to);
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

    /// Stands in for the bin by about this many spectral lines, each given as its frequency and its share of the variance.
    /// A line has the power of a run of cells, and their root mean square frequency.
    pub fn lines(&self, count: usize) -> Vec<[f64; 2]> {
        let cells = self.edges.len() - 1;
        let width = (self.edges[cells] - self.edges[0]) / count as f64;
        let mut sums = vec![[0.0; 2]; count];
        for k in 0..cells {
            let f = (self.edges[k] + self.edges[k + 1]) / 2.0;
            let share = self.cumulative[k + 1] - self.cumulative[k];
            let [squares, shares] = &mut sums[(((f - self.edges[0]) / width) as usize).min(count - 1)];
            *squares += share * f * f;
            *shares += share;
        }
        sums.retain(|[_, share]| *share > 0.0);
        sums.iter()
            .map(|[squares, share]| [(squares / share).sqrt(), share * self.power])
            .collect()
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
        let band = read_band(reader, band, &format!("{place}.band"))?;
        let place = format!("{place}.spectrum");
        Self::new(Density::read_formula(reader, written, &place)?, band, duration, &place)
    }

    /// Reads an absolute density. A table's band is by default all that it covers.
    pub fn read_psd(
        reader: &Reader,
        written: &FormulaOr<PsdTable>,
        band: &Option<Vec<Expr>>,
        duration: f64,
        place: &str,
    ) -> Result<Self> {
        let band_place = format!("{place}.band");
        let place = format!("{place}.psd");
        let table = match written {
            FormulaOr::Table(table) => table,
            FormulaOr::Formula(formula) => {
                let band = read_band(
                    reader,
                    given(band, &band_place, "a `psd` that is an expression")?,
                    &band_place,
                )?;
                return Self::new(Density::read_formula(reader, formula, &place)?, band, duration, &place);
            }
        };
        let (density, covered) = Density::read_table(reader, table, &place)?;
        let band = band
            .as_ref()
            .map_or(Ok(covered), |band| read_band(reader, band, &band_place))?;
        require!(
            band[0] >= covered[0] * (1.0 - 1e-12) && band[1] <= covered[1] * (1.0 + 1e-12),
            band_place,
            "must lie within the frequencies of `psd`, which run from {} to {}, found [{}, {}]",
            number(covered[0]),
            number(covered[1]),
            number(band[0]),
            number(band[1])
        );
        Self::new(density, band, duration, &place)
    }

    /// The density at the frequency f, for a noise of variance 1.
    pub fn density(&self, f: f64) -> f64 {
        if f < self.band[0] || f > self.band[1] {
            return 0.0;
        }
        self.written.at(f, "").unwrap_or(0.0) / self.integral
    }

    fn new(written: Density, [low, high]: [f64; 2], duration: f64, place: &str) -> Result<Self> {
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
            bins.extend(Bin::integrate([edge(k), edge(k + 1)], widest_cell, &written, place)?);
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
            integral: total,
            written,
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
