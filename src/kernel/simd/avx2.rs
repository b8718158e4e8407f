//! Four lanes with fused multiply-add, chosen at run time. `wide` fixes its instructions at compile time, so these
//! are intrinsics; docs/performance.md compares this build with the two lanes of the browser.
//!
//! Invariant of every `unsafe` here: the processor has AVX2 and FMA. [`Avx2`] is private to this file, and is handed
//! out only by [`try_with`], which checks that first.
#![allow(unsafe_code)]

use super::{Lanes, WithLanes};
use std::arch::x86_64::*;
use std::ops::{Add, Mul, Sub};

#[derive(Clone, Copy)]
struct Avx2(__m256d);

/// Gives the work back if the processor lacks these instructions.
pub fn try_with<W: WithLanes>(work: W) -> Result<W::Output, W> {
    let available = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
    if available {
        Ok(work.with_lanes::<Avx2>())
    } else {
        Err(work)
    }
}

macro_rules! lanewise {
    ($($method:ident($($argument:ident),*) = $intrinsic:ident($($order:ident),*);)*) => {$(
        #[inline(always)]
        fn $method(self, $($argument: Self),*) -> Self {
            Self(unsafe { $intrinsic($($order.0,)* self.0) })
        }
    )*};
}

impl Add for Avx2 {
    type Output = Self;
    lanewise! { add(other) = _mm256_add_pd(other); }
}

impl Mul for Avx2 {
    type Output = Self;
    lanewise! { mul(other) = _mm256_mul_pd(other); }
}

impl Sub for Avx2 {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(unsafe { _mm256_sub_pd(self.0, other.0) })
    }
}

impl Lanes for Avx2 {
    type Scalar = f64;

    const COUNT: usize = 4;

    #[inline(always)]
    fn enabled<R>(work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,fma")]
        fn run<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        unsafe { run(work) }
    }

    lanewise! {
        sqrt() = _mm256_sqrt_pd();
        max(other) = _mm256_max_pd(other);
        add_product(a, b) = _mm256_fmadd_pd(a, b);
        sub_product(a, b) = _mm256_fnmadd_pd(a, b);
    }

    #[inline(always)]
    fn splat(x: f64) -> Self {
        Self(unsafe { _mm256_set1_pd(x) })
    }
    #[inline(always)]
    fn from_fn(lane: impl Fn(usize) -> f64) -> Self {
        Self(unsafe { _mm256_setr_pd(lane(0), lane(1), lane(2), lane(3)) })
    }
    #[inline(always)]
    fn lane(self, index: usize) -> f64 {
        wide::bytemuck::cast::<_, [f64; 4]>(self.0)[index]
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Self(unsafe { _mm256_andnot_pd(Self::splat(-0.0).0, self.0) })
    }
    #[inline(always)]
    fn sum(self) -> f64 {
        (self.lane(0) + self.lane(2)) + (self.lane(1) + self.lane(3))
    }
    #[inline(always)]
    fn largest(self) -> f64 {
        let halves = self.max(Self(unsafe { _mm256_permute2f128_pd::<1>(self.0, self.0) }));
        halves.max(Self(unsafe { _mm256_permute_pd::<5>(halves.0) })).lane(0)
    }
}
