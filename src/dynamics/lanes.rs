//! A SIMD vector of doubles.

use std::ops::{Add, Mul, Sub};
use wide::f64x2;

pub const MAX_LANES: usize = 4;

pub trait Lanes: Copy + Send + 'static + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {
    const COUNT: usize;

    /// Runs `work` with this vector's instructions enabled. Everything under it must be inlined.
    #[inline(always)]
    fn enabled<R>(work: impl FnOnce() -> R) -> R {
        work()
    }

    fn splat(x: f64) -> Self;
    fn from_fn(lane: impl Fn(usize) -> f64) -> Self;
    fn lane(self, index: usize) -> f64;
    fn sqrt(self) -> Self;
    fn abs(self) -> Self;
    fn max(self, other: Self) -> Self;
    fn sum(self) -> f64;
    fn largest(self) -> f64;

    /// self + a·b
    #[inline(always)]
    fn plus(self, a: Self, b: Self) -> Self {
        self + a * b
    }

    /// self − a·b
    #[inline(always)]
    fn minus(self, a: Self, b: Self) -> Self {
        self - a * b
    }

    /// self ± a·b, for a sign that is known when compiling.
    #[inline(always)]
    fn plus_or_minus(self, plus: bool, a: Self, b: Self) -> Self {
        if plus { self.plus(a, b) } else { self.minus(a, b) }
    }
}

impl Lanes for f64x2 {
    const COUNT: usize = 2;

    #[inline(always)]
    fn splat(x: f64) -> Self {
        // `wide` fills an array in a loop, which stays a loop when compiled for size.
        f64x2::from_array([x, x])
    }
    #[inline(always)]
    fn from_fn(lane: impl Fn(usize) -> f64) -> Self {
        f64x2::from_array([lane(0), lane(1)])
    }
    #[inline(always)]
    fn lane(self, index: usize) -> f64 {
        self.to_array()[index]
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        f64x2::sqrt(self)
    }
    #[inline(always)]
    fn abs(self) -> Self {
        f64x2::abs(self)
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.fast_max(other)
    }
    #[inline(always)]
    fn sum(self) -> f64 {
        self.lane(0) + self.lane(1)
    }
    #[inline(always)]
    fn largest(self) -> f64 {
        if self.lane(0) > self.lane(1) { self.lane(0) } else { self.lane(1) }
    }
}

/// `[x; N]` for N up to 4. Compiled for size, that would be a loop, and keep the array out of the registers.
#[inline(always)]
pub fn repeated<T: Copy, const N: usize>(x: T) -> [T; N] {
    [x, x, x, x].as_chunks::<N>().0[0]
}

/// A loop over up to four turns, or over the listed ones, written out. The page is compiled for size, where the compiler unrolls nothing.
macro_rules! unroll {
    ($index:ident < $count:expr => $body:block) => {
        unroll!($index, $count, $body, 0 1 2 3)
    };
    ($index:ident, $count:expr, $body:block, $($value:literal)*) => {$({
        let $index: usize = $value;
        if $index < $count $body
    })*};
}
pub(super) use unroll;
