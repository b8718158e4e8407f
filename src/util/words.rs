//! Numbers and names as they appear in messages and figures.

use super::escape::inert;
use num_complex::Complex64;

/// Writes up to `digits` significant digits, without trailing zeros.
pub fn rounded(x: f64, digits: usize) -> String {
    if !x.is_finite() {
        return "not a finite number".into();
    }
    let x = format!("{x:.*e}", digits - 1).parse().unwrap_or(x) + 0.0;
    if x == 0.0 || (1e-4..1e7).contains(&x.abs()) {
        format!("{x}")
    } else {
        format!("{x:e}")
    }
}

pub fn number(x: f64) -> String {
    rounded(x, 6)
}

pub fn complex(z: Complex64) -> String {
    complex_rounded(z, 6)
}

pub fn complex_rounded(z: Complex64, digits: usize) -> String {
    let number = |x| rounded(x, digits);
    match (z.re, z.im) {
        _ if !z.is_finite() => number(f64::INFINITY),
        (re, 0.0) => number(re),
        (0.0, 1.0) => "i".into(),
        (0.0, -1.0) => "-i".into(),
        (0.0, im) => format!("{}i", number(im)),
        (re, im) => format!(
            "{} {} {}i",
            number(re),
            if im < 0.0 { '-' } else { '+' },
            number(im.abs())
        ),
    }
}

/// Writes a fidelity with four decimals, and with more near 1, so that two digits of the error show. Near 0 it writes
/// five significant digits.
pub fn fidelity(f: f64) -> String {
    let error = 1.0 - f;
    if f.abs() > 1.0 + 1e-9 || (f.abs() < 0.01 && f != 0.0) {
        return rounded(f, 5);
    }
    let decimals = if error > 1e-12 {
        (1.0 - error.log10().floor()).max(4.0) as usize
    } else {
        4
    };
    format!("{f:.decimals$}")
}

/// Writes a lower bound as [`fidelity`] does, but never rounds it up.
pub fn at_least(bound: f64) -> String {
    rounded_towards(bound, -1.0, fidelity)
}

/// Writes an upper bound as [`fidelity`] does, but never rounds it down.
pub fn at_most(bound: f64) -> String {
    rounded_towards(bound, 1.0, fidelity)
}

/// Returns the nearest text of `write` whose value is at least x if `sign` is 1, and at most x if it is −1.
pub fn rounded_towards(x: f64, sign: f64, write: impl Fn(f64) -> String) -> String {
    let shifts = std::iter::once(0.0).chain((0..200).map(|k| 1e-16 * 1.25_f64.powi(k)));
    let mut texts = shifts.map(|shift| write(x + sign * shift * x.abs()));
    texts
        .find(|text| text.parse().is_ok_and(|read: f64| sign * (read - x) >= 0.0))
        .unwrap_or_else(|| x.to_string())
}

/// Writes a count with its noun, as in "1 round" and "2,000 rounds".
pub fn counted(n: usize, noun: &str) -> String {
    format!("{} {noun}{}", count(n), if n == 1 { "" } else { "s" })
}

/// Writes a whole number with thousands separators.
pub fn count(n: impl ToString) -> String {
    let digits = n.to_string();
    let groups: Vec<_> = digits
        .as_bytes()
        .rchunks(3)
        .rev()
        .map(String::from_utf8_lossy)
        .collect();
    groups.join(",")
}

/// Makes a user's text fit for a message: quoted, short and free of control characters.
pub fn quoted(text: &str) -> String {
    let shown = inert(&text.chars().take(60).collect::<String>());
    format!("`{shown}{}`", if text.chars().nth(60).is_some() { "…" } else { "" })
}

/// Finds the index of a name among the known ones. The error is the name, quoted, with a suggestion.
pub fn find_name<'a>(typed: &str, known: impl Iterator<Item = &'a str> + Clone) -> Result<usize, String> {
    known
        .clone()
        .position(|name| name == typed)
        .ok_or_else(|| quoted(typed) + &suggestion(typed, known))
}

/// Returns "; did you mean `x`?" for the known name nearest to a mistyped one, or nothing if none is near.
pub fn suggestion<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let typed: String = typed.to_lowercase().chars().take(60).collect();
    let distance = |name: &&str| {
        let name: String = name.to_lowercase().chars().take(60).collect();
        let shares_start = name.starts_with(&typed) || (typed.starts_with(&name) && name.len() > 2);
        let edits = strsim::osa_distance(&typed, &name);
        if shares_start { edits.min(2) } else { edits }
    };
    let reach = (typed.chars().count() / 2).max(2);
    match known.into_iter().min_by_key(distance) {
        Some(name) if distance(&name) <= reach => format!("; did you mean {}?", quoted(name)),
        _ => String::new(),
    }
}

/// Writes this many decimals, or for a small number this many significant digits.
pub fn precise(x: f64, decimals: usize) -> String {
    if x.abs() < 0.01 {
        rounded(x, decimals)
    } else {
        format!("{x:.decimals$}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::test;

    #[test]
    fn a_bound_is_never_rounded_in_its_favour() {
        assert_eq!(
            [0.999_819, 1.0 - 1e-13, 0.5, -0.123_41, 0.0].map(at_least),
            ["0.99981", "0.9999999999990", "0.5000", "-0.1235", "0.0000"]
        );
        assert_eq!([0.612_31, 0.25].map(at_most), ["0.6124", "0.2500"]);
    }
}
