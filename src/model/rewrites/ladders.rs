//! Finds an oscillator in an operator that is given by its entries alone, and gives it more levels.
//!
//! Any d × d matrix is one sum Σ c(m, n) a†ᵐaⁿ over m, n < d, and that sum has a meaning on any number of levels. Along
//! the diagonal that lies o places from the main one, its j-th entry is √((j + o)!/j!) times a polynomial in j. So the
//! further entries follow from continuing that polynomial. In this way |2⟩⟨2| becomes a†²a²/2, Duffing's anharmonicity.

use crate::math::Operator;
use num_complex::Complex64;
use std::collections::BTreeMap;

/// The coupling of level n to the next may differ from √(n + 1) by this share for each n, up to that share in all.
/// That admits a real transmon, and no spin.
const TOLERANCE_PER_LEVEL: f64 = 0.04;
const TOLERANCE: f64 = 0.2;

/// The couplings that follow that law must have this share of the weight of all.
const LEAST_SHARE: f64 = 0.9;

/// Differences below this share of the entries come from their rounding, which would grow fast if it were continued.
const ROUNDING: f64 = 1e-8;

/// A subsystem, within the numbering of the whole system's levels.
#[derive(Clone, Copy)]
pub struct Subsystem {
    pub size: usize,
    /// Raising it by one level adds this to the number of the whole system's level.
    pub stride: usize,
}

impl Subsystem {
    /// The subsystem with this index, among subsystems of these sizes.
    pub fn new(dims: &[usize], index: usize) -> Self {
        Self {
            size: dims[index],
            stride: dims[index + 1..].iter().product(),
        }
    }

    /// Its own level within a level of the whole system.
    pub fn level(self, whole: usize) -> usize {
        whole / self.stride % self.size
    }

    /// Whether the operator couples its neighbouring levels as an oscillator's ladder operator does.
    pub fn is_ladder_in(self, operator: &Operator) -> bool {
        let mut all = 0.0;
        let mut lawful = 0.0;
        for &(row, column, first) in &operator.entries {
            if self.level(row) + self.level(column) != 1 {
                continue;
            }
            let follows = |n: usize| {
                let found = operator.get(row + n * self.stride, column + n * self.stride);
                let expected = first * ((n + 1) as f64).sqrt();
                (found - expected).norm() <= (TOLERANCE_PER_LEVEL * n as f64).min(TOLERANCE) * expected.norm()
            };
            all += first.norm_sqr();
            if (1..self.size - 1).all(follows) {
                lawful += first.norm_sqr();
            }
        }
        self.size > 2 && lawful > LEAST_SHARE * all
    }

    /// The operator with this many more levels in the subsystem.
    pub fn extended(self, operator: &Operator, extra: usize) -> Operator {
        let size = self.size + extra;
        // This is the number that a level has in the larger system once the subsystem is put in its lowest.
        let lowest = |whole: usize| whole / (self.stride * self.size) * (self.stride * size) + whole % self.stride;
        let mut diagonals = BTreeMap::new();
        for &(row, column, z) in &operator.entries {
            let j = self.level(row).min(self.level(column));
            let offsets = [row, column].map(|whole| self.level(whole) - j);
            let offset = offsets[0] + offsets[1];
            let zeros = || vec![Complex64::ZERO; self.size - offset];
            diagonals
                .entry(([lowest(row), lowest(column)], offsets))
                .or_insert_with(zeros)[j] = z;
        }
        let mut entries = Vec::new();
        for ((starts, offsets), known) in diagonals {
            let offset = offsets[0] + offsets[1];
            let root = |j: usize| (1..=offset).map(|k| ((j + k) as f64).sqrt()).product::<f64>();
            let polynomial = known.iter().enumerate().map(|(j, z)| z / root(j)).collect();
            let further = continued(polynomial)
                .zip(known.len()..size - offset)
                .map(|(z, j)| z * root(j));
            for (j, z) in known.iter().copied().chain(further).enumerate() {
                let [row, column] = [0, 1].map(|side| starts[side] + (j + offsets[side]) * self.stride);
                entries.push((row, column, z));
            }
        }
        Operator::from_entries(operator.dimension / self.size * size, entries.into_iter())
    }
}

/// Yields the further values of the polynomial of least degree through these, by Newton's backward differences.
fn continued(mut values: Vec<Complex64>) -> impl Iterator<Item = Complex64> {
    let largest = |values: &[Complex64]| values.iter().map(|z| z.norm()).fold(0.0, f64::max);
    let mut negligible = ROUNDING * largest(&values);
    let mut last_differences = Vec::new();
    while largest(&values) > negligible {
        last_differences.extend(values.last());
        values = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
        // Each difference can double the rounding.
        negligible *= 2.0;
    }
    std::iter::repeat_with(move || {
        let mut sum = Complex64::ZERO;
        for difference in last_differences.iter_mut().rev() {
            sum += *difference;
            *difference = sum;
        }
        sum
    })
}
