//! Numbers and names as they appear in messages and figures.

use num_complex::Complex64;

/// Up to `digits` significant digits, without trailing zeros.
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

/// Four decimals, and more near 1, so that two digits of the error show. Near 0, five digits.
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

/// A lower bound as [`fidelity`] writes it, but never rounded up.
pub fn at_least(bound: f64) -> String {
    rounded_towards(bound, -1.0, fidelity)
}

/// The same for an upper bound.
pub fn at_most(bound: f64) -> String {
    rounded_towards(bound, 1.0, fidelity)
}

/// The nearest text of `write` whose value does not lie on the wrong side of x: above it if `sign` is 1, else below.
pub fn rounded_towards(x: f64, sign: f64, write: impl Fn(f64) -> String) -> String {
    let shifts = std::iter::once(0.0).chain((0..200).map(|k| 1e-16 * 1.25_f64.powi(k)));
    let mut texts = shifts.map(|shift| write(x + sign * shift * x.abs()));
    texts
        .find(|text| text.parse().is_ok_and(|read: f64| sign * (read - x) >= 0.0))
        .unwrap_or_else(|| x.to_string())
}

/// "1 round", "2,000 rounds"
pub fn counted(n: usize, noun: &str) -> String {
    format!("{} {noun}{}", count(n), if n == 1 { "" } else { "s" })
}

/// A whole number with thousands separators.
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

/// Users' text inside a message: quoted, short and free of control characters.
pub fn quoted(text: &str) -> String {
    let shown: String = text
        .chars()
        .take(60)
        .map(|c| if c.is_control() { ' ' } else { c })
        .collect();
    format!("`{shown}{}`", if text.chars().nth(60).is_some() { "…" } else { "" })
}

/// Where a name is among the known ones; or else the name, quoted, with a suggestion.
pub fn find_name<'a>(typed: &str, known: impl Iterator<Item = &'a str> + Clone) -> Result<usize, String> {
    known
        .clone()
        .position(|name| name == typed)
        .ok_or_else(|| quoted(typed) + &suggestion(typed, known))
}

/// "; did you mean `x`?" for the known name nearest to a mistyped one, if that is near.
pub fn suggestion<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let typed: String = typed.to_lowercase().chars().take(60).collect();
    let distance = |name: &&str| {
        let name: String = name.to_lowercase().chars().take(60).collect();
        let related = name.starts_with(&typed) || typed.starts_with(&name) && name.len() > 2;
        strsim::osa_distance(&typed, &name).min(if related { 2 } else { usize::MAX })
    };
    let nearest = known
        .into_iter()
        .min_by_key(distance)
        .filter(|name| distance(name) <= (typed.chars().count() / 2).max(2));
    nearest
        .map(|name| format!("; did you mean {}?", quoted(name)))
        .unwrap_or_default()
}

/// With this many decimals, or for a small number this many digits.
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
