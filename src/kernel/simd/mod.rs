//! A SIMD vector of doubles, and the choice of the widest one that the processor has.

#[cfg(target_arch = "x86_64")]
mod avx2;

use std::ops::{Add, Mul, Sub};
use wide::f64x2;

pub const MAX_LANES: usize = 4;

/// The size of the widest vector. Memory is counted with it on every processor, so that all refuse the same problems.
pub const VECTOR_BYTES: usize = 32;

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
    fn add_product(self, a: Self, b: Self) -> Self {
        self + a * b
    }

    /// self − a·b
    #[inline(always)]
    fn sub_product(self, a: Self, b: Self) -> Self {
        self - a * b
    }

    /// self ± a·b, for a sign that is known when compiling.
    #[inline(always)]
    fn add_signed_product(self, is_added: bool, a: Self, b: Self) -> Self {
        if is_added {
            self.add_product(a, b)
        } else {
            self.sub_product(a, b)
        }
    }
}

impl Lanes for f64x2 {
    const COUNT: usize = 2;

    #[inline(always)]
    fn splat(x: f64) -> Self {
        f64x2::splat(x)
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
        if self.lane(0) > self.lane(1) {
            self.lane(0)
        } else {
            self.lane(1)
        }
    }
}

/// Work that can be done with any kind of vector.
pub trait WithLanes {
    type Output;

    fn with_lanes<V: Lanes>(self) -> Self::Output;
}

pub fn with_widest_lanes<W: WithLanes>(work: W) -> W::Output {
    #[cfg(target_arch = "x86_64")]
    return avx2::try_with(work).unwrap_or_else(W::with_lanes::<f64x2>);
    #[cfg(not(target_arch = "x86_64"))]
    work.with_lanes::<f64x2>()
}

/// How many samples the kernel propagates at once.
pub fn lanes() -> usize {
    struct Count;
    impl WithLanes for Count {
        type Output = usize;

        fn with_lanes<V: Lanes>(self) -> usize {
            V::COUNT
        }
    }
    with_widest_lanes(Count)
}
