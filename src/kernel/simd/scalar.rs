//! The number in one lane, and what depends on its precision.

pub trait Scalar: Copy + Send + 'static {
    /// The gap between 1 and the next larger number. Rounding changes a number by at most half this share of it.
    const EPSILON: f64;

    /// The error that truncating the Taylor series may cause, over all steps together.
    const SERIES_TOLERANCE: f64;

    /// The order of the Taylor series for each part of a step that had to be cut. It is the least order m at which
    /// θ^(m+1)/(m+1)! is below a tenth of `EPSILON`, at the largest θ = ‖G‖ of a part.
    const PART_ORDER: usize;

    /// Whether the exponent reaches 2^(−sk)/k!, for every order k and every number s of squarings.
    const HAS_WIDE_RANGE: bool;

    /// The nearest number of this type.
    fn from_f64(x: f64) -> Self;

    fn to_f64(self) -> f64;
}

impl Scalar for f64 {
    const EPSILON: f64 = f64::EPSILON;
    const SERIES_TOLERANCE: f64 = 2e-11;
    const PART_ORDER: usize = 30;
    const HAS_WIDE_RANGE: bool = true;

    #[inline(always)]
    fn from_f64(x: f64) -> Self {
        x
    }

    #[inline(always)]
    fn to_f64(self) -> f64 {
        self
    }
}

impl Scalar for f32 {
    const EPSILON: f64 = f32::EPSILON as f64;
    const SERIES_TOLERANCE: f64 = 3e-6;
    const PART_ORDER: usize = 20;
    const HAS_WIDE_RANGE: bool = false;

    #[inline(always)]
    fn from_f64(x: f64) -> Self {
        x as f32
    }

    #[inline(always)]
    fn to_f64(self) -> f64 {
        f64::from(self)
    }
}
