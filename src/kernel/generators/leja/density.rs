//! Computes Gρ = Kρ + ρK† + Σ γ LρL† by products of d × d matrices, without forming the d² × d² generator.
//!
//! ρ is held as the real matrix R = Re ρ + Im ρ. With K = A + iB, the first two terms are U + Vᵀ, where U = AR + BRᵀ
//! and V = ARᵀ − BR. They are made a few columns at a time, which stay in registers.

use super::{Action, Effective};
use crate::kernel::simd::Lanes;
use crate::kernel::{GeneratorTerm, System};
use crate::math::Operator;
use itertools::Itertools;
use std::f64::consts::FRAC_1_SQRT_2;

/// This many columns are made together.
const WIDTH: usize = 4;

/// A jump operator may have this many entries in a row on average. Its part of G has the square of that.
const MAX_JUMP_ENTRIES: usize = 8;

/// Whether a jump operator with this many entries is sparse enough for [`Densities`].
pub fn is_sparse_jump(entries: usize, dimension: usize) -> bool {
    entries <= MAX_JUMP_ENTRIES * dimension
}

pub struct Densities<V> {
    effective: Effective,
    /// The map LρL† of each rate, as (row, column, value) on the entries of R. A loss has none.
    jumps: Vec<Vec<(u32, u32, f64)>>,
    /// Room for two panels.
    panels: [Vec<[V; 2]>; 2],
}

/// Lists the entries of LρL†. Each (LρL†)_jl = Σ w ρ_ab with w = L_ja conj(L_lb) adds
/// Re w · R_ab + Im w · R_ba to R_jl.
fn jump_entries(l: &Operator) -> Vec<(u32, u32, f64)> {
    let at = |row: usize, column: usize| (row * l.dimension + column) as u32;
    let both = l
        .entries
        .iter()
        .cartesian_product(&l.entries)
        .flat_map(|(&(j, a, left), &(l, b, right))| {
            let w = left * right.conj();
            [(at(j, l), at(a, b), w.re), (at(j, l), at(b, a), w.im)]
        });
    both.filter(|entry| entry.2 != 0.0).collect()
}

/// Gathers a panel. Its row k holds `scale` · [R_kl, R_lk] for the `N` columns l from `first` on.
#[inline(always)]
fn panel<'a, V: Lanes, const N: usize>(
    r: &[V],
    d: usize,
    first: usize,
    scale: V,
    room: &'a mut [[V; 2]],
) -> &'a [[[V; 2]; N]] {
    let panel = &mut room.as_chunks_mut::<N>().0[..d];
    for (k, row) in panel.iter_mut().enumerate() {
        for n in 0..N {
            row[n] = [scale * r[k * d + first + n], scale * r[(first + n) * d + k]];
        }
    }
    panel
}

impl<V: Lanes> Densities<V> {
    pub fn new(system: &System, effective: Effective) -> Self {
        let jump = |term: &GeneratorTerm| match term {
            GeneratorTerm::Hamiltonian(_) => None,
            GeneratorTerm::Collapse(l) => Some(jump_entries(l)),
            GeneratorTerm::Loss(_) => Some(Vec::new()),
        };
        let panels = [(); 2].map(|()| vec![[V::splat(0.0); 2]; WIDTH * system.dimension]);
        Self {
            effective,
            jumps: system.terms.iter().filter_map(jump).collect(),
            panels,
        }
    }

    /// Adds one panel's columns of U, and of V as rows. With `ADJOINT`, K† stands for K.
    #[inline(always)]
    fn multiply<const N: usize, const ADJOINT: bool>(
        effective: &Effective,
        k: &[[V; 2]],
        panel: &[[[V; 2]; N]],
        first: usize,
        out: &mut [V],
    ) {
        let d = panel.len();
        for j in 0..d {
            let mut sums = [[V::splat(0.0); 2]; N];
            for at in effective.row(j) {
                let [a, b] = k[if ADJOINT { effective.mirrors[at] } else { at }];
                let z = &panel[effective.columns[at]];
                for n in 0..N {
                    sums[n][0] = sums[n][0]
                        .add_product(a, z[n][0])
                        .add_signed_product(!ADJOINT, b, z[n][1]);
                    sums[n][1] = sums[n][1]
                        .add_product(a, z[n][1])
                        .add_signed_product(ADJOINT, b, z[n][0]);
                }
            }
            for n in 0..N {
                let u = j * d + first + n;
                let v = (first + n) * d + j;
                out[u] = out[u] + sums[n][0];
                out[v] = out[v] + sums[n][1];
            }
        }
    }

