//! A SIMD vector with one sample in each lane, and the choice of the widest one that the processor has.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod portable;
mod scalar;

pub use scalar::Scalar;

use std::ops::{Add, Mul, Sub};
use wide::f64x2;

/// No vector has more lanes than this.
pub const MAX_LANES: usize = 4;

/// The size of the widest vector. Memory is counted with it on every processor, so that all refuse the same problems.
pub const VECTOR_BYTES: usize = 32;

/// A SIMD vector. Its arithmetic is in the precision of its scalar, but numbers enter and leave it as doubles.
pub trait Lanes: Copy + Send + 'static + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {
    type Scalar: Scalar;

    /// The number of lanes.
    const COUNT: usize;

    /// Runs `work` with this vector's instructions enabled. Everything under it must be inlined.
    #[inline(always)]
    fn enabled<R>(work: impl FnOnce() -> R) -> R {
        work()
    }

    /// Puts x into every lane.
    fn splat(x: f64) -> Self;
    fn from_fn(lane: impl Fn(usize) -> f64) -> Self;
    fn lane(self, index: usize) -> f64;
    fn sqrt(self) -> Self;
    fn abs(self) -> Self;
    fn max(self, other: Self) -> Self;
    /// Adds up the lanes.
    fn sum(self) -> f64;
    /// Returns the largest lane.
    fn largest(self) -> f64;

    /// Returns self + a·b.
    #[inline(always)]
    fn add_product(self, a: Self, b: Self) -> Self {
        self + a * b
    }

    /// Returns self − a·b.
    #[inline(always)]
    fn sub_product(self, a: Self, b: Self) -> Self {
        self - a * b
    }

    /// Returns self ± a·b, for a sign that is known when compiling.
    #[inline(always)]
    fn add_signed_product(self, is_added: bool, a: Self, b: Self) -> Self {
        if is_added {
            self.add_product(a, b)
        } else {
            self.sub_product(a, b)
        }
    }
}

/// A computation that can be done with any vector of doubles.
pub trait WithLanes {
    type Output;

    fn with_lanes<V: Lanes<Scalar = f64>>(self) -> Self::Output;
}

/// Does the computation with the widest vector of doubles that this processor has.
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
