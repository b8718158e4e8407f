//! Numbers and names as they appear in messages and figures.

use num_complex::Complex64;

/// Up to `digits` significant digits, without trailing zeros.
pub fn rounded(x: f64, digits: usize) -> String {
    if !x.is_finite() {
        return "not a finite number".into();
    }
    let x = format!("{x:.*e}", digits - 1).parse().unwrap_or(x) + 0.0;
    if x == 0.0 || (1e-4..1e7).contains(&x.abs()) { format!("{x}") } else { format!("{x:e}") }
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
        (re, im) => format!("{} {} {}i", number(re), if im < 0.0 { '-' } else { '+' }, number(im.abs())),
    }
}

/// Four decimals, and more near 1, so that two digits of the error show.
pub fn fidelity(f: f64) -> String {
    let error = 1.0 - f;
    if f.abs() > 1.0 + 1e-9 {
        return rounded(f, 5);
    }
    let decimals = if error > 1e-12 { (1.0 - error.log10().floor()).max(4.0) as usize } else { 4 };
    format!("{f:.decimals$}")
}

/// A whole number with thousands separators.
pub fn count(n: impl ToString) -> String {
    let digits = n.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// Users' text inside a message: quoted, short and free of control characters.
pub fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(60).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("`{shown}{}`", if text.chars().nth(60).is_some() { "…" } else { "" })
}

/// Where a name is among the known ones; or else the name, quoted, with a suggestion.
pub fn find_name<'a>(typed: &str, known: impl Iterator<Item = &'a str> + Clone) -> Result<usize, String> {
    known.clone().position(|name| name == typed).ok_or_else(|| quoted(typed) + &suggestion(typed, known))
}

/// "; did you mean `x`?" for the known name nearest to a mistyped one.
pub fn suggestion<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let typed: String = typed.to_lowercase().chars().take(60).collect();
    let nearest = known.into_iter().min_by_key(|name| {
        let name: String = name.to_lowercase().chars().take(60).collect();
        let related = name.starts_with(&typed) || typed.starts_with(&name) && name.len() > 2;
        strsim::osa_distance(&typed, &name).min(if related { 2 } else { usize::MAX })
    });
    nearest.map(|name| format!("; did you mean {}?", quoted(name))).unwrap_or_default()
}