    #[inline(always)]
    fn add_columns<const N: usize>(&mut self, k: &[[V; 2]], scale: V, y: &[V], first: usize, out: &mut [V]) {
        let panel = panel::<V, N>(y, self.effective.dimension(), first, scale, &mut self.panels[0]);
        Self::multiply::<N, false>(&self.effective, k, panel, first, out);
    }

    #[inline(always)]
    fn add_adjoint_columns<const N: usize>(
        &mut self,
        k: &[[V; 2]],
        scale: V,
        [lambda, y]: [&[V]; 2],
        first: usize,
        out: &mut [V],
        gradients: &mut [[V; 2]],
    ) {
        let d = self.effective.dimension();
        let [one, other] = &mut self.panels;
        let zero = V::splat(0.0);
        let lambda = panel::<V, N>(lambda, d, first, scale, one);
        let y = panel::<V, N>(y, d, first, V::splat(1.0), other);
        Self::multiply::<N, true>(&self.effective, k, lambda, first, out);
        for (j, &w) in lambda.iter().enumerate() {
            let row = self.effective.row(j);
            for (gradient, &column) in gradients[row.clone()].iter_mut().zip(&self.effective.columns[row]) {
                let z = &y[column];
                let mut sums = [gradient[0], zero, gradient[1], zero];
                for n in 0..N {
                    sums[0] = sums[0].add_product(w[n][0], z[n][0]);
                    sums[1] = sums[1].add_product(w[n][1], z[n][1]);
                    sums[2] = sums[2].add_product(w[n][0], z[n][1]);
                    sums[3] = sums[3].add_product(w[n][1], z[n][0]);
                }
                *gradient = [sums[0] + sums[1], sums[2] - sums[3]];
            }
        }
    }
}

impl<V: Lanes> Action<V> for Densities<V> {
    const ON_DENSITIES: bool = true;

    fn effective(&self) -> &Effective {
        &self.effective
    }

    /// Converts between the coordinates of `hermitian` and R.
    #[inline(always)]
    fn convert(&self, x: &mut [V]) {
        let d = self.effective.dimension();
        let scale = V::splat(FRAC_1_SQRT_2);
        for j in 0..d {
            for k in j + 1..d {
                let above = scale * x[j * d + k];
                let below = scale * x[k * d + j];
                (x[j * d + k], x[k * d + j]) = (above + below, above - below);
            }
        }
    }

    #[inline(always)]
    fn add_product(&mut self, entries: &[V], scale: f64, y: &[V], out: &mut [V]) {
        let (k, rates) = self.effective.split(entries);
        let d = self.effective.dimension();
        let scale = V::splat(scale);
        for first in (0..d - d % WIDTH).step_by(WIDTH) {
            self.add_columns::<WIDTH>(k, scale, y, first, out);
        }
        for first in d - d % WIDTH..d {
            self.add_columns::<1>(k, scale, y, first, out);
        }
        for (jump, &rate) in self.jumps.iter().zip(rates) {
            let rate = scale * rate;
            for &(row, column, value) in jump {
                out[row as usize] = out[row as usize].add_product(rate * V::splat(value), y[column as usize]);
            }
        }
    }

    #[inline(always)]
    fn add_adjoint(&mut self, entries: &[V], scale: f64, [lambda, y]: [&[V]; 2], out: &mut [V], gradients: &mut [V]) {
        let (k, rates) = self.effective.split(entries);
        let d = self.effective.dimension();
        let scale = V::splat(scale);
        let (by_k, by_rates) = gradients.split_at_mut(2 * k.len());
        for first in (0..d - d % WIDTH).step_by(WIDTH) {
            self.add_adjoint_columns::<WIDTH>(k, scale, [lambda, y], first, out, by_k.as_chunks_mut().0);
        }
        for first in d - d % WIDTH..d {
            self.add_adjoint_columns::<1>(k, scale, [lambda, y], first, out, by_k.as_chunks_mut().0);
        }
        for ((jump, &rate), gradient) in self.jumps.iter().zip(rates).zip(by_rates) {
            let rate = scale * rate;
            let mut sums = [V::splat(0.0); 2];
            for &(row, column, value) in jump {
                let term = V::splat(value) * lambda[row as usize];
                out[column as usize] = out[column as usize].add_product(rate, term);
                // Two sums take turns, so that neither waits for the other.
                sums = [sums[1], sums[0].add_product(term, y[column as usize])];
            }
            *gradient = gradient.add_product(scale, sums[0] + sums[1]);
        }
    }
}
