//! The vectors of 128 bits that every platform has: two doubles, or four numbers in single precision.

use super::{Lanes, Scalar};
use wide::{f32x4, f64x2};

/// Writes the methods of [`Lanes`] that are the same for every vector of `wide`. The list numbers its lanes.
macro_rules! lanewise {
    ($vector:ident, $scalar:ident, [$($lane:literal),*]) => {
        type Scalar = $scalar;

        const COUNT: usize = [$($lane),*].len();

        #[inline(always)]
        fn splat(x: f64) -> Self {
            $vector::splat($scalar::from_f64(x))
        }
        #[inline(always)]
        fn from_fn(lane: impl Fn(usize) -> f64) -> Self {
            $vector::from_array([$($scalar::from_f64(lane($lane))),*])
        }
        #[inline(always)]
        fn lane(self, index: usize) -> f64 {
            self.to_array()[index].to_f64()
        }
        #[inline(always)]
        fn sqrt(self) -> Self {
            $vector::sqrt(self)
        }
        #[inline(always)]
        fn abs(self) -> Self {
            $vector::abs(self)
        }
        #[inline(always)]
        fn max(self, other: Self) -> Self {
            self.fast_max(other)
        }
    };
}

/// Returns the larger number. Unlike `f64::max`, this is one comparison, which does not look for NaN.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl Lanes for f64x2 {
    lanewise!(f64x2, f64, [0, 1]);

    #[inline(always)]
    fn sum(self) -> f64 {
        self.lane(0) + self.lane(1)
    }
    #[inline(always)]
    fn largest(self) -> f64 {
        larger(self.lane(0), self.lane(1))
    }
}

impl Lanes for f32x4 {
    lanewise!(f32x4, f32, [0, 1, 2, 3]);

    #[inline(always)]
    fn sum(self) -> f64 {
        (self.lane(0) + self.lane(2)) + (self.lane(1) + self.lane(3))
    }
    #[inline(always)]
    fn largest(self) -> f64 {
        larger(larger(self.lane(0), self.lane(2)), larger(self.lane(1), self.lane(3)))
    }
}
