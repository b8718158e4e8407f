//! Rounds and writes the numbers that go into a problem's text.
//!
//! Both follow ECMAScript, in which the first templates were written. A stored pulse is found by its problem's text, so
//! the same answers must keep giving the same digits.

/// No double has more significant decimal digits than this.
const EXACT_DIGITS: usize = 767;

/// Rounds to this many significant digits, as `toPrecision` does. A tie goes away from zero, and −0 becomes 0.
pub fn significant(x: f64, digits: usize) -> f64 {
    if x == 0.0 {
        return 0.0;
    }
    if !x.is_finite() {
        return x;
    }
    // Rust sends a tie to the even digit, so a tie is first moved up to the next double.
    let size = x.abs();
    let size = if is_tie(size, digits) { size.next_up() } else { size };
    let rounded: f64 = format!("{size:.*e}", digits - 1).parse().unwrap_or(size);
    rounded.copysign(x)
}

/// Returns whether a positive number lies exactly halfway between two numbers of this many significant digits.
fn is_tie(size: f64, digits: usize) -> bool {
    let exact = format!("{size:.EXACT_DIGITS$e}").replace('.', "");
    exact[digits..=EXACT_DIGITS].trim_end_matches('0') == "5"
}

/// Writes the shortest digits that give the number back, with an exponent below 10⁻⁶ and from 10²¹ on.
pub fn written(x: f64) -> String {
    if x == 0.0 {
        "0".into()
    } else if x.abs() < 1e-6 {
        format!("{x:e}")
    } else if x.abs() < 1e21 {
        format!("{x}")
    } else {
        format!("{x:e}").replace('e', "e+")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::test;

    #[test]
    fn only_an_exact_tie_is_rounded_away_from_zero() {
        assert_eq!(significant(31.25, 3), 31.3);
        assert_eq!(significant(-2.5, 1), -3.0);
        // The double nearest to 0.15 lies below it.
        assert_eq!(significant(0.15, 1), 0.1);
        assert!(significant(-0.0, 3).is_sign_positive());
    }

    #[test]
    fn numbers_are_written_as_ecmascript_writes_them() {
        let numbers = [-0.0, 1e-7, 1e-6, 0.1 + 0.2, 1e20, -1.5e21];
        let texts = [
            "0",
            "1e-7",
            "0.000001",
            "0.30000000000000004",
            "100000000000000000000",
            "-1.5e+21",
        ];
        assert_eq!(numbers.map(written), texts);
    }
}
