//! Where to truncate the Taylor series of exp(G), from a bound on ‖G‖. A large G is taken in several equal parts, as in
//! Al-Mohy and Higham, SIAM J. Sci. Comput. 33, 488 (2011).

use crate::kernel::Halt;
use crate::kernel::simd::Scalar;
use std::marker::PhantomData;

/// The largest angle ‖H‖Δt of one step.
pub const MAX_ANGLE: f64 = 1e4;

/// The highest order of the series.
pub const MAX_ORDER: usize = 30;

/// Below this order the derivative of the series would be less exact than the series.
const MIN_ORDER: usize = 3;

/// The largest ‖G‖ of one part. At [`Scalar::PART_ORDER`] its truncation error is below rounding, and cancellation
/// costs one digit.
pub const PART_NORM: f64 = 3.5;

/// Entry k is 1/k!.
pub const INVERSE_FACTORIALS: [f64; MAX_ORDER + 2] = {
    let mut table = [1.0; MAX_ORDER + 2];
    let mut k = 1;
    while k < table.len() {
        table[k] = table[k - 1] / k as f64;
        k += 1;
    }
    table
};

/// Refuses a step whose ‖G‖ is surely past the limit, given a bound on ‖G‖² that is at most 256 times too large.
#[inline(always)]
pub fn check_norm(norm_squared: f64) -> Result<(), Halt> {
    if norm_squared <= 256.0 * MAX_ANGLE * MAX_ANGLE {
        Ok(())
    } else {
        Err(Halt::NormTooLarge)
    }
}

/// About how many products with G the Taylor series takes on a step with this ‖G‖.
pub fn taylor_products(norm: f64) -> f64 {
    (6.0 + 9.0 * norm.sqrt()).max(9.0 * norm)
}

/// The orders of the series that meet the tolerance of the scalar `S`.
pub struct Truncation<S> {
    /// The largest ‖G‖² for which each order meets the tolerance.
    limits: [f64; MAX_ORDER + 1],
    scalar: PhantomData<S>,
}

impl<S: Scalar> Truncation<S> {
    pub fn new(steps: usize) -> Self {
        // The remainder after order m is below θ^(m+1)/(m+1)! · 1/(1 − θ/(m+2)), and the last factor is below 1.25.
        let allowed = S::SERIES_TOLERANCE / steps as f64 / 1.25;
        let limit = |m: usize| {
            (allowed / INVERSE_FACTORIALS[m + 1])
                .powf(1.0 / (m + 1) as f64)
                .min(PART_NORM)
        };
        Self {
            limits: std::array::from_fn(|order| limit(order).powi(2)),
            scalar: PhantomData,
        }
    }

    /// Returns the order and the number of parts. Neighbouring steps are alike, so the search starts from the previous
    /// order.
    #[inline(always)]
    pub fn choose(&self, norm_squared: f64, previous: usize) -> (usize, usize) {
        if norm_squared > self.limits[MAX_ORDER] {
            return (S::PART_ORDER, (norm_squared.sqrt() / PART_NORM).ceil() as usize);
        }
        let mut order = previous.max(MIN_ORDER);
        while norm_squared > self.limits[order] {
            order += 1;
        }
        while order > MIN_ORDER && norm_squared <= self.limits[order - 1] {
            order -= 1;
        }
        (order, 1)
    }
}
