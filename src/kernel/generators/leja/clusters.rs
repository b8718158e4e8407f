//! Encloses the frequencies of one step's G in intervals, called clusters. By Weyl's inequality each energy lies within
//! ‖off-diagonal part‖ of an entry of the diagonal.

use super::Effective;
use crate::kernel::simd::Lanes;
use itertools::Itertools;

/// The ends of the clusters are multiples of this, so that neighbouring steps have the same clusters.
const GRID: f64 = 1.0 / 16.0;

/// Decay moves the eigenvalues off the imaginary axis, by at most its norm. Up to the norm `MAX_DECAY`, and with the
/// clusters widened by `DECAY_MARGIN` times the norm, the polynomial's error there is at most a few times that on the
/// axis (Bernstein's lemma).
const MAX_DECAY: f64 = 0.25;
const DECAY_MARGIN: f64 = 16.0;

/// With more clusters than this, no polynomial is short enough.
const MAX_CLUSTERS: usize = 32;

pub struct Clusters<V> {
    on_densities: bool,
    /// A bound on the norm of G's off-diagonal part on the step that is loaded, over all lanes.
    coupling: f64,
    /// A bound on the norm of G's decaying part on that step, over all lanes.
    decay: f64,
    /// The diagonal of H on that step.
    energies: Vec<V>,
    /// This scratch space holds the intervals of one lane's energies that lie close together.
    groups: Vec<[f64; 2]>,
    /// The result of [`Clusters::find`].
    clusters: Vec<[i64; 2]>,
}

/// Sorts intervals, and joins those that are at most `gap` apart.
fn merge<T: Copy + PartialOrd + std::ops::Add<Output = T>>(intervals: &mut Vec<[T; 2]>, gap: T) {
    intervals.sort_unstable_by(|a, b| a[0].partial_cmp(&b[0]).unwrap_or(std::cmp::Ordering::Equal));
    intervals.dedup_by(|next, last| {
        let joins = next[0] <= last[1] + gap;
        if joins && next[1] > last[1] {
            last[1] = next[1];
        }
        joins
    });
}

/// Converts clusters from units of the grid to frequencies.
pub fn frequencies(clusters: &[[i64; 2]]) -> Vec<[f64; 2]> {
    clusters
        .iter()
        .map(|cluster| cluster.map(|end| end as f64 * GRID))
        .collect()
}

impl<V: Lanes> Clusters<V> {
    pub fn new(dimension: usize, on_densities: bool) -> Self {
        let energies = vec![V::splat(0.0); dimension];
        Self {
            on_densities,
            coupling: 0.0,
            decay: 0.0,
            energies,
            groups: Vec::new(),
            clusters: Vec::new(),
        }
    }

    /// Takes in a step's entries. Returns a bound on ‖G‖ over all lanes, or NaN if an entry is not finite.
    #[inline(always)]
    pub fn load(&mut self, effective: &Effective, entries: &[V]) -> f64 {
        let (k, rates) = effective.split(entries);
        let zero = V::splat(0.0);
        let mut coupling = zero;
        let mut decay = zero;
        let mut total = zero;
        // By Gershgorin's theorem the energies lie between −below and above.
        let mut below = V::splat(f64::MIN);
        let mut above = V::splat(f64::MIN);
        for (j, energy) in self.energies.iter_mut().enumerate() {
            let mut sum = zero;
            for at in effective.row(j) {
                let [re, im] = k[at];
                if effective.columns[at] == j {
                    *energy = zero - im;
                } else {
                    sum = sum + (re * re).add_product(im, im).sqrt();
                }
            }
            below = below.max(sum - *energy);
            above = above.max(sum + *energy);
            coupling = coupling.max(sum);
            total = total + sum + *energy;
        }
        for (rate, &norm) in rates.iter().zip(&effective.decay_norms) {
            decay = decay.add_product(rate.abs(), V::splat(norm));
        }
        let norms = if self.on_densities {
            below + above
        } else {
            below.max(above)
        };
        let norm = norms.largest();
        // A dissipator's norm is at most 2γ‖L‖², and that of a loss on a ket γ‖L‖²/2.
        self.decay = decay.largest() * if self.on_densities { 2.0 } else { 0.5 };
        self.coupling = coupling.largest() * if self.on_densities { 2.0 } else { 1.0 };
        if (total + decay).sum().is_finite() {
            norm + self.decay
        } else {
            f64::NAN
        }
    }

    /// Into how many parts decay forces the step.
    pub fn decay_parts(&self) -> f64 {
        1.01 * self.decay / MAX_DECAY
    }

    /// Returns the clusters of the frequencies |z| over all lanes, in units of the grid. Returns `None` if there are
    /// too many, or if decay is too strong.
    pub fn find(&mut self) -> Option<&[[i64; 2]]> {
        if self.decay > MAX_DECAY {
            return None;
        }
        let reach = (self.coupling + DECAY_MARGIN * self.decay).max(GRID);
        // Wider clusters end on a coarser grid, whose unit is a power of two near a quarter of the reach.
        let unit = ((reach / GRID) as i64 / 4 + 1)
            .cast_unsigned()
            .next_power_of_two()
            .cast_signed();
        let on_grid = |x: f64, round: fn(f64) -> f64| round(x / (GRID * unit as f64)) as i64 * unit;
        self.clusters.clear();
        for lane in 0..V::COUNT {
            let repeats = |energy: &V| energy.lane(lane) == energy.lane(lane - 1);
            if lane > 0 && self.energies.iter().all(repeats) {
                continue;
            }
            self.groups.clear();
            self.groups
                .extend(self.energies.iter().map(|energy| [energy.lane(lane); 2]));
            merge(&mut self.groups, 2.0 * reach);
            if self.groups.len() > 2 * MAX_CLUSTERS {
                return None;
            }
            let others = if self.on_densities {
                &self.groups[..]
            } else {
                &[[0.0; 2]]
            };
            for (own, other) in self.groups.iter().cartesian_product(others) {
                let low = own[0] - other[1] - reach;
                let high = own[1] - other[0] + reach;
                self.clusters.push([
                    on_grid(low.max(-high).max(0.0), f64::floor),
                    on_grid(high.max(-low), f64::ceil),
                ]);
            }
        }
        merge(&mut self.clusters, 2 * unit);
        (self.clusters.len() <= MAX_CLUSTERS).then_some(&self.clusters)
    }
}
