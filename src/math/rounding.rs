//! Finds the two doubles on either side of an exact result, from the sign of its rounding error. That error is itself a
//! double, which a few more operations give exactly (Ogita, Rump and Oishi, SIAM J. Sci. Comput. 26, 1955, 2005).

use super::{Number, Op};

/// Below this size the rounding error of a product may underflow, and its sign is then not known.
const TINY: f64 = 1e-290;

/// Returns [below, above] for a computed value, given any number with the sign of exact − computed. That is NaN if the
/// sign is not known.
fn around(computed: f64, excess: f64) -> [f64; 2] {
    let below = if excess >= 0.0 { computed } else { computed.next_down() };
    let above = if excess <= 0.0 { computed } else { computed.next_up() };
    [below, above]
}

/// Encloses a result that is so small that only its sign is sure.
fn around_tiny(computed: f64) -> [f64; 2] {
    let [below, above] = around(computed, f64::NAN);
    if computed.is_sign_negative() {
        [below, above.min(0.0)]
    } else {
        [below.max(0.0), above]
    }
}

/// Encloses `a op b` for finite numbers. A power is left as the library computes it.
pub fn enclose(a: f64, op: Op, b: f64) -> [f64; 2] {
    let computed = a.combine(op, b);
    match op {
        Op::Add => {
            // This is Knuth's two-sum.
            let part_of_b = computed - a;
            around(computed, (a - (computed - part_of_b)) + (b - part_of_b))
        }
        Op::Subtract => enclose(a, Op::Add, -b),
        Op::Multiply | Op::Divide if a == 0.0 || b == 0.0 => [computed; 2],
        Op::Multiply | Op::Divide if computed.abs() < TINY || a.abs() < TINY => around_tiny(computed),
        Op::Multiply => around(computed, a.mul_add(b, -computed)),
        Op::Divide => around(computed, (-computed).mul_add(b, a) * b.signum()),
        Op::Power | Op::Min | Op::Max => [computed; 2],
    }
}

/// Encloses the square root of a number that is not negative.
pub fn enclose_sqrt(x: f64) -> [f64; 2] {
    let root = x.sqrt();
    if x > 0.0 && x < TINY {
        around_tiny(root)
    } else {
        around(root, (-root).mul_add(root, x))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{check, test};
    use std::cmp::Ordering;

    /// Asserts that the ends are the nearest doubles around a value, which `compare` sets each end against exactly.
    fn assert_nearest([below, above]: [f64; 2], compare: impl Fn(f64) -> Ordering) {
        if below == above {
            assert_eq!(compare(below), Ordering::Equal);
        } else {
            assert_eq!((compare(below), compare(above)), (Ordering::Less, Ordering::Greater));
            assert_eq!(below.next_up(), above);
        }
    }

    /// Whole numbers of up to 53 bits are doubles, and 128-bit integers give the exact results.
    #[test]
    fn each_operation_is_enclosed_by_the_nearest_doubles() {
        let whole = || -(1_i64 << 53)..1 << 53;
        check(0, 3000, (whole(), whole(), 0..50), |(a, b, shift): (i64, i64, i32)| {
            let a = i128::from(a) << 3;
            let b = i128::from(b >> shift) | 1;
            let [x, y] = [a as f64, b as f64];
            assert_nearest(enclose(x, Op::Add, y), |end| (end as i128).cmp(&(a + b)));
            assert_nearest(enclose(x, Op::Subtract, y), |end| (end as i128).cmp(&(a - b)));
            assert_nearest(enclose(x, Op::Multiply, y), |end| (end as i128).cmp(&(a * b)));
            // Scaling by a power of 2 is exact. These make each quotient and each root a whole number.
            let large = x * 2_f64.powi(66);
            if a.abs() > 1 << 45 {
                assert_nearest(enclose(large, Op::Divide, y), |end| {
                    (end as i128 * b.abs()).cmp(&((a << 66) * b.signum()))
                });
                assert_nearest(enclose_sqrt(large.abs()), |end| {
                    (end as i128).pow(2).cmp(&(a.abs() << 66))
                });
            }
        });
    }

    #[test]
    fn a_product_that_underflows_keeps_its_sign() {
        assert_eq!(enclose(1e-200, Op::Multiply, 1e-200), [0.0, 5e-324]);
        assert_eq!(enclose(-1e-200, Op::Divide, 1e200), [-5e-324, 0.0]);
    }
}
