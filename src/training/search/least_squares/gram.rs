//! The product BBᵀ in SIMD, three rows by three at a time. nalgebra's product would form both triangles, and in
//! WebAssembly it has no SIMD for doubles.
// Matrix entries are indexed as in the formula.
#![allow(clippy::needless_range_loop)]

use crate::kernel::{Lanes, WithLanes, with_widest_lanes};
use crate::optimise::GramProduct;
use nalgebra::DMatrix;

const BLOCK: usize = 3;

struct Gram<F> {
    rows: usize,
    columns: usize,
    entry: F,
}

pub struct SimdProduct;

impl GramProduct for SimdProduct {
    fn gram(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) -> DMatrix<f64> {
        with_widest_lanes(Gram { rows, columns, entry })
    }
}

/// Returns the dot product of each row of one block with each row of another, still spread over the lanes.
#[inline(always)]
fn products<V: Lanes>(left: &[[V; BLOCK]], right: &[[V; BLOCK]]) -> [[V; BLOCK]; BLOCK] {
    let mut sums = [[V::splat(0.0); BLOCK]; BLOCK];
    for (a, b) in left.iter().zip(right) {
        for j in 0..BLOCK {
            for k in 0..BLOCK {
                sums[j][k] = sums[j][k].add_product(a[j], b[k]);
            }
        }
    }
    sums
}

impl<F: Fn(usize, usize) -> f64> WithLanes for Gram<F> {
    type Output = DMatrix<f64>;

    fn with_lanes<V: Lanes>(self) -> DMatrix<f64> {
        let Self { rows, columns, entry } = self;
        let blocks = rows.div_ceil(BLOCK);
        let length = columns.div_ceil(V::COUNT);
        V::enabled(
            #[inline(always)]
            || {
                let mut packed = vec![[V::splat(0.0); BLOCK]; blocks * length];
                for row in 0..rows {
                    for at in 0..length {
                        packed[row / BLOCK * length + at][row % BLOCK] = V::from_fn(
                            #[inline(always)]
                            |lane| {
                                if at * V::COUNT + lane < columns {
                                    entry(row, at * V::COUNT + lane)
                                } else {
                                    0.0
                                }
                            },
                        );
                    }
                }
                let mut gram = DMatrix::zeros(rows, rows);
                for left in 0..blocks {
                    for right in 0..=left {
                        let sums = products(&packed[left * length..][..length], &packed[right * length..][..length]);
                        for j in left * BLOCK..rows.min((left + 1) * BLOCK) {
                            for k in right * BLOCK..rows.min((right + 1) * BLOCK) {
                                gram[(j, k)] = sums[j % BLOCK][k % BLOCK].sum();
                                gram[(k, j)] = gram[(j, k)];
                            }
                        }
                    }
                }
                gram
            },
        )
    }
}
