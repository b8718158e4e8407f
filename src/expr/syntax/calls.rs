//! Looks into an expression's text: for its names, and for the sizes of its operators and kets, to write them anew.

use super::lexer::{Kind, Token, tokens};
use crate::expr::Unit;
use itertools::Itertools;

/// The functions whose first argument is a number of levels, and whose others are indices of levels.
const SIZED: [&str; 13] = [
    "eye",
    "num",
    "destroy",
    "ket",
    "ketbra",
    "qeye",
    "identity",
    "create",
    "basis",
    "fock",
    "projection",
    "fock_dm",
    "qzero",
];

/// The functions whose first argument is a number of levels, and whose second is left as it is.
const SIZED_WITH_AMOUNT: [&str; 3] = ["coherent", "displace", "thermal_dm"];

/// Rewrites the sizes and indices in calls of those functions. `replace` is given the function's name and the texts of
/// its arguments, and returns new arguments or `None` to keep them. Text that cannot be read stays as it is.
pub fn replace_sizes(text: &str, mut replace: impl FnMut(&str, &[String]) -> Option<Vec<usize>>) -> String {
    let chars: Vec<char> = text.chars().collect();
    let tokens = tokens(text).unwrap_or_default();
    let mut written = String::new();
    let mut copied = 0;
    for (at, pair) in tokens.windows(2).enumerate() {
        let (Kind::Name(name), Kind::Symbol('(')) = (&pair[0].kind, &pair[1].kind) else {
            continue;
        };
        let has_amount = SIZED_WITH_AMOUNT.contains(&name.as_str());
        if !(has_amount || SIZED.contains(&name.as_str())) || pair[0].column <= copied {
            continue;
        }
        // Columns count from 1, so a separator's column is the index of the character after it.
        let mut separators = vec![pair[1].column];
        let mut depth = 1;
        for token in &tokens[at + 2..] {
            match token.kind {
                Kind::Symbol('(' | '[' | '{') => depth += 1,
                Kind::Symbol(')' | ']' | '}') => depth -= 1,
                _ => {}
            }
            if depth == 0 || (depth == 1 && token.kind == Kind::Symbol(',')) {
                separators.push(token.column);
            }
            if depth == 0 {
                break;
            }
        }
        if has_amount {
            separators.truncate(2);
        }
        let arguments: Vec<String> = separators
            .windows(2)
            .map(|s| chars[s[0]..s[1] - 1].iter().collect())
            .collect();
        if let Some(numbers) = replace(name, &arguments) {
            written.extend(&chars[copied..separators[0]]);
            written += &numbers.iter().map(usize::to_string).collect::<Vec<_>>().join(",");
            copied = separators[separators.len() - 1] - 1;
        }
    }
    written.extend(&chars[copied..]);
    written
}

/// Replaces each name for which `replace` gives a text. Text that cannot be read stays as it is.
pub fn replace_names(text: &str, replace: &dyn Fn(&str) -> Option<String>) -> String {
    let chars: Vec<char> = text.chars().collect();
    let mut written = String::new();
    let mut copied = 0;
    for token in tokens(text).unwrap_or_default() {
        if let Kind::Name(name) = &token.kind
            && let Some(replacement) = replace(name)
        {
            written.extend(&chars[copied..token.column - 1]);
            written += &replacement;
            copied = token.column - 1 + name.chars().count();
        }
    }
    written.extend(&chars[copied..]);
    written
}

/// Lists the names in the text, or none if it cannot be read.
pub fn names(text: &str) -> Vec<String> {
    let name = |token: Token| {
        if let Kind::Name(name) = token.kind {
            Some(name)
        } else {
            None
        }
    };
    tokens(text).unwrap_or_default().into_iter().filter_map(name).collect()
}

/// Whether the text has this name in it.
pub fn mentions(text: &str, name: &str) -> bool {
    names(text).iter().any(|found| found == name)
}

/// Whether the text has a unit such as MHz.
pub fn has_frequency(text: &str, is_defined: &dyn Fn(&str) -> bool) -> bool {
    names(text)
        .iter()
        .any(|name| matches!(Unit::named(name), Some(Unit::Frequency(_))) && !is_defined(name))
}

/// Splits a text in which just one number has a unit. Returns the text before the number, the number with its sign, the
/// unit, and the text after the number.
pub fn split_at_unit(text: &str) -> Option<(String, f64, String, String)> {
    let chars: Vec<char> = text.chars().collect();
    let tokens = tokens(text).ok()?;
    let with_unit = |at: usize| match (&tokens[at].kind, &tokens[at + 1].kind) {
        (Kind::Real(x), Kind::Name(unit)) if Unit::named(unit).is_some() => Some((at, *x, unit.clone())),
        _ => None,
    };
    let (at, x, unit) = (0..tokens.len() - 1).filter_map(with_unit).exactly_one().ok()?;
    let before = |steps: usize| at.checked_sub(steps).map(|k| &tokens[k].kind);
    let is_negative =
        before(1) == Some(&Kind::Symbol('-')) && matches!(before(2), None | Some(Kind::Symbol('(' | '*' | '/')));
    let first_token = if is_negative { at - 1 } else { at };
    let start = tokens[first_token].column - 1;
    let end = tokens[at + 1].column - 1;
    let after = format!(" {}", String::from_iter(&chars[end..]));
    Some((
        String::from_iter(&chars[..start]),
        if is_negative { -x } else { x },
        unit,
        after,
    ))
}
