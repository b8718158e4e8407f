//! How long a Taylor series of exp(G) must be, and the step that every kind of generator implements.

use super::lanes::Lanes;

pub const MAX_ORDER: usize = 30;

/// Below this order the derivative of the series would be less exact than the series.
const MIN_ORDER: usize = 3;

/// The truncation error allowed over a whole pulse.
const TOLERANCE: f64 = 2e-11;

/// ‖G‖ of a sub-step. At the longest order its truncation error is below rounding, and cancellation costs one digit.
const SUBSTEP_NORM: f64 = 3.5;

/// 1/k!
pub const COEFFICIENTS: [f64; MAX_ORDER + 2] = {
    let (mut table, mut k) = ([1.0; MAX_ORDER + 2], 1);
    while k < table.len() {
        table[k] = table[k - 1] / k as f64;
        k += 1;
    }
    table
};

/// One slice's generator G, given by real `entries` in the generator's own layout.
///
/// A step is Horner's rule: y_m = x/m!, y_k = x/k! + G y_{k+1}, and x ← y₀. Its adjoint walks the same recurrence
/// back: λ₀ = χ, λ_{k+1} = Gᵀλ_k, χ ← Σ λ_k/k!, and ∂J/∂G = Σ λ_k y_{k+1}ᵀ.
pub trait Generator<V: Lanes>: Send + 'static {
    /// Takes in a slice's entries, and returns a bound on ‖G‖² over all lanes.
    fn load(&mut self, entries: &[V]) -> f64;

    /// Advances every column. The tape gets `order` states for each column: y₁ … y_m.
    fn forward(&mut self, entries: &[V], order: usize, state: &mut [V], tape: &mut [V]);

    /// Takes every column of the costate back, and sets `slopes` to ∂J/∂entries.
    fn backward(&mut self, entries: &[V], order: usize, costate: &mut [V], tape: &[V], slopes: &mut [V]);
}

pub struct Orders {
    /// The largest ‖G‖² for each order.
    reach: [f64; MAX_ORDER + 1],
}

impl Orders {
    pub fn new(slices: usize) -> Self {
        // The remainder after order m is below θ^(m+1)/(m+1)! · 1/(1 − θ/(m+2)), and the last factor is below 1.25.
        let allowed = TOLERANCE / slices as f64 / 1.25;
        let reach = |order: usize| (allowed / COEFFICIENTS[order + 1]).powf(1.0 / (order + 1) as f64).min(SUBSTEP_NORM);
        Self { reach: std::array::from_fn(|order| reach(order).powi(2)) }
    }

    /// The order and the number of sub-steps. Neighbouring slices are alike, so the search starts from the last order.
    #[inline(always)]
    pub fn choose(&self, norm_squared: f64, previous: usize) -> (usize, usize) {
        if norm_squared > self.reach[MAX_ORDER] {
            return (MAX_ORDER, (norm_squared.sqrt() / SUBSTEP_NORM).ceil() as usize);
        }
        let mut order = previous.max(MIN_ORDER);
        while norm_squared > self.reach[order] {
            order += 1;
        }
        while order > MIN_ORDER && norm_squared <= self.reach[order - 1] {
            order -= 1;
        }
        (order, 1)
    }
}
