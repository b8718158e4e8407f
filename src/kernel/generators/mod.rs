//! The forms that the generator G of one step can take. [`Rotation`] and [`Small`] form the propagator exp(G), and so
//! are integrators of their own. The others only multiply by G, for a polynomial on the state.
// Matrix entries are indexed as in the formulas.
#![allow(clippy::needless_range_loop)]

/// Writes out `for index in 0..count`, for a constant count of at most 9. The compiler unrolls short loops by itself.
/// This is for the few outer loops that it finds too long in WebAssembly, although unrolling removes their
/// branches. As plain loops they make the kernel a third to a half slower for four levels, and for three with decay.
macro_rules! unroll {
    ($index:ident < $count:expr => $body:block) => {
        const { assert!($count <= 9) };
        unroll!($index, $count, $body, 0 1 2 3 4 5 6 7 8)
    };
    ($index:ident, $count:expr, $body:block, $($value:literal)*) => {$(
        if const { $value < $count } {
            let $index: usize = $value;
            $body
        }
    )*};
}

mod grouped;
mod leja;
mod lindblad;
mod rotation;
mod small;
mod small_open;
mod sparse;

pub use grouped::Grouped;
pub use leja::{Densities, Effective, Kets, Leja, MIN_TAPED_PRODUCTS, interpolation_products, is_sparse_jump};
pub use lindblad::Lindblad;
pub use rotation::{Rotation, rotation_work};
pub use small::{Small, small_work};
pub use small_open::SmallOpen;
pub use sparse::Sparse;
