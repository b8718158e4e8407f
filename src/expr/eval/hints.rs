//! What to say about a name that nothing has.

use crate::util::words::suggestion;

/// Returns advice for a name that people know from other tools, or else suggests a close name among those that fit the
/// place. A far one would mislead.
pub fn hint<'a>(name: &str, takes_matrices: bool, fitting: impl Iterator<Item = &'a str>) -> String {
    let advice = match name.to_lowercase().replace('_', "").as_str() {
        "sx" | "sy" | "sz" | "σx" | "σy" | "σz" if takes_matrices => "the Pauli matrices are X, Y and Z",
        "h" if takes_matrices && name == "H" => "the Hadamard gate is HADAMARD",
        "inf" | "infinity" | "nan" => "write a finite number",
        _ if crate::expr::Unit::named(name).is_some() => "a unit stands right after a number, as in 5 MHz",
        _ => {
            let reach = name.chars().count().min(60).div_ceil(4);
            let close = |other: &&str| {
                other.eq_ignore_ascii_case(name)
                    || (other.len() > 1 && name.len() < 60 && strsim::osa_distance(other, name) <= reach)
            };
            return suggestion(name, fitting.filter(close));
        }
    };
    format!("; {advice}")
}
